"""Correlated geometric Brownian motions. The state's rows are the prices."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property, partial

import numpy as np

from hrr_wire import Gbm
from hrr_wire.errors import invalid
from solver.arrays import Floats, Ints, Run, Tiles
from solver.contracts.rules import Rules
from solver.kernels.leaders import rank_assets
from solver.kernels.stages import Stage, table
from solver.kernels.steps import step_assets
from solver.models.base import NUDGE, Model, Setting, Tangents, VolatilityGroup, check_log_variance
from solver.models.baskets import prices_at, underlying_of, underlying_slopes
from solver.models.correlation import correlation_matrix, symmetric_root
from solver.models.description import KINDS, Views
from solver.models.leaders import Leaders, leaders
from solver.models.process import Block, NoiseRows

MOST_RANKED = 128  # assets: ranking them costs their count squared


class GbmModel(Model):
    def __init__(self, spec: Gbm, setting: Setting) -> None:
        self._spec = spec
        self._setting = setting
        timeline = setting.timeline
        on = setting.on
        self.spots, self._volatilities, self.dividends = _per_asset(spec)
        self.timeline = timeline
        self.on = on
        self.kind = KINDS[on]
        self.prices = len(self.spots)
        if on == "single" and self.prices > 1:
            raise invalid("/model", f"swing and storage trade one price, but the model has {self.prices} assets")
        self.correlation = correlation_matrix(spec.correlation, self.prices, "assets")
        variances = self._volatilities.max() ** 2 * timeline.times
        self.log_variance = check_log_variance(variances, timeline, "/model/volatility")
        # [date, asset]: the log of the forward price over the spot
        self.carry = -np.log(timeline.discounts())[:, None] - np.outer(timeline.times, self.dividends)
        if abs(self.carry).max() > 50:
            raise invalid("/model/dividend", "rate and dividend move a price by more than a factor of exp(50)")
        self.expected = underlying_of(self.spots * np.exp(self.carry), on)
        self.units = np.full(len(timeline), underlying_of(self.spots[None], on)[0])
        self.today = self.spots / self.units[0]
        self.deviations = np.sqrt(variances)
        self.variables = np.arange(self.prices)
        self._shocks = np.outer(np.sqrt(timeline.steps), self._volatilities)
        self._drifts = np.diff(self.carry, axis=0, prepend=0.0) - self._shocks**2 / 2

        others = self.correlation[~np.eye(self.prices, dtype=bool)]
        self.evenly_correlated = len(others) == 0 or others.min() == others.max()
        shared = others.mean() if len(others) else 0.0
        self._own = float(np.sqrt(max(1 - shared, 0)))
        self._common = float(np.sqrt(max(1 + (self.prices - 1) * shared, 0)) - self._own) / self.prices
        self._ranked = on in ("max", "min") and self.prices > 1
        self._led = self.prices > 1 and (not self._ranked or shared * self.prices > 1.5)
        self.noise = NoiseRows(
            normals=self.prices + self._led,
            main=None if self._ranked else 0,
            rising=1 if self._led else self.prices,
        )
        self._unlike = np.ptp(self._volatilities) + np.ptp(self.dividends) > 0 or not self.evenly_correlated
        self.cost = 2 + self.prices * (4.0 + (0 if self.evenly_correlated else 1 + self.prices / 15))

    @cached_property
    def _leaders(self) -> Leaders:
        years = self.timeline.times[-1]
        steps = self.timeline.steps
        return leaders(self.on, self._volatilities, self.dividends, self.correlation, years, steps.mean())

    @property
    def features(self) -> Stage:
        return self._leaders.features

    @property
    def feature_cost(self) -> float:
        return 2.0 * self.feature_count + self.prices * (2 + 4 * self._unlike)

    @property
    def feature_count(self) -> int:
        return int(self._leaders.views.axes.shape[2])

    def views(self, rules: Rules) -> Views:
        return self._leaders.views

    @cached_property
    def _root(self) -> Floats:
        return np.zeros((0, 0)) if self.evenly_correlated else symmetric_root(self.correlation)

    @cached_property
    def _lead(self) -> Floats:
        """The direction of the noise that moves the assets together."""
        if not self._led:
            return np.zeros(0)
        sizes = self._volatilities * (self.today if self.on == "average" else 1)
        direction = self._own * sizes + self._common * sizes.sum() if self.evenly_correlated else self._root @ sizes
        direction = direction if np.linalg.norm(direction) > 1e-12 else np.ones(self.prices)
        return np.asarray(direction / np.linalg.norm(direction))

    def _stepping(self, drifts: Floats, shocks: Floats) -> Stage:
        fixed = table([self._own, self._common * self.evenly_correlated], self._lead, *self._root)
        return Stage(step_assets, table(drifts, shocks), fixed)

    @cached_property
    def step(self) -> Stage:  # type: ignore[override]
        return self._stepping(self._drifts, self._shocks)

    @cached_property
    def step_back(self) -> Stage:
        return self._stepping(-self._drifts, -self._shocks)

    @property
    def scatter(self) -> Stage:
        """Without a drift, so that assets that move as one stay on the curve that they can really be on."""
        return self._stepping(0 * self._drifts[1:2], self._shocks[1:2])

    @cached_property
    def noise_ranks(self) -> Stage | None:
        sign = 1 if self.on == "max" else -1
        tilts = sign * np.exp(sign * 2 * self._shocks)
        return (
            Stage(rank_assets, table(tilts), table([self._led]))
            if self._ranked and self.prices <= MOST_RANKED
            else None
        )

    @property
    def single_error(self) -> float:
        return 1e-7

    @cached_property
    def log_moments(self) -> tuple[Floats, Floats] | None:
        drifts = self.carry[-1] / max(self.timeline.times[-1], 1e-9) - self._volatilities**2 / 2
        return (drifts, self.correlation * np.outer(self._volatilities, self._volatilities)) if self._unlike else None

    @property
    def rate_powers(self) -> Floats:
        """The rate is also every price's drift."""
        return self.timeline.times

    def alike(self) -> list[Ints]:
        if not self.evenly_correlated:
            return super().alike()
        traits = np.column_stack([self.spots, self._volatilities, self.dividends])
        kinds = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]

    def volatilities(self) -> list[VolatilityGroup]:
        def raised(group: Ints, step: float) -> Model:
            moved = self._volatilities + step * np.isin(np.arange(self.prices), group)
            return GbmModel(self._spec.model_copy(update={"volatility": tuple(moved)}), self._setting)

        return [
            VolatilityGroup(list(map(str, each)), self._volatilities[each], partial(raised, each))
            for each in self.alike()
        ]

    def spot_tangents(self, block: Block) -> Tangents:
        return lambda _, states: self._shared(self._elasticities(states) / self.spots[:, None])

    def volatility_tangents(self, block: Block) -> Tangents:
        """Each price moves with its own Brownian motion, which is what a path of unit volatility has for its log."""
        unit = copy(self)
        order = np.concatenate(self.alike())
        unit.step = self._stepping(
            0 * self._drifts, NUDGE * np.sqrt(self.timeline.steps)[:, None].repeat(self.prices, 1)
        )
        shadow = np.ones((len(block.tiles), self.prices, block.work.lanes))

        def tangents(dates: range, states: Run) -> Run:
            moved = np.empty_like(states)
            unit.advance(dates, shadow, block, moved)
            shadow[:] = moved[-1]
            drifts = np.outer(self.timeline.times[dates.start : dates.stop], self._volatilities)[:, None, :, None]
            return self._shared(self._elasticities(states) * ((moved - 1) / NUDGE - drifts))[:, :, order]

        return tangents

    def _elasticities(self, states: Run) -> Run:
        """The underlying's derivative by the log of each price."""
        prices = states.reshape(-1, *states.shape[2:])
        return (underlying_slopes(prices, self.on) * prices).reshape(states.shape)

    def _shared(self, tangents: Run) -> Run:
        """Alike assets get their mean, which has less noise."""
        for group in self.alike():
            if len(group) > 1:
                tangents[:, :, group] = tangents[:, :, group].mean(axis=2, keepdims=True)
        return tangents

    def forwards(self, date: int, state: Tiles) -> Tiles:
        growth = np.exp(self.carry[date + 1 :] - self.carry[date])[:, :, None]
        return np.array([underlying_of(growth * tile, self.on) for tile in state])

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        return prices_at(self.today * np.exp(self.carry[date]), self.on, underlyings)


def _per_asset(spec: Gbm) -> list[Floats]:
    given = {"spot": spec.spot, "volatility": spec.volatility, "dividend": spec.dividend}
    lengths = {name: len(value) for name, value in given.items() if isinstance(value, Sequence)}
    matrix = len(spec.correlation) if isinstance(spec.correlation, Sequence) else 1
    assets = spec.assets or next(iter(lengths.values()), matrix)
    for name, length in lengths.items():
        if length != assets:
            other = f"assets is {assets}" if spec.assets else f"{next(iter(lengths))} has {assets}"
            raise invalid(f"/model/{name}", f"{name} has {length} values, but {other}")
    return [np.broadcast_to(np.array(value, dtype=float), assets).copy() for value in given.values()]
