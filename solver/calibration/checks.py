"""Refuses data that cannot give the model asked for, and reads the rest."""

from collections.abc import Mapping
from datetime import date
from functools import reduce
from typing import NamedTuple, cast

import numpy as np

from hrr_wire.calibration import MAX_PRICES, CalibrationRequest, DataUsed, has_periods
from hrr_wire.errors import as_percentage, figure, invalid
from hrr_wire.limits import MAX_YEARS
from solver.arrays import Ints
from solver.calibration.families import family_of
from solver.calibration.histories import DAY, Returns, Series, day_of, deliveries_seen, read_returns, read_series
from solver.calibration.hours import POINTER, Hours, check_positive, read_hours, wild_day_warnings
from solver.calibration.implied import Options
from solver.calibration.leaving_out import LeftOut
from solver.calibration.profiles import FEWEST_WEEKEND_DAYS, FEWEST_WORKDAYS, WORKDAY, kinds_of
from solver.calibration.quality import (
    curve_warnings,
    season_warnings,
    series_warnings,
    twin_warnings,
    unused_spot_warnings,
)
from solver.market.curves import read_period

FEWEST_PRICES = 30
FEWEST_FOR_SPIKES = 200
FEWEST_STEPS = 20
FEWEST_DAYS_OF_HOURS = 21
HIGHEST_IMPLIED = 5.0  # Above it, a quote is surely a percentage.
SMALLEST_MOVE = 1e-9  # Below it, a change is rounding.
_CURVES_NOT_USED = "curve_history was not used: mean_reverting is fitted to spot_history when there is one."


class MarketData(NamedTuple):
    spots: list[Series]
    curves: Returns | None  # with the spot's changes, if there is a spot history too
    options: Options | None
    warnings: list[str]
    names: list[str]  # of the spots; none for a single history that has no name
    used: list[DataUsed]
    hours: Hours | None = None  # in place of `spots`


def with_distribution(request: CalibrationRequest) -> CalibrationRequest:
    """Makes a fit to hours normal, unless the request says otherwise: power prices go below 0."""
    if has_periods(request.spot_history) and "distribution" not in request.model_fields_set:
        return request.model_copy(update={"distribution": "normal"})
    return request


def checked_data(request: CalibrationRequest) -> MarketData:
    left_out = LeftOut(request)
    data = _checked_hours(request, left_out) if has_periods(request.spot_history) else _checked_days(request, left_out)
    return data._replace(warnings=data.warnings + left_out.warnings)


def _checked_hours(request: CalibrationRequest, left_out: LeftOut) -> MarketData:
    if request.model != "mean_reverting":
        detail = f"hours are fitted by mean_reverting; for {request.model}, send each day's mean as spot_history"
        raise invalid("/model", detail)
    for name in ("spikes", "implied_volatilities"):
        if getattr(request, name):
            detail = f"a fit to hours takes no {name}; leave that out, or send each day's mean as spot_history"
            raise invalid(f"/{name}", detail)
    _check_settings(request)
    warnings = [] if request.curve_history is None else [_CURVES_NOT_USED]
    hours = read_hours(cast(Mapping[str, float], request.spot_history), request.time_zone, warnings)
    kept = left_out.keeps(hours.ordinals)
    hours = Hours(hours.days[kept], hours.prices[kept])
    if len(hours.days) < FEWEST_DAYS_OF_HOURS:
        detail = f"spot_history has every hour of {len(hours.days)} days, but the fit needs {FEWEST_DAYS_OF_HOURS}"
        raise invalid(POINTER, f"{detail}; send more, or key daily prices by their day alone")
    workdays = int((kinds_of(hours) == WORKDAY).sum())
    if workdays < FEWEST_WORKDAYS or len(hours.days) - workdays < FEWEST_WEEKEND_DAYS:
        detail = f"a shape needs {FEWEST_WORKDAYS} weekdays and {FEWEST_WEEKEND_DAYS} Saturdays or Sundays"
        raise invalid(POINTER, f"{detail}; send whole weeks")
    if np.ptp(hours.prices, axis=1).max() < SMALLEST_MOVE:
        raise invalid(POINTER, "the price never moves within a day; check the column, or key it by days")
    if request.distribution == "lognormal":
        check_positive(hours)
    names = _asset_names(request, 1)
    used = _data_used([Series(hours.ordinals, hours.prices.mean(axis=1))], names, None, None)
    return MarketData([], None, None, warnings + wild_day_warnings(hours), names, used, hours)


