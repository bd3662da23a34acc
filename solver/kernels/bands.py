"""Where a position can move to on one date, among the nodes on which values are known."""

import numpy as np

from solver.arrays import Flags, Floats, Ints, Records
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.tables import (
    CEILING,
    END,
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
)

# A move from one level. count 0: to `weight` of the way from node `first` to the next, by `volume`.
# count > 0: to any of that many nodes from `first`, by (the node + `volume`).
MOVE = np.dtype(
    [("side", "i4"), ("first", "i4"), ("count", "i4"), ("weight", "f8"), ("volume", "f8"), ("cash", "f8")], align=True
)
MOVES_PER_BAND = 3


@inline
def first_at_least(values: Floats, bound: float) -> int:
    """Without a branch, which would be mispredicted half the time."""
    low, size = 0, len(values)
    while size > 1:
        half = size >> 1
        low, size = low + half * (values[index(low + half - 1)] < bound), size - half
    return low + (size == 1 and values[index(low)] < bound)


@inline
def bands_at(bands: Floats, position: float, slack: float) -> tuple[int, int]:
    first = stop = first_at_least(bands[:, END], position - slack)
    while stop < len(bands) and bands[stop, START] <= position + slack:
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
def nodes_within(nodes: Floats, low: float, high: float, slack: float) -> tuple[int, int]:
    first = first_at_least(nodes, low - slack)
    return first, first + first_at_least(nodes[first:], high + slack)


@inline
def weight_in_cell(nodes: Floats, joined: Flags, cell: int, position: float, slack: float) -> float:
    """How far `position` lies from node `cell` toward the next; 0 unless it is inside a feasible cell."""
    if 0 <= cell < len(nodes) - 1 and joined[cell] and nodes[cell] + slack < position < nodes[cell + 1] - slack:
        return float((position - nodes[cell]) / (nodes[cell + 1] - nodes[cell]))
    return 0.0


@inline
def _write(move: Records, side: float, first: int, count: int, weight: float, volume: float, cash: float) -> None:
    move["side"], move["first"], move["count"] = int(side), first, count
    move["weight"], move["volume"], move["cash"] = weight, volume, cash


@kernel
def tabulate_moves(
    levels: Floats,
    bands: Floats,
    terms: Floats,
    nodes: Floats,
    joined: Flags,
    slack: float,
    starts: Ints,
    moves: Records,
) -> None:
    """Fills moves[starts[n]:starts[n + 1]] with all that can be best from levels[n], if cells are linear."""
    used = 0
    for level in range(len(levels)):
        starts[level], position = used, levels[level]
        cash = -terms[HOLDING] * position
        first_band, stop_band = bands_at(bands, position, slack)
        stay = np.nan  # where a volume of 0 leads, once that is listed
        for at in range(first_band, stop_band):
            band = bands[at]
            origin = terms[KEEP] * position + band[SHIFT]
            low, high = reach(band, position)
            if low > high + slack:
                continue
            first, stop = nodes_within(nodes, low, high, slack)
            if stop > first:
                repeated = int(abs(nodes[first] - stay) <= slack and abs(origin - stay) <= slack)
                if stop > first + repeated:
                    _write(moves[used], band[SIDE], first + repeated, stop - first - repeated, 0.0, -origin, cash)
                    used += 1
            for cell, end in ((first - 1, low), (stop - 1, high)):
                weight = weight_in_cell(nodes, joined, cell, end, slack)
                if weight > 0 and not (end == stay and origin == stay):
                    _write(moves[used], band[SIDE], cell, 0, weight, end - origin, cash)
                    used += 1
            if low - slack <= origin <= high + slack:
                stay = origin
    starts[len(levels)] = used


@kernel
def list_bends(bands: Floats, nodes: Floats, slack: float, out: Floats) -> int:
    """Counts the opening positions whose lowest or highest move lands on a node, and writes those that fit in `out`.

    Between two such positions every move's value is linear, so the best value is convex.
    """
    used = 0
    for band in bands:
        for offset, slope in ((band[LOW], band[LOW_SLOPE]), (band[HIGH], band[HIGH_SLOPE])):
            if abs(slope) < 1e-12:
                continue
            ends = offset + slope * band[START], offset + slope * band[END]
            low, high = max(min(ends), band[FLOOR]), min(max(ends), band[CEILING])
            first, stop = nodes_within(nodes, low, high, slack)
            for at in range(first - 2, stop):
                closing = band[FLOOR] if at == first - 2 else band[CEILING] if at == first - 1 else nodes[at]
                if low - slack <= closing <= high + slack:
                    if used < len(out):
                        out[used] = (closing - offset) / slope
                    used += 1
    return used
