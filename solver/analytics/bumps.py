"""The problem with one input changed, and the policy to run on it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hrr_wire import ForwardFactors, Gbm, MeanReverting, OilGasJump, ThreeFactorSeasonal, models
from solver.analytics.keys import alike_assets
from solver.analytics.priced import Priced
from solver.arrays import Floats, Ints
from solver.bounds.sample import Sampler
from solver.contracts.lattice import build_lattice
from solver.control.trainer import Trainer
from solver.models import build_model
from solver.problem import build_problem

RATE_STEP = 0.002
VOLATILITY_STEP, LEAST_VOLATILITY_STEP = 0.03, 0.002  # relative, and absolute


class Volatility(NamedTuple):
    keys: list[str]  # of the parameters that are moved together, and are alike
    down: models.Model
    up: models.Model
    distance: float


def _shifted(curve: Any, shift: float) -> Any:
    if isinstance(curve, Mapping):
        return {period: value + shift for period, value in curve.items()}
    return tuple(value + shift for value in curve) if isinstance(curve, Sequence) else curve + shift


def wide_steps(values: Floats) -> tuple[float, float]:
    """Down and up, for a repricing. At 0 the difference is one-sided."""
    step = max(VOLATILITY_STEP * float(values.max()), LEAST_VOLATILITY_STEP)
    return -min(step, float(values.min())), step


def volatilities(priced: Priced, steps_for: Callable[[Floats], tuple[float, float]]) -> Iterator[Volatility]:
    spec, model, timeline = priced.problem.request.model, priced.problem.model, priced.problem.timeline

    def moved(keys: list[str], field: str, values: list[Any], steps: tuple[float, float]) -> Volatility:
        down, up = (spec.model_copy(update={field: value}) for value in values)
        return Volatility(keys, down, up, steps[1] - steps[0])

    if isinstance(spec, ForwardFactors):
        for index, factor in enumerate(spec.factors):
            steps = steps_for(timeline.curve(factor.volatility, "/model/factors"))
            changed = [factor.model_copy(update={"volatility": _shifted(factor.volatility, step)}) for step in steps]
            yield moved(
                [str(index)],
                "factors",
                [(*spec.factors[:index], one, *spec.factors[index + 1 :]) for one in changed],
                steps,
            )
    elif isinstance(spec, MeanReverting | ThreeFactorSeasonal):
        for field in (name for name in type(spec).model_fields if name.endswith("volatility")):
            steps = steps_for(np.array(getattr(spec, field)))
            yield moved([field], field, [getattr(spec, field) + step for step in steps], steps)
    else:
        assert isinstance(spec, Gbm | OilGasJump)
        given = np.broadcast_to(spec.volatility, model.prices)
        for group in alike_assets(model):
            steps, chosen = steps_for(given[group]), np.isin(np.arange(len(given)), group)
            yield moved(list(map(str, group)), "volatility", [tuple(given + step * chosen) for step in steps], steps)


class Bumps:
    """Each keeps the trained policy, unless it says otherwise: an optimal policy's own change is of second order."""

    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem, self._values = priced, priced.problem, priced.values

    def spots(self, assets: Ints, factor: float) -> Sampler:
        """The best policy is a function of the prices, whatever they started at, so this is exact at every order."""
        model = copy(self._problem.model)
        model.today = model.today * np.where(np.isin(np.arange(len(model.today)), assets), factor, 1)
        return Sampler(model, self._values)

    def curve(self, factors: Floats) -> Sampler:
        """Each date's prices times its factor."""
        lattice = self._values.lattice
        return Sampler(self._problem.model, self._values.on(lattice.with_rules(lattice.rules.in_units(factors))))

    def retrained(self, factors: Floats) -> Sampler:
        """As `curve`, with a policy trained for it on the same random numbers."""
        model = copy(self._problem.model)
        model.units, model.expected = model.units * factors, model.expected * factors
        problem = replace(self._problem, model=model, rules=self._problem.rules.in_units(factors))
        fit = Trainer(problem, self._priced.pool).train(self._priced.outcome.trial.plan, lambda _: None)
        return Sampler(model, fit.values)

    def model(self, spec: models.Model) -> Sampler:
        problem = self._problem
        model = build_model(spec, problem.timeline, problem.rules.on, problem.request.method)
        return Sampler(model, self.curve(model.units / problem.model.units).values)

    def rate(self, shift: float) -> Sampler:
        request, fineness = self._problem.request, self._priced.outcome.trial.plan.fineness
        market = request.market.model_copy(update={"rate": _shifted(request.market.rate, shift)})
        problem = build_problem(request.model_copy(update={"market": market}))
        return Sampler(problem.model, self._values.on(build_lattice(problem.finer_rules(fineness), fineness)))
