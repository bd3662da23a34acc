"""Vega and rho along the paths, with every decision held: an optimal policy's own change is of second order."""

from collections.abc import Callable

import numpy as np

from hrr_wire import Storage, Swing
from hrr_wire.outputs import Sensitivity
from solver.analytics.bumps import volatilities
from solver.analytics.differences import sensitivities
from solver.analytics.keys import alike_assets
from solver.analytics.priced import Priced
from solver.arrays import Floats, Tiles, Workspace, aligned, tiles_for
from solver.bounds.estimates import RowMoments
from solver.bounds.policy import flows, walk
from solver.kernels import LANES
from solver.kernels.policy import CASH
from solver.models import build_model
from solver.models.base import Stream
from solver.models.baskets import underlying_slopes
from solver.models.factors import FactorModel
from solver.models.gbm import GbmModel
from solver.threads import blocks

SHARE, PATHS = 0.6, (2048, 524_288)  # of the price's own work
STEP = 1e-6  # of a volatility


class Volatilities:
    """The model with each volatility a little higher."""

    def __init__(self, priced: Priced) -> None:
        problem = priced.problem
        self._model, self._on, spec = problem.model, problem.rules.on, problem.request.model
        if isinstance(self._model, GbmModel):  # each asset moves with its own volatility alone, so one model serves all
            self.keys = [str(asset) for asset in range(self._model.prices)]
            specs = [spec.model_copy(update={"volatility": tuple(self._model.volatilities + STEP)})]
        else:
            bumped = list(volatilities(priced, lambda _: (0.0, STEP)))
            self.keys, specs = [each.keys[0] for each in bumped], [each.up for each in bumped]
        self._higher = [build_model(each, problem.timeline, self._on, problem.request.method) for each in specs]
        if isinstance(self._model, GbmModel):
            vars(self._higher[0])["lead"] = self._model.lead

    def tangents(self, stream: Stream, tiles: range, work: Workspace) -> Callable[[int, Tiles], Floats]:
        """From each date in turn and its states, to the underlying's derivatives [tile, volatility, lane]."""
        model = self._model
        if isinstance(model, FactorModel):
            others = [each for each in self._higher if isinstance(each, FactorModel)]
            loadings = np.stack([each.loadings - model.loadings for each in others], axis=1) / STEP
            drifts = (
                np.column_stack(
                    [np.log(each.units / model.units) - each.log_means + model.log_means for each in others]
                )
                / STEP
            )
            return lambda date, state: (
                state[:, :1] * (loadings[date] @ state[:, 1 : 1 + model.normals] + drifts[date, :, None])
            )
        shadows = [model.start(aligned(len(tiles), model.prices, LANES)) for _ in self._higher]

        def by_shadows(date: int, state: Tiles) -> Floats:
            for higher, shadow in zip(self._higher, shadows, strict=True):
                higher.advance(date, shadow, stream, tiles, work, shadow)
            moves = underlying_slopes(state, self._on) * (np.array(shadows) - state) / STEP
            return np.asarray(moves[0] if isinstance(model, GbmModel) else moves.sum(axis=2).transpose(1, 0, 2))

        return by_shadows


def vegas_and_rho(priced: Priced) -> list[Sensitivity]:
    problem, values, higher = priced.problem, priced.values, Volatilities(priced)
    model, contract, times = problem.model, problem.request.contract, problem.timeline.times
    delays = problem.timeline.delays(contract.settlement if isinstance(contract, Storage | Swing) else None)
    stream = priced.stream(5)._replace(mirrored=True)

    def block(tiles: range, work: Workspace) -> RowMoments:
        tangents, rows = higher.tangents(stream, tiles, work), np.zeros((len(tiles), len(higher.keys) + 1, LANES))
        for moment in walk(model, values, stream, tiles, work):
            (cash, exposure), date = flows(moment), moment.date
            rows[:, :-1] += exposure[:, None] * tangents(date, moment.state)
            traded = exposure * moment.signals[:, 0]
            delayed = traded if isinstance(contract, Storage) else moment.holding.row(CASH)
            # Under gbm the rate is also every price's drift.
            rows[:, -1] += times[date] * (traded * isinstance(model, GbmModel) - cash) - delays[date] * delayed
        for group in alike_assets(model):
            rows[:, group] = rows[:, group].mean(axis=1, keepdims=True)
        return RowMoments.of(((rows[::2] + rows[1::2]) / 2).transpose(1, 0, 2).reshape(rows.shape[1], -1))

    cost = priced.outcome.trial.bounder.sampler.path_cost(0, False) + len(times) * (model.cost + 10) * (
        1 + len(higher.keys) / model.prices
    )
    tiles = 2 * tiles_for(int(min(max(SHARE * priced.outcome.work / cost, PATHS[0]), PATHS[1])) // 2)
    moments, deadline = RowMoments(), priced.deadline(0.5)
    for part in priced.pool.map(block, blocks(tiles, 2 * max(min(tiles // 8, 128 // model.prices), 1))):
        moments.add(part)
        if priced.clock.elapsed > deadline:
            break
    return sensitivities([*(f"vega:{key}" for key in higher.keys), "rho"], moments)
