"""What work on the value functions costs, in nominal nanoseconds of one core.

Choices rest on these counts and never on a clock, so that a request gives the same numbers every time.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints

PRODUCT = 0.07  # a multiplication and an addition, in a matrix product
BEST_MOVE = 1.5  # one level's best move, on one path of a tile
ONE_PATH_MOVE, ONE_PATH_PRODUCT = 120.0, 0.2  # a decision and a product, for a path by itself
FINE_LEVEL = 20.0  # one level of the finer grid, with the bends beside it
TILE_CALL = 12.0  # a path's share of what starting on a tile costs


class Shape(NamedTuple):
    """All that the cost of a set of value functions depends on."""

    counts: Floats | Ints  # of levels, as in a lattice
    columns: int
    column_cost: float  # of a step of the model, and the columns at its end
    depth: int
    projected: bool

    @property
    def dates(self) -> int:
        return len(self.counts) - 1

    @property
    def link_costs(self) -> Floats:
        """By date: of one link of a chain, on every level."""
        return np.asarray(self.counts[1:] * (BEST_MOVE + PRODUCT * self.columns))

    @property
    def chain_cost(self) -> float:
        """Of the values on every level and date. Few dates keep their links where the values are projected."""
        links = 1 if self.projected else np.minimum(self.depth, np.arange(self.dates)[::-1]) + 1
        return float((links * self.link_costs).sum())

    @property
    def sample_cost(self) -> float:
        """Of one inner sample on every date."""
        return self.dates * self.column_cost + (0 if self.projected else self.chain_cost)

    def policy_cost(self, reach: float) -> float:
        """Of one path's decisions. `reach` is how many levels a move can end on."""
        by_path = self.dates * (ONE_PATH_MOVE + (reach + 2) * (3 + ONE_PATH_PRODUCT * self.columns))
        deciding = by_path if self.projected else self.chain_cost + (self.dates * ONE_PATH_MOVE if reach else 0)
        return self.dates * (self.column_cost + TILE_CALL) + deciding

    def martingale_cost(self, inner: float) -> float:
        """Of one path's increments."""
        return (inner + 1) * self.sample_cost + self.dates * (2 * TILE_CALL + (self.columns if self.projected else 0))

    def hindsight_cost(self, fine_levels: float) -> float:
        """Of one path's best plan, on the levels and on this many of a finer grid."""
        on_levels = self.counts.sum() * (BEST_MOVE + (PRODUCT * self.columns if self.projected else 0))
        return float(on_levels * (2 if fine_levels else 1) + FINE_LEVEL * fine_levels)
