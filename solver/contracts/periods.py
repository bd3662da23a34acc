"""Reads and checks a swing's period limits."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import PeriodLimit, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts.takes import Stretch, Zone
from solver.market.curves import in_brief, read_period
from solver.market.timeline import Timeline

POINTER = "/contract/period_limits"


class Periods(NamedTuple):
    stretches: list[Stretch]  # cover every date
    warnings: list[str]


def read_periods(swing: Swing, timeline: Timeline, least: Floats, most: Floats, near: float) -> Periods:
    """The limits above the daily minimums, each checked by itself."""
    spans = sorted(
        (*read_period(limit.period, f"{POINTER}/{index}/period"), index)
        for index, limit in enumerate(swing.period_limits)
    )
    for (_, end, earlier), (start, _, index) in pairwise(spans):
        if start <= end:
            names = swing.period_limits[index].period, swing.period_limits[earlier].period
            raise invalid(f"{POINTER}/{index}/period", "{} overlaps {}; periods must not overlap".format(*names))
    periods, covered = Periods([], []), 0
    for start, end, index in spans:
        limit, pointer, days = swing.period_limits[index], f"{POINTER}/{index}", timeline.calendar("period_limits")
        dates = range(bisect_left(days, start), bisect_right(days, end))
        past = sum(start <= day <= end for day in timeline.past)
        if not dates and end < days[0] and (past or end < (timeline.market.valuation_date or end)):
            continue
        taken = limit.volume_taken
        if taken is None:
            taken = swing.volume_taken if past and past == len(timeline.past) else 0
            if past and swing.volume_taken > taken:
                periods.warnings.append(
                    f"{limit.period} has begun, and nothing is counted as taken in it; set its volume_taken."
                )
        elif taken > swing.volume_taken + near:
            detail = f"volume_taken is {figure(taken)} in {limit.period}, but {figure(swing.volume_taken)} in all"
            raise invalid(f"{pointer}/volume_taken", detail)
        forced, possible = (taken + volumes[dates.start : dates.stop].sum() for volumes in (least, most))
        ceiling = np.inf if limit.max_total is None else limit.max_total
        low, high = f"min_total is {figure(limit.min_total)}", f"max_total is {figure(ceiling)}"
        if limit.min_total > ceiling:
            raise invalid(f"{pointer}/min_total", f"in {limit.period} {low}, but {high}")
        if limit.excess_penalty is not None and limit.max_total is None:
            raise invalid(
                f"{pointer}/excess_penalty", f"in {limit.period} excess_penalty needs a max_total to apply to"
            )
        # A period without a date has none to pay a penalty on.
        floor = limit.min_total if limit.shortfall_penalty is None or not dates else 0
        roof = ceiling if limit.excess_penalty is None or not dates else np.inf
        if floor > possible + near:
            detail = (
                f"in {limit.period} {low}, but max_volume on its {len(dates)} dates gives at most {figure(possible)}"
            )
            raise invalid(f"{pointer}/min_total", detail)
        if forced > roof + near:
            detail = f"in {limit.period} {high}, but min_volume and volume_taken give at least {figure(forced)}"
            raise invalid(f"{pointer}/max_total", detail)
        if dates and (limit.min_total > forced or ceiling < possible):
            room, zones = max(min(roof, possible) - forced, 0), _zones(limit, forced, timeline.discounts()[dates[-1]])
            periods.stretches.append(Stretch(range(covered, dates.start)))
            periods.stretches.append(Stretch(dates, min(max(floor - forced, 0), room), room, np.zeros(1), zones))
            covered = dates.stop
    periods.stretches.append(Stretch(range(covered, len(timeline))))
    periods.warnings.extend(_flows_across(spans, timeline))
    return periods._replace(stretches=[stretch for stretch in periods.stretches if stretch.dates])


def _zones(limit: PeriodLimit, forced: float, discount: float) -> tuple[Zone, ...]:
    short, excess = discount * (limit.shortfall_penalty or 0), discount * (limit.excess_penalty or 0)
    low = limit.min_total - forced if short else -np.inf
    high = limit.max_total - forced if excess and limit.max_total is not None else np.inf
    below = [Zone(-np.inf, low, short * low, -short)] if short else []
    return (*below, Zone(low, high), *([Zone(high, np.inf, -excess * high, excess)] if excess else []))


def _flows_across(spans: Sequence[tuple[date, date, int]], timeline: Timeline) -> list[str]:
    """Warns of the dates whose volume flows on both sides of a period's edge."""
    if not spans or timeline.flows_until is None:
        return []
    days, edges = timeline.calendar("flows"), {edge for start, end, _ in spans for edge in (start, end + timedelta(1))}
    across = {bisect_left(days, edge) - 1 for edge in edges - set(days) if days[0] < edge <= timeline.flows_until}
    names = in_brief([timeline.flow_name(index) for index in sorted(across)])
    return [f"A volume that flows across a period's edge counts whole on its first day: {names}."] if across else []


def gains(stretches: Sequence[Stretch], room: Floats) -> Floats:
    """[stretch, (the least, the most)] that x can gain."""
    return np.array([(each.least, min(each.most, room[each.dates].sum())) for each in stretches])
