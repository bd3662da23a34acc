"""The plain lower bound of an option on gbm, as one kernel.

The other kernels are composed here, not in Python: a few tiles then go through every date inside the cache,
threads never wait for the interpreter, and the paths that have ended are dropped.
"""

from typing import Any

from numba.cpython.unsafe.numbers import leading_zeros

from solver.arrays import Floats, Ints, Tiles
from solver.kernels import SINGLE_LANES as LANES
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.evaluation import evaluate
from solver.kernels.features import pick_variables
from solver.kernels.lanes import bits_of, like, load, store
from solver.kernels.policy import CASH, CELL, DEAD, choose_on_nodes
from solver.kernels.random import draw
from solver.kernels.steps import step_assets
from solver.kernels.tables import CLOSING, CLOSING_COUNT, MOVES, OPENING_COUNT, STARTS

FEWEST_DATES_SAVED = 3  # dropping a path costs about as much as two of its steps
Arguments = tuple[Any, ...]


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
def exercise(
    key: int,
    first_tile: int,
    today: Floats,
    stepping: Arguments,  # of `step_assets`, with the drifts and the deviations by date
    picking: Arguments,  # of `pick_variables`, with the payoffs by date
    program: Arguments,
    chains: Ints,  # every date's, end to end
    chain_starts: Ints,
    functions: Arguments,  # of `evaluate`, from the weights to the moves
    spent: Ints,  # by date: the closing cell that has no right left, or DEAD
    shares: Floats,
    scratch: Arguments,
    cash: Floats,  # by path, in no order
) -> None:
    drifts, deviations, lead, root, own, common = stepping
    prices, kind, picks, ranks, centres, payoffs = picking
    operands, knots, columns = program
    weights, links, sets, cut, terms, nodes, starts, moves = functions
    state, noise, signals, continuation, decisions, ranked, rows, chained = scratch
    for first in range(0, -(-len(cash) // LANES), len(state)):
        out = cash[first * LANES :]
        live = min(len(state) * LANES, len(out))
        for tile in range(len(state)):
            for asset in range(prices):
                store(state[tile], asset, like(state, today[asset]))
            for row in (CELL, CASH):
                store(decisions[tile], row, like(state, 0.0))
        for date in range(len(terms)):
            tiles, chain = -(-live // LANES), chains[chain_starts[date] : chain_starts[date + 1]]
            if tiles == 0:
                break
            now, seen, step = state[:tiles], signals[:tiles], chain[-1]
            draw(noise[:tiles], noise.shape[1], key + date, first_tile + first)
            step_assets(now, noise[:tiles], drifts[date], deviations[date], lead, root, own, common, now)
            if date < len(terms) - 1:
                pick_variables(now, prices, kind, picks, ranks, centres, payoffs[date], ranked, seen)
                evaluate(
                    seen, operands, knots, columns, chain, weights, links, sets, cut,
                    terms, nodes, starts, moves, True, shares, rows, chained, continuation, 0,
                )  # fmt: skip
            else:  # nothing follows, so only the underlying is needed
                pick_variables(now, prices, kind, picks[:0], 0, centres, payoffs[date, :0], ranked, seen)
                for tile in range(tiles):
                    for level in range(step[CLOSING_COUNT]):
                        store(continuation[tile], level, like(state, 0.0))
            opening = starts[step[STARTS] : step[STARTS] + step[OPENING_COUNT] + 1]
            closing = nodes[step[CLOSING] :]
            choose_on_nodes(
                continuation, seen, terms[date], closing, opening, moves[step[MOVES] :], False, decisions[:tiles]
            )
            if date + FEWEST_DATES_SAVED < len(terms):
                live = _drop_ended(state, decisions, live, spent[date], out)
        for tile in range(-(-live // LANES)):
            earned, paid = decisions[tile, CASH], out[tile * LANES : live]
            for lane in range(min(len(paid), LANES)):
                paid[lane] = earned[lane]
