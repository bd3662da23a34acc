"""The sliding maximum against listed moves, and two factors against one and against Black's formula."""

import numpy as np
import pytest
from scipy.stats import norm

from testkit.reference.fine_volumes import fine_value
from testkit.reference.quadrature import exact_value

GAS = {"type": "mean_reverting", "speed": 4, "volatility": 0.7}
MARKET = {"valuation_date": "2026-12-31", "rate": 0.03, "forward_curve": 20}
WEEKS = {"start": "2027-01-07", "end": "2027-03-31", "frequency": "weekly"}
STORAGE = {
    "type": "storage",
    "capacity": 1.1,
    "max_injection": 0.3,
    "max_withdrawal": 0.4,
    "injection_cost": 0.2,
    "withdrawal_cost": 0.1,
    "schedule": WEEKS,
}


def swing(periods, **terms):
    limits = [{"period": period, "min_total": least, "max_total": most} for period, least, most in periods]
    return {"type": "swing", "period_limits": limits, "schedule": WEEKS, **terms}


def two_factors(first, second, correlation):
    factors = [{"speed": speed, "volatility": volatility} for speed, volatility in (first, second)]
    return {"type": "forward_factors", "factors": factors, "correlation": correlation}


def request(contract, model=GAS):
    return {"contract": contract, "model": model, "market": MARKET}


MONTHS = ("2027-01-01/2027-01-31", 2, 10), ("2027-02-01/2027-02-28", 5, 11), ("2027-03-01/2027-03-31", 1, 7)


@pytest.mark.parametrize("contract", [STORAGE, swing(MONTHS, strike=20, max_volume=3, min_total=14, max_total=22)])
def test_the_sliding_maximum_agrees_with_listing_every_move(contract):
    assert fine_value(request(contract), 0.2) == pytest.approx(exact_value(request(contract), 0.2), rel=1e-10)


def test_two_factors_of_one_speed_are_worth_what_their_sum_is():
    model = two_factors((4, 0.3), (4, 0.5), 0.5)  # 0.3² + 0.5² + 0.3 * 0.5 = 0.7²
    assert fine_value(request(STORAGE, model)) == pytest.approx(exact_value(request(STORAGE)), rel=1e-4)


@pytest.mark.parametrize("correlation", [-0.6, 0.4])
def test_a_swing_without_binding_limits_on_two_unlike_factors_is_a_strip_of_black_calls(correlation):
    contract = swing([("2027-01-01/2027-03-31", 0, 12)], strike=21, max_volume=1, min_total=0, max_total=12)
    years = np.arange(1, 13) * 7 / 365
    slow, cross, fast = (-np.expm1(-speeds * years) / speeds for speeds in (1, 12.5, 24))
    deviations = np.sqrt(0.3**2 * slow + 2 * correlation * 0.3 * 0.9 * cross + 0.9**2 * fast)
    above = np.log(20 / 21) / deviations + deviations / 2
    calls = np.exp(-0.03 * years) * (20 * norm.cdf(above) - 21 * norm.cdf(above - deviations))
    model = two_factors((0.5, 0.3), (12, 0.9), correlation)
    assert fine_value(request(contract, model), 0.3) == pytest.approx(calls.sum(), rel=1e-4)
