"""What the controller chooses, and what that costs in nominal nanoseconds of one core and in bytes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from solver.arrays import LANES
from solver.control.regimes import Regime
from solver.hrr.costs import Costs
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.paths import path_bytes
from solver.kernels.policy import RECORD_ROWS
from solver.models.process import Process

LEVEL_BYTES = 230  # of one level's moves


@dataclass(frozen=True)
class Plan:
    richness: int  # of the automatic basis
    training_paths: int
    hierarchy: Hierarchy
    inner_paths: int
    resamples: int  # for each training target; 0 takes the path's one successor
    regime: Regime
    landmarks: bool = False  # whether they are among the levels, or only in the dual bound's finer grid
    fineness: int = 1  # of the grid of levels
    subdivisions: int = 1  # of each cell, in the finer grid


class Training(NamedTuple):
    model: Process
    costs: Costs
    plan: Plan
    members: int  # of a reinforcing set

    def with_plan(self, plan: Plan) -> "Training":
        """Gives the training of a plan that has the same basis and levels."""
        return self._replace(plan=plan, costs=replace(self.costs, depth=plan.hierarchy.deepest(self.costs.dates)))

    @property
    def work(self) -> float:
        plan = self.plan
        return self.costs.training_cost(plan.hierarchy, plan.training_paths, plan.resamples, self.members)

    @property
    def memory(self) -> float:
        """In bytes, beside the interpreter's own, on two threads."""
        columns, counts = self.costs.columns, self.costs.counts
        functions = self.costs.functions_kept(self.plan.hierarchy)
        weights = 8 * (columns + self.members) * (functions @ counts[1:])
        tables = counts.sum() * (LEVEL_BYTES + 16 * self.members) + 24 * functions.sum()
        sums = 8 * 8 * columns * (columns + counts.max() * (functions.max() + self.members))
        block = 2 * 8 * LANES * self.costs.dates * (len(self.model.today) + RECORD_ROWS)
        return float(weights + tables + max(path_bytes(self.plan.training_paths, self.model) + sums, block))


def whole_tiles(paths: float) -> int:
    """An even number of them, so that they split evenly."""
    return max(round(paths / (2 * LANES)), 1) * 2 * LANES
