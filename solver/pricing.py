"""From a request to its result."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from hrr_wire import PriceRequest, Progress, Result
from hrr_wire.result import Grid, MethodUsed
from solver.analytics.outputs import Outputs
from solver.analytics.priced import Priced
from solver.checks import checked_problem
from solver.control.bounding import control_paths
from solver.control.clock import Clock
from solver.control.controller import Controller, Solution
from solver.control.sizing import target_width
from solver.control.trust import doubt
from solver.nomination.choice import engine_for
from solver.problem import ControlProblem
from solver.threads import thread_pool

CONFIDENCE = 0.95
FEW_PATHS = 100


@cache
def release() -> str:
    return version("hrr-pricer")


def run(request: PriceRequest, on_progress: Callable[[Progress], None] | None, threads: int | None) -> Result:
    clock = Clock(request.method.time_limit, on_progress)
    return solve(checked_problem(request), clock, threads)


def solve(problem: ControlProblem, clock: Clock, threads: int | None) -> Result:
    with thread_pool(threads) as pool:
        solution = Controller(problem, engine_for(problem), clock, pool).run()
        result = _without_outputs(problem, solution, clock)  # first, since the greeks may let the fit go
        outputs = Outputs(Priced(problem, solution, clock, pool)).compute()
    timings, warnings = {"total": clock.elapsed, **clock.timings}, result.warnings + outputs.warnings
    return Result(**dict(result) | outputs.fields | {"timings": timings, "warnings": warnings})


def _without_outputs(problem: ControlProblem, solution: Solution, clock: Clock) -> Result:
    bounds, fit = solution.bounds, solution.fits.of(solution.plan)
    doubted, lattice = doubt(problem, bounds), fit.policy.lattice
    upper = None if doubted else bounds.upper
    return Result(
        price=bounds.measured.price if upper else bounds.lower.value,
        lower=bounds.lower,
        upper=upper,
        interval=bounds.interval if upper else None,
        confidence=CONFIDENCE,
        converged=solution.converged and not doubted,
        regression_value=fit.regression_value,
        grid=Grid(levels=int(lattice.counts.max()), exact=lattice.exact, allowance=bounds.measured.allowance),
        method=_method_used(problem, solution),
        rounds=clock.rounds,
        timings=clock.timings,
        warnings=problem.warnings + ([doubted] if doubted else _warnings(problem, solution)),
    )


def _method_used(problem: ControlProblem, solution: Solution) -> MethodUsed:
    method, plan, (below, above) = problem.request.method, solution.plan, solution.bounds.samples
    fit = solution.fits.of(plan)
    sets = "own" if method.reinforce_with == "auto" else method.reinforce_with
    return MethodUsed(
        release=release(),
        seed=method.seed,
        variant=method.variant,
        depth=plan.hierarchy.depth if isinstance(plan.hierarchy.depth, int) else fit.policy.values.depth,
        residuals=fit.residuals,
        basis=method.basis,
        basis_size=fit.policy.values.basis.size,
        reinforce_with=sets if isinstance(sets, str) else list(sets),
        truncation=method.truncation,
        training_paths=plan.training_paths,
        pricing_paths=below.lower.count,
        outer_paths=above.upper.count if problem.has_upper_bound else None,
        inner_paths=plan.inner_paths if problem.has_upper_bound else control_paths(problem, plan) or None,
        upper_bound=problem.has_upper_bound,
        variance_reduction=problem.reduces_variance,
        tolerance=method.tolerance,
        absolute_tolerance=problem.absolute_tolerance(solution.bounds.measured.price),
    )


def _warnings(problem: ControlProblem, solution: Solution) -> list[str]:
    bounds, warnings = solution.bounds, []
    below, above = bounds.samples
    if solution.cuts:
        warnings.append(f"To meet time_limit, {' and '.join(solution.cuts)}.")
    if not solution.converged:
        warnings.append(_held_back(problem, solution))
    elif bounds.cut:
        warnings.append("The sample was cut short by time_limit.")
    nested = bounds.measured.gap_deviation is not None or not problem.has_upper_bound
    if (paths := below.lower.count if nested else min(below.lower.count, above.upper.count)) < FEW_PATHS:
        warnings.append(f"With only {paths} paths, a standard error is itself uncertain.")
    elif below.lower.lopsided and bounds.lower.standard_error > 0.1 * target_width(problem, bounds.measured.price):
        warnings.append("One path makes most of the variance, so the standard errors are themselves uncertain.")
    return warnings


def _held_back(problem: ControlProblem, solution: Solution) -> str:
    bounds, measured = solution.bounds, solution.bounds.measured
    parts = {
        "sampling noise, which more paths would lower": bounds.width - measured.gap,
        "the gap between the bounds, which needs a better fit or more inner paths": measured.gap
        - measured.allowance / 2,
        "the allowance for the grid of levels": measured.allowance / 2,
    }
    if solution.out_of_time:
        cause = "time_limit was reached"
    elif solution.fits.trainer.lasting_gap and problem.has_upper_bound:
        cause = solution.fits.trainer.lasting_gap
    else:
        cause = "there are too few scenarios" if problem.model.paths else "method fixes the basis or a sample size"
    subject = "The interval" if bounds.upper else "The lower bound's own 95% range"
    return (
        f"{subject} is {bounds.width:.3g} wide, against {target_width(problem, measured.price):.3g} asked: {cause}. "
        f"Most of it is {max(parts, key=lambda name: parts[name])}."
    )
