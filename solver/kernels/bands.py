"""Where a position can move to on one date, among the levels on which values are known."""

import numpy as np

from solver.arrays import Floats, Ints, Records
from solver.kernels.bellman import choices_on, levels_on
from solver.kernels.compiling import index, inline, kernel, view
from solver.kernels.tables import (
    CEILING,
    END,
    FEE,
    FEE_SLOPE,
    FLOOR,
    HIGH,
    HIGH_SLOPE,
    HOLDING,
    KEEP,
    LOW,
    LOW_SLOPE,
    SHIFT,
    SIDE,
    START,
    Choices,
    LatticeTables,
    Levels,
)

MOVES_PER_BAND = 3
NO_ROOM, NO_MOVE = -1, -2  # what `tabulate_moves` gives when it fails


@inline
def first_at_least(values: Floats, bound: float) -> int:
    """Without a branch, which would be mispredicted half the time."""
    low, size = 0, len(values)
    while size > 1:
        half = size >> 1
        low, size = low + half * (values[index(low + half - 1)] < bound), size - half
    return low + (size == 1 and values[index(low)] < bound)


@inline
def seek(values: Floats, bound: float, guess: int) -> int:
    """`first_at_least`, at once if that is `guess` or the one after."""
    guess += guess < len(values) and values[index(guess)] < bound
    if (guess == len(values) or values[index(guess)] >= bound) and (guess == 0 or values[index(guess - 1)] < bound):
        return guess
    return first_at_least(values, bound)


@view
def bands_on(grid: LatticeTables, date: int) -> Floats:
    return grid.bands[grid.band_ranges[index(date), 0] : grid.band_ranges[index(date), 1]]


@inline
def bands_at(bands: Floats, position: float, slack: float, guess: int) -> tuple[int, int]:
    first = stop = seek(bands[:, END], position - slack, guess)
    while stop < len(bands) and bands[index(stop), START] <= position + slack:
        stop += 1
    return first, stop


@inline
def reach(band: Floats, position: float) -> tuple[float, float]:
    """The lowest and the highest closing position."""
    return (
        max(band[LOW] + band[LOW_SLOPE] * position, band[FLOOR]),
        min(band[HIGH] + band[HIGH_SLOPE] * position, band[CEILING]),
    )


@inline
def fee(band: Floats, closing: float) -> float:
    return float(band[FEE] + band[FEE_SLOPE] * closing)


@inline
def weight_in_cell(levels: Levels, cell: int, position: float, slack: float) -> float:
    """How far `position` lies from level `cell` toward the next; 0 unless it is inside a feasible cell."""
    if 0 <= cell < len(levels.nodes) - 1 and levels.joined[index(cell)]:
        left, right = levels.nodes[index(cell)], levels.nodes[index(cell + 1)]
        if left + slack < position < right - slack:
            return float((position - left) / (right - left))
    return 0.0


@inline
def _write(move: Records, side: float, first: int, count: int, weight: float, volume: float, cash: float) -> None:
    move["side"], move["first"], move["count"] = int(side), first, count
    move["weight"], move["volume"], move["cash"] = weight, volume, cash


@kernel
def tabulate_moves(opening: Floats, bands: Floats, closing: Levels, slack: float, used: int, out: Choices) -> int:
    """Lists all that can be best from each opening position, if cells are linear, from move `used` on.

    Gives the new count of moves.
    """
    terms, nodes, starts, moves, _ = out
    first_band, own, other = 0, (0, 0), (0, 0)  # where the reach of the last two bands began and ended
    for level in range(len(opening)):
        starts[level], position = used, opening[level]
        cash, stay = -terms[HOLDING] * position, np.nan  # `stay` is where a volume of 0 leads, once that is listed
        first_band, stop_band = bands_at(bands, position, slack, first_band)
        if used + MOVES_PER_BAND * (stop_band - first_band) > len(moves):
            return NO_ROOM
        for at in range(first_band, stop_band):
            band = bands[index(at)]
            origin = terms[KEEP] * position + band[SHIFT]
            low, high = reach(band, position)
            own, other = (other, own) if stop_band > first_band + 1 else (own, other)
            if low > high + slack:
                continue
            first, stop = own = seek(nodes, low - slack, own[0]), seek(nodes, high + slack, own[1])
            if stop > first:
                repeated = int(abs(nodes[index(first)] - stay) <= slack and abs(origin - stay) <= slack)
                if stop > first + repeated:
                    count, due = stop - first - repeated, cash - fee(band, origin)
                    _write(moves[index(used)], band[SIDE], first + repeated, count, -band[FEE_SLOPE], -origin, due)
                    used += 1
            for side in range(2):
                cell, end = (stop - 1, high) if side else (first - 1, low)
                weight = weight_in_cell(closing, cell, end, slack)
                if weight > 0 and not (end == stay and origin == stay):
                    _write(moves[index(used)], band[SIDE], cell, 0, weight, end - origin, cash - fee(band, end))
                    used += 1
            if low - slack <= origin <= high + slack:
                stay = origin
        if used == starts[level]:
            return NO_MOVE
    starts[len(opening)] = used
    return used


