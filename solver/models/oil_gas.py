"""The paper's oil and gas prices, as a daily Euler chain. The state's rows are oil and gas."""

import math
from functools import cached_property, partial

import numpy as np

from hrr_wire import OilGasJump
from solver.arrays import Floats, Tiles
from solver.contracts.rules import Rules
from solver.kernels.features import pick_variables
from solver.kernels.stages import Stage, table
from solver.kernels.steps import step_oil_gas
from solver.market.timeline import DAYS_PER_YEAR
from solver.models.base import Model, Setting, VolatilityGroup, check_log_variance
from solver.models.baskets import prices_at, underlying_of
from solver.models.description import KINDS, Views
from solver.models.process import NoiseRows


class OilGasModel(Model):
    prices = 2
    feature_count = 3
    noise = NoiseRows(normals=4, uniforms=2, main_of_jump=2)

    def __init__(self, spec: OilGasJump, setting: Setting) -> None:
        self._spec = spec
        self._setting = setting
        timeline = setting.timeline
        on = setting.on
        self.timeline = timeline
        self.on = on
        self.kind = KINDS[on]
        self.spots = np.array(spec.spot, dtype=float)
        unit = spec.spot[1]
        steps = timeline.steps
        variances = max(spec.volatility) ** 2 * timeline.times
        self.log_variance = check_log_variance(variances, timeline, "/model/volatility")
        self.units = np.full(len(timeline), float(unit))
        self.today = np.array(spec.spot) / unit
        self.variables = np.arange(2)
        self._days = np.maximum(np.rint(steps * DAYS_PER_YEAR), steps > 0).astype(np.int64)
        lengths = steps / np.maximum(self._days, 1)  # of a day: 1/365 on a calendar
        self._chances = np.minimum(spec.jump_intensity * lengths, 1)
        self._pulls = np.minimum(np.outer(lengths, spec.speed), 1)
        self._level = spec.oil_level / unit
        self._jump_means = np.array(spec.jump_mean) / unit
        oil, gas = (np.outer(np.sqrt(lengths), row) for row in _root(spec.volatility, spec.correlation))
        with np.errstate(divide="ignore"):
            days_per_log = 1 / np.minimum(np.log1p(-self._chances), -1e-200)
        self.step = Stage(
            step_oil_gas,
            table(np.column_stack([self._days, self._chances, days_per_log]), self._pulls, oil, gas),
            table([self._level], self._jump_means, *_root(spec.jump_stdev, spec.jump_correlation) / unit),
        )
        self._transitions = self._mean_steps()
        self._means = self._mean_maps(0) @ np.append(self.today, 1)
        self.expected = unit * underlying_of(self._means, on)
        jumpy = min(spec.jump_intensity * timeline.times[-1], 1) * max(*spec.jump_stdev, abs(spec.jump_mean[1] - unit))
        self.deviations = np.sqrt(variances) + jumpy / unit
        self.cost = 12 + 5 * float(self._days.mean())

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
        maps = self._transitions[first:].copy()
        span = 1
        while span < len(maps):
            maps[span:] = maps[span:] @ maps[:-span]
            span = 2 * span
        return maps[:, :2]

    def forwards(self, date: int, state: Tiles) -> Tiles:
        maps = self._mean_maps(date + 1)
        return np.array([underlying_of(maps[:, :, :2] @ tile + maps[:, :, 2:], self.on) for tile in state])

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        return prices_at(self._means[date], self.on, underlyings)

    @property
    def lowest_prices(self) -> Floats:
        """A jump lands on a normal number, which may be negative."""
        return np.full(len(self.timeline), -np.inf) if self._spec.jump_intensity else super().lowest_prices

    @property
    def jump_chances(self) -> Floats:
        return np.asarray(1 - (1 - self._chances) ** self._days)

    @cached_property
    def features(self) -> Stage:
        return Stage(pick_variables, fixed=table(self.variables, [0, 0], [self.prices, self.kind, 0]))

    def views(self, rules: Rules) -> Views:
        underlying, oil, gas = np.eye(3)
        no_growth = np.zeros((1, 0, 3))
        if self.on == "single":
            return Views(np.array([[gas, oil]]), (1.0,), np.array([[gas - oil]]), no_growth, plain=(1, 2))
        axes = [underlying, gas - oil, oil + gas]
        ridges = [gas - oil, oil + gas, oil, gas]
        return Views(np.array([axes]), (1.0, 1.0), np.array([ridges]), no_growth, plain=(1, 2))

    def volatilities(self) -> list[VolatilityGroup]:
        given = np.array(self._spec.volatility)

        def raised(price: int, step: float) -> Model:
            moved = tuple(given + step * np.eye(2)[price])
            return OilGasModel(self._spec.model_copy(update={"volatility": moved}), self._setting)

        return [VolatilityGroup([str(price)], given[[price]], partial(raised, price)) for price in range(2)]


def _root(deviations: tuple[float, float], correlation: float) -> Floats:
    """[oil or gas, normal]. Gas takes the first normal alone."""
    oil, gas = deviations
    return np.array([[oil * correlation, oil * math.sqrt(1 - correlation**2)], [gas, 0]], dtype=float)
