"""Swings that are struck on a monthly index."""

from datetime import date

import numpy as np
import pytest

import solver
from testkit.reference.strips import at, days_of, strip_values
from tests.solver.engine import changed, holds, price

CURVE = {"2027-10": 30, "2027-10-30": 24, "2027-11": 33, "2027-11-20": 45}
FLAT = {"2027-10": 30, "2027-11": 33}
REVERTING = {"type": "mean_reverting", "speed": 6, "volatility": 0.9}
SPIKY = REVERTING | {"spikes": {"intensity": 20, "mean_size": 0.2, "decay": 25}}
NORMAL = {"type": "mean_reverting", "speed": 6, "volatility": 40, "distribution": "normal"}
NORMAL_SPIKY = NORMAL | {"spikes": {"intensity": 20, "mean_size": 12, "decay": 25}}
FACTORS = {
    "type": "forward_factors",
    "factors": [{"speed": 0, "volatility": 0.4}, {"speed": 16, "volatility": {"2027-11": 1.3, "default": 0.8}}],
    "correlation": 0.3,
}
LAST_DAY, AVERAGE = {"fixing": "last_day"}, {"fixing": "average"}
HALF_AVERAGED = AVERAGE | {"fixings": {"2027-10": 28}, "average_so_far": 35}


def swing(index=AVERAGE, model=REVERTING, today="2027-08-25", curve=CURVE, **schedule):
    schedule = {"start": "2027-10-27", "end": "2027-11-04"} | schedule
    return {
        "contract": {"type": "swing", "index": index, "strike": 0.5, "max_volume": 2, "schedule": schedule},
        "model": model,
        "market": {"valuation_date": today, "rate": 0.05, "forward_curve": curve},
    }


def mean_and_error(cash):
    return cash.mean(), cash.std() / len(cash) ** 0.5


STRIPS = {
    "last day": swing(LAST_DAY),
    "average": swing(),
    "weekly": swing(start="2027-10-06", end="2027-11-24", frequency="weekly"),
    "weekdays": swing(LAST_DAY, FACTORS, frequency="weekdays"),
    "two factors": swing(model=FACTORS),
    "spikes": swing(HALF_AVERAGED, SPIKY, "2027-10-14"),
    "flows across a month's end": swing(
        HALF_AVERAGED, today="2027-10-14", frequency="weekdays", flows="daily", **{"except": ["2027-11-01"]}
    ),
    "half averaged": swing(HALF_AVERAGED, today="2027-10-14"),
    "begun": swing(HALF_AVERAGED, today="2027-10-28"),
    "fixed today": swing(LAST_DAY | {"fixings": {"2027-10": 28}}, today="2027-10-31"),
    "normal": swing(
        HALF_AVERAGED | {"fixings": {"2027-10": -2}, "average_so_far": 3},
        NORMAL,
        "2027-10-14",
        {"2027-10": -4, "2027-11": 0},
    ),
    "normal spikes": swing(LAST_DAY, NORMAL_SPIKY, frequency="weekdays"),
    "put with a minimum": changed(swing(LAST_DAY), "contract", side="put", min_volume=0.5),
}


@pytest.mark.parametrize("name", STRIPS)
def test_without_totals_it_is_worth_a_simulated_strip_of_options(name):
    result, (mean, error) = price(STRIPS[name], tolerance=0.02), mean_and_error(strip_values(STRIPS[name]))
    assert result.converged and result.interval[0] - 4 * error < mean < result.interval[1] + 4 * error
    assert result.interval[1] - result.interval[0] < 0.021 * abs(mean) and error < 0.02 * abs(mean)


def test_with_every_index_fixed_it_is_a_swing_on_those_strikes():
    indexed = changed(swing(AVERAGE | {"fixings": {"2027-10": 28, "2027-11": 34}}), "contract", max_total=7)
    plain = changed(indexed, "contract", index=None, strike={"2027-10": 28.5, "2027-11": 34.5})
    assert price(indexed, tolerance=0.01).interval == pytest.approx(price(plain, tolerance=0.01).interval)


@pytest.mark.parametrize("model", [REVERTING, NORMAL])
@pytest.mark.parametrize(("index", "today"), [(LAST_DAY, "2027-08-25"), (HALF_AVERAGED, "2027-10-14")])
def test_without_volatility_it_is_worth_its_best_days_over_the_months_means(model, index, today):
    curve = CURVE | {"2027-10-28": 37, "2027-11-02": 39}
    request = changed(swing(index, model | {"volatility": 0}, today, curve), "contract", max_total=3)
    october, november = (np.mean([at(curve, day) for day in days_of(date(2027, month, 1))]) for month in (10, 11))
    if index is HALF_AVERAGED:  # 9 of October's 21 weekdays are past
        october, november = 28, (9 * 35 + 12 * november) / 21
    result = price(changed(request, "market", rate=0), ["intrinsic"])
    expected = 2 * (37 - october - 0.5) + (39 - november - 0.5)
    assert (result.price, result.intrinsic.value) == pytest.approx((expected, expected))


