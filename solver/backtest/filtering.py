"""Infers a factor model's state from its prices so far, by a Kalman filter.

A price's level is `offset + h . z`, where z holds the factors and the spike, and is seen without error. A new spike is
exponential, so its size given the surprise is a truncated normal. The filter keeps the mean and the variance of that.
"""

import math

import numpy as np
from scipy.special import expit, log_ndtr

from solver.arrays import Floats
from solver.models.factors import FactorModel

CERTAIN = 1e-18  # a level whose variance is below this says nothing of the factors


class FactorFilter:
    def __init__(self, model: FactorModel) -> None:
        self._model = model
        self._steps = model.timeline.steps
        self._decays = np.append(model.speeds, [model.spikes.decay] if model.spikes else [])
        self._mean = np.zeros(len(self._decays))
        self._covariance = np.zeros((len(self._decays), len(self._decays)))

    def state(self, date: int, underlying: float) -> Floats:
        """Takes each date's price in turn, in units, and gives the expected state.

        No time passes before a date that is today, so the state is then that of today's curve, whatever the price.
        """
        model = self._model
        loadings = model.sensitivities(model.timeline.times[date], slice(date, date + 1))[0, 1:]
        if self._steps[date] > 0:
            self._predict(self._steps[date : date + 1])
            level = math.log(underlying) if model.positive else underlying
            self._correct(loadings, level - model.offsets[date] - loadings @ self._mean, self._steps[date : date + 1])
        level = model.offsets[date] + loadings @ self._mean
        return np.append(math.exp(level) if model.positive else level, self._mean)

    def _predict(self, step: Floats) -> None:
        factors = self._model.normals
        kept = np.exp(-self._decays * step)
        self._mean = kept * self._mean
        self._covariance = np.outer(kept, kept) * self._covariance
        self._covariance[:factors, :factors] += self._model.covariances(step)[0]

    def _correct(self, loadings: Floats, surprise: float, step: Floats) -> None:
        shared = self._covariance @ loadings
        variance = float(loadings @ shared)
        gain = shared / variance if variance > CERTAIN else 0 * shared
        self._covariance = self._covariance - np.outer(gain, shared)
        self._mean = self._mean + gain * surprise
        if spikes := self._model.spikes:
            chance = float(self._model.chances(step)[0])
            size, doubt = _new_spike(surprise, variance, chance, spikes.mean_size / self._model.scale)
            toward_spike = np.eye(len(gain))[-1] - gain
            self._mean += size * toward_spike
            self._covariance += doubt * np.outer(toward_spike, toward_spike)


def _new_spike(surprise: float, variance: float, chance: float, mean_size: float) -> tuple[float, float]:
    """Gives the mean and the variance of the step's spike, given a surprise that is it plus a normal number."""
    if variance <= CERTAIN:
        return max(surprise, 0.0), 0.0
    deviation = math.sqrt(variance)
    centre = surprise / deviation - deviation / mean_size  # of the spike's normal before it is cut at 0, in deviations
    log_mills = float(log_ndtr(centre)) + centre**2 / 2 + math.log(2 * math.pi) / 2
    log_odds = math.log(chance / max(1 - chance, 1e-12)) + math.log(deviation / mean_size) + log_mills
    likely = float(expit(log_odds))
    hazard = math.exp(-log_mills)
    size = deviation * max(centre + hazard, 0)
    spread = variance * max(1 - hazard * (centre + hazard), 0)
    return likely * size, likely * spread + likely * (1 - likely) * size**2
