"""The contracts that desks hold: many levels, steps in the rates, period limits, and options on unlike assets."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import solver
from hrr_wire import parse_request
from solver.bounds.estimates import Moments
from solver.bounds.hindsight import PathBounds
from solver.bounds.sample import Sample
from solver.control.clock import Clock
from solver.control.first_plan import first_plan
from solver.control.fits import Fits
from solver.control.trainer import Trainer
from solver.problem import build_problem
from solver.threads import thread_pool
from testkit.reference.quadrature import exact_value
from tests.solver.engine import changed, holds, price

GAS = {"type": "mean_reverting", "speed": 10, "volatility": 0.8}
SPRING = {f"2027-{month:02}-{day:02}": 28 for month in (4, 5) for day in range(1, 31)}
MARKET = {"valuation_date": "2027-03-22", "rate": 0.03, "forward_curve": {"default": 31} | SPRING}


def desk(contract, end="2027-06-30", model=GAS):
    return {"contract": contract | {"schedule": {"start": "2027-04-01", "end": end}}, "model": model, "market": MARKET}


LEASE = desk({"type": "storage", "capacity": 40, "max_injection": 1, "max_withdrawal": 2})
SWING = desk({"type": "swing", "strike": 29, "max_volume": 1, "min_total": 40, "max_total": 60})
PUT = {
    "contract": {"type": "bermudan", "side": "put", "strike": 100, "schedule": {"maturity": 1, "steps": 12}},
    "model": {"type": "gbm", "spot": 100, "volatility": 0.3},
}


@pytest.mark.parametrize("request_", [LEASE, SWING])
def test_many_levels_get_the_exact_value_with_the_gap_on_fewer_paths(request_):
    result = price(request_)
    assert result.converged and holds(result, exact_value(request_), errors=3)
    assert result.method.depth == 1 and result.method.outer_paths < result.method.pricing_paths


def test_the_bounds_hold_on_a_fit_that_is_far_too_poor():
    result = price(SWING, training_paths=16, outer_paths=512, inner_paths=2)
    assert holds(result, exact_value(SWING), width=0.5)
    assert result.upper.value - result.lower.value > 0.005 * result.price


def test_projected_values_give_the_same_numbers_on_any_thread_count(monkeypatch):
    monkeypatch.setattr("solver.hrr.projection.SHARED_PRODUCTS", 1e5)  # so that some dates are shared, and some not
    assert len({solver.price(LEASE, threads=threads).interval for threads in (1, 2, 5)}) == 1


def test_the_upper_bounds_error_counts_both_samples_and_what_they_share():
    rng, estimates = np.random.default_rng(0), []
    for _ in range(2000):
        lower = rng.normal(size=256)
        upper = 0.5 * lower[:32] + 0.3 * rng.normal(size=32)
        sample = Sample.of(PathBounds(lower[:32], lower[:32], upper, 0 * upper), 32, 32)
        sample.add(Sample.of(PathBounds(lower[32:], lower[32:]), 224, 0))
        estimates.append(sample.upper_estimate(0))
    spread = Moments.of(np.array([each.value for each in estimates])).deviation
    assert np.mean([each.standard_error for each in estimates]) == pytest.approx(spread, rel=0.06)


def test_step_ratchets_converge_between_the_values_of_their_slowest_and_fastest_rates():
    rows = [(0, 3, 2), (21.3, 2.6, 2.3), (50.7, 2, 3)]
    table = [{"inventory": at, "max_injection": up, "max_withdrawal": down} for at, up, down in rows]
    result = price(desk({"type": "storage", "capacity": 70, "ratchets": [{"interpolation": "step", "table": table}]}))
    slow, fast = (changed(LEASE, "contract", capacity=70, max_injection=rate, max_withdrawal=rate) for rate in (2, 3))
    assert result.converged and not result.grid.exact
    assert exact_value(slow) < result.interval[0] < result.interval[1] < exact_value(fast)


def test_monthly_limits_that_share_no_step_with_the_daily_range_converge_between_their_roundings():
    def limited(least, most):
        months = [{"period": f"2027-{month:02}", "min_total": least, "max_total": most} for month in range(4, 10)]
        contract = {"type": "swing", "strike": 29, "max_volume": 1, "min_total": 100, "max_total": 130}
        return price(desk(contract | {"period_limits": months}, end="2027-09-30"))

    tight, result, loose = limited(11, 26), limited(10.713, 26.381), limited(10, 27)
    assert result.converged and not result.grid.exact
    # The value is concave in the limits, so it lies above the blend of two roundings that is no looser.
    assert 0.713 * tight.interval[0] + 0.287 * loose.interval[0] < result.interval[1] < loose.interval[0]


def test_a_few_rights_on_many_dates_with_spikes_hold_the_exact_value():
    spiky = GAS | {"spikes": {"intensity": 6, "mean_size": 0.2, "decay": 150}}
    request = desk({"type": "swing", "strike": 33, "max_volume": 1, "max_total": 3}, "2027-07-20", spiky)
    result = price(request, tolerance=0.005)
    assert result.converged and holds(result, exact_value(request), errors=3)


def test_a_fit_that_was_let_go_is_trained_again_to_the_same_numbers(monkeypatch):
    monkeypatch.setattr("solver.control.settings.CHOSEN_BYTES", 0)
    with thread_pool(1) as pool:
        trainer = Trainer(build_problem(parse_request(SWING)), pool)
        fits, plan = Fits(trainer, Clock(60, None)), first_plan(trainer)
        first = fits.of(plan)
        assert fits.of(replace(plan, inner_paths=2)) is first
        other, again = fits.of(replace(plan, training_paths=2 * plan.training_paths)), fits.of(plan)
    assert again is not first and other.regression_value != first.regression_value == again.regression_value


def test_greeks_that_memory_cannot_hold_use_a_leaner_fit_and_leave_the_price_alone(monkeypatch):
    def gamma(result):
        return next(row.value for row in result.greeks if row.key == "gamma:curve")

    roomy = price(SWING, ["greeks"])
    with thread_pool(1) as pool:
        trainer = Trainer(build_problem(parse_request(SWING)), pool)
        monkeypatch.setattr("solver.control.settings.CHOSEN_BYTES", 2.5 * trainer.memory(first_plan(trainer)))
    lean = price(SWING, ["greeks"])
    assert (lean.interval, lean.method) == (roomy.interval, roomy.method)
    assert gamma(lean) != gamma(roomy) and gamma(lean) == pytest.approx(gamma(roomy), rel=0.1)


def test_where_a_cell_spans_many_moves_the_upper_bound_keeps_every_bend(monkeypatch):
    monkeypatch.setattr("solver.contracts.spacing.FEWEST_CELLS", 13)
    monkeypatch.setattr("solver.contracts.spacing.MOST_CELLS", 13)
    monkeypatch.setattr("solver.contracts.line.EXACT_ALLOWANCE", 1)
    monkeypatch.setattr("solver.control.settings.MOST_FINENESS", 1)
    result = price(SWING, tolerance=0.02)
    assert not result.grid.exact and result.converged and holds(result, exact_value(SWING))


def test_european_columns_price_the_best_of_two_unlike_assets_at_margrabes_value():
    contract = {"type": "max_call", "strike": 1e-3, "schedule": {"maturity": 1, "steps": 6}}
    result = price({"contract": contract, "model": {"type": "gbm", "spot": 100, "volatility": [0.2, 0.5]}})
    assert result.converged and holds(result, 200 * norm.cdf(np.hypot(0.2, 0.5) / 2) - 1e-3)


@pytest.mark.parametrize(
    "sizes", [{"training_paths": 2000, "pricing_paths": 500}, {"pricing_paths": 40, "outer_paths": 400}]
)
def test_the_price_lies_inside_the_interval_whatever_the_sizes(sizes):
    results = [price(PUT, seed=seed, **sizes, tolerance=0.1) for seed in range(12)]
    assert all(result.interval[0] <= result.price <= result.interval[1] for result in results)


def test_a_method_that_its_time_limit_cannot_hold_is_cut_down_and_says_so():
    year = changed(LEASE, "contract", schedule={"start": "2027-04-01", "end": "2028-03-31"})
    result = price(year, time_limit=0.5, inner_paths=16_384)
    assert result.method.inner_paths < 16_384 and "inner paths" in result.warnings[0]
    result = price(year, time_limit=0.5, variant="A", depth=100)
    assert result.method.depth < 100 and "depth was lowered" in result.warnings[0]


def test_a_job_that_cannot_end_near_its_time_limit_is_refused():
    contract = {"type": "max_call", "strike": 100, "schedule": {"maturity": 1, "steps": 4000}}
    request = {"contract": contract, "model": PUT["model"] | {"assets": 1000}, "method": {"time_limit": 2}}
    with pytest.raises(solver.InvalidRequest, match="/method/time_limit: time_limit is 2 s, but even"):
        solver.check(request)


def test_a_value_that_rests_on_paths_too_rare_to_sample_gets_no_interval():
    result = price(changed(SWING, "model", volatility=35))
    assert result.interval is None and result.upper is None and not result.converged
    assert "There is no interval" in result.warnings[-1] and abs(result.price) < 1e4


def test_a_put_keeps_its_interval_at_any_variance():
    request = changed(PUT, "model", volatility=5)
    assert holds(price(request, tolerance=0.01), 100 * (2 * 0.99379033 - 1))  # with no rate it is European
