"""How many paths a final sample needs, from what an earlier sample measured."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hrr_wire import limits
from solver.bounds.estimates import Rarity, Z
from solver.control import settings
from solver.control.plan import whole_tiles
from solver.control.regimes import Regime
from solver.problem import ControlProblem

CANDIDATES = 2 ** np.arange(0, 26, 1 / 8)  # multiples of the fewest paths, among which the cheapest is sought


@dataclass(frozen=True)
class Measurement:
    """What a sample says of a plan. Deviations and costs are of one path."""

    price: float
    gap: float
    allowance: float  # what the upper bound adds for the grid
    lower_deviation: float
    upper_deviation: float
    gap_deviation: float | None  # None if every path has the dual bound, or if that has paths of its own
    lower_cost: float
    upper_cost: float
    rarity: Rarity
    regime: Regime


class Sizes(NamedTuple):
    pricing: int
    outer: int
    cost: float = 0.0
    reaches: bool = True


def target_width(problem: ControlProblem, price: float) -> float:
    relative = problem.request.method.tolerance * abs(price)
    return max(relative, problem.absolute_tolerance(price), settings.ROUNDING * problem.notional)


def is_joint(problem: ControlProblem) -> bool:
    """Whether the dual bound's paths are among the lower bound's, or else a sample of their own."""
    return problem.has_upper_bound and problem.reduces_variance


def given_sizes(problem: ControlProblem) -> tuple[int | None, int | None]:
    """The pricing and the outer paths that are not the solver's to choose."""
    method = problem.request.method
    if is_joint(problem):
        return method.pricing_paths or method.outer_paths, method.outer_paths
    pricing = problem.model.paths[1] if problem.model.paths else method.pricing_paths
    if problem.rests_on_rare_paths:  # no number of paths would do
        pricing = pricing or settings.PILOT_PATHS[1]
    return pricing, method.outer_paths if problem.has_upper_bound else 0


def sample_cost(problem: ControlProblem, measured: Measurement, pricing: Any, outer: Any) -> Any:
    shared = np.minimum(pricing, outer) if is_joint(problem) else 0
    return outer * measured.upper_cost + (pricing - shared) * measured.lower_cost


def noise(problem: ControlProblem, measured: Measurement, pricing: Any, outer: Any) -> Any:
    """What the standard errors add to the interval's width. The sizes may be arrays."""
    lower = measured.lower_deviation / np.sqrt(pricing)
    if not problem.has_upper_bound:
        return 2 * Z * lower
    variance = measured.upper_deviation**2 / outer
    if measured.gap_deviation is not None:
        many = np.maximum(pricing, outer)
        variance = measured.upper_deviation**2 / many + measured.gap_deviation**2 * (1 / outer - 1 / many)
    return Z * (lower + np.sqrt(variance))


def _fewest(measured: Measurement) -> tuple[float, float]:
    """Gives the fewest pricing and outer paths of a final sample."""
    if measured.regime.fewest_paths:
        return measured.regime.fewest_paths
    counts = np.clip(
        settings.DEAR_SAMPLE / np.array([measured.lower_cost, measured.upper_cost]),
        settings.FINAL_DEAR_PATHS,
        settings.FINAL_PATHS,
    )
    return counts[0], counts[1]


def size_sample(problem: ControlProblem, measured: Measurement, at_best: bool = False) -> Sizes:
    """The cheapest sizes that reach the target. If none do: the most, or `at_best` those past which little is won."""
    given = given_sizes(problem)
    target = target_width(problem, measured.price)
    gap = settings.GAP_MARGIN * max(measured.gap, 0)
    pricing, outer = (
        np.array([float(size)]) if size is not None else np.minimum(fewest * CANDIDATES, limits.MAX_PRICING_PATHS)
        for size, fewest in zip(given, _fewest(measured), strict=True)
    )
    if is_joint(problem) and measured.gap_deviation is None and given == (None, None):
        pricing = outer
    else:
        pricing, outer = (
            part.ravel()
            for part in np.meshgrid(pricing[:: 1 + (len(outer) > 1)], outer[:: 4 if len(pricing) > 1 else 1])
        )
    if is_joint(problem) and given[0] is None:
        pricing = np.maximum(pricing, outer)
    noises, costs = noise(problem, measured, pricing, outer), sample_cost(problem, measured, pricing, outer)
    fixed = gap + np.min(noises)
    room = settings.MARGIN * (target - fixed)
    reaches = room > 0
    room = max(room, 0.1 * fixed if at_best else 0)
    best = int(np.argmin(np.where(noises <= np.min(noises) + room, costs, math.inf)))
    for_rarity = min(measured.rarity.paths_for(max(room, 1e-150) / (2 * Z)), limits.MAX_PRICING_PATHS)
    counts = (
        given[0] or whole_tiles(max(pricing[best], for_rarity)),
        whole_tiles(max(outer[best], for_rarity if measured.gap_deviation is None else 0))
        if given[1] is None
        else given[1],
    )
    if is_joint(problem) and given[1] is None:
        counts = counts[0], min(counts)
    return Sizes(*counts, float(sample_cost(problem, measured, *counts)), bool(reaches))
