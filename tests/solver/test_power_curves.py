"""Curves of hours from base and peak quotes. Each mean is taken over hours that are counted here, by the clock."""

import json
from datetime import date, datetime

import numpy as np
import pytest

import solver
from hrr_desk.books.netting import summarise_book
from hrr_desk.books.what_if import read_setting, set_in_request
from hrr_desk.readers.curves.building import build_curve
from hrr_wire import InvalidRequest, parse_request
from hrr_wire.books import with_defaults
from hrr_wire.holding import holding_of
from hrr_wire.position import as_held
from solver.market.curves import read_period
from solver.market.timeline import build_timeline

BASE = {"2027-03": 70, "2027-10": 80, "2027-Q4": 85, "2027": 74, "2027-10-30/2027-10-31": -12, "2027-Q2": 3}
PEAK = {"2027-10": 101, "2027-Q4": 110, "2027": 88, "2027-Q2": -9, "2027-10-25/2027-10-31": 120}
SOLAR = [-40 if 10 <= hour < 16 else 25 * (hour in (7, 19, 20)) for hour in range(24)]
PROFILES = [
    {"months": [4, 5, 6, 7, 8, 9], "offsets": SOLAR},
    {"months": [1, 2, 3, 10, 11, 12], "days": ["sat", "sun"], "offsets": list(range(-48, 48))},
    {"months": [1, 2, 3, 10, 11, 12], "days": ["mon", "tue", "wed", "thu", "fri"], "offsets": [0, 3] * 24},
]
OCTOBER = {"start": "2027-10-01", "end": "2027-10-31", "frequency": "hourly", "time_zone": "Europe/Berlin"}


def built(**fields):
    return build_curve(json.dumps({"frequency": "hourly", "time_zone": "Europe/Berlin"} | fields).encode())


def is_peak(start):
    return start.weekday() < 5 and 8 <= start.hour < 20


def mean_over(curve, key, chosen=lambda start: True):
    first, last = map(str, read_period(key, ""))
    inside = {start: price for start, price in curve.items() if first <= start[:10] <= last}
    return np.mean([price for start, price in inside.items() if chosen(datetime.fromisoformat(start))])


def strip(schedule=OCTOBER, volume=1, **market):
    """A fixed volume on every date, at no volatility."""
    return {
        "contract": {"type": "swing", "strike": 0, "min_volume": volume, "max_volume": volume, "schedule": schedule},
        "model": {"type": "mean_reverting", "distribution": "normal", "speed": 600, "volatility": 0},
        "market": {"valuation_date": "2027-09-01", "quotes": {"2027-10": 80}} | market,
    }


def prices_of(request):
    parsed = parse_request(request)
    return build_timeline(parsed.contract.schedule, parsed.market).quoted_prices()


@pytest.mark.parametrize(
    ("frequency", "shape"),
    [
        ("hourly", {}),
        ("hourly", {"profiles": PROFILES, "smooth": True}),
        ("half_hourly", {"weekday_factors": [1, 1, 1, 1, 1, 0.9, 0.7]}),
        ("quarter_hourly", {"profiles": PROFILES}),
    ],
)
def test_every_base_and_peak_quote_is_repriced_across_clock_changes(frequency, shape):
    curve = built(quotes=BASE, peak_quotes=PEAK, curve_shape=shape, frequency=frequency).curve
    assert {key: mean_over(curve, key) for key in BASE} == pytest.approx(BASE, abs=1e-7)
    assert {key: mean_over(curve, key, is_peak) for key in PEAK} == pytest.approx(PEAK, abs=1e-7)


def test_off_peak_hours_have_what_the_peak_leaves_of_the_base():
    curve = built(quotes={"2027-10": 80}, peak_quotes={"2027-10": 101}).curve
    off_peak = (745 * 80 - 252 * 101) / 493
    assert len(curve) == 745
    assert curve == pytest.approx({key: 101 if is_peak(datetime.fromisoformat(key)) else off_peak for key in curve})


def test_a_profile_follows_the_local_clock_and_the_repeated_hour_has_it_twice():
    curve = built(quotes={"2027-10": 0}, curve_shape={"profiles": [{"offsets": list(range(24))}]}).curve
    level = -(31 * 276 + 2) / 745
    assert curve == pytest.approx({key: level + int(key[11:13]) for key in curve})


def test_peak_hours_can_be_another_markets():
    hours = {"days": ["mon", "tue", "wed", "thu", "fri", "sat"], "start": "06:00", "end": "22:00"}
    fields = {"quotes": {"2027-11": 40}, "peak_quotes": {"2027-11": 55}, "curve_shape": {"peak_hours": hours}}
    curve = built(**fields, time_zone="America/Los_Angeles").curve
    assert mean_over(curve, "2027-11", lambda start: start.weekday() < 6 and 6 <= start.hour < 22) == pytest.approx(55)
    assert mean_over(curve, "2027-11") == pytest.approx(40)


def test_a_contract_is_priced_on_the_curve_that_is_built():
    market = {"quotes": BASE, "peak_quotes": PEAK, "curve_shape": {"profiles": PROFILES}}
    october = [price for key, price in built(**market).curve.items() if key.startswith("2027-10")]
    assert prices_of(strip(**market)) == pytest.approx(october)


def test_defaults_stand_for_each_months_quotes():
    by_default = prices_of(strip(quotes={"default": 80}, peak_quotes={"default": 101}))
    assert by_default == pytest.approx(prices_of(strip(peak_quotes={"2027-10": 101})))