def slope(request, change, step):
    """Of the simulated strip, with its standard error."""
    down, up = (strip_values(change(request, way * step), 3000) for way in (-1, 1))
    return mean_and_error((up - down) / (2 * step))


def on_days(days):
    def change(request, step):
        curve = request["market"]["forward_curve"]
        return changed(request, "market", forward_curve=curve | {str(day): at(curve, day) + step for day in days})

    return change


def assert_agrees(row, expected):
    assert row.value == pytest.approx(expected[0], abs=4 * np.hypot(row.standard_error, expected[1]) + 1e-9), row


@pytest.mark.parametrize("name", ["flows across a month's end", "normal spikes"])
def test_deltas_by_month_and_day_are_those_of_the_simulated_strip(name):
    request = STRIPS[name]
    result = price(request, ["deltas", "daily_deltas"], tolerance=0.1)
    assert [row.key for row in result.deltas] == ["2027-10", "2027-11"]
    for row in result.deltas:
        assert_agrees(row, slope(request, on_days(days_of(date.fromisoformat(f"{row.key}-01"))), 0.01))
    by_day = {row.key: row for row in result.daily_deltas}
    for day in ("2027-10-30", "2027-11-02", "2027-11-20"):  # the last is only in the index
        assert_agrees(by_day[day], slope(request, on_days([date.fromisoformat(day)]), 0.01))
    assert by_day["2027-11-20"].value < 0


@pytest.mark.parametrize("name", ["half averaged", "normal"])
def test_the_greeks_are_those_of_the_simulated_strip(name):
    request = changed(STRIPS[name], "contract", strike=3)
    vega, gamma, rho = price(request, ["greeks"], tolerance=0.05).greeks

    def raised(part, field):
        return lambda request, step: changed(request, part, **{field: request[part][field] + step})

    assert_agrees(vega, slope(request, raised("model", "volatility"), 0.001))
    assert_agrees(rho, slope(request, raised("market", "rate"), 0.001))
    shift = on_days(days_of(date(2027, 10, 1)) + days_of(date(2027, 11, 1)))
    down, centre, up = (strip_values(shift(request, step), 3000) for step in (-0.5, 0, 0.5))
    assert_agrees(gamma, mean_and_error((down - 2 * centre + up) / 0.25))


@pytest.mark.parametrize("model", [REVERTING, NORMAL])
def test_a_forced_take_of_a_whole_month_at_its_index_is_worth_nothing_and_needs_no_hedge(model):
    request = changed(
        swing(LAST_DAY, model, curve=FLAT, start="2027-11-01", end="2027-11-30"), "contract", strike=0, min_volume=2
    )
    result = price(changed(request, "market", rate=0), ["deltas"], absolute_tolerance=1)
    assert holds(result, 0)
    assert_agrees(result.deltas[0], (0, 0))
    assert result.deltas[0].standard_error < 0.1 and result.warnings == []  # of a volume of 60


def test_a_volume_that_flows_into_a_month_whose_index_is_open_pays_that_index_for_those_days():
    request = swing(HALF_AVERAGED, today="2027-10-14", curve=FLAT, end="2027-11-02", frequency="weekly", flows="daily")
    result = price(changed(changed(request, "contract", min_volume=2), "market", rate=0), ["deltas"], tolerance=0.05)
    assert holds(result, 2 * (5 * (30 - 28.5) + 2 * (33 - (9 * 35 + 12 * 33) / 21 - 0.5)))
    for row, expected in zip(result.deltas, (10, 4 * 9 / 21), strict=True):
        assert_agrees(row, (expected, 0))


def test_quote_deltas_are_the_slopes_of_repricings():
    quotes = {"2027-10": 30, "2027-Q4": 32, "2027-11-01/2027-11-07": 35}
    request = changed(swing(LAST_DAY), "contract", max_total=8)

    def priced(outputs=(), **moved):
        market = request["market"] | {"forward_curve": None, "quotes": quotes | moved}
        return price(request | {"market": market}, outputs, training_paths=1024, pricing_paths=4096, upper_bound=False)

    rows = priced(["quote_deltas"]).quote_deltas
    assert {row.key for row in rows} == set(quotes)
    for row in rows:
        down, up = (priced(**{row.key: quotes[row.key] + step}).price for step in (-0.2, 0.2))
        assert_agrees(row, ((up - down) / 0.4, 0.02))


@pytest.mark.parametrize("model", [SPIKY, NORMAL])
def test_a_strips_triggers_are_the_expected_index_plus_the_strike(model):
    result = price(swing(HALF_AVERAGED, model, "2027-10-14"), ["decision", "triggers"], tolerance=0.02)
    november = (9 * 35 + 12 * 33.4) / 21
    assert result.decision.triggers == pytest.approx([28.5])
    assert [row.act_above for row in result.triggers] == pytest.approx([28.5] * 5 + [november + 0.5] * 4, abs=0.05)
    assert [row.expected_price for row in result.triggers] == pytest.approx([30, 30, 30, 24, 30, 33, 33, 33, 33])


