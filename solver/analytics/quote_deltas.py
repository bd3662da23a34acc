"""Deltas by quote. The daily curve is linear in the quotes, so they are a linear map of the deltas by date."""

import numpy as np

from hrr_wire import limits
from solver.arrays import Floats
from solver.problem import ControlProblem


def quote_obstacle(problem: ControlProblem) -> str | None:
    """Why this problem has no deltas by quote, if it has none."""
    model, quotes = problem.request.model, problem.request.market.quotes
    if len(problem.model.spots) or problem.model.paths:
        return f"needs a model that moves the forward curve, and {model.type} has its own prices; ask for deltas"
    if quotes is None:
        return "needs the prices as market.quotes; for a forward_curve, ask for deltas"
    most = limits.MAX_BUMPS if problem.has_barrier else limits.MAX_QUOTE_DELTAS
    if len(quotes) > most:
        return f"is limited to {most:,} quotes here, and there are {len(quotes):,}; ask for deltas or daily_deltas"
    return None


def quote_weights(problem: ControlProblem) -> Floats:
    """The map, as [quote, date then further day]: how much each forward price rises when one quote rises by 1.

    Apply it to each path's deltas before taking means, since the dates' errors are far from independent.
    """
    timeline, further = problem.timeline, problem.model.further_days
    weights = timeline.means(timeline.quoted.weights(timeline.deliveries.calendar("quotes")))
    return np.hstack([weights, timeline.quoted.weights(further)]) if further else weights
