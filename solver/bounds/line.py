"""The bounds of a contract whose positions lie on one line."""

import numpy as np

from solver.arrays import Floats, Workspace
from solver.bounds.dual import LineDual, fine_counts, fine_work
from solver.bounds.fixed_plan import plan_on_levels, tailored_lattice
from solver.bounds.hindsight import FixedPlan, Hindsight, PathBounds, Walk
from solver.contracts.line import LineLattice
from solver.hrr.costs import Costs
from solver.kernels.hindsight import Seen
from solver.kernels.policy import PRICE, add_held


class LineHindsight(Hindsight[LineLattice]):
    def bound(self, walk: Walk, subdivisions: int) -> PathBounds:
        values, work, records = walk.martingale.policy.values, walk.work, walk.records
        dual = LineDual(values, self.lattice, subdivisions, records[-1, :, PRICE], work) if subdivisions else None
        charged = np.zeros_like(walk.cash)
        for dates in reversed(walk.runs()):
            first, stop = dates.start, dates.stop
            innovations = walk.innovations(dates)
            add_held(values.fitted(work), first, innovations, records[first:stop], values.scratch(work), charged)
            if dual:
                dual.look_back(Seen(first, innovations, records[first + 1 : stop + 1, :, PRICE, None].copy()))
        if dual:
            return PathBounds(walk.cash, walk.cash - charged, dual.upper, dual.allowance)
        return PathBounds(walk.cash, walk.cash - charged)

    def best_plan(self, prices: Floats, work: Workspace) -> FixedPlan:
        lattice = self.lattice if self.lattice.exact else tailored_lattice(self.lattice, prices, work)
        return plan_on_levels(lattice, prices, work)

    def dual_cost(self, costs: Costs, subdivisions: int, has_landmarks: bool = False) -> float:
        among_levels = self.lattice.mark_counts.sum() if has_landmarks else 0
        return costs.hindsight_cost(max(fine_work(self.lattice, costs.counts, subdivisions) - among_levels, 0))

    def further_rows(self, subdivisions: int) -> int:
        return 2 * int(fine_counts(self.lattice, subdivisions).max())

    @property
    def is_dear_to_start(self) -> bool:
        """Each block builds the finer grid."""
        return self.lattice.even_until > 0
