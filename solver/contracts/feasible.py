"""The positions that can be reached and can still keep every later limit. Plain Python: checking compiles nothing."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from solver.arrays import Floats
from solver.contracts.rules import Intervals
from solver.kernels.tables import CEILING, FLOOR


class Clash(Exception):
    """No move on `date` keeps the limits. `reach` is where the moves lead if that date's limits are ignored."""

    def __init__(self, date: int, reach: Intervals) -> None:
        self.date, self.reach = date, reach


def feasible_positions(
    start: float, bands: list[Floats], slack: float, reachable_only: bool, bridges: Mapping[int, float] | None = None
) -> list[Intervals]:
    """Opening each date, then closing the last. On a date in `bridges`, gaps up to that wide count as feasible."""
    near = slack / 4  # the kernels allow `slack`, so that what passes here passes there
    bridges = bridges or {}
    forward: list[Intervals] = [((start, start),)]
    for date, table in enumerate(bands):
        steady = date > 0 and table is bands[date - 1] and forward[-1] == forward[-2]
        gap = near + bridges.get(date + 1, 0)
        reached = _union(forward[-1] if steady else _images(table, forward[-1], near), gap)
        if not reached:
            unlimited = table.copy()
            unlimited[:, FLOOR], unlimited[:, CEILING] = -np.inf, np.inf
            raise Clash(date, _union(_images(unlimited, forward[-1], near), near))
        forward.append(reached)

    allowed = _union(((low, high) for low, high in bands[-1][:, [FLOOR, CEILING]].tolist() if low <= high), near)
    backward = [forward[-1] if reachable_only or not allowed else allowed]
    for date in range(len(bands) - 1, 0, -1):
        opening = _union(_preimages(bands[date], backward[-1], near), near + bridges.get(date, 0))
        if reachable_only:
            opening = _union((part for ends in opening for part in _overlaps(forward[date], *ends, near)), near)
        backward.append(opening)
    return [forward[0], *reversed(backward)]


def _union(parts: Iterable[tuple[float, float]], gap: float) -> Intervals:
    merged: list[tuple[float, float]] = []
    for low, high in sorted(parts):
        if merged and low <= merged[-1][1] + gap:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return tuple(merged)


def _overlaps(intervals: Intervals, low: float, high: float, near: float) -> Iterator[tuple[float, float]]:
    """The parts of [low, high] that lie in `intervals`. One that misses by rounding alone is a point."""
    if low > high + near:
        return
    for index in range(bisect_left(intervals, low - near, key=lambda ends: ends[1]), len(intervals)):
        left, right = intervals[index]
        if left > high + near:
            return
        first, last = max(left, low), min(right, high)
        yield (first, last) if first <= last else (min(first, high),) * 2


def _images(bands: Floats, opening: Intervals, near: float) -> Iterator[tuple[float, float]]:
    for start, end, _, low, low_slope, high, high_slope, floor, ceiling, _ in bands.tolist():
        for first, last in _overlaps(opening, start, end, near):
            lowest = low + min(low_slope * first, low_slope * last)
            highest = high + max(high_slope * first, high_slope * last)
            yield from _overlaps(((lowest, highest),), floor, ceiling, near)


def _preimages(bands: Floats, closing: Intervals, near: float) -> Iterator[tuple[float, float]]:
    for start, end, _, low, low_slope, high, high_slope, floor, ceiling, _ in bands.tolist():
        lowest = max(floor, low + min(low_slope * start, low_slope * end))
        highest = min(ceiling, high + max(high_slope * start, high_slope * end))
        for bottom, top in _overlaps(closing, lowest, highest, near):
            first, last = start, end
            # The lowest move must not pass the top, nor the highest fall short of the bottom: slope * p <= room.
            for slope, room in ((low_slope, top - low), (-high_slope, high - bottom)):
                if slope > 1e-9:
                    last = min(last, room / slope)
                elif slope < -1e-9:
                    first = max(first, room / slope)
            if first <= last + near:
                yield (first, last) if first <= last else (min(first, end),) * 2
