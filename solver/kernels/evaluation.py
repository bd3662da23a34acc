"""Evaluates reinforced value functions, one tile at a time, so that all stays in the cache.

Function (date, depth) continues with a weighted sum of the columns and, if it is linked, of function
(date + 1, depth - 1) at the same state. So it is evaluated as a chain, from the deepest link up.
"""

from typing import NamedTuple

from solver.arrays import Floats, Tiles
from solver.kernels.bellman import best_values, choices_on, count_on
from solver.kernels.columns import expand, sweep
from solver.kernels.compiling import index, inline, kernel, view
from solver.kernels.lanes import like, load, maximum, minimum, store
from solver.kernels.products import combine
from solver.kernels.tables import FIRST_WEIGHT, LINKED, WEIGHTED, Functions, Grid, Program, Scratch


class Fitted(NamedTuple):
    program: Program
    functions: Functions
    grid: Grid


class Chain(NamedTuple):
    """Which function to evaluate."""

    date: int
    depth: int
    links: int  # how many later functions it is built on
    closing: bool  # whether to stop at the continuation, before the date's decision


@inline
def chain_of(fitted: Fitted, date: int, depth: int, closing: bool) -> Chain:
    """Depths above the number of later dates repeat that one."""
    functions, links = fitted.functions, 0
    depth = min(depth, len(fitted.grid.terms) - 1 - date)
    while links < depth and functions.table[functions.deeper[date + links] + depth - links, LINKED]:
        links += 1
    return Chain(date, depth, links, closing)


@view
def function_in(functions: Functions, chain: Chain, link: int) -> Floats:
    """Its row of the table. The deepest link has nothing to reinforce it, so its depth is 0."""
    date = index(chain.date + link)
    return functions.table[index(functions.deeper[date] + chain.depth - link if link < chain.links else date)]  # type: ignore[no-any-return]


@inline
def _reinforce(fitted: Fitted, chain: Chain, link: int, scratch: Scratch) -> None:
    """Turns the weighted columns into the continuation, with the values of the link below."""
    functions, date = fitted.functions, chain.date + link
    function, closing, cut = function_in(functions, chain, link), count_on(fitted.grid, date + 1), functions.cut
    first_weight, first_set = function[FIRST_WEIGHT], fitted.grid.firsts[index(date + 1)]
    for level in range(0 if link < chain.links or cut > 0 else function[WEIGHTED], closing):
        value = load(scratch.continuation, level) if level < function[WEIGHTED] else like(scratch.values, 0.0)
        for member in range(functions.links.shape[1] if link < chain.links else 0):
            below = load(scratch.values, functions.sets[index(first_set + level), member])
            value += functions.links[index(first_weight + level), member] * below
        store(scratch.continuation, level, minimum(maximum(value, -cut), cut) if cut > 0 else value)


@kernel
def evaluate(fitted: Fitted, chain: Chain, signals: Tiles, shares: Floats, scratch: Scratch, out: Floats) -> None:
    """out[level] += the sum over tiles of shares[tile] * the function's value.

    Without shares, the last tile's values are only left in the scratch.
    """
    program, functions, grid = fitted
    weights, continuation = functions.weights, scratch.continuation
    deepest, top = function_in(functions, chain, chain.links), function_in(functions, chain, 0)
    swept = chain.links <= 1 and max(deepest[WEIGHTED], top[WEIGHTED]) <= 1
    answer, answers = (continuation if chain.closing else scratch.values), count_on(grid, chain.date + chain.closing)
    for tile in range(len(signals)):
        if swept:
            one, other = weights[index(deepest[FIRST_WEIGHT])], weights[index(top[FIRST_WEIGHT])]
            below, above = sweep(program, signals[tile], one, other, scratch.rows)
            store(continuation, 0, below)
            store(scratch.rows, 0, above)
        else:
            expand(program, signals[tile], scratch.rows)
        for link in range(chain.links, -1, -1):
            function = function_in(functions, chain, link)
            if not swept:
                combine(
                    scratch.rows, program.columns, weights, function[FIRST_WEIGHT], function[WEIGHTED], continuation
                )
            elif link < chain.links:
                store(continuation, 0, load(scratch.rows, 0))
            _reinforce(fitted, chain, link, scratch)
            if link or not chain.closing:
                underlying = load(signals[tile], 0)
                best_values(
                    choices_on(grid, chain.date + link), continuation, underlying, scratch.memos, scratch.values
                )
        for level in range(answers if len(shares) else 0):
            store(out, level, load(out, level) + shares[tile] * load(answer, level))


@kernel
def evaluate_tiles(
    fitted: Fitted, function: tuple[int, int, bool], signals: Tiles, scratch: Scratch, first_row: int, out: Tiles
) -> None:
    """Adds to each tile of `out`. The `function` is a date, a depth, and whether it is the continuation."""
    chain, whole = chain_of(fitted, function[0], function[1], function[2]), scratch.near[:1]
    whole[0] = 1.0
    for tile in range(len(signals)):
        evaluate(fitted, chain, signals[tile : tile + 1], whole, scratch, out[tile, first_row:])
