"""Mean reversion with spikes: a value is its mean for the day, plus X, plus a spike Y that jumps up and dies away.

Y is not seen, so a filter follows its mean and variance from day to day, weighing each move as a jump or as none. The
filter's likelihood gives the volatility and the spikes. The history less Y gives the mean and the speed, as it would
without spikes. The two fits take turns.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import exprel, log_ndtr

from hrr_wire.calibration import FitRow
from hrr_wire.limits import MAX_JUMP_INTENSITY
from solver.arrays import Floats
from solver.calibration.estimates import Box, Fit, clock_scale, covariance_at, most_likely
from solver.calibration.families import FASTEST, MEAN_REVERTING
from solver.calibration.histories import Series
from solver.calibration.spot import fit_reversion, horizon_rows, short_history_warnings

SPIKES = ("spikes/intensity", "spikes/mean_size", "spikes/decay")
TURNS = 3
SLOWEST_DECAY = 20.0  # a half-life of 13 days; anything slower is not a spike
LARGEST_LOG_SIZE = 0.95  # At 1 the expected price is infinite.
SMALLEST_SIZE = 1.0  # usual moves; many smaller jumps would only stand in for the volatility
RAREST = 0.01  # a year
# The filter forgets where it began, so stretches of the history are filtered side by side, each after a run-up.
STRETCH, RUN_UP = 40, 40  # steps
JUMP_TIMES = 0.5 + np.array([-1, 1]) / np.sqrt(12)  # Gauss's two nodes, as shares of a gap
LOG_ROOT_2PI = np.log(2 * np.pi) / 2


class _Step(NamedTuple):
    """What the filter knows of a step before it looks at Y. Each is [point, stretch]."""

    news: Floats  # the value less what X's pull predicts, were there no spike
    noise: Floats  # the variance of X's shock
    fade: Floats  # the share of Y that is left
    shown: Floats  # how much of the old Y shows in the news
    chance: Floats  # of a jump
    sizes: Floats  # [jump time, point, stretch]: a jump's mean at the end of the step


def _update(step: _Step, mean: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """The step's log likelihood, and the mean and the variance of Y after it."""
    surprise, spread = step.news - step.shown * mean, step.noise + step.shown**2 * variance
    deviation, gain = np.sqrt(spread), step.shown * variance / spread
    calm = np.log1p(-step.chance) - surprise**2 / (2 * spread) - np.log(deviation) - LOG_ROOT_2PI
    # Given the surprise, an exponential jump is a normal that is cut off at 0.
    centre = surprise / deviation - deviation / step.sizes
    above = log_ndtr(centre)
    jumps = np.log(step.chance / len(JUMP_TIMES) / step.sizes) + (spread / 2 / step.sizes - surprise) / step.sizes
    jumps += above
    likelihood = np.logaddexp(calm, np.logaddexp.reduce(jumps))
    weights, first = np.exp(jumps - likelihood), centre + np.exp(-(centre**2) / 2 - LOG_ROOT_2PI - above)
    jump = deviation * (weights * first).sum(axis=0)
    jump_variance = np.maximum(spread * (weights * (1 + centre * first)).sum(axis=0) - jump**2, 0)
    return (
        likelihood,
        step.fade * (mean + gain * (surprise - jump)) + jump,
        step.fade**2 * variance * step.noise / spread + (1 - step.fade * gain) ** 2 * jump_variance,
    )


def _filter(values: Floats, gaps: Floats, speed: float, points: Floats) -> tuple[Floats, Floats]:
    """The log likelihood of each step and the mean of Y after it, as [point, step].

    A point holds the logs of the volatility, the intensity, the mean size and the decay.
    """
    volatility, intensity, size, decay = np.exp(points).T[:, :, None]
    distinct, which = np.unique(gaps, return_inverse=True)
    pull, fade = np.exp(-speed * distinct), np.exp(-decay * distinct)  # [point, distinct gap]
    noise = volatility**2 * distinct * exprel(-2 * speed * distinct)
    chance = np.minimum(-np.expm1(-intensity * distinct), 1 - 1e-9)
    # Several jumps in one gap count as one that has their mean.
    left = np.exp(-JUMP_TIMES[:, None, None] * np.minimum(decay * distinct, 10))
    sizes = size * intensity * distinct / chance * exprel(-decay * distinct) * left / left.mean(axis=0)
    news = values[1:] - pull[which] * values[:-1]

    starts = np.arange(0, len(gaps), STRETCH)
    mean, variance = np.zeros((2, len(points), len(starts)))
    found = np.empty((2, len(points), len(starts), STRETCH))
    for offset in range(-RUN_UP, STRETCH):
        at = np.clip(starts + offset, 0, len(gaps) - 1)
        gap = which[at]
        step = _Step(news[at], noise[:, gap], fade[:, gap], fade[:, gap] - pull[gap], chance[:, gap], sizes[..., gap])
        likelihood, mean, variance = _update(step, mean, variance)
        if offset >= 0:
            found[..., offset] = likelihood, mean
        else:
            begun = starts + offset >= 0
            mean, variance = mean * begun, variance * begun
    likelihoods, means = found.reshape(2, len(points), -1)[..., : len(gaps)]
    return likelihoods, means


def _likelihood(values: Floats, gaps: Floats, speed: float, points: Floats) -> Floats:
    return _filter(values, gaps, speed, points)[0]


def fit_spot_with_spikes(series: Series, distribution: str) -> Fit:
    gaps, found = series.gaps, fit_reversion(series)
    moves = np.abs(np.diff(series.values - found.means)) / np.sqrt(gaps)
    usual = max(1.48 * np.median(moves), found.volatility / 100)  # a volatility that spikes hardly touch
    smallest = SMALLEST_SIZE * usual * np.sqrt(np.median(gaps))
    largest = LARGEST_LOG_SIZE if distribution == "lognormal" else 1000 * smallest
    box = Box(
        np.log([usual / 5, RAREST, min(smallest, largest / 2), SLOWEST_DECAY]),
        np.log([usual * 100, MAX_JUMP_INTENSITY, largest, FASTEST]),
    )
    point = np.log([usual, 5, 6 * smallest, 100])
    speed = min(found.speed, SLOWEST_DECAY / 2)  # Until the spikes are out, they pass for fast reversion.
    for _ in range(TURNS):
        values = series.values - found.means
        likelihood = partial(_likelihood, values, gaps, speed)
        point = most_likely(likelihood, point, box)
        spikes = np.r_[0, _filter(values, gaps, speed, point[None])[1][0]]
        found = fit_reversion(Series(series.days, series.values - spikes))
        speed = found.speed

    figures = np.exp(point) * [clock_scale(found.shocks**2, gaps), 1, 1, 1]

    def compare(values: Floats) -> list[FitRow]:
        speed, volatility, intensity, size, decay = values
        return horizon_rows(series, found, [(speed, volatility), (decay, spike_volatility(intensity, size))])

    return Fit(
        names=MEAN_REVERTING.names + SPIKES,
        values=np.r_[speed, figures],
        covariance=block_diag([[found.speed_error**2]], covariance_at(likelihood, point) * np.outer(figures, figures)),
        at_limit=np.r_[found.at_limit, box.touches(point)],
        compare=compare,
        warnings=short_history_warnings(series),
    )


def spike_volatility(intensity: float, mean_size: float) -> float:
    """The volatility of a factor that has the same variance as the spikes."""
    return float(np.sqrt(2 * intensity) * mean_size)
