"""Turns a plan into fitted value functions."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from hrr_wire import PolynomialBasis
from solver.arrays import Floats, Ints
from solver.basis import european
from solver.basis.coordinates import Coordinates, measure, standardise
from solver.basis.polynomial import polynomial_basis
from solver.basis.program import Basis
from solver.basis.splines import spline_basis
from solver.bounds.sample import Sampler, Sampling
from solver.contracts import build_lattice
from solver.contracts.lattice import Lattice
from solver.control import settings
from solver.control.intrinsic import IntrinsicPlanner, Planner
from solver.control.plan import LEVEL_BYTES, Plan, Training
from solver.hrr.induction import Induction, Tick, Trained
from solver.hrr.least_squares import Imprecise
from solver.hrr.paths import TrainingPaths, dispersal, push_toward_strike
from solver.hrr.policy import Policy
from solver.hrr.regressions import Regressions
from solver.hrr.sets import reinforcing_sets
from solver.hrr.values import Form, Values
from solver.models.base import Model
from solver.models.process import RESAMPLING, SURVEY, TRAINING, UNDISPERSED, Stream
from solver.models.sampling import Resampling, inner_design
from solver.problem import ControlProblem
from solver.threads import Pool


def trains_in_single(problem: ControlProblem, paths: int) -> bool:
    """Whether to try single precision. A regression that it is too coarse for says so.

    A plain target is as noisy as the payoff, a million times its rounding, so long as powers stay moderate.
    """
    model, basis = problem.model, problem.request.method.basis
    plain_option = model.single_error < math.inf and problem.rules.is_option and not problem.reduces_variance
    moderate = isinstance(basis, PolynomialBasis) and basis.degree <= 2 and len(problem.timeline) <= 100
    return plain_option and moderate and paths >= settings.SINGLE_PATHS and bool(0.01 <= model.deviations.max() <= 1)


class Fitter(ABC):
    """What every engine's training has: its paths and its basis."""

    intrinsic: Planner

    def __init__(self, problem: ControlProblem, pool: Pool) -> None:
        self.problem, self._pool, self._method = problem, pool, problem.request.method
        self._bases: dict[tuple[int, bool], Basis] = {}

    def paths(self, count: int, purpose: int, pool: Pool) -> TrainingPaths:
        return TrainingPaths(self.problem.model, count, Stream.of(self._method.seed, purpose), pool, self._dispersal)

    @cached_property
    def _dispersal(self) -> Floats:
        problem, stream = self.problem, Stream.of(self._method.seed, SURVEY)
        if not problem.reduces_variance:
            return UNDISPERSED
        return dispersal(problem.model, push_toward_strike(problem.model, problem.rules, stream, self._pool))

    @cached_property
    def coordinates(self) -> Coordinates:
        model, rules, work = self.problem.model, self.problem.rules, self._pool.workspace
        runs = self.paths(settings.SURVEY_PATHS, SURVEY, self._pool).forward()
        spread = measure(rules, ((dates, model.features_of(dates, states, work)) for dates, states in runs))
        return standardise(model.views(rules), spread, rules)

    def basis(self, plan: Plan) -> Basis:
        spec, model, rules = self._method.basis, self.problem.model, self.problem.rules
        key = plan.richness, plan.regime.needs_underlying
        if key not in self._bases:
            if isinstance(spec, PolynomialBasis):
                self._bases[key] = polynomial_basis(spec, model, rules)
            elif european.suits(model, rules):
                self._bases[key] = european.european_basis(model, rules, plan.richness)
            else:
                with_underlying = plan.regime.needs_underlying or rules.ends_at_price
                self._bases[key] = spline_basis(self.coordinates, plan.richness, model, with_underlying)
        return self._bases[key]

    @property
    def has_one_axis(self) -> bool:
        """Whether the automatic basis is in one coordinate alone."""
        return not european.suits(self.problem.model, self.problem.rules) and not self.coordinates.others

    @property
    def lasting_gap(self) -> str | None:
        """Why a gap between the bounds may remain however much work is done, if there is such a cause."""
        return None

    def memory(self, plan: Plan) -> float:
        """In bytes."""
        return self.training(plan).memory

    @abstractmethod
    def training(self, plan: Plan) -> Training: ...

    @abstractmethod
    def train(self, plan: Plan, tick: Tick) -> Trained[Any]: ...

    @abstractmethod
    def sampler(self, policy: Any, model: Model) -> Sampling:
        """Gives what samples one of its own policies on that model's paths."""


