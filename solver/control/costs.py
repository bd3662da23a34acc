"""What work will cost, in nominal nanoseconds of one core and in bytes.

Choices rest on these counts and never on a clock, so that a request gives the same numbers every time.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.paths import path_bytes
from solver.hrr.values import link_costs, sample_cost
from solver.kernels import LANES
from solver.models.base import Model

DATE_OVERHEAD = 4e5  # of one date's regression, outside the kernels


class Shape(NamedTuple):
    """Of a set of value functions."""

    counts: Floats | Ints  # of levels, as in a lattice
    columns: int
    basis_cost: float
    hierarchy: Hierarchy
    members: int  # of a reinforcing set


def sampling_cost(model: Model, shape: Shape, inner: int) -> float:
    """Of one path, with this many inner samples on each date."""
    dates = len(shape.counts) - 1
    one = sample_cost(shape.counts, shape.basis_cost, shape.columns, shape.hierarchy.deepest(dates))
    return (one + dates * model.cost) * (inner + 2 if inner else 1)


def training_cost(model: Model, shape: Shape, paths: int, resamples: int) -> float:
    dates = len(shape.counts) - 1
    needed = shape.hierarchy.needed(dates)
    passes = shape.hierarchy.deepest(dates) + 1 if shape.hierarchy.in_passes else 1
    links = np.array([sum(depths) + len(depths) for depths in needed])
    sums = 0.02 * dates * shape.columns**2 + links @ link_costs(shape.counts, shape.columns + shape.members**2)
    solving = dates * (DATE_OVERHEAD + shape.columns**3 / 30) + 50 * shape.members**2 * shape.counts.sum()
    return float(paths * sums + passes * (paths * sampling_cost(model, shape, resamples) + solving))


def memory_bytes(model: Model, shape: Shape, training_paths: int) -> float:
    """Beside the interpreter's own, on two threads."""
    dates = len(shape.counts) - 1
    functions = np.array([len(depths) for depths in shape.hierarchy.needed(dates)])
    weights = 8 * (shape.columns + shape.members) * (functions @ shape.counts[1:])
    tables = shape.counts.sum() * (250 + 16 * shape.members) + 28 * dates * shape.hierarchy.deepest(dates)
    sums = 8 * 8 * shape.columns * (shape.columns + shape.counts.max() * (functions.max() + shape.members))
    block = 2 * 8 * LANES * dates * len(model.today)
    return float(weights + tables + max(path_bytes(training_paths, model) + sums, block))
