"""A request that is moved on in time is the same deal."""

import pytest

import solver
from hrr_wire import parse_request
from hrr_wire.holding import holding_of
from solver.comparison import Valued, compare

PRICES = [30.0, 33.0, 29.0, 34.0, 35.0, 31.0]
STRIKES = [30.0, 30.5, 31.0, 31.5, 32.0, 32.5]


def on_day(day):
    """With lists that leave the past dates out."""
    schedule = {"start": "2027-06-01", "end": "2027-06-06"}
    request = {
        "contract": {"type": "swing", "strike": STRIKES[day - 1 :], "max_volume": 10, "schedule": schedule},
        "model": {"type": "forward_factors", "factors": [{"speed": 1, "volatility": [0] * (7 - day)}]},
        "market": {"valuation_date": f"2027-06-0{day}", "forward_curve": PRICES[day - 1 :]},
    }
    return Valued(str(day), "swing", request, holding_of(parse_request(request), solver.price(request)))


def test_a_pure_roll_of_the_date_is_all_time_when_curves_are_lists():
    change = compare([(on_day(2), on_day(3))])
    moved = {step.name: step.value for step in change.steps if step.value}
    assert moved == {"time_and_position": pytest.approx(-10 * (33.0 - 30.5))}
    assert change.warnings == []
