"""The outputs against repricing, closed forms and each other."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.solver.engine import changed, is_accepted, price
from tests.solver.generated import uncertain

ALL = [
    "intrinsic",
    "rolling_intrinsic",
    "deltas",
    "daily_deltas",
    "greeks",
    "decision",
    "triggers",
    "profile",
    "distribution",
]
CURVE = {"2027-09": 28.0, "2027-10": 29.0, "2027-11": 31.0, "2027-12": 30.0}
SCHEDULE = {"start": "2027-09-01", "end": "2027-12-31", "frequency": "weekly"}
STORAGE = {
    "contract": {"type": "storage", "capacity": 6, "initial_inventory": 2, "max_injection": 1, "max_withdrawal": 2}
    | {"terminal": {"type": "spot"}, "settlement": {"day_of_next_month": 20}, "schedule": SCHEDULE},
    "model": {"type": "mean_reverting", "speed": 12, "volatility": 0.8},
    "market": {"valuation_date": "2027-08-25", "rate": 0.06, "forward_curve": CURVE},
}
SWING = STORAGE | {
    "contract": {"type": "swing", "strike": 29, "max_volume": 2, "min_total": 14, "max_total": 20, "schedule": SCHEDULE}
    | {"shortfall_penalty": 2, "settlement": {"lag_days": 30}}
}
KNOCK_OUT = STORAGE | {"contract": {"type": "bermudan", "strike": 28, "barrier": 38, "schedule": SCHEDULE}}
OIL_GAS = {"type": "oil_gas_jump", "spot": [30, 28], "oil_level": 25, "speed": [1, 4], "volatility": [0.3, 0.5]}
OIL_GAS |= {"jump_intensity": 2, "jump_mean": [30, 30], "jump_stdev": [5, 5], "correlation": 0.5}
PUT = {
    "contract": {"type": "bermudan", "side": "put", "strike": 40, "schedule": {"maturity": 1, "steps": 20}},
    "model": {"type": "gbm", "spot": 38, "volatility": 0.2},
    "market": {"rate": 0.06},
}
FIXED = {"training_paths": 2048, "outer_paths": 2048, "inner_paths": 32, "tolerance": 1}


@pytest.fixture(scope="module")
def storage():
    return price(STORAGE, ALL)


def by_key(rows):
    return {row.key: row for row in rows}


def assert_slope(row, bumped, step, share=0.02):
    """Against repricing on the same seed. `share` is for the difference's own noise and curvature."""
    down, up = (price(bumped(shift), **FIXED).price for shift in (-step, step))
    assert row.value == pytest.approx((up - down) / (2 * step), abs=4 * row.standard_error + share * abs(row.value)), (
        row
    )


def test_asking_for_outputs_never_changes_the_price(storage):
    assert price(STORAGE).interval == storage.interval


@pytest.mark.parametrize(("request_", "share"), [(STORAGE, 0.02), (SWING, 0.02), (KNOCK_OUT, 0.06)])
def test_monthly_deltas_agree_with_repricing_on_a_bumped_curve(request_, share):
    rows = price(request_, ["deltas"]).deltas
    assert [row.key for row in rows] == list(CURVE)
    for row in rows:
        assert_slope(
            row,
            lambda shift, key=row.key: changed(request_, "market", forward_curve=CURVE | {key: CURVE[key] + shift}),
            0.15,
            share,
        )


def test_with_no_costs_the_deltas_times_the_curve_are_a_storages_value(storage):
    noise = sum(CURVE[row.key] * row.standard_error for row in storage.deltas)
    assert sum(CURVE[row.key] * row.value for row in storage.deltas) == pytest.approx(storage.price, abs=noise)
    assert max(row.standard_error for row in storage.deltas) < 0.005 * max(abs(row.value) for row in storage.deltas)


def test_a_months_daily_deltas_add_up_to_its_delta(storage):
    for month in storage.deltas:
        assert sum(day.value for day in storage.daily_deltas if day.key.startswith(month.key)) == pytest.approx(
            month.value
        )


