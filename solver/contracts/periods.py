"""A swing's period limits. Within a period, a track remembers the total taken before it began."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import PeriodLimit, Swing, limits
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts.rules import aligned_step, usual
from solver.contracts.takes import Stretch, Zone
from solver.curves import in_brief, read_period
from solver.timeline import Timeline

POINTER = "/contract/period_limits"
MOST_SUMS = 4000  # of the volumes of one period
COARSE_STATIONS = 40  # when the totals at which the value bends are too many to list
MOST_BENDS = 3 * COARSE_STATIONS
ROOMY_DATES, LEAST_SHARE = 2000, 0.1  # a longer schedule has fewer of both, in proportion, down to this share
MOST_LANDMARKS = 160
MOST_REMAINDERS = 6  # of those totals, over the daily range: each gives every track before it a set of levels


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


def _ranges(stretches: Sequence[Stretch], room: Floats, final: tuple[float, float]) -> Floats:
    """[stretch, (lowest, highest)] x at its start that can be reached and can keep the final limits."""
    each = gains(stretches, room)
    before = np.cumsum(each, axis=0) - each
    after = each.sum(axis=0) - before
    low = np.clip(final[0] - after[:, 1], before[:, 0], before[:, 1])
    return np.column_stack([low, np.clip(final[1] - after[:, 0], low, before[:, 1])])


def _distinct(values: Floats, near: float) -> Floats:
    values = np.sort(values, axis=None)
    return values[np.diff(values, prepend=-np.inf) > near]


def _sums(stretch: Stretch, room: Floats, near: float) -> Floats | None:
    """The gains that a best plan can have: each date all or nothing, or a limit. None if they are too many."""
    sums = np.zeros(1)
    for volume in room[stretch.dates]:
        sums = _distinct(np.concatenate([sums, sums + volume]), near)
        if len(sums) > MOST_SUMS:
            return None
    return _distinct(np.append(np.clip(sums, stretch.least, stretch.most), stretch.kinks), near)


def _landmarks(stretches: Sequence[Stretch], room: Floats, knots: Floats, near: float, count: float) -> list[Floats]:
    """By stretch: the totals at its start from which meeting a limit in every later period meets a final one.

    Where prices stay high or low for months, these are where the value bends most.
    """
    marks, found = knots, []
    for stretch, (least, most) in zip(stretches[::-1], gains(stretches, room)[::-1], strict=True):
        marks = _distinct(np.subtract.outer(marks, [least, most, *stretch.kinks]), near)
        if len(marks) > count:  # keep those nearest to meeting the same limit every time
            marks = np.delete(marks, slice(int(count / 4), -int(count / 4)))
        found.append(marks)
    return found


def with_totals(
    stretches: Sequence[Stretch], room: Floats, final: tuple[float, float], knots: Floats, near: float, fineness: int
) -> tuple[list[Stretch], frozenset[int]]:
    """Gives each period its tracks, and names the first dates of those between whose tracks the value may bend.

    Without refraction the value is concave in the total, and it bends only where a limit can be met exactly.
    """
    done, coarse = [], set()
    scale = fineness * min(max(ROOMY_DATES / len(room), LEAST_SHARE), 1)
    bends: Floats | None = knots
    landmarks = _landmarks(stretches, room, knots, near, MOST_LANDMARKS * min(scale, 1))
    for stretch, (low, high), marks in zip(
        stretches[::-1], _ranges(stretches, room, final)[::-1], landmarks, strict=True
    ):
        if bends is not None and len(bends):
            sums = _sums(stretch, room, near)
            bends = None if sums is None else _distinct(np.subtract.outer(bends, sums), near)
        if bends is not None:
            bends = bends[(bends > low - near) & (bends < high + near)]
            remainders = len(_distinct((bends + near) % usual(room), 8 * near))
            few = len(bends) <= MOST_BENDS * scale and (
                remainders <= MOST_REMAINDERS or len(bends) <= COARSE_STATIONS / 2
            )
            bends = bends if few else None
        if stretch.totals is not None:
            inner = bends
            if inner is None and high - low > 8 * near:
                step = aligned_step((high - low) / (COARSE_STATIONS * scale), usual(room))
                inner = _distinct(np.append(step * np.arange(math.ceil(low / step), high / step), marks), 8 * near)
                coarse.add(stretch.dates[0])
            inner = np.zeros(0) if inner is None else inner[(inner > low + 8 * near) & (inner < high - 8 * near)]
            stretch = stretch._replace(totals=np.concatenate([[low], inner, [high] if high - low > 8 * near else []]))
        done.append(stretch)
    return done[::-1], frozenset(coarse)


def with_every_total(
    stretches: Sequence[Stretch], room: Floats, final: tuple[float, float], knots: Floats
) -> tuple[list[Stretch], float]:
    """Under refraction two tracks cannot be blended, so there is one for each multiple of the volumes' common step."""
    sizes = {*room.tolist(), *knots.tolist(), *final, *gains(stretches, room).ravel().tolist()}
    sizes.update(kink for stretch in stretches for kink in stretch.kinks)
    rate = usual(room)
    ratios = [(size / rate, Fraction(size / rate).limit_denominator(limits.MAX_LEVELS)) for size in sizes]
    parts = math.lcm(*(ratio.denominator for _, ratio in ratios))
    if parts * max(final[1] / rate, 1) > limits.MAX_LEVELS or any(abs(a - b) > 1e-12 * max(a, 1) for a, b in ratios):
        raise invalid(
            POINTER,
            "with both refraction and period limits, all volumes and limits must be multiples of one step, and the "
            f"total at most {limits.MAX_LEVELS:,} such steps; round them",
        )
    step = rate / parts
    ranges = np.rint(_ranges(stretches, room, final) / step)
    return [
        stretch if stretch.totals is None else stretch._replace(totals=step * np.arange(low, high + 1))
        for stretch, (low, high) in zip(stretches, ranges, strict=True)
    ], step
