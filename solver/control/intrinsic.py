"""The best fixed plan on the expected prices. It is a policy too, so no lower bound need be less."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrr_wire import Estimate
from solver.arrays import Floats
from solver.bounds.fixed_plan import rough_value
from solver.bounds.hindsight import FixedPlan
from solver.bounds.kinds import hindsight_for
from solver.contracts.lattice import Lattice
from solver.problem import ControlProblem
from solver.threads import Pool

ROUGHNESS = 0.02  # of the lower bound: with twice the interval's width, more than a grid loses of a plan's value


class Planner(ABC):
    problem: ControlProblem

    @property
    @abstractmethod
    def plan(self) -> FixedPlan: ...

    @property
    @abstractmethod
    def _rough_value(self) -> float:
        """About the plan's value, at a small part of its cost."""

    @property
    def prices(self) -> Floats:
        return np.asarray(self.problem.model.expected / self.problem.model.units)

    def lifted(self, lower: Estimate, width: float) -> Estimate:
        """The better of a trained policy's value and the plan's. The plan is solved only if it may be that."""
        if not self._is_a_bound or self._rough_value < lower.value - ROUGHNESS * abs(lower.value) - 2 * width:
            return lower
        return lower if lower.value >= self.plan.value else Estimate(value=self.plan.value, standard_error=0)

    @property
    def _is_a_bound(self) -> bool:
        """Whether the plan earns at least its value in the mean, as it does if its cash is convex in the prices."""
        problem = self.problem
        if problem.model.paths:  # The expected prices are then a sample's own, on which the plan was made.
            return False
        if not problem.reduces_variance:  # The paper's plain estimator is given as it comes.
            return False
        return not problem.has_barrier and (problem.rules.on == "single" or problem.model.prices == 1)


@dataclass(frozen=True)
class IntrinsicPlanner(Planner):
    problem: ControlProblem
    lattice: Lattice
    pool: Pool

    @cached_property
    def plan(self) -> FixedPlan:
        return hindsight_for(self.lattice).best_plan(self.prices, self.pool.workspace)

    @cached_property
    def _rough_value(self) -> float:
        return rough_value(self.lattice, self.prices, self.pool.workspace)
