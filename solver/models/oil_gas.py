"""The paper's oil and gas prices, as a daily Euler chain. The state's rows are oil and gas."""

import math

import numpy as np

from hrr_wire import OilGasJump
from solver.arrays import Floats, Tiles, Workspace
from solver.contracts.rules import Underlying
from solver.kernels.features import pick_variables
from solver.kernels.steps import step_oil_gas
from solver.models.base import KINDS, Model, Views, check_log_variance
from solver.models.baskets import prices_at, underlying_of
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
        self._transitions = self._mean_steps()
        self._means = self._mean_maps(0) @ np.append(self.today, 1)
        self.expected = unit * underlying_of(self._means, on)
        jumpy = min(spec.jump_intensity * timeline.times[-1], 1) * max(*spec.jump_stdev, abs(spec.jump_mean[1] - unit))
        self.deviations = np.sqrt(variances) + jumpy / unit
        self.cost = 6 + 2.5 * float(self._days.mean())

    def _mean_steps(self) -> Floats:
        """[date, 3, 3]: each step's map of the expected (oil, gas, 1)."""
        steps = []
        for (oil, gas), chance, days in zip(self._pulls, self._chances, self._days, strict=True):
            jumps = chance * self._jump_means
            day = [[1 - oil - chance, 0, oil * self._level + jumps[0]], [gas, 1 - gas - chance, jumps[1]], [0, 0, 1]]
            steps.append(np.linalg.matrix_power(np.array(day), days))
        return np.array(steps)

    def _mean_maps(self, first: int) -> Floats:
        """[date from `first`, price, 3]: from (oil, gas, 1) on the date before. A running product, by doubling."""
        maps, span = self._transitions[first:].copy(), 1
        while span < len(maps):
            maps[span:], span = maps[span:] @ maps[:-span], 2 * span
        return maps[:, :2]

    def forwards(self, date: int, state: Tiles) -> Tiles:
        maps = self._mean_maps(date + 1)
        return np.array([underlying_of(maps[:, :, :2] @ tile + maps[:, :, 2:], self.on) for tile in state])

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        return prices_at(self._means[date], self.on, underlyings)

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
        if self.on == "single":
            return Views(np.array([gas, oil]), (1.0,), np.array([gas - oil]), np.zeros((0, 3)), plain=(1, 2))
        axes, ridges = [underlying, gas - oil, oil + gas], [gas - oil, oil + gas, oil, gas]
        return Views(np.array(axes), (1.0, 1.0), np.array(ridges), np.zeros((0, 3)), plain=(1, 2))


def _root(deviations: tuple[float, float], correlation: float) -> Floats:
    """[oil or gas, normal]. Gas takes the first normal alone."""
    oil, gas = deviations
    return np.array([[oil * correlation, oil * math.sqrt(1 - correlation**2)], [gas, 0]], dtype=float)
