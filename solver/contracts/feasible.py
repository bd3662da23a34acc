"""The positions that can be reached and can still keep every later limit. Plain Python: checking compiles nothing.

The loops run once for each band of each date, so they compare where `min` and `max` would read better but cost a call.
"""

from collections.abc import Mapping

import numpy as np

from solver.arrays import Floats
from solver.contracts.rules import Intervals
from solver.kernels.tables import CEILING, FLOOR, SIDE

Rows = list[list[float]]  # a date's bands, without their cash
Parts = list[tuple[float, float]]  # in any order, and they may overlap
FLAT = 1e-9  # a slope that is 0 but for rounding


class Clash(Exception):
    """No move on `date` keeps the limits. `reach` is where the moves lead if that date's limits are ignored."""

    def __init__(self, date: int, reach: Intervals) -> None:
        self.date, self.reach = date, reach


def feasible_positions(
    start: float, bands: list[Floats], slack: float, reachable_only: bool, bridges: Mapping[int, float] | None = None
) -> list[Intervals]:
    """Opening each date, then closing the last. On a date in `bridges`, gaps up to that wide count as feasible.

    A date that has the bands and the positions of the one just done is not worked out again, and shares its tuple.
    """
    near = slack / 4  # the kernels allow `slack`, so that what passes here passes there
    bridges = bridges or {}
    rows = {key: table[:, :SIDE].tolist() for key, table in {id(table): table for table in bands}.items()}
    forward: list[Intervals] = [((start, start),)]
    done: object = None
    for date, table in enumerate(bands):
        opening, gap = forward[-1], near + bridges.get(date + 1, 0)
        if done == (task := (id(table), gap, opening)):
            forward.append(opening)
            continue
        reached, done = _union(_images(rows[id(table)], opening, near), gap), task
        if not reached:
            unlimited = table[:, :SIDE].copy()
            unlimited[:, FLOOR], unlimited[:, CEILING] = -np.inf, np.inf
            raise Clash(date, _union(_images(unlimited.tolist(), opening, near), near))
        forward.append(reached)

    allowed = _union([(low, high) for low, high in bands[-1][:, [FLOOR, CEILING]].tolist() if low <= high], near)
    backward = [forward[-1] if reachable_only or not allowed else allowed]
    for date in range(len(bands) - 1, 0, -1):
        key, closing, gap = id(bands[date]), backward[-1], near + bridges.get(date, 0)
        if done == (step := (key, gap, closing, forward[date] if reachable_only else None)):
            backward.append(closing)
            continue
        opening, done = _union(_preimages(rows[key], closing, near), gap), step
        if reachable_only and opening != forward[date]:
            opening = _union(_common(forward[date], opening, near), near)
        backward.append(opening)
    return [forward[0], *reversed(backward)]


def _union(parts: Parts, gap: float) -> Intervals:
    if len(parts) < 2:
        return tuple(parts)
    parts.sort()
    merged, (first, last) = [], parts[0]
    for low, high in parts:
        if low > last + gap:
            merged.append((first, last))
            first, last = low, high
        elif high > last:
            last = high
    return (*merged, (first, last))


def _overlaps(intervals: Intervals, low: float, high: float, near: float, at: int) -> tuple[Parts, int]:
    """The parts of [low, high] that lie in `intervals`. One that misses by rounding alone is a point.

    The search starts from the interval `at`, and also gives where the next should start.
    """
    parts: Parts = []
    if low > high + near:
        return parts, at
    count, bottom, top = len(intervals), low - near, high + near
    while at and intervals[at - 1][1] >= bottom:
        at -= 1
    while at < count and intervals[at][1] < bottom:
        at += 1
    while at < count and intervals[at][0] <= top:
        first, last = intervals[at]
        first, last = low if low > first else first, high if high < last else last
        parts.append((first, last) if first <= last else (min(first, high),) * 2)
        at += 1
    return parts, at


def _common(intervals: Intervals, others: Intervals, near: float) -> Parts:
    common, at = [], 0
    for low, high in others:
        parts, at = _overlaps(intervals, low, high, near, at)
        common += parts
    return common


def _images(bands: Rows, opening: Intervals, near: float) -> Parts:
    images, at = [], 0
    for start, end, _, low, low_slope, high, high_slope, floor, ceiling in bands:
        parts, at = _overlaps(opening, start, end, near, at)
        for first, last in parts:
            lowest = low + low_slope * (first if low_slope > 0 else last)
            highest = high + high_slope * (last if high_slope > 0 else first)
            if floor <= ceiling + near and highest >= floor - near and lowest <= ceiling + near:
                lowest, highest = floor if floor > lowest else lowest, ceiling if ceiling < highest else highest
                images.append((lowest, highest) if lowest <= highest else (min(lowest, ceiling),) * 2)
    return images


def _preimages(bands: Rows, closing: Intervals, near: float) -> Parts:
    preimages, at = [], 0
    for start, end, _, low, low_slope, high, high_slope, floor, ceiling in bands:
        lowest = low + low_slope * (start if low_slope > 0 else end)
        highest = high + high_slope * (end if high_slope > 0 else start)
        lowest, highest = floor if floor > lowest else lowest, ceiling if ceiling < highest else highest
        parts, at = _overlaps(closing, lowest, highest, near, at)
        for bottom, top in parts:
            first, last = start, end
            # The lowest move must not pass the top, nor the highest fall short of the bottom: slope * p <= room.
            for slope, room in ((low_slope, top - low), (-high_slope, high - bottom)):
                if slope > FLAT and room / slope < last:
                    last = room / slope
                elif slope < -FLAT and room / slope > first:
                    first = room / slope
            if first <= last + near:
                preimages.append((first, last) if first <= last else (min(first, end),) * 2)
    return preimages
