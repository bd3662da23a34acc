"""Day-ahead nomination, against a brute-force solver and a mixed-integer programme."""

import numpy as np
import pytest
from scipy.stats import norm

import solver
from hrr_wire import parse_request
from hrr_wire.position import as_held
from solver.arrays import Workspace
from solver.bounds.sample import Draw
from solver.models.paths import Given, Simulated
from solver.models.process import INNER, OUTER, Block, Stream
from solver.models.sampling import Resampling
from solver.nomination.engine import DayTrainer, first_plan
from solver.problem import build_problem
from solver.threads import thread_pool
from testkit.reference.day_ahead import Periods, Terms, day_ahead_value, known_prices_value
from tests.solver.engine import changed, holds, price
from tests.solver.nominated import AUTUMN, BATTERY, CERTAIN, POWER, SPRING, harsh, nominated

LOGNORMAL = {"type": "mean_reverting", "speed": 150, "volatility": 6}
SWING = {"type": "swing", "strike": 60, "max_volume": 1}
TWO_DAYS = AUTUMN[0], "2027-10-31"


def trained(request):
    problem = build_problem(parse_request(changed(request, "method", training_paths=64)))
    with thread_pool(1) as pool:
        trainer = DayTrainer(problem, pool)
        return trainer, trainer.train(first_plan(trainer), lambda _: None).policy


def on_paths(trainer, policy, dual=False):
    """Gives the bounds on two tiles of paths. No fixed plan lifts the lower one."""
    draw = Draw(64, Stream.of(0, OUTER), Resampling(4, True, Stream.of(0, INNER)), 64 * dual)
    block = Block(draw.stream, range(2), Workspace())
    return trainer.sampler(policy, trainer.problem.model).outcomes(draw)(block, lambda: None), block


@pytest.mark.parametrize(
    "request_",
    [
        nominated(BATTERY, days=SPRING),
        nominated(BATTERY | {"withdrawal_cost": 0}, mean=5),  # At negative prices it pays to waste energy.
        nominated(BATTERY | {"cycle_limits": {"per_day": 1.5}, "terminal": {"type": "target", "inventory": 1}}),
        nominated(BATTERY | {"cycle_limits": {"per_day": 1.5, "total": 5, "used": 2}}),
        nominated(BATTERY | {"terminal": {"type": "spot"}}, LOGNORMAL, TWO_DAYS, "quarter_hourly"),
        nominated(SWING | {"min_total": 14, "max_total": 20}, days=TWO_DAYS),
    ],
    ids=["23 hours", "negative prices", "cycles a day", "total cycles", "quarter hours", "swing"],
)
def test_the_bounds_hold_the_value_that_brute_force_finds(request_):
    has_total = "total" in request_["contract"].get("cycle_limits", {})  # Over three days its bound is 1% loose.
    result = price(request_, tolerance=0.02 if has_total else 0.006)
    assert result.converged
    assert holds(result, day_ahead_value(request_, 1, points=1024))


def test_one_more_cycle_is_worth_about_what_it_adds():
    fewer, given, more = (nominated(BATTERY | {"cycle_limits": {"total": total}}) for total in (3, 4, 5))
    added = (day_ahead_value(more, 1, points=256) - day_ahead_value(fewer, 1, points=256)) / 2
    assert price(given, tolerance=0.02).cycle_value == pytest.approx(added, rel=0.15)


def test_knowing_the_day_is_worth_more_than_deciding_hour_by_hour():
    request = nominated(BATTERY)
    by_hour = price(changed(request, "contract", nomination=None), tolerance=0.01)
    assert price(request, tolerance=0.01).interval[0] > by_hour.interval[1]


def test_a_swing_without_totals_is_a_strip_of_options_with_their_deltas_and_vega():
    request = nominated(SWING)
    result = price(request, ["deltas", "greeks"], tolerance=0.005)

    periods = Periods(request)
    deviation = POWER["volatility"] / np.sqrt(2 * POWER["speed"])
    distances = (periods.curve - SWING["strike"]) / deviation
    assert holds(result, periods.discounts @ (distances * norm.cdf(distances) + norm.pdf(distances)) * deviation)
    assert sum(row.value for row in result.deltas) == pytest.approx(periods.discounts @ norm.cdf(distances), rel=0.01)
    vega, gamma, _ = result.greeks
    densities = periods.discounts @ norm.pdf(distances)
    assert vega.value == pytest.approx(densities * deviation / POWER["volatility"], abs=4 * vega.standard_error)
    assert gamma.value == pytest.approx(densities / deviation, rel=0.1)


