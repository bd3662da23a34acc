"""Flows that must be made, fuel and loss by date, and a price for what is left."""

import numpy as np
import pytest
from scipy.optimize import linprog

from testkit.reference.quadrature import exact_value
from tests.solver.engine import changed, holds, price
from tests.solver.test_calendars import CALM, WEEKEND, plan, refusal

MOVING = {"type": "mean_reverting", "speed": 20, "volatility": 1.2}
FALLING_RATES = [
    {"inventory": 0, "max_injection": 4, "max_withdrawal": 4},
    {"inventory": 8, "max_injection": 0, "max_withdrawal": 4},
]


def storage(curve, model=CALM, **terms):
    schedule = {"start": "2027-04-01", "end": f"2027-04-{len(curve):02}"}
    contract = {"type": "storage", "capacity": 10, "max_injection": 4, "max_withdrawal": 4, "schedule": schedule}
    market = {"valuation_date": "2027-03-01", "forward_curve": curve}
    return {"contract": contract | terms, "model": model, "market": market}


def test_flows_that_must_be_made_are_made_at_a_loss():
    found = plan(storage([30, 10, 20], min_injection=[3, 0, 0], min_withdrawal=[0, 1, 0]))
    assert found.volumes == pytest.approx([3, -1, -2])
    assert found.value == pytest.approx(-90 + 10 + 40)


def test_flows_that_are_fixed_earn_the_forward_curve_whatever_the_volatility():
    request = storage([20, 21, 25, 26], MOVING, min_injection=[4, 4, 0, 0], min_withdrawal=[0, 0, 4, 4])
    assert holds(price(request), 4 * (25 + 26 - 20 - 21))


@pytest.mark.parametrize(("interpolation", "room"), [("linear", 2), ("step", 4)])
def test_a_forced_injection_keeps_the_inventory_where_the_ratchet_allows_it(interpolation, room):
    """On the line from 4 at empty to 0 at 8, a rate of 3 needs an inventory of at most 2."""
    ratchets = [{"table": FALLING_RATES, "interpolation": interpolation}]
    terms = {"min_injection": [0, 3], "terminal": {"type": "price", "price": 20}}
    assert plan(storage([10, 30], ratchets=ratchets, **terms)).volumes == pytest.approx([room, 3])


def test_fuel_and_loss_are_those_of_their_date():
    terms = {"injection_fuel": [0.1, 0.19, 0.19], "withdrawal_fuel": {"default": 0.19, "2027-04-03": 0.05}}
    request = storage([10, 15, 30], loss=[0.009, 0.002, 0.005], max_injection=[4, 0, 0], **terms)
    assert price(request).price == pytest.approx(-44 + 4 * 0.998 * 0.995 * 30 * 0.95)


def test_what_is_left_is_sold_at_the_terminal_price_and_settled_as_the_last_gas():
    terms = {"terminal": {"type": "price", "price": 25}, "settlement": {"lag_days": 41}, "withdrawal_cost": 1}
    request = changed(storage([20, 20], **terms), "market", rate=0.1)
    first, last = np.exp(-0.1 * np.array([72, 73]) / 365)
    assert price(request).price == pytest.approx(8 * 25 * last - 80 * first - 80 * last)


def test_a_terminal_price_in_another_unit_is_warned_of():
    (warning,) = price(storage([20, 20], terminal={"type": "price", "price": 2500})).warnings
    assert warning.startswith("The terminal price is 2,500")


def test_under_daily_flows_loss_and_holding_cost_are_counted_day_by_day():
    """Against a linear program that has an inventory for each day."""
    prices, losses = np.array([10, 11, 9, 8, 30, 31.0]), np.array([1, 2, 9, 3, 5, 4]) / 1000
    holding, flows = np.arange(1, 7) / 100, np.eye(4)[[0, 1, 1, 1, 2, 3]]  # [day, date]
    inventories = [np.r_[2, np.zeros(4)]]  # as a constant, and a multiple of each date's rate
    for day in range(6):
        inventories.append(inventories[-1] * (1 - losses[day]) + np.r_[0, flows[day]])
    cost, closing = np.r_[0, prices @ flows] + holding @ inventories[:-1], np.array(inventories[1:])
    limits = np.r_[closing[:, 1:], -closing[:, 1:]], np.r_[10 - closing[:, 0], closing[:, 0]]
    best = linprog(cost[1:], *limits, bounds=(-6, 2))

    days = [f"2027-{day}" for day in ("07-29", "07-30", "07-31", "08-01", "08-02", "08-03")]
    curve, loss, held = (dict(zip(days, each.tolist(), strict=True)) for each in (prices, losses, holding))
    terms = {"initial_inventory": 2, "max_injection": 2, "max_withdrawal": 6, "loss": loss, "holding_cost": held}
    assert plan(storage(curve, schedule=WEEKEND, **terms)).value == pytest.approx(-best.fun - cost[0], rel=1e-9)


def test_the_bounds_hold_the_reference_solvers_value():
    terms = {
        "min_injection": [2, 2, 0, 0, 0, 0, 0, 0],
        "min_withdrawal": [0, 0, 0, 0, 0, 1, 0, 0],
        "injection_fuel": [0.01, 0.02] * 4,
        "withdrawal_fuel": {"default": 0, "2027-04-07": 0.1},
        "terminal": {"type": "price", "price": 21},
    }
    request = changed(storage([22, 21, 20, 19, 20, 19, 23, 22], MOVING, **terms), "market", rate=0.03)
    result = price(request)
    assert result.converged and holds(result, exact_value(request, 1))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"min_injection": 5}, "/min_injection: min_injection is 5 on 2027-04-01, but max_injection is 4"),
        ({"min_withdrawal": 11, "max_withdrawal": 20}, "/min_withdrawal: min_withdrawal is 11 on 2027-04-01, but capa"),
        ({"min_injection": 1, "min_withdrawal": [0, 2, 0]}, "min_injection is 1 and min_withdrawal is 2 on 2027-04-02"),
        (
            {"min_injection": 4},
            "/min_injection: inventory must be from 0 to the capacity of 10 after 2027-04-03, but min_injection 4, "
            "within the earlier limits, leaves it at least 12",
        ),
        ({"min_withdrawal": 1}, "/min_withdrawal: inventory must be from 0 to the capacity of 10 after 2027-04-01"),
        (
            {"min_injection": [4, 4, 0], "terminal": {"type": "target"}},
            "inventory must be 0 after 2027-04-03, but max_withdrawal with min_injection, within the earlier limits, "
            "leaves it at least 4",
        ),
        (
            {"min_injection": 3, "ratchets": [{"table": FALLING_RATES}]},
            "min_injection is 3 on 2027-04-02, but the ratchets allow that at no inventory that can be reached by then",
        ),
        (
            {"min_injection": 5, "max_injection": 9, "ratchets": [{"table": FALLING_RATES}]},
            "min_injection is 5 on 2027-04-01, but the ratchets allow that at no inventory",
        ),
        (
            {"min_injection": [0, 4, 0], "schedule": WEEKEND | {"end": "2027-08-02"}},
            "of 10 after 2027-08-01, but min_injection 4, within the earlier limits, leaves it at least 12",
        ),
        ({"loss": [0, 0, 2]}, "/contract/loss/2: loss must be less than 1"),
        ({"terminal": {"type": "price"}}, "/contract/terminal/price: price is required"),
    ],
)
def test_what_cannot_be_met_is_refused_with_its_numbers(terms, message):
    assert message in refusal(storage([20] * 3, **terms))
