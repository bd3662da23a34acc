"""Means over the windows, with standard errors that allow for their overlaps.

Two windows' figures are taken to be correlated as sums of independent days would be: by the days that they share, over
the root of the product of their lengths. With R for those correlations added up, n windows count as n * n / R.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hrr_wire.backtest import FIGURES, Mean, Window, WindowMeans
from solver.arrays import Floats

NO_EXTRINSIC = 0.01  # of the price: a share of less extrinsic value than this would be all noise


def independent_windows(windows: Sequence[Window]) -> float:
    """A window is at risk from its valuation date to its last date."""
    firsts = np.array([window.valuation_date.toordinal() for window in windows])
    lasts = np.maximum([window.last_date.toordinal() for window in windows], firsts + 1)
    shared = (np.minimum.outer(lasts, lasts) - np.maximum.outer(firsts, firsts)).clip(0)
    correlations = shared / np.sqrt(np.outer(lasts - firsts, lasts - firsts))
    return float(len(windows) ** 2 / correlations.sum())


def _mean(values: Floats, independent: float) -> Mean:
    """Windows that overlap also lie closer together, so their spread is over one fewer than they count as."""
    error = float(np.sqrt(values.var() / (independent - 1))) if len(values) > 1 else None
    return Mean(value=float(values.mean()) + 0.0, standard_error=error)


def means_of(figures: Sequence[Mapping[str, float]], independent: float) -> WindowMeans:
    return WindowMeans(**{name: _mean(np.array([each[name] for each in figures]), independent) for name in FIGURES})


def extrinsic_earned(windows: Sequence[Window], independent: float) -> Mean | None:
    """Gives the ratio of two means. Its standard error is that of its linear part."""
    earned = np.array([window.realised - window.intrinsic for window in windows])
    priced = np.array([window.price - window.intrinsic for window in windows])
    if priced.mean() <= NO_EXTRINSIC * np.mean([abs(window.price) for window in windows]):
        return None
    share = earned.mean() / priced.mean()
    return _mean(share + (earned - share * priced) / priced.mean(), independent)