@pytest.mark.parametrize("seed", range(16))
def test_on_known_prices_the_bounds_enclose_the_best_plan_and_intrinsic_is_that_plan(seed):
    request = harsh(seed)
    best = known_prices_value(request)
    trainer, policy = trained(request)
    bounds, _ = on_paths(trainer, policy, dual=True)
    assert best * (1 - 0.01) < bounds.lower.mean() <= best * (1 + 1e-7)
    limited = "cycle_limits" in request["contract"]  # Without a limit to relax, the plan with hindsight is exact.
    assert best * (1 - 1e-7) <= bounds.upper.mean() < best * (1 + (0.005 if limited else 1e-7))
    assert trainer.intrinsic.plan.value == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(16, 44))
def test_the_policy_keeps_every_limit_on_every_path_and_no_path_has_its_bounds_crossed(seed):
    request = harsh(seed, POWER)
    trainer, policy = trained(request)
    bounds, block = on_paths(trainer, policy, dual=True)
    model, periods = trainer.problem.model, Periods(request)
    days = [np.array([day.volumes, day.underlyings]) for day in policy.walk(Simulated(model, block), block.work)]
    volumes, prices = np.concatenate(days, axis=1).reshape(2, len(periods.times), -1)

    terms, near = Terms(request["contract"], periods), 1e-7
    ups, downs = np.maximum(volumes, 0), np.maximum(-volumes, 0)
    level, cash = terms.start, 0
    for at, spot in enumerate(prices * model.units[:, None]):
        cash += ups[at] * (terms.up[0][at] * spot + terms.up[1][at]) - terms.holding[at] * level
        cash += downs[at] * (terms.down[0][at] * spot + terms.down[1][at])
        level = level * terms.kept[at] + volumes[at]
        assert terms.floors[at] - near <= level.min() and level.max() <= terms.ceilings[at] + near
    for moved, (least, most) in ((ups, terms.ups), (downs, terms.downs)):
        assert (least - near <= moved.T).all() and (most + near >= moved.T).all()
    assert max(downs[day].sum(axis=0).max() for day in periods.days) <= terms.per_day + near
    assert downs.sum(axis=0).max() <= terms.total + near
    assert bounds.cash.ravel() == pytest.approx(cash + terms.at_end(level, spot), abs=1e-5)
    assert (bounds.upper >= bounds.lower - 1e-5).all()


def test_the_bounds_hold_however_poor_the_fit():
    request = nominated(BATTERY | {"cycle_limits": {"per_day": 1.5, "total": 3}}, LOGNORMAL)
    result = price(request, basis={"degree": 0}, training_paths=2, inner_paths=2, outer_paths=4096)
    assert holds(result, day_ahead_value(request, 1, points=512), width=0.2)


def test_a_days_plan_does_not_depend_on_a_later_days_prices():
    trainer, policy = trained(nominated(BATTERY | {"cycle_limits": {"total": 3}}))
    work = Workspace()
    [states] = Simulated(trainer.problem.model, Block(Stream.of(0, OUTER), range(1), work)).states([range(73)])
    other = states.copy()
    other[24:] = states[24:, :, :, ::-1]
    one, another = ([day.volumes for day in policy.walk(Given(each), work)] for each in (states.copy(), other))
    assert np.array_equal(one[0], another[0]) and not np.array_equal(one[1], another[1])


def test_the_decision_is_the_whole_next_days_plan():
    curve = [50.0] * 25
    curve[3], curve[4], curve[8], curve[19], curve[20] = 10, 20, 90, 120, 70
    contract = BATTERY | {"cycle_limits": {"per_day": 0.75}}
    request = changed(nominated(contract, CERTAIN, (TWO_DAYS[1],) * 2), "market", forward_curve=curve)
    result = price(request, ["decision"])
    plan = result.decision.plan
    assert [row.price for row in plan] == curve and plan[3].start == "2027-10-31T02:00+01:00"
    traded = {hour: row.volume for hour, row in enumerate(plan) if row.volume}
    assert traded == pytest.approx({3: 1, 4: 0.5, 8: -0.5, 19: -1})
    assert plan[8].level == pytest.approx(1)
    assert as_held(result, -2).decision.plan[19].volume == pytest.approx(2)


def test_the_marginal_value_is_what_a_unit_fetches_on_the_next_day():
    contract = {"type": "storage", "capacity": 100, "max_injection": 1, "max_withdrawal": 2}
    request = changed(nominated(contract, CERTAIN, TWO_DAYS), "market", rate=0, forward_curve=[30] * 24 + [45] * 25)
    assert price(request, ["decision"]).decision.marginal_value == pytest.approx(45)


def test_the_profile_counts_the_cycles_and_the_distribution_has_the_price_as_its_mean():
    request = nominated(BATTERY | {"cycle_limits": {"total": 12, "used": 10}})
    result = price(request, ["profile", "distribution"], tolerance=0.01)
    assert result.profile[0].cycles.p95 == 10
    assert result.profile[-1].cycles.p50 == pytest.approx(12)
    assert result.distribution.mean == pytest.approx(result.price, rel=0.02)


