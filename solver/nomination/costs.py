"""What work on whole days costs, in nominal nanoseconds of one core."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Ints
from solver.contracts.days import Days
from solver.hrr.costs import PRODUCT, Costs
from solver.hrr.hierarchy import Hierarchy

TARGET_STEP = 0.08  # one target's step back through one period
TARGET_CELL = 0.04  # one closing cell, for one target
FOLLOWING = 0.5  # one period of one plan
INNER_STEP = 2.0  # of a day's sample, for each step of the model
DAY_OVERHEAD = 6e5  # of one day's regression, outside the kernels
HINDSIGHT_POINT = 12.0  # one level of a value with hindsight, through one period
TRIES = 4.0  # of multipliers or charges, on a day under cycle limits


@dataclass(frozen=True)
class DayCosts(Costs):
    """Its `counts` are by day, and its `column_cost` is of the columns alone."""

    days: Days
    step_cost: float
    layers: int

    @property
    def _periods(self) -> int:
        return self.days.rules.dates

    @property
    def _tries(self) -> float:
        return TRIES if self.days.per_day < np.inf else 1.0

    @property
    def _aiming_cost(self) -> float:
        periods = np.diff(self.days.firsts)
        return float(periods @ (TARGET_STEP * periods + 2 * TARGET_CELL * self.counts[1:]))

    @property
    def _closing_cost(self) -> float:
        rows = 2 * self.layers if self.layers > 1 else 1
        return float(self.dates * self.column_cost + PRODUCT * rows * self.columns * self.counts.sum())

    @property
    def _reading_columns(self) -> int:
        return 0

    @property
    def chain_cost(self) -> float:
        return self._tries * (self._aiming_cost + FOLLOWING * self._periods * float(self.counts.mean()))

    @property
    def sample_cost(self) -> float:
        return INNER_STEP * self.step_cost * self._periods + self._closing_cost + self._deciding_cost(0)

    def _deciding_cost(self, reach: float) -> float:
        tries = self._tries + (TRIES / 2 if self.layers > 1 else 0)
        return tries * (self._aiming_cost + 3 * FOLLOWING * self._periods)

    def policy_cost(self, reach: float) -> float:
        return self.sample_cost

    def martingale_cost(self, inner: float) -> float:
        return inner * self.sample_cost

    def hindsight_cost(self, fine_levels: float) -> float:
        return HINDSIGHT_POINT * self._periods * (float(self.counts.mean()) + 8) * (self._tries + 1) / 2

    def dual_cost(self, inner: float) -> float:
        """Of what a path needs for the dual bound, besides its lower one."""
        return (inner + 2) * self.chain_cost + self.hindsight_cost(0)

    def functions_kept(self, hierarchy: Hierarchy) -> Ints:
        return np.full(self.dates, 2 * self.layers)

    def training_cost(self, hierarchy: Hierarchy, paths: int, resamples: int, members: int) -> float:
        sample = INNER_STEP * self.step_cost * self._periods + self._closing_cost + self.layers * self.chain_cost
        return paths * (max(resamples, 1) * sample + self.step_cost * self._periods) + self.dates * DAY_OVERHEAD