@kernel
def tabulate_dates(grid: LatticeTables) -> int:
    """Fills in the grid's moves, and gives what `tabulate_moves` does."""
    used = 0
    for date in range(len(grid.terms)):
        opening, closing = levels_on(grid, date), levels_on(grid, date + 1)
        used = tabulate_moves(opening.nodes, bands_on(grid, date), closing, grid.slack, used, choices_on(grid, date))
        if used < 0:
            break
    return used


@inline
def _add_bends(band: Floats, rising: bool, nodes: Floats, slack: float, used: int, out: Floats) -> int:
    """Of the band's highest move, or its lowest, and one of its ends. Gives the new count."""
    offset, slope = (band[HIGH], band[HIGH_SLOPE]) if rising else (band[LOW], band[LOW_SLOPE])
    if used < len(out):
        out[used] = band[END if rising else START]
    used += 1
    if abs(slope) < 1e-12:
        return used
    ends = offset + slope * band[START], offset + slope * band[END]
    low, high = max(min(ends), band[FLOOR]), min(max(ends), band[CEILING])
    first, stop = first_at_least(nodes, low - slack), first_at_least(nodes, high + slack)
    for at in range(first - 1, max(stop, first) + 1):
        closing = band[FLOOR] if at < first else band[CEILING] if at >= stop else nodes[index(at)]
        if low - slack <= closing <= high + slack:
            if used < len(out):
                out[index(used)] = (closing - offset) / slope
            used += 1
    return used


@kernel
def list_bends(bands: Floats, nodes: Floats, slack: float, out: Floats) -> int:
    """Counts the opening positions whose lowest or highest move lands on a node, and writes those that fit in `out`.

    Between two such positions, and the ends of the bands, every move's value is linear, so the best value is convex.
    """
    used = 0
    for side in range(4):  # in this order, a storage's come in a few rising runs
        for band in bands[side >> 1 :: 2]:
            used = _add_bends(band, side & 1 == 1, nodes, slack, used, out)
    return used


@inline
def _rise(values: Floats, first: int) -> int:
    """Where the values stop rising."""
    stop = min(first + 1, len(values))
    while stop < len(values) and values[index(stop - 1)] <= values[index(stop)]:
        stop += 1
    return stop


@kernel
def _merge_sort(values: Floats, spare: Floats) -> None:
    """It is quick on a few rising runs, as bends are."""
    while _rise(values, 0) < len(values):
        first = 0
        while first < len(values):
            middle = _rise(values, first)
            left, right, stop = first, middle, _rise(values, middle)
            for at in range(first, stop):
                earlier = right == stop or (left < middle and values[index(left)] <= values[index(right)])
                spare[index(at)] = values[index(left if earlier else right)]
                left, right = left + earlier, right + (not earlier)
            first = stop
        for at in range(len(values)):
            values[at] = spare[at]


@kernel
def refine(levels: Levels, candidates: Floats, spare: Floats, slack: float, out: Levels, picks: Ints) -> int:
    """Adds the distinct candidates that lie inside feasible cells, and gives the new count of levels.

    `picks` gets where each old level now stands. The candidates are sorted in place.
    """
    _merge_sort(candidates, spare)
    ordered, used, at = candidates, 0, 0
    for level in range(len(levels.nodes)):
        picks[level], latest = used, levels.nodes[level]
        out.nodes[index(used)], out.joined[index(used)] = latest, levels.joined[level]
        used += 1
        while levels.joined[level] and at < len(ordered) and ordered[index(at)] < levels.nodes[level + 1] - slack:
            if ordered[index(at)] > latest + slack:
                latest = ordered[index(at)]
                out.nodes[index(used)], out.joined[index(used)] = latest, True
                used += 1
            at += 1
    return used


@kernel
def trace_marks(bands: Floats, marks: Floats, rising: bool, slack: float, room: Floats) -> int:
    """Counts the bands' ends, and the positions whose highest move, or lowest, lands on a mark or a limit.

    If they fit, they are left in room[0], distinct and in order.
    """
    used, out = 0, room[0]
    for band in bands:
        if used < len(out):
            out[used] = band[START if rising else END]
        used += 1
        if band[HIGH if rising else LOW] != band[SHIFT]:  # or else that move trades nothing
            used = _add_bends(band, rising, marks, slack, used, out)
    if used > len(out):
        return used
    _merge_sort(out[:used], room[1])
    kept = 1
    for at in range(1, used):
        out[index(kept)] = out[at]
        kept += out[at] > out[index(kept - 1)] + slack
    return kept
