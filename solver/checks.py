"""Refuses a method that makes no sense for its problem, or that asks for more than the limits allow."""

from dataclasses import replace

from hrr_wire import Method, PolynomialBasis, PriceRequest, Storage, limits
from hrr_wire.errors import figure, invalid
from solver.analytics.availability import check_outputs, least_output_work
from solver.basis.polynomial import polynomial_size
from solver.control import settings
from solver.control.first_plan import least_work, outline, within_time
from solver.control.plan import Training
from solver.problem import ControlProblem, build_problem

FEWEST_COLUMNS, FEWEST_PATHS = 12, 256  # what the solver would choose, at the least
COLUMN_COST = 1.2  # about, in nominal nanoseconds
OVERRUN_SECONDS = 0.5  # the least work may take this much more than the time limit


def checked_problem(request: PriceRequest) -> ControlProblem:
    problem = build_problem(request)
    _check_options(request.method, problem)
    if problem.days is not None:
        _check_unreinforced(request.method)
    _check_sets(request.method, problem)
    if isinstance(request.method.basis, PolynomialBasis):
        _check_basis(request.method.basis, problem)
    _check_levels(problem)
    training = _least_training(problem)
    _check_sizes(request.method, training)
    _check_time(problem, training)
    check_outputs(problem)
    return problem


def _check_options(method: Method, problem: ControlProblem) -> None:
    if method.depth == "adaptive" and method.variant != "A":
        detail = 'depth "adaptive" needs variant "A": B fits all its depths at once, so it cannot stop at one'
        raise invalid("/method/depth", detail)
    if problem.rests_on_rare_paths:  # its result says why it has no upper bound
        return
    cause = "scenarios cannot be resampled" if problem.model.paths else "upper_bound is false"
    if method.outer_paths and not problem.has_upper_bound:
        raise invalid("/method/outer_paths", f"outer_paths is for the upper bound, but {cause}")
    if method.inner_paths and not (problem.has_upper_bound or problem.reduces_variance):
        cause = cause if problem.model.paths else "upper_bound and variance_reduction are false"
        raise invalid("/method/inner_paths", f"inner_paths is for the upper bound and the control variate, but {cause}")


def _check_unreinforced(method: Method) -> None:
    for name in ("variant", "depth", "reinforce_with", "truncation", "variance_reduction"):
        if getattr(method, name) != getattr(Method(), name) and not (name == "depth" and method.depth == 0):
            detail = f'{name} is for contracts that are decided date by date, but nomination is "day_ahead"'
            raise invalid(f"/method/{name}", f"{detail}; leave it out")


def _check_sets(method: Method, problem: ControlProblem) -> None:
    if not isinstance(method.reinforce_with, str):
        contract = problem.request.contract
        most = contract.capacity if isinstance(contract, Storage) else problem.rules.level_offsets[0]
        most += 0 if problem.rules.spreads or problem.rules.is_option else problem.rules.volume
        for index, level in enumerate(method.reinforce_with):
            if level > most * (1 + 1e-9) or (problem.rules.is_option and level % 1):
                detail = f"{figure(level)} is no level of this contract, whose levels go from 0 to {figure(most)}"
                raise invalid(f"/method/reinforce_with/{index}", detail)


def _check_basis(basis: PolynomialBasis, problem: ControlProblem) -> None:
    model = problem.model
    count = len(model.variables)
    for index, chosen in enumerate(basis.on or ()):
        if chosen >= count:
            detail = f"on has the index {chosen}, but the model's prices or factors go from 0 to {count - 1}"
            raise invalid(f"/method/basis/on/{index}", detail)
        if chosen in (basis.on or ())[:index]:
            raise invalid(f"/method/basis/on/{index}", f"on has the index {chosen} twice")
    if basis.sorted and model.variables.max() >= model.prices:
        raise invalid("/method/basis/sorted", "sorted needs a basis in prices, but this model's is in its factors")
    if basis.payoff and problem.rules.spreads:
        raise invalid("/method/basis/payoff", "payoff is for options and swings; a storage has no one payoff")
    if (size := polynomial_size(basis, model)) > limits.MAX_BASIS_SIZE:
        detail = f"this basis has {size:,} functions, and the limit is {limits.MAX_BASIS_SIZE:,}"
        raise invalid("/method/basis/degree", f"{detail}; lower its degree or pick prices with on")


def _check_levels(problem: ControlProblem) -> None:
    counts = problem.level_counts
    for needed, limit, where in (
        (counts.max(), limits.MAX_LEVELS, "on one date"),
        (counts.sum(), limits.MAX_NODES, "over all dates"),
    ):
        if needed > limit:
            detail = f"the contract needs about {needed:,.0f} levels {where}, and the limit is {limit:,}"
            raise invalid("/contract", f"{detail}; use fewer dates, rights or period limits, or a shorter refraction")


def _least_training(problem: ControlProblem) -> Training:
    """What the request fixes, and otherwise less than the solver would choose."""
    method, model, counts = problem.request.method, problem.model, problem.level_counts
    columns = polynomial_size(method.basis, model) if isinstance(method.basis, PolynomialBasis) else FEWEST_COLUMNS
    plan = replace(outline(problem, counts), training_paths=method.training_paths or FEWEST_PATHS)
    members = 1 if method.reinforce_with in ("auto", "own") else int(min(counts.max(), limits.MAX_REINFORCING_LEVELS))
    depth = plan.hierarchy.deepest(len(problem.timeline))
    costs = plan.regime.expectation.costs(counts, columns, model.cost + COLUMN_COST * columns, depth)
    return Training(model, costs, plan, members)


def _check_time(problem: ControlProblem, training: Training) -> None:
    limit = problem.request.method.time_limit
    least = training.with_plan(within_time(training, limit))
    seconds = (least_work(least) + least_output_work(problem, least.costs)) / 1e9
    if seconds > limit + OVERRUN_SECONDS:
        detail = (
            f"time_limit is {limit:g} s, but even {settings.FEWEST_PATHS} paths of this job take about {seconds:,.0f} s"
        )
        raise invalid("/method/time_limit", f"{detail}; raise it, or use fewer dates, assets or outputs")


def _check_sizes(method: Method, training: Training) -> None:
    if (needed := training.memory) > limits.MAX_MEMORY_BYTES:
        fewest = training._replace(plan=replace(training.plan, training_paths=FEWEST_PATHS))
        field = "/method/training_paths" if fewest.memory < needed / 2 else "/method"
        detail = f"this needs about {needed / 2**30:.1f} GiB, and the limit is {limits.MAX_MEMORY_BYTES / 2**30:g}"
        raise invalid(field, f"{detail}; lower training_paths, depth or the basis, or use fewer dates or assets")
    policy = training.costs.policy_cost(0)
    martingale = training.costs.martingale_cost(method.inner_paths or settings.CONTROL_PATHS)
    works = {
        "training_paths" if method.training_paths else "depth": training.work,
        "pricing_paths": (method.pricing_paths or 0) * (policy + (martingale if training.plan.resamples else 0)),
        "outer_paths" if method.outer_paths else "inner_paths": (method.outer_paths or FEWEST_PATHS)
        * (policy + martingale),
    }
    if (work := sum(works.values())) > limits.MAX_WORK:
        field = max(works, key=lambda name: works[name])
        detail = (
            f"this asks for about {work / 3.6e12:,.1f} hours of one core, and the limit is {limits.MAX_WORK / 3.6e12:g}"
        )
        raise invalid(f"/method/{field}", f"{detail}; lower {field}, or leave the sizes to the solver")
