"""The bounds of a storage under cycle limits.

The plan with hindsight moves in whole steps, with each limit rounded outward. That covers every policy: round its
injections so far, and its withdrawals so far, up or down by one and the same random share of a step. The result is a
plan in whole steps that keeps the rounded limits, looks no further ahead, and trades the same on average.

The plan is charged the increments at its own inventory and its own rests of the limits. A total that would make too
many levels is not tracked. The plan is then charged the increments' slope in it, as in `solver.bounds.ledger`,
and a multiplier on each withdrawal takes the limit's place. Any multiplier of 0 or more gives a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from solver.arrays import Floats, Ints, Workspace
from solver.bounds.hindsight import FixedPlan, Hindsight, PathBounds, Walk
from solver.bounds.planning import best_plan
from solver.contracts.cycle_lattice import CycleLattice
from solver.contracts.cycles import CycleRules
from solver.contracts.days import as_days
from solver.hrr.costs import Costs
from solver.kernels import cycle_hindsight as columns
from solver.kernels.cycle_hindsight import Increments, Stepped, best_stepped_plans, gather_increments
from solver.kernels.cycles import BY_DAY, BY_TOTAL, LEFT_IN_ALL, cycle_room
from solver.kernels.policy import PRICE

ALL_STEPS, STEPS_ON_A_DATE = 5e6, (500, 4000)  # levels of the plan with hindsight, as the lattice's are chosen
SEARCHED_SHARE = 0.1  # of those levels, on which the multiplier is sought
SEARCHES = 16  # each narrows its range by the golden ratio
STEP_COST = 3.0  # of one of those levels on one date
GOLDEN = (5**0.5 - 1) / 2


class CycleHindsight(Hindsight[CycleLattice]):
    def bound(self, walk: Walk, subdivisions: int) -> PathBounds:
        increments = self._increments(walk, by_level=subdivisions > 0)
        lower = walk.cash - increments.held
        if not subdivisions:
            return PathBounds(walk.cash, lower)
        upper = np.array([self._upper(_Tile(self.lattice, walk, increments, tile)) for tile in range(len(lower))])
        return PathBounds(walk.cash, lower, upper, 0 * lower)

    def best_plan(self, prices: Floats, work: Workspace) -> FixedPlan:
        return best_plan(as_days(self.lattice.rules), prices)

    def dual_cost(self, costs: Costs, subdivisions: int, has_landmarks: bool = False) -> float:
        levels = _level_count(self._fine) * (1 + SEARCHES * SEARCHED_SHARE * self._by_slopes)
        return costs.hindsight_cost(0) + STEP_COST * levels * costs.dates

    def further_rows(self, subdivisions: int) -> int:
        return (self._charged_levels + 4) * self.lattice.rules.dates

    @property
    def _most_levels(self) -> float:
        return self.lattice.fineness * float(np.clip(ALL_STEPS / self.lattice.rules.dates, *STEPS_ON_A_DATE))

    @cached_property
    def _fine(self) -> Stepped:
        rules = self.lattice.rules
        with_total = rules.total_binds and rules.best_step(self._most_levels, with_total=True).is_round
        return _in_steps(rules, self._most_levels, with_total)

    @cached_property
    def _rough(self) -> Stepped:
        return _in_steps(self.lattice.rules, SEARCHED_SHARE * self._most_levels, with_total=False)

    @property
    def _by_slopes(self) -> bool:
        return self.lattice.rules.total_binds and self._fine.totals == 1

    @cached_property
    def _charged_levels(self) -> int:
        """The most on one date."""
        sizes = np.diff(self.lattice.tables.axis_ranges)[:, :, 0]
        return int(sizes[:, : BY_TOTAL if self._by_slopes else None].prod(axis=1).max())

    def _increments(self, walk: Walk, by_level: bool) -> Increments:
        rules, tables, work = self.lattice.rules, self.lattice.tables, walk.work
        tiles = len(walk.cash) * by_level
        increments = Increments(
            held=np.zeros_like(walk.cash),
            slopes=np.zeros((tiles * self._by_slopes, rules.dates, work.lanes)),
            by_level=work.run("increments", tiles, rules.dates, self._charged_levels),
            width=rules.rate,
        )
        values = walk.martingale.policy.values
        fitted, room, spare = (
            values.fitted(work),
            cycle_room(tables),
            work.tiles("levels", 1, self.lattice.counts.max()),
        )
        for dates in walk.runs():
            innovations = walk.innovations(dates)
            gather_increments(fitted, tables, dates.start, innovations, walk.records, spare[0], room, increments)
        return increments

    def _upper(self, tile: "_Tile") -> Floats:
        if not self._by_slopes:
            return tile.best_values(self._fine)
        return tile.best_values(self._fine, _least_at(partial(tile.best_values, self._rough), tile.dearest))


@dataclass(frozen=True)
class _Tile:
    """One tile of a walk's paths."""

    lattice: CycleLattice
    walk: Walk
    increments: Increments
    number: int

    @cached_property
    def _prices(self) -> Floats:
        return self.walk.records[1:, self.number, PRICE]

    @cached_property
    def _later_slopes(self) -> Floats:
        """[date, lane]: a withdrawal lowers the total on every later date."""
        slopes = self.increments.slopes[self.number]
        return np.asarray(np.cumsum(slopes[::-1], axis=0)[::-1] - slopes)

    @cached_property
    def dearest(self) -> Floats:
        """[lane]: about the multiplier above which nothing is withdrawn."""
        gains = self.lattice.rules.cash.down.per_price[:, None] * self._prices
        return np.asarray(abs(gains).max(axis=0) + np.ptp(gains, axis=0) + abs(self._later_slopes).max(axis=0))

    def best_values(self, stepped: Stepped, multipliers: Floats | None = None) -> Floats:
        """[lane]. Without multipliers the total is tracked, or does not bind."""
        self.walk.tick()
        rules, tables = self.lattice.rules, self.lattice.tables
        by_today = stepped.inventories * int(np.diff(tables.axis_ranges[:, BY_DAY]).max())
        rows = max(_level_count(stepped), by_today, self.increments.by_level.shape[2])
        plans = self.walk.work.tiles("stepped plans", 4, rows)
        inventories, tracks = stepped.step * np.arange(stepped.inventories), stepped.totals * stepped.todays
        per_price, fixed = rules.terminal(np.repeat(inventories, tracks))
        plans[0, : len(fixed)] = np.outer(per_price, self._prices[-1]) + fixed[:, None]
        seen = np.array([self._prices, 0 * self._prices if multipliers is None else multipliers - self._later_slopes])
        best_stepped_plans(tables, rules.cash.table, stepped, seen, self.increments.by_level[self.number], plans)

        today = stepped.cells[0]
        track = (stepped.totals - 1) * stepped.todays + today[columns.RENEWED]
        low, high = plans[0, today[[columns.LOWEST, columns.HIGHEST]] * tracks + track]
        opening = low + (rules.limits["floor"][0] / stepped.step - today[columns.LOWEST]) * (high - low)
        if multipliers is None:
            return np.asarray(opening)
        withdrawn = rules.total - self.walk.records[:-1, self.number, LEFT_IN_ALL]
        own_charges = (self.increments.slopes[self.number] * withdrawn).sum(axis=0)
        return np.asarray(opening + multipliers * rules.total - own_charges)