@pytest.mark.parametrize("request_", [STORAGE, SWING, KNOCK_OUT])
def test_greeks_on_a_curve_agree_with_repricing(request_):
    greeks = by_key(price(request_, ["greeks"]).greeks)
    assert list(greeks) == ["vega:volatility", "gamma:curve", "rho"]
    assert_slope(greeks["vega:volatility"], lambda shift: changed(request_, "model", volatility=0.8 + shift), 0.04)
    assert_slope(greeks["rho"], lambda shift: changed(request_, "market", rate=0.06 + shift), 0.02)
    curves = ({key: value + shift for key, value in CURVE.items()} for shift in (-0.5, 0, 0.5))
    down, middle, up = (price(changed(request_, "market", forward_curve=curve), **FIXED).price for curve in curves)
    gamma = greeks["gamma:curve"]
    assert gamma.value == pytest.approx((down - 2 * middle + up) / 0.25, rel=0.05, abs=4 * gamma.standard_error + 0.01)


def test_spot_deltas_and_vegas_agree_with_repricing_under_the_other_models():
    def moved(request, field, index):
        given = np.array(request["model"][field], dtype=float)
        return lambda shift: changed(
            request,
            "model",
            **{field: (given + shift * (np.arange(given.size) == index).reshape(given.shape)).tolist()},
        )

    market = {"valuation_date": "2027-08-25", "rate": 0.06}
    basket = changed(changed(PUT, "model", spot=[38, 42], volatility=[0.2, 0.3], correlation=0.4), "contract", on="min")
    for request in (STORAGE | {"model": OIL_GAS, "market": market}, basket):
        result = price(request, ["deltas", "greeks"])
        for index in range(2):
            assert_slope(result.deltas[index], moved(request, "spot", index), 0.3)
            assert_slope(by_key(result.greeks)[f"vega:{index}"], moved(request, "volatility", index), 0.02, 0.04)
    reverting = changed(STORAGE | {"market": market}, "model", spot=25, level=30)
    result = price(reverting, ["deltas", "greeks"])
    assert_slope(result.deltas[0], moved(reverting, "spot", 0), 0.3)
    assert_slope(result.greeks[0], moved(reverting, "volatility", 0), 0.04)


def test_a_european_put_has_the_greeks_of_black_and_scholes():
    result = price(changed(PUT, "contract", schedule={"times": [1]}), ["deltas", "greeks"])
    upper = (np.log(38 / 40) + 0.06) / 0.2 + 0.1
    exact = [
        -norm.cdf(-upper),
        38 * norm.pdf(upper),
        norm.pdf(upper) / (38 * 0.2),
        -40 * np.exp(-0.06) * norm.cdf(0.2 - upper),
    ]
    for row, value in zip([*result.deltas, *result.greeks], exact, strict=True):
        assert row.value == pytest.approx(value, abs=4 * row.standard_error + 0.002 * abs(value)), row
        assert row.standard_error < 0.03 * abs(value)


@pytest.mark.parametrize("kind", ["swing", "storage", "ratchets"])
def test_the_values_are_in_order_and_the_distributions_mean_is_the_lower_bound(kind):
    requests = [request for request in (uncertain(kind, seed) for seed in range(400, 406)) if is_accepted(request)]
    assert len(requests) >= 3
    for request in requests:
        result = price(
            request,
            ["intrinsic", "rolling_intrinsic", "distribution"],
            **FIXED | {"training_paths": 512, "outer_paths": 256},
        )
        rolling, cash, close = result.rolling_intrinsic, result.distribution, result.method.absolute_tolerance
        assert result.intrinsic.value <= rolling.value + 4 * rolling.standard_error + close, request
        assert rolling.value <= result.upper.value + 4 * (rolling.standard_error + result.upper.standard_error) + close
        assert cash.mean == pytest.approx(
            result.lower.value, abs=4 * (cash.standard_error + result.lower.standard_error) + close
        )
        assert result.intrinsic.extrinsic == pytest.approx(result.price - result.intrinsic.value)


