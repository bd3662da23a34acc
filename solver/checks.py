"""Refuses a method that makes no sense for its problem, or that asks for more than the limits allow."""

from hrr_wire import Method, PolynomialBasis, PriceRequest, Storage, limits
from hrr_wire.errors import figure, invalid
from solver.analytics.availability import check_outputs
from solver.basis.polynomial import polynomial_size
from solver.control.costs import Shape, memory_bytes, sampling_cost, training_cost
from solver.hrr.hierarchy import Hierarchy
from solver.problem import Problem, build_problem

FEWEST_COLUMNS, FEWEST_PATHS = 12, 256  # what the solver would choose, at the least


def checked_problem(request: PriceRequest) -> Problem:
    problem = build_problem(request)
    _check_options(request.method, problem)
    if isinstance(request.method.basis, PolynomialBasis):
        _check_basis(request.method.basis, problem)
    _check_levels(problem)
    _check_sizes(request.method, problem)
    check_outputs(problem)
    return problem


def _check_options(method: Method, problem: Problem) -> None:
    if method.depth == "adaptive" and method.variant != "A":
        detail = 'depth "adaptive" needs variant "A": B fits all its depths at once, so it cannot stop at one'
        raise invalid("/method/depth", detail)
    cause = "scenarios cannot be resampled" if problem.model.paths else "upper_bound is false"
    if method.outer_paths and not problem.has_upper_bound:
        raise invalid("/method/outer_paths", f"outer_paths is for the upper bound, but {cause}")
    if method.inner_paths and not (problem.has_upper_bound or problem.reduces_variance):
        cause = cause if problem.model.paths else "upper_bound and variance_reduction are false"
        raise invalid("/method/inner_paths", f"inner_paths is for the upper bound and the control variate, but {cause}")
    if not isinstance(method.reinforce_with, str):
        contract = problem.request.contract
        most = contract.capacity if isinstance(contract, Storage) else problem.rules.level_offsets[0]
        most += 0 if problem.rules.spreads or problem.rules.is_option else problem.rules.volume
        for index, level in enumerate(method.reinforce_with):
            if level > most * (1 + 1e-9) or (problem.rules.is_option and level % 1):
                detail = f"{figure(level)} is no level of this contract, whose levels go from 0 to {figure(most)}"
                raise invalid(f"/method/reinforce_with/{index}", detail)


def _check_basis(basis: PolynomialBasis, problem: Problem) -> None:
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


def _check_levels(problem: Problem) -> None:
    counts = problem.level_counts
    for needed, limit, where in (
        (counts.max(), limits.MAX_LEVELS, "on one date"),
        (counts.sum(), limits.MAX_NODES, "over all dates"),
    ):
        if needed > limit:
            detail = f"the contract needs about {needed:,.0f} levels {where}, and the limit is {limit:,}"
            raise invalid("/contract", f"{detail}; use fewer dates, rights or period limits, or a shorter refraction")


def _check_sizes(method: Method, problem: Problem) -> None:
    basis, model = method.basis, problem.model
    columns = polynomial_size(basis, model) if isinstance(basis, PolynomialBasis) else FEWEST_COLUMNS
    hierarchy = Hierarchy(method.variant, 1 if method.depth is None else method.depth)
    own = method.reinforce_with in ("auto", "own")
    members = 1 if own else int(min(problem.level_counts.max(), limits.MAX_REINFORCING_LEVELS))
    shape = Shape(problem.level_counts, columns, 0.1 * columns, hierarchy, members)
    training = method.training_paths or FEWEST_PATHS
    if (needed := memory_bytes(model, shape, training)) > limits.MAX_MEMORY_BYTES:
        field = "/method/training_paths" if memory_bytes(model, shape, FEWEST_PATHS) < needed / 2 else "/method"
        detail = f"this needs about {needed / 2**30:.1f} GiB, and the limit is {limits.MAX_MEMORY_BYTES / 2**30:g}"
        raise invalid(field, f"{detail}; lower training_paths, depth or the basis, or use fewer dates or assets")
    inner = method.inner_paths or 8
    works = {
        "training_paths" if method.training_paths else "depth": training_cost(
            model, shape, training, 8 if problem.reduces_variance else 0
        ),
        "pricing_paths": (method.pricing_paths or 0) * sampling_cost(model, shape, inner * problem.reduces_variance),
        "outer_paths" if method.outer_paths else "inner_paths": (method.outer_paths or FEWEST_PATHS)
        * sampling_cost(model, shape, inner),
    }
    if (work := sum(works.values())) > limits.MAX_WORK:
        field = max(works, key=lambda name: works[name])
        detail = (
            f"this asks for about {work / 3.6e12:,.1f} hours of one core, and the limit is {limits.MAX_WORK / 3.6e12:g}"
        )
        raise invalid(f"/method/{field}", f"{detail}; lower {field}, or leave the sizes to the solver")
