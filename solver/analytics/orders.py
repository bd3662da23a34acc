"""What the next date's orders are weighed against: the value of going on while the later forwards stay as quoted."""

import numpy as np

from solver.arrays import Floats, Workspace, as_tiles, by_path
from solver.hrr.policy import Policy
from solver.models.base import Model
from solver.problem import ControlProblem

CANDIDATES = np.linspace(-1, 1, 63)  # across the stretch that is searched; the middle one is its centre
SEARCHES = 3  # each narrows the stretch to the gap between two candidates
REACH = 2.0  # of the first stretch, in standard deviations of the price
TIE = 1e-9  # the weight of the date's own price: it settles a match that the later forwards leave open


def has_orders(model: Model) -> bool:
    """Says whether the later forwards can stay put. A spot model's follow from the spot, and scenarios have none."""
    return not len(model.spots) and model.paths is None


def quoted_states(model: Model, underlyings: Floats, quoted: float) -> Floats:
    """[row, underlying]: the first date's state at each of these prices. `quoted` is from `quoted_underlying`."""
    if len(model.timeline) == 1:  # There is no later forward, and what is left may be sold at the date's own price.
        return model.states_at(0, np.maximum(underlyings, 1e-9) if model.positive else underlyings)
    return model.states_at(0, np.full(len(underlyings), quoted))


def quoted_underlying(model: Model) -> float:
    """Gives the first date's underlying in whose typical state the later forwards are nearest to today's curve.

    For a date that is some way off this is not the expected one: a lognormal price's mean lies above its median.
    """
    expected = model.expected / model.units
    best = float(expected[0])
    if model.timeline.times[0] == 0 or len(expected) == 1:
        return best
    reach = REACH * float(model.deviations[0])
    for _ in range(SEARCHES):
        moves = reach * CANDIDATES
        tried = best * np.exp(moves) if model.positive else best + moves
        forwards = by_path(model.forwards(0, as_tiles(model.states_at(0, tried))))[:, : len(tried)]
        misses = np.square(forwards - expected[1:, None]).sum(axis=0) + TIE * np.square(tried - expected[0])
        best = float(tried[misses.argmin()])
        reach *= CANDIDATES[1] - CANDIDATES[0]
    return best


def marginal_value(problem: ControlProblem, policy: Policy, quoted: float, work: Workspace) -> float | None:
    """Gives the worth of one more unit of inventory, or of volume still to take, after the expected price's order.

    It is in the first date's money. An option has none, and nor has a contract that leaves no choice on that date.
    """
    model, rules = problem.model, problem.rules
    if rules.is_option:
        return None
    expected = model.expected[:1] / model.units[:1]
    state = quoted_states(model, expected, quoted)
    toward = 1 if rules.spreads else -1  # A swing's level is the volume taken.
    slope = policy.closing_slope(policy.start, state, expected, toward, work)
    return None if slope is None else toward * slope / float(problem.timeline.discounts()[0]) + 0.0
