"""A price that is its expectation times the exponential of mean-reverting factors and spikes. It steps exactly."""

from functools import cached_property

import numpy as np
from scipy.special import exprel

from hrr_wire import Spikes
from solver.arrays import Floats, Tiles
from solver.kernels.steps import step_factors
from solver.models.base import Model, Views, check_log_variance
from solver.models.correlation import symmetric_root
from solver.timeline import Timeline

HORIZON = 0.25  # years: about how far ahead a holder weighs today's price against


class FactorModel(Model):
    """The state's rows: the price over its expectation, each factor (of unit volatility), then the spike."""

    def __init__(
        self, timeline: Timeline, speeds: Floats, loadings: Floats, correlation: Floats, spikes: Spikes | None = None
    ) -> None:
        """`loadings` is [date, factor]. The expected price is 1 until `expect` is called."""
        self.timeline, self.speeds, self.loadings, self.correlation = timeline, speeds, loadings, correlation
        self.spikes = spikes if spikes and spikes.intensity * spikes.mean_size > 0 else None
        self._spikes = np.array([spikes.intensity, spikes.mean_size, spikes.decay] if spikes and self.spikes else [])
        self._steps = timeline.steps
        self.normals, self.uniforms = len(speeds), 2 if self.spikes else 0
        self.jump_noise = self.normals + 1
        self.feature_count = 1 + self.normals + bool(self.spikes)
        self.today = np.eye(self.feature_count)[0]
        self.variables = np.arange(1, self.feature_count)
        self.cost = 1 + self.normals * (1 + self.normals / 16) + self.uniforms * (1 + self._spikes_per_step())
        self.variances = np.einsum("da,dab,db->d", loadings, self.covariances(timeline.times), loadings).clip(0)
        self.log_means = self.variances / 2 + self.log_spike_mean(timeline.times)  # of exp(factors + spike)
        self.warnings = check_log_variance(np.maximum(self.variances, self.log_means), timeline, "/model")
        if self.spikes and self.spikes.mean_size >= 0.5:
            self.warnings += ("The interval may be too narrow: spikes of mean_size 0.5 or more have no variance.",)
        if self.spikes:  # together they may raise the mean spike by 0.2
            intensity, size, decay = self._spikes
            both = 1 + 0.2 / max(intensity * size * min(1 / max(decay, 1e-9), timeline.times[-1]), 1e-9)
            further = min(2, both**0.5, max(0.8 / size, 1))
            self.jump_stretch = min(max(1.5 / (1 - size), 2.5), 30)
            self.jump_boosts = min(both / further, 5), further
        self.deviations = np.sqrt(2 * self.log_means)
        self.expect(np.ones(len(timeline)))

    def expect(self, prices: Floats) -> None:
        self.units = self.expected = prices

    def covariances(self, years: Floats) -> Floats:
        """[time, factor, factor]: of the factors, that long after they were known."""
        spans = years[:, None, None]
        return np.asarray(self.correlation * spans * exprel(-np.add.outer(self.speeds, self.speeds) * spans))

    def log_spike_mean(self, years: Floats) -> Floats:
        """The log of E exp(spike), that long after it was 0."""
        if self.spikes is None:
            return np.zeros_like(years)
        intensity, size, decay = self._spikes
        odds = size / (1 - size)
        if decay < 1e-9:
            return np.asarray(intensity * odds * years)
        return np.asarray(intensity / decay * np.log1p(-odds * np.expm1(-decay * years)))

    def _spikes_per_step(self) -> float:
        return float(self.spikes.intensity * self._steps.mean()) if self.spikes else 0.0

    @cached_property
    def _roots(self) -> Floats:
        """Of each step's covariance, turned so that the first normal alone moves the date's price."""
        roots = symmetric_root(self.covariances(self._steps))
        towards = np.einsum("da,dab->db", self.loadings, roots)
        turns = np.linalg.qr(np.concatenate([towards[:, :, None], np.swapaxes(roots, 1, 2)], axis=2)).Q
        # Without a fixed sign, a small change in a parameter could mirror every path.
        signs = np.where(np.einsum("dii->di", np.concatenate([towards[:, None], roots], 1)[:, :-1] @ turns) < 0, -1, 1)
        return np.ascontiguousarray(roots @ turns * signs[:, None, :])

    @cached_property
    def _decays(self) -> Floats:
        return np.asarray(np.exp(-np.outer(self._steps, self.speeds)))

    def step(self, date: int, before: Tiles, noise: Tiles, after: Tiles) -> None:
        step_factors(
            before,
            noise,
            self._decays[date],
            self._roots[date],
            self.loadings[date],
            -self.log_means[date],
            self._steps[date],
            self._spikes,
            after,
        )

    def jump_chance(self, date: int) -> float:
        return float(-np.expm1(-self.spikes.intensity * self._steps[date])) if self.spikes else 0.0

    def sensitivities(self, date: int, later: slice) -> Floats:
        """[later date, state row]: of the log of that date's forward price, as seen on `date`."""
        ahead = self.timeline.times[later, None] - self.timeline.times[date]
        columns = [0 * ahead, self.loadings[later] * np.exp(-ahead * self.speeds)]
        return np.hstack([*columns, np.exp(-ahead * self.spikes.decay)] if self.spikes else columns)

    def views(self, date: int, spreads: bool) -> Views:
        times = self.timeline.times
        first = min(date + 1, len(times) - 1)
        ahead = self.sensitivities(date, slice(first, None, 1 + (len(times) - first) // 128))
        near, far, rows = self.sensitivities(date, slice(first, first + 8)), ahead.mean(axis=0), np.eye(len(self.today))
        soon = ahead[: max(1, round(len(ahead) * min(1, HORIZON / max(times[-1] - times[date], 1e-9))))].mean(axis=0)
        growth = [far, near[0]]
        if self.normals == 1:
            axes, ridges = [rows[1]], []
        else:
            smooth = np.r_[np.ones(1 + self.normals), np.zeros(int(bool(self.spikes)))]
            # A little of the price keeps the spread's axis alive on the last dates, where the spread is 0.
            level, spread = near[0] * smooth, (near[0] - 0.98 * far) * smooth
            axes = [spread, level] if spreads else [level, spread]
            ridges = [level if spreads else spread]
            others = [ahead[-1] - soon, soon - ahead[len(ahead) // 2], *ahead[:: len(ahead) // 4 + 1], *[far] * 4]
            axes += others[: min(self.normals, 6) - 2]
        costs = [1.0, 1.0, 2.0, 2.0, 2.0][: len(axes) - 1]
        if self.spikes:
            axes, costs = [*axes, rows[-1]], [*costs, 1.0]
            ridges.append(near[0])
            growth += [near[min(step, len(near) - 1)] for step in (1, 3)]
        return Views(np.array(axes), tuple(costs), np.reshape(ridges, (-1, len(rows))), np.array(growth))

    def forwards(self, date: int, state: Tiles) -> Tiles:
        later = slice(date + 1, None)
        ahead, loadings = self.timeline.times[later] - self.timeline.times[date], self.loadings[later]
        rest = np.einsum("da,dab,db->d", loadings, self.covariances(ahead), loadings) / 2 + self.log_spike_mean(ahead)
        return np.asarray(np.exp(self.sensitivities(date, later) @ state + (rest - self.log_means[later])[:, None]))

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
