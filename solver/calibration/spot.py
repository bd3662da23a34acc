"""Mean reversion from a spot history: a value is its mean for the day, plus X with dX = -speed X dt + volatility dW.

The mean has seasons, weekdays, a trend and a level that wanders over years. It is integrated out of the exact
likelihood (restricted maximum likelihood), since a mean that was fitted first would make X seem to revert faster.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # loads its optimisers at their first use, which checking a request never reaches
from scipy.special import exprel

from hrr_wire.calibration import FitRow
from solver.arrays import Floats
from solver.calibration.estimates import Fit, clock_scale, variance_of_sum, volatility_row
from solver.calibration.families import FASTEST, MEAN_REVERTING, SEASON
from solver.calibration.histories import DAY, Series

SLOWEST = 1e-3
SHORTEST_DRIFT = 4  # years from peak to peak; anything quicker happens within a contract's life, and is left to X
DRIFTS = np.geomspace(0.02, 5, 25)  # the level's volatilities that are tried, as shares of X's
# The most likely speed is too high by this over the history's years: by 2 if the mean is known, and by about 1 more,
# on simulated histories, when it has seasons and a trend to be fitted.
SPEED_BIAS = 3
YEARS_FOR_SEASONS = 0.95
HORIZONS = (1, 7, 30, 91)  # days
FAT_TAILS = 8  # kurtosis; a normal distribution has 3


class Reversion(NamedTuple):
    speed: float
    speed_error: float
    at_limit: bool
    volatility: float
    volatility_slope: float  # its change with the speed
    means: Floats  # [day]
    shocks: Floats  # [step], standardised


class _Solution(NamedTuple):
    likelihood: float
    volatility: float
    factor: Floats  # Cholesky's, of the whitened columns' products


class _Regression:
    def __init__(self, series: Series) -> None:
        times, years = (series.days - series.days[0]) * DAY, series.years
        harmonics = 0 if years < YEARS_FOR_SEASONS else min(2 if years < 3 else 3, len(times) // 15)
        calendar = [wave(SEASON * k * series.days) for k in range(1, harmonics + 1) for wave in (np.sin, np.cos)]
        weekdays, counts = np.unique(series.days % 7, return_counts=True)
        if np.isin([6, 0], weekdays).any():  # Power is cheaper on Saturdays and Sundays.
            calendar += [series.days % 7 == day for day in weekdays[np.argsort(-counts)[1:]]]
        # The slowest terms of a random walk of unit volatility.
        turns = np.pi * np.arange(1, int(2 * years / SHORTEST_DRIFT) + 1)
        walk = np.cos(np.outer(times / years, turns)) * np.sqrt(2 * years) / turns
        values = series.values - series.values.mean()
        self.columns = np.column_stack([*calendar, np.ones_like(times), times / years, walk, values])
        self.gaps = series.gaps
        self.fixed = len(calendar) + 2

    def whitened(self, speed: float) -> tuple[Floats, Floats]:
        """The columns less what the day before predicts, over the deviation of X's shock; and those deviations."""
        deviations = np.sqrt(np.r_[1 / (2 * speed), self.gaps * exprel(-2 * speed * self.gaps)])
        news = self.columns.copy()
        news[1:] -= np.exp(-speed * self.gaps)[:, None] * self.columns[:-1]
        return news / deviations[:, None], deviations

    def solve(self, speed: float) -> _Solution:
        """The best volatility and drift of the level for this speed."""
        columns, deviations = self.whitened(speed)
        products, free = columns.T @ columns, len(columns) - self.fixed
        products += np.diag(1e-12 * np.diag(products))  # Sparse days may not tell every season apart.
        wanders = np.r_[np.zeros(self.fixed), np.ones(len(products) - self.fixed - 1), 0]
        factors = np.linalg.cholesky(products + np.diag(wanders) / DRIFTS[:, None, None] ** 2)
        logs = np.log(np.einsum("dii->di", factors))
        likelihoods = -logs[:, :-1].sum(axis=1) - free * logs[:, -1] - wanders.sum() * np.log(DRIFTS)
        best = likelihoods.argmax()
        volatility = factors[best, -1, -1] / np.sqrt(free)
        return _Solution(likelihoods[best] - np.log(deviations).sum(), volatility, factors[best])


