"""The best plan on prices that are known in advance."""

from contextlib import suppress

import numpy as np

from hrr_wire import InvalidRequest
from solver.analytics.priced import Priced
from solver.arrays import LANES, Floats, Workspace
from solver.bounds.policy import Walked, end_terms
from solver.contracts.lattice import Lattice, bends, levels_among, list_choices
from solver.kernels.bellman import step_back
from solver.kernels.policy import PRICE, RECORD_ROWS, VOLUME, decide_tiles
from solver.kernels.tables import Choices

KINKS = 200_000  # that are kept, over all dates
FINEST_STATIONS = 32


def _prices(priced: Priced) -> Floats:
    return np.asarray(priced.problem.model.expected / priced.problem.model.units)


def _on_lanes(values: Floats) -> Floats:
    return np.repeat(values[:, None], LANES, axis=1)


def _values(choices: Choices, later: Floats, price: float, work: Workspace) -> Floats:
    out, memos = work.tiles("plan", 1, len(choices.starts) - 1)[0], work.tiles("memos", 2, len(later) + 1)
    step_back(choices, _on_lanes(later), np.full((1, LANES), price), memos, out)
    return np.array(out[:, 0])


def _end_values(lattice: Lattice, price: float) -> Floats:
    slopes, fixed = end_terms(lattice)
    return slopes * price + fixed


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
        finer = priced.outcome.plan.fineness * (KINKS / coarse.counts.sum()) ** 0.5
        with suppress(InvalidRequest):  # more tracks of period limits than the limit allows
            rules = priced.problem.finer_rules(int(np.clip(finer, priced.outcome.plan.fineness, FINEST_STATIONS)))
    levels = [levels_among(rules, rules.dates, coarse.levels[-1].nodes)]
    later = _end_values(Lattice(rules, levels, 0), prices[-1])
    for date in reversed(range(rules.dates)):
        kept = coarse.levels[date].nodes
        if date in rules.stations:
            kept = rules.stations[date]
        else:
            tried = levels_among(rules, date, np.concatenate([kept, bends(rules, date, levels[-1].nodes)])).nodes
            found = _values(list_choices(rules, date, tried, levels[-1]), later, prices[date], work)
            kinks = _kinks(tried, found, max(KINKS // rules.dates, len(kept)))
            kept = kinks if rules.concave else np.concatenate([kept, kinks])
        opening = levels_among(rules, date, kept)
        later = _values(list_choices(rules, date, opening.nodes, levels[-1]), later, prices[date], work)
        levels.append(opening)
    return Lattice(rules, levels[::-1], rules.dates)


def best_plan(priced: Priced, lattice: Lattice) -> tuple[float, list[float]]:
    """Its value and its volumes, which keep every limit whatever the lattice."""
    prices, work, dates = _prices(priced), priced.pool.workspace, lattice.rules.dates
    values = [_end_values(lattice, prices[-1])]
    for date in range(dates - 1, 0, -1):
        values.append(_values(lattice.choices(date), values[-1], prices[date], work))
    records, scratch = (
        np.zeros((dates + 1, 1, RECORD_ROWS, LANES)),
        priced.values.scratch(work, levels=lattice.counts.max()),
    )
    records[1:, 0, PRICE] = prices[:, None]
    for date, continuation in enumerate(reversed(values)):
        decide_tiles(lattice.grid, date, _on_lanes(continuation)[None], scratch, records[date:])
    cash, _ = Walked(range(dates), records[:0], records[1:]).flows(lattice)
    return float(cash[:, 0, 0].sum()), (records[1:, 0, VOLUME, 0] + 0.0).tolist()