def _checked_days(request: CalibrationRequest, left_out: LeftOut) -> MarketData:
    _check_settings(request)
    _check_sources(request)
    given = cast(Mapping[date, float] | tuple[Mapping[date, float], ...] | None, request.spot_history)
    if isinstance(given, tuple):
        histories = {f"/spot_history/{index}": prices for index, prices in enumerate(given)}
    else:
        histories = {} if given is None else {"/spot_history": given}
    count = sum(map(len, histories.values())) + sum(map(len, (request.curve_history or {}).values()))
    if count > MAX_PRICES:
        raise invalid("", f"the histories hold {count:,} prices, and the limit is {MAX_PRICES:,}; send fewer years")

    spots = [_spot(request, left_out.kept(prices), pointer) for pointer, prices in histories.items()]
    names = _asset_names(request, len(spots))
    unused = [name for name in ("time_zone", "battery") if getattr(request, name) is not None]
    warnings = [f"{name} was not used: it is for a spot_history of hours." for name in unused]
    for index, spot in enumerate(spots):
        warnings += series_warnings(spot, f"spot_history ({names[index]})" if names else "spot_history", request.spikes)
    if len(spots) > 1:
        _check_shared_days(spots)
        warnings += twin_warnings(spots, names)
    curves = None
    if request.curve_history is not None and spots and request.model == "mean_reverting":
        warnings.append(_CURVES_NOT_USED)
    elif request.curve_history is not None:
        curves = read_returns(left_out.kept(request.curve_history), spots[0] if spots else None, _remedy(request))
        _check_curves(request, curves)
        warnings += curve_warnings(curves)
        warnings += unused_spot_warnings(spots[0], curves) if spots else []
        warnings += season_warnings(curves) if family_of(request).seasonal else []
    options = _options(request, alone=not spots and curves is None)
    return MarketData(spots, curves, options, warnings, names, _data_used(spots, names, curves, options))


def _asset_names(request: CalibrationRequest, count: int) -> list[str]:
    names = request.asset_names
    if names is None:
        is_listed = isinstance(request.spot_history, tuple)
        return [f"asset {number}" for number in range(1, count + 1)] if is_listed else []
    if len(names) != count:
        detail = f"asset_names has {len(names)} names, but spot_history has {count} assets; give each one name"
        raise invalid("/asset_names", detail)
    return [name if names.count(name) == 1 else f"{name} (asset {number})" for number, name in enumerate(names, 1)]


def _data_used(
    spots: list[Series], names: list[str], curves: Returns | None, options: Options | None
) -> list[DataUsed]:
    def described(source: str, name: str | None, days: Ints) -> DataUsed:
        first, last = str(day_of(days.min())), str(day_of(days.max()))
        return DataUsed(source=source, name=name, first=first, last=last, count=len(days))

    used = []
    for index, spot in enumerate(spots):
        days = spot.days if curves is None else curves.days_of(curves.is_spot)
        if len(days):
            used.append(described("spot_history", names[index] if names else None, days))
    if curves is not None:
        used.append(described("curve_history", None, curves.days_of(~curves.is_spot)))
    if options is not None:
        used.append(described("implied_volatilities", None, options.expiries))
    return used


def _check_settings(request: CalibrationRequest) -> None:
    model = request.model
    if request.spikes and model != "mean_reverting":
        raise invalid("/spikes", f"{model} has no spikes; leave spikes out, or fit mean_reverting")
    if request.factors is not None and model != "forward_factors":
        raise invalid("/factors", f"{model} has a fixed number of factors; leave factors out, or fit forward_factors")
    if request.distribution == "normal" and model not in ("mean_reverting", "forward_factors"):
        raise invalid("/distribution", f"{model} is always lognormal; mean_reverting and forward_factors may be normal")


def _check_sources(request: CalibrationRequest) -> None:
    model, spot, curves = request.model, request.spot_history, request.curve_history
    if model == "gbm":
        for name in ("curve_history", "implied_volatilities"):
            if getattr(request, name) is not None:
                raise invalid(f"/{name}", f"gbm is fitted to spot_history alone; leave {name} out")
    elif isinstance(spot, tuple) and len(spot) > 1:
        raise invalid("/spot_history", f"spot_history has {len(spot)} assets, but only gbm has more than one")
    if spot is None and (model == "gbm" or request.spikes):
        raise invalid("/spot_history", f"spot_history is required to fit {'spikes' if request.spikes else model}")
    if spot is None and curves is None and request.implied_volatilities is None:
        raise invalid("", "there is nothing to fit; give spot_history, curve_history or implied_volatilities")
    if spot is not None and curves is None and model in ("forward_factors", "three_factor_seasonal"):
        detail = f"a spot history cannot tell the factors of {model} apart; add curve_history, or fit mean_reverting"
        raise invalid("/curve_history", detail)


