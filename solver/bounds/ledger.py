"""The bounds of a ledger, by the slopes of its values (Brown and Smith, 2014).

A plan is charged the innovation in the value where the policy stands, plus the innovation in the value's slope times
the plan's distance from there. That has mean zero for every policy, whatever the fit, and is linear in the volumes.
So the best plan with hindsight is found exactly, on continuous volumes, with no grid and no allowance.
"""

from functools import cached_property

import numpy as np

from solver.arrays import Floats, Workspace, aligned
from solver.bounds.banked_takes import best_banked_plan, best_banked_values
from solver.bounds.hindsight import FixedPlan, Hindsight, PathBounds, Walk
from solver.bounds.ledger_levels import Tried, best_values, tried_levels
from solver.bounds.takes import Offers, offers_under
from solver.contracts.ledger_lattice import LedgerLattice, ledger_room
from solver.hrr.costs import Costs
from solver.kernels.ledger import CARRY_FORWARD, MAKE_UP, SLOTS
from solver.kernels.ledger_policy import MEMORY
from solver.kernels.ledger_slopes import MOST_PIECES, Charges, charge_ledger
from solver.kernels.policy import PRICE, RECORD_ROWS, VOLUME

SLOPE_COST = 300.0  # of one date's slopes and its part in the sorts, for each axis
POINT_COST = 3.0  # of one level that is tried, on one date
BANK_COST = 3e6  # of one period of one path's mixed-integer programme
BANKS = [MAKE_UP, CARRY_FORWARD]


