"""A forward is a sum over the curve, so every figure here is worked out by hand."""

import math

import pytest
from pytest import approx

import solver
from hrr_wire import InvalidRequest

QUOTES = {"2027-10": 30, "2027-Q4": 33}


def forward(market=None, **terms):
    schedule = {"start": "2027-10-30", "end": "2027-11-02"}
    return {
        "contract": {"type": "forward", "price": 31, "volume": 10, "schedule": schedule, **terms},
        "market": {"valuation_date": "2027-10-01", **(market or {"forward_curve": {"2027-10": 29, "2027-11": 35}})},
    }


def by_key(rows):
    return {row.key: row.value for row in rows}


def test_a_forward_is_worth_its_discounted_margins_exactly_and_needs_no_model():
    request = forward(settlement={"lag_days": 20}) | {"outputs": ["deltas", "intrinsic"]}
    request["market"]["rate"] = 0.05
    october, november = (sum(10 * math.exp(-0.05 * (day + 20) / 365) for day in days) for days in ((29, 30), (31, 32)))
    result = solver.price(request)
    assert result.price == approx(-2 * october + 4 * november, rel=1e-12)
    assert result.interval == (result.price, result.price)
    assert by_key(result.deltas) == approx({"2027-10": october, "2027-11": november})
    assert (result.intrinsic.value, result.warnings) == (result.price, [])


def test_a_quotes_delta_follows_from_the_months_that_it_leaves_open():
    """November and December stand at (92 Q4 - 31 October) / 61."""
    result = solver.price(forward({"quotes": QUOTES}) | {"outputs": ["quote_deltas"]})
    assert by_key(result.quote_deltas) == approx({"2027-10": 20 - 20 * 31 / 61, "2027-Q4": 20 * 92 / 61})


def test_past_days_are_not_valued_and_prices_may_be_negative():
    request = forward({"valuation_date": "2027-11-01", "forward_curve": -4})
    assert solver.price(request).price == 2 * 10 * (-4 - 31)


def test_a_monthly_date_that_flows_daily_delivers_on_each_of_its_days():
    schedule = {"start": "2027-10-01", "end": "2027-11-30", "frequency": "monthly", "flows": "daily"}
    assert solver.price(forward(schedule=schedule)).price == approx(310 * -2 + 300 * 4)


def test_every_other_contract_still_needs_a_model():
    swing = {"type": "swing", "strike": 30, "max_volume": 1, "schedule": {"maturity": 1, "steps": 2}}
    with pytest.raises(InvalidRequest) as refusal:
        solver.check({"contract": swing})
    assert list(refusal.value.faults) == [("/model", "model is required")]


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (forward(volume=-1), "/contract/volume", "greater than or equal to 0"),
        (forward(strike=31), "/contract/strike", "not for forward"),
        (forward({"rate": 0}), "/market/forward_curve", "forward_curve is required"),
        (forward() | {"lable": "a"}, "/lable", "did you mean 'label'"),
        (forward() | {"outputs": ["quote_deltas"]}, "/outputs/0", "market.quotes"),
    ],
)
def test_a_bad_forward_gets_its_own_fault_alone(request_, pointer, words):
    with pytest.raises(InvalidRequest) as refusal:
        solver.check(request_)
    [fault] = refusal.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_price_in_another_unit_and_an_output_that_needs_a_model_are_warned_of():
    unit, left_out = solver.input_warnings(forward(price=3100) | {"outputs": ["triggers"]})
    assert "price is 3100" in unit.replace(",", "")
    assert "left out: triggers" in left_out
