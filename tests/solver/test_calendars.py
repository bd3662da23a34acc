"""Hours, clocks, holidays and flows that last for days."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

import solver
from hrr_wire import limits
from hrr_wire.tables import tables
from testkit.reference.quadrature import exact_value
from tests.solver.engine import changed, holds, price

CALM = {"type": "mean_reverting", "speed": 10, "volatility": 0}
BERLIN = {"frequency": "hourly", "time_zone": "Europe/Berlin"}
LONG_DAY = {"start": "2027-10-31", "end": "2027-10-31", **BERLIN}
# Thursday to Tuesday. Friday's volume flows until Sunday, which is in August.
WEEKEND = {"start": "2027-07-29", "end": "2027-08-03", "frequency": "weekdays", "flows": "daily"}


def baseload(schedule, curve=10, today="2027-01-01", **terms):
    """It takes 1 on each delivery, for nothing."""
    contract = {"type": "swing", "strike": 0, "min_volume": 1, "max_volume": 1, "schedule": schedule, **terms}
    return {"contract": contract, "model": CALM, "market": {"valuation_date": today, "forward_curve": curve}}


def plan(request):
    return price(request, ["intrinsic"]).intrinsic


def refusal(request):
    with pytest.raises(solver.InvalidRequest) as caught:
        solver.check(request)
    return f"{caught.value.faults[0].pointer}: {caught.value.faults[0].detail}"


@pytest.mark.parametrize(
    ("day", "fields", "count", "first", "last"),
    [
        ("2027-03-28", {}, 23, "2027-03-28T00:00+01:00", "2027-03-28T23:00+02:00"),
        ("2027-10-31", {}, 25, "2027-10-31T00:00+02:00", "2027-10-31T23:00+01:00"),
        ("2027-10-30", {"day_starts": "06:00"}, 25, "2027-10-30T06:00+02:00", "2027-10-31T05:00+01:00"),
        ("2027-10-31", {"day_starts": "06:00"}, 24, "2027-10-31T06:00+01:00", "2027-11-01T05:00+01:00"),
        ("2027-03-28", {"frequency": "quarter_hourly"}, 92, "2027-03-28T00:00+01:00", "2027-03-28T23:45+02:00"),
        ("2027-10-31", {"time_zone": "UTC"}, 24, "2027-10-31T00:00+00:00", "2027-10-31T23:00+00:00"),
        (
            "2027-10-31",
            {"frequency": "half_hourly", "time_zone": "Europe/London"},
            50,
            "2027-10-31T00:00+01:00",
            "2027-10-31T23:30+00:00",
        ),
    ],
)
def test_a_day_has_the_periods_of_its_clock(day, fields, count, first, last):
    found = plan(baseload({"start": day, "end": day, **BERLIN, **fields}, today=day))
    assert (found.value, found.starts[0], found.starts[-1]) == (pytest.approx(10 * count), first, last)
    assert set(found.dates) == {date.fromisoformat(day)}
    assert found.times[0] == 0


def test_time_is_elapsed_hours_from_the_start_of_the_valuation_day():
    found = plan(baseload({"start": "2027-11-01", "end": "2027-11-01", **BERLIN}, today="2027-10-30"))
    assert np.array(found.times) * 8760 == pytest.approx(24 + 25 + np.arange(24))


def test_the_hour_that_comes_twice_has_two_prices_and_the_rest_have_the_days():
    curve = {"2027-10": 1, "2027-10-31": 10, "2027-10-31T02:00+02:00": 100, "2027-10-31T01:00Z": 1000}
    result = price(baseload(LONG_DAY, curve | {"2026-01-01T00:30Z": 5}), ["triggers", "decision", "intrinsic"])
    assert [row.expected_price for row in result.triggers] == [10, 10, 100, 1000] + [10] * 21
    assert [row.start for row in result.triggers[2:4]] == ["2027-10-31T02:00+02:00", "2027-10-31T02:00+01:00"]
    assert result.decision.start == tables(result)["intrinsic"][0]["start"] == "2027-10-31T00:00+02:00"


def test_a_daily_schedules_tables_have_no_column_of_starts():
    found = tables(price(baseload(WEEKEND), ["triggers", "intrinsic"]))
    assert "start" not in found["triggers"][0] | found["intrinsic"][0]


def test_a_list_may_hold_the_past_hours_or_leave_them_out():
    schedule = LONG_DAY | {"end": "2027-11-01"}
    for past in ([], [99] * 25):
        assert price(baseload(schedule, past + [10] * 24, "2027-11-01")).price == pytest.approx(240)
    assert "48 values, but the schedule has 24 dates (49 with" in refusal(baseload(schedule, [1] * 48, "2027-11-01"))


def test_a_gas_days_small_hours_belong_to_the_day_and_month_before():
    schedule = {"start": "2027-09-30", "end": "2027-10-01", "day_starts": "06:00", **BERLIN}
    request = baseload(schedule, min_volume=0, period_limits=[{"period": "2027-09", "max_total": 5}])
    request["market"] = {"valuation_date": "2027-09-01", "quotes": {"2027-09": 10, "2027-10": 20}}
    result = price(request, ["deltas", "daily_deltas", "quote_deltas"])
    assert result.price == pytest.approx(5 * 10 + 24 * 20)
    assert {row.key: row.value for row in result.daily_deltas} == pytest.approx({"2027-09-30": 5, "2027-10-01": 24})
    for rows in (result.deltas, result.quote_deltas):
        assert {row.key: row.value for row in rows} == pytest.approx({"2027-09": 5, "2027-10": 24})


def test_the_hours_of_a_month_are_paid_for_together():
    schedule = {"start": "2027-01-30", "end": "2027-01-31", "frequency": "hourly"}
    request = changed(baseload(schedule, settlement={"day_of_next_month": 20}), "market", rate=0.2)
    assert price(request).price == pytest.approx(480 * np.exp(-0.2 * 50 / 365), rel=1e-9)


def test_a_ratchet_holds_from_the_first_hour_of_its_day():
    def ratchet(rate):
        return {"table": [{"inventory": 0, "max_injection": 0, "max_withdrawal": rate}]}

    request = baseload({"start": "2027-10-30", "end": "2027-10-31", **BERLIN})
    terms = {"capacity": 99, "initial_inventory": 99, "ratchets": [ratchet(1), ratchet(2) | {"from": "2027-10-31"}]}
    request["contract"] = {"type": "storage", "schedule": request["contract"]["schedule"], **terms}
    assert plan(request).volumes == pytest.approx([-1] * 24 + [-2] * 25)


@pytest.mark.parametrize(
    ("schedule", "days"),
    [
        ({"start": "2027-12-23", "end": "2027-12-28", "frequency": "weekdays"}, [23, 28]),
        ({"start": "2027-12-23", "end": "2027-12-25", "frequency": "hourly"}, [23] * 24 + [25] * 24),
        ({"dates": ["2027-12-24", "2027-12-26"]}, [26]),
    ],
)
def test_except_leaves_days_out(schedule, days):
    found = plan(baseload(schedule | {"except": ["2027-12-27", "2027-12-24", "2031-01-01"]}))
    assert [day.day for day in found.dates] == days


def test_daily_flows_deliver_every_day_at_its_price_and_strike():
    curve, strike = {"default": 10, "2027-07-31": 7, "2027-08": 20}, {"2027-07": 1, "2027-08": 2}
    result = price(baseload(WEEKEND | {"except": ["2027-08-03"]}, curve, strike=strike), ["intrinsic"])
    assert result.intrinsic.volumes == pytest.approx([1, 3, 2])
    assert result.price == pytest.approx(10 + 10 + 7 + 3 * 20 - 3 * 1 - 3 * 2)


def test_a_flows_delta_is_shared_among_its_days_and_their_months():
    request = baseload(WEEKEND, None) | {"model": CALM | {"volatility": 0.5}}
    request = changed(request, "market", quotes={"2027-07": 10, "2027-08": 20})
    result = price(request, ["deltas", "daily_deltas", "quote_deltas", "distribution"])
    assert [row.key[-2:] for row in result.daily_deltas] == ["29", "30", "31", "01", "02", "03"]
    assert [row.value for row in result.daily_deltas] == pytest.approx([1] * 6, rel=0.005)
    for rows in (result.deltas, result.quote_deltas):
        assert {row.key: row.value for row in rows} == pytest.approx({"2027-07": 3, "2027-08": 3}, rel=0.005)
    assert result.distribution.hedged.standard_deviation < 0.02 * result.distribution.standard_deviation


@pytest.mark.parametrize(
    "model",
    [{"type": "gbm", "spot": 10, "volatility": 0, "dividend": -0.4}, CALM | {"spot": 10, "level": 20, "speed": 40}],
)
def test_under_a_model_with_a_spot_a_baseload_flow_is_worth_its_days_one_by_one(model):
    daily = {"start": WEEKEND["start"], "end": WEEKEND["end"]}
    flowing, one_by_one = (price(baseload(each, None, "2027-07-28") | {"model": model}) for each in (WEEKEND, daily))
    assert flowing.price == pytest.approx(one_by_one.price, rel=1e-9)


def test_a_flow_is_discounted_as_on_its_date():
    request = baseload({"dates": ["2027-01-01", "2028-01-01"], "flows": "daily"})
    assert price(changed(request, "market", rate=0.1)).price == pytest.approx(3650 + 10 * np.exp(-0.1))


def test_an_outage_on_saturday_stops_an_even_flow_from_friday():
    request = baseload(WEEKEND, min_volume=0, max_volume={"default": 1, "2027-07-31": 0})
    assert plan(request).volumes == pytest.approx([1, 0, 1, 1])


def test_a_flow_across_the_edge_of_a_limited_period_is_warned_of():
    result = price(baseload(WEEKEND, min_volume=0, period_limits=[{"period": "2027-08", "max_total": 1}]))
    assert result.price == pytest.approx(10 * (4 + 1))
    assert "2027-07-30 to 2027-08-01" in result.warnings[0]


@pytest.mark.parametrize(
    ("contract", "schedule"),
    [
        ({"type": "swing", "strike": 20, "max_volume": 1, "min_total": 5, "max_total": 9}, LONG_DAY),
        (
            {"type": "storage", "capacity": 3, "max_injection": 1, "max_withdrawal": 1, "withdrawal_fuel": 0.1},
            {"start": "2027-10-30", "end": "2027-10-30", "day_starts": "06:00", **BERLIN},
        ),
        (
            {"type": "swing", "strike": 20, "max_volume": 1, "min_total": 5, "max_total": 9},
            WEEKEND | {"start": "2027-10-28", "end": "2027-11-14", "except": ["2027-11-01"]},
        ),
        (
            {"type": "storage", "capacity": 6, "max_injection": 1, "max_withdrawal": 2, "holding_cost": 0.05},
            WEEKEND | {"start": "2027-10-28", "end": "2027-11-14", "except": ["2027-11-01"]},
        ),
    ],
)
def test_the_bounds_hold_the_reference_solvers_value(contract, schedule):
    request = {
        "contract": contract | {"schedule": schedule},
        "model": {"type": "mean_reverting", "speed": 300, "volatility": 6},
        "market": {"valuation_date": "2027-10-27", "rate": 0.03, "forward_curve": {"default": 20, "2027-11-06": 14}},
    }
    result = price(request, tolerance=0.005)
    assert result.converged and holds(result, exact_value(request, 1))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (
            baseload(LONG_DAY | {"time_zone": "berlin"}),
            "/time_zone: 'berlin' is not a time zone; did you mean 'Europe/B",
        ),
        (baseload(LONG_DAY | {"time_zone": "../x"}), "/time_zone: '../x' is not a time zone; give an IANA name"),
        (baseload(LONG_DAY | {"time_zone": "Europe"}), "/time_zone: 'Europe' is not a time zone"),
        (baseload(LONG_DAY | {"time_zone": ""}), "/time_zone: '' is not a time zone"),
        (baseload(LONG_DAY | {"day_starts": "6"}), "/day_starts: day_starts must be a time of day written as HH:MM"),
        (baseload(LONG_DAY | {"flows": "daily"}), "/flows: flows is for dates that are days apart, but frequency is h"),
        (baseload(LONG_DAY | {"except": ["2027-10-31"]}), "/except: except leaves out every day"),
        (
            baseload(LONG_DAY | {"end": "2032-01-01"}),
            "/schedule: the schedule has 36,577 dates, and the limit is 36,000",
        ),
        (
            baseload(LONG_DAY | {"start": "2027-10-01", "time_zone": "Australia/Lord_Howe"}),
            "/frequency: 2027-10-03 has 23.5 hours",
        ),
        (baseload(LONG_DAY, {"2027-10-31T00:00+02:00": 1}), "forward_curve has no value for 2027-10-31T01:00+02:00"),
        (baseload(LONG_DAY, {"2027-10-31T02:00": 1}), "write it with its offset"),
        (baseload(LONG_DAY, {"2027-10-31T25:00Z": 1}), "is not in the calendar"),
        (
            baseload(LONG_DAY, {"default": 1, "2027-10-31T05:15Z": 2}),
            "period of 60 minutes from 2027-10-31T06:00+01:00",
        ),
        (baseload(LONG_DAY, {"2027-10-31T05:00Z": 1, "2027-10-31T06:00+01:00": 2}), "they are the same moment"),
        (baseload(WEEKEND, {"default": 1, "2027-07-30T05:00Z": 2}), "is an hour, where whole days are needed"),
        (
            changed(baseload(LONG_DAY, None), "market", quotes={"2027-10-31T05:00Z": 1}),
            "give these prices as forward_curve",
        ),
        (baseload(WEEKEND, {"2027-07-29/2027-07-30": 1, "2027-08": 1}), "forward_curve has no value for 2027-07-31"),
        (baseload(WEEKEND, min_total=7), "min_total is 7, but 6 days at max_volume 1 give at most 6"),
        (
            baseload(WEEKEND, max_volume={"default": 1, "2027-08-01": 0}),
            "min_volume is 1 on 2027-07-30 to 2027-08-01, but max_volume is 0",
        ),
        (
            baseload(WEEKEND) | {"contract": {"type": "bermudan", "strike": 1, "schedule": WEEKEND}},
            "/flows: flows is for swings and storage",
        ),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(request_, message):
    assert message in refusal(request_)


def test_a_time_zone_on_a_daily_schedule_is_warned_of():
    result = price(baseload(LONG_DAY | {"frequency": "daily"}))
    assert result.warnings == ["time_zone was not used: it is for parts of a day, and frequency is daily."]


def test_hourly_prices_over_a_default_on_a_schedule_of_half_hours_are_warned_of():
    hours = {f"2027-10-31T{hour:02}:00Z": 12 for hour in range(4)}
    result = price(baseload(LONG_DAY | {"frequency": "half_hourly"}, hours | {"default": 10}))
    assert result.price == pytest.approx(4 * 12 + 46 * 10)
    assert "keys 60 minutes apart, but each holds for one period of 30" in result.warnings[0]


@pytest.mark.parametrize(
    "contract",
    [
        {"type": "swing", "strike": 10, "min_volume": 0.1, "max_volume": 1, "max_total": 3600},
        {"type": "swing", "strike": 10, "max_volume": 0.1, "min_total": 3600},
        {"type": "swing", "strike": 10, "max_volume": 1, "min_total": 9000, "max_total": 15_000},
        {
            "type": "swing",
            "strike": 10,
            "max_volume": 1,
            "max_total": 15_000,
            "period_limits": [{"period": f"2028-{month:02}", "max_total": 2400} for month in range(1, 13)],
        },
        {"type": "storage", "capacity": 3600, "max_injection": 0.1, "max_withdrawal": 1},
    ],
)
def test_the_most_dates_are_accepted_with_a_key_each_and_totals_that_just_fit(contract):
    first = datetime(2028, 1, 1, tzinfo=UTC)
    curve = {(first + timedelta(minutes=15 * step)).isoformat(): 10 for step in range(limits.MAX_DATES)}
    request = baseload({"start": "2028-01-01", "end": "2029-01-09", "frequency": "quarter_hourly"}, curve)
    ending = {"terminal": {"type": "target", "inventory": 3600}} if "capacity" in contract else {}
    request["contract"] = contract | ending | {"schedule": request["contract"]["schedule"]}
    assert len(solver.check(request).market.forward_curve) == 36_000
