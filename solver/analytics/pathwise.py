"""Vega and rho along the paths, with every decision held: an optimal policy's own change is of second order."""

import numpy as np

from hrr_wire.outputs import Sensitivity
from solver.analytics.differences import sensitivities
from solver.analytics.priced import Priced
from solver.analytics.sampling import Budget, draw_moments
from solver.arrays import LANES, Floats, Workspace
from solver.bounds.estimates import Moments
from solver.hrr.policy import Walked
from solver.models.paths import Simulated
from solver.models.process import Block
from solver.nomination.policy import WalkedDay

SHARE = 0.6  # of the price's own work, for the first paths
PATHS = 256, 524_288  # the fewest and the most of those
VEGA_ERROR = 0.004  # the sample grows until its error is this share of the largest vega
MOST_WORK = 3e9  # or until it has cost this many nominal nanoseconds
TANGENT_COST = 10.0


def _rhos(priced: Priced, walked: Walked | WalkedDay, cash: Floats, exposure: Floats) -> Floats:
    """[tile, lane]: the derivative of a run's cash by the rate."""
    problem = priced.problem
    dates = slice(walked.dates.start, walked.dates.stop)
    times, drifts, price_delays, fixed_delays = (
        np.broadcast_to(each, len(problem.timeline))[dates, None, None]
        for each in (problem.timeline.times, problem.model.rate_powers, *problem.rules.delays)
    )
    traded = exposure * walked.underlyings
    fixed = walked.volumes * problem.rules.cash.up.fixed[dates, None, None]
    return np.asarray(((drifts - price_delays) * traded - times * cash - fixed_delays * fixed).sum(axis=0))


def vegas_and_rho(priced: Priced) -> list[Sensitivity]:
    model = priced.problem.model
    policy = priced.walker
    stream = priced.stream(5)._replace(mirrored=True)
    keys = [f"vega:{key}" for volatility in model.volatilities() for key in volatility.keys]

    def task(tiles: range, work: Workspace) -> Moments:
        block = Block(stream, tiles, work)
        rows = np.zeros((len(keys) + 1, len(tiles), LANES))
        tangents = model.volatility_tangents(block)
        for walked in policy.walk(Simulated(model, block), work):
            cash, exposure = walked.flows()
            rows[:-1] += np.einsum("dtl,dtvl->vtl", exposure, tangents(walked.dates, walked.states))
            rows[-1] += _rhos(priced, walked, cash, exposure)
        return Moments.of(((rows[:, ::2] + rows[:, 1::2]) / 2).reshape(len(rows), -1))

    def excess(moments: Moments) -> float:
        largest_error = moments.error[:-1].max(initial=0)
        largest_vega = abs(moments.mean[:-1]).max(initial=0)
        return float(largest_error / max(VEGA_ERROR * largest_vega, 1e-300))

    tangents_cost = len(model.timeline) * (model.cost + TANGENT_COST) * (1 + len(keys) / model.prices)
    cost = policy.path_cost + tangents_cost
    budget = Budget(cost, SHARE, PATHS, MOST_WORK, 256 // model.prices)
    return sensitivities([*keys, "rho"], draw_moments(priced, budget, task, excess))