def _level_count(stepped: Stepped) -> int:
    return stepped.inventories * stepped.totals * stepped.todays


def _in_steps(rules: CycleRules, most_levels: float, with_total: bool) -> Stepped:
    step = rules.best_step(most_levels, with_total).volume

    def up(volumes: Floats) -> Ints:
        return np.ceil(volumes / step - 1e-9).astype(np.int64)

    limits = rules.limits
    cells = np.empty((len(limits), columns.CELL_COLUMNS), dtype=np.int64)
    cells[:, columns.LOWEST], cells[:, columns.HIGHEST] = -up(-limits["floor"]), up(limits["ceiling"])
    cells[:, columns.MOST_IN], cells[:, columns.MOST_OUT] = up(limits["injection"]), up(limits["withdrawal"])
    cells[:, columns.RENEWED] = columns.GOES_ON
    cells[rules.day_firsts, columns.RENEWED] = up(limits["allowance"][rules.day_firsts]) * rules.day_binds
    if rules.total <= rules.slack:
        cells[:, columns.MOST_OUT] = 0
    inventories, todays = (int(cells[:, column].max()) + 1 for column in (columns.HIGHEST, columns.RENEWED))
    return Stepped(step, cells, inventories, todays, int(up(np.array(rules.total * with_total))) + 1)


def _least_at(convex: Callable[[Floats], Floats], highs: Floats) -> Floats:
    """Gives about where each lane's function is least, from 0 to its high end."""
    outer, other = 0 * highs, highs  # the range's ends: the best point so far lies nearer to `outer`
    best = (1 - GOLDEN) * highs
    least = convex(best)
    for _ in range(SEARCHES):
        tried = outer + other - best
        found = convex(tried)
        is_better = found < least
        outer, other = np.where(is_better, best, tried), np.where(is_better, other, outer)
        best, least = np.where(is_better, tried, best), np.minimum(found, least)
    return np.where(convex(0 * highs) < least, 0.0, best)
