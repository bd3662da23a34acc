"""Reads values between levels. A *stencil* is a list of levels with weights, so whatever it reads is linear in them."""

from solver.arrays import Floats
from solver.kernels.bands import first_at_least
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.products import dot
from solver.kernels.tables import Levels, Stencils

LONGEST = 4  # levels that one reading along one axis has


@kernel
def add_reading(axis: Levels, position: float, cubic: bool, first: int, scale: float, out: Stencils, used: int) -> int:
    """Appends `scale` times the value at a position, and gives the new length. The axis' levels count from `first`.

    Here `joined` says whether the values are smooth through a node. A cubic reaches across no node that is not.
    """
    nodes, smooth = axis
    right = min(max(first_at_least(nodes, position), 1), len(nodes) - 1)
    left = max(right - 1, 0)
    near = 1e-9 * (nodes[index(right)] - nodes[index(left)])
    if position <= nodes[index(left)] + near:
        right = left
    elif position >= nodes[index(right)] - near:
        left = right
    elif cubic:
        for _ in range(2):
            if smooth[index(left)] and right - left + 1 < LONGEST:
                left -= 1
            if smooth[index(right)] and right - left + 1 < LONGEST:
                right += 1
    for node in range(left, right + 1):
        above, below = scale, 1.0
        for other in range(left, right + 1):
            if other != node:
                above *= position - nodes[index(other)]
                below *= nodes[index(node)] - nodes[index(other)]
        out.levels[index(used)] = first + node
        out.weights[index(used)] = above / below
        used += 1
    return used


@kernel
def read(stencil: Stencils, used: int, weights: Floats, by_lane: Floats, by_level: Floats, lane: int) -> float:
    """Gives one path's reading. A level's value is in `by_level`, or if there are `weights`, made from its columns."""
    total = 0.0
    for entry in range(used):
        level = stencil.levels[entry]
        value = dot(weights, level, by_lane, lane) if len(weights) else by_level[index(level), lane]
        total += stencil.weights[entry] * value
    return total


@inline
def insert_sorted(values: Floats, count: int, value: float) -> int:
    """Puts a value among the first `count`, which rise, and gives the new count."""
    place = count
    while place and values[index(place - 1)] > value:
        values[index(place)] = values[index(place - 1)]
        place -= 1
    values[index(place)] = value
    return count + 1


@inline
def drop_repeats(values: Floats, count: int, near: float) -> int:
    """Keeps one of each run of rising values that lie this near each other, and gives the new count."""
    kept = 1
    for place in range(1, count):
        values[index(kept)] = values[place]
        kept += values[place] > values[index(kept - 1)] + near
    return kept
