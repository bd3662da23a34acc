"""A history of hours gives a model and a shape on which a battery earns what it would have on those hours."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.signal import lfilter

import solver
from hrr_pricer import Client
from hrr_wire import InvalidRequest
from solver.calibration.hourly import earnings

BERLIN = ZoneInfo("Europe/Berlin")
SPEED, VOLATILITY = 700, 800


def starts(days=365, minutes=60):
    first = datetime(2025, 12, 31, 23, tzinfo=UTC)
    return [(first + timedelta(minutes=minutes * step)).astimezone(BERLIN) for step in range(days * 1440 // minutes)]


def true_shape(start):
    sun = 25 - 20 * np.cos(2 * np.pi * (start.month - 0.5) / 12)
    return 30 * (start.hour in (18, 19, 20)) - sun * (10 <= start.hour < 16) - 15 * (start.weekday() == 6)


def moves(count, minutes=60, speed=SPEED, seed=1):
    """Of unit volatility."""
    memory = np.exp(-speed * minutes / 525_600)
    shocks = np.random.default_rng(seed).standard_normal(count)
    return lfilter([np.sqrt((1 - memory**2) / (2 * speed))], [1, -memory], shocks)


def history(days=365, minutes=60, speed=SPEED, volatility=VOLATILITY):
    times = starts(days, minutes)
    prices = 60 + np.array(list(map(true_shape, times))) + volatility * moves(len(times), minutes, speed)
    return {start.isoformat(timespec="minutes"): price for start, price in zip(times, prices.tolist(), strict=True)}


def fit(prices, **fields):
    return solver.calibrate({"model": "mean_reverting", "spot_history": prices, "time_zone": "Europe/Berlin"} | fields)


YEAR, MONTH = history(), history(31)


@pytest.mark.parametrize(
    ("minutes", "speed", "frequency"), [(60, 700, "hourly"), (60, 2500, "hourly"), (15, 700, "quarter_hourly")]
)
def test_simulated_hours_give_their_parameters_back(minutes, speed, frequency):
    result = fit(history(365, minutes, speed))
    assert (result.model["frequency"], result.model["distribution"]) == (frequency, "normal")
    for name, truth, precision in [("speed", speed, 0.08), ("volatility", VOLATILITY, 0.08)]:
        assert abs(result.model[name] - truth) <= 3 * result.standard_errors[name] <= 3 * precision * truth
    assert result.warnings == []


def test_lognormal_hours_give_their_parameters_back():
    prices = dict(zip(YEAR, (60 * np.exp(9 * moves(len(YEAR)))).tolist(), strict=True))
    model = fit(prices, distribution="lognormal").model
    assert [model["speed"], model["volatility"]] == pytest.approx([SPEED, 9], rel=0.12)
    assert "distribution" not in model


def test_the_shape_is_that_of_the_local_clock_and_stands_in_a_market():
    in_utc = {f"{datetime.fromisoformat(key).astimezone(UTC):%FT%H:%MZ}": p for key, p in history(volatility=9).items()}
    result = fit(in_utc)
    (july,) = (each for each in result.curve_shape.profiles if each.months == (7,) and "mon" in each.days)
    truth = [true_shape(datetime(2026, 7, 1, hour)) for hour in range(24)]
    assert np.diff(july.offsets) == pytest.approx(np.diff(truth), abs=0.5)
    schedule = {"start": "2027-07-01", "end": "2027-07-02", "frequency": "hourly", "time_zone": "Europe/Berlin"}
    market = {"valuation_date": "2027-06-01", "quotes": {"2027-07": 70}}
    request = {"contract": {"type": "swing", "strike": 70, "max_volume": 1, "schedule": schedule}, "market": market}
    market["curve_shape"] = result.model_dump(mode="json")["curve_shape"]
    assert solver.input_warnings(request | {"model": result.model}) == []


def test_the_service_fits_a_series_of_hours_as_the_solver_does(service):
    series = pd.Series(list(MONTH.values()), pd.to_datetime(list(MONTH), utc=True))
    request = {
        "model": "mean_reverting",
        "spot_history": series,
        "time_zone": "Europe/Berlin",
        "except": ["2026-01-09"],
    }
    with Client(service.url) as client:
        result = client.calibrate(request)
    here = fit(MONTH, **{"except": ["2026-01-09"]})
    assert (result.model, result.curve_shape) == (here.model, here.curve_shape)


def test_a_batterys_earnings_are_those_of_a_linear_programme():
    prices = np.random.default_rng(3).uniform(5, 150, 48)
    held = np.tril(np.ones((48, 48))) @ np.hstack([np.eye(48), -np.eye(48)])
    costs = np.r_[prices / 0.9, 4 - 0.9 * prices]
    best = linprog(costs, np.vstack([held, -held]), np.r_[np.full(48, 2), np.zeros(48)], bounds=(0, 0.5))
    assert earnings(prices[:, None], 2, 0.81, 4)[0] == pytest.approx(-best.fun)


def test_a_few_wild_days_count_for_what_a_battery_earns_on_them():
    wild = [f"2026-{month:02}-11" for month in (2, 6, 11)]
    prices = {key: price + 1500 * (key[:10] in wild and key[11:13] in ("17", "18")) for key, price in YEAR.items()}
    result = fit(prices)
    rows = {row.key: row for row in result.fit if row.figure == "daily_spread"}
    days = {}
    for key, price in prices.items():
        days.setdefault(key[:10], []).append(price)
    assert list(rows) == ["1 hour", "2 hours", "4 hours"]
    assert rows["1 hour"].observed == pytest.approx(np.mean([max(day) - min(day) for day in days.values()]), rel=1e-3)
    earned = [row for row in result.fit if row.figure == "battery_earnings"]
    assert [row.fitted for row in earned] == pytest.approx([row.observed for row in earned], rel=0.08)
    assert result.model["speed"] == pytest.approx(SPEED, rel=0.15)
    assert result.model["volatility"] < 1.5 * VOLATILITY  # Their variance alone would give over twice as much.
    assert all(day in result.warnings[0] for day in wild)

    without = fit(prices, **{"except": [*wild, "2025-02"]})
    assert without.model["volatility"] == pytest.approx(VOLATILITY, rel=0.1)
    assert without.data[0].count == 362
    assert without.warnings == ["In except, 2025-02 left nothing out, being on no day of the data."]


def test_days_can_be_left_out_of_a_daily_history_too():
    days = {key[:10]: 60 + price / 9 for key, price in YEAR.items()}
    kept = {day: price for day, price in days.items() if not day.startswith("2026-03")}
    request = {"model": "mean_reverting", "spot_history": days, "except": ["2026-03"]}
    result = solver.calibrate(request)
    assert result == solver.calibrate({"model": "mean_reverting", "spot_history": kept})
    assert (result.model["frequency"], result.curve_shape) == ("daily", None)


def test_months_without_data_take_the_shape_of_those_with_their_daylight():
    result = fit(history(181))
    offsets = {each.months[0]: each.offsets for each in result.curve_shape.profiles if "mon" in each.days}
    assert offsets[9] == offsets[3] != offsets[4] == offsets[8]
    assert "September that of March" in result.warnings[-1]


@pytest.mark.parametrize(
    ("prices", "fields", "words"),
    [
        ({key: price for key, price in MONTH.items() if not key.startswith("2026-01-09T0")}, {}, "out: 2026-01-09."),
        (MONTH | history(2, 15), {}, "2 days in shorter periods"),
        ({key[:16] + "Z": price for key, price in MONTH.items()}, {"time_zone": None}, "by UTC"),
    ],
)
def test_what_was_left_out_or_assumed_gets_a_warning(prices, fields, words):
    assert words in fit(prices, **fields).warnings[0]


@pytest.mark.parametrize(
    ("prices", "fields", "pointer", "words"),
    [
        ({"2026-01-01Tx": 3}, {}, "/spot_history", "is no period's start"),
        (history(10), {}, "/spot_history", "of 10 days"),
        (MONTH | {"2026-02-01": 3}, {}, "/spot_history", "days or hours, not both"),
        ({key[:16]: price for key, price in MONTH.items()}, {}, "/spot_history/2026-01-01T00:00", "with its offset"),
        (MONTH | {"2026-01-05T10:05+01:00": 3}, {}, "/spot_history", "starts no quarter hour"),
        (MONTH | {"2026-01-05T10:00+01:00": -3}, {"distribution": "lognormal"}, "/spot_history", "on 2026-01-05"),
        (dict.fromkeys(MONTH, 5), {}, "/spot_history", "never moves"),
        (MONTH, {"time_zone": "Berlin"}, "/time_zone", "Europe/Berlin"),
        (MONTH, {"spikes": True}, "/spikes", "each day's mean"),
        (MONTH, {"model": "gbm"}, "/model", "fitted by mean_reverting"),
        (MONTH, {"except": ["9 January"]}, "/except/0", "not a period"),
    ],
)
def test_hours_that_cannot_be_fitted_are_refused(prices, fields, pointer, words):
    with pytest.raises(InvalidRequest) as refusal:
        fit(prices, **fields)
    assert refusal.value.faults[0].pointer == pointer
    assert words in refusal.value.faults[0].detail