def test_a_day_has_the_mean_of_its_hours_and_says_so():
    request = strip({"start": "2027-10-01", "end": "2027-10-31"}, peak_quotes={"2027-10": 101})
    off_peak = (744 * 80 - 252 * 101) / 492
    expected = [(101 + off_peak) / 2 if date(2027, 10, day).weekday() < 5 else off_peak for day in range(1, 32)]
    assert prices_of(request) == pytest.approx(expected)
    assert "peak_quotes only move" in " ".join(solver.input_warnings(request))


def test_a_peak_strip_is_hedged_with_peak_alone_in_megawatts():
    starts = built(quotes={"2027-10": 80}).curve
    volumes = [2 + 3 * is_peak(datetime.fromisoformat(start)) for start in starts]
    request = strip(volume=volumes, peak_quotes={"2027-10": 101}) | {"outputs": ["quote_deltas"], "quantity": -2}
    result = solver.price(request)
    assert result.price == pytest.approx(2 * 745 * 80 + 3 * 252 * 101)
    base, peak = result.quote_deltas
    assert (base.key, base.load, base.hours, peak.key, peak.load) == ("2027-10", "base", 745, "2027-10 peak", "peak")
    assert [base.value, base.megawatts, peak.value, peak.megawatts] == pytest.approx([2 * 745, 2, 3 * 252, 3])
    assert [row.megawatts for row in as_held(result, -2).quote_deltas] == pytest.approx([-4, -6])
    holding = holding_of(parse_request(request), result)
    net = summarise_book([("a", holding), ("b", holding._replace(quantity=3))]).quote_deltas
    assert {row.load: row.megawatts for row in net} == pytest.approx({"base": 2, "peak": 3})


def test_the_weights_are_the_curves_changes_with_each_quote():
    market = {"quotes": BASE | {"default": 1}, "peak_quotes": PEAK, "curve_shape": {"profiles": PROFILES}}
    schedule = OCTOBER | {"end": "2028-01-05"}
    parsed = parse_request(strip(schedule, **market))
    timeline = build_timeline(parsed.contract.schedule, parsed.market)
    for product, weights in zip(timeline.products, timeline.quote_weights(), strict=True):
        name = "peak_quotes" if product.is_peak else "quotes"
        raised = market | {name: market[name] | {product.period: market[name][product.period] + 1}}
        assert prices_of(strip(schedule, **raised)) - timeline.quoted_prices() == pytest.approx(weights, abs=1e-7)


@pytest.mark.parametrize(
    ("market", "words"),
    [
        ({"peak_quotes": {"2027-10": 101, "2027-10-02/2027-10-03": 70}}, "no peak hour lies in 2027-10-02/2027-10-03"),
        ({"peak_quotes": {"2027-10-04/2027-10-08": 99, "2027-10-04/2027-10-10": 90}}, "but they give it 99"),
        ({"peak_quotes": {"2028-10": 101}}, "In peak_quotes, 2028-10 was not used"),
        ({"peak_quotes": {"2027-10": 101, "2027-10-01/2027-10-28": 60}}, "peak hours of 2027-10-29 a level of 921"),
        ({"curve_shape": {"peak_hours": {"start": "07:00"}}}, "peak_hours was not used"),
        ({"curve_shape": {"profiles": PROFILES[::2]}}, "no profile for Saturdays in October; Sundays in October,"),
    ],
)
def test_what_does_not_reach_the_curve_gets_a_warning(market, words):
    assert words in " ".join(solver.input_warnings(strip(**market)))


@pytest.mark.parametrize(
    ("market", "pointer"),
    [
        ({"quotes": None, "forward_curve": 80, "peak_quotes": {"2027-10": 101}}, "/market/peak_quotes"),
        ({"quotes": {"2027-11": 80}, "peak_quotes": {"2027-10": 101}}, "/market/quotes"),
        ({"peak_quotes": {"2027-10": 9}, "curve_shape": {"peak_hours": {"start": "07:30"}}}, "/peak_hours"),
        ({"curve_shape": {"peak_hours": {"start": "21:00"}}}, "/peak_hours"),
        ({"curve_shape": {"profiles": [{"offsets": [0] * 23}]}}, "/profiles/0/offsets"),
        ({"curve_shape": {"profiles": [PROFILES[0], {"offsets": SOLAR}]}}, "/profiles/1"),
        ({"peak_quotes": {"2127-10": 101}}, "/market/quotes"),
    ],
)
def test_a_market_that_cannot_give_hours_is_refused(market, pointer):
    with pytest.raises(InvalidRequest) as refusal:
        solver.check(strip(**market))
    assert refusal.value.faults[0].pointer.endswith(pointer)


def test_a_peak_period_can_be_moved_and_a_jobs_own_curve_displaces_the_books_peak():
    request = strip(peak_quotes={"2027-10": 101, "2027-Q4": 110})
    moved = set_in_request(request, [read_setting("market.peak_quotes.2027-Q4+=2")])
    assert moved["market"]["peak_quotes"] == {"2027-10": 101, "2027-Q4": 112}
    whole = with_defaults({"market": {"forward_curve": 30}}, {"market": request["market"]})
    assert whole["market"] == {"valuation_date": "2027-09-01", "forward_curve": 30}


@pytest.mark.parametrize(("frequency", "words"), [("daily", "undervalues a battery"), ("hourly", None), (None, None)])
def test_hours_on_a_model_that_was_fitted_to_days_get_a_warning(frequency, words):
    request = strip()
    request["model"]["frequency"] = frequency
    assert [words in warning for warning in solver.input_warnings(request)] == ([True] if words else [])
