"""Turns a plan into fitted value functions."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from hrr_wire import PolynomialBasis
from solver.basis.coordinates import SURVEY_PATHS, Coordinates, survey
from solver.basis.polynomial import Polynomials
from solver.basis.program import Basis
from solver.basis.splines import Splines
from solver.contracts.lattice import Lattice, build_lattice
from solver.control.costs import Shape, memory_bytes, training_cost
from solver.hrr.expectation import Resampling
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.induction import Fit, Induction
from solver.hrr.least_squares import Imprecise
from solver.hrr.paths import TrainingPaths, push_toward_strike
from solver.hrr.sets import reinforcing_sets
from solver.kernels import LANES
from solver.models.base import RESAMPLING, SURVEY, TRAINING, Stream
from solver.models.gbm import GbmModel
from solver.problem import Problem
from solver.threads import Pool

CHOSEN_BYTES = 600 * 2**20  # the most that the solver's own choices may need
PATHS_PER_COLUMN, FEWEST_PER_COLUMN = 40, 14
DEAR = 2.5e9  # nominal nanoseconds, for a first training
SINGLE_PATHS = 65_536
POOREST = -3  # richness
PLAIN_PATHS, PLAIN_NANOSECONDS = 200_000, 3e9  # one-sample targets are noisy: this many paths, if they cost no more


@dataclass(frozen=True)
class Plan:
    richness: int  # of the automatic basis
    training_paths: int
    hierarchy: Hierarchy
    fineness: int  # of the grid of levels
    inner_paths: int
    resamples: int  # for each training target; 0 takes the path's one successor


def trains_in_single(problem: Problem, paths: int) -> bool:
    """Whether to try single precision. A regression that it is too coarse for says so.

    A plain target is as noisy as the payoff, a million times its rounding, so long as powers stay moderate.
    """
    model, basis = problem.model, problem.request.method.basis
    plain_option = isinstance(model, GbmModel) and problem.rules.is_option and not problem.reduces_variance
    moderate = isinstance(basis, PolynomialBasis) and basis.degree <= 2 and len(problem.timeline) <= 100
    return plain_option and moderate and paths >= SINGLE_PATHS and bool(0.01 <= model.deviations.max() <= 1)


def whole_tiles(paths: float) -> int:
    """An even number of them, so that they split evenly."""
    return max(round(paths / (2 * LANES)), 1) * 2 * LANES


class Trainer:
    def __init__(self, problem: Problem, pool: Pool) -> None:
        self.problem, self._pool, self._method = problem, pool, problem.request.method
        self._lattice = 1, build_lattice(problem.rules)
        self._first_counts = self._lattice[1].counts
        self._members = reinforcing_sets(self._lattice[1], self._method.reinforce_with)[0].shape[1]
        self._bases: dict[int, Basis] = {}

    def _paths(self, count: int, purpose: int, pool: Pool) -> TrainingPaths:
        stream = Stream.of(self._method.seed, purpose)
        return TrainingPaths(self.problem.model, count, stream, self.problem.reduces_variance, pool, self._push)

    @cached_property
    def _push(self) -> float:
        problem, stream = self.problem, Stream.of(self._method.seed, SURVEY)
        return push_toward_strike(problem.model, problem.rules, stream, self._pool) if problem.reduces_variance else 0.0

    @cached_property
    def _coordinates(self) -> Coordinates:
        return survey(self.problem.model, self.problem.rules, self._paths(SURVEY_PATHS, SURVEY, self._pool), self._pool)

    def basis(self, richness: int) -> Basis:
        if richness not in self._bases:
            spec, model, rules = self._method.basis, self.problem.model, self.problem.rules
            self._bases[richness] = (
                Polynomials(spec, model, rules)
                if isinstance(spec, PolynomialBasis)
                else Splines(self._coordinates, richness, model, rules)
            )
        return self._bases[richness]

    def shape(self, plan: Plan) -> Shape:
        basis, (fineness, lattice) = self.basis(plan.richness), self._lattice
        finer = plan.fineness ** (2 if self.problem.rules.coarse_stations else 1)
        counts = lattice.counts if fineness == plan.fineness else self._first_counts * finer
        return Shape(counts, basis.program.size, basis.cost, plan.hierarchy, self._members)

    def cost(self, plan: Plan) -> float:
        return training_cost(self.problem.model, self.shape(plan), plan.training_paths, plan.resamples)

    def fits_in_memory(self, plan: Plan) -> bool:
        return memory_bytes(self.problem.model, self.shape(plan), plan.training_paths) <= CHOSEN_BYTES

    def first_plan(self) -> Plan:
        method, model, automatic = self._method, self.problem.model, self._method.basis == "auto"
        hierarchy = Hierarchy(method.variant, 1 if method.depth is None else method.depth)
        given = model.paths[0] if model.paths else method.training_paths
        resamples = 0 if not self.problem.reduces_variance else 8 if model.normals + model.uniforms == 1 else 16
        inner = 256 if not self.problem.reduces_variance else 2 * resamples
        richness = 0
        if automatic and not self._coordinates.others and resamples:  # few levels make splines cheap
            richness = 3 if self.lattice.counts.mean() < 4 else 2 if self.lattice.counts.mean() < 24 else 1
        while True:
            columns = self.basis(richness).program.size
            paths = given or whole_tiles(max(PATHS_PER_COLUMN * columns, 1024))
            plan = Plan(richness, paths, hierarchy, 1, method.inner_paths or inner, resamples)
            trainable = paths >= columns * (10 if resamples else 50) or not given
            if not automatic or richness == POOREST or (trainable and self.fits_in_memory(plan)):
                break
            richness -= 1
        if not given and resamples and self.cost(plan) > DEAR:
            # Many levels and dates: begin lean, since the controller adds what turns out to be missing.
            plan = replace(plan, resamples=resamples // 2)
            paths = whole_tiles(max(paths * min(DEAR / self.cost(plan), 1), FEWEST_PER_COLUMN * columns))
            return replace(plan, training_paths=paths, inner_paths=method.inner_paths or inner // 2)
        if not given and not resamples:
            affordable = paths * PLAIN_NANOSECONDS / self.cost(plan)
            return replace(plan, training_paths=whole_tiles(max(min(PLAIN_PATHS, affordable), paths)))
        return plan

    def train(self, plan: Plan, tick: Callable[[float], None]) -> Fit:
        if self._lattice[0] != plan.fineness:
            self._lattice = plan.fineness, build_lattice(self.problem.finer_rules(plan.fineness), plan.fineness)
        if trains_in_single(self.problem, plan.training_paths):
            with suppress(Imprecise):
                return self._fit(plan, self._pool.single, tick)
        return self._fit(plan, self._pool, tick)

    def _fit(self, plan: Plan, pool: Pool, tick: Callable[[float], None]) -> Fit:
        method, lattice, basis = self._method, self._lattice[1], self.basis(plan.richness)
        paths, stream = self._paths(plan.training_paths, TRAINING, pool), Stream.of(method.seed, RESAMPLING)
        resampling = Resampling(plan.resamples, True, stream, flexible=True) if plan.resamples else None
        cut = method.truncation and method.truncation * len(self.problem.timeline)
        sets = reinforcing_sets(lattice, method.reinforce_with)
        return Induction(self.problem.model, paths, resampling, self.problem.shrinks_links, pool, tick).fit(
            lattice, basis, sets, plan.hierarchy, cut
        )

    @property
    def lattice(self) -> Lattice:
        return self._lattice[1]
