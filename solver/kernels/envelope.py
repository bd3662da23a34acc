"""Moves a path's values between sets of levels, for the dual bound."""

from solver.arrays import Floats, Ints, Tiles
from solver.kernels.bellman import between
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, fill, load, maximum, minimum, store

_MOST_DEARER = 20.0  # how many times the least lift one end may be given


@inline
def _chord(values: Floats, points: Floats, picks: Ints, cell: int) -> Lanes:
    cell = min(max(cell, 0), len(picks) - 2)
    left, right = picks[cell], picks[cell + 1]
    return (load(values, right) - load(values, left)) * (1 / (points[right] - points[left]))


@inline
def _median(first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    return maximum(minimum(first, second), minimum(maximum(first, second), third))


@inline
def _excess(values: Floats, points: Floats, left: int, right: int, slope: Lanes) -> Lanes:
    """The most by which the values after `left` pass the line through it with this slope."""
    start, most = load(values, left), fill(0.0)
    for point in range(left + 1, right + 1):
        most = maximum(most, load(values, point) - start - (points[point] - points[left]) * slope)
    return most


@inline
def _lifts(values: Floats, points: Floats, picks: Ints, cell: int, jumps: bool) -> tuple[Lanes, Lanes]:
    """Of a cell's two ends, so that the line between them lies on or above the values inside it.

    Lifting both alike is the least. But across a jump it would raise the high end into a peak that was never there,
    and such peaks add up. So there the line takes its slope from the cells around; any blend of the two lines holds.
    """
    left, right = picks[cell], picks[cell + 1]
    if right == left + 1:
        return fill(0.0), fill(0.0)
    chord = _chord(values, points, picks, cell)
    both = _excess(values, points, left, right, chord)
    if not jumps:
        return both, both
    below, above = cell - 2 if cell >= 2 else cell + 4, cell + 2 if cell + 3 < len(picks) else cell - 4
    usual = _median(_chord(values, points, picks, below), chord, _chord(values, points, picks, above))
    at_left = _excess(values, points, left, right, usual)
    at_right = maximum(at_left + (usual - chord) * (points[right] - points[left]), 0.0)
    share = minimum(_MOST_DEARER * both / (maximum(at_left, at_right) + 1e-300), 1.0)
    return both + share * (at_left - both), both + share * (at_right - both)


@kernel
def cover(values: Tiles, points: Floats, picks: Ints, jumps: bool, out: Tiles) -> None:
    """Values at points[picks] whose straight lines lie on or above `values` at every one of the `points`."""
    for tile in range(len(values)):
        known, owed = values[tile], fill(0.0)
        for cell in range(len(picks) - 1):
            left, right = _lifts(known, points, picks, cell, jumps)
            store(out[tile], cell, load(known, picks[cell]) + maximum(owed, left))
            owed = right
        store(out[tile], len(picks) - 1, load(known, picks[-1]) + owed)


@kernel
def charge(values: Tiles, increments: Tiles, cells: Floats) -> None:
    """values[n] -= increments, interpolated at cells[n]."""
    for tile in range(len(values)):
        for level in range(len(cells)):
            node = int(cells[level])
            weight = cells[level] - node
            increment = between(increments[tile], node, weight) if weight > 0 else load(increments[tile], node)
            store(values[tile], level, load(values[tile], level) - increment)
