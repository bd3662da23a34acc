"""The dynamic programming principle: the best move's cash plus its continuation, for every level at once."""

import numpy as np

from solver.arrays import Floats, Ints, Records, Tiles
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import Lanes, like, load, maximum, store, where
from solver.kernels.tables import BARRIER, CLOSING, CLOSING_COUNT, DATE, LEAST_GAIN, MOVES, OPENING_COUNT, STARTS

_SHORT_WINDOW = 4


@inline
def gains(terms: Floats, underlying: Lanes) -> tuple[Lanes, Lanes]:
    """The cash per unit of volume, on each side."""
    return (
        maximum(terms[0] * underlying + terms[1], terms[LEAST_GAIN]),
        maximum(terms[2] * underlying + terms[3], terms[LEAST_GAIN]),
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
def best_values(
    continuation: Floats,  # [closing level, lane]
    underlying: Lanes,
    terms: Floats,
    nodes: Floats,  # the closing levels
    starts: Ints,
    moves: Records,
    memos: Tiles,  # scratch: [side, closing level + 1, lane]
    out: Floats,  # [opening level, lane]
) -> None:
    down, up = gains(terms, underlying)
    alive = underlying < terms[BARRIER]
    window_down = window_up = (0, 0, 0)
    for level in range(len(starts) - 1):
        best = like(continuation, -np.inf)
        for at in range(starts[level], starts[level + 1]):
            move = moves[index(at)]
            first, count = move["first"] + 0, move["count"] + 0  # widened to 64 bits
            gain = up if move["side"] else down
            if count == 0:
                best = maximum(best, between(continuation, first, move["weight"]) + move["volume"] * gain)
            elif count <= _SHORT_WINDOW:
                for offset in range(_SHORT_WINDOW):  # a fixed count, so that it is unrolled
                    if offset == count:
                        break
                    node = first + offset
                    best = maximum(best, load(continuation, node) + (nodes[index(node)] + move["volume"]) * gain)
            else:
                window = window_up if move["side"] else window_down
                most, window = _slide(continuation, nodes, gain, first, first + count, window, memos[move["side"]])
                window_down, window_up = (window_down, window) if move["side"] else (window, window_up)
                best = maximum(best, most + move["volume"] * gain)
        store(out, level, where(alive, best + moves[index(starts[level])]["cash"], 0.0))


@kernel
def step_back(
    continuation: Tiles,
    signals: Tiles,  # row 0 is the underlying
    terms: Floats,
    nodes: Floats,
    starts: Ints,
    moves: Records,
    memos: Tiles,
    out: Tiles,
) -> None:
    for tile in range(len(out)):
        best_values(continuation[tile], load(signals[tile], 0), terms, nodes, starts, moves, memos, out[tile])


@inline
def step_in_chain(
    step: Ints,
    continuation: Floats,
    underlying: Lanes,
    terms: Floats,
    nodes: Floats,
    starts: Ints,
    moves: Records,
    memos: Tiles,
    out: Floats,
) -> None:
    """`best_values`, from the tables of all dates."""
    own = starts[step[STARTS] : step[STARTS] + step[OPENING_COUNT] + 1]
    best_values(
        continuation, underlying, terms[step[DATE]], nodes[step[CLOSING] :], own, moves[step[MOVES] :], memos, out
    )


@kernel
def plan_back(
    end: Tiles,
    curves: Tiles,  # [tile, date of the chain, lane]: the underlying, known in advance
    chain: Ints,
    terms: Floats,
    nodes: Floats,
    starts: Ints,
    moves: Records,
    scratch: Tiles,  # [4, most levels + 1, lane]
    out: Tiles,
) -> None:
    """The value of the best plan from each level that opens the chain's earliest date."""
    for tile in range(len(out)):
        for level in range(chain[0, CLOSING_COUNT]):
            store(scratch[0], level, load(end[tile], level))
        for at in range(len(chain)):
            later, now = scratch[at % 2], out[tile] if at == len(chain) - 1 else scratch[1 - at % 2]
            step_in_chain(chain[at], later, load(curves[tile], at), terms, nodes, starts, moves, scratch[2:], now)
