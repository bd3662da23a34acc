"""How far apart the levels of an even grid are, and how many that makes."""

import math

import numpy as np

from solver.arrays import Floats
from solver.contracts.rules import Rules, aligned_step

FEWEST_CELLS, MOST_CELLS = 64, 400  # across the widest range of one date, at fineness 1


def even_step(rules: Rules, fineness: int) -> float:
    if rules.discrete:
        return rules.rate
    widest = rows = 0.0
    for positions in rules.positions:
        ends = np.array(positions)
        count = len(np.unique(rules.rows(ends[:, 0]))) if len(ends) > 1 else 1
        widths = ends[:, 1] - ends[:, 0]
        widest, rows = max(widest, widths.max(), widths.sum() / count), max(rows, count)
    if widest <= 100 * rules.slack:
        return rules.span
    fewest, most = (max(cells / math.sqrt(rows), 8) for cells in (FEWEST_CELLS, MOST_CELLS))
    return aligned_step(min(widest / fewest, max(rules.rate, widest / most)), rules.rate) / fineness


def even_counts(rules: Rules, step: float) -> Floats:
    """About how many levels each date has."""
    ends = 1 if rules.discrete else 2
    return np.array([sum((high - low) / step + ends for low, high in positions) for positions in rules.positions])
