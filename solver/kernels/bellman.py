"""The dynamic programming principle: the best move's cash plus its continuation, for every level at once."""

import numpy as np

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import Lanes, like, load, maximum, store, where
from solver.kernels.tables import (
    BARRIER,
    DOWN_FIXED,
    DOWN_PER_PRICE,
    LEAST_GAIN,
    UP_FIXED,
    UP_PER_PRICE,
    Choices,
    LatticeTables,
    Levels,
    Scratch,
)

_SHORT_WINDOW = 4


@inline
def levels_on(grid: LatticeTables, date: int) -> Levels:
    """Those that open the date."""
    first, stop = grid.firsts[index(date)], grid.firsts[index(date + 1)]
    return Levels(grid.nodes[index(first) : index(stop)], grid.joined[index(first) : index(stop)])


@inline
def count_on(grid: LatticeTables, date: int) -> int:
    """How many levels open the date."""
    return int(grid.firsts[index(date + 1)] - grid.firsts[index(date)])


@inline
def choices_on(grid: LatticeTables, date: int) -> Choices:
    starts = grid.starts[index(grid.firsts[index(date)]) : index(grid.firsts[index(date + 1)] + 1)]
    return Choices(grid.terms[index(date)], levels_on(grid, date + 1).nodes, starts, grid.moves, grid.stencils)


@inline
def gains(terms: Floats, underlying: Lanes) -> tuple[Lanes, Lanes]:
    """The cash per unit of volume, on each side."""
    return (
        maximum(terms[DOWN_PER_PRICE] * underlying + terms[DOWN_FIXED], terms[LEAST_GAIN]),
        maximum(terms[UP_PER_PRICE] * underlying + terms[UP_FIXED], terms[LEAST_GAIN]),
    )


@inline
def between(rows: Floats, first: int, weight: float) -> Lanes:
    low = load(rows, first)
    return low + weight * (load(rows, first + 1) - low)


@inline
def _slide(
    continuation: Floats, nodes: Floats, gain: Lanes, first: int, stop: int, window: tuple[int, int, int], memo: Floats
) -> tuple[Lanes, tuple[int, int, int]]:
    """The most of continuation + node * gain over nodes first..stop, in constant time while the window moves up.

    memo[k] holds the most over k..middle, and memo[middle] the most over middle..reached.
    """
    start, middle, reached = window
    if first < start or first >= middle or stop < reached:
        start, middle, reached = first, stop, stop
        most = like(continuation, -np.inf)
        store(memo, middle, most)
        for node in range(stop - 1, first - 1, -1):
            most = maximum(most, load(continuation, node) + nodes[index(node)] * gain)
            store(memo, node, most)
    most = load(memo, middle)
    for node in range(reached, stop):
        most = maximum(most, load(continuation, node) + nodes[index(node)] * gain)
    store(memo, middle, most)
    return maximum(most, load(memo, first)), (start, middle, stop)


@inline
def best_values(choices: Choices, continuation: Floats, underlying: Lanes, memos: Tiles, out: Floats) -> None:
    """Fills `out` [opening level, lane] from `continuation` [closing level, lane]."""
    terms, nodes, starts, moves, stencils = choices
    down, up = gains(terms, underlying)
    alive = underlying < terms[BARRIER]
    window_down = window_up = (0, 0, 0)
    for level in range(len(starts) - 1):
        best, holding = like(continuation, -np.inf), moves[index(starts[level])]["cash"]  # mostly the same for all
        for at in range(starts[level], starts[level + 1]):
            move = moves[index(at)]
            first, count = move["first"] + 0, move["count"] + 0  # widened to 64 bits
            gain = up if move["side"] else down
            cash = move["cash"] - holding
            if count == 0:
                value = between(continuation, first, move["weight"]) + move["volume"] * gain
            elif count < 0:
                value = move["volume"] * gain
                for entry in range(first, first - count):
                    value += stencils.weights[index(entry)] * load(continuation, stencils.levels[index(entry)] + 0)
            elif count <= _SHORT_WINDOW or move["weight"]:
                gain = gain + move["weight"] if move["weight"] else gain
                value = load(continuation, first) + (nodes[index(first)] + move["volume"]) * gain
                for node in range(first + 1, first + count):
                    value = maximum(value, load(continuation, node) + (nodes[index(node)] + move["volume"]) * gain)
            else:
                window = window_up if move["side"] else window_down
                most, window = _slide(continuation, nodes, gain, first, first + count, window, memos[move["side"]])
                window_down, window_up = (window_down, window) if move["side"] else (window, window_up)
                value = most + move["volume"] * gain
            best = maximum(best, value + cash if cash else value)
        store(out, level, where(alive, best + holding, 0.0))


@kernel
def step_back(choices: Choices, continuation: Floats, underlying: Floats, memos: Tiles, out: Floats) -> None:
    """`best_values`, for Python, and for kernels that would be slow to compile with their own copy."""
    best_values(choices, continuation, load(underlying, 0), memos, out)


@kernel
def plan_back(grid: LatticeTables, first_date: int, curve: Floats, scratch: Scratch, values: Floats) -> None:
    """Turns the `values` at the end into those of the best plan from `first_date`, on prices known in advance."""
    later, now = values, scratch.values
    for day in range(len(curve) - 1, -1, -1):
        step_back(choices_on(grid, first_date + day), later, curve[day:], scratch.memos, now)
        later, now = now, later
    for level in range(count_on(grid, first_date)):
        store(values, level, load(later, level))
