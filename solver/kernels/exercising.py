"""The plain lower bound of an option in single precision, as one kernel.

A few tiles go through every date inside the cache, and the paths that have ended are dropped.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import leading_zeros

from solver.arrays import SINGLE_LANES as LANES
from solver.arrays import Floats, Ints, Tiles
from solver.kernels.bellman import choices_on
from solver.kernels.columns import signals_of
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.evaluation import Fitted, chain_of, evaluate, tile_by_tile
from solver.kernels.lanes import bits_of, like, load, store
from solver.kernels.policy import CASH, CELL, DEAD, choose_on_nodes
from solver.kernels.random import draw
from solver.kernels.stages import Call, apply
from solver.kernels.tables import Scratch

FEWEST_DATES_SAVED = 3  # dropping a path costs about as much as two of its steps


class Paths(NamedTuple):
    """How to simulate, and the room for a few tiles."""

    step: Call
    today: Floats
    key: int
    normals: int
    drops: bool  # whether paths that have ended are dropped
    state: Tiles
    noise: Tiles
    decisions: Tiles  # rows CELL and CASH, which is the cash so far
    continuation: Tiles


@inline
def _drop_ended(state: Tiles, decisions: Tiles, live: int, spent: int, cash: Floats) -> int:
    """Pays out each path whose cell is `spent` or DEAD, and moves the last live one into its place."""
    for tile in range((live - 1) // LANES, -1, -1):
        cells = load(decisions[tile], CELL)
        ended = bits_of((cells == spent) | (cells == DEAD)) & (
            -1 if live - tile * LANES >= LANES else ~(-1 << live % LANES)
        )
        while ended:
            lane = 63 - leading_zeros(ended)
            ended, live = ended ^ (1 << lane), live - 1
            last, last_lane = index(live) // index(LANES), index(live) % index(LANES)
            here, place = index(tile), index(lane)
            cash[index(live)] = decisions[here, CASH, place]
            for row in range(state.shape[1]):
                state[here, row, place] = state[last, row, last_lane]
            decisions[here, CELL, place] = decisions[last, CELL, last_lane]
            decisions[here, CASH, place] = decisions[last, CASH, last_lane]
    return live


@kernel
def exercise(fitted: Fitted, paths: Paths, first_tile: int, spent: Ints, scratch: Scratch, cash: Floats) -> None:
    """Fills `cash`, by path but in no order. `spent` is by date: the closing cell with no right left, or DEAD."""
    state, decisions, grid, last = paths.state, paths.decisions, fitted.grid, len(spent) - 1
    for first in range(0, -(-len(cash) // LANES), len(state)):
        out = cash[first * LANES :]
        live = min(len(state) * LANES, len(out))
        for tile in range(len(state)):
            for row in range(len(paths.today)):
                store(state[tile], row, like(state, paths.today[row]))
            for row in (CELL, CASH):
                store(decisions[tile], row, like(state, 0.0))
        for date in range(last + 1):
            tiles, chain = -(-live // LANES), chain_of(fitted, date, fitted.functions.depth, True)
            if tiles == 0:
                break
            now, noise, choices = state[:tiles], paths.noise[:tiles], choices_on(grid, date)
            draw(noise, paths.normals, paths.key + date, first_tile + first)
            apply(paths.step, date, now, noise, now)
            signals = signals_of(fitted.program, date, now, scratch)
            if date < last:
                evaluate(fitted, chain, signals, scratch, tile_by_tile(scratch, paths.continuation, 0))
            for tile in range(tiles):
                held, continuation = decisions[tile], paths.continuation[tile]
                for level in range(len(choices.nodes) if date == last else 0):  # nothing follows
                    store(continuation, level, like(state, 0.0))
                chosen = choose_on_nodes(choices, continuation, load(signals[tile], 0), load(held, CELL))
                store(held, CELL, chosen[CELL])
                store(held, CASH, load(held, CASH) + chosen[CASH])
            if paths.drops and date + FEWEST_DATES_SAVED <= last:
                live = _drop_ended(state, decisions, live, spent[date], out)
        for tile in range(-(-live // LANES)):
            earned, paid = decisions[tile, CASH], out[tile * LANES : live]
            for lane in range(min(len(paid), LANES)):
                paid[lane] = earned[lane]
