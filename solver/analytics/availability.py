"""Refuses an output that has no meaning for its contract and model."""

from collections.abc import Sized

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.analytics.differences import spot_is_state
from solver.analytics.foresight import foresight_obstacle
from solver.analytics.keys import days, months
from solver.analytics.quote_deltas import quote_obstacle
from solver.control.settings import CONTROL_PATHS, FEWEST_PATHS
from solver.hrr.costs import BEST_MOVE, Costs
from solver.problem import ControlProblem

DATE_WORK = {"intrinsic": 1e5, "triggers": 4e5, "profile": 5e4, "rolling_intrinsic": 3e5}  # outside the kernels
NOT_BY_DAY = {
    "triggers": "a period's volume depends on all of its day's prices; ask for decision, which has the day's plan",
    "rolling_intrinsic": "it makes a new plan in every period, and a day's plan cannot be changed",
}


def check_outputs(problem: ControlProblem) -> None:
    for index, name in enumerate(problem.request.outputs):
        if cause := _obstacle(name, problem):
            raise invalid(f"/outputs/{index}", f"{name} {cause}")


def least_output_work(problem: ControlProblem, costs: Costs) -> float:
    """In nominal nanoseconds: what the outputs cost on their fewest paths."""
    asked, model = problem.request.outputs, problem.model
    path = costs.policy_cost(1) + costs.martingale_cost(CONTROL_PATHS)
    repricings = sum(2 * len(_repriced(name, problem)) for name in asked)
    planning = costs.dates * (BEST_MOVE * costs.counts.sum() + 6 * costs.dates * model.prices) / 2
    by_date = sum(work * costs.dates for name, work in DATE_WORK.items() if name in asked)
    return float(FEWEST_PATHS * (repricings * path + (planning if "rolling_intrinsic" in asked else 0)) + by_date)


def _repriced(name: str, problem: ControlProblem) -> Sized:
    """The spots or periods that an output reprices for."""
    if name == "greeks" or (name == "deltas" and problem.has_barrier and len(problem.model.spots)):
        return problem.model.alike() or ["curve"]
    if name in ("deltas", "daily_deltas") and problem.has_barrier:
        return (months if name == "deltas" else days)(problem.timeline).keys
    return []


def _obstacle(name: str, problem: ControlProblem) -> str | None:
    model, timeline = problem.model, problem.timeline
    if name == "greeks" and model.paths:
        return "needs a model with volatilities to change, and scenarios have none"
    if problem.days is not None and name in NOT_BY_DAY:
        return f'has no meaning with nomination "day_ahead": {NOT_BY_DAY[name]}'
    if problem.days is not None and name == "greeks" and spot_is_state(model):
        return 'with nomination "day_ahead" needs mean_reverting, forward_factors or three_factor_seasonal'
    if name == "rolling_intrinsic" and model.paths:
        return "needs a forward curve on each path and date, and scenarios have none"
    if name == "rolling_intrinsic" and len(timeline) * problem.level_counts.sum() > limits.MAX_ROLLING_WORK:
        return f"is too much work here: dates times the levels of all dates is limited to {limits.MAX_ROLLING_WORK:,}"
    if name == "daily_deltas" and model.prices > 1 and problem.rules.on != "single":
        return "needs one delivered price, and this contract is on several; ask for deltas"
    if name == "foresight":
        return foresight_obstacle(problem)
    if name == "quote_deltas":
        return quote_obstacle(problem)
    if (count := len(_repriced(name, problem))) > limits.MAX_BUMPS:
        return f"reprices here for each of {count:,} unlike assets or periods, and the limit is {limits.MAX_BUMPS}"
    return None
