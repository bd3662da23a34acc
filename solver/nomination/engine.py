"""Day-ahead nomination as the controller sees it: a trainer, a sampler and the knobs that differ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import LANES, Floats, Workspace
from solver.bounds.hindsight import FixedPlan, PathBounds
from solver.bounds.planning import best_plan
from solver.bounds.sample import BLOCK_SHARE, Draw, Sampling
from solver.contracts.days import Days
from solver.control import settings
from solver.control.engine import Engine
from solver.control.intrinsic import Planner
from solver.control.knobs import Candidate, Knobs
from solver.control.plan import Plan, Training, whole_tiles
from solver.control.regimes import PROJECTED, ByJumps
from solver.control.sizing import Measurement, target_width
from solver.control.trainer import Fitter
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.induction import Tick, Trained
from solver.models.base import Model
from solver.models.process import RESAMPLING, TRAINING, Block, Stream
from solver.models.sampling import Resampling
from solver.nomination.bounds import BlockBounds
from solver.nomination.charges import LAYERS, first_charges, nearer_charges
from solver.nomination.costs import DayCosts
from solver.nomination.futures import Futures
from solver.nomination.levels import DayLevels
from solver.nomination.policy import DayPolicy
from solver.nomination.training import BLOCK_TILES, DayInduction
from solver.nomination.values import DayValues
from solver.problem import ControlProblem
from solver.threads import Pool

BY_DAY = replace(PROJECTED, paths_per_column=ByJumps(10, 24), inner_gap_share=ByJumps(0.4, 0.6), more_per_column=1.0)
INNER_DAYS = 16
FIRST_WORK, MOST_PER_COLUMN = 3e8, 64  # a first plan has more training paths than it needs, while they are this cheap
SCOUTING_PATHS, SCOUTING_SAMPLES = 64, 2  # of a rough training, which finds where the charges should lie
SCOUTING_WORK, MOST_SCOUTINGS = 1e8, 4  # there are more than one while they are this cheap
GRID_SHARE = 0.4  # about, of the gap, where the levels are not exact
LASTING, MOST_VAIN_TRIES = 0.7, 2  # of the gap before a try, and of the target: a try that leaves more was in vain
MOST_FINENESS = 8
BLOCK_BYTES = 64 * 2**20


def days_of(problem: ControlProblem) -> Days:
    assert problem.days is not None
    return problem.days


@dataclass(frozen=True)
class DaySampler(Sampling):
    policy: DayPolicy
    model: Model

    def _futures(self, inner: Resampling | None) -> Futures | None:
        return Futures(self.model, inner.samples, inner.stream, inner.flexible) if inner else None

    def path_cost(self, inner: Resampling | None, subdivisions: int = 0) -> float:
        costs = self.policy.costs
        samples = inner.samples if inner else 0
        return costs.policy_cost(0) + costs.martingale_cost(samples) + (costs.dual_cost(samples) if subdivisions else 0)

    def most_tiles(self, draw: Draw, subdivisions: int) -> int:
        futures = self._futures(draw.inner)
        lattice = self.policy.lattice
        most = min(
            BLOCK_TILES / (futures.set_size if futures else 1),
            1e9 * BLOCK_SHARE * draw.seconds / (LANES * self.path_cost(draw.inner, subdivisions)),
            BLOCK_BYTES / (8 * LANES * (lattice.days.rules.dates + lattice.counts.sum())) if subdivisions else np.inf,
        )
        return max(int(most), 1)

    def outcomes(self, draw: Draw) -> Callable[[Block, Callable[[], None]], PathBounds]:
        futures = self._futures(draw.inner)

        def bounded(block: Block, tick: Callable[[], None]) -> PathBounds:
            dual = block.tiles.start * LANES < draw.dual_paths
            return BlockBounds(self.policy, self.model, futures, block, dual, tick).run()

        return bounded


class DayPlanner(Planner):
    """Its rough value is the most that any trained policy has earned on the expected prices."""

    def __init__(self, problem: ControlProblem) -> None:
        self.problem = problem
        self._earned = -np.inf

    @cached_property
    def plan(self) -> FixedPlan:
        return best_plan(days_of(self.problem), self.prices)

    @property
    def _rough_value(self) -> float:
        return self._earned

    def note(self, policy: DayPolicy, work: Workspace) -> None:
        if self._is_a_bound:
            earned = sum(float(walked.flows()[0][:, 0, 0].sum()) for walked in policy.walk_the_curve(work))
            self._earned = max(self._earned, earned)


class DayTrainer(Fitter):
    intrinsic: DayPlanner

    def __init__(self, problem: ControlProblem, pool: Pool) -> None:
        super().__init__(problem, pool)
        self.intrinsic = DayPlanner(problem)
        self._days = days_of(problem)
        self._levels: dict[int, DayLevels] = {}

    @property
    def lasting_gap(self) -> str | None:
        method = self._method
        is_fixed = method.basis != "auto" or method.training_paths or method.inner_paths or method.outer_paths
        if self._days.total == np.inf or is_fixed or method.pricing_paths:  # A fixed method is the likelier cause.
            return None
        return "the bounds stay apart where a total of cycles binds over few days"

    def levels(self, plan: Plan) -> DayLevels:
        return self._levels.setdefault(plan.fineness, DayLevels(self._days, plan.fineness))

    def costs(self, plan: Plan) -> DayCosts:
        basis = self.basis(plan)
        layers = 1 if self._days.total == np.inf else LAYERS + 2 * (plan.fineness.bit_length() - 1)
        return DayCosts(
            self.levels(plan).counts, basis.size, basis.cost, 0, self._days, self.problem.model.cost, layers
        )

    def training(self, plan: Plan) -> Training:
        return Training(self.problem.model, self.costs(plan), plan, 0)

    def sampler(self, policy: DayPolicy, model: Model) -> DaySampler:
        return DaySampler(policy, model)

    def train(self, plan: Plan, tick: Tick) -> Trained[DayPolicy]:
        layers = self.costs(plan).layers
        policy, value = self._fit(plan, nearer_charges(self._scouted, layers) if layers > 1 else np.zeros(1), tick)
        self.intrinsic.note(policy, self._pool.workspace)
        return Trained(policy, value, None)

    @cached_property
    def _scouted(self) -> DayPolicy:
        """A rough policy. It says about where the charge lies under which the total is just used."""
        rough = Plan(settings.POOREST, SCOUTING_PATHS, Hierarchy("B", 0), 0, SCOUTING_SAMPLES, BY_DAY)
        if not self.problem.can_resample:
            rough = replace(rough, resamples=0, training_paths=first_plan(self).training_paths)
        policy, _ = self._fit(rough, first_charges(self._days, self.problem.model), lambda _: None)
        for _ in range(1, min(int(SCOUTING_WORK / self.training(rough).work), MOST_SCOUTINGS)):
            policy, _ = self._fit(rough, nearer_charges(policy, LAYERS), lambda _: None)
        return policy

    def _fit(self, plan: Plan, charges: Floats, tick: Tick) -> tuple[DayPolicy, float]:
        model = self.problem.model
        pool = self._pool
        values = DayValues(self.levels(plan), self.basis(plan), charges, float(np.mean(abs(model.usual_prices))))
        futures = (
            Futures(model, plan.resamples, Stream.of(self._method.seed, RESAMPLING), True) if plan.resamples else None
        )
        paths = self.paths(plan.training_paths, TRAINING, pool)
        charge, value = DayInduction(values, model, paths, futures, pool).train(tick)
        return DayPolicy(values, model, charge, self.costs(plan)), value


def first_plan(trainer: DayTrainer) -> Plan:
    problem = trainer.problem
    method = problem.request.method
    model = problem.model
    resamples = settings.RESAMPLES if problem.reduces_variance else 0
    plan = Plan(0, settings.FEWEST_PATHS, Hierarchy("B", 0), method.inner_paths or INNER_DAYS, resamples, BY_DAY)
    given = model.paths[0] if model.paths else method.training_paths
    if given:
        most = given / settings.FEWEST_PER_COLUMN[bool(resamples)]
        while method.basis == "auto" and plan.richness > settings.POOREST and trainer.basis(plan).size > most:
            plan = replace(plan, richness=plan.richness - 1)
        return replace(plan, training_paths=given)
    if method.basis == "auto" and not trainer.has_one_axis:
        plan = replace(plan, richness=-1)
    columns = trainer.basis(plan).size
    plan = replace(plan, training_paths=whole_tiles(BY_DAY.paths_per_column.of(model) * columns))
    affordable = min(plan.training_paths * FIRST_WORK / trainer.training(plan).work, MOST_PER_COLUMN * columns)
    return replace(plan, training_paths=max(whole_tiles(affordable), plan.training_paths))


class DayKnobs(Knobs[DayTrainer]):
    _vain_tries = 0  # that left a gap which no knob may close

    def candidates(self, plan: Plan, measured: Measurement, inner_share: float) -> Iterator[Candidate]:
        if self._vain_tries < MOST_VAIN_TRIES:
            yield from super().candidates(plan, measured, inner_share)

    def learn(self, candidate: Candidate, before: Measurement, after: Measurement | None, inner_share: float) -> bool:
        if self._trainer.lasting_gap and after:
            wanted = target_width(self._trainer.problem, after.price)
            self._vain_tries += after.gap > max(LASTING * before.gap, LASTING * wanted)
        return super().learn(candidate, before, after, inner_share)

    def _path_costs(self, plan: Plan) -> Floats:
        costs = self._trainer.costs(plan)
        lower = costs.policy_cost(0) + costs.martingale_cost(plan.inner_paths)
        return np.array([lower, lower + costs.dual_cost(plan.inner_paths)])

    def _grid_part(self, plan: Plan, measured: Measurement) -> float:
        if self._trainer.levels(plan).exact:
            return 0.0
        return max(measured.gap, 0) * (GRID_SHARE if self._trainer.problem.model.deviations.any() else 1)

    def _refined(self, plan: Plan, knob: str) -> Plan | None:
        if knob != "grid" or self._trainer.levels(plan).exact or plan.fineness >= MOST_FINENESS:
            return None
        return replace(plan, fineness=2 * plan.fineness)


DAY_BY_DAY = Engine(DayTrainer, first_plan, DayKnobs)
