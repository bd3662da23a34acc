"""Finds the most likely parameters, and says how far to trust them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # loads its optimisers at their first use, which checking a request never reaches

from hrr_wire.calibration import FitRow
from solver.arrays import Flags, Floats

LogLikelihood = Callable[[Floats], Floats]  # from [point, coordinate] to [point, observation]

SLOPE_STEP = 1e-6
CURVATURE_STEP = 1e-4
SEARCHES = 6  # Each starts where the last ended, scaled afresh.
SETTLED = 0.01  # A gain in log likelihood that moves no parameter by more than a seventh of its standard error.
LEAST_INFORMATION = 0.04  # A coordinate that the data says nothing of gets a standard error of 5: all of its range.
UNEVEN_CLOCK = 3  # standard errors


class Fit(NamedTuple):
    names: tuple[str, ...]
    values: Floats
    covariance: Floats
    at_limit: Flags
    compare: Callable[[Floats], list[FitRow]]  # the data beside the model that has these values in place of `values`
    warnings: tuple[str, ...] = ()
    scale: float | None = None  # by which options multiplied a history's volatilities


class Box(NamedTuple):
    low: Floats
    high: Floats

    def touches(self, point: Floats) -> Flags:
        return np.asarray((point < self.low + 1e-6) | (point > self.high - 1e-6))


def most_likely(likelihood: LogLikelihood, start: Floats, box: Box) -> Floats:
    point = np.clip(start, *box)
    for _ in range(SEARCHES):
        point, gain = _search(likelihood, point, box)
        if gain < SETTLED:
            break
    return point


def _search(likelihood: LogLikelihood, start: Floats, box: Box) -> tuple[Floats, float]:
    """Moves in units of about a standard error: those of speeds and of volatilities can differ a thousandfold."""
    at_start, scores = _scores(likelihood, start)
    units = 1 / np.sqrt(scores.var(axis=1) * scores.shape[1] + 1)

    def loss(moves: Floats) -> tuple[float, Floats]:
        value, slopes = _scores(likelihood, start + moves * units)
        return at_start - value, -slopes.sum(axis=1) * units

    bounds = scipy.optimize.Bounds((box.low - start) / units, (box.high - start) / units)
    found = scipy.optimize.minimize(
        loss, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 0.02, "maxfun": 40, "maxcor": 20}
    )
    return np.clip(start + found.x * units, *box), -float(found.fun)


def _scores(likelihood: LogLikelihood, point: Floats) -> tuple[float, Floats]:
    """The log likelihood, and its slopes as [coordinate, observation]."""
    values = likelihood(point + SLOPE_STEP * np.eye(len(point) + 1, len(point), -1))
    return float(values[0].sum()), (values[1:] - values[0]) / SLOPE_STEP


def covariance_at(likelihood: LogLikelihood, point: Floats) -> Floats:
    """Of the most likely point. It is widened for fat tails, and for wild days that come together."""
    steps = CURVATURE_STEP * np.eye(len(point))
    curvature = np.zeros((len(point), len(point)))
    for row, step in enumerate(steps):
        corners = [point + a * step + b * other for other in steps[: row + 1] for a in (1, -1) for b in (1, -1)]
        totals = likelihood(np.array(corners)).sum(axis=1).reshape(-1, 4)
        curvature[row, : row + 1] = curvature[: row + 1, row] = totals @ [-1, 1, 1, -1] / (2 * CURVATURE_STEP) ** 2
    plain = inverse(curvature)
    robust = plain @ variance_of_sum(_scores(likelihood, point)[1]) @ plain
    # Where the data is flat the robust figure is 0, for want of any slope; the plain one is then the honest one.
    return np.asarray(robust + np.diag(np.maximum(np.diag(plain) - np.diag(robust), 0)))


def inverse(information: Floats) -> Floats:
    values, vectors = np.linalg.eigh(information)
    return np.asarray(vectors / np.maximum(np.abs(values), LEAST_INFORMATION) @ vectors.T)


def variance_of_sum(terms: Floats) -> Floats:
    """The covariance of the sums of `terms`, [series, time], whose neighbours may be correlated (Newey and West)."""
    centred = terms - terms.mean(axis=1, keepdims=True)
    total, lags = centred @ centred.T, int(terms.shape[1] ** (1 / 3))
    for lag in range(1, lags + 1):
        products = centred[:, lag:] @ centred[:, :-lag].T
        total += (1 - lag / (lags + 1)) * (products + products.T)
    return np.asarray(total)


def slopes_of(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """[output, coordinate]"""
    steps = SLOPE_STEP * np.eye(len(point))
    return np.column_stack([function(point + step) - function(point - step) for step in steps]) / (2 * SLOPE_STEP)


def clock_scale(squares: Floats, gaps: Floats) -> float:
    """The factor on a fitted volatility that gives a year its observed variance.

    The models move as much on a Sunday as on a Monday. A market that rests at weekends does not, and the likelihood,
    which counts each of the standardised `squares` alike, would credit its weekends with a weekday's variance.
    """
    weights = np.minimum(gaps, 4 * np.median(gaps))  # One hole in a history must not outweigh the rest.
    ratio = np.average(squares, weights=weights) / max(squares.mean(), 1e-300)
    chance = np.sqrt(2 / len(gaps)) * weights.std() / weights.mean()
    return float(np.sqrt(ratio)) if ratio > 0 and abs(ratio - 1) > UNEVEN_CLOCK * chance else 1.0


def volatility_row(figure: str, key: str, squares: Floats, expected: Floats, years: Floats, overlap: int = 1) -> FitRow:
    """Compares the squares of moves over `years` with what the model expects. `overlap` neighbours share a day."""
    observed, fitted = np.sqrt(squares.sum() / years.sum()), np.sqrt(expected.sum() / years.sum())
    spread = (squares - years * observed**2).std() / max(squares.mean(), 1e-300)
    error = max(observed, fitted) * max(spread, np.sqrt(2)) / 2 * np.sqrt(overlap / len(squares))
    return FitRow(figure=figure, key=key, observed=observed, fitted=fitted, standard_error=error)
