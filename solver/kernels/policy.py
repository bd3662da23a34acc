"""The policy: the move that each path takes, given its continuation values.

A path's level is a `cell`: k + w for a position w of the way from level k to level k + 1, or DEAD past a barrier.
"""

import numpy as np

from solver.arrays import LANES, Floats, Run, Tiles
from solver.kernels.bands import bands_at, bands_on, fee, reach, seek, weight_in_cell
from solver.kernels.bellman import choices_on, count_on, gains, levels_on
from solver.kernels.columns import expand, signals_of
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.evaluation import Fitted, chain_of, evaluate, in_scratch
from solver.kernels.lanes import Lanes, any_lane, like, load, store, where
from solver.kernels.products import dot, turn
from solver.kernels.tables import (
    BARRIER,
    FEE_SLOPE,
    FIRST_WEIGHT,
    HOLDING,
    KEEP,
    LEAST_GAIN,
    SHIFT,
    SIDE,
    Choices,
    LatticeTables,
    Scratch,
)

# Rows of a record of one date's decision. EXPOSURE is the cash's slope in the PRICE.
CELL, CASH, VOLUME, EXPOSURE, PRICE, RECORD_ROWS = range(6)
DEAD = -1.0
MANY_LEVELS = 24  # from here on, a path's own few continuation values cost less than a whole tile's
Choice = tuple[float, float, float, float, float]  # its value, cell, volume, cash and exposure
Trade = tuple[float, float, float, float, float]  # what a band's moves share: origin, gain, its slope, fee and slack


@inline
def at_cell(values: Floats, cell: float) -> float:
    node = index(int(cell))
    return float(
        values[node] + (cell - node) * (values[node + index(1)] - values[node]) if cell > node else values[node]
    )


@inline
def choose_on_nodes(choices: Choices, continuation: Floats, underlying: Lanes, cells: Lanes) -> tuple[Lanes, ...]:
    """Gives a record's first four rows, for a contract whose every move ends on a level."""
    terms, nodes, starts, moves, _ = choices
    opening = where(underlying < terms[BARRIER], cells, DEAD)
    down, up = gains(terms, underlying)
    best, closing = like(opening, -np.inf), like(opening, DEAD)
    volume = cash = exposure = like(opening, 0.0)
    for level in range(len(starts) - 1):
        here = opening == level
        if not any_lane(here):
            continue
        for at in range(starts[level], starts[level + 1]):
            move = moves[index(at)]
            gain, slope = up if move["side"] else down, terms[index(2 * move["side"])]
            for node in range(move["first"], move["first"] + move["count"]):
                moved = nodes[index(node)] + move["volume"]
                earned = moved * gain + (moved * move["weight"] + move["cash"])
                value = load(continuation, node) + earned
                # A right is never spent for nothing, whatever the regression says.
                better = here & (value > best) & ((gain > terms[LEAST_GAIN]) | (like(opening, abs(moved)) < 0.5))
                best, closing = where(better, value, best), where(better, node, closing)
                volume, cash = where(better, moved, volume), where(better, earned, cash)
                exposure = where(better, moved * slope, exposure)
    return closing, cash, volume, exposure


@inline
def _better(best: Choice, values: Floats, cell: float, closing: float, trade: Trade) -> Choice:
    """In a tie, doing nothing wins."""
    origin, gain, slope, due, slack = trade
    moved = (closing - origin) * (abs(closing - origin) > slack)
    cash = moved * gain - due
    value = at_cell(values, cell) + cash
    wins = (value > best[0]) | ((value == best[0]) & (moved == 0))
    return (value, cell, moved, cash, moved * slope) if wins else best


@inline
def _choose(
    grid: LatticeTables, date: int, position: float, price: float, weights: Floats, lane: int, scratch: Scratch
) -> Choice:
    """On the true, continuous position: only the continuation value is interpolated."""
    bands, closing, terms, slack = bands_on(grid, date), levels_on(grid, date + 1), grid.terms[index(date)], grid.slack
    nodes, values, known, stop = closing.nodes, scratch.near, (0, 0), 0
    best = -np.inf, np.nan, np.nan, np.nan, np.nan  # NaN stays, and fails the job, if no move is open
    first_band, stop_band = bands_at(bands, position, slack, 0)
    for at in range(first_band, stop_band):
        band = bands[index(at)]
        low, high = reach(band, position)
        if low > high + slack:
            continue
        side, origin = index(2 * int(band[SIDE])), terms[KEEP] * position + band[SHIFT]
        gain = terms[side] * price + terms[side + index(1)] - band[FEE_SLOPE]
        trade = origin, gain, terms[side], fee(band, origin) + terms[HOLDING] * position, slack
        first = stop = seek(nodes, low - slack, max(stop - 1, 0))  # a band mostly begins where the one before ended
        while stop < len(nodes) and nodes[index(stop)] < high + slack:
            stop += 1
        below, above = weight_in_cell(closing, first - 1, low, slack), weight_in_cell(closing, stop - 1, high, slack)
        needed = first - (below > 0), stop + (above > 0)
        for node in range(known[1] if known[0] <= needed[0] < known[1] else needed[0], needed[1]):
            values[index(node)] = (
                dot(weights, node, scratch.by_lane, lane) if len(weights) else scratch.continuation[index(node), lane]
            )
        known = needed
        if below > 0:
            best = _better(best, values, first - 1 + below, low, trade)
        for node in range(first, stop):
            best = _better(best, values, float(node), nodes[index(node)], trade)
        if above > 0:
            best = _better(best, values, stop - 1 + above, high, trade)
    return best


