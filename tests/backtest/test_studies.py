"""A backtest's hedges, windows and refusals, on prices whose figures can be worked out by hand."""

import math
import statistics

import pytest
from pytest import approx

from hrr_wire import InvalidRequest
from solver.tasks.backtest import BACKTEST
from tests.backtest.studies import backtest, days_from, small_study, window_of, with_request

BASELOAD = {"min_volume": 10, "max_total": None}


def test_a_window_has_its_first_days_price_and_what_the_real_prices_gave():
    window = window_of(small_study(hedge="static", bid_ask=0.2))
    assert [(row.price, row.volume, row.level, row.cash) for row in window.rows] == [
        (31, 0, 0, 0),
        (36, 10, 10, 60),
        (35, 10, 20, 50),
        (32, 0, 20, 0),
    ]
    figures = {"price": 60, "intrinsic": 60, "physical": 110, "hedge": -20 * (33.5 - 33), "costs": 2, "foresight": 110}
    assert {name: getattr(window, name) for name in figures} == approx(figures)
    assert (window.realised, window.surplus) == approx((98, 38))


def test_a_hedged_baseload_earns_its_price_whatever_the_spot_and_the_rate():
    study = with_request(small_study(hedge="daily"), "contract", **BASELOAD)
    study["curve_history"] |= {"2027-06-28": {"2027-06": 40, "2027-07": 20}, "2027-06-30": {"2027-06": 9, "2027-07": 9}}
    window = window_of(study)
    assert window.realised == window.price == approx(80)
    assert len(window.hedge_trades) == 2
    assert window_of(with_request(study, "market", rate=0.1)).surplus == approx(0, abs=0.05)


def test_a_renewed_hedge_follows_the_deltas_and_trades_only_months_that_are_quoted():
    study = small_study(hedge="daily", bid_ask=1)
    study["curve_history"] |= {"2027-06-27": {"2027-07": 29}, "2027-06-28": {"2027-06": 34, "2027-07": 28}}
    window = window_of(study)
    trades = [(str(each.date), each.month, each.volume, each.price) for each in window.hedge_trades]
    assert trades == [
        ("2027-06-25", "2027-07", -20, 33),
        ("2027-06-27", "2027-07", 20, 29),
        ("2027-06-28", "2027-06", -20, 34),
    ]
    assert (window.hedge, window.costs) == approx((20 * (33 - 29) + 20 * (34 - 33.5), 30))


def test_a_day_that_no_quote_covers_stands_at_the_nearest_and_says_so():
    study = small_study(curve_history={"2027-06-20": {"2027-06-27": 40, "2027-07-04": 50}})
    window = window_of(with_request(study, "contract", **BASELOAD))
    assert window.price == approx(10 * (2 * 10 + 2 * 20))
    assert "No quote of 2027-06-20 covers 2027-06-28/2027-06-30; 2027-07-01/2027-07-02" in window.warnings[0]


def monthly(months, count, prices):
    """A take at the end of each of that many months, in windows a month apart. The spot is by month."""
    ends = ["2027-01-31", "2027-02-28", "2027-03-31", "2027-04-30", "2027-05-31", "2027-06-30", "2027-07-31"]
    contract = {"type": "swing", "schedule": {"dates": ends[months - 1 : months]}, "strike": 0, "max_volume": 1}
    study = small_study(spot_history=dict(zip(ends, prices, strict=False)), repeat={"every_months": 1, "count": count})
    study["curve_history"] = {"2026-12-31": {"2027": 30}}
    return with_request(study, contract=contract, market={"valuation_date": "2026-12-31"})


def test_windows_that_follow_each_other_have_the_usual_standard_error():
    result = backtest(monthly(1, 4, [31, 35, 28, 30]))
    assert [str(window.valuation_date) for window in result.windows] == [
        "2026-12-31",
        "2027-01-31",
        "2027-02-28",
        "2027-03-31",
    ]
    assert dict(result.summary.realised) == approx(
        {"value": 31, "standard_error": statistics.stdev([31, 35, 28, 30]) / 2}
    )
    assert (result.independent_windows, result.extrinsic_earned) == (4, None)


def test_the_first_window_may_be_moved_back():
    study = with_request(monthly(3, 2, [31, 35]), "market", valuation_date="2027-02-28")
    study["repeat"]["offset_months"] = -2
    assert [window.physical for window in backtest(study).windows] == [31, 35]


