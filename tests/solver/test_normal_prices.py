"""Models whose prices may be zero or negative."""

import numpy as np
import pytest
from scipy.stats import norm

import solver
from testkit.reference.quadrature import exact_value
from tests.solver.engine import changed, holds, price

CURVE = [12, -8, 0, 25, -3, 18]
TIMES = np.arange(1, 7) / 24
NORMAL = {"type": "mean_reverting", "speed": 8, "volatility": 60, "distribution": "normal"}
FACTORS = {
    "type": "forward_factors",
    "factors": [{"speed": 0, "volatility": 20}, {"speed": 8, "volatility": 50}],
    "distribution": "normal",
}
SPIKY = NORMAL | {"spikes": {"intensity": 12, "mean_size": 30, "decay": 40}}


def on_curve(kind, model=NORMAL, curve=CURVE, **terms):
    return {
        "contract": {"type": kind, "schedule": {"maturity": 0.25, "steps": 6}, **terms},
        "model": model,
        "market": {"forward_curve": curve, "rate": 0.05},
    }


STRIP = on_curve("swing", strike=2, max_volume=1)
SWING = on_curve("swing", strike=2, max_volume=2, min_total=5, max_total=8)
STORE = {"capacity": 3, "max_injection": 1, "max_withdrawal": 2, "injection_fuel": 0.1, "withdrawal_cost": 1}
CONTRACTS = {
    "swing": SWING,
    "put": on_curve("bermudan", strike=-1, side="put", rights=2),
    "barrier": on_curve("bermudan", strike=0, barrier=40),
    "storage": on_curve("storage", **STORE, terminal={"type": "spot"}),
    "a curve of 0": on_curve("storage", curve=0, **STORE),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_bounds_hold_the_exact_value(name):
    result = price(CONTRACTS[name], tolerance=0.005)
    assert result.converged and holds(result, exact_value(CONTRACTS[name], 1))


@pytest.mark.parametrize("model", [NORMAL, SPIKY, FACTORS])
def test_a_curve_that_is_shifted_with_its_strike_keeps_its_value(model):
    request = SWING | {"model": model}
    lower = changed(changed(request, "contract", strike=-98), "market", forward_curve=[each - 100 for each in CURVE])
    assert price(lower, tolerance=0.005).price == pytest.approx(price(request, tolerance=0.005).price, rel=0.005)


def test_with_spikes_a_forced_take_earns_the_forward_curve():
    result = price(changed(STRIP, "contract", min_volume=1) | {"model": SPIKY}, tolerance=0.005)
    assert holds(result, np.exp(-0.05 * TIMES) @ (np.array(CURVE) - 2))


def test_without_volatility_a_store_is_paid_to_fill():
    request = changed(on_curve("storage", NORMAL | {"volatility": 0}, **STORE), "market", rate=0)
    result = price(request, ["intrinsic"])
    expected = 1.1 * (-12 + 8 + 0 + 3) + 2 * 24 + 2 * 17
    assert (result.price, result.intrinsic.value) == pytest.approx((expected, expected))


def test_a_strips_sensitivities_and_triggers_are_bacheliers():
    result = price(STRIP, ["deltas", "daily_deltas", "greeks", "triggers", "decision"], tolerance=0.002)
    discounts, deviations = np.exp(-0.05 * TIMES), 60 * np.sqrt(-np.expm1(-16 * TIMES) / 16)
    above = (np.array(CURVE) - 2) / deviations
    deltas, densities = discounts * norm.cdf(above), discounts * norm.pdf(above)
    values = deviations * (above * deltas + densities)
    greeks = densities @ deviations / 60, densities @ (1 / deviations), -TIMES @ values
    for row, expected in zip([*result.daily_deltas, *result.greeks], [*deltas, *greeks], strict=True):
        assert row.value == pytest.approx(expected, abs=4 * row.standard_error + 0.005 * abs(expected)), row.key
    assert sum(row.value for row in result.deltas) == pytest.approx(deltas.sum(), rel=0.01)
    assert [row.act_above for row in result.triggers] == pytest.approx([2] * 6, abs=0.05)
    assert result.decision.triggers == pytest.approx([2])


@pytest.mark.parametrize("name", ["storage", "barrier"])
def test_the_outputs_agree_with_the_exact_values(name):
    request = CONTRACTS[name]
    outputs = ["intrinsic", "rolling_intrinsic", "daily_deltas", "greeks", "profile", "distribution", "triggers"]
    result = price(request, outputs, tolerance=0.05)

    def exact(shifts=0, volatility=60, fineness=0.4):
        moved = changed(request, "market", forward_curve=list(np.add(CURVE, shifts)))
        return exact_value(changed(moved, "model", volatility=volatility), fineness)

    deltas = [exact(shifts / 2) - exact(-shifts / 2) for shifts in np.eye(6)]
    down, centre, up = (exact(shift, fineness=1) for shift in (-2, 0, 2))
    greeks = (exact(volatility=61) - exact(volatility=59)) / 2, (down - 2 * centre + up) / 4
    for row, expected in zip([*result.daily_deltas, *result.greeks[:2]], [*deltas, *greeks], strict=True):
        assert row.value == pytest.approx(expected, abs=4 * row.standard_error + 0.02 * abs(expected)), row.key
    rolling, cash = result.rolling_intrinsic, result.distribution
    assert rolling.value < result.interval[1] + 4 * rolling.standard_error
    assert cash.mean == pytest.approx(centre, abs=4 * cash.standard_error + 0.01 * centre)
    assert cash.hedged is None if name == "barrier" else cash.hedged.standard_deviation < cash.standard_deviation


@pytest.mark.parametrize(
    ("model", "pointer", "cause"),
    [
        (NORMAL | {"spot": 30, "level": 30}, "/model/distribution", "no spot or level"),
        (NORMAL | {"distribution": "lognormal", "volatility": 1}, "/market/forward_curve", 'is -8.*"normal"'),
        (NORMAL | {"distribution": "lognormal", "volatility": 150}, "/model/volatility", 'at most 100.*"normal"'),
        (SPIKY | {"distribution": "lognormal", "volatility": 1}, "/model/spikes/mean_size", 'less than 1.*"normal"'),
    ],
)
def test_a_model_that_mixes_the_two_distributions_is_refused(model, pointer, cause):
    with pytest.raises(solver.InvalidRequest, match=cause) as refusal:
        solver.check(STRIP | {"model": model})
    assert refusal.value.faults[0].pointer == pointer


def test_a_fraction_for_a_normal_volatility_is_warned_of():
    request = on_curve("swing", curve=80, strike=80, max_volume=1)
    assert solver.input_warnings(request) == []
    (warning,) = solver.input_warnings(changed(request, "model", volatility=0.9))
    assert "units of price" in warning and "write 72" in warning
