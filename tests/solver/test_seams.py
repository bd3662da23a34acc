"""A model and a contract that the solver has never heard of get both bounds and deltas."""

import numpy as np
import pytest
from scipy.stats import norm

from hrr_wire import parse_request
from solver.contracts.feasible import feasible_positions
from solver.contracts.rules import Rules, make_terms
from solver.control.clock import Clock
from solver.kernels.compiling import kernel
from solver.kernels.lanes import load, store
from solver.kernels.stages import Stage, table
from solver.models.base import Model, Views
from solver.pricing import solve
from solver.problem import Problem
from solver.timeline import build_timeline
from tests.solver.engine import holds

SPOT, DEVIATION, FEE, DATES = 10.0, 4.0, 10.5, 30


@kernel
def step_walk(now, _, before, noise, after):
    for tile in range(len(after)):
        store(after[tile], 0, load(before[tile * len(before) // len(after)], 0) + now[0, 0] * load(noise[tile], 0))


class RandomWalk(Model):
    """Bachelier's: the price is a Brownian motion from its spot."""

    normals, positive, cost = 1, False, 3.0

    def __init__(self, timeline):
        self.timeline, self.spots, self.today, self.variables = timeline, np.array([SPOT]), np.ones(1), np.arange(1)
        self.units = self.expected = np.full(len(timeline), SPOT)
        self.deviations = DEVIATION / SPOT * np.sqrt(timeline.times)
        self.step = Stage(step_walk, table(DEVIATION / SPOT * np.sqrt(timeline.steps)[:, None]))

    def views(self, rules):
        return Views(np.ones((1, 1, 1)), (), np.zeros((1, 0, 1)), np.zeros((1, 0, 1)))

    def forwards(self, date, state):
        return state.repeat(len(self.timeline) - date - 1, axis=1)

    def states_at(self, date, underlyings):
        return underlyings[None]


def quarry(stock):
    """On each date up to one unit of a stock can be dug, for a fee, and sold."""
    bands = [np.array([[0, stock, 0, 0, 1, 1, 1, 0, stock, 1, 0, 0]], dtype=float)] * DATES
    gain = np.ones(DATES), np.full(DATES, -FEE)
    return Rules(
        on="single",
        bands=bands,
        terms=make_terms(gain, gain),
        positions=feasible_positions(0.0, bands, 1e-9, True),
        terminal=lambda dug: (0 * dug, 0 * dug),
        knots=np.zeros(0),
        span=64.0,
        slack=1e-9,
        rate=1.0,
        volume=stock,
        level_offsets=np.zeros(DATES + 1),
    )


@pytest.mark.parametrize("stock", [2, 20.5])  # with the exact inner maximum, and with projected values
def test_a_new_contract_under_a_new_model_has_its_closed_form_value_and_delta(stock):
    # The request gives only the dates, the method and the outputs.
    contract = {"type": "swing", "strike": FEE, "max_volume": 1, "schedule": {"maturity": 1, "steps": DATES}}
    model = {"type": "gbm", "spot": SPOT, "volatility": 0.4}
    request = parse_request(
        {"contract": contract, "model": model, "outputs": ["deltas"], "method": {"tolerance": 0.01}}
    )
    walk = RandomWalk(build_timeline(request.contract.schedule, request.market))
    result = solve(Problem(request, walk.timeline, walk, quarry(stock).in_units(walk.units)), Clock(60, None), 2)

    # A call on a martingale is worth more the later it ends, so the stock is kept for the last dates.
    deviations, used = DEVIATION * np.sqrt(walk.timeline.times), np.clip(stock - np.arange(DATES)[::-1], 0, 1)
    distances = (SPOT - FEE) / deviations
    assert result.converged and holds(
        result, used @ (deviations * (distances * norm.cdf(distances) + norm.pdf(distances)))
    )
    [delta] = result.deltas
    assert delta.value == pytest.approx(used @ norm.cdf(distances), abs=4 * delta.standard_error + 0.005 * stock)
