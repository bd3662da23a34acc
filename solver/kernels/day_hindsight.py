"""The plan with hindsight of a contract that is nominated a day ahead, solved exactly on continuous volumes.

A path's value is a *polyline* in the position: [point, (position, value)], continuous and not always concave. Every
step here is exact, or else lies above the exact one. The limit on a day's withdrawals is relaxed by multipliers: each
gives a value above the true one, and so does the least of them.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Ints, Tiles
from solver.kernels.calling import routine
from solver.kernels.compiling import inline, kernel, view
from solver.kernels.day_tables import (
    BUY_FIXED,
    BUY_PER_PRICE,
    CEILING,
    FLOOR,
    FORCED,
    HIGHEST,
    KEPT,
    LOWEST,
    REST,
    SELL_FIXED,
    SELL_PER_PRICE,
    DayTable,
)

AT, VALUE = range(2)
HIGHER, LOWER, SUM = 1.0, -1.0, 0.0  # how two polylines are joined
CURRENT, ONE, OTHER, PART, JOINED, LEAST, POLYLINES = range(7)  # a thread's spare ones
GROWTH = 32  # the room for a polyline, over the points that it may have as a period begins


class Polylines(NamedTuple):
    """The value with hindsight on each of a block's paths."""

    points: Floats  # [path, point, (AT, VALUE)]
    counts: Ints
    lifts: Floats  # by path: what dropping points has added to it


class SeenDay(NamedTuple):
    """A day of a block's paths."""

    prices: Tiles  # [period, tile, lane]
    charges: Floats  # [tile, lane]: on each unit that is withdrawn
    nodes: Floats  # opening the day
    multipliers: Tiles  # [tile, any number, lane], none negative
    penalties: Tiles  # [tile, node, lane]: the martingale's increments, which are linear between the nodes


@inline
def _zero() -> int:
    """A count to begin from. For a plain 0, numba would compile each piece that takes it once more."""
    return np.int64(0)  # type: ignore[return-value]


@inline
def _append(line: Floats, count: int, at: float, value: float, slack: float) -> int:
    if count and at <= line[count - 1, AT] + slack:
        line[count - 1, VALUE] = max(line[count - 1, VALUE], value)
        return count
    line[count, AT] = at
    line[count, VALUE] = value
    return count + 1


@inline
def _value_at(line: Floats, after: int, at: float) -> float:
    """Gives the value at a position just before the point `after`, or at the nearest end."""
    if after == 0 or after == len(line):
        return float(line[max(after - 1, 0), VALUE])
    share = (at - line[after - 1, AT]) / (line[after, AT] - line[after - 1, AT])
    return float(line[after - 1, VALUE] + share * (line[after, VALUE] - line[after - 1, VALUE]))


@routine
def _cut(line: Floats, low: float, high: float, slack: float, out: Floats) -> int:
    """Copies the part from `low` to `high`."""
    point = 0
    while point < len(line) and line[point, AT] <= low:
        point += 1
    out[0, AT] = low
    out[0, VALUE] = _value_at(line, point, low)
    count = min(len(line), 1)
    while point < len(line) and line[point, AT] < high - slack:
        count = _append(out, count, line[point, AT], line[point, VALUE], slack)
        point += 1
    return _append(out, count, high, _value_at(line, point, high), slack)


@routine
def _join(one: Floats, other: Floats, how: float, slack: float, out: Floats) -> int:
    """Gives the HIGHER or LOWER of two polylines, or their SUM. Where only one is defined, it is that one."""
    i = j = count = _zero()
    was_at = was_first = was_lead = 0.0
    while i < len(one) or j < len(other):
        at = min(one[i, AT] if i < len(one) else np.inf, other[j, AT] if j < len(other) else np.inf)
        first = _value_at(one, i, at)
        second = _value_at(other, j, at)
        bends_first = i < len(one) and one[i, AT] <= at + slack
        bends_second = j < len(other) and other[j, AT] <= at + slack
        has_first = bends_first or 0 < i < len(one)
        has_second = bends_second or 0 < j < len(other)
        lead = how * (first - second) if has_first and has_second else 0.0
        if lead * was_lead < 0:
            share = was_lead / (was_lead - lead)
            count = _append(out, count, was_at + share * (at - was_at), was_first + share * (first - was_first), slack)
        value = first if has_first and lead >= 0 else second
        # A point of the line that is passed over is no bend, unless that line ends there.
        at_an_end = i == 0 or j == 0 or i >= len(one) - 1 or j >= len(other) - 1
        if at_an_end or (bends_first and lead >= 0) or (bends_second and lead <= 0):
            count = _append(out, count, at, first + second if how == SUM else value, slack)
        was_at = at
        was_first = first
        was_lead = lead
        i += bends_first
        j += bends_second
    return count


@routine
def _slide(line: Floats, price: float, moves: tuple[float, float], slack: float, spare: Tiles, out: Floats) -> int:
    """Gives, at each position, the most of the line's value less the cost of moving there at this price.

    The line less that cost is cut at its valleys. Each hill's rising side is reached by the highest move, and its
    falling side by the lowest.
    """
    lowest, highest = moves
    count = start = _zero()
    while True:
        hill = spare[PART] if count else out
        size = _zero()
        point = start
        for move in (highest, lowest):
            while True:
                size = _append(hill, size, line[point, AT] - move, line[point, VALUE] - price * move, slack)
                if point + 1 == len(line):
                    break
                rise = line[point + 1, VALUE] - line[point, VALUE] - price * (line[point + 1, AT] - line[point, AT])
                if (move != lowest and rise < 0) or (move == lowest != highest and rise > 0):
                    break
                point += 1
        if count:
            size = _join(out[:count], hill[:size], HIGHER, slack, spare[JOINED])
            size = _cut(spare[JOINED][:size], out[0, AT], spare[JOINED, size - 1, AT], slack, out)
        count = size
        start = point
        if point + 1 == len(line):
            return count


