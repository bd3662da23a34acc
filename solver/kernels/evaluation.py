"""Evaluates the basis and a chain of reinforced value functions, one tile at a time, so that all stays in cache."""

from solver.arrays import Floats, Ints, Records, Tiles
from solver.kernels.bellman import step_in_chain
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import Lanes, absolute, like, load, maximum, minimum, store
from solver.kernels.products import add_cross_sums, add_pair_sums
from solver.kernels.tables import CLOSING, CLOSING_COUNT, OPENING_COUNT, WEIGHTED, WEIGHTS

SPARE_LEVELS = 3  # the matrix product reads and writes this many rows past the last level


LEFT, RIGHT, READ_LATER = range(3)  # columns of a program's operands


@inline
def _operate(rows: Floats, operands: Ints, knots: Floats, at: int) -> Lanes:
    """The product of two rows, the left one perhaps through a cubic B-spline."""
    left = load(rows, operands[at, LEFT])
    if knots[at, 1] != 0:
        distance = absolute(left - knots[at, 0]) * knots[at, 1]
        wide, narrow = maximum(2.0 - distance, 0.0), maximum(1.0 - distance, 0.0)
        left = 0.25 * wide * wide * wide - narrow * narrow * narrow
    return left * load(rows, operands[at, RIGHT])


@inline
def _expand(signals: Floats, operands: Ints, knots: Floats, rows: Floats) -> None:
    """rows: 1, the signals, then one row for each operation."""
    store(rows, 0, like(rows, 1.0))
    for row in range(len(signals)):
        store(rows, row + 1, load(signals, row))
    for at in range(len(operands)):
        store(rows, len(signals) + 1 + at, _operate(rows, operands, knots, at))


@inline
def _sweep(signals: Floats, operands: Ints, knots: Floats, by_row: Floats, rows: Floats) -> tuple[Lanes, Lanes]:
    """Two weighted sums of the rows, made as the rows are. Most are then never stored, which is what takes the time."""
    first, second = like(rows, by_row[0, 0]), like(rows, by_row[0, 1])
    for row in range(len(signals)):
        value = load(signals, row)
        store(rows, row + 1, value)
        first, second = first + by_row[row + 1, 0] * value, second + by_row[row + 1, 1] * value
    for at in range(len(operands)):
        value, row = _operate(rows, operands, knots, at), len(signals) + 1 + at
        if operands[at, READ_LATER]:
            store(rows, row, value)
        first, second = first + by_row[index(row), 0] * value, second + by_row[index(row), 1] * value
    return first, second


@inline
def _four(weights: Floats, first: int) -> tuple[Floats, Floats, Floats, Floats]:
    return weights[first], weights[first + index(1)], weights[first + index(2)], weights[first + index(3)]


@inline
def _combine(rows: Floats, columns: Ints, weights: Floats, start: int, levels: int, out: Floats) -> None:
    """out[level] = the columns weighted by weights[start + level]."""
    level = 0
    while level + 1 < levels:
        a, b, c, d = _four(weights, start + index(level))
        first = second = third = fourth = like(rows, 0.0)
        for k in range(len(columns)):
            column = load(rows, columns[k])
            first, second = first + a[k] * column, second + b[k] * column
            if level + 2 < levels:
                third, fourth = third + c[k] * column, fourth + d[k] * column
        store(out, level, first)
        store(out, level + 1, second)
        store(out, level + 2, third)
        store(out, level + 3, fourth)
        level += 4
    if level < levels:  # two sums, so that an addition does not wait for the one before
        a, odd = weights[start + index(level)], len(columns) & 1
        first = like(rows, 0.0)
        second = a[0] * load(rows, columns[0]) if odd else first
        for pair in range(len(columns) >> 1):
            first += a[odd + 2 * pair] * load(rows, columns[odd + 2 * pair])
            second += a[odd + 2 * pair + 1] * load(rows, columns[odd + 2 * pair + 1])
        store(out, level, first + second)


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
    rows: Tiles,  # scratch: [2, the program's rows, lane]
    scratch: Tiles,  # [5, most levels + SPARE_LEVELS, lane]
    out: Tiles,
    first_row: int,  # of `out`
) -> None:
    continuation, values, memos, held, expanded = scratch[0], scratch[1], scratch[2:4], scratch[4], rows[0]
    answer = continuation if stop_at_continuation else values
    answers, target, sample = chain[-1, CLOSING_COUNT if stop_at_continuation else OPENING_COUNT], 0, 0
    swept, by_row = len(chain) <= 2 and max(chain[0, WEIGHTED], chain[-1, WEIGHTED]) <= 1, rows[1]
    if swept:
        store(expanded, 0, like(rows, 1.0))
        for at in range(len(expanded)):
            by_row[at, 0] = by_row[at, 1] = 0
        for k in range(len(columns)):
            by_row[columns[k], 0], by_row[columns[k], 1] = weights[chain[0, WEIGHTS], k], weights[chain[-1, WEIGHTS], k]
    for tile in range(len(signals)):
        if swept:
            deepest, top = _sweep(signals[tile], operands, knots, by_row, expanded)
            store(continuation, 0, deepest)
            store(held, 0, top)
        else:
            _expand(signals[tile], operands, knots, expanded)
        for depth in range(len(chain)):
            step = chain[depth]
            first, weighted = index(step[WEIGHTS]), step[WEIGHTED]
            if not swept:
                _combine(expanded, columns, weights, first, weighted, continuation)
            elif depth:
                store(continuation, 0, load(held, 0))
            if depth > 0 or cut > 0 or weighted < step[CLOSING_COUNT]:
                for level in range(step[CLOSING_COUNT]):
                    value = load(continuation, level) if level < weighted else like(rows, 0.0)
                    if depth > 0:
                        own, members = first + index(level), index(step[CLOSING] + level)
                        value += links[own, 0] * load(values, sets[members, 0])
                        for k in range(1, links.shape[1]):
                            value += links[own, k] * load(values, sets[members, k])
                    store(continuation, level, minimum(maximum(value, -cut), cut) if cut > 0 else value)
            if depth < len(chain) - 1 or not stop_at_continuation:
                step_in_chain(step, continuation, load(signals[tile], 0), terms, nodes, starts, moves, memos, values)
        sums, share = out[index(target)], shares[index(sample)]
        for level in range(answers):
            part = share * load(answer, level)
            store(sums, first_row + level, part + load(sums, first_row + level) if sample else part)
        target, sample = (target, sample + 1) if sample + 1 < len(shares) else (target + 1, 0)
