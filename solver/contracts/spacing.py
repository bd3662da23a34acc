"""How far apart the levels of an even grid are, and how many that makes."""

import math
from itertools import chain

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.rules import LineRules, aligned_step

FEWEST_CELLS, MOST_CELLS = 64, 400  # across the widest range of one date, at fineness 1
FEWEST_IN_TRACK = 8  # cells, however many tracks and dates there are
MOST_EVEN_LEVELS = 1_600_000  # over all dates, at fineness 1: pricing on them takes most of the memory limit


def even_step(rules: LineRules, fineness: int) -> float:
    if rules.discrete:
        return rules.rate
    ends, firsts = _ranges(rules)
    widths, tracks = ends[:, 1] - ends[:, 0], rules.tracks(ends[:, 0])
    opens_track = np.diff(tracks, prepend=-1) != 0
    opens_track[firsts] = True
    track_counts = np.add.reduceat(opens_track, firsts, dtype=np.int64)
    widest = float(max(widths.max(), (np.add.reduceat(widths, firsts) / track_counts).max()))
    if widest <= 100 * rules.slack:
        return rules.span
    fewest, most = (max(cells / math.sqrt(track_counts.max()), FEWEST_IN_TRACK) for cells in (FEWEST_CELLS, MOST_CELLS))
    step = aligned_step(min(widest / fewest, max(rules.rate, widest / most)), rules.rate)
    # On very many dates the grid is coarser, so that the levels of all of them stay within their limit.
    affordable = min(widths.sum() / max(MOST_EVEN_LEVELS - 2 * len(widths), 1), widest / FEWEST_IN_TRACK)
    return (step if step >= affordable else _aligned_above(affordable, rules.rate)) / fineness


def even_counts(rules: LineRules, step: float) -> Floats:
    """About how many levels each date has."""
    ends, firsts = _ranges(rules)
    return np.add.reduceat((ends[:, 1] - ends[:, 0]) / step + (1 if rules.discrete else 2), firsts)


def level_counts(rules: LineRules) -> Floats:
    return even_counts(rules, even_step(rules, 1))


def _ranges(rules: LineRules) -> tuple[Floats, Ints]:
    """All dates' feasible ranges as [range, (low, high)], and each date's first."""
    counts = np.fromiter(map(len, rules.positions), dtype=np.int64)
    ends = np.fromiter(chain.from_iterable(chain.from_iterable(rules.positions)), dtype=float)
    return ends.reshape(-1, 2), np.cumsum(counts) - counts


def _aligned_above(wanted: float, rate: float) -> float:
    """A step no shorter than `wanted` that divides `rate` or is a multiple of it."""
    return rate / math.floor(rate / wanted) if wanted < rate else rate * math.ceil(wanted / rate)