@kernel
def decide(grid: LatticeTables, date: int, weights: Floats, before: Floats, scratch: Scratch, record: Floats) -> None:
    """Completes one tile's record, which holds its prices.

    The continuation is in the scratch: by level, or if there are `weights`, as each lane's columns.
    """
    opening = levels_on(grid, date).nodes
    if grid.on_nodes[index(date)]:
        chosen = choose_on_nodes(choices_on(grid, date), scratch.continuation, load(record, PRICE), load(before, CELL))
        for row in range(len(chosen)):
            store(record, row, chosen[row])
        return
    for lane in range(LANES):
        position = at_cell(opening, before[CELL, lane])
        _, cell, volume, cash, exposure = _choose(grid, date, position, record[PRICE, lane], weights, lane, scratch)
        record[CELL, lane] = cell
        record[VOLUME, lane] = volume
        record[CASH, lane] = cash
        record[EXPOSURE, lane] = exposure


@kernel
def decide_tiles(grid: LatticeTables, date: int, continuation: Tiles, scratch: Scratch, records: Run) -> None:
    """Completes records[1] from records[0], for any values of the closing levels."""
    for tile in range(len(continuation)):
        for level in range(continuation.shape[1]):
            store(scratch.continuation, level, load(continuation[tile], level))
        decide(grid, date, scratch.by_lane[:0], records[0, tile], scratch, records[1, tile])


@kernel
def prepare_continuation(fitted: Fitted, date: int, state: Tiles, scratch: Scratch, record: Floats) -> tuple[int, int]:
    """Puts one tile's prices in its record, and its continuation in the scratch.

    Gives the range of the weights by which each lane's columns make that, which is empty if it is there by level.
    """
    program, functions, grid = fitted
    chain, closing = chain_of(fitted, date, functions.depth, True), count_on(grid, date + 1)
    signals = signals_of(program, date, state, scratch)
    store(record, PRICE, load(signals[0], 0))
    first = functions.table[date, FIRST_WEIGHT]
    if closing < MANY_LEVELS or chain.links or functions.cut or grid.on_nodes[date]:
        evaluate(fitted, chain, signals, scratch, in_scratch(scratch))
        return first, first
    expand(program, signals[0], scratch.rows)
    turn(scratch.rows, program.columns, scratch.by_lane)
    return first, first + closing


@kernel
def follow(fitted: Fitted, first_date: int, states: Run, scratch: Scratch, records: Run) -> None:
    """Runs the policy through a run of dates. records[0] is the date before's, and the rest are filled."""
    for day in range(len(states)):
        date = first_date + day
        for tile in range(states.shape[1]):
            record = records[day + 1, tile]
            first, stop = prepare_continuation(fitted, date, states[day, tile : tile + 1], scratch, record)
            decide(fitted.grid, date, fitted.functions.weights[first:stop], records[day, tile], scratch, record)


@kernel
def add_held(fitted: Fitted, first_date: int, innovations: Run, records: Run, scratch: Scratch, out: Floats) -> None:
    """out[tile, lane] += the martingale's increments at the levels that each path held, as its `records` say."""
    projections, values = fitted.functions.projections, scratch.near
    for day in range(len(innovations)):
        first = fitted.grid.firsts[first_date + day]
        for tile in range(innovations.shape[1]):
            innovation, record = innovations[day, tile], records[day, tile]
            if len(projections):
                turn(innovation, fitted.program.columns, scratch.by_lane)
            for lane in range(LANES):
                cell = record[CELL, lane]
                if cell == DEAD:
                    continue
                for node in range(int(cell), int(np.ceil(cell)) + 1):
                    if len(projections):
                        values[index(node)] = dot(projections, first + node, scratch.by_lane, lane)
                    else:
                        values[index(node)] = innovation[index(node), lane]
                out[tile, lane] += at_cell(values, cell)
