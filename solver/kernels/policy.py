"""One date of the policy: the move that each path takes, given its continuation values.

A path's level is a `cell`: k + w for a position w of the way from node k to node k + 1, or DEAD past a barrier.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints, Records, Tiles
from solver.kernels import LANES
from solver.kernels.bands import bands_at, first_at_least, reach, weight_in_cell
from solver.kernels.bellman import gains
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import any_lane, like, load, store, where
from solver.kernels.tables import BARRIER, HOLDING, KEEP, LEAST_GAIN, SHIFT, SIDE

CELL, VOLUME, CASH, EXPOSURE = range(4)  # rows of a decision; EXPOSURE is the cash's derivative by the underlying
DEAD = -1.0
Choice = tuple[float, float, float, float, float]  # its value, then the rows of a decision


@inline
def at_cell(values: Floats, cell: float) -> float:
    node = int(cell)
    return float(values[node] + (cell - node) * (values[node + 1] - values[node]) if cell > node else values[node])


@kernel
def decide_on_nodes(
    continuation: Tiles, signals: Tiles, terms: Floats, nodes: Floats, starts: Ints, moves: Records, decisions: Tiles
) -> None:
    """For a contract whose every move ends on a node. Reads and replaces decisions[:, CELL]."""
    choose_on_nodes(continuation, signals, terms, nodes, starts, moves, True, decisions)


@inline
def choose_on_nodes(
    continuation: Tiles,
    signals: Tiles,
    terms: Floats,
    nodes: Floats,
    starts: Ints,
    moves: Records,
    whole: bool,
    decisions: Tiles,
) -> None:
    """Unless `whole`, only the cell is written, and the cash is added to what is there."""
    for tile in range(len(decisions)):
        underlying = load(signals[tile], 0)
        opening = where(underlying < terms[BARRIER], load(decisions[tile], CELL), DEAD)
        down, up = gains(terms, underlying)
        best, closing = like(opening, -np.inf), like(opening, DEAD)
        volume = cash = exposure = like(opening, 0.0)
        for level in range(len(starts) - 1):
            here = opening == level
            if not any_lane(here):
                continue
            for at in range(starts[level], starts[level + 1]):
                move = moves[at]
                gain, slope = up if move["side"] else down, terms[2 * move["side"]]
                for node in range(move["first"], move["first"] + move["count"]):
                    moved = nodes[node] + move["volume"]
                    value = load(continuation[tile], node) + moved * gain
                    # A right is never spent for nothing, whatever the regression says.
                    better = here & (value > best) & ((gain > terms[LEAST_GAIN]) | (like(opening, abs(moved)) < 0.5))
                    best, closing = where(better, value, best), where(better, node, closing)
                    volume, cash = where(better, moved, volume), where(better, moved * gain + move["cash"], cash)
                    exposure = where(better, moved * slope, exposure)
        store(decisions[tile], CELL, closing)
        store(decisions[tile], CASH, cash if whole else cash + load(decisions[tile], CASH))
        if whole:
            store(decisions[tile], VOLUME, volume)
            store(decisions[tile], EXPOSURE, exposure)


@inline
def _better(best: Choice, values: Floats, cell: float, moved: float, gain: float, slope: float, slack: float) -> Choice:
    """In a tie, doing nothing wins."""
    moved *= abs(moved) > slack
    value = at_cell(values, cell) + moved * gain
    wins = (value > best[0]) | ((value == best[0]) & (moved == 0))
    return (value, cell, moved, moved * gain, moved * slope) if wins else best


@kernel
def decide_between_nodes(
    continuation: Tiles,
    signals: Tiles,
    terms: Floats,
    levels: Floats,
    bands: Floats,
    nodes: Floats,
    joined: Flags,
    slack: float,
    decisions: Tiles,
) -> None:
    """On the true, continuous position: only the continuation value is interpolated."""
    for tile in range(len(decisions)):
        for lane in range(LANES):
            values, decision = continuation[tile, :, lane], decisions[tile, :, lane]
            position, node = at_cell(levels, decision[CELL]), -1
            best = -np.inf, np.nan, np.nan, np.nan, np.nan  # NaN stays, and fails the job, if no move is open
            first_band, stop_band = bands_at(bands, position, slack)
            for at in range(first_band, stop_band):
                band = bands[index(at)]
                low, high = reach(band, position)
                if low > high + slack:
                    continue
                side, origin = int(band[SIDE]), terms[KEEP] * position + band[SHIFT]
                slope = terms[index(2 * side)]
                gain = slope * signals[tile, 0, lane] + terms[index(2 * side + 1)]
                # A band mostly begins where the one before ended.
                if not (0 < node < len(nodes) and nodes[index(node - 1)] < low - slack <= nodes[index(node)]):
                    node = first_at_least(nodes, low - slack)
                weight = weight_in_cell(nodes, joined, node - 1, low, slack)
                if weight > 0:
                    best = _better(best, values, node - 1 + weight, low - origin, gain, slope, slack)
                while node < len(nodes) and nodes[index(node)] < high + slack:
                    best = _better(best, values, float(node), nodes[index(node)] - origin, gain, slope, slack)
                    node += 1
                weight = weight_in_cell(nodes, joined, node - 1, high, slack)
                if weight > 0:
                    best = _better(best, values, node - 1 + weight, high - origin, gain, slope, slack)
                node -= weight == 0
            decision[CELL], decision[VOLUME], decision[EXPOSURE] = best[1], best[2], best[4]
            decision[CASH] = best[3] - terms[HOLDING] * position


@kernel
def read_cells(values: Tiles, cells: Tiles, out: Floats) -> None:
    """out[tile, lane]: each path's entry of `values`, at its cell in row 0 of `cells`; 0 for a dead path."""
    for tile in range(len(values)):
        for lane in range(LANES):
            cell = cells[tile, 0, lane]
            out[tile, lane] = 0.0 if cell == DEAD else at_cell(values[tile, :, lane], cell)