def test_the_numbers_are_the_same_on_any_number_of_threads():
    request = changed(nominated(BATTERY | {"cycle_limits": {"per_day": 1.3, "total": 3}}), "method", tolerance=0.02)
    one, three = (solver.price(request, threads=threads) for threads in (1, 3))
    assert (one.lower, one.upper) == (three.lower, three.upper)


def test_scenarios_give_a_lower_bound_near_the_value_of_the_model_that_made_them():
    request = nominated(BATTERY, days=TWO_DAYS)
    model = build_problem(parse_request(request)).model
    [states] = Simulated(model, Block(Stream.of(0, OUTER), range(64), Workspace())).states([range(49)])
    prices = (states[:, :, 0].reshape(49, -1) * model.units[:, None]).T
    given = request | {"model": {"type": "scenarios", "prices": prices.tolist()}}
    result = price(given | {"market": {"valuation_date": "2027-03-20", "rate": 0.03}})
    assert result.upper is None
    assert result.price == pytest.approx(day_ahead_value(request, 1, points=512), abs=4 * result.lower.standard_error)


def test_on_whole_days_the_field_changes_nothing_and_says_so():
    request = nominated(SWING | {"max_total": 2})
    request["contract"]["schedule"] = {"start": "2027-10-01", "end": "2027-10-05"}
    request["market"]["forward_curve"] = 60
    named, plain = (
        price(changed(request, "contract", nomination=each), tolerance=0.02) for each in ("day_ahead", None)
    )
    assert named.interval == plain.interval
    assert any("nomination" in warning for warning in named.warnings) and not plain.warnings


RATCHET = {"table": [{"inventory": 0, "max_injection": 1, "max_withdrawal": 1}]}
EMPTIED = BATTERY | {"initial_inventory": 2, "terminal": {"type": "target"}}


@pytest.mark.parametrize(
    ("contract", "rest", "pointer"),
    [
        (BATTERY | {"ratchets": [RATCHET]}, {}, "/contract/ratchets"),
        (SWING | {"refraction": 2}, {}, "/contract/refraction"),
        (SWING | {"period_limits": [{"period": "2027-10", "max_total": 9}]}, {}, "/contract/period_limits"),
        (EMPTIED | {"cycle_limits": {"per_day": 0.3}}, {}, "/contract/cycle_limits/per_day"),
        (EMPTIED | {"cycle_limits": {"total": 3, "used": 2.1}}, {}, "/contract/cycle_limits/total"),
        (BATTERY | {"cycle_limits": {"total": 3, "used": 4}}, {}, "/contract/cycle_limits/used"),
        (BATTERY, {"outputs": ["deltas", "triggers"]}, "/outputs/1"),
        (BATTERY, {"outputs": ["rolling_intrinsic"]}, "/outputs/0"),
        (BATTERY, {"method": {"depth": 2}}, "/method/depth"),
    ],
)
def test_what_cannot_be_kept_or_has_no_meaning_is_refused_by_name(contract, rest, pointer):
    with pytest.raises(solver.InvalidRequest) as refusal:
        solver.check(nominated(contract) | rest)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]


def test_a_store_that_can_just_be_emptied_within_its_daily_limit_is_emptied():
    request = nominated(EMPTIED | {"cycle_limits": {"per_day": 1 / 3}})
    result = price(request, ["profile"], tolerance=0.02)
    assert [result.profile[hour].level.p50 for hour in (23, 48, 72)] == pytest.approx([4 / 3, 2 / 3, 0], abs=1e-6)


def test_a_battery_with_no_cycles_left_only_buys_at_negative_prices():
    request = nominated(BATTERY | {"cycle_limits": {"total": 5, "used": 5}}, mean=30)
    assert holds(price(request, tolerance=0.01), day_ahead_value(request, 1, points=2048))


@pytest.mark.parametrize("limits", [{"per_day": 1.3}, {"per_day": 1.3, "total": 2.2}])
def test_foresight_on_known_prices_is_the_best_plan(limits):
    request = nominated(BATTERY | {"cycle_limits": limits}, CERTAIN)
    found = price(request, ["foresight"], tolerance=0.05).foresight
    assert found.value == pytest.approx(known_prices_value(request), rel=0.003)


def test_foresight_is_the_mean_of_each_paths_best_plan_however_the_battery_is_decided():
    request = nominated(BATTERY, days=(AUTUMN[0],) * 2)  # A single day is nominated with perfect foresight.
    by_hour = price(changed(request, "contract", nomination=None), ["foresight"], tolerance=0.01)
    assert by_hour.foresight.value == pytest.approx(
        day_ahead_value(request, 1), abs=4 * by_hour.foresight.standard_error
    )
    assert by_hour.foresight.value > 1.05 * by_hour.price
