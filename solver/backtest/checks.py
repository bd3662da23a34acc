"""Refuses a backtest whose parts do not agree, that is too large, or that has no window to run."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from hrr_wire import Gbm, Market, MeanReverting, OilGasJump, Scenarios
from hrr_wire.backtest import MAX_ROWS, MAX_TRAINED_DATES
from hrr_wire.errors import Fault, InvalidRequest, invalid
from solver.backtest.deal import WindowDeal, window_deal
from solver.backtest.faults import faults_under
from solver.backtest.fitting import fits_hours, unfitted
from solver.backtest.study import Study, days_due
from solver.market.fixings import month_of
from solver.market.timeline import Timeline, build_timeline
from solver.rolling.months import day_moved

OTHER_UNIT = 10.0  # times the curve, or as a share of it: a spot that is usually so far off is in another unit
FIRST_YEAR, LAST_YEAR = 1900, 2300  # as for any date of a request
WIDE_SPREAD = 0.2  # of the mean price: a larger bid_ask is more likely in another unit


def check_settings(study: Study) -> None:
    spec = study.spec
    model = spec.request.model
    calibration = spec.calibration
    if model is None and calibration is None:
        raise invalid("/request/model", "model is required, unless a calibration fits one for each window")
    if spec.hedge not in ("none", "static") and study.curves is None:
        detail = f"a {spec.hedge} hedge trades at each day's quotes, so it needs a curve_history"
        raise invalid("/hedge", f'{detail}; give one, or hedge once with "static"')
    if calibration and calibration.implied_volatilities and study.moves_dates:
        detail = "implied_volatilities are those of one day, so they cannot serve other windows"
        raise invalid("/calibration/implied_volatilities", f"{detail}; leave out either them or repeat")
    if name := _model_with_own_prices(study):
        cause = f"needs a model that moves a forward curve, and {name} has its own prices"
        if study.curves:
            raise invalid("/curve_history", f"curve_history {cause}")
        if spec.hedge != "none":
            raise invalid("/hedge", f"a hedge at quoted prices {cause}")
    years = [study.first_day.year + months // 12 for months in (study.offsets[0], study.offsets[-1])]
    if years[0] < FIRST_YEAR or years[1] > LAST_YEAR:
        raise invalid("/repeat", f"the windows must begin between the years {FIRST_YEAR} and {LAST_YEAR}")


def _model_with_own_prices(study: Study) -> str | None:
    model = study.spec.request.model
    if study.spec.calibration:
        return "gbm" if study.spec.calibration.model == "gbm" else None
    if isinstance(model, MeanReverting) and model.spot:
        return "mean_reverting with a spot"
    return model.type if isinstance(model, Gbm | OilGasJump | Scenarios) else None


def checked_size(study: Study) -> int:
    """Gives about how many rows and hedge trades the result has, going by the first window."""
    request = study.spec.request
    with faults_under("/request"):
        timeline = build_timeline(request.contract.schedule, Market(valuation_date=study.first_day))
    days = timeline.calendar("a backtest")
    windows = len(study.offsets)
    renewals = _renewals(study, timeline)
    trades = sum(month_of(days[-1]) - month_of(max(day, days[0])) + 1 for day in [study.first_day, *renewals])
    for count, what, remedy in ((len(days), "rows", "fewer dates"), (trades, "hedge trades", "a rarer hedge")):
        if windows * count > MAX_ROWS:
            detail = f"{windows:,} windows have about {windows * count:,} {what}, and the limit is {MAX_ROWS:,}"
            raise invalid("/repeat/count" if windows > 1 else "/hedge", f"{detail}; use fewer windows or {remedy}")
    refits = days_due(study.refit, study.first_day, days)
    trained = sum(len(days) - bisect_left(days, day) for day in [*refits, *renewals])
    if trained > MAX_TRAINED_DATES:
        detail = f"a window would train on {trained:,} dates in all, and the limit is {MAX_TRAINED_DATES:,}"
        raise invalid("/refit", f"{detail}; refit and hedge less often, or use a shorter contract")
    return windows * (len(days) + trades)


def _renewals(study: Study, timeline: Timeline) -> list[date]:
    """As if every day had a curve."""
    span = (timeline.calendar("a backtest")[-1] - study.first_day).days
    return days_due(study.spec.hedge, study.first_day, (study.first_day + timedelta(day) for day in range(span + 1)))


def first_served(study: Study) -> WindowDeal:
    """Gives the first window that the histories can serve. Raises `InvalidRequest` if there is none."""
    refusals = []
    for months in study.offsets:
        try:
            return window_deal(study, months, unfitted)
        except InvalidRequest as error:
            refusals.append(error)
    raise none_served(study, refusals)


def none_served(study: Study, refusals: list[InvalidRequest]) -> InvalidRequest:
    """Gives the first window's faults, and the last one's if those are of another field."""
    if len(refusals) == 1:
        return refusals[0]
    faults: dict[str, Fault] = {}
    for months, refusal in ((study.offsets[0], refusals[0]), (study.offsets[-1], refusals[-1])):
        opening = f"none of the {len(refusals):,} windows can be run; in that of {day_moved(study.first_day, months)}"
        for pointer, detail in refusal.faults:
            faults.setdefault(pointer, Fault(pointer, f"{opening}, {detail}"))
    return InvalidRequest(list(faults.values()))


def input_warnings(study: Study) -> list[str]:
    """Says what is probably not what was meant. Raises `InvalidRequest` if the histories can serve no window."""
    deal = first_served(study)
    spot = float(np.median(abs(deal.spots)))
    warnings = list(_setting_warnings(study, deal.timeline, spot))
    if study.spec.calibration and len(deal.problem.model.spots):  # Its prices are not known until it is fitted.
        return warnings
    forward = float(np.median(abs(deal.problem.model.expected)))
    if not spot / OTHER_UNIT <= forward <= spot * OTHER_UNIT:
        prices = f"the spot is near {spot:.4g} and the forward prices near {forward:.4g}"
        warnings.append(f"In the window of {deal.first_day} {prices}; check that they are in one unit.")
    return warnings + deal.problem.warnings


def _setting_warnings(study: Study, timeline: Timeline, mean_price: float) -> Iterator[str]:
    """Names what is not used, or is probably not what was meant. `timeline` is any window's."""
    spec = study.spec
    request = spec.request
    own_prices = request.market.curve_field
    if study.curves and own_prices:
        yield f"The request's {own_prices} was not used: each day's curve is that of curve_history."
    if spec.calibration and request.model:
        yield "The request's model was not used: calibration fits one for each window."
    if study.curves is None and spec.refit not in (None, "never"):
        yield "refit was not used: without a curve_history, a new policy would be the same as the first."
    if study.curves is None and study.moves_dates and (own_prices or not spec.calibration):
        yield "Without a curve_history, every window starts from the request's own prices, whatever the spot then was."
    index = getattr(request.contract, "index", None)
    if study.curves and study.moves_dates and index and (index.fixings or index.average_so_far is not None):
        yield "The index's own prices are of its own dates. In a window that is moved, it is read from curve_history."
    if spec.bid_ask and spec.hedge == "none":
        yield "bid_ask was not used: it is paid on forward trades, and hedge is none."
    elif spec.bid_ask > WIDE_SPREAD * mean_price:
        yield f"bid_ask is {spec.bid_ask:g}, while the mean price is {mean_price:.4g}. It is in units of price."
    if timeline.parts and not study.spot.has_periods:
        yield "spot_history has whole days, so all the periods of a day were traded at one price."
    if timeline.parts and spec.calibration and not fits_hours(study, spec.calibration):
        yield "The model was fitted to each day's mean price, so it knows nothing of the moves within a day."