def fit_reversion(series: Series) -> Reversion:
    regression = _Regression(series)
    speed, error, at_limit = _peak(lambda speed: regression.solve(speed).likelihood)
    speed *= speed / (speed + SPEED_BIAS / series.years)  # takes the bias off, and stays above 0
    solution, faster = regression.solve(max(speed, SLOWEST)), regression.solve(speed + 0.01)
    weights = np.linalg.solve(solution.factor[:-1, :-1].T, solution.factor[-1, :-1])
    terms = regression.columns[:, :-1] * weights
    return Reversion(
        speed=speed,
        speed_error=error,
        at_limit=at_limit,
        volatility=solution.volatility,
        volatility_slope=(faster.volatility - solution.volatility) / 0.01,
        means=terms.sum(axis=1) + series.values.mean(),
        shocks=(regression.whitened(max(speed, SLOWEST))[0] @ np.r_[-weights, 1])[1:] / solution.volatility,
    )


def _peak(likelihood: Callable[[float], float]) -> tuple[float, float, bool]:
    """The most likely speed, its standard error, and whether it is at a limit."""
    grid = np.geomspace(SLOWEST, FASTEST, 24)
    heights = np.array([likelihood(speed) for speed in grid])
    best = int(heights.argmax())
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = scipy.optimize.minimize_scalar(
        lambda speed: -likelihood(speed), bounds=around, options={"xatol": 1e-4 * around[1]}
    )
    speed, floor = float(found.x), -float(found.fun) - 2

    def two_errors_away(limit: float) -> float:
        if likelihood(limit) >= floor:
            return abs(limit - speed)
        return abs(
            float(scipy.optimize.brentq(lambda other: likelihood(other) - floor, speed, limit, rtol=1e-4)) - speed
        )

    # On a short history the likelihood is lopsided, so its curvature at the peak would mislead.
    error = max(two_errors_away(SLOWEST), two_errors_away(FASTEST)) / 2
    return speed, error, not 2 * SLOWEST < speed < 0.99 * FASTEST


def fit_spot(series: Series) -> Fit:
    found = fit_reversion(series)
    squares = found.shocks**2
    volatility = found.volatility * clock_scale(squares, series.gaps)
    spread = max(variance_of_sum(squares[None])[0, 0] / squares.sum() ** 2, 2 / len(squares))
    with_speed = found.speed_error * np.array([1, found.volatility_slope])
    warnings = short_history_warnings(series)
    if (kurtosis := np.mean(squares**2) / squares.mean() ** 2) > FAT_TAILS:
        warnings += (
            f"The model fits badly: large moves are far more common than it allows (kurtosis {kurtosis:.0f}, not 3), "
            'and they raise its volatility. If they are spikes, set "spikes": true.',
        )
    return Fit(
        names=MEAN_REVERTING.names,
        values=np.array([found.speed, volatility]),
        covariance=np.outer(with_speed, with_speed) + np.diag([0, volatility**2 * spread / 4]),
        at_limit=np.array([found.at_limit, False]),
        compare=lambda values: horizon_rows(series, found, [(values[0], values[1])]),
        warnings=warnings,
    )


def short_history_warnings(series: Series) -> tuple[str, ...]:
    if series.years >= YEARS_FOR_SEASONS:
        return ()
    return ("spot_history is shorter than a year, so the seasons could not be told from mean reversion.",)


def horizon_rows(series: Series, found: Reversion, parts: list[tuple[float, float]]) -> list[FitRow]:
    """The volatility of changes about the mean, over a day up to a quarter. `parts` are speeds and volatilities."""
    values = series.values - found.means
    rows = []
    lags = {max(round(horizon * DAY / series.gaps.mean()), 1) for horizon in HORIZONS}
    for lag in sorted(lag for lag in lags if lag <= len(values) / 8):
        years = (series.days[lag:] - series.days[:-lag]) * DAY
        expected = np.sum([volatility**2 * years * exprel(-speed * years) for speed, volatility in parts], axis=0)
        days = round(np.median(years) / DAY)
        key = "over 1 day" if days == 1 else f"over {days} days"
        rows.append(volatility_row("spot_volatility", key, (values[lag:] - values[:-lag]) ** 2, expected, years, lag))
    return rows
