"""Quotes become a daily curve that reprices them, and deltas by quote."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space

import solver
from hrr_wire import CurveShape, limits
from solver.market.quotes import QuotedCurve
from tests.solver.engine import changed, price

WEEKENDS = (1, 1, 1, 1, 1, 0.9, 0.8)
SHAPES = [CurveShape(smooth=smooth, weekday_factors=week) for smooth in (False, True) for week in (None, WEEKENDS)]
Q4 = {"2027-10": 30, "2027-11": 32, "2027-Q4": 33}
SWING = {
    "contract": {
        "type": "swing",
        "strike": 32,
        "max_volume": 1,
        "max_total": 6,
        "schedule": {"start": "2027-10-01", "end": "2027-12-31", "frequency": "weekly"},
    },
    "model": {"type": "mean_reverting", "speed": 10, "volatility": 0.8},
    "market": {"valuation_date": "2027-09-01", "quotes": Q4},
}


def days(first, count):
    return [date.fromisoformat(first) + timedelta(day) for day in range(count)]


def span(first, count, origin=date(2027, 1, 1)):
    return f"{origin + timedelta(first)}/{origin + timedelta(first + count - 1)}"


def test_december_is_what_the_quarter_leaves_to_it():
    found = QuotedCurve(Q4).on(days("2027-10-01", 92))
    assert found == pytest.approx([30] * 31 + [32] * 30 + [(92 * 33 - 31 * 30 - 30 * 32) / 31] * 31, rel=1e-11)


def test_quotes_that_do_not_overlap_are_the_curve_to_the_last_bit():
    curve = QuotedCurve({"2027-10": 1 / 3, "2028-Q1": 0.1 + 0.2, "default": 7})
    assert curve.on([date(2027, 10, 9), date(2027, 11, 9), date(2028, 2, 9)]).tolist() == [1 / 3, 7, 0.1 + 0.2]


@settings(deadline=None, derandomize=True, database=None, max_examples=60)
@given(st.sets(st.tuples(st.integers(0, 40), st.integers(1, 40)), min_size=1, max_size=14), st.sampled_from(SHAPES))
def test_quotes_taken_from_one_curve_are_all_repriced_however_they_overlap(spans, shape):
    truth = 30 + 3 * np.sin(np.arange(80) / 9)
    quotes = {span(first, count): truth[first : first + count].mean() for first, count in spans}
    curve = QuotedCurve(quotes, shape)
    for (first, count), quoted in zip(spans, quotes.values(), strict=True):
        covered = days("2027-01-01", 80)[first : first + count]
        assert curve.on(covered).mean() == pytest.approx(quoted, rel=1e-9)
        assert np.array(list(quotes.values())) @ curve.weights(covered) == pytest.approx(curve.on(covered), rel=1e-7)


def test_the_smooth_curve_has_the_least_squared_second_differences():
    spans = {(0, 31): 44, (31, 28): 45, (0, 90): 42.5, (100, 20): 39, (50, 100): 40}
    means = np.array([[(first <= day < first + count) / count for day in range(150)] for first, count in spans])
    bends, free = np.diff(np.eye(150), 2, axis=0), null_space(means)
    any_curve = np.linalg.lstsq(means, list(spans.values()))[0]
    best = any_curve - free @ np.linalg.lstsq(bends @ free, bends @ any_curve)[0]
    curve = QuotedCurve({span(*key): quoted for key, quoted in spans.items()}, CurveShape(smooth=True))
    assert curve.on(days("2027-01-01", 150)) == pytest.approx(best, abs=1e-7)


def test_smooth_years_that_rise_evenly_give_a_straight_line():
    line = 30 + np.arange(7300) / 1000
    quotes = {span(first, 365): line[first : first + 365].mean() for first in range(0, 7300, 365)}
    assert list(QuotedCurve(quotes, CurveShape(smooth=True)).by_day().values()) == pytest.approx(line, abs=1e-6)


def test_a_smooth_curve_is_not_tilted_when_no_quote_gives_a_slope():
    found = QuotedCurve({"2027-11": 32, "2027-Q4": 33}, CurveShape(smooth=True)).on(days("2027-10-01", 92))
    assert found == pytest.approx(found[::-1]) and found.mean() == pytest.approx(33)


def test_weekday_factors_count_from_monday_and_only_their_ratios_matter():
    week = days("2027-12-06", 7)
    for scale in (1, 100):
        found = QuotedCurve(Q4, CurveShape(weekday_factors=[scale * factor for factor in WEEKENDS])).on(week)
        assert week[0].weekday() == 0 and found / found[0] == pytest.approx(WEEKENDS)


@pytest.mark.parametrize(("quarter", "warned"), [(32.02, False), (32.04, True)])
def test_months_hold_against_their_quarter_with_a_warning_past_a_thousandth(quarter, warned):
    curve = QuotedCurve({"2027-Q4": quarter, "2027-10": 31, "2027-11": 32, "2027-12": 33})
    assert set(curve.by_day().values()) == {31, 32, 33}
    assert any("2027-Q4 is quoted at" in warning for warning in curve.warnings) == warned


def test_a_stub_that_takes_up_a_large_error_is_named():
    [warning] = QuotedCurve({"2027-10-01/2027-10-30": 30, "2027-10": 31}).warnings
    assert "2027-10-31 the price 61" in warning


@pytest.mark.parametrize(
    ("market", "pointer", "cause"),
    [
        ({"forward_curve": 30}, "/market/quotes", "not both"),
        ({"quotes": None, "forward_curve": 30, "curve_shape": {"smooth": True}}, "/market/curve_shape", "for quotes"),
        ({"quotes": {"2027-10": 30, "2027-12": 33}}, "/market/quotes", "no price for 2027-11-05"),
        ({"quotes": Q4 | {"Oct-27": 30}}, "/market/quotes/Oct-27", "not a period"),
        ({"quotes": Q4 | {"2027-10-01/2027-10-31": 31}}, "/market/quotes/2027-10-01~12027-10-31", "same period"),
        ({"quotes": Q4 | {"2027-Q4": 3}}, "/market/quotes", "needs positive prices"),
        ({"quotes": Q4 | {"2207": 3}}, "/market/quotes", f"the limit is {limits.MAX_CURVE_ENTRIES:,}"),
        ({"quotes": {span(0, 900 + day): 30 for day in range(400)}}, "/market/quotes", "add up to"),
        ({"curve_shape": {"weekday_factors": [1] * 5}}, "/market/curve_shape/weekday_factors", "at least 7"),
        ({"quotes": None, "forward_curve": 30}, "/outputs/0", "needs the prices as market.quotes"),
    ],
)
def test_quotes_that_cannot_be_used_are_refused_by_field_and_cause(market, pointer, cause):
    with pytest.raises(solver.InvalidRequest) as refusal:
        solver.check(changed(SWING, "market", **market) | {"outputs": ["quote_deltas"]})
    assert refusal.value.faults[0].pointer == pointer and cause in refusal.value.faults[0].detail


@pytest.mark.parametrize("shape", SHAPES)
def test_taking_a_whole_quarter_is_hedged_by_that_quarter_alone(shape):
    firm = {"min_volume": 1, "max_total": None, "schedule": {"start": "2027-10-01", "end": "2027-12-31"}}
    request = changed(changed(SWING, "contract", **firm), "market", curve_shape=shape)
    result = price(changed(request, "model", volatility=0), ["quote_deltas"])
    assert result.price == pytest.approx(92 * (33 - 32))
    assert {row.key: row.value for row in result.quote_deltas} == pytest.approx(
        {"2027-10": 0, "2027-11": 0, "2027-Q4": 92}, abs=1e-4
    )


def test_december_is_hedged_by_the_quarter_less_its_other_months():
    result = price(SWING, ["deltas", "quote_deltas"], tolerance=0.02)
    october, november, december = result.deltas
    wanted = [october.value - december.value, november.value - december.value * 30 / 31, december.value * 92 / 31]
    assert [row.value for row in result.quote_deltas] == pytest.approx(wanted, rel=1e-6)
    # Exact only if the errors come from each path's values: December's days move together.
    assert result.quote_deltas[2].standard_error == pytest.approx(december.standard_error * 92 / 31, rel=1e-5)


def test_a_barrier_out_of_reach_leaves_the_quote_deltas_as_they_were():
    call = {"type": "bermudan", "strike": 32, "schedule": {"dates": ["2027-10-15", "2027-12-15"]}}
    plain, bumped = (
        price(SWING | {"contract": call | terms}, ["quote_deltas"], tolerance=0.02).quote_deltas
        for terms in ({}, {"barrier": 300})
    )
    for one, other in zip(plain, bumped, strict=True):
        assert one.key == other.key
        assert one.value == pytest.approx(other.value, abs=0.03 + 4 * other.standard_error)
