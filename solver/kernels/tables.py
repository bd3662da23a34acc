"""What the kernels are given. `solver.contracts.moves` and `cash` say what a contract's tables mean."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, Records, Tiles
from solver.kernels.stages import Call

# Columns of a date's bands.
START, END, SHIFT, LOW, LOW_SLOPE, HIGH, HIGH_SLOPE, FLOOR, CEILING, SIDE, FEE, FEE_SLOPE, BAND_COLUMNS = range(13)
# Columns of a date's terms, which are its cash. Side s earns (terms[2s] * underlying + terms[2s + 1]) on each unit.
DOWN_PER_PRICE, DOWN_FIXED, UP_PER_PRICE, UP_FIXED, LEAST_GAIN, KEEP, HOLDING, BARRIER, CASH_COLUMNS = range(9)

# A move from one level, which earns `cash` beside its side's gain.
# count 0: to `weight` of the way from level `first` to the next, by `volume`.
# count > 0: to any of that many levels from `first`, by (its position + `volume`); `weight` is added to the gain.
# count < 0: by `volume`, to the stencil that has -count entries from entry `first` on.
MOVE = np.dtype(
    [("side", "i4"), ("first", "i4"), ("count", "i4"), ("weight", "f8"), ("volume", "f8"), ("cash", "f8")], align=True
)


class Levels(NamedTuple):
    """The positions at which one date's values are known."""

    nodes: Floats  # rising
    joined: Flags  # whether the positions between a node and the next are feasible


class Stencils(NamedTuple):
    """Entries end to end. A stencil's value is the sum of its closing levels' values, each times its weight."""

    levels: Records  # of 32-bit integers
    weights: Floats


def stencil_room(entries: int) -> Stencils:
    return Stencils(np.empty(entries, dtype=np.int32), np.empty(entries))


NO_STENCILS = stencil_room(0)


class Choices(NamedTuple):
    """What can be done on one date."""

    terms: Floats
    nodes: Floats  # the closing levels
    starts: Ints  # the moves from opening level n are moves[starts[n]:starts[n + 1]]
    moves: Records
    stencils: Stencils


class LatticeTables(NamedTuple):
    """Every date's levels, moves and bands, end to end."""

    terms: Floats  # [date, column]
    firsts: Ints  # the levels that open date d are firsts[d]:firsts[d + 1]; one more set closes the last date
    nodes: Floats
    joined: Flags
    starts: Ints  # by level, into `moves`
    moves: Records
    stencils: Stencils
    band_ranges: Ints  # [date, (first, stop)], into `bands`
    bands: Floats
    on_nodes: Flags  # by date: whether whole tiles choose among the listed moves
    slack: float  # positions this close are the same


LEFT, RIGHT, TARGET, READ_LATER = range(4)  # columns of a program's operations


class Program(NamedTuple):
    """A basis: signals from the state, then products and splines of those. Its first rows are the columns."""

    features: Call  # from the state; left out if they are the state
    signals: Call  # from the features. Signal 0 is the underlying
    signal_rows: Ints
    operations: Ints  # [operation, column]
    knots: Floats  # [operation, (centre, 1 / spacing)] of a spline of the left row, or zeros
    columns: int
    scale: int  # the signal that a path's equation is divided by in a regression, or 0 for none


FIRST_WEIGHT, WEIGHTED, LINKED = range(3)  # columns of the table of functions


class Functions(NamedTuple):
    """The fitted continuation values. Function `date` has depth 0, and function deeper[date] + depth is reinforced."""

    table: Ints  # [function, column]. Past the first WEIGHTED closing levels, every weight and link is 0
    deeper: Ints
    weights: Floats  # [closing level of a function, column]
    links: Floats  # [closing level of a function, member of its reinforcing set]
    sets: Ints  # [level of the grid, member]
    cut: float  # bounds every continuation value, unless it is 0
    depth: int  # of the functions in use
    projections: Floats  # [level of the grid, column]: the values' own weights; empty if they are not projected


FIRST_CELL, POINTS, MIRRORED, MAIN = range(4)  # columns of a design's strata
CELL_LOW, CELL_WIDTH, CELL_SHARE = range(3)


class InnerDesign(NamedTuple):
    """Where the inner samples of one step lie. Its two strata are the samples without a jump, and with one."""

    step: Call
    ranks: Call  # from a state to each noise row's rank in importance; left out if that is the same on all paths
    key: int
    normals: int
    uniforms: int
    balanced: bool  # stratified and mirrored, or else independent
    sets: Ints  # by date: how many independent sets are averaged
    chances: Floats  # by date: of a jump, if the jumps have a stratum
    strata: Ints  # [date, stratum, column]
    cells: Floats  # [point, column]: the part of (0, 1) that the MAIN noise row is squeezed into
    directions: Ints  # [bit, dimension]: Sobol direction numbers


class Scratch(NamedTuple):
    """One thread's room for evaluating a few tiles."""

    features: Tiles
    signals: Tiles
    spare: Tiles  # for the stages
    rows: Floats  # [row of the program, lane]
    continuation: Floats  # [level, lane]
    values: Floats
    memos: Tiles  # [side, level, lane]
    by_lane: Floats  # [lane, column]
    near: Floats  # [level]: one path's continuation values


class Samples(NamedTuple):
    """One thread's room for a set of inner samples."""

    noise: Tiles
    shares: Floats
    ranks: Tiles
    states: Tiles  # for as many as the scratch evaluates at once