@pytest.mark.parametrize("model", [REVERTING, NORMAL])
@pytest.mark.parametrize("index", [LAST_DAY, AVERAGE | {"average_so_far": 40}])
def test_todays_triggers_do_not_depend_on_the_index_of_a_month_that_shares_no_limit(model, index):
    limits = [{"period": "2027-10", "max_total": 4}]
    request = swing(index | {"fixings": {"2027-10": 28}}, model, "2027-10-27")
    request = changed(request, "contract", period_limits=limits)
    october = changed(
        request, "contract", index=None, strike=28.5, schedule={"start": "2027-10-27", "end": "2027-10-31"}
    )
    found, expected = (price(each, ["decision"], tolerance=0.02).decision.triggers for each in (request, october))
    assert found == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("model", [NORMAL_SPIKY, REVERTING | {"spot": 28, "level": 33}])
def test_the_outputs_agree_with_the_price(model):
    request = swing(LAST_DAY, model, "2027-09-28", None if "spot" in model else CURVE, start="2027-10-30")
    request = changed(request, "contract", min_total=6, max_total=9)
    outputs = ["intrinsic", "rolling_intrinsic", "profile", "distribution", "deltas", "daily_deltas", "greeks"]
    result = price(request, [*outputs, "decision", "triggers"], tolerance=0.2)
    rolling, cash = result.rolling_intrinsic, result.distribution
    assert result.intrinsic.value < rolling.value < result.interval[1] + 4 * rolling.standard_error
    for mean, error in ((each.mean, each.standard_error) for each in (cash, cash.hedged)):
        assert mean == pytest.approx(result.lower.value, abs=4 * np.hypot(error, result.lower.standard_error))
    assert sum(row.cash.mean for row in result.profile) == pytest.approx(cash.mean, abs=cash.standard_deviation / 10)
    assert 6 <= result.profile[-1].level.p05 <= result.profile[-1].level.p95 <= 9


def test_without_totals_the_rolling_plan_is_the_best_policy():
    result = price(STRIPS["half averaged"], ["rolling_intrinsic"], tolerance=0.05)
    assert_agrees(result.rolling_intrinsic, (result.price, result.lower.standard_error))


@pytest.mark.parametrize(
    ("request_", "pointer", "cause"),
    [
        (swing(today="2027-10-01"), "/contract/index/fixings", 'fixed on 2027-09-30.*add "2027-10"'),
        (swing(today="2027-09-08"), "/contract/index/average_so_far", "5 of the 22 weekdays.*2027-10"),
        (swing(AVERAGE | {"fixings": {"2027-Q4": 30}}), "/contract/index/fixings/2027-Q4", "must be a month"),
        (swing({}), "/contract/index/fixing", "required"),
        (swing(model={"type": "gbm", "spot": 30, "volatility": 0.3}), "/contract/index", "2027-10 is not fixed"),
        (swing(curve=[30] * 9), "/contract/index", "no value for 2027-10-01"),
        (swing(curve={"2027-10": 30, "2027-11-01/2027-11-04": 33}), "/market/forward_curve", "2027-11-05"),
        (swing(curve=CURVE | {"2027-11-25": -1}), "/market/forward_curve", '-1 on 2027-11-25.*"normal"'),
        (
            swing(curve=30, end="2027-12-20", frequency="monthly", flows="daily", **{"except": ["2027-11-27"]}),
            "/contract/index",
            "no further",
        ),
        (changed(swing(today=None, curve=30), "contract", schedule={"times": [1]}), "/market/valuation_date", "index"),
        (
            swing() | {"contract": {"type": "swing", "max_volume": 1, "schedule": {"times": [1]}}},
            "/contract/strike",
            "required",
        ),
    ],
)
def test_an_index_that_cannot_be_known_is_refused(request_, pointer, cause):
    with pytest.raises(solver.InvalidRequest, match=cause) as refusal:
        solver.check(request_)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (swing(AVERAGE | {"fixings": {"2027-11": 33}}), "2027-11 cannot be fixed before 2027-10-29"),
        (swing(AVERAGE | {"fixings": {"2028-11": 33}}), "2028-11 was not used"),
        (swing(AVERAGE | {"average_so_far": 30}), "average_so_far was not used"),
        (swing(HALF_AVERAGED | {"average_so_far": 3500}, today="2027-10-14"), "average_so_far is 3,500"),
        (swing(HALF_AVERAGED | {"fixings": {"2027-10": 0.28}}, today="2027-10-14"), "28 may be what was meant"),
        (changed(swing(), "contract", strike=31), "added to the index"),
    ],
)
def test_a_likely_slip_in_an_index_is_warned_of(request_, words):
    (warning,) = solver.input_warnings(changed(request_, "market", forward_curve=FLAT))
    assert words in warning


@pytest.mark.parametrize("name", STRIPS)
def test_an_ordinary_indexed_swing_gets_no_warning(name):
    assert solver.input_warnings(changed(STRIPS[name], "market", forward_curve=FLAT)) == []
