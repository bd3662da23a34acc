"""A model and a contract that the solver has never heard of get both bounds and deltas, and a policy is a value."""

from typing import Literal

import numpy as np
import pytest
from scipy.stats import norm

import solver
from hrr_wire import PriceRequest
from hrr_wire.base import Spec
from hrr_wire.schedule import Schedule
from solver.arrays import Workspace, as_tiles
from solver.contracts import CONTRACTS
from solver.contracts.cash import Cash, Gain
from solver.contracts.feasible import feasible_positions
from solver.contracts.moves import Line, MoveBand, Range, Side, band_table
from solver.contracts.rules import LineRules, Measure, span_for
from solver.kernels.compiling import kernel
from solver.kernels.lanes import load, store
from solver.kernels.stages import Stage, table
from solver.models import MODELS
from solver.models.base import Model
from solver.models.description import Views
from solver.models.paths import Given
from solver.models.process import NoiseRows
from tests.solver.engine import holds, trained

SPOT, DEVIATION, FEE, DATES = 10.0, 4.0, 10.5, 30


class Bachelier(Spec):
    """The price is a Brownian motion from its spot."""

    type: Literal["bachelier"] = "bachelier"
    spot: float
    deviation: float


@kernel
def step_walk(now, _, before, noise, after):
    for tile in range(len(after)):
        store(after[tile], 0, load(before[tile * len(before) // len(after)], 0) + now[0, 0] * load(noise[tile], 0))


class RandomWalk(Model):
    noise = NoiseRows(normals=1)
    positive = False
    cost = 3.0

    def __init__(self, spec, setting):
        self.timeline = setting.timeline
        self.spots = np.array([spec.spot])
        self.today = np.ones(1)
        self.variables = np.arange(1)
        self.units = self.expected = np.full(len(self.timeline), spec.spot)
        self.deviations = spec.deviation / spec.spot * np.sqrt(self.timeline.times)
        self.step = Stage(step_walk, table(spec.deviation / spec.spot * np.sqrt(self.timeline.steps)[:, None]))

    def views(self, rules):
        return Views(np.ones((1, 1, 1)), (), np.zeros((1, 0, 1)), np.zeros((1, 0, 1)))

    def forwards(self, date, state):
        return state.repeat(len(self.timeline) - date - 1, axis=1)

    def states_at(self, date, underlyings):
        return underlyings[None]


class Quarry(Spec):
    """On each date up to one unit of a stock can be dug, for a fee, and sold."""

    type: Literal["quarry"] = "quarry"
    schedule: Schedule
    stock: float
    fee: float


def quarry_rules(quarry, timeline, detail):
    dates, dug = len(timeline), Range(0, quarry.stock)
    bands = [band_table([MoveBand(opening=dug, lowest=Line(0), highest=Line(1), closing=dug, side=Side.UP)])] * dates
    return LineRules(
        measure=Measure.VOLUME_TAKEN,
        on="single",
        bands=bands,
        cash=Cash.one_way(Gain(per_price=np.ones(dates), fixed=np.full(dates, -quarry.fee))),
        positions=feasible_positions(0.0, bands, 1e-9, detail.reachable_only),
        terminal=lambda dug: (0 * dug, 0 * dug),
        knots=np.zeros(0),
        span=span_for(quarry.stock),
        slack=1e-9,
        rate=1.0,
        volume=quarry.stock,
        level_offsets=np.zeros(dates + 1),
    )


class QuarryRequest(PriceRequest):
    contract: Quarry
    model: Bachelier


def quarry(stock):
    return QuarryRequest(
        contract={"stock": stock, "fee": FEE, "schedule": {"maturity": 1, "steps": DATES}},
        model={"spot": SPOT, "deviation": DEVIATION},
        method={"tolerance": 0.01},
        outputs=["deltas"],
    )


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(CONTRACTS, Quarry, quarry_rules)
    monkeypatch.setitem(MODELS, Bachelier, RandomWalk)


@pytest.mark.parametrize("stock", [2, 20.5])  # with the exact inner maximum, and with projected values
def test_a_new_contract_under_a_new_model_has_its_closed_form_value_and_delta(registered, stock):
    result = solver.price(quarry(stock))

    # A call on a martingale is worth more the later it ends, so the stock is kept for the last dates.
    deviations = DEVIATION * np.sqrt(np.arange(1, DATES + 1) / DATES)
    used = np.clip(stock - np.arange(DATES)[::-1], 0, 1)
    distances = (SPOT - FEE) / deviations
    value = used @ (deviations * (distances * norm.cdf(distances) + norm.pdf(distances)))
    assert result.converged and holds(result, value)
    [delta] = result.deltas
    assert delta.value == pytest.approx(used @ norm.cdf(distances), abs=4 * delta.standard_error + 0.005 * stock)


def test_a_contract_of_an_unknown_type_is_refused():
    with pytest.raises(solver.InvalidRequest, match="no rules for a contract of type Quarry"):
        solver.check(quarry(2))


def test_a_policy_says_what_to_do_at_any_level_and_follows_a_path_that_it_is_given(registered):
    _, policy = trained(quarry(2.5))
    prices = np.array([9.0, 12.0]) / SPOT
    last = policy.decide(policy.at_level(DATES - 1, 2.0), prices[None], prices, Workspace())
    assert last.volumes == pytest.approx([0, 0.5]) and last.levels == pytest.approx([2, 2.5])
    assert last.cash == pytest.approx([0, 0.5 * (12 - FEE)])

    history = np.r_[np.full(DATES - 2, 9.0), 12, 13] / SPOT
    states = np.array([as_tiles(np.array([[price]])) for price in history])
    assert policy.total_cash(Given(states), Workspace())[0, 0] == pytest.approx(12 + 13 - 2 * FEE)
