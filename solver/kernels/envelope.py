"""Moves a path's values between sets of levels, for the dual bound."""

from solver.arrays import Floats, Ints, Tiles
from solver.kernels.bellman import between
from solver.kernels.compiling import kernel
from solver.kernels.lanes import fill, load, maximum, store


@kernel
def cover(values: Tiles, points: Floats, picks: Ints, out: Tiles) -> None:
    """Values at points[picks] whose straight lines lie on or above `values` at every one of the `points`."""
    for tile in range(len(values)):
        known, before = values[tile], fill(0.0)
        for node in range(len(picks)):
            left, after = picks[node], fill(0.0)
            value = load(known, left)
            if node + 1 < len(picks):
                right = picks[node + 1]
                rise = load(known, right) - value
                for point in range(left + 1, right):
                    share = (points[point] - points[left]) / (points[right] - points[left])
                    after = maximum(after, load(known, point) - value - share * rise)
            store(out[tile], node, value + maximum(before, after))
            before = after


@kernel
def charge(values: Tiles, increments: Tiles, cells: Floats) -> None:
    """values[n] -= increments, interpolated at cells[n]."""
    for tile in range(len(values)):
        for level in range(len(cells)):
            node = int(cells[level])
            weight = cells[level] - node
            increment = between(increments[tile], node, weight) if weight > 0 else load(increments[tile], node)
            store(values[tile], level, load(values[tile], level) - increment)
