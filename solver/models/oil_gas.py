"""The paper's oil and gas prices, as a daily Euler chain. The state's rows are oil and gas."""

import math

import numpy as np

from solver.arrays import Floats, Tiles, Workspace
from solver.contracts.rules import Underlying
from solver.kernels.features import pick_variables
from solver.kernels.steps import step_oil_gas
from solver.models.base import KINDS, Model, Views, check_log_variance
from solver.models.gbm import underlying_of
from solver.spec import OilGasJump
from solver.timeline import DAYS_PER_YEAR, Timeline

_NONE, _ZEROS = np.zeros(0), np.zeros(2)


class OilGasModel(Model):
    prices, normals, uniforms, jump_noise, feature_count = 2, 4, 2, 2, 3

    def __init__(self, spec: OilGasJump, timeline: Timeline, on: Underlying) -> None:
        self.timeline, self.on, self.kind, self._spec = timeline, on, KINDS[on], spec
        unit, steps = spec.spot[1], timeline.steps
        variances = max(spec.volatility) ** 2 * timeline.times
        self.warnings = check_log_variance(variances, timeline, "/model/volatility")
        self.units, self.today = np.full(len(timeline), float(unit)), np.array(spec.spot) / unit
        self.variables = np.arange(2)
        self._days = np.maximum(np.rint(steps * DAYS_PER_YEAR), steps > 0).astype(np.int64)
        lengths = steps / np.maximum(self._days, 1)  # of a day: 1/365 on a calendar
        self._chances = np.minimum(spec.jump_intensity * lengths, 1)
        self._pulls = np.minimum(np.outer(lengths, spec.speed), 1)
        self._shocks = np.sqrt(lengths)[:, None, None] * _root(spec.volatility, spec.correlation)
        self._level, self._jump_means = spec.oil_level / unit, np.array(spec.jump_mean) / unit
        self._jump_root = _root(spec.jump_stdev, spec.jump_correlation) / unit
        self.expected = unit * underlying_of(self.expected_states(self.today, 0), on)
        jumpy = min(spec.jump_intensity * timeline.times[-1], 1) * max(*spec.jump_stdev, abs(spec.jump_mean[1] - unit))
        self.deviations = np.sqrt(variances) + jumpy / unit
        self.cost = 6 + 2.5 * float(self._days.mean())

    def expected_states(self, state: Floats, first: int) -> Floats:
        """[date from `first`, row, ...], given `state` [row, ...] on the date before."""
        means, moments = [], np.concatenate([state, np.ones_like(state[:1])])
        for (oil, gas), chance, days in zip(
            self._pulls[first:], self._chances[first:], self._days[first:], strict=True
        ):
            jumps = chance * self._jump_means
            day = [[1 - oil - chance, 0, oil * self._level + jumps[0]], [gas, 1 - gas - chance, jumps[1]], [0, 0, 1]]
            moments = np.linalg.matrix_power(np.array(day), days) @ moments
            means.append(moments[:2])
        return np.array(means)

    def step(self, date: int, before: Tiles, noise: Tiles, after: Tiles) -> None:
        chance = float(self._chances[date])
        days_per_log = 0.0 if chance == 1 else 1 / min(math.log1p(-chance), -1e-200)
        step_oil_gas(
            before,
            noise,
            self._days[date],
            self._level,
            self._pulls[date],
            self._shocks[date],
            self._jump_means,
            self._jump_root,
            chance,
            days_per_log,
            after,
        )

    def jump_chance(self, date: int) -> float:
        return float(1 - (1 - self._chances[date]) ** self._days[date])

    def features(self, state: Tiles, work: Workspace) -> Tiles:
        out = work.tiles("features", len(state), 3)
        pick_variables(state, 2, self.kind, self.variables, 0, _ZEROS, _NONE, out, out)
        return out

    def views(self, date: int, spreads: bool) -> Views:
        underlying, oil, gas = np.eye(3)
        axes, ridges = ([gas, oil], [gas - oil]) if self.on == "single" else ([oil + gas, gas - oil], [underlying])
        return Views(np.array(axes), (1.0,), np.array(ridges), np.zeros((0, 3)), plain=(1, 2))


def _root(deviations: tuple[float, float], correlation: float) -> Floats:
    """[oil or gas, normal]. Gas takes the first normal alone."""
    oil, gas = deviations
    return np.array([[oil * correlation, oil * math.sqrt(1 - correlation**2)], [gas, 0]], dtype=float)