class LedgerHindsight(Hindsight[LedgerLattice]):
    def bound(self, walk: Walk, subdivisions: int) -> PathBounds:
        tried = self._tried if subdivisions else None
        charges = self._charges(walk, with_slopes=subdivisions > 0 and not tried)
        lower = walk.cash - charges.held
        if not subdivisions:
            return PathBounds(walk.cash, lower)
        if not tried:
            return PathBounds(walk.cash, lower, lower + self._gaps(walk, charges).reshape(lower.shape), 0 * lower)
        rules = self.lattice.rules
        gains = rules.cash.up.per_price[:, None, None] * walk.records[1:, :, PRICE] + rules.cash.up.fixed[:, None, None]
        upper = np.tensordot(rules.least, gains, 1) + best_values(walk, self.lattice, tried)
        return PathBounds(walk.cash, lower, upper, 0 * lower)

    def best_plan(self, prices: Floats, work: Workspace) -> FixedPlan:
        rules = self.lattice.rules
        gains = rules.cash.up.per_price * prices + rules.cash.up.fixed
        if rules.banked_periods:
            value, takes = best_banked_plan(rules, gains)
        else:
            offers = offers_under(rules.limits, range(rules.dates), Offers.of(gains[None], rules.room, traced=True))
            value, takes = float(offers.best_values()[0]), offers.best_takes(rules.dates)
        return FixedPlan(value + float(gains @ rules.least), (rules.least + takes).tolist())

    def dual_cost(self, costs: Costs, subdivisions: int, has_landmarks: bool = False) -> float:
        rules = self.lattice.rules
        if tried := self._tried:
            return costs.martingale_cost(8) + costs.hindsight_cost(0) + POINT_COST * sum(each.points for each in tried)
        axes = sum(len(stretch.dates) * 3**stretch.axis_count for stretch in rules.stretches)
        return SLOPE_COST * axes + BANK_COST * len(rules.banked_periods)

    def further_rows(self, subdivisions: int) -> int:
        return 12 * self.lattice.rules.dates

    @cached_property
    def _tried(self) -> list[Tried] | None:
        return tried_levels(self.lattice.rules, self.lattice.parts)

    def _charges(self, walk: Walk, with_slopes: bool) -> Charges:
        values, work, rules = walk.martingale.policy.values, walk.work, self.lattice.rules
        tiles, lanes = walk.cash.shape
        charges = Charges(
            held=np.zeros((tiles, lanes)),
            position_slopes=np.zeros((rules.dates if with_slopes else 0, tiles, lanes)),
            memory_slopes=np.zeros((len(rules.stretches), tiles, lanes, SLOTS)),
            marginals=np.full((tiles, lanes, SLOTS + 1), np.nan),
            by_lane=aligned(*values.scratch(work).by_lane.shape),
            record=aligned(RECORD_ROWS, lanes),
            pieces=np.empty((MOST_PIECES, 2, SLOTS + 1)),
            blend=np.empty((2, SLOTS + 1)),
            memories=np.empty((2, SLOTS)),
        )
        fitted, tables, room = values.fitted(work), self.lattice.tables, ledger_room()
        for dates in walk.runs():
            innovations = walk.innovations(dates)
            charge_ledger(
                fitted,
                tables,
                dates.start,
                innovations,
                (walk.states, walk.records),
                values.scratch(work),
                room,
                charges,
            )
        return charges

    def _gaps(self, walk: Walk, charges: Charges) -> Floats:
        """Gives by path how much more the best plan earns than the policy's, when both are charged the slopes."""
        rules, records = self.lattice.rules, walk.records
        gains = _by_path(records[1:, :, PRICE]) * rules.cash.up.per_price + rules.cash.up.fixed
        volumes = _by_path(records[1:, :, VOLUME])
        takes = volumes - rules.least
        charged = gains - self._take_charges(charges)
        settled = walk.cash.ravel() - (gains * volumes).sum(axis=1)
        own = settled + (charged * takes).sum(axis=1)
        if not rules.banked_periods:
            offers = offers_under(rules.limits, range(rules.dates), Offers.of(charged, rules.room))
            return np.asarray(offers.best_values() - own)
        # The banks stay as they are from one period's end to the next's, so each period has one charge for each.
        firsts = [0, *(period.dates.stop for period in rules.banked_periods[:-1])]
        stops = [period.dates.stop for period in rules.banked_periods]
        starts = np.array([stretch.dates.start for stretch in rules.stretches])
        spans = [(starts >= first) & (starts < stop) for first, stop in zip(firsts, stops, strict=True)]
        bank_charges = np.array([charges.memory_slopes[span][..., BANKS].sum(axis=0) for span in spans])
        banks = records[firsts][:, :, [MEMORY + slot for slot in BANKS]].swapaxes(2, 3)
        own -= (bank_charges * banks).sum(axis=(0, 3)).ravel()
        by_path = bank_charges.transpose(1, 2, 0, 3).reshape(len(own), len(spans), len(BANKS))
        return np.asarray(best_banked_values(rules, charged, by_path, takes, walk.tick) - own)

    def _take_charges(self, charges: Charges) -> Floats:
        """[path, date]: a take raises the position for the rest of its stretch, and each open sum after that."""
        stretches = self.lattice.rules.stretches
        slopes = _by_path(charges.position_slopes)
        found = np.empty_like(slopes)
        later: dict[int, Floats] = {}  # by slot: the charges on its limit's sum in the stretches that follow
        for number, stretch in reversed(list(enumerate(stretches))):
            dates = slice(stretch.dates.start, stretch.dates.stop)
            found[:, dates] = np.cumsum(slopes[:, dates][:, ::-1], axis=1)[:, ::-1] - slopes[:, dates]
            for slot, limit in enumerate(stretch.limits):
                if limit.dates.stop == stretch.dates.stop:
                    later[slot] = np.zeros(len(slopes))
                found[:, dates] += later[slot][:, None]
                later[slot] = later[slot] + charges.memory_slopes[number, :, :, slot].ravel()
        return found


def _by_path(by_date: Floats) -> Floats:
    """[path, date] from [date, tile, lane]."""
    return np.ascontiguousarray(by_date.reshape(len(by_date), -1).T)
