"""Deltas by quote. The curve is linear in the quotes, so they are a linear map of the deltas by date."""

from hrr_wire import limits
from hrr_wire.outputs import QuoteDelta, Sensitivity
from solver.arrays import Floats
from solver.market.timeline import Timeline
from solver.problem import ControlProblem


def quote_obstacle(problem: ControlProblem) -> str | None:
    """Why this problem has no deltas by quote, if it has none."""
    model, quotes = problem.request.model, problem.request.market.quotes
    if len(problem.model.spots) or problem.model.paths:
        return f"needs a model that moves the forward curve, and {model.type} has its own prices; ask for deltas"
    if quotes is None:
        return "needs the prices as market.quotes; for a forward_curve, ask for deltas"
    most = limits.MAX_BUMPS if problem.has_barrier else limits.MAX_QUOTE_DELTAS
    count = len(quotes) + len(problem.request.market.peak_quotes or ())
    if count > most:
        return f"is limited to {most:,} quotes here, and there are {count:,}; ask for deltas or daily_deltas"
    return None


def quote_weights(problem: ControlProblem) -> Floats:
    """The map, as [quote, date then further day]: how much each forward price rises when one quote rises by 1.

    Apply it to each path's deltas before taking means, since the dates' errors are far from independent.
    """
    return problem.timeline.quote_weights(problem.model.further_days)


def quote_keys(problem: ControlProblem) -> list[str]:
    return [product.key for product in problem.timeline.products]


def as_products(timeline: Timeline, rows: list[Sensitivity]) -> list[QuoteDelta]:
    """Gives the deltas with their load and in MW too, where the market is one of power."""
    unit = timeline.market.unit or "MWh"
    products = {product.key: product for product in timeline.products}
    deltas = []
    for row in rows:
        product = products[row.key]
        delta = QuoteDelta(**dict(row))
        if product.hours and unit.lower() == "mwh":
            load = "peak" if product.is_peak else "base"
            delta = delta.model_copy(
                update={"load": load, "hours": product.hours, "megawatts": row.value / product.hours}
            )
        deltas.append(delta)
    return deltas
