"""What work on the value functions costs, in nominal nanoseconds of one core.

Choices rest on these counts and never on a clock, so that a request gives the same numbers every time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.hrr.hierarchy import Hierarchy

PRODUCT = 0.07  # a multiplication and an addition, in a matrix product
BEST_MOVE = 1.5  # one level's best move, on one path of a tile
ONE_PATH_MOVE, ONE_PATH_PRODUCT = 120.0, 0.2  # a decision and a product, for a path by itself
FINE_LEVEL = 20.0  # one level of the finer grid, with the bends beside it
TILE_CALL = 12.0  # a path's share of what starting on a tile costs
DATE_OVERHEAD, PROJECTED_DATE_OVERHEAD = 3e5, 4e4  # of one date's regression, outside the kernels


@dataclass(frozen=True)
class Costs(ABC):
    """Of a set of value functions. Each way to take the mean one step on has its own."""

    counts: Floats | Ints  # of levels, as in a lattice
    columns: int
    column_cost: float  # of a step of the model, and the columns at its end
    depth: int

    @property
    @abstractmethod
    def chain_cost(self) -> float:
        """Of the values on every level and date."""

    @property
    @abstractmethod
    def sample_cost(self) -> float:
        """Of one inner sample on every date."""

    @property
    @abstractmethod
    def _reading_columns(self) -> int:
        """How many products it takes to read one level's increment from a date's innovation."""

    @abstractmethod
    def _deciding_cost(self, reach: float) -> float:
        """Of one path's decisions, once its columns are known."""

    @abstractmethod
    def functions_kept(self, hierarchy: Hierarchy) -> Ints:
        """By date: how many sets of weights take memory."""

    @property
    def dates(self) -> int:
        return len(self.counts) - 1

    def link_costs(self, further_columns: int = 0) -> Floats:
        """By date: of one link of a chain, on every level."""
        return np.asarray(self.counts[1:] * (BEST_MOVE + PRODUCT * (self.columns + further_columns)))

    def policy_cost(self, reach: float) -> float:
        """Of one path's decisions. `reach` is how many levels a move can end on."""
        return self.dates * (self.column_cost + TILE_CALL) + self._deciding_cost(reach)

    def martingale_cost(self, inner: float) -> float:
        """Of one path's increments."""
        return (inner + 1) * self.sample_cost + self.dates * (2 * TILE_CALL + self._reading_columns)

    def hindsight_cost(self, fine_levels: float) -> float:
        """Of one path's best plan, on the levels and on this many of a finer grid."""
        on_levels = self.counts.sum() * (BEST_MOVE + PRODUCT * self._reading_columns)
        return float(on_levels * (2 if fine_levels else 1) + FINE_LEVEL * fine_levels)

    def training_cost(self, hierarchy: Hierarchy, paths: int, resamples: int, members: int) -> float:
        """Of regressions that are solved date by date, with this many members in each reinforcing set."""
        needed = hierarchy.needed(self.dates)
        passes = hierarchy.deepest(self.dates) + 1 if hierarchy.in_passes else 1
        samples = (resamples + 2) * self.sample_cost
        links = np.array([len(depths) * (depths.start + depths.stop + 1) / 2 for depths in needed])
        sums = self._squares_cost / 2 + links @ self.link_costs(members**2)
        solving = self.dates * (DATE_OVERHEAD + self.columns**3 / 30) + 50 * members**2 * self.counts.sum()
        linking = sum(map(len, needed)) * DATE_OVERHEAD / 3
        return float(paths * sums + passes * (paths * samples + solving) + linking)

    @property
    def _squares_cost(self) -> float:
        """Of one path's part in every date's Gram matrix."""
        return PRODUCT * self.dates * self.columns**2

    def _functions_needed(self, hierarchy: Hierarchy) -> Ints:
        return np.array([len(depths) + (depths.start > 0) for depths in hierarchy.needed(self.dates)])


class ExactCosts(Costs):
    @property
    def chain_cost(self) -> float:
        links = np.minimum(self.depth, np.arange(self.dates)[::-1]) + 1
        return float((links * self.link_costs()).sum())

    @property
    def sample_cost(self) -> float:
        return self.dates * self.column_cost + self.chain_cost

    @property
    def _reading_columns(self) -> int:
        return 0

    def _deciding_cost(self, reach: float) -> float:
        return self.chain_cost + (self.dates * ONE_PATH_MOVE if reach else 0)

    def functions_kept(self, hierarchy: Hierarchy) -> Ints:
        return self._functions_needed(hierarchy)


class ProjectedCosts(Costs):
    """Few dates keep their links, save in variant A."""

    @property
    def chain_cost(self) -> float:
        return float(self.link_costs().sum())

    @property
    def sample_cost(self) -> float:
        return self.dates * self.column_cost

    @property
    def _reading_columns(self) -> int:
        return self.columns

    def _deciding_cost(self, reach: float) -> float:
        return self.dates * (ONE_PATH_MOVE + (reach + 2) * (3 + ONE_PATH_PRODUCT * self.columns))

    def functions_kept(self, hierarchy: Hierarchy) -> Ints:
        fitted = self._functions_needed(hierarchy) if hierarchy.in_passes else np.ones(self.dates, dtype=np.int64)
        return fitted + 1  # and the projection

    def training_cost(self, hierarchy: Hierarchy, paths: int, resamples: int, members: int) -> float:
        if hierarchy.in_passes:
            return super().training_cost(hierarchy, paths, resamples, members)
        samples = (resamples + 2) * self.sample_cost
        squares = self._squares_cost
        solving = self.dates * PROJECTED_DATE_OVERHEAD + squares * (3 * self.columns + 3 * self.counts.mean())
        return float(paths * (samples + 1.5 * squares + 2 * self.chain_cost) + solving)
