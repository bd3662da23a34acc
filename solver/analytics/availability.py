"""Refuses an output that has no meaning for its contract and model."""

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.analytics.keys import alike_assets, days, has_spots, months
from solver.analytics.quote_deltas import quote_obstacle
from solver.problem import Problem


def check_outputs(problem: Problem) -> None:
    for index, name in enumerate(problem.request.outputs):
        if cause := _obstacle(name, problem):
            raise invalid(f"/outputs/{index}", f"{name} {cause}")


def _obstacle(name: str, problem: Problem) -> str | None:
    model, timeline = problem.model, problem.timeline
    if name == "greeks" and model.paths:
        return "needs a model with volatilities to change, and scenarios have none"
    if name == "rolling_intrinsic" and model.paths:
        return "needs a forward curve on each path and date, and scenarios have none"
    if name == "rolling_intrinsic" and len(timeline) * problem.level_counts.sum() > limits.MAX_ROLLING_WORK:
        return f"is too much work here: dates times the levels of all dates is limited to {limits.MAX_ROLLING_WORK:,}"
    if name == "daily_deltas" and model.prices > 1 and problem.rules.on != "single":
        return "needs one delivered price, and this contract is on several; ask for deltas"
    if name == "quote_deltas":
        return quote_obstacle(problem)
    if name == "greeks" or (name in ("deltas", "daily_deltas") and problem.has_barrier):
        by_spot = has_spots(problem.request) or name == "greeks"
        keys = (
            days(timeline).keys if name == "daily_deltas" else alike_assets(model) if by_spot else months(timeline).keys
        )
        if len(keys) > limits.MAX_BUMPS:
            return (
                f"reprices here for each of {len(keys):,} unlike assets or periods, and the limit is {limits.MAX_BUMPS}"
            )
    return None
