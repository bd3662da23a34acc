"""The deal of one window, as it stood on each day."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hrr_wire import PriceRequest
from hrr_wire.backtest import WindowCalibration
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.backtest.curves import CurveHistory
from solver.backtest.faults import faults_under
from solver.backtest.fitting import WindowFit
from solver.backtest.indexes import KnownIndex
from solver.backtest.study import Study
from solver.checks import checked_problem
from solver.market.curves import in_brief
from solver.market.fixings import days_of, month_of
from solver.market.timeline import Timeline, build_timeline
from solver.problem import ControlProblem
from solver.rolling import moved_by_months, moved_on
from solver.rolling.months import day_moved
from solver.rolling.position import delivery_months

STALE_DAYS = 7  # a curve that has to serve for longer gets a warning

Fitter = Callable[[Study, WindowCalibration, date], WindowFit]


@dataclass(frozen=True)
class WindowDeal:
    first_day: date
    problem: ControlProblem  # on the first day
    spots: Floats  # by delivery
    curves: CurveHistory | None
    index: KnownIndex | None
    warnings: list[str]

    @property
    def request(self) -> PriceRequest:
        return self.problem.request

    @property
    def timeline(self) -> Timeline:
        return self.problem.timeline

    @property
    def days(self) -> tuple[date, ...]:
        """By date."""
        return self.timeline.calendar("a backtest")

    def on(self, day: date, volumes: Sequence[float]) -> PriceRequest:
        """Gives the request as it would have been written that morning, after the volumes of the dates before."""
        moved = moved_on(self.request, day, volumes, self.index.forward if self.index else _no_index)
        return _as_known(moved, day, self.timeline, self.curves, self.index)

    def faults_on(self, day: date) -> AbstractContextManager[None]:
        return faults_under("/request", self.curves.trade_date(day) if self.curves else None)


def _no_index(month: int, day: date) -> float:
    raise AssertionError("only an index asks for forward prices")


def window_deal(study: Study, months: int, fitter: Fitter) -> WindowDeal:
    """Gives the deal that many months on. Raises `InvalidRequest` if it is wrong, or the histories cannot serve it."""
    today = day_moved(study.first_day, months)
    curves = study.curves
    with faults_under("/request"):
        request = moved_by_months(study.spec.request, months)
        if curves:  # The history's curve stands in for the request's own, which then need not fit its dates.
            request = request.model_copy(update={"market": curves.market_on(request.market, today, today)})
        timeline = build_timeline(request.contract.schedule, request.market)
    spots = study.spot.on(timeline)
    warnings = list(_curve_warnings(curves, today, timeline)) if curves else []
    if study.spec.calibration:
        fit = fitter(study, study.spec.calibration, today)
        request = request.model_copy(update={"model": fit.model, "market": fit.shaped(request.market)})
        warnings += fit.warnings
    index = None
    if terms := getattr(request.contract, "index", None):
        if months and curves:  # Fixings are prices of the request's own time.
            terms = terms.model_copy(update={"fixings": {}, "average_so_far": None})
        index = KnownIndex(terms, request.market, delivery_months(timeline), curves)
    known = _as_known(request.model_copy(update={"outputs": ()}), today, timeline, curves, index)
    with faults_under("/request", curves.trade_date(today) if curves else None):
        problem = checked_problem(known)
    return WindowDeal(today, problem, spots, curves, index, warnings)


def _as_known(
    request: PriceRequest, day: date, timeline: Timeline, curves: CurveHistory | None, index: KnownIndex | None
) -> PriceRequest:
    """Gives the request with that day's curve and index."""
    market = request.market
    contract = request.contract
    if curves:
        month_end = days_of(month_of(last_delivery(timeline)))[-1]  # An index needs the whole month.
        market = curves.market_on(market, day, month_end)
    if index:
        contract = contract.model_copy(update={"index": index.on(day)})
    return request.model_copy(update={"market": market, "contract": contract})


def last_delivery(timeline: Timeline) -> date:
    return timeline.flows_until or timeline.calendar("a backtest")[-1]


def _curve_warnings(curves: CurveHistory, today: date, timeline: Timeline) -> Iterator[str]:
    """Raises `InvalidRequest` if the first day's curve says nothing of the deal's time."""
    days = timeline.calendar("a backtest")
    traded = curves.trade_date(today)
    reach = date.fromordinal(max(quote.stop for quote in curves.quotes(today)) - 1)
    if reach < days[0]:
        detail = f"the curve of {traded} reaches only to {reach}, and the contract's first date is {days[0]}"
        raise invalid(f"/curve_history/{traded}", detail)
    stand_ins = curves.stand_ins(today, last_delivery(timeline))
    if unquoted := [run.key for run in stand_ins if run.stop > days[0].toordinal()]:
        yield f"No quote of {traded} covers {in_brief(unquoted)}, so the nearest quote stands in, for any hedge too."
    used = [traded, *(day for day in curves.trade_dates if today < day <= days[-1]), days[-1]]
    since, until = max(pairwise(used), key=lambda pair: pair[1] - pair[0])
    if (until - since).days > STALE_DAYS:
        yield f"curve_history has no curve between {since} and {until}, so that of {since} served for those days."
