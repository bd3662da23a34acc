"""The sums over training paths that the regressions need, and the backward pass on projected values."""

from typing import NamedTuple

from solver.arrays import Floats, Ints, Run, Tiles
from solver.kernels.bellman import count_on
from solver.kernels.columns import expand
from solver.kernels.compiling import inline, kernel, view
from solver.kernels.evaluation import Fitted, chain_of, evaluate, in_scratch
from solver.kernels.lanes import Lanes, like, load, store
from solver.kernels.products import add_cross_sums, add_pair_sums, multiply
from solver.kernels.tables import FIRST_WEIGHT, Program, Scratch

CACHED_TILES = 16  # that one matrix product runs over


class Sums(NamedTuple):
    """Of products over the paths. The *others* are the targets, then the reinforcing columns."""

    gram: Floats  # [column, column], the lower triangle
    with_others: Floats  # [other, column]
    by_pair: Floats  # for the listed pairs of others


class Equations(NamedTuple):
    """A block of paths on one date."""

    signals: Tiles
    counted: Floats  # [tile, lane]: 1, or 0 for a path that is left out
    others: Tiles  # they are scaled in place
    pairs: Ints


class Designs(NamedTuple):
    """All that a run of dates needs of the training paths. It does not depend on the contract."""

    signals: Run
    scaled: Run  # the columns, each path's over its scale
    whiteners: Floats  # [date, 2, column, column]: R' and R, for which R'R is the inverse of the Gram matrix
    transitions: Floats  # [date, column of the next date, column]: the regression of each column's mean


@inline
def _factor(program: Program, signals: Floats) -> Lanes:
    """Errors grow with the scale, and a few high prices must not decide the fit for all."""
    return 1.0 / load(signals, program.scale) if program.scale else like(signals, 1.0)


@inline
def _scale(rows: Floats, count: int, factor: Lanes, out: Floats) -> None:
    for row in range(count):
        store(out, row, load(rows, row) * factor)


@kernel
def add_sums(program: Program, equations: Equations, design: Tiles, scratch: Scratch, sums: Sums) -> None:
    """Works on as many tiles at a time as `design` holds, and leaves the last ones' scaled columns there."""
    columns = len(sums.gram)
    for first in range(0, len(equations.signals), len(design)):
        others = equations.others[first : first + len(design)]
        part = design[: len(others)]
        for tile in range(len(part)):
            signals = equations.signals[first + tile]
            expand(program, signals, scratch.rows)
            factor = _factor(program, signals) * load(equations.counted, first + tile)
            _scale(scratch.rows, columns, factor, part[tile])
            _scale(others[tile], others.shape[1], factor, others[tile])
        for kind in range(2):  # one copy of the loop, which is slow to compile
            left, out = (others, sums.with_others) if kind else (part, sums.gram)
            add_cross_sums(left, part, (len(out), columns), kind == 0, out)
        add_pair_sums(others, equations.pairs, sums.by_pair)


@kernel
def add_run_sums(
    program: Program, run: Equations, scaled: Run, scratch: Scratch, grams: Floats, with_others: Floats
) -> None:
    """`add_sums` on each date of a run, with no pairs. It keeps every scaled column."""
    for day in range(len(scaled)):
        sums = Sums(grams[day], with_others[day], scratch.near[:0])
        for first in range(0, scaled.shape[1], CACHED_TILES):
            stop = first + CACHED_TILES
            part = Equations(
                run.signals[day][first:stop], run.counted[first:stop], run.others[day][first:stop], run.pairs
            )
            add_sums(program, part, scaled[day][first:stop], scratch, sums)


@kernel
def invert_triangles(factors: Floats) -> None:
    """Inverts each lower triangular matrix in place. Unlike SciPy's wrapper of LAPACK, it lets other threads run."""
    for matrix in factors:
        for row in range(len(matrix)):
            own, pivot = matrix[row], 1 / matrix[row, row]
            for earlier in range(row):
                weight, known = -pivot * own[earlier], matrix[earlier]
                own[earlier] = 0.0
                for column in range(earlier + 1):
                    own[column] += weight * known[column]
            own[row] = pivot


@kernel
def add_value_sums(
    fitted: Fitted, date: int, signals: Tiles, scaled: Tiles, values: Tiles, scratch: Scratch, sums: Floats
) -> None:
    """sums[level, column] += the products over these paths of the date's values and the columns, both scaled."""
    program, functions, grid = fitted
    chain, levels = chain_of(fitted, date, functions.depth, False), count_on(grid, date)
    for first in range(0, len(signals), len(values)):
        count = min(len(values), len(signals) - first)
        for tile in range(count):
            seen = signals[first + tile : first + tile + 1]
            evaluate(fitted, chain, seen, scratch, in_scratch(scratch))
            _scale(scratch.values, levels, _factor(program, seen[0]), values[tile])
        add_cross_sums(values[:count], scaled[first : first + count], (levels, program.columns), False, sums)


@view
def projection_on(fitted: Fitted, date: int) -> Floats:
    """[level that opens the date, column]"""
    return fitted.functions.projections[fitted.grid.firsts[date] : fitted.grid.firsts[date + 1]]


@kernel
def fit_continuation(fitted: Fitted, date: int, transition: Floats) -> None:
    """The regression of the next date's expected values. Those are linear in the columns' means, and so is it."""
    later, first = projection_on(fitted, date + 1), fitted.functions.table[date, FIRST_WEIGHT]
    multiply(later, transition, fitted.functions.weights[first : first + len(later)])


@kernel
def solve_projection(fitted: Fitted, date: int, whitener: Floats, spare: Floats) -> None:
    """Turns the sums that were gathered in the date's projection into its weights."""
    sums = projection_on(fitted, date)
    multiply(sums, whitener[0], spare)
    multiply(spare[: len(sums)], whitener[1], sums)


@kernel
def induct(fitted: Fitted, first_date: int, designs: Designs, values: Tiles, scratch: Scratch, spare: Floats) -> None:
    """Backward induction through a run of dates on which nothing is reinforced."""
    for day in range(len(designs.signals) - 1, -1, -1):
        date, signals, scaled = first_date + day, designs.signals[day], designs.scaled[day]
        fit_continuation(fitted, date, designs.transitions[day])
        add_value_sums(fitted, date, signals, scaled, values, scratch, projection_on(fitted, date))
        solve_projection(fitted, date, designs.whiteners[day], spare)
