"""Period limits that may be broken at a price."""

import math

import pytest

import solver
from testkit.reference.quadrature import exact_value
from tests.solver.engine import changed, holds, price

FIRST, SECOND = "2027-04-01/2027-04-21", "2027-04-22/2027-05-19"  # three dates and four, and one follows
SHORT = {"period": FIRST, "min_total": 5, "shortfall_penalty": 1.5}
EXCESS = {"period": SECOND, "max_total": 3, "excess_penalty": 2}


def swing(*limits, **terms):
    schedule = {"start": "2027-04-01", "end": "2027-05-20", "frequency": "weekly"}
    contract = {"type": "swing", "strike": 20, "max_volume": 2, "period_limits": list(limits), "schedule": schedule}
    return {
        "contract": contract | terms,
        "model": {"type": "mean_reverting", "speed": 8, "volatility": 0.9},
        "market": {"valuation_date": "2027-03-01", "rate": 0.2, "forward_curve": [19, 20, 18, 22, 21, 23, 20, 21]},
    }


SWINGS = {
    "alone": swing(SHORT, EXCESS),
    "with totals": swing(SHORT, EXCESS, min_total=6, max_total=9, shortfall_penalty=1),
    "both on one period": swing(SHORT | {"min_total": 2, "max_total": 3, "excess_penalty": 1}, max_total=11),
    "beside a firm limit": swing(SHORT | {"max_total": 5}, EXCESS | {"min_total": 1}, max_total=10),
    "always due": swing(SHORT | {"min_total": 9}, EXCESS | {"max_total": 1}, min_volume=0.5),
    "refraction": swing(SHORT | {"min_total": 3}, EXCESS, refraction=2, max_total=7),
    "put": swing(SHORT, EXCESS, side="put", max_total=9),
}


@pytest.mark.parametrize("name", SWINGS)
def test_the_bounds_hold_the_exact_value(name):
    result = price(SWINGS[name], tolerance=0.005)
    assert result.converged and holds(result, exact_value(SWINGS[name], 1))


def test_what_was_taken_in_a_period_counts_toward_its_penalty():
    begun = changed(swing(SHORT, EXCESS, volume_taken=2), "market", valuation_date="2027-04-05", forward_curve=20)
    rest = changed(begun, "contract", volume_taken=0, period_limits=[SHORT | {"min_total": 3}, EXCESS])
    assert holds(price(begun, tolerance=0.005), exact_value(rest, 1))


def test_a_penalty_is_paid_on_its_periods_last_date_whenever_the_gas_is():
    request = swing(SHORT, strike=1000, settlement={"lag_days": 60})
    result = price(changed(request, "model", volatility=0), ["intrinsic", "profile", "greeks"])
    paid = -5 * 1.5 * math.exp(-0.2 * 45 / 365)
    assert (result.price, result.intrinsic.value) == pytest.approx((paid, paid))
    assert [row.cash.mean for row in result.profile] == pytest.approx([0, 0, paid, 0, 0, 0, 0, 0])
    assert result.greeks[-1].value == pytest.approx(-45 / 365 * paid)


def test_the_deltas_are_the_exact_values_slope():
    request = SWINGS["with totals"]
    curve, rows = request["market"]["forward_curve"], price(request, ["daily_deltas"], tolerance=0.005).daily_deltas
    for date in (2, 4):
        moved = ([each + step * (place == date) for place, each in enumerate(curve)] for step in (-0.1, 0.1))
        down, up = (exact_value(changed(request, "market", forward_curve=each), 0.6) for each in moved)
        assert rows[date].value == pytest.approx((up - down) / 0.2, abs=4 * rows[date].standard_error + 0.01)


def test_an_excess_penalty_without_a_limit_is_refused():
    with pytest.raises(solver.InvalidRequest, match="excess_penalty needs a max_total") as refusal:
        solver.check(swing(SHORT | {"excess_penalty": 1}))
    assert refusal.value.faults[0].pointer == "/contract/period_limits/0/excess_penalty"


def test_a_periods_penalty_in_another_unit_is_warned_of():
    (warning,) = solver.input_warnings(swing(SHORT | {"shortfall_penalty": 500}))
    assert f"shortfall_penalty in {FIRST} is 500" in warning