class Trainer(Fitter):
    """Fits values on every date, on the levels of a lattice."""

    def __init__(self, problem: ControlProblem, pool: Pool) -> None:
        super().__init__(problem, pool)
        self.first_lattice = build_lattice(problem.rules)
        self.intrinsic = IntrinsicPlanner(problem, self.first_lattice, pool)
        self._latest = (False, 1), self.first_lattice
        self._members = reinforcing_sets(self.first_lattice, self._method.reinforce_with)[0].shape[1]

    def sampler(self, policy: Policy, model: Model) -> Sampler:
        return Sampler(policy, model)

    def lattice(self, plan: Plan) -> Lattice:
        """Raises `InvalidRequest` if a finer grid passes a limit."""
        key = plan.landmarks, plan.fineness
        if key == (False, 1):
            self._latest = key, self.first_lattice
        elif self._latest[0] != key:
            self._latest = key, build_lattice(self.problem.rules, plan.fineness, plan.landmarks)
        return self._latest[1]

    def counts(self, plan: Plan) -> Floats | Ints:
        """Of levels. For a lattice that is not built yet, they are estimates."""
        first = self.first_lattice
        if self._latest[0] == (plan.landmarks, plan.fineness):
            return self._latest[1].counts
        return np.asarray(first.counts * float(plan.fineness) + (first.mark_counts if plan.landmarks else 0))

    def training(self, plan: Plan) -> Training:
        model, basis = self.problem.model, self.basis(plan)
        depth = plan.hierarchy.deepest(len(self.problem.timeline))
        costs = plan.regime.expectation.costs(self.counts(plan), basis.size, model.cost + basis.cost, depth)
        return Training(model, costs, plan, self._members)

    def memory(self, plan: Plan) -> float:
        """In bytes, with the first lattice, which is always kept."""
        first = LEVEL_BYTES * self.first_lattice.counts.sum() if plan.landmarks or plan.fineness > 1 else 0
        return float(first + self.training(plan).memory)

    def train(self, plan: Plan, tick: Tick) -> Trained[Policy]:
        if trains_in_single(self.problem, plan.training_paths):
            with suppress(Imprecise):
                return self._fit(plan, self._pool.single, tick)
        return self._fit(plan, self._pool, tick)

    def _fit(self, plan: Plan, pool: Pool, tick: Tick) -> Trained[Policy]:
        method, model = self._method, self.problem.model
        lattice = self.lattice(plan)
        dates = len(self.problem.timeline)
        form = Form(
            sets=reinforcing_sets(lattice, method.reinforce_with),
            depths=plan.hierarchy.needed(dates),
            cut=float(method.truncation or 0) * dates,
            expectation=plan.regime.expectation,
            step_cost=model.cost,
        )
        values = Values(lattice, self.basis(plan), form)
        paths = self.paths(plan.training_paths, TRAINING, pool)
        stream = Stream.of(method.seed, RESAMPLING)
        resampling = Resampling(plan.resamples, True, stream, flexible=True) if plan.resamples else None
        design = inner_design(model, resampling) if resampling else None
        regressions = Regressions(values, paths, resampling, design, self.problem.shrinks_links, pool)
        return Induction(plan.regime.sweep(regressions)).train(plan.hierarchy, tick)
