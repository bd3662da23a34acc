"""What must be true of any price."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.solver.engine import changed, holds, is_accepted, price
from tests.solver.generated import Generator, uncertain


def black(forward, strike, deviation, sign=1):
    upper = np.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * norm.cdf(sign * upper) - strike * norm.cdf(sign * (upper - deviation)))


def european(**contract):
    return {"type": "bermudan", "schedule": {"times": [1.5]}, **contract}


@pytest.mark.parametrize("seed", range(8))
def test_one_date_gives_black_scholes(seed):
    draw = Generator(seed)
    spot, volatility, rate, dividend = (
        draw.between(70, 130),
        draw.pick(0.1, 0.4, 2),
        draw.between(-0.03, 0.1),
        draw.between(0, 0.1),
    )
    side = draw.pick("call", "put")
    model = {"type": "gbm", "spot": spot, "volatility": volatility, "dividend": dividend}
    result = price(
        {"contract": european(strike=100, side=side), "model": model, "market": {"rate": rate}}, tolerance=0.005
    )
    forward = spot * np.exp((rate - dividend) * 1.5)
    assert holds(result, np.exp(-rate * 1.5) * black(forward, 100, volatility * 1.5**0.5, 1 if side == "call" else -1))
    assert result.converged


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.5, [[1, 0.8], [0.8, 1]]])
def test_one_date_on_the_larger_of_two_assets_with_no_strike_gives_margrabe(correlation):
    model = {"type": "gbm", "spot": [100, 90], "volatility": [0.2, 0.35], "correlation": correlation}
    shared = np.ravel(correlation)[-2:][0]
    apart = np.sqrt((0.2**2 + 0.35**2 - 2 * shared * 0.2 * 0.35) * 1.5)
    result = price({"contract": european(strike=0, on="max"), "model": model}, tolerance=0.001)
    assert holds(result, 90 + black(100, 90, apart))


def test_a_call_on_an_asset_without_dividends_is_never_worth_exercising_early():
    contract = {"type": "max_call", "strike": 105, "schedule": {"maturity": 2, "steps": 12}}
    result = price(
        {"contract": contract, "model": {"type": "gbm", "spot": 100, "volatility": 0.3}, "market": {"rate": 0.05}}
    )
    assert holds(result, np.exp(-0.1) * black(100 * np.exp(0.1), 105, 0.3 * 2**0.5))


@pytest.mark.parametrize("seed", range(6))
def test_a_swing_with_a_right_for_every_date_is_a_strip_of_options(seed):
    draw = Generator(seed)
    market, speed, volatility = draw.market(), draw.between(1, 30), draw.between(0.3, 2)
    strikes, volumes = ([draw.between(*ends) for _ in draw.days] for ends in ((18, 22), (1, 3)))
    side = draw.pick("call", "put")
    contract = {"type": "swing", "schedule": draw.schedule, "strike": strikes, "max_volume": volumes, "side": side}
    model = {"type": "mean_reverting", "speed": speed, "volatility": volatility}
    times = (np.array(draw.days, "datetime64[D]") - np.datetime64(market["valuation_date"])).astype(float) / 365
    deviations = volatility * np.sqrt(-np.expm1(-2 * speed * times) / (2 * speed)) + 1e-12
    options = black(np.array(market["forward_curve"]), np.array(strikes), deviations, 1 if side == "call" else -1)
    assert holds(
        price({"contract": contract, "model": model, "market": market}),
        options * np.exp(-market["rate"] * times) @ volumes,
    )


def scaled(curve, factor):
    return [value * factor for value in curve] if isinstance(curve, list) else curve * factor


@pytest.mark.parametrize(
    ("kind", "field", "more"),
    [
        ("option", "rights", lambda contract: contract.get("rights", 1) + 1),
        ("swing", "max_volume", lambda contract: scaled(contract["max_volume"], 2)),
        ("storage", "capacity", lambda contract: contract["capacity"] * 1.5),
        ("storage", "max_injection", lambda contract: scaled(contract["max_injection"], 1.3)),
        ("ratchets", "max_withdrawal", lambda contract: scaled(contract["max_withdrawal"], 2)),
    ],
)
def test_more_rights_capacity_or_rate_add_value_or_leave_it_and_the_bounds_never_cross(kind, field, more):
    requests = [request for request in (uncertain(kind, seed) for seed in range(200, 207)) if is_accepted(request)]
    assert len(requests) >= 4
    surely_greater = 0
    for request in requests:
        wider = changed(request, "contract", **{field: more(request["contract"])})
        less, greater = (
            price(each, tolerance=0.1, training_paths=512, outer_paths=256, inner_paths=16) for each in (request, wider)
        )
        noise = 4 * (less.lower.standard_error + greater.upper.standard_error)
        assert less.lower.value <= greater.upper.value + noise, request
        surely_greater += greater.interval[0] > less.interval[1]
        for result in (less, greater):
            assert result.lower.value <= result.upper.value + 0.01 * result.method.absolute_tolerance, request
    assert surely_greater, f"{field} may be ignored"


def test_a_swing_that_must_take_everything_out_of_the_money_has_a_negative_value():
    contract = {
        "type": "swing",
        "strike": 30,
        "max_volume": 2,
        "min_total": 20,
        "schedule": {"maturity": 1, "steps": 10},
    }
    model = {"type": "mean_reverting", "speed": 3, "volatility": 0.5}
    assert holds(price({"contract": contract, "model": model, "market": {"forward_curve": 25}}), -100)


def test_a_zero_curve_is_linear_between_its_dates_and_flat_outside():
    days = ["2027-02-01", "2027-07-02", "2028-06-01"]
    contract = {"type": "swing", "strike": 0, "min_volume": 1, "max_volume": 1, "schedule": {"dates": days}}
    market = {"valuation_date": "2027-01-01", "forward_curve": 10, "rate": {"2027-06-02": -0.01, "2027-08-01": 0.05}}
    result = price(
        {"contract": contract, "model": {"type": "mean_reverting", "speed": 0, "volatility": 0}, "market": market}
    )
    assert result.price == pytest.approx(10 * np.exp(-np.array([-0.01 * 31, 0.02 * 182, 0.05 * 517]) / 365).sum())


@pytest.mark.parametrize(
    ("assets", "published"),
    [(2, (13.892, 13.934)), (5, (26.109, 26.292))],  # Andersen and Broadie (2004), 95% intervals
)
def test_the_max_call_is_inside_the_published_interval(assets, published):
    contract = {"type": "max_call", "strike": 100, "schedule": {"maturity": 3, "steps": 9}}
    model = {"type": "gbm", "assets": assets, "spot": 100, "volatility": 0.2, "dividend": 0.1}
    result = price({"contract": contract, "model": model, "market": {"rate": 0.05}}, tolerance=0.001)
    assert result.converged and published[0] < result.price < published[1]
