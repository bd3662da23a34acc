"""What the fields of `method` promise."""

import numpy as np
import pytest

import solver
from solver.control.trainer import trains_in_single
from solver.examples import load_examples
from solver.hrr import paths
from solver.problem import build_problem
from tests.solver.engine import changed, holds, price

MAX_CALL = {
    "contract": {"type": "max_call", "strike": 100, "schedule": {"maturity": 3, "steps": 9}},
    "model": {"type": "gbm", "assets": 2, "spot": 100, "volatility": 0.2, "dividend": 0.1},
    "market": {"rate": 0.05},
}
MAX_CALL_VALUE = 13.902  # Andersen and Broadie (2004), from a lattice
STORAGE = {
    "contract": {"type": "storage", "capacity": 5, "max_injection": 1.1, "max_withdrawal": 1.7}
    | {"loss": 0.01, "schedule": {"maturity": 0.5, "steps": 16}},
    "model": {"type": "mean_reverting", "spot": 20, "level": 20, "speed": 9, "volatility": 1},
}
PLAIN = {"variance_reduction": False, "upper_bound": False, "basis": {"degree": 2, "sorted": True}, "depth": 1}


def numbers(result):
    return result.model_dump(exclude={"timings": True, "rounds": {"__all__": {"seconds"}}})


@pytest.mark.parametrize(
    "request_",
    [
        changed(MAX_CALL, "method", tolerance=0.001) | {"outputs": ["deltas", "greeks", "distribution"]},
        changed(MAX_CALL, "method", **PLAIN, training_paths=70_000, pricing_paths=300_001),
        STORAGE | {"outputs": ["rolling_intrinsic", "profile", "triggers"]},
    ],
)
def test_a_seed_gives_the_same_numbers_on_any_thread_count_and_another_seed_does_not(request_):
    one, two, five = (numbers(solver.price(request_, threads=threads)) for threads in (1, 2, 5))
    assert one == two == five
    assert solver.price(changed(request_, "method", seed=1)).price != one["price"]


@pytest.mark.parametrize("name", load_examples())
def test_each_example_reaches_its_tolerance_with_no_settings(name):
    result = solver.price({**load_examples()[name], "outputs": []})
    assert result.converged and result.warnings == []
    assert result.method.depth >= 1 or "nomination" in load_examples()[name]["contract"]
    assert result.interval[1] - result.interval[0] <= result.method.tolerance * abs(result.price)


def test_the_interval_and_the_price_follow_from_the_bounds_and_every_round_is_reported():
    seen = []
    result = solver.price(changed(MAX_CALL, "method", tolerance=0.0005), seen.append)
    lower, upper = result.lower, result.upper
    assert result.interval == (lower.value - 1.96 * lower.standard_error, upper.value + 1.96 * upper.standard_error)
    assert result.price == (lower.value + upper.value) / 2
    assert len(result.rounds) > 2 and result.rounds[-1].final and not result.rounds[0].final
    assert seen[-1].rounds == result.rounds and result.rounds[-1].lower == lower
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions) and fractions[0] == 0 and 0.9 < fractions[-1] <= 1


def test_sizes_that_are_given_are_used_as_they_are():
    sizes = {"training_paths": 1001, "pricing_paths": 777, "outer_paths": 333, "inner_paths": 13}
    for reduced, width in ((True, 0.1), (False, 0.4)):
        result = price(MAX_CALL, **sizes, variance_reduction=reduced, basis={"degree": 3}, depth=2)
        assert result.method.model_dump(include=sizes.keys()) == sizes
        assert (result.method.depth, result.method.basis_size) == (2, 10)
        assert holds(result, MAX_CALL_VALUE, width=width)
        assert not result.converged and "method fixes" in result.warnings[0]


@pytest.mark.parametrize("sets", ["own", "all", "reachable", [0, 2.5]])
@pytest.mark.parametrize("hierarchy", [{"depth": 2}, {"depth": "full"}, {"variant": "A", "depth": "adaptive"}])
def test_every_algorithm_and_set_bounds_the_same_storage(sets, hierarchy, storage_value):
    result = price(STORAGE, **hierarchy, reinforce_with=sets, tolerance=0.05, training_paths=256, outer_paths=256)
    assert holds(result, storage_value) and result.converged
    assert (result.method.variant, result.method.reinforce_with) == (hierarchy.get("variant", "B"), sets)


def test_each_algorithm_and_set_makes_a_fit_of_its_own():
    sizes = {"training_paths": 256, "pricing_paths": 64, "upper_bound": False, "basis": {"degree": 1}}
    choices = [{"depth": 1}, {"depth": "full"}, {"depth": 2}, {"depth": 2, "variant": "A"}]
    choices += [{"depth": 2, "reinforce_with": sets} for sets in ("all", "reachable", [0, 2.5])]
    fits = {price(STORAGE, **sizes, **choice).regression_value for choice in choices}
    assert len(fits) == len(choices)


@pytest.fixture(scope="module")
def storage_value():
    return price(STORAGE, tolerance=0.0007).price


def test_a_tolerance_out_of_reach_ends_with_an_honest_interval_and_says_why():
    result = price(MAX_CALL, tolerance=1e-7, absolute_tolerance=0, time_limit=1)
    assert not result.converged and result.interval[0] - 0.01 < MAX_CALL_VALUE < result.interval[1] + 0.01
    assert result.interval[1] - result.interval[0] < 0.01 * MAX_CALL_VALUE
    assert "time_limit was reached. Most of it is" in result.warnings[-1]


