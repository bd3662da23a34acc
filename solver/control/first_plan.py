"""The plan that the controller begins with: what the request fixes, and otherwise the cheapest that is often enough."""

from dataclasses import replace

import numpy as np

from solver.arrays import Floats, Ints
from solver.control import settings
from solver.control.plan import Plan, Training, whole_tiles
from solver.control.regimes import EXACT, PROJECTED
from solver.control.trainer import Trainer
from solver.hrr.hierarchy import Hierarchy
from solver.problem import ControlProblem


def outline(problem: ControlProblem, counts: Floats | Ints) -> Plan:
    """All that can be chosen before the basis is known, with the fewest training paths."""
    method, model, resampled = problem.request.method, problem.model, problem.reduces_variance
    many = counts.mean() >= settings.MANY_LEVELS or (len(counts) > settings.MANY_DATES and not problem.rules.is_option)
    # A basis that the user chose may be too poor to stand for the values, and a barrier makes them jump.
    projected = bool(many and resampled and method.basis == "auto" and not problem.has_barrier)
    simple = not model.noise.uniforms and (projected or model.noise.normals == 1)
    resamples = 0 if not resampled else settings.RESAMPLES if simple else settings.MANY_RESAMPLES
    inner = method.inner_paths or settings.INNER_PER_RESAMPLE * resamples or settings.PLAIN_INNER_PATHS
    resamples = settings.RESAMPLES if projected else resamples
    hierarchy = Hierarchy(method.variant, 1 if method.depth is None else method.depth)
    return Plan(0, settings.FEWEST_PATHS, hierarchy, inner, resamples, PROJECTED if projected else EXACT)


def first_plan(trainer: Trainer) -> Plan:
    problem, levels = trainer.problem, trainer.first_lattice.counts
    method, plan = problem.request.method, outline(problem, levels)
    given = problem.model.paths[0] if problem.model.paths else method.training_paths
    if method.basis == "auto" and plan.resamples and trainer.has_one_axis:
        richness = next((richness for most, richness in settings.ONE_AXIS_RICHNESS if levels.mean() < most), 1)
        plan = replace(plan, richness=richness)
    while True:
        columns = trainer.basis(plan).size
        chosen = max(plan.regime.paths_per_column.of(problem.model) * columns, plan.regime.fewest_training_paths)
        plan = replace(plan, training_paths=given or whole_tiles(chosen))
        trainable = not given or given >= columns * settings.FEWEST_PER_COLUMN[bool(plan.resamples)]
        fits = trainer.training(plan).memory <= settings.FIRST_BYTES
        if method.basis != "auto" or plan.richness == settings.POOREST or (trainable and fits):
            return plan if given or problem.rests_on_rare_paths else _sized(trainer, plan, columns)
        plan = replace(plan, richness=plan.richness - 1)


def _sized(trainer: Trainer, plan: Plan, columns: int) -> Plan:
    """More paths for noisy targets, if they are cheap, and fewer for resampled ones, if they are dear."""
    work, paths = trainer.training(plan).work, plan.training_paths
    if not plan.resamples:
        affordable = paths * settings.PLAIN_WORK / work
        return replace(plan, training_paths=whole_tiles(max(min(settings.PLAIN_PATHS, affordable), paths)))
    if work <= settings.DEAR_TRAINING:
        return plan
    if plan.regime.lean_share:
        return replace(plan, training_paths=whole_tiles(plan.regime.lean_share * paths))
    inner = trainer.problem.request.method.inner_paths or plan.inner_paths // 2
    plan = replace(plan, resamples=plan.resamples // 2, inner_paths=inner)
    lean = paths * min(settings.DEAR_TRAINING / trainer.training(plan).work, 1)
    return replace(plan, training_paths=whole_tiles(max(lean, settings.LEAN_PATHS_PER_COLUMN * columns)))


def least_work(training: Training) -> float:
    """Of training and bounds on the fewest paths: what is done even past the time limit."""
    costs = training.costs
    plan = replace(training.plan, training_paths=settings.FEWEST_PATHS)
    path = costs.policy_cost(1) + costs.martingale_cost(plan.inner_paths) + costs.hindsight_cost(0)
    return training._replace(plan=plan).work + settings.FEWEST_PATHS * path


def within_time(training: Training, seconds: float) -> Plan:
    """The plan, with its inner paths and its depth halved for as long as that is what the least work needs."""
    plan = training.plan
    while (work := least_work(training.with_plan(plan))) > 1e9 * settings.LEAST_WORK_SHARE * seconds:
        depth, cuts = plan.hierarchy.deepest(training.costs.dates), []
        if plan.inner_paths > settings.RESAMPLES:
            cuts.append(replace(plan, inner_paths=max(plan.inner_paths // 2, settings.RESAMPLES)))
        if depth > 1:
            cuts.append(replace(plan, hierarchy=plan.hierarchy._replace(depth=depth // 2)))
        works = [least_work(training.with_plan(cut)) for cut in cuts]
        if not cuts or min(works) > 0.9 * work:
            break
        plan = cuts[int(np.argmin(works))]
    return plan
