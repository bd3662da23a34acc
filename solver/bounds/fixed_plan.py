"""The best plan on prices that are known in advance. `prices` is by date, in the model's units."""

from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Workspace
from solver.bounds.hindsight import FixedPlan
from solver.contracts.lattice import Lattice
from solver.contracts.line import LineLattice, bends, levels_among, list_choices
from solver.contracts.rules import LineRules
from solver.hrr.policy import Walked
from solver.kernels.bellman import plan_back, step_back
from solver.kernels.policy import PRICE, VOLUME
from solver.kernels.tables import Choices, Levels, Scratch

KINKS = 200_000  # that are kept, over all dates
STRAIGHT = 1e-14  # of the largest value: a node this close to the line between its neighbours is no kink
SAGGING = 1e-11  # of the largest value: a cell whose middle lies this far below its chord has a kink inside
TANGENT_SHARE = 1e-4  # of a cell: the stretch at each of its ends on which its slope is measured
CROSSING_ROUNDS = 4  # each finds one more kink in every cell that still sags


def plan_on_levels(lattice: Lattice, prices: Floats, work: Workspace) -> FixedPlan:
    """The plan keeps every limit whatever the lattice, and is the best one if that is tailored to the prices."""
    dates = lattice.rules.dates
    values = [_end_values(lattice, prices[-1])]
    for date in range(dates - 1, 0, -1):
        values.append(_values(lattice.choices(date), values[-1], prices[date], work))
    records = np.zeros((dates + 1, 1, lattice.record_rows, LANES))
    records[0] = lattice.first_record[:, None]
    records[1:, 0, PRICE] = prices[:, None]
    scratch = level_scratch(lattice, work)
    for date, continuation in enumerate(reversed(values)):
        lattice.decide(date, _on_lanes(continuation)[None], scratch, records[date:])
    cash, _ = Walked(lattice, range(dates), records[:0], records[1:]).flows()
    return FixedPlan(float(cash[:, 0, 0].sum()), (records[1:, 0, VOLUME, 0] + 0.0).tolist())


def rough_value(lattice: Lattice, prices: Floats, work: Workspace) -> float:
    """The best plan's value, off by what the levels lose. It takes one compiled pass."""
    values = work.tiles("plan", 1, int(lattice.counts.max()))[0]
    values[: lattice.counts[-1]] = _end_values(lattice, prices[-1])[:, None]
    plan_back(lattice.grid, 0, _on_lanes(prices), level_scratch(lattice, work), values)
    return float(values[0, 0])


def level_scratch(lattice: Lattice, work: Workspace) -> Scratch:
    """Room for the kernels that work on the levels alone, with no basis."""
    most = int(lattice.counts.max()) + 1
    by_level = work.tiles("levels", 4, most)
    nothing = by_level[:0]
    return Scratch(
        features=nothing,
        signals=nothing,
        spare=nothing,
        rows=by_level[0, :0],
        continuation=by_level[0],
        values=by_level[1],
        memos=by_level[2:],
        by_lane=by_level[0, :0],
        near=work.numbers("by lane", most),
    )


def tailored_lattice(coarse: LineLattice, prices: Floats, work: Workspace) -> LineLattice:
    """Gives the levels at which the value bends on these prices.

    Under any prices it can bend at very many positions, but under one known curve at few, and those lose nothing.
    """
    rules = coarse.rules
    levels = [levels_among(rules, rules.dates, coarse.levels[-1].nodes)]
    later = _end_values(LineLattice(rules, levels, 0), prices[-1])
    for date in reversed(range(rules.dates)):
        step = _DateBack(rules, date, levels[-1], later, prices[date], work)
        opening = step.kinked_levels(coarse.levels[date].nodes)
        later = step.values_at(opening.nodes)
        levels.append(opening)
    return LineLattice(rules, levels[::-1], rules.dates)


class _DateBack(NamedTuple):
    """One date, with the values of the levels that close it."""

    rules: LineRules
    date: int
    closing: Levels
    later: Floats
    price: float
    work: Workspace

    def values_at(self, positions: Floats) -> Floats:
        return _values(list_choices(self.rules, self.date, positions, self.closing), self.later, self.price, self.work)

    def kinked_levels(self, coarse: Floats) -> Levels:
        """The opening levels between which the value is straight, as far as there is room for them."""
        rules, date = self.rules, self.date
        tried = levels_among(rules, date, np.concatenate([coarse, bends(rules, date, self.closing.nodes)]))
        values = self.values_at(tried.nodes)
        for _ in range(0 if rules.concave or rules.discrete else CROSSING_ROUNDS):
            crossings = self._crossings(tried, values)
            if not len(crossings):
                break
            tried = levels_among(rules, date, np.concatenate([tried.nodes, crossings]))
            values = self.values_at(tried.nodes)
        kinks = _kinks(tried.nodes, values, max(KINKS // rules.dates, len(coarse)))
        return levels_among(rules, date, kinks if rules.concave else np.concatenate([coarse, kinks]))

    def _crossings(self, levels: Levels, values: Floats) -> Floats:
        """Between two bends the value is the most of some straight lines. Gives where the outer two of those cross."""
        nodes = levels.nodes
        cells = np.flatnonzero(levels.joined[:-1] & (np.diff(nodes) * TANGENT_SHARE > 4 * self.rules.slack))
        widths = nodes[cells + 1] - nodes[cells]
        probes = nodes[cells, None] + np.outer(widths, [TANGENT_SHARE, 0.5, 1 - TANGENT_SHARE])
        near_left, middle, near_right = self.values_at(probes.ravel()).reshape(-1, 3).T
        left, right = values[cells], values[cells + 1]
        left_slope = (near_left - left) / TANGENT_SHARE
        right_slope = (right - near_right) / TANGENT_SHARE
        sags = ((left + right) / 2 - middle > SAGGING * abs(values).max()) & (right_slope > left_slope)
        shares = (right_slope - (right - left))[sags] / (right_slope - left_slope)[sags]
        return np.asarray(nodes[cells[sags]] + shares.clip(0, 1) * widths[sags])


def _on_lanes(values: Floats) -> Floats:
    return np.repeat(values[:, None], LANES, axis=1)


def _values(choices: Choices, later: Floats, price: float, work: Workspace) -> Floats:
    out = work.tiles("plan", 1, len(choices.starts) - 1)[0]
    memos = work.tiles("memos", 2, len(later) + 1)
    step_back(choices, _on_lanes(later), np.full((1, LANES), price), memos, out)
    return np.array(out[:, 0])


def _end_values(lattice: Lattice, price: float) -> Floats:
    slopes, fixed = lattice.end_terms
    return slopes * price + fixed


def _kinks(nodes: Floats, values: Floats, most: int) -> Floats:
    """The nodes that lie furthest off the line between their neighbours."""
    shares = (nodes[1:-1] - nodes[:-2]) / (nodes[2:] - nodes[:-2])
    off = abs(values[1:-1] - values[:-2] - shares * (values[2:] - values[:-2]))
    bent = np.flatnonzero(off > STRAIGHT * abs(values).max())
    return np.asarray(nodes[1:-1][bent[np.argsort(off[bent])[-most:]]])
