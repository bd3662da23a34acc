"""What a holder would earn, in the mean, who knew all of a path's prices in advance."""

from dataclasses import replace

import numpy as np

from hrr_wire import Estimate, InvalidRequest, Storage, Swing
from solver.analytics.priced import Priced
from solver.analytics.sampling import Budget, draw_moments, relative_error
from solver.arrays import LANES, Workspace
from solver.bounds.estimates import Moments
from solver.models.paths import Simulated
from solver.models.process import Block
from solver.nomination.charges import first_charges
from solver.nomination.costs import DayCosts
from solver.nomination.engine import days_of
from solver.nomination.hindsight import SEARCHES, with_foresight
from solver.nomination.levels import DayLevels
from solver.nomination.values import DayValues
from solver.problem import ControlProblem, build_problem

SHARE, PATHS = 0.2, (64, 8192)  # of the price's own work
ERROR, MOST_WORK = 0.001, 3e9  # the sample grows until that share of the value, or this work, is reached
BLOCK_POINTS = 2**21  # paths times dates


def foresight_obstacle(problem: ControlProblem) -> str | None:
    if not isinstance(problem.request.contract, Swing | Storage) or problem.timeline.parts is None:
        return "is for a swing or a storage on a schedule of hours or shorter periods"
    if problem.model.paths:
        return "needs a model that can be simulated, and scenarios cannot"
    try:
        _by_day(problem)
    except InvalidRequest as error:
        return f"cannot be had for a contract with {error.faults[0].pointer.rpartition('/')[2]}"
    return None


def _by_day(problem: ControlProblem) -> ControlProblem:
    """With all prices known it makes no difference when a period is decided, so the plan is solved day by day."""
    if problem.days is not None:
        return problem
    contract = problem.request.contract.model_copy(update={"nomination": "day_ahead"})
    return replace(build_problem(problem.request.model_copy(update={"contract": contract})), model=problem.model)


def foresight(priced: Priced) -> Estimate:
    model = priced.problem.model
    days = days_of(_by_day(priced.problem))
    charges = first_charges(days, model) if days.total < np.inf else np.zeros(1)
    basis = priced.walker.values.basis  # It is never read: no value is fitted here.
    values = DayValues(DayLevels(days), basis, charges, float(np.mean(abs(model.usual_prices))))
    runs = [days.dates(day) for day in range(len(days))]
    stream = priced.stream(6)._replace(mirrored=True)

    def task(tiles: range, work: Workspace) -> Moments:
        states = Simulated(model, Block(stream, tiles, work)).states(runs)
        prices = [model.underlyings(*each, work).copy() for each in zip(runs, states, strict=True)]
        earned = with_foresight(values, prices, work)
        return Moments.of(((earned[::2] + earned[1::2]) / 2).ravel())

    costs = DayCosts(values.levels.counts, 0, 0, 0, days, model.cost, len(charges))
    cost = costs.dual_cost(0) * (SEARCHES + 2 if values.rationed else 1)
    budget = Budget(cost, SHARE, PATHS, MOST_WORK, BLOCK_POINTS // (LANES * days.rules.dates))
    return draw_moments(priced, budget, task, lambda moments: relative_error(moments) / ERROR).estimate()