def test_sizes_that_the_time_limit_cannot_hold_are_cut_and_reported():
    result = price(MAX_CALL, training_paths=20_000_000, outer_paths=10**8, inner_paths=64, time_limit=1)
    assert result.method.training_paths < 20_000_000 and result.method.outer_paths < 10**8
    assert holds(result, MAX_CALL_VALUE, width=0.05) and "To meet time_limit" in result.warnings[0]


@pytest.mark.parametrize(
    ("spot", "value"), [(1, 0), (25, 0), (10_000, 10_000 * np.exp(-0.1 / 3) - 100 * np.exp(-0.05 / 3))]
)
def test_a_contract_worth_nothing_or_deep_in_the_money_converges_on_few_paths(spot, value):
    result = price(changed(MAX_CALL, "model", assets=1, spot=spot))
    assert result.converged and result.method.pricing_paths < 20_000
    assert result.price == pytest.approx(value, rel=1e-3, abs=1e-3)


def test_single_precision_gives_the_plain_lower_bound_that_double_does(monkeypatch):
    request = changed(changed(MAX_CALL, "contract", rights=2, refraction=2, barrier=170), "model", assets=3)
    method = {**PLAIN, "training_paths": 100_000, "pricing_paths": 2_000_000}
    single = price(request, **method)
    monkeypatch.setattr("solver.control.bounding.shortcut", lambda *_: None)
    policy_in_double = price(request, **method)
    monkeypatch.setattr("solver.control.trainer.trains_in_single", lambda *_: False)
    double = price(request, **method)
    assert single.price != policy_in_double.price != double.price
    assert single.price == pytest.approx(double.price, abs=4 * 2**0.5 * double.lower.standard_error)
    assert single.lower.standard_error == pytest.approx(double.lower.standard_error, rel=0.005)
    # These two share their paths, so only the training's rounding tells them apart.
    assert policy_in_double.price == pytest.approx(double.price, abs=0.05 * double.lower.standard_error)
    assert single.regression_value == pytest.approx(double.regression_value, rel=1e-5)


def test_training_paths_that_are_simulated_again_from_checkpoints_are_the_same(monkeypatch):
    kept = price(STORAGE, tolerance=0.05)
    monkeypatch.setattr(paths, "KEPT_BYTES", 0)
    assert paths.dates_between_checkpoints(256, build_problem(solver.check(STORAGE)).model) == 4  # of 16 dates
    assert price(STORAGE, tolerance=0.05).interval == kept.interval


SCENARIOS = {"type": "scenarios", "prices": [[float(path)] * 9 for path in range(10)]}


@pytest.mark.parametrize(
    ("request_", "pointer", "cause"),
    [
        (changed(MAX_CALL, "method", depth="adaptive"), "/method/depth", 'needs variant "A"'),
        (changed(MAX_CALL, "method", upper_bound=False, outer_paths=10), "/method/outer_paths", "upper_bound is false"),
        (changed(MAX_CALL, "method", **PLAIN, inner_paths=8), "/method/inner_paths", "are false"),
        (changed(MAX_CALL, "method", reinforce_with=[1, 2]), "/method/reinforce_with/1", "from 0 to 1"),
        (changed(MAX_CALL, "method", basis={"on": [2]}), "/method/basis/on/0", "from 0 to 1"),
        (changed(STORAGE, "method", basis={"payoff": True}), "/method/basis/payoff", "no one payoff"),
        (
            changed(changed(MAX_CALL, "model", assets=100), "method", basis={"degree": 3}),
            "/method/basis/degree",
            "176,851",
        ),
        (
            changed(changed(MAX_CALL, "model", assets=100), "method", training_paths=10**7),
            "/method/training_paths",
            "GiB",
        ),
        (changed(MAX_CALL, "method", outer_paths=10**9, inner_paths=9999), "/method/outer_paths", "hours"),
        (changed(MAX_CALL, "model", volatility=20), "/model/volatility", "20% is written 0.2"),
        (changed(MAX_CALL, "model", spot=[1, 2, 3]), "/model/spot", "3 values, but assets is 2"),
        (changed(MAX_CALL, "model", correlation=[[1, 0.2], [0.3, 1]]), "/model/correlation/0/1", "symmetric"),
        (
            changed(MAX_CALL, "model", assets=3, correlation=(1.9 * np.eye(3) - 0.9).tolist()),
            "/model/correlation",
            "semidefinite",
        ),
        (STORAGE | {"model": MAX_CALL["model"]}, "/model", "one price"),
        (changed(STORAGE, "market", forward_curve=20), "/market/forward_curve", "not both"),
        (
            MAX_CALL | {"model": SCENARIOS, "method": {"training_paths": 9}},
            "/method/training_paths",
            "share 10 scenarios",
        ),
        (MAX_CALL | {"model": SCENARIOS, "outputs": ["deltas", "greeks"]}, "/outputs/1", "scenarios have none"),
        (MAX_CALL | {"outputs": ["daily_deltas"]}, "/outputs/0", "on several"),
    ],
)
def test_fields_that_make_no_sense_together_are_refused_with_the_cause(request_, pointer, cause):
    with pytest.raises(solver.InvalidRequest) as refusal:
        solver.check(request_)
    [fault] = refusal.value.faults
    assert fault.pointer == pointer and cause in fault.detail


def test_nearly_collinear_prices_are_regressed_in_double_precision(monkeypatch):
    request = changed(MAX_CALL, "model", correlation=0.99999)
    method = {**PLAIN, "training_paths": 70_000, "pricing_paths": 1000}
    assert trains_in_single(build_problem(solver.check(request | {"method": method})), method["training_paths"])
    tried = price(request, **method)
    monkeypatch.setattr("solver.control.trainer.trains_in_single", lambda *_: False)
    assert price(request, **method).regression_value == tried.regression_value
