"""What the controller chooses, and what that costs in nominal nanoseconds of one core and in bytes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import LANES
from solver.hrr.costs import PRODUCT, Shape
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.paths import path_bytes
from solver.kernels.policy import RECORD_ROWS
from solver.models.base import Model

DATE_OVERHEAD, PROJECTED_DATE_OVERHEAD = 3e5, 4e4  # of one date's regression, outside the kernels
LEVEL_BYTES = 230  # of one level's moves


@dataclass(frozen=True)
class Plan:
    richness: int  # of the automatic basis
    training_paths: int
    hierarchy: Hierarchy
    inner_paths: int
    resamples: int  # for each training target; 0 takes the path's one successor
    projected: bool
    landmarks: bool = False  # whether they are among the levels, or only in the dual bound's finer grid
    fineness: int = 1  # of the grid of levels
    subdivisions: int = 1  # of each cell, in the finer grid


class Training(NamedTuple):
    model: Model
    shape: Shape
    plan: Plan
    members: int  # of a reinforcing set

    @property
    def work(self) -> float:
        shape, hierarchy, paths = self.shape, self.plan.hierarchy, self.plan.training_paths
        passes = hierarchy.deepest(shape.dates) + 1 if hierarchy.in_passes else 1
        samples, squares = (self.plan.resamples + 2) * shape.sample_cost, PRODUCT * shape.dates * shape.columns**2
        if shape.projected and not hierarchy.in_passes:
            solving = shape.dates * PROJECTED_DATE_OVERHEAD + squares * (3 * shape.columns + 3 * shape.counts.mean())
            return float(paths * (samples + 1.5 * squares + 2 * shape.chain_cost) + solving)
        links = np.array(
            [len(depths) * (depths.start + depths.stop + 1) / 2 for depths in hierarchy.needed(shape.dates)]
        )
        sums = squares / 2 + links @ shape._replace(columns=shape.columns + self.members**2).link_costs
        solving = shape.dates * (DATE_OVERHEAD + shape.columns**3 / 30) + 50 * self.members**2 * shape.counts.sum()
        linking = sum(map(len, hierarchy.needed(shape.dates))) * DATE_OVERHEAD / 3
        return float(paths * sums + passes * (paths * samples + solving) + linking)

    @property
    def memory(self) -> float:
        """In bytes, beside the interpreter's own, on two threads."""
        shape, plan, rows = self.shape, self.plan, len(self.model.today)
        functions = np.array([len(depths) + (depths.start > 0) for depths in plan.hierarchy.needed(shape.dates)])
        if shape.projected:  # few dates keep their links, save in variant A
            functions = 1 + (functions if plan.hierarchy.in_passes else np.ones_like(functions))
        weights = 8 * (shape.columns + self.members) * (functions @ shape.counts[1:])
        tables = shape.counts.sum() * (LEVEL_BYTES + 16 * self.members) + 24 * functions.sum()
        sums = 8 * 8 * shape.columns * (shape.columns + shape.counts.max() * (functions.max() + self.members))
        block = 2 * 8 * LANES * shape.dates * (rows + RECORD_ROWS)
        return float(weights + tables + max(path_bytes(plan.training_paths, self.model) + sums, block))


def whole_tiles(paths: float) -> int:
    """An even number of them, so that they split evenly."""
    return max(round(paths / (2 * LANES)), 1) * 2 * LANES
