"""Warns of dated terms that touch no date of the contract, as one with a mistyped year does.

A date that is merely past still belongs to the contract.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

from hrr_wire import (
    CurveShape,
    DatesSchedule,
    ForwardFactors,
    Gbm,
    Market,
    OilGasJump,
    PriceRequest,
    RangeSchedule,
    Scenarios,
    Storage,
    Swing,
)
from solver.market.calendars import DayClock
from solver.market.curves import DEFAULT, in_brief, read_period, read_starts, whole_days
from solver.market.quarter_hours import days_without_profile
from solver.market.timeline import Timeline

HOLIDAY_MARGIN = timedelta(days=60)  # by which a list of holidays may overrun the schedule that it serves


class ContractDays:
    """Every day on which the contract delivers or has delivered."""

    def __init__(self, request: PriceRequest, timeline: Timeline) -> None:
        self._schedule = request.contract.schedule
        self._in_parts = timeline.parts is not None
        self._days = [*timeline.past, *timeline.deliveries.calendar("a dated term")]
        self._flows = timeline.flows_until is not None
        self.first = self._days[0]
        self.last = self._days[-1]

    def __str__(self) -> str:
        return f"the contract's dates, which run from {self.first} to {self.last}"

    def touch(self, first: date, last: date) -> bool:
        if self._flows:
            return first <= self.last and last >= self.first
        place = bisect_left(self._days, first)
        return place < len(self._days) and self._days[place] <= last

    def unused_keys(self, curve: Mapping[str, float]) -> list[str]:
        unused = [key for key in whole_days(curve) if key != DEFAULT and not self.touch(*read_period(key, ""))]
        if self._in_parts and isinstance(self._schedule, RangeSchedule):
            clock = DayClock(self._schedule)
            unused += [key for start, key in read_starts(curve, "").items() if not self._has(clock.day_of(start))]
        return unused

    def _has(self, day: date) -> bool:
        return self.touch(day, day)


def unused_terms(request: PriceRequest, timeline: Timeline) -> Iterator[str]:
    if timeline.days is None:
        return
    contract, days = request.contract, ContractDays(request, timeline)
    for name, value in contract:
        if isinstance(value, Mapping) and (keys := days.unused_keys(value)):
            yield _not_used(name, keys, days)
    # A market's curves are wider than any one contract, so only one that gives it nothing but its default is suspect.
    for name, curve in _market_curves(request):
        keys = days.unused_keys(curve) if DEFAULT in curve else []
        if keys and len(keys) == len(curve) - 1:
            yield f"{_not_used(name, keys, days)} Every date has the default."
    if not isinstance(request.model, Gbm | OilGasJump | Scenarios):
        yield from _unused_hours(request.market, timeline, days)
    if isinstance(contract, Swing):
        periods = [limit.period for limit in contract.period_limits]
        if keys := days.unused_keys(dict.fromkeys(periods, 0.0)):
            yield _not_used("period_limits", keys, days)
        if contract.index and (keys := days.unused_keys(contract.index.fixings)):
            yield _not_used("fixings", keys, days)
    if isinstance(contract, Storage):
        yield from _unused_ratchets(contract, days)
    if isinstance(contract.schedule, RangeSchedule | DatesSchedule):
        yield from _unused_exceptions(contract.schedule)


def _not_used(name: str, keys: Sequence[str], days: ContractDays) -> str:
    verb = "was" if len(keys) == 1 else "were"
    return f"In {name}, {in_brief(keys)} {verb} not used, being on none of {days}."


def _market_curves(request: PriceRequest) -> list[tuple[str, Mapping[str, float]]]:
    if isinstance(request.model, Gbm | OilGasJump | Scenarios):  # They read no curve, which has its own warning.
        return []
    curves = [(name, getattr(request.market, name)) for name in ("forward_curve", "quotes", "peak_quotes")]
    if isinstance(request.model, ForwardFactors):
        for index, factor in enumerate(request.model.factors):
            curves.append((f"the volatility of factors/{index}", factor.volatility))
    return [(name, curve) for name, curve in curves if isinstance(curve, Mapping)]


def _unused_hours(market: Market, timeline: Timeline, days: ContractDays) -> Iterator[str]:
    """Names what a market says of peak hours and profiles that does not reach the contract."""
    peak, shape = market.peak_quotes, market.curve_shape or CurveShape()
    if peak is None and shape.peak_hours:
        yield "peak_hours was not used: there are no peak_quotes."
    elif peak is not None and timeline.parts is None:
        yield (
            "The schedule is of whole days, so each has the mean price of all its hours, and peak_quotes only move "
            "the days with peak hours against the others. To deliver in peak hours, set an hourly frequency."
        )
    if peak is not None and DEFAULT not in peak and len(days.unused_keys(peak)) == len(peak):
        yield _not_used("peak_quotes", list(peak), days)
    if shape.profiles and timeline.parts and (flat := days_without_profile(shape.profiles, timeline.days or ())):
        yield f"curve_shape has no profile for {in_brief(flat)}, so those days have no shape."


def _unused_ratchets(storage: Storage, days: ContractDays) -> Iterator[str]:
    starts = [ratchet.from_ or date.min for ratchet in storage.ratchets]
    for index, start in enumerate(starts):
        last = date.fromordinal(starts[index + 1].toordinal() - 1) if starts[index + 1 :] else date.max
        if not days.touch(start, last):
            span = f"from {start}" if last == date.max else f"until {last}"
            yield f"In ratchets, table {index} was not used: it holds {span}, on none of {days}."


def _unused_exceptions(schedule: RangeSchedule | DatesSchedule) -> Iterator[str]:
    if isinstance(schedule, RangeSchedule):
        first, last = schedule.start, schedule.end
    else:
        first, last = schedule.dates[0], schedule.dates[-1]
    in_use = any(first <= day <= last for day in schedule.except_)
    margin = HOLIDAY_MARGIN if in_use else timedelta(0)
    if outside := [str(day) for day in schedule.except_ if not first - margin <= day <= last + margin]:
        verb = "was" if len(outside) == 1 else "were"
        yield f"In except, {in_brief(outside)} {verb} not used: the schedule runs from {first} to {last}."
