"""A price that moves around its expectation with mean-reverting factors and spikes. It steps exactly."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from hrr_wire import Spikes
from solver.arrays import Floats, Ints, Run, Tiles
from solver.kernels.stages import Stage, table
from solver.kernels.steps import step_factors
from solver.models.base import NUDGE, Block, Model, Tangents, Views, check_log_variance
from solver.models.correlation import symmetric_root
from solver.models.factor_views import factor_views
from solver.timeline import Timeline


class Factors(NamedTuple):
    speeds: Floats
    loadings: Floats  # [date, factor]: the volatilities
    correlation: Floats
    spikes: Spikes | None = None


class FactorModel(Model):
    """The state's rows: the price over its expectation, each factor (of unit volatility), then the spike."""

    def __init__(self, timeline: Timeline, factors: Factors) -> None:
        """The expected price is 1 until `expect` is called."""
        self.timeline, (self.speeds, self.loadings, self.correlation, spikes) = timeline, factors
        self.spikes = spikes if spikes and spikes.intensity * spikes.mean_size > 0 else None
        self.normals, self.uniforms = len(self.speeds), 2 if self.spikes else 0
        self.jump_noise = self.normals + 1
        self.today = np.eye(1 + self.normals + bool(self.spikes))[0]
        self.variables = np.arange(1, len(self.today))
        spikes_per_step = self.spikes.intensity * timeline.steps.mean() if self.spikes else 0.0
        self.cost = 3 + self.normals * (2 + self.normals / 8) + self.uniforms * (3 + 3 * spikes_per_step)
        self.variances = self._variances(self.loadings, timeline.times)
        self.log_means = self.variances / 2 + self.log_spike_mean(timeline.times)  # of exp(factors + spike)
        self.log_variance = check_log_variance(np.maximum(self.variances, self.log_means), timeline, "/model")
        if self.spikes:
            self._prepare_spikes(self.spikes)
        self.deviations = np.sqrt(2 * self.log_means)
        self.expect(np.ones(len(timeline)))

    def _prepare_spikes(self, spikes: Spikes) -> None:
        intensity, size, decay = spikes.intensity, spikes.mean_size, spikes.decay
        if size >= 0.5:
            self.warnings += ("The interval may be too narrow: spikes of mean_size 0.5 or more have no variance.",)
        # Together the boosts may raise the mean spike by 0.2.
        both = 1 + 0.2 / max(intensity * size * min(1 / max(decay, 1e-9), self.timeline.times[-1]), 1e-9)
        further = min(2, both**0.5, max(0.8 / size, 1))
        self.jump_stretch = min(max(1.5 / (1 - size), 2.5), 30)
        self.jump_boosts = min(both / further, 5), further

    def expect(self, prices: Floats) -> None:
        self.units = self.expected = prices

    def covariances(self, years: Floats) -> Floats:
        """[time, factor, factor]: of the factors, that long after they were known."""
        spans = years[:, None, None]
        return np.asarray(self.correlation * spans * exprel(-np.add.outer(self.speeds, self.speeds) * spans))

    def _variances(self, loadings: Floats, years: Floats) -> Floats:
        return np.asarray(np.einsum("da,dab,db->d", loadings, self.covariances(years), loadings).clip(0))

    def log_spike_mean(self, years: Floats) -> Floats:
        """The log of E exp(spike), that long after it was 0."""
        if self.spikes is None:
            return np.zeros_like(years)
        intensity, decay, odds = (
            self.spikes.intensity,
            self.spikes.decay,
            self.spikes.mean_size / (1 - self.spikes.mean_size),
        )
        if decay < 1e-9:
            return np.asarray(intensity * odds * years)
        return np.asarray(intensity / decay * np.log1p(-odds * np.expm1(-decay * years)))

    def roots(self, steps: Floats, loadings: Floats) -> Floats:
        """Of each step's covariance, turned so that the first normal alone moves the date's price."""
        roots = symmetric_root(self.covariances(steps))
        towards = np.einsum("da,dab->db", loadings, roots)
        turns = np.linalg.qr(np.concatenate([towards[:, :, None], np.swapaxes(roots, 1, 2)], axis=2)).Q
        # Without a fixed sign, a small change in a parameter could mirror every path.
        signs = np.where(np.einsum("dii->di", np.concatenate([towards[:, None], roots], 1)[:, :-1] @ turns) < 0, -1, 1)
        return np.asarray(roots @ turns * signs[:, None, :])

    @cached_property
    def step(self) -> Stage:  # type: ignore[override]
        steps, spikes = self.timeline.steps, self.spikes
        scalars = np.column_stack([-self.log_means, steps, np.exp(-steps * (spikes.decay if spikes else 0))])
        roots = self.roots(steps, self.loadings).transpose(1, 0, 2)
        by_date = table(np.exp(-np.outer(steps, self.speeds)), self.loadings, scalars, *roots)
        jumps = [[spikes.intensity, spikes.mean_size, spikes.decay]] if spikes else []
        return Stage(step_factors, by_date, table([self.normals, True], *jumps))

    @property
    def jump_chances(self) -> Floats:
        return np.asarray(-np.expm1(-(self.spikes.intensity if self.spikes else 0) * self.timeline.steps))

    def sensitivities(self, dates: Ints | int, later: Ints | slice) -> Floats:
        """[..., state row]: of the log of the `later` dates' forward prices, as seen on `dates`."""
        ahead = (self.timeline.times[later] - self.timeline.times[dates])[..., None]
        columns = [0 * ahead, self.loadings[later] * np.exp(-ahead * self.speeds)]
        return np.concatenate([*columns, np.exp(-ahead * self.spikes.decay)] if self.spikes else columns, axis=-1)

    def views(self, spreads: bool) -> Views:
        times = self.timeline.times
        return factor_views(self.sensitivities, times, self.covariances(times), spreads)

    def forwards(self, date: int, state: Tiles) -> Tiles:
        later = slice(date + 1, None)
        ahead = self.timeline.times[later] - self.timeline.times[date]
        rest = self._variances(self.loadings[later], ahead) / 2 + self.log_spike_mean(ahead) - self.log_means[later]
        return np.asarray(np.exp(self.sensitivities(date, later) @ state + rest[:, None]))

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """The factors' mean given the price, without a spike. Today they move as over the first step."""
        times = self.timeline.times
        moves = self.covariances(np.array([times[date] or times[min(1, len(times) - 1)]]))[0] @ self.loadings[date]
        variance, logs = moves @ self.loadings[date], np.log(underlyings) + self.log_means[date]
        states = np.zeros((len(self.today), len(underlyings)))
        states[0] = underlyings
        if variance > 0:
            states[1 : 1 + self.normals] = np.outer(moves / variance, logs)
        elif self.spikes:
            states[-1] = np.maximum(logs, 0)
        return states

    @cached_property
    def _volatility_slopes(self) -> tuple[Floats, Floats]:
        """Of the loadings [date, volatility, factor], and of the log price's drift [date, volatility]."""
        others = [volatility.raised(NUDGE) for volatility in self.volatilities()]
        alike = [other for other in others if isinstance(other, FactorModel)]
        loadings = np.stack([other.loadings - self.loadings for other in alike], axis=1)
        drifts = np.column_stack(
            [np.log(other.units / self.units) - other.log_means + self.log_means for other in alike]
        )
        return loadings / NUDGE, drifts / NUDGE

    def volatility_tangents(self, block: Block) -> Tangents:
        """The factors have unit volatility, so their paths stay as they are."""

        def tangents(dates: range, states: Run) -> Run:
            loadings, drifts = (slopes[dates.start : dates.stop, None] for slopes in self._volatility_slopes)
            return np.asarray(states[:, :, :1] * (loadings @ states[:, :, 1 : 1 + self.normals] + drifts[..., None]))

        return tangents
