"""Lifts a path's values on a grid until straight lines between them lie above the values in between."""

from solver.arrays import Floats, Ints
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import Lanes, fill, load, maximum, minimum, store


@inline
def _lifts(values: Floats, points: Floats, left: int, right: int, usual: Lanes) -> tuple[Lanes, Lanes]:
    """Of a cell's two ends, so that the line between them lies on or above the values inside it.

    Lifting both alike is the least. But that would raise an end that is already a peak, and date after date such
    peaks would grow without limit. So, seen along the `usual` slope, no end is lifted above the cell's highest value.
    """
    start, width = load(values, left), points[index(right)] - points[index(left)]
    end, inverse = load(values, right) - start - width * usual, 1 / width
    both, top = fill(0.0), maximum(end, 0.0)
    for point in range(left + 1, right):
        distance = points[index(point)] - points[index(left)]
        height = load(values, point) - start - distance * usual
        both, top = maximum(both, height - distance * inverse * end), maximum(top, height)
    at_left, at_right = minimum(both, top), minimum(end + both, top)
    new_left, new_right = at_left, at_right
    for point in range(left + 1, right):
        distance = points[index(point)] - points[index(left)]
        share = distance * inverse
        short = load(values, point) - start - distance * usual - at_left - share * (at_right - at_left)
        new_left = maximum(new_left, at_left + short * (1 / (1 - share)))
        new_right = maximum(new_right, at_right + short * (1 / share))
    return minimum(new_left, top), minimum(new_right, top) - end


@kernel
def cover(values: Floats, points: Floats, picks: Ints, cells: Floats, slopes: Floats, out: Floats) -> None:
    """Gives values at points[picks] whose straight lines lie on or above `values` at every one of the `points`.

    The usual slope from the n-th pick on is the row of `slopes` that cells[n] names.
    """
    owed = fill(0.0)
    for cell in range(len(picks) - 1):
        left = right = fill(0.0)
        if picks[cell + 1] > picks[cell] + 1:
            left, right = _lifts(values, points, picks[cell], picks[cell + 1], load(slopes, int(cells[cell])))
        store(out, cell, load(values, picks[cell]) + maximum(owed, left))
        owed = right
    store(out, len(picks) - 1, load(values, picks[-1]) + owed)
