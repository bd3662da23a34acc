"""The sums of products over paths that a least-squares problem needs."""

from solver.arrays import Floats, Ints, Tiles
from solver.kernels.compiling import inline
from solver.kernels.lanes import PARTS, Lanes, like, load, load_part, total

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def _add(sums: Four, factor: Lanes, others: Four) -> Four:
    return (
        sums[0] + factor * others[0],
        sums[1] + factor * others[1],
        sums[2] + factor * others[2],
        sums[3] + factor * others[3],
    )


@inline
def _four_rows(rows: Floats, first: int, part: int) -> Four:
    last = len(rows) - 1  # repeated, where the rows do not divide by four
    return (
        load_part(rows, first * PARTS + part),
        load_part(rows, min(first + 1, last) * PARTS + part),
        load_part(rows, min(first + 2, last) * PARTS + part),
        load_part(rows, min(first + 3, last) * PARTS + part),
    )


@inline
def _put(out: Floats, row: int, column: int, sums: Four) -> None:
    if row < len(out):
        totals = total(sums[0]), total(sums[1]), total(sums[2]), total(sums[3])
        for offset in range(min(4, out.shape[1] - column)):
            out[row, column + offset] += totals[offset]


@inline
def add_cross_sums(left: Tiles, right: Tiles, symmetric: bool, out: Floats) -> None:
    """out[i, j] += the sum over paths of left[i] * right[j]; if `symmetric`, only for j <= i and a little beyond."""
    zero = like(load_part(left[0], 0), 0.0)
    for j in range(0, right.shape[1], 4):
        for i in range(j if symmetric else 0, left.shape[1], 4):
            first = second = third = fourth = (zero, zero, zero, zero)
            for tile in range(len(left)):
                for part in range(PARTS):
                    a, b = _four_rows(left[tile], i, part), _four_rows(right[tile], j, part)
                    first, second = _add(first, a[0], b), _add(second, a[1], b)
                    third, fourth = _add(third, a[2], b), _add(fourth, a[3], b)
            _put(out, i, j, first)
            _put(out, i + 1, j, second)
            _put(out, i + 2, j, third)
            _put(out, i + 3, j, fourth)


@inline
def add_pair_sums(rows: Tiles, pairs: Ints, out: Floats) -> None:
    """out[n] += the sum over paths of rows[i] * rows[j], for the n-th pair (i, j)."""
    for pair in range(len(pairs)):
        sums = like(rows, 0.0)
        for tile in range(len(rows)):
            sums += load(rows[tile], pairs[pair, 0]) * load(rows[tile], pairs[pair, 1])
        out[pair] += total(sums)
