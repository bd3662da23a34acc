"""How many paths the final sample needs, from what a pilot measured."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hrr_wire import limits
from solver.bounds.estimates import Rarity, Z
from solver.control.trainer import whole_tiles
from solver.problem import Problem

# In a final sample, so that its mean is close to normal. A dear path is a sum over many dates, and close by itself.
FEWEST_PATHS, FEWEST_DEAR_PATHS, DEAR = 1024, 384, 1e9
MARGIN, GAP_MARGIN = 0.88, 1.1  # for a pilot's own noise
ROUNDING = 1e-12  # of the notional: no tolerance is finer


@dataclass(frozen=True)
class Reading:
    """What a sample says of a plan. Deviations and costs are of one path."""

    price: float
    gap: float
    allowance: float  # the grid's part of the gap
    lower_deviation: float
    upper_deviation: float
    lower_cost: float
    upper_cost: float
    rarity: Rarity


class Sizes(NamedTuple):
    pricing: int
    outer: int
    cost: float
    reaches: bool


def target_width(problem: Problem, price: float) -> float:
    relative = problem.request.method.tolerance * abs(price)
    return max(relative, problem.absolute_tolerance(price), ROUNDING * problem.notional)


def is_joint(problem: Problem) -> bool:
    """Whether both bounds come from the same paths."""
    method = problem.request.method
    return problem.has_upper_bound and problem.reduces_variance and method.pricing_paths in (None, method.outer_paths)


def given_sizes(problem: Problem) -> tuple[int | None, int | None]:
    """The pricing and the outer paths that are not the solver's to choose."""
    method = problem.request.method
    if is_joint(problem):
        return method.outer_paths, method.outer_paths
    pricing = problem.model.paths[1] if problem.model.paths else method.pricing_paths
    return pricing, method.outer_paths if problem.has_upper_bound else 0


def _fewest(path_cost: float) -> float:
    return min(max(DEAR / path_cost, FEWEST_DEAR_PATHS), FEWEST_PATHS)


def size_sample(problem: Problem, reading: Reading, at_best: bool = False) -> Sizes:
    """The cheapest sizes that reach the target. If none do: the most, or `at_best` those past which little is won."""
    lower, upper = Z * reading.lower_deviation, Z * reading.upper_deviation
    given, joint = given_sizes(problem), is_joint(problem)
    parts = [(lower * (1 if problem.has_upper_bound else 2), reading.lower_cost, given[0])]
    if joint:
        parts = [(lower + upper, reading.upper_cost, given[1])]
    elif problem.has_upper_bound:
        parts.append((upper, reading.upper_cost, given[1]))
    fixed = GAP_MARGIN * max(reading.gap, 0) + sum(noise / math.sqrt(paths) for noise, _, paths in parts if paths)
    room = MARGIN * (target_width(problem, reading.price) - fixed)
    reaches, room = room > 0, max(room, 0.1 * fixed if at_best else 1e-150)
    # Least cost for a given sum of noises: paths in proportion to (noise / cost) ** (2 / 3).
    spread = sum(noise ** (2 / 3) * cost ** (1 / 3) for noise, cost, paths in parts if not paths)
    roots = [spread / room * (noise / cost) ** (1 / 3) for noise, cost, _ in parts]
    for_rarity = reading.rarity.paths_for(room / (2 * Z))
    counts = [
        paths or whole_tiles(min(max(min(root, 1e9) ** 2, _fewest(cost), for_rarity), limits.MAX_PRICING_PATHS))
        for root, (_, cost, paths) in zip(roots, parts, strict=True)
    ]
    cost = sum(count * part[1] for count, part in zip(counts, parts, strict=True))
    return Sizes(counts[0], counts[-1] if problem.has_upper_bound else 0, cost, reaches)
