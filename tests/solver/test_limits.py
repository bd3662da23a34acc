"""Generated contracts against an independent reading of their limits."""

import numpy as np
import pytest

import solver
from tests.solver.engine import changed, holds, is_accepted, policy_on_paths, price
from tests.solver.generated import certain, harsh_storage, uncertain
from tests.solver.plans import best_fixed_plan, replay


def accepted(make, kind, seeds):
    requests = [request for request in (make(kind, seed) for seed in seeds) if is_accepted(request)]
    assert len(requests) > len(seeds) / 2
    return requests


@pytest.mark.parametrize("kind", ["swing", "storage"])
def test_a_contract_is_refused_exactly_when_no_plan_keeps_it(kind):
    verdicts = [
        (is_accepted(each), best_fixed_plan(each) is not None) for each in (certain(kind, seed) for seed in range(150))
    ]
    assert [seed for seed, (ours, theirs) in enumerate(verdicts) if ours != theirs] == []
    assert {ours for ours, _ in verdicts} == {True, False}


@pytest.mark.parametrize("kind", ["swing", "storage", "option"])
def test_with_no_volatility_the_value_and_the_intrinsic_value_are_the_best_fixed_plan(kind):
    for request in accepted(certain, kind, [*range(24), 182, 217, 245]):
        best, result = best_fixed_plan(request), price(request, ["intrinsic"], tolerance=0.01)
        assert holds(result, best), request
        close = 0.1 * result.method.absolute_tolerance
        assert result.intrinsic.value == pytest.approx(best, rel=2e-4, abs=close), request
        prices = np.array(request["market"]["forward_curve"])[:, None]
        cash = replay(request, np.array(result.intrinsic.volumes)[:, None], prices)
        assert cash[0] == pytest.approx(result.intrinsic.value, abs=close)


def test_with_fuel_at_negative_prices_storage_agrees_with_a_mixed_integer_programme():
    for request in accepted(lambda _, seed: harsh_storage(seed), "storage", [*range(40), 202, 239, 492]):
        best, result = best_fixed_plan(request), price(request, ["intrinsic"], time_limit=30)
        close = 1e-6 * abs(best) + 0.1 * result.method.absolute_tolerance
        assert result.intrinsic.value == pytest.approx(best, abs=close), request
        assert result.interval[0] - close <= best <= result.interval[1] + close, request
        assert result.converged and result.lower.value >= result.intrinsic.value, request
        assert not result.grid.exact or result.upper.value == pytest.approx(best, abs=close), request


def test_with_ratchets_the_upper_bound_is_above_a_plan_found_on_other_levels():
    for request in accepted(certain, "ratchets", range(16)):
        result = price(request, ["intrinsic"], tolerance=0.02)
        prices = np.array(request["market"]["forward_curve"])[:, None]
        kept = replay(request, np.array(result.intrinsic.volumes)[:, None], prices)[0]
        assert result.upper.value >= kept - 0.01 * result.method.absolute_tolerance, request
        assert result.converged


@pytest.mark.parametrize("kind", ["swing", "storage", "ratchets", "option"])
def test_the_policy_keeps_every_limit_on_every_date_and_earns_the_cash_that_it_reports(kind):
    for request in accepted(uncertain, kind, range(80)):
        volumes, prices, cash = policy_on_paths(request)
        rounding = 1e-6 * abs(cash).max() + 1e-8 * abs(volumes).max()
        assert replay(request, volumes, prices) == pytest.approx(cash, abs=rounding), request


STORAGE = {
    "contract": {
        "type": "storage",
        "capacity": 500_000,
        "max_injection": 2500.5,
        "max_withdrawal": 3000.9,
        "terminal": {"type": "target", "inventory": 0},
        "schedule": {"start": "2028-03-01", "end": "2028-03-31"},
    },
    "model": {"type": "mean_reverting", "speed": 12, "volatility": 0.9},
    "market": {"valuation_date": "2028-02-15", "forward_curve": 30},
}


def test_a_clash_is_refused_with_its_date_and_both_limits():
    with pytest.raises(
        solver.InvalidRequest, match="inventory must be 0 after 2028-03-31, but min_inventory is 15,000"
    ):
        solver.check(changed(STORAGE, "contract", initial_inventory=20_000, min_inventory=15_000))


def test_an_exactly_tight_contract_is_priced_though_its_numbers_do_not_round():
    request = changed(STORAGE, "contract", initial_inventory=sum([3000.9] * 31))
    assert holds(price(request), 31 * 3000.9 * 30)
    assert not is_accepted(changed(request, "contract", initial_inventory=31 * 3000.9 + 0.01))


def test_the_value_scales_with_the_capacity_from_one_to_a_hundred_million():
    sizes = [
        {"capacity": size, "max_injection": 0.113 * size, "max_withdrawal": 0.171 * size, "loss": 0.001}
        for size in (1, 1e8)
    ]
    small, large = (price(changed(STORAGE, "contract", **each)) for each in sizes)
    assert large.price == pytest.approx(1e8 * small.price, rel=1e-3)
    assert not small.grid.exact and 0 < small.grid.allowance < 0.002 * small.price


def test_days_before_the_valuation_date_are_skipped():
    begun = changed(changed(STORAGE, "market", valuation_date="2028-03-20"), "contract", initial_inventory=9000)
    rest = changed(begun, "contract", schedule={"start": "2028-03-20", "end": "2028-03-31"})
    assert price(begun, tolerance=0.01).interval == price(rest, tolerance=0.01).interval


def test_under_refraction_a_total_that_the_volume_does_not_divide_leaves_no_gap():
    contract = {"type": "swing", "strike": 20, "max_volume": 3, "max_total": 7, "refraction": 3}
    request = STORAGE | {"contract": contract | {"schedule": {"maturity": 1, "steps": 10}}}
    result = price(changed(request, "market", forward_curve=20), tolerance=0.0005, time_limit=20)
    assert result.converged and result.grid.exact


@pytest.mark.parametrize("bound", ["by levels", "by slopes"])
def test_under_period_limits_a_poor_fit_widens_the_interval_but_keeps_it_true(monkeypatch, bound):
    months = [{"period": f"2028-{month:02}", "min_total": 1.3, "max_total": 3.7} for month in range(3, 9)]
    contract = {"type": "swing", "strike": 30, "max_volume": 1.1, "min_total": 13, "max_total": 16.2}
    schedule = {"start": "2028-03-01", "end": "2028-08-31", "frequency": "weekly"}
    request = STORAGE | {"contract": contract | {"period_limits": months, "schedule": schedule}}
    tight = price(request, tolerance=0.005)
    if bound == "by slopes":
        monkeypatch.setattr("solver.bounds.ledger_levels.MOST_POINTS", 0)
    poor = price(request, tolerance=0.5, basis={"type": "polynomial", "degree": 1}, depth=0)
    assert holds(poor, tight.price) and poor.grid.allowance == 0
    assert poor.upper.value - poor.lower.value > 2 * (tight.upper.value - tight.lower.value)