def test_windows_that_overlap_count_as_fewer():
    result = backtest(monthly(4, 4, [1, 1, 1, 31, 35, 28, 30]))
    counted = 16 / (4 + 6 * 3 / 4 + 4 * 2 / 4 + 2 * 1 / 4)
    assert result.independent_windows == approx(counted, rel=0.01)
    error = statistics.pstdev([31, 35, 28, 30]) / math.sqrt(counted - 1)
    assert result.summary.realised.standard_error == approx(error, rel=0.02)


def test_a_window_without_prices_is_skipped_with_its_cause():
    result = backtest(monthly(1, 3, [31, 35]))
    [skipped] = result.skipped
    assert (len(result.windows), str(skipped.valuation_date)) == (2, "2027-02-28")
    assert skipped.cause.startswith("spot_history has no price for 2027-03-31 or the 5 days before")


def test_a_seller_pays_for_its_hedge_too():
    result = backtest(with_request(small_study(hedge="static", bid_ask=0.2), quantity=-2))
    assert (result.summary.realised.value, result.summary.realised.standard_error) == (approx(98), None)
    assert (result.held.price.value, result.held.costs.value, result.held.realised.value) == approx((-120, 4, -204))


OPTION = {"type": "bermudan", "strike": 1, "schedule": {"dates": ["2027-07-01"]}}
HOURS = {"start": "2027-07-01", "end": "2028-06-30", "frequency": "quarter_hourly"}
OPEN_INDEX = with_request(small_study(curve_history=None), "contract", index={"fixing": "average"})


@pytest.mark.parametrize(
    "study, pointer, cause",
    [
        (with_request(small_study(), contract=OPTION), "/request/contract/type", "this is a bermudan"),
        (with_request(small_study(), model=None), "/request/model", "unless a calibration"),
        (with_request(small_study(), "contract", min_total=99), "/request/contract/min_total", "min_total is 99"),
        (with_request(small_study(), "contract", schedule={"times": [1]}), "/request/contract/schedule", "needs start"),
        (small_study(spot_history=days_from("2027-06-23", [30])), "/spot_history", "no price for 2027-06-29"),
        (small_study(spot_history={"2027-06": 30}), "/spot_history/2027-06", "longer than a day"),
        (small_study(curve_history={"2027-06-26": {"2027": 30}}), "/curve_history", "no curve on or before 2027-06-25"),
        (small_study(curve_history={"2027-06-25": {"2027-05": 30}}), "/curve_history/2027-06-25", "reaches only to"),
        (small_study(curve_history={"2027-06-25": {"2027": -1}}), "/curve_history/2027-06-25", "needs positive prices"),
        (small_study(curve_history=None), "/request/market/forward_curve", "forward_curve is required"),
        (small_study(curve_history=None, hedge="daily"), "/hedge", "needs a curve_history"),
        (OPEN_INDEX, "/curve_history", "the index of 2027-06 is a forward price"),
        (small_study(calibration={"model": "mean_reverting", "years": 1}), "/spot_history", "the fit needs 30"),
        (small_study(calibration={"model": "gbm", "years": 1}), "/curve_history", "gbm has its own prices"),
        (monthly(7, 2, [30]), "/spot_history", "none of the 2 windows can be run"),
        (
            with_request(small_study(repeat={"every_months": 1, "count": 9}), "contract", schedule=HOURS),
            "/repeat/count",
            "the limit is 300,000",
        ),
    ],
)
def test_a_backtest_that_cannot_be_run_is_refused_with_its_field_and_cause(study, pointer, cause):
    with pytest.raises(InvalidRequest) as refusal:
        BACKTEST.check(BACKTEST.read(study))
    [fault] = refusal.value.faults
    assert fault.pointer == pointer
    assert cause in fault.detail


@pytest.mark.parametrize(
    "study, warning",
    [
        (with_request(small_study(), "market", forward_curve=30), "forward_curve was not used"),
        (small_study(bid_ask=0.1), "bid_ask was not used"),
        (small_study(spot_history=days_from("2027-06-29", [3100])), "check that they are in one unit"),
        (
            with_request(small_study(curve_history=None, refit="daily"), "market", forward_curve=30),
            "refit was not used",
        ),
    ],
)
def test_what_is_probably_a_slip_gets_a_warning(study, warning):
    [found] = BACKTEST.check(BACKTEST.read(study)).warnings
    assert warning in found
