"""Evaluates the basis and a chain of reinforced value functions, one tile at a time, so that all stays in cache."""

from solver.arrays import Floats, Ints, Records, Tiles
from solver.kernels.bellman import step_in_chain
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import absolute, like, load, maximum, minimum, store
from solver.kernels.products import add_cross_sums, add_pair_sums
from solver.kernels.tables import CLOSING, CLOSING_COUNT, OPENING_COUNT, WEIGHTED, WEIGHTS

SPARE_LEVELS = 3  # the matrix product reads and writes this many rows past the last level


@inline
def _expand(signals: Floats, operands: Ints, knots: Floats, rows: Floats) -> None:
    """rows: 1, the signals, then one row for each operation: a product of two rows, or a cubic B-spline of one."""
    store(rows, 0, like(rows, 1.0))
    for row in range(len(signals)):
        store(rows, row + 1, load(signals, row))
    for index in range(len(operands)):
        left, right = load(rows, operands[index, 0]), load(rows, operands[index, 1])
        if knots[index, 1] != 0:
            distance = absolute(left - knots[index, 0]) * knots[index, 1]
            wide, narrow = maximum(2.0 - distance, 0.0), maximum(1.0 - distance, 0.0)
            left = 0.25 * wide * wide * wide - narrow * narrow * narrow
        store(rows, len(signals) + 1 + index, left * right)


@inline
def _combine(rows: Floats, columns: Ints, weights: Floats, levels: int, out: Floats) -> None:
    level = 0
    while level + 2 < levels:
        first = second = third = fourth = like(rows, 0.0)
        for k in range(len(columns)):
            column = load(rows, columns[k])
            first, second = first + weights[level, k] * column, second + weights[level + 1, k] * column
            third, fourth = third + weights[level + 2, k] * column, fourth + weights[level + 3, k] * column
        store(out, level, first)
        store(out, level + 1, second)
        store(out, level + 2, third)
        store(out, level + 3, fourth)
        level += 4
    if level + 1 == levels:  # two sums, so that an addition does not wait for the one before
        first = like(rows, 0.0)
        second = weights[level, 0] * load(rows, columns[0]) if len(columns) % 2 else first
        for k in range(len(columns) % 2, len(columns), 2):
            first += weights[level, k] * load(rows, columns[k])
            second += weights[level, k + 1] * load(rows, columns[k + 1])
        store(out, level, first + second)
    elif level < levels:
        first = second = like(rows, 0.0)
        for k in range(len(columns)):
            column = load(rows, columns[k])
            first, second = first + weights[level, k] * column, second + weights[level + 1, k] * column
        store(out, level, first)
        store(out, level + 1, second)


@kernel
def add_regression_sums(
    signals: Tiles,
    operands: Ints,
    knots: Floats,
    columns: Ints,
    factors: Floats,  # [tile, lane]: what each path's equation is multiplied by
    others: Tiles,  # the targets and the reinforcing columns; they are multiplied in place
    pairs: Ints,  # of rows of `others`
    rows: Tiles,  # scratch
    design: Tiles,  # scratch: the basis functions of as many tiles as stay in the cache
    gram: Floats,
    with_others: Floats,
    by_pair: Floats,
) -> None:
    for first in range(0, len(signals), len(design)):
        count = min(len(design), len(signals) - first)
        part = others[first : first + count]
        for tile in range(count):
            _expand(signals[first + tile], operands, knots, rows[0])
            factor = load(factors, first + tile)
            for k in range(design.shape[1]):
                store(design[tile], k, load(rows[0], columns[k]) * factor)
            for row in range(part.shape[1]):
                store(part[tile], row, load(part[tile], row) * factor)
        add_cross_sums(design[:count], design[:count], True, gram)
        add_cross_sums(design[:count], part, False, with_others)
        add_pair_sums(part, pairs, by_pair)


@kernel
def evaluate(
    signals: Tiles,
    operands: Ints,
    knots: Floats,
    columns: Ints,
    chain: Ints,
    weights: Floats,  # [level of a function, column]
    links: Floats,  # [level of a function, reinforcing level]
    sets: Ints,  # [closing level of a date, reinforcing level]
    cut: float,
    terms: Floats,
    nodes: Floats,
    starts: Ints,
    moves: Records,
    stop_at_continuation: bool,
    shares: Floats,  # out[n] is the sum of len(shares) consecutive tiles, weighted by these
    rows: Tiles,  # scratch
    scratch: Tiles,  # [4, most levels + SPARE_LEVELS, lane]
    out: Tiles,
    first_row: int,  # of `out`
) -> None:
    continuation, values, memos = scratch[0], scratch[1], scratch[2:]
    for tile in range(len(signals)):
        _expand(signals[tile], operands, knots, rows[0])
        for depth in range(len(chain)):
            step = chain[depth]
            levels = step[CLOSING_COUNT]
            _combine(rows[0], columns, weights[step[WEIGHTS] :], step[WEIGHTED], continuation)
            for level in range(step[WEIGHTED], levels):
                store(continuation, level, like(rows, 0.0))
            if depth > 0 or cut > 0:
                for level in range(levels):
                    value = load(continuation, level)
                    for k in range(links.shape[1] if depth > 0 else 0):
                        value += links[step[WEIGHTS] + level, k] * load(values, sets[step[CLOSING] + level, k])
                    store(continuation, level, minimum(maximum(value, -cut), cut) if cut > 0 else value)
            if depth < len(chain) - 1 or not stop_at_continuation:
                step_in_chain(step, continuation, load(signals[tile], 0), terms, nodes, starts, moves, memos, values)
        answer = continuation if stop_at_continuation else values
        sums, sample = out[tile // len(shares)], tile % len(shares)
        for level in range(chain[-1, CLOSING_COUNT if stop_at_continuation else OPENING_COUNT]):
            weighted = shares[sample] * load(answer, level)
            store(sums, first_row + level, weighted + load(sums, first_row + level) if sample else weighted)
