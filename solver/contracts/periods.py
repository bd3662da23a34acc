"""Reads and checks a swing's period limits. Volumes here are those above the daily minimums, from today on."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from hrr_wire import PeriodLimit, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts.limits import Limit
from solver.market.curves import in_brief, read_period
from solver.market.timeline import Timeline

POINTER = "/contract/period_limits"


class Span(NamedTuple):
    start: date
    end: date
    place: int  # among the period limits


class PeriodLimits(NamedTuple):
    limits: list[Limit]  # those that have a date left, each before any that lie inside it
    warnings: list[str]


def read_limits(swing: Swing, timeline: Timeline, least: Floats, most: Floats, near: float) -> PeriodLimits:
    """Checks each limit by itself. `least` and `most` bound each date's volume."""
    spans = _nested_spans(swing.period_limits)
    found = PeriodLimits([], [])
    discounts = timeline.discounts()
    for start, end, index in spans:
        given, pointer, days = swing.period_limits[index], f"{POINTER}/{index}", timeline.calendar("period_limits")
        dates = range(bisect_left(days, start), bisect_right(days, end))
        past = bisect_right(timeline.past, end) - bisect_left(timeline.past, start)
        if not dates and end < days[0] and (past or end < (timeline.market.valuation_date or end)):
            continue
        taken = given.volume_taken
        if taken is None:
            taken = swing.volume_taken if past and past == len(timeline.past) else 0
            if past and swing.volume_taken > taken:
                found.warnings.append(
                    f"{given.period} has begun, and nothing is counted as taken in it; set its volume_taken."
                )
        elif taken > swing.volume_taken + near:
            detail = f"volume_taken is {figure(taken)} in {given.period}, but {figure(swing.volume_taken)} in all"
            raise invalid(f"{pointer}/volume_taken", detail)
        forced, possible = (float(taken + volumes[dates.start : dates.stop].sum()) for volumes in (least, most))
        _check_limit(given, pointer, len(dates), (forced, possible), near)
        if dates:
            found.limits.append(Limit.of(given, given.period, pointer, dates, forced, discounts[dates[-1]]))
    found.warnings.extend(_flows_across(spans, timeline))
    return found


def _nested_spans(limits: Sequence[PeriodLimit]) -> list[Span]:
    """Gives the periods in order, each before any that lie inside it."""
    spans = [Span(*read_period(limit.period, f"{POINTER}/{index}/period"), index) for index, limit in enumerate(limits)]
    spans.sort(key=lambda span: (span.start, -span.end.toordinal()))
    around: list[Span] = []
    for span in spans:
        while around and around[-1].end < span.start:
            around.pop()
        if around and (span.end > around[-1].end or span[:2] == around[-1][:2]):
            overlap = f"{limits[span.place].period} overlaps {limits[around[-1].place].period}"
            detail = f"{overlap}; a period must lie outside another, or inside it and be shorter"
            raise invalid(f"{POINTER}/{span.place}/period", detail)
        around.append(span)
    return spans


def _check_limit(limit: PeriodLimit, pointer: str, dates: int, reach: tuple[float, float], near: float) -> None:
    forced, possible = reach
    ceiling = np.inf if limit.max_total is None else limit.max_total
    low, high = f"min_total is {figure(limit.min_total)}", f"max_total is {figure(ceiling)}"
    if limit.min_total > ceiling:
        raise invalid(f"{pointer}/min_total", f"in {limit.period} {low}, but {high}")
    if limit.excess_penalty is not None and limit.max_total is None:
        raise invalid(f"{pointer}/excess_penalty", f"in {limit.period} excess_penalty needs a max_total to apply to")
    # A period without a date has none to pay a penalty on.
    if (limit.shortfall_penalty is None or not dates) and limit.min_total > possible + near:
        detail = f"in {limit.period} {low}, but max_volume on its {dates} dates gives at most {figure(possible)}"
        raise invalid(f"{pointer}/min_total", detail)
    if (limit.excess_penalty is None or not dates) and forced > ceiling + near:
        detail = f"in {limit.period} {high}, but min_volume and volume_taken give at least {figure(forced)}"
        raise invalid(f"{pointer}/max_total", detail)


def _flows_across(spans: Sequence[Span], timeline: Timeline) -> list[str]:
    """Warns of the dates whose volume flows on both sides of a period's edge."""
    if not spans or timeline.flows_until is None:
        return []
    days = timeline.calendar("flows")
    edges = {edge for start, end, _ in spans for edge in (start, end + timedelta(1))}
    across = {bisect_left(days, edge) - 1 for edge in edges - set(days) if days[0] < edge <= timeline.flows_until}
    names = in_brief([timeline.flow_name(index) for index in sorted(across)])
    return [f"A volume that flows across a period's edge counts whole on its first day: {names}."] if across else []