@routine
def _thin(line: Floats, most: int, least_lift: float, lifts: Floats) -> int:
    """Drops the points that bend least, until there are `most`. The rest are lifted by the most that this lost."""
    count = len(line)
    allowed = least_lift
    while count > most:
        kept = 1
        lost = 0.0
        dropped = False
        for point in range(1, count - 1):
            share = (line[point, AT] - line[kept - 1, AT]) / (line[point + 1, AT] - line[kept - 1, AT])
            chord = line[kept - 1, VALUE] + share * (line[point + 1, VALUE] - line[kept - 1, VALUE])
            above = line[point, VALUE] - chord
            dropped = not dropped and not abs(above) > allowed  # Never two in a row, so that the losses do not add up.
            if dropped:
                lost = max(lost, above)
            else:
                line[kept, AT], line[kept, VALUE] = line[point, AT], line[point, VALUE]
                kept += 1
        line[kept, AT], line[kept, VALUE] = line[count - 1, AT], line[count - 1, VALUE]
        count = kept + 1
        for point in range(count):
            line[point, VALUE] += lost
        lifts[0] += lost
        allowed *= 4
    return count


@view
def _through_day(
    day: DayTable, closing: Floats, seen: SeenDay, path: int, extra: float, spare: Tiles, lifts: Floats
) -> int:
    """Leaves the opening values under one multiplier in spare[CURRENT]."""
    tile = path // LANES
    lane = path % LANES
    slack = day.slack
    current = spare[CURRENT]
    one = spare[ONE]
    other = spare[OTHER]
    count = len(closing)
    for point in range(count):
        current[point, AT] = closing[point, AT] / day.periods[-1, KEPT]
        current[point, VALUE] = closing[point, VALUE]
    fixed = extra * day.limit
    for period in range(len(day.periods) - 1, -1, -1):
        terms = day.periods[period]
        price = seen.prices[period, tile, lane]
        buy = terms[BUY_PER_PRICE] * price + terms[BUY_FIXED]
        sell = terms[SELL_PER_PRICE] * price + terms[SELL_FIXED] - (seen.charges[tile, lane] + extra) * terms[KEPT]
        fixed -= terms[FORCED] * buy
        moves = terms[LOWEST], terms[HIGHEST]
        if moves[0] >= 0 or moves[1] <= 0:
            size = _slide(current[:count], buy if terms[HIGHEST] > 0 else sell, moves, slack, spare, one)
        elif sell <= buy:  # Doing both never pays, so one may follow the other.
            size = _slide(current[:count], buy, (terms[REST], moves[1]), slack, spare, other)
            size = _slide(other[:size], sell, (moves[0], terms[REST]), slack, spare, one)
        else:  # The cash is convex in the move: it is the higher of the two prices' lines.
            size = _slide(current[:count], buy, moves, slack, spare, other)
            count = _slide(current[:count], sell, moves, slack, spare, one)
            count = _cut(one[:count], one[0, AT], one[count - 1, AT], slack, current)
            size = _join(current[:count], other[:size], HIGHER, slack, one)
        low = day.periods[period - 1, FLOOR] if period else seen.nodes[0]
        high = day.periods[period - 1, CEILING] if period else seen.nodes[-1]
        count = _cut(one[:size], low, high, slack, current)
        count = _thin(current[:count], len(current) // GROWTH, slack, lifts)
    for point in range(count):
        current[point, VALUE] += fixed - day.holding * current[point, AT]
    return count


@kernel
def look_back(day: DayTable, seen: SeenDay, values: Polylines, spare: Tiles, at_nodes: Tiles) -> None:
    """Turns the values that close the day into those that open it, and also gives those `at_nodes`."""
    least = spare[LEAST]
    slack = day.slack
    most = values.points.shape[1]
    for path in range(len(values.counts)):
        tile, lane = path // LANES, path % LANES
        line = values.points[path]
        lifts = values.lifts[path:]
        count = 0
        extra = -1.0
        while True:
            tried, extra = extra, np.inf
            for row in range(seen.multipliers.shape[1]):
                if tried < seen.multipliers[tile, row, lane] < extra:
                    extra = seen.multipliers[tile, row, lane]
            if extra == np.inf:
                break
            size = _through_day(day, line[: values.counts[path]], seen, path, extra, spare, lifts)
            size = _join(least[:count], spare[CURRENT][:size], LOWER, slack, spare[ONE])
            count = _cut(spare[ONE][:size], seen.nodes[0], seen.nodes[-1], slack, least)
            count = _thin(least[:count], len(least) // GROWTH, slack, lifts)
        penalty = spare[PART][: len(seen.nodes)]
        for node in range(len(penalty)):
            penalty[node, AT] = seen.nodes[node]
            penalty[node, VALUE] = -seen.penalties[tile, node, lane]
        count = _join(least[:count], penalty, SUM, slack, spare[ONE])
        count = _thin(spare[ONE][:count], most - 2, slack, lifts)
        count = _cut(spare[ONE][:count], seen.nodes[0], seen.nodes[-1], slack, line)
        values.counts[path] = count
        after = 0
        for node in range(len(penalty)):
            while after < count and line[after, AT] < seen.nodes[node]:
                after += 1
            at_nodes[tile, node, lane] = _value_at(line[:count], after, seen.nodes[node])
