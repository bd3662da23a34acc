"""Cycle limits that are kept period by period, against quadrature and a mixed-integer programme."""

import numpy as np
import pytest

import solver
from testkit.reference.cycles import cycles_value
from testkit.reference.day_ahead import Periods, known_prices_value
from tests.solver.engine import changed, holds, is_accepted, policy_on_paths, price
from tests.solver.nominated import BATTERY, CERTAIN, POWER, harsh, nominated

HALF_FULL = {"initial_inventory": 1, "terminal": {"type": "target", "inventory": 1}}


def hourly(contract, **market):
    return changed(nominated(BATTERY | contract, **market), "contract", nomination=None)


def drawn(seeds, model):
    """Gives storages with rates that do not round, less the clauses that cannot be mixed with cycle limits."""
    requests = [harsh(seed, model) for seed in seeds]
    dropped = {"nomination": None, "loss": 0, "min_withdrawal": 0, "min_inventory": 0}
    return [changed(each, "contract", **dropped) for each in requests if "cycle_limits" in each["contract"]]


@pytest.mark.parametrize(
    ("request_", "unit", "tolerance"),
    [
        (hourly({"cycle_limits": {"per_day": 1.5}}), 1, 0.003),
        (hourly({"cycle_limits": {"total": 5, "used": 2}, "holding_cost": 0.1}), 1, 0.003),
        (hourly({"cycle_limits": {"per_day": 1}} | HALF_FULL), 1, 0.003),
        (hourly({"cycle_limits": {"per_day": 1.5, "total": 3.5}} | HALF_FULL), 1, 0.003),
        (hourly({"cycle_limits": {"per_day": 1.25}, "max_injection": 0.75, "terminal": {"type": "spot"}}), 0.25, 0.005),
        (hourly({"cycle_limits": {"per_day": 2}, "withdrawal_cost": 0}, mean=5), 1, 0.003),
    ],
    ids=["a day", "in all", "a target", "both", "unlike rates", "negative prices"],
)
def test_the_bounds_hold_the_value_that_quadrature_finds(request_, unit, tolerance):
    result = price(request_, tolerance=tolerance, time_limit=10)
    assert result.converged and holds(result, cycles_value(request_, unit))


def test_with_no_volatility_the_bounds_hold_the_best_fixed_plan_and_only_what_no_plan_keeps_is_refused():
    requests = drawn(range(20), CERTAIN)
    assert len(requests) >= 8
    for request in requests:
        best = known_prices_value(request)
        assert is_accepted(request) == (best is not None)
        if best is not None:
            result = price(request, ["intrinsic"], tolerance=0.5)
            assert result.intrinsic.value == pytest.approx(best, rel=1e-5)
            assert result.lower.value == pytest.approx(best, rel=1e-5)
            assert best - 1e-5 * abs(best) <= result.upper.value <= best + 0.1 * abs(best)


def test_the_policy_keeps_every_limit_on_every_path():
    requests = list(filter(is_accepted, drawn(range(30), POWER)))
    assert len(requests) >= 8
    for request in requests:
        contract, periods = request["contract"], Periods(request)
        limits, capacity = contract["cycle_limits"], contract["capacity"]
        volumes, _, _ = policy_on_paths(request, tiles=1)
        cycles = np.maximum(-volumes, 0) / capacity
        inventories = contract.get("initial_inventory", 0) + np.cumsum(volumes, axis=0)
        assert max(cycles[day].sum(axis=0).max() for day in periods.days) <= limits.get("per_day", np.inf) + 1e-9
        assert cycles.sum(axis=0).max() <= limits.get("total", np.inf) - limits.get("used", 0) + 1e-9
        assert (periods.each(contract["max_injection"]) + 1e-9 >= volumes.T).all()
        assert volumes.min() >= -contract["max_withdrawal"] - 1e-9 and inventories.min() >= -1e-9
        assert (periods.each(contract.get("max_inventory", capacity)) + 1e-9 >= inventories.T).all()
        if contract.get("terminal", {}).get("type") == "target":
            assert inventories[-1] == pytest.approx(contract["terminal"]["inventory"])


def test_every_output_is_given_and_one_more_cycle_is_worth_what_it_adds():
    request, with_one_more = (hourly({"cycle_limits": {"total": total, "used": 2}}) for total in (5, 6))
    outputs = "intrinsic rolling_intrinsic deltas daily_deltas greeks decision triggers profile distribution foresight"
    result = price(request, outputs.split(), tolerance=0.005)
    assert result.cycle_value == pytest.approx(cycles_value(with_one_more, 1) - cycles_value(request, 1), rel=0.03)
    assert result.intrinsic.value < result.rolling_intrinsic.value < result.upper.value < result.foresight.value
    assert 2 <= result.profile[0].cycles.mean < 4.5 < result.profile[-1].cycles.mean <= 5 + 1e-9


@pytest.mark.parametrize(
    ("terms", "pointer"),
    [
        ({"cycle_limits": {"total": 2, "used": 3}}, "cycle_limits/used"),
        ({"cycle_limits": {"per_day": 1, "used": 3}}, "cycle_limits/used"),
        (
            {"cycle_limits": {"total": 0.4}, "initial_inventory": 1, "terminal": {"type": "target"}},
            "cycle_limits/total",
        ),
        ({"cycle_limits": {"per_day": 0.1}, "initial_inventory": 1, "max_inventory": 0.5}, "cycle_limits/per_day"),
        ({"cycle_limits": {"per_day": 1}, "loss": 0.001}, "loss"),
        ({"cycle_limits": {"per_day": 1}, "min_inventory": [0, 2, *[0] * 71], **HALF_FULL}, "min_inventory"),
    ],
)
def test_what_cannot_be_kept_or_mixed_is_refused_by_name(terms, pointer):
    with pytest.raises(solver.InvalidRequest) as refusal:
        solver.check(hourly(terms))
    assert refusal.value.faults[0].pointer == f"/contract/{pointer}"
