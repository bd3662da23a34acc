"""Correlated geometric Brownian motions. The state's rows are the prices."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hrr_wire import Gbm
from hrr_wire.errors import invalid
from solver.arrays import Floats, Tiles, Workspace
from solver.contracts.rules import Underlying
from solver.kernels.features import power_means, rank_rows
from solver.kernels.steps import step_assets
from solver.models.base import KINDS, Model, Views, check_log_variance
from solver.models.baskets import prices_at, underlying_of
from solver.models.correlation import correlation_matrix, symmetric_root
from solver.models.leaders import Leaders, leaders
from solver.timeline import Timeline


class GbmModel(Model):
    def __init__(self, spec: Gbm, timeline: Timeline, on: Underlying) -> None:
        self.spots, self.volatilities, self.dividends = _per_asset(spec)
        self.timeline, self.on, self.kind, self.prices = timeline, on, KINDS[on], len(self.spots)
        if on == "single" and self.prices > 1:
            raise invalid("/model", f"swing and storage trade one price, but the model has {self.prices} assets")
        self.correlation = correlation_matrix(spec.correlation, self.prices, "assets")
        variances = self.volatilities.max() ** 2 * timeline.times
        self.warnings = check_log_variance(variances, timeline, "/model/volatility")
        # [date, asset]: the log of the forward price over the spot
        self.carry = -np.log(timeline.discounts())[:, None] - np.outer(timeline.times, self.dividends)
        if abs(self.carry).max() > 50:
            raise invalid("/model/dividend", "rate and dividend move a price by more than a factor of exp(50)")
        self.expected = underlying_of(self.spots * np.exp(self.carry), on)
        self.units = np.full(len(timeline), underlying_of(self.spots[None], on)[0])
        self.today, self.deviations = self.spots / self.units[0], np.sqrt(variances)
        self.variables = np.arange(self.prices)
        self._shocks = np.outer(np.sqrt(timeline.steps), self.volatilities)
        self._drifts = np.diff(self.carry, axis=0, prepend=0.0) - self._shocks**2 / 2

        others = self.correlation[~np.eye(self.prices, dtype=bool)]
        self.evenly_correlated = len(others) == 0 or others.min() == others.max()
        shared = others.mean() if len(others) else 0.0
        self._own = float(np.sqrt(max(1 - shared, 0)))
        self._common = float(np.sqrt(max(1 + (self.prices - 1) * shared, 0)) - self._own) / self.prices
        self._ranked = on in ("max", "min") and self.prices > 1
        self._led = self.prices > 1 and (not self._ranked or shared * self.prices > 1.5)
        self.normals = self.prices + self._led
        self.rising_noise = 1 if self._led else self.prices
        self.main_noise = None if self._ranked else 0
        unlike = np.ptp(self.volatilities) + np.ptp(self.dividends) > 0 or not self.evenly_correlated
        self.cost = 2 + self.prices * (2.0 + unlike + (0 if self.evenly_correlated else 1 + self.prices / 40))

    @cached_property
    def _leaders(self) -> Leaders:
        years, steps = self.timeline.times[-1], self.timeline.steps
        return leaders(self.on, self.volatilities, self.dividends, self.correlation, years, steps.mean())

    @property
    def feature_count(self) -> int:  # type: ignore[override]
        return int(self._leaders.views.axes.shape[1])

    @cached_property
    def _root(self) -> Floats:
        return np.zeros((0, 0)) if self.evenly_correlated else symmetric_root(self.correlation)

    @cached_property
    def lead(self) -> Floats:
        """The direction of the noise that moves the assets together."""
        if not self._led:
            return np.zeros(0)
        sizes = self.volatilities * (self.today if self.on == "average" else 1)
        direction = self._own * sizes + self._common * sizes.sum() if self.evenly_correlated else self._root @ sizes
        direction = direction if np.linalg.norm(direction) > 1e-12 else np.ones(self.prices)
        return np.asarray(direction / np.linalg.norm(direction))

    @cached_property
    def stepping(self) -> tuple[Floats, Floats, Floats, Floats, float, float]:
        """The arguments of `step_assets`, the first two by date."""
        return self._drifts, self._shocks, self.lead, self._root, self._own, self._common * self.evenly_correlated

    def step(self, date: int, before: Tiles, noise: Tiles, after: Tiles) -> None:
        drifts, shocks, lead, root, own, common = self.stepping
        step_assets(before, noise, drifts[date], shocks[date], lead, root, own, common, after)

    def scatter(self, noise: Tiles, state: Tiles) -> None:
        """Without a drift, so that assets that move as one stay on the curve that they can really be on."""
        drifts, shocks, lead, root, own, common = self.stepping
        step_assets(state, noise, 0 * drifts[1], shocks[1], lead, root, own, common, state)

    def undo_step(self, date: int, noise: Tiles, state: Tiles) -> None:
        drifts, shocks, lead, root, own, common = self.stepping
        step_assets(state, noise, -drifts[date], -shocks[date], lead, root, own, common, state)

    def noise_ranks(self, date: int, before: Tiles, work: Workspace) -> Tiles | None:
        if not self._ranked:
            return None
        sign, ranks = (1 if self.on == "max" else -1), work.tiles("ranks", len(before), self.normals)
        rank_rows(before, sign * np.exp(sign * 2 * self._shocks[date]), int(self._led), ranks)
        if self._led:
            ranks += 1
            ranks[:, 0] = 0
        return ranks

    def features(self, state: Tiles, work: Workspace) -> Tiles:
        out, chosen = work.tiles("features", len(state), self.feature_count), self._leaders
        scratch = work.tiles("powers", 2, self.prices)
        power_means(state, self.kind, chosen.squarings, chosen.weights, chosen.extras, chosen.covariance, scratch, out)
        return out

    def views(self, date: int, spreads: bool) -> Views:
        return self._leaders.views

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
