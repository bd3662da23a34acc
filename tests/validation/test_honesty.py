"""Intervals against exact values, on generated contracts. `benchmarks/honesty.py` is the long form."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

import solver
from solver.contracts import build_lattice
from solver.control.first_plan import outline
from solver.control.regimes import PROJECTED
from solver.problem import build_problem
from testkit.honesty import CONTRACTS, FINE_CONTRACTS, price_seeds, reference, score
from testkit.reference.fine_volumes import fine_value
from testkit.reference.quadrature import ACCURACY, exact_value
from tests.validation.generated import KINDS, generate

EACH, TOLERANCE = 8, 0.01
FALSE_ALARM = 1e-3  # the chance that an honest solver fails a count below, on other seeds


@cache
def priced(kind):
    """Each contract's result, its exact value, and that value's own error."""
    found = []
    for index in range(EACH):
        request, seed = generate(kind, index), EACH * list(KINDS).index(kind) + index
        result = solver.price(request | {"method": {"tolerance": TOLERANCE, "absolute_tolerance": 0.02, "seed": seed}})
        exact = exact_value(request, 1)
        found.append((result, exact, 4 * ACCURACY * abs(exact)))  # twice the default spacing
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_is_four_standard_errors_on_the_wrong_side_of_the_exact_value(kind):
    for index, (result, exact, error) in enumerate(priced(kind)):
        assert result.converged, generate(kind, index)
        assert result.lower.value - 4 * result.lower.standard_error <= exact + error, generate(kind, index)
        assert result.upper.value + 4 * result.upper.standard_error >= exact - error, generate(kind, index)


def test_intervals_miss_the_exact_value_no_more_often_than_their_confidence_allows():
    runs = [run for kind in KINDS for run in priced(kind)]
    misses = sum(not result.interval[0] - error <= exact <= result.interval[1] + error for result, exact, error in runs)
    assert misses <= binom.isf(FALSE_ALARM, len(runs), 0.05)


@pytest.fixture(scope="module")
def puts():
    request = CONTRACTS["put"]
    return price_seeds(request, range(50)), exact_value(request)


def test_standard_errors_match_the_spread_across_seeds(puts):
    found = score(*puts)
    assert found.allowed[0] <= min(found.spreads) <= max(found.spreads) <= found.allowed[1] < 1.5
    assert round((1 - found.coverage) * 50) <= binom.isf(FALSE_ALARM, 50, 0.05)


def test_the_benchmark_fails_a_biased_solver_and_one_that_understates_its_errors(puts):
    results, exact = puts
    assert score(results, exact + np.ptp(results[0].interval)).coverage < 0.5
    boastful = [
        each.model_copy(
            update={"lower": each.lower.model_copy(update={"standard_error": each.lower.standard_error / 3})}
        )
        for each in results
    ]
    found = score(boastful, exact)
    assert found.spreads[0] > found.allowed[1]
    assert not found.met


def test_noise_in_the_gap_is_no_excuse_for_a_lower_bound_that_understates_its_error(puts):
    results, exact = puts
    error = np.mean([each.lower.standard_error for each in results])
    noises = np.random.default_rng(0).standard_normal(len(results))
    noisy = []
    for each, noise in zip(results, 4 * error * noises / noises.std(ddof=1), strict=True):
        upper = {"value": each.upper.value + noise, "standard_error": np.hypot(each.upper.standard_error, 4 * error)}
        noisy.append(each.model_copy(update={"upper": each.upper.model_copy(update=upper)}))
    assert score(noisy, exact).allowed[1] < 1.5


@pytest.mark.parametrize(
    ("name", "on_the_lattice"),
    [("storage off the lattice", False), ("storage, two factors", True), ("swing, monthly limits", False)],
)
def test_projected_values_bound_the_exact_value_on_the_lattice_and_off_it(name, on_the_lattice):
    request = FINE_CONTRACTS[name]
    problem = build_problem(solver.check(request))
    assert outline(problem, build_lattice(problem.rules).counts).regime is PROJECTED
    exact = fine_value(request, 0.3)  # within a tenth of a standard error
    for result in price_seeds(request, range(3)):
        assert result.converged and result.grid.exact == on_the_lattice
        assert result.lower.value - 4 * result.lower.standard_error <= exact
        assert result.upper.value + 4 * result.upper.standard_error >= exact


def test_the_bounds_on_a_make_up_agreement_hold_its_exact_value():
    exact, _ = reference("swing, make-up")
    [result] = price_seeds(FINE_CONTRACTS["swing, make-up"] | {"method": {"tolerance": TOLERANCE}}, range(1))
    assert result.converged
    assert result.lower.value - 4 * result.lower.standard_error <= exact
    assert result.upper.value + 4 * result.upper.standard_error >= exact


RARE_PUT = CONTRACTS["put"] | {
    "contract": {"type": "bermudan", "side": "put", "strike": 35, "schedule": {"maturity": 1, "steps": 10}}
}


def rare_swing(strike, steps, **model):
    contract = {"type": "swing", "strike": strike, "max_volume": 1, "max_total": 2}
    return {
        "contract": contract | {"schedule": {"maturity": 0.25, "steps": steps}},
        "model": {"type": "mean_reverting", "speed": 4, "volatility": 0.7, **model},
        "market": {"forward_curve": 20},
    }


@pytest.mark.parametrize("request_", [RARE_PUT, rare_swing(45, 12)])
def test_a_value_that_few_paths_reach_is_still_inside_its_interval(request_):
    exact, results = exact_value(request_), price_seeds(request_ | {"method": {"tolerance": 0.5}}, range(25))
    assert 0 < exact < 0.002 and all(result.converged for result in results)
    assert sum(not result.interval[0] <= exact <= result.interval[1] for result in results) <= 2
