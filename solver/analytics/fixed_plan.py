"""The best plan on prices that are known in advance."""

from contextlib import suppress

import numpy as np

from hrr_wire import InvalidRequest
from solver.analytics.priced import Priced
from solver.arrays import Floats, Tiles, Workspace
from solver.bounds.policy import Holding, end_value
from solver.contracts.lattice import Lattice, Levels, Moves, bends, levels_among, list_moves
from solver.contracts.rules import Rules
from solver.kernels import LANES
from solver.kernels.bellman import step_back
from solver.kernels.policy import CASH, VOLUME

KINKS = 200_000  # that are kept, over all dates
FINEST_STATIONS = 32


def _prices(priced: Priced) -> Floats:
    """[date, tile, row, lane]"""
    model = priced.problem.model
    return np.repeat(model.expected / model.units, LANES).reshape(-1, 1, 1, LANES)


def _values(
    rules: Rules, date: int, moves: Moves, closing: Levels, later: Floats, price: Tiles, work: Workspace
) -> Floats:
    out, memos = work.tiles("plan", 1, len(moves.starts) - 1), work.tiles("memos", 2, len(later) + 1)
    step_back(_on_lanes(later), price, rules.terms[date], closing.nodes, *moves, memos, out)
    return out[0, :, 0].copy()


def _on_lanes(values: Floats) -> Tiles:
    return np.repeat(values[:, None], LANES, axis=1)[None]


def _kinks(nodes: Floats, values: Floats, most: int) -> Floats:
    """The nodes that lie furthest off the line between their neighbours."""
    shares = (nodes[1:-1] - nodes[:-2]) / (nodes[2:] - nodes[:-2])
    off = abs(values[1:-1] - values[:-2] - shares * (values[2:] - values[:-2]))
    bent = np.flatnonzero(off > 1e-14 * abs(values).max())
    return np.asarray(nodes[1:-1][bent[np.argsort(off[bent])[-most:]]])


def tailored_lattice(priced: Priced) -> Lattice:
    """The price's levels, and those at which the value bends on the expected prices.

    Under any prices it can bend at very many positions, but under one known curve at few, and those lose nothing.
    """
    coarse, prices, work = priced.values.lattice, _prices(priced), priced.pool.workspace
    rules = coarse.rules
    if coarse.exact:
        return coarse
    if rules.coarse_stations:
        finer = priced.outcome.trial.plan.fineness * (KINKS / coarse.counts.sum()) ** 0.5
        with suppress(InvalidRequest):  # more rows of period limits than the limit allows
            rules = priced.problem.finer_rules(int(np.clip(finer, priced.outcome.trial.plan.fineness, FINEST_STATIONS)))
    levels, moves = [levels_among(rules, rules.dates, coarse.levels[-1].nodes)], []
    later = end_value(Lattice(rules, levels, [], 0), prices[-1])[0, :, 0]
    for date in reversed(range(rules.dates)):
        kept = coarse.levels[date].nodes
        if date in rules.stations:
            kept = rules.stations[date]
        else:
            tried = levels_among(rules, date, np.concatenate([kept, bends(rules, date, levels[-1].nodes)])).nodes
            found = _values(
                rules, date, list_moves(rules, date, tried, levels[-1]), levels[-1], later, prices[date], work
            )
            kinks = _kinks(tried, found, max(KINKS // rules.dates, len(kept)))
            kept = kinks if rules.concave else np.concatenate([kept, kinks])
        opening = levels_among(rules, date, kept)
        starts, table = list_moves(rules, date, opening.nodes, levels[-1])
        moves.append(Moves(starts, table.copy()))
        later = _values(rules, date, moves[-1], levels[-1], later, prices[date], work)
        levels.append(opening)
    return Lattice(rules, levels[::-1], moves[::-1], rules.dates)


def best_plan(priced: Priced, lattice: Lattice) -> tuple[float, list[float]]:
    """Its value and its volumes, which keep every limit whatever the lattice."""
    prices, work, rules = _prices(priced), priced.pool.workspace, lattice.rules
    values = [end_value(lattice, prices[-1])[0, :, 0]]
    for date in range(rules.dates - 1, 0, -1):
        values.append(
            _values(rules, date, lattice.moves[date], lattice.levels[date + 1], values[-1], prices[date], work)
        )
    holding, value, volumes = Holding(lattice, 1, work), 0.0, []
    for date, continuation in enumerate(reversed(values)):
        holding.move(date, _on_lanes(continuation), prices[date])
        value += holding.row(CASH)[0, 0]
        volumes.append(float(holding.row(VOLUME)[0, 0]) + 0.0)
    return value + holding.read(_on_lanes(values[0]))[0, 0], volumes
