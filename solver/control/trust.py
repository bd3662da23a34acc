"""When the solver cannot stand behind an interval, and gives none."""

from solver.control.bounding import SampledBounds
from solver.problem import ControlProblem

DOUBTFUL_VARIANCE, DOUBTFUL_WIDTH = 6.0, 0.1  # of the log price, and of the price: together they are too much
BIASED_ERRORS, BIASED_SHARE = 6.0, 0.1  # a martingale's mean past both: standard errors, and a share of the notional


def doubt(problem: ControlProblem, bounds: SampledBounds) -> str | None:
    """Why the result has no interval, as a warning; None if it may have one."""
    variance, martingale = problem.model.log_variance, bounds.samples[0].martingale
    rare = f"the log price has a variance of up to {variance:,.3g}, so paths too rare to sample carry the value"
    if problem.rests_on_rare_paths:
        cause = rare
    elif not bounds.upper:
        return None
    elif abs(martingale.mean) > max(BIASED_ERRORS * martingale.error, BIASED_SHARE * problem.notional):
        cause = "the control variate's mean is far from zero, so the sample has missed paths that matter"
    elif variance > DOUBTFUL_VARIANCE and not problem.rules.is_capped:
        if bounds.width <= DOUBTFUL_WIDTH * max(abs(bounds.measured.price), 0.01 * problem.notional):
            return None
        cause = rare
    else:
        return None
    return f"There is no interval, and the price may be far off: {cause}. A volatility of 35% is written 0.35."