def test_rolling_the_plan_of_a_strip_of_options_loses_nothing():
    strip = SWING | {"contract": {"type": "swing", "strike": 29, "max_volume": 2, "schedule": SCHEDULE}}
    result = price(strip, ["intrinsic", "rolling_intrinsic"])
    assert result.rolling_intrinsic.value == pytest.approx(result.price, rel=0.003)
    assert result.intrinsic.value < 0.6 * result.price


def test_with_no_volatility_the_profile_is_the_intrinsic_plan():
    curve = (30 + np.random.default_rng(0).normal(0, 2, 18)).tolist()
    result = price(changed(changed(STORAGE, "model", volatility=0), "market", forward_curve=curve), ALL)
    for row, volume, level in zip(
        result.profile, result.intrinsic.volumes, 2 + np.cumsum(result.intrinsic.volumes), strict=True
    ):
        assert (row.volume.p05, row.volume.mean, row.volume.p95, row.level.p50) == pytest.approx(
            (volume, volume, volume, level)
        )
    assert sum(row.cash.mean for row in result.profile) == pytest.approx(result.intrinsic.value)
    assert result.rolling_intrinsic.value == pytest.approx(result.intrinsic.value)


def test_the_distribution_is_whole_and_the_hedge_narrows_it():
    cash = price(SWING, ["distribution"]).distribution
    for each in (cash, cash.hedged):
        assert sum(row.probability for row in each.histogram) == pytest.approx(1)
        assert list(each.quantiles.values()) == sorted(each.quantiles.values())
        assert each.expected_shortfall["0.01"] < each.expected_shortfall["0.05"] < each.quantiles["0.05"]
    assert cash.hedged.standard_deviation < 0.6 * cash.standard_deviation
    assert cash.hedged.mean == pytest.approx(cash.mean, abs=4 * (cash.standard_error + cash.hedged.standard_error))


def test_on_its_last_date_but_one_a_storage_trades_where_the_price_meets_its_costs():
    contract = {"type": "storage", "capacity": 3, "initial_inventory": 1, "max_injection": 1, "max_withdrawal": 1}
    contract |= {
        "injection_cost": 0.5,
        "withdrawal_cost": 0.25,
        "terminal": {"type": "spot"},
        "schedule": {"times": [0, 1]},
    }
    model = {"type": "mean_reverting", "speed": 500, "volatility": 3}  # so fast that today says nothing of then
    result = price(
        {"contract": contract, "model": model, "market": {"forward_curve": [30, 31]}}, ["decision", "triggers"]
    )
    assert [band.volume for band in result.decision.bands] == [1, 0, -1]
    assert result.decision.triggers == pytest.approx([30.5, 31.25], abs=0.03)
    assert [result.triggers[0].act_below, result.triggers[0].act_above] == pytest.approx(
        result.decision.triggers, rel=2e-4
    )


def test_a_puts_boundary_rises_to_the_strike_and_its_chances_add_up_to_the_rights_used():
    result = price(PUT, ["triggers", "profile"])
    boundary = [row.act_below for row in result.triggers]
    assert boundary[-1] == pytest.approx(40, abs=0.01) and (np.diff(boundary[::4]) > 0).all() and boundary[0] > 30
    assert all(row.act_above is None and row.level == 1 for row in result.triggers)
    assert sum(row.exercise_probability for row in result.triggers) == pytest.approx(1 - result.profile[-1].level.mean)


def test_scenarios_give_every_output_that_needs_no_model():
    paths = 30 * np.exp(np.random.default_rng(0).normal(0, 0.05, (999, 18)).cumsum(axis=1))
    request = STORAGE | {"model": {"type": "scenarios", "prices": paths.tolist()}}
    result = price(request, [name for name in ALL if name not in ("greeks", "rolling_intrinsic")])
    assert result.distribution.mean == pytest.approx(result.price)
    assert np.array([row.value for row in result.daily_deltas]) @ paths.mean(axis=0) == pytest.approx(result.price)
    assert len(result.triggers) == len(result.profile) == 18 and "was not used" in " ".join(result.warnings)