def _remedy(request: CalibrationRequest) -> str | None:
    if request.distribution == "normal":
        return None
    if request.model in ("mean_reverting", "forward_factors"):
        return 'leave it out if it is a mistake, or set "distribution": "normal"'
    return 'leave it out if it is a mistake, or fit mean_reverting or forward_factors with "distribution": "normal"'


def _spot(request: CalibrationRequest, prices: Mapping[date, float], pointer: str) -> Series:
    spot = read_series(prices, pointer, _remedy(request))
    fewest = FEWEST_FOR_SPIKES if request.spikes else FEWEST_PRICES
    span = f", from {min(prices)} to {max(prices)}" if prices else ""
    if len(prices) < fewest:
        other = ", or leave spikes out" if request.spikes else ""
        detail = f"spot_history has {len(prices)} prices{span}, but the fit needs {fewest}; send more days{other}"
        raise invalid(pointer, detail)
    if spot.years > MAX_YEARS:
        raise invalid(pointer, f"spot_history spans more than {MAX_YEARS} years{span}; check its first and last days")
    if np.abs(np.diff(spot.values)).max() < SMALLEST_MOVE:
        raise invalid(pointer, f"the price never moves{span}, so it has no volatility; check the column")
    return spot


def _check_shared_days(spots: list[Series]) -> None:
    shared = reduce(np.intersect1d, (spot.days for spot in spots))
    if len(shared) < FEWEST_PRICES:
        detail = (
            f"the assets all have a price on only {len(shared)} days, but their correlations need {FEWEST_PRICES}; "
            "send histories of the same days"
        )
        raise invalid("/spot_history", detail)


def _check_curves(request: CalibrationRequest, curves: Returns) -> None:
    forwards = ~curves.is_spot
    needed = max(family_of(request).size, 2)  # With one, its own noise would pass for the factor.
    full = int((np.bincount(curves.steps[forwards]) >= needed).sum())
    if full < FEWEST_STEPS:
        days = request.curve_history
        span = f" from {min(days)} to {max(days)}" if days else ""
        other = ", or fewer factors" if needed > 2 and request.factors else ""
        detail = (
            f"only {full} trade dates{span} share {needed} future delivery periods with the date before, but the fit "
            f"needs {FEWEST_STEPS}; send more dates or more periods{other}"
        )
        raise invalid("/curve_history", detail)
    if np.abs(curves.changes[forwards]).max() < SMALLEST_MOVE:
        detail = f"no price moves up to {day_of(curves.days[-1])}, so there is no volatility; send each day's curve"
        raise invalid("/curve_history", detail)


def _options(request: CalibrationRequest, alone: bool) -> Options | None:
    quotes, today = request.implied_volatilities, request.valuation_date
    if quotes is None:
        return None
    if today is None:
        raise invalid("/valuation_date", "valuation_date is required: it is the day of the implied_volatilities")
    if request.distribution == "normal":
        detail = "Black volatilities are for a lognormal model; leave out either implied_volatilities or distribution"
        raise invalid("/implied_volatilities", detail)
    periods = []
    for index, quote in enumerate(quotes):
        pointer = f"/implied_volatilities/{index}"
        first, last = read_period(quote.delivery, f"{pointer}/delivery")
        if quote.expiry <= today:
            detail = f"expiry is {quote.expiry}, which is not after valuation_date {today}; leave this option out"
            raise invalid(f"{pointer}/expiry", detail)
        if quote.expiry > first:
            detail = f"expiry is {quote.expiry}, but an option on {quote.delivery} must expire by its start, {first}"
            raise invalid(f"{pointer}/expiry", detail)
        if (last - today).days * DAY > MAX_YEARS:
            raise invalid(f"{pointer}/delivery", f"{quote.delivery} ends more than {MAX_YEARS} years after {today}")
        if quote.volatility > HIGHEST_IMPLIED:
            advice = as_percentage(quote.volatility)
            detail = f"volatility is {figure(quote.volatility)}, above the limit of {HIGHEST_IMPLIED:g}; {advice}"
            raise invalid(f"{pointer}/volatility", detail)
        periods.append((quote.expiry.toordinal(), first.toordinal(), last.toordinal()))
    distinct, needed = len(set(periods)), len(family_of(request).names)
    if alone and distinct < needed:
        detail = (
            f"{request.model} has {needed} parameters, so it needs {needed} different options, not {distinct}; "
            "add options, or a history to give its shape"
        )
        raise invalid("/implied_volatilities", detail)
    expiries, firsts, lasts = np.array(periods, dtype=np.int64).T
    return Options(
        years=(expiries - today.toordinal()) * DAY,
        deliveries=deliveries_seen(expiries, firsts, lasts),
        volatilities=np.array([quote.volatility for quote in quotes]),
        keys=[f"{quote.delivery}, expiring {quote.expiry}" for quote in quotes],
        expiries=expiries,
    )
