"""The reference solver against formulas, published figures and its own finer grids."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from testkit.reference.quadrature import ACCURACY, exact_value

SPIKES = {"intensity": 12, "mean_size": 0.4, "decay": 30}
REVERTING = {"type": "mean_reverting", "speed": 4, "volatility": 0.7}


def black(forward, strike, deviation):
    upper = np.log(forward / strike) / deviation + deviation / 2
    return forward * norm.cdf(upper) - strike * norm.cdf(upper - deviation)


def option(steps=1, model=None, **terms):
    return {
        "contract": {"type": "bermudan", "strike": 105, "schedule": {"maturity": 1, "steps": steps}, **terms},
        "model": {"type": "gbm", "spot": 100, "volatility": 0.3, **(model or {})},
        "market": {"rate": 0.05},
    }


def on_curve(kind, curve, model=None, **terms):
    return {
        "contract": {"type": kind, "schedule": {"maturity": 0.25, "steps": len(curve)}, **terms},
        "model": REVERTING | (model or {}),
        "market": {"forward_curve": curve},
    }


def call(strike=105, years=1):
    return np.exp(-0.05 * years) * black(100 * np.exp(0.05 * years), strike, 0.3 * np.sqrt(years))


@pytest.mark.parametrize("steps", [1, 12])
def test_a_call_without_dividends_is_worth_black_scholes(steps):
    assert exact_value(option(steps)) == pytest.approx(call(), rel=ACCURACY)


def test_rights_on_a_call_without_dividends_are_used_as_late_as_refraction_allows():
    expected = sum(call(years=month / 12) for month in (12, 11, 10))
    assert exact_value(option(12, rights=3)) == pytest.approx(expected, rel=ACCURACY)
    assert exact_value(option(12, rights=3, refraction=12)) == pytest.approx(call(), rel=ACCURACY)


def test_a_barrier_on_one_date_takes_away_a_call_and_a_digital():
    digital = np.exp(-0.05) * norm.cdf((np.log(100 / 140) + 0.05 - 0.045) / 0.3)
    assert exact_value(option(barrier=140)) == pytest.approx(call() - call(140) - 35 * digital, rel=ACCURACY)


def test_a_european_geometric_basket_is_worth_blacks_formula():
    variance = (0.04 + 0.16 + 2 * 0.5 * 0.2 * 0.4) / 4
    forward = np.sqrt(90 * 120) * np.exp(0.05 - (0.04 + 0.16) / 4 + variance / 2)
    request = option(model={"spot": [90, 120], "volatility": [0.2, 0.4], "correlation": 0.5}, on="geometric")
    assert exact_value(request) == pytest.approx(np.exp(-0.05) * black(forward, 105, variance**0.5), rel=ACCURACY)


def test_the_put_of_longstaff_and_schwartz_has_its_published_value():
    """Their Table 1 gives 4.478, by finite differences."""
    request = option(50, {"spot": 36, "volatility": 0.2}, side="put", strike=40) | {"market": {"rate": 0.06}}
    assert exact_value(request) == pytest.approx(4.478, abs=0.0005)


def test_the_swing_of_hinz_and_yee_lies_between_their_bounds():
    schedule = {"maturity": 1, "steps": 100, "include_today": True}
    request = {
        "contract": {"type": "swing", "strike": 0, "max_volume": 1, "max_total": 5, "schedule": schedule},
        "model": {"type": "mean_reverting", "spot": 1, "level": 1, "speed": 230.258509, "volatility": 10.783885},
    }
    assert 13.423 < exact_value(request, 1) < 13.441


def test_a_swing_without_totals_is_a_strip_of_options():
    curve, times = np.array([19.0, 22, 20, 18, 21]), np.arange(1, 6) / 20
    calls = black(curve, 20, 0.7 * np.sqrt(-np.expm1(-8 * times) / 8))
    for side, values in ("call", calls), ("put", calls - curve + 20):
        request = on_curve("swing", list(curve), strike=20, max_volume=3, side=side)
        assert exact_value(request) == pytest.approx(3 * values.sum(), rel=ACCURACY)


def test_on_normal_prices_a_strip_is_worth_bacheliers_formula():
    curve, times = np.array([-6.0, 2, 0, 9]), np.arange(1, 5) / 16
    deviations = 30 * np.sqrt(-np.expm1(-8 * times) / 8)
    calls = (curve - 1) * norm.cdf((curve - 1) / deviations) + deviations * norm.pdf((curve - 1) / deviations)
    request = on_curve("swing", list(curve), {"distribution": "normal", "volatility": 30}, strike=1, max_volume=1)
    assert exact_value(request) == pytest.approx(calls.sum(), rel=ACCURACY)


def test_a_penalty_that_is_always_due_moves_the_strike():
    def value(**terms):
        return exact_value(on_curve("swing", [20] * 4, max_volume=1, **terms), 1)

    assert value(strike=22, min_total=4, shortfall_penalty=2) == pytest.approx(value(strike=20) - 8)
    assert value(strike=18, max_total=0, excess_penalty=2) == pytest.approx(value(strike=20))


def test_a_periods_penalty_that_is_always_due_moves_its_strikes():
    def value(strike, **limit):
        schedule = {"start": "2027-04-01", "end": "2027-04-28", "frequency": "weekly"}
        periods = [{"period": "2027-04-01/2027-04-14", **limit}]
        request = on_curve("swing", [20] * 4, strike=strike, max_volume=1, schedule=schedule, period_limits=periods)
        return exact_value(request | {"market": request["market"] | {"valuation_date": "2027-03-01"}}, 1)

    assert value(22, min_total=2, shortfall_penalty=2) == pytest.approx(value([20, 20, 22, 22]) - 4)
    assert value(18, max_total=0, excess_penalty=2) == pytest.approx(value([20, 20, 18, 18]))


def test_with_spikes_a_forced_take_earns_the_forward_curve():
    request = on_curve("swing", [19, 25, 21], {"spikes": SPIKES}, strike=0, min_volume=1, max_volume=1)
    assert exact_value(request) == pytest.approx(65, rel=ACCURACY)


def test_with_spikes_a_call_is_worth_its_mean_over_simulated_jumps():
    random, paths, deviation = np.random.default_rng(0), 400_000, 0.7 * np.sqrt(-np.expm1(-2) / 8)
    owners = np.repeat(np.arange(paths), random.poisson(12 * 0.25, paths))
    jumps = random.exponential(0.4, len(owners)) * np.exp(-30 * random.uniform(0, 0.25, len(owners)))
    forwards = 20 * np.exp(np.bincount(owners, jumps, paths) + deviation**2 / 2)
    puts = black(forwards, 24, deviation) - forwards + 24
    request = option(model={"spot": 20}, side="put", strike=[0, 0, 24], schedule={"maturity": 0.25, "steps": 3})
    request |= {"model": REVERTING | {"spot": 20, "level": 20, "spikes": SPIKES}, "market": {}}
    assert exact_value(request) == pytest.approx(puts.mean(), abs=4 * puts.std() / paths**0.5)


@pytest.mark.parametrize(
    ("terminal", "expected"),
    [
        ({"type": "worthless"}, -2 * 11.5 + 2 * 26.8 - 0.2),
        ({"type": "spot"}, -2 * 11.5 + 2 * 26.8 - 0.2),
        ({"type": "target", "inventory": 1}, -2 * 11.5 + 2 * 26.8 - 0.2 - 22.5),
    ],
)
def test_a_calm_storage_buys_low_and_sells_high_net_of_costs_and_fuel(terminal, expected):
    costs = {"injection_cost": 0.5, "withdrawal_cost": 0.2, "injection_fuel": 0.1, "withdrawal_fuel": 0.1}
    limits = {"capacity": 3, "max_injection": 2, "max_withdrawal": 2, "terminal": terminal, "holding_cost": 0.1}
    request = on_curve("storage", [10, 30, 20], {"volatility": 0.001}, **limits, **costs)
    assert exact_value(request, 1) == pytest.approx(expected, rel=ACCURACY)


@pytest.mark.parametrize(
    "request_",
    [
        option(12, side="put", rights=3, refraction=2),
        option(12, barrier=150),
        on_curve("swing", [20] * 10, strike=20, max_volume=2, min_total=8, max_total=14),
        on_curve("swing", [20] * 6, {"spikes": SPIKES}, strike=20, max_volume=1, max_total=2),
        on_curve("storage", [18, 19, 20, 22, 21, 20], capacity=3, max_injection=1, max_withdrawal=2),
    ],
)
def test_a_finer_grid_moves_the_value_by_less_than_the_stated_accuracy(request_):
    assert exact_value(request_) == pytest.approx(exact_value(request_, 3.3), rel=ACCURACY / 2)


def test_the_reference_imports_nothing_of_the_solver():
    nodes = [node for path in Path(__file__).parent.glob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert "numpy" in modules
    assert not [module for module in modules if module.split(".")[0] == "solver"]
