"""A price that moves around its expectation with mean-reverting factors and spikes. It steps exactly."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np
from scipy.special import exprel

from hrr_wire import Spikes
from solver.arrays import Floats, Ints, Run, Tiles
from solver.contracts.rules import Rules
from solver.kernels.stages import Stage, table
from solver.kernels.steps import step_factors
from solver.market.timeline import Timeline
from solver.models.base import NUDGE, Model, Tangents, check_log_variance
from solver.models.correlation import symmetric_root
from solver.models.description import Views
from solver.models.factor_views import factor_views
from solver.models.process import Block, NoiseRows


class Dynamics(NamedTuple):
    """How a price moves around its expectation."""

    speeds: Floats
    loadings: Floats  # [date, factor]: the volatilities
    correlation: Floats
    spikes: Spikes | None = None
    lognormal: bool = True  # or else the factors and the spikes are added to the price itself


class FactorModel(Model):
    """The state's rows: the price, each factor (of unit volatility), then the spike.

    A price's *level* is its log, or if it is normal the price itself. The level is linear in the factors and the spike.
    """

    # The same model built for other dates; None if its curves are lists, which are known only on its own.
    on: Callable[[Timeline], "FactorModel"] | None = None

    def __init__(self, timeline: Timeline, factors: Dynamics) -> None:
        """`expect` must be called next."""
        self.factors = factors
        self.timeline = timeline
        self.speeds = factors.speeds
        self.loadings = factors.loadings
        self.correlation = factors.correlation
        self.positive = factors.lognormal
        spikes = factors.spikes
        self.spikes = spikes if spikes and spikes.intensity * spikes.mean_size > 0 else None
        self.normals = len(self.speeds)
        self.noise = NoiseRows(self.normals, uniforms=2 if self.spikes else 0, main_of_jump=self.normals + 1)
        self.today = np.eye(1 + self.normals + bool(self.spikes))[0]
        self.variables = np.arange(1, len(self.today))
        spikes_per_step = self.spikes.intensity * timeline.steps.mean() if self.spikes else 0.0
        self.cost = 3 + self.normals * (2 + self.normals / 8) + self.noise.uniforms * (3 + 3 * spikes_per_step)
        self.scale = 1.0  # the money that one unit of a level stands for, if the price is normal
        if self.positive:
            self.log_variance = check_log_variance(
                np.maximum(self._variances(slice(None), timeline.times), self._drifts(slice(None), timeline.times)),
                timeline,
                "/model",
            )
        if self.spikes:
            self._prepare_spikes(self.spikes)

    def _prepare_spikes(self, spikes: Spikes) -> None:
        self.noise = self.noise._replace(jump_stretch=2.5, jump_boosts=(5.0, 2.0))
        if not self.positive:
            return
        intensity = spikes.intensity
        size = spikes.mean_size
        decay = spikes.decay
        if size >= 0.5:
            self.warnings += ("The interval may be too narrow: spikes of mean_size 0.5 or more have no variance.",)
        # Together the boosts may raise the mean spike by 0.2.
        both = 1 + 0.2 / max(intensity * size * min(1 / max(decay, 1e-9), self.timeline.times[-1]), 1e-9)
        further = min(2, both**0.5, max(0.8 / size, 1))
        stretch = min(max(1.5 / (1 - size), 2.5), 30)
        self.noise = self.noise._replace(jump_stretch=stretch, jump_boosts=(min(both / further, 5), further))

    def expect(self, prices: Floats, scale: float | None = None) -> None:
        """A normal price is measured in one unit on all dates: `scale`, or by default its own usual size."""
        times = self.timeline.times
        self.expected = prices
        if self.positive:
            self.units = prices
            self.deviations = np.sqrt(2 * self._drifts(slice(None), times))
            return
        spikes = self.spikes or Spikes(intensity=0, mean_size=0, decay=0)
        jumps = 2 * spikes.intensity * spikes.mean_size**2 * times * exprel(-2 * spikes.decay * times)
        deviations = np.sqrt(self._variances(slice(None), times) + jumps)
        self.scale = scale or float(abs(prices).mean() + deviations.max()) or 1.0
        self.units = np.full(len(times), self.scale)
        self.deviations = deviations / self.scale

    def covariances(self, years: Floats) -> Floats:
        """[time, factor, factor]: of the factors, that long after they were known."""
        spans = years[:, None, None]
        return np.asarray(self.correlation * spans * exprel(-np.add.outer(self.speeds, self.speeds) * spans))

    def _variances(self, dates: slice, years: Floats) -> Floats:
        loadings = self.loadings[dates]
        return np.asarray(np.einsum("da,dab,db->d", loadings, self.covariances(years), loadings).clip(0))

    def _drifts(self, dates: slice, years: Floats) -> Floats:
        """What the moves of that many years add to the level of each date's mean price."""
        intensity, size, decay = (
            (self.spikes.intensity, self.spikes.mean_size, self.spikes.decay) if self.spikes else (0, 0, 0)
        )
        if not self.positive:
            return np.asarray(intensity * size * years * exprel(-decay * years) / self.scale)
        odds = size / (1 - size)
        spikes = (
            intensity * odds * years if decay < 1e-9 else intensity / decay * np.log1p(-odds * np.expm1(-decay * years))
        )
        return np.asarray(self._variances(dates, years) / 2 + spikes)

    @cached_property
    def offsets(self) -> Floats:
        """By date: the price's level, in units, where the factors and the spike are 0."""
        return (0 if self.positive else self.expected / self.scale) - self._drifts(slice(None), self.timeline.times)

    def _roots(self, steps: Floats, loadings: Floats) -> Floats:
        """Of each step's covariance, turned so that the first normal alone moves the date's price."""
        roots = symmetric_root(self.covariances(steps))
        towards = np.einsum("da,dab->db", loadings, roots)
        turns = np.linalg.qr(np.concatenate([towards[:, :, None], np.swapaxes(roots, 1, 2)], axis=2)).Q
        # Without a fixed sign, a small change in a parameter could mirror every path.
        signs = np.where(np.einsum("dii->di", np.concatenate([towards[:, None], roots], 1)[:, :-1] @ turns) < 0, -1, 1)
        return np.asarray(roots @ turns * signs[:, None, :])

    def stepping(self, dates: Ints | slice, steps: Floats) -> Stage:
        """Steps of these lengths, each of which gives the price of one of the `dates`."""
        spikes = self.spikes
        loadings = self.loadings[dates] / self.scale
        scalars = np.column_stack([self.offsets[dates], steps, np.exp(-steps * (spikes.decay if spikes else 0))])
        by_date = table(
            np.exp(-np.outer(steps, self.speeds)), loadings, scalars, *self._roots(steps, loadings).swapaxes(0, 1)
        )
        jumps = [[spikes.intensity, spikes.mean_size / self.scale, spikes.decay]] if spikes else []
        return Stage(step_factors, by_date, table([self.normals, self.positive], *jumps))

    @cached_property
    def step(self) -> Stage:  # type: ignore[override]
        return self.stepping(slice(None), self.timeline.steps)

    @property
    def scatter(self) -> Stage:
        """The factors move as over the first step, around today's own price and not the next date's."""
        return self.stepping(slice(0, 1), self.timeline.steps[:2][-1:])

    def chances(self, steps: Floats) -> Floats:
        """Of a spike, in steps of these lengths."""
        return np.asarray(-np.expm1(-(self.spikes.intensity if self.spikes else 0) * steps))

    @property
    def jump_chances(self) -> Floats:
        return self.chances(self.timeline.steps)

    def sensitivities(self, years: Floats | float, later: Ints | slice) -> Floats:
        """[..., state row]: of the level of the `later` dates' forward prices, as seen that many years from today."""
        ahead = (self.timeline.times[later] - years)[..., None]
        columns = [0 * ahead, self.loadings[later] / self.scale * np.exp(-ahead * self.speeds)]
        return np.concatenate([*columns, np.exp(-ahead * self.spikes.decay)] if self.spikes else columns, axis=-1)

    def forward_levels(self, years: float, later: slice) -> Floats:
        """[later date, state row]: the same, but with each level's constant in the price's column."""
        terms = self.sensitivities(years, later)
        terms[:, 0] = self.offsets[later] + self._drifts(later, self.timeline.times[later] - years)
        return terms

    def forward_prices(self, years: float, later: slice, state: Tiles) -> Tiles:
        terms = self.forward_levels(years, later)
        levels = terms[:, 1:] @ state[:, 1 : terms.shape[1]] + terms[:, :1]
        return np.asarray(np.exp(levels) if self.positive else levels)

    def forwards(self, date: int, state: Tiles) -> Tiles:
        return self.forward_prices(self.timeline.times[date], slice(date + 1, None), state)

    def views(self, rules: Rules) -> Views:
        times = self.timeline.times
        views = factor_views(
            lambda dates, later: self.sensitivities(times[dates], later), times, self.covariances(times), rules
        )
        return (
            views
            if self.positive
            else views._replace(growth=views.growth[:, :0], plain=tuple(range(1, len(self.today))))
        )

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """The factors' mean given the price, without a spike. Today they move as over the first step."""
        times = self.timeline.times
        loadings = self.loadings[date] / self.scale
        moves = self.covariances(np.array([times[date] or times[min(1, len(times) - 1)]]))[0] @ loadings
        variance = moves @ loadings
        levels = (np.log(underlyings) if self.positive else underlyings) - self.offsets[date]
        states = np.zeros((len(self.today), len(underlyings)))
        states[0] = underlyings
        if variance > 0:
            states[1 : 1 + self.normals] = np.outer(moves / variance, levels)
        elif self.spikes:
            states[-1] = np.maximum(levels, 0)
        return states

    @property
    def price_sizes(self) -> Floats:
        return self.units

    def expecting(self, prices: Floats, scale: float | None = None) -> Self:
        """The same model on another curve."""
        other = copy(self)
        for name in ("step", "offsets"):
            vars(other).pop(name, None)
        other.expect(prices, scale or self.scale)
        return other

    def with_curve(self, shifts: Floats) -> Self:
        return self.expecting(self.expected + shifts)

    @cached_property
    def _volatility_slopes(self) -> tuple[Floats, Floats]:
        """Of the level's loadings [date, volatility, factor], and of its constant [date, volatility]."""
        others = [cast(FactorModel, volatility.raised(NUDGE)) for volatility in self.volatilities()]
        loadings = np.stack([other.loadings - self.loadings for other in others], axis=1) / self.scale
        constants = [np.log(other.units / self.units) + other.offsets - self.offsets for other in others]
        return loadings / NUDGE, np.column_stack(constants) * self.positive / NUDGE

    def volatility_tangents(self, block: Block) -> Tangents:
        """The factors have unit volatility, so their paths stay as they are."""

        def tangents(dates: range, states: Run) -> Run:
            loadings, constants = (slopes[dates.start : dates.stop, None] for slopes in self._volatility_slopes)
            levels = loadings @ states[:, :, 1 : 1 + self.normals] + constants[..., None]
            return np.asarray(states[:, :, :1] * levels if self.positive else levels)

        return tangents
