"""Evaluates reinforced value functions, one tile at a time, so that all stays in the cache.

Function (date, depth) continues with a weighted sum of the columns and, if it is linked, of function
(date + 1, depth - 1) at the same state. So it is evaluated as a chain, from the deepest link up.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Tiles
from solver.kernels.bellman import best_values, choices_on, count_on
from solver.kernels.columns import expand, sweep
from solver.kernels.compiling import index, inline, kernel, view
from solver.kernels.lanes import like, load, maximum, minimum, store
from solver.kernels.products import combine
from solver.kernels.tables import FIRST_WEIGHT, LINKED, WEIGHTED, Functions, LatticeTables, Program, Scratch


class Fitted(NamedTuple):
    program: Program
    functions: Functions
    grid: LatticeTables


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
    return Chain(date, depth, links, np.bool_(closing))  # type: ignore[arg-type]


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


class Answers(NamedTuple):
    """Where a function's values go. Each tile of `out` gets as many tiles as there are shares, weighted by them."""

    shares: Floats  # without any, the last tile's values are only left in the scratch
    out: Tiles
    first_row: int
    adds: bool  # to what is there


@inline
def _give(answer: Floats, count: int, at: tuple[int, int], answers: Answers) -> tuple[int, int]:
    """`at` is the tile of `out` and the sample within it. Gives the next."""
    tile, sample = at
    for level in range(count if len(answers.shares) else 0):
        out, part = answers.out[index(tile)], answers.shares[index(sample)] * load(answer, level)
        row = answers.first_row + level
        store(out, row, part + load(out, row) if answers.adds or sample else part)
    return (tile, sample + 1) if sample + 1 < len(answers.shares) else (tile + 1, 0)


@kernel
def _evaluate_one_right(fitted: Fitted, chain: Chain, signals: Tiles, scratch: Scratch, answers: Answers) -> None:
    """Only the first closing level is worth anything, so the columns are weighted as they are made."""
    program, functions, grid = fitted
    first, continuation, at = function_in(functions, chain, 0)[FIRST_WEIGHT], scratch.continuation, (0, 0)
    deepest, top = functions.weights[function_in(functions, chain, chain.links)[FIRST_WEIGHT]], functions.weights[first]
    own, later = choices_on(grid, chain.date), choices_on(grid, chain.date + chain.links)
    weight, member = functions.links[first, 0], functions.sets[grid.firsts[chain.date + 1], 0]
    answer, count = (continuation if chain.closing else scratch.values), count_on(grid, chain.date + chain.closing)
    for level in range(max(len(own.nodes), len(later.nodes))):
        store(continuation, level, like(continuation, 0.0))
    for tile in range(len(signals)):
        below, above = sweep(program, signals[tile], deepest, top, scratch.rows)
        store(continuation, 0, below)
        for link in range(chain.links, chain.closing - 1, -1):
            best_values(later if link else own, continuation, load(signals[tile], 0), scratch.memos, scratch.values)
            if link:
                store(continuation, 0, above + weight * load(scratch.values, member))
        at = _give(answer, count, at, answers)


@kernel
def evaluate(fitted: Fitted, chain: Chain, signals: Tiles, scratch: Scratch, answers: Answers) -> None:
    program, functions, grid = fitted
    weighted = max(function_in(functions, chain, chain.links)[WEIGHTED], function_in(functions, chain, 0)[WEIGHTED])
    if max(chain.links, weighted, functions.links.shape[1]) <= 1 and functions.cut == 0:
        _evaluate_one_right(fitted, chain, signals, scratch, answers)
        return
    rows, continuation, at = scratch.rows, scratch.continuation, (0, 0)
    answer, count = (continuation if chain.closing else scratch.values), count_on(grid, chain.date + chain.closing)
    for tile in range(len(signals)):
        expand(program, signals[tile], rows)
        for link in range(chain.links, -1, -1):
            function = function_in(functions, chain, link)
            combine(rows, program.columns, functions.weights, function[FIRST_WEIGHT], function[WEIGHTED], continuation)
            _reinforce(fitted, chain, link, scratch)
            if link or not chain.closing:
                choices = choices_on(grid, chain.date + link)
                best_values(choices, continuation, load(signals[tile], 0), scratch.memos, scratch.values)
        at = _give(answer, count, at, answers)


@inline
def _answers(shares: Floats, out: Tiles, first_row: int, adds: bool) -> Answers:
    """Constants would get types of their own, and each type its own copy of `evaluate`."""
    return Answers(shares, out, np.int64(first_row), np.bool_(adds))  # type: ignore[arg-type]


@inline
def added_to(shares: Floats, out: Tiles) -> Answers:
    return _answers(shares, out, 0, True)


@inline
def in_scratch(scratch: Scratch) -> Answers:
    return _answers(scratch.near[:0], scratch.memos, 0, False)


@inline
def tile_by_tile(scratch: Scratch, out: Tiles, first_row: int) -> Answers:
    scratch.near[0] = 1.0
    return _answers(scratch.near[:1], out, first_row, False)


@kernel
def evaluate_tiles(
    fitted: Fitted, function: tuple[int, int, bool], signals: Tiles, scratch: Scratch, first_row: int, out: Tiles
) -> None:
    """Fills `out` from a row on. The `function` is a date, a depth, and whether it is the continuation."""
    chain = chain_of(fitted, function[0], function[1], function[2])
    evaluate(fitted, chain, signals, scratch, tile_by_tile(scratch, out, first_row))
