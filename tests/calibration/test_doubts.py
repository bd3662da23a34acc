"""What is refused, and what is fitted with a warning."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
import solver.calibration
from hrr_wire import calibration
from hrr_wire.calibration import CalibrationResult
from solver.calibration import checks
from testkit import simulated as sim

DAYS = sim.trading_days(3)
SPOT = sim.spot_history(1, sim.ONE_FACTOR, DAYS)
CURVES = sim.curves_and_spot(1, sim.TWO_FACTORS, DAYS[:120], months=6)[0]
OPTIONS = sim.option_quotes(sim.ONE_FACTOR | {"speed": 1.5}, count=4)
OPTION = OPTIONS["implied_volatilities"][0]
ONE, TWO = {"model": "mean_reverting"}, {"model": "forward_factors"}


def first(count, history):
    return dict(list(history.items())[:count])


def with_option(**changes):
    return ONE | OPTIONS | {"implied_volatilities": [OPTION | changes, *OPTIONS["implied_volatilities"]]}


REFUSALS = [
    (ONE, "", "nothing to fit"),
    (ONE | {"spot_history": first(9, SPOT)}, "/spot_history", "9 prices, from 2015-01-05 to 2015-01-15.*needs 30"),
    (ONE | {"spot_history": {}}, "/spot_history", "0 prices"),
    (ONE | {"spot_history": first(99, SPOT), "spikes": True}, "/spot_history", "needs 200.*leave spikes out"),
    (ONE | {"spot_history": SPOT | {"2016-04-20": -3}}, "/spot_history/2016-04-20", 'on 2016-04-20 is -3.*"normal"'),
    (ONE | {"spot_history": SPOT | {"20/04/2016": 3}}, "/spot_history/20~104~12016", "YYYY-MM-DD"),
    (ONE | {"spot_history": dict.fromkeys(SPOT, 30)}, "/spot_history", "never moves"),
    (ONE | {"spot_history": [SPOT, SPOT]}, "/spot_history", "only gbm"),
    ({"model": "gbm", "spot_history": [SPOT, SPOT | {"2016-04-20": 0}]}, "/spot_history/1/2016-04-20", "is 0"),
    ({"model": "gbm", "spot_history": [first(40, SPOT), dict(list(SPOT.items())[35:])]}, "/spot_history", "only 5"),
    ({"model": "gbm", "spot_history": SPOT, "distribution": "normal"}, "/distribution", "always lognormal"),
    ({"model": "gbm", "spot_history": [SPOT, SPOT], "asset_names": ["a"]}, "/asset_names", "1 names.*2 assets"),
    (TWO | {"spot_history": SPOT}, "/curve_history", "add curve_history, or fit mean_reverting"),
    (TWO | {"curve_history": CURVES, "spikes": True}, "/spikes", "has no spikes"),
    (TWO | {"curve_history": {}}, "/curve_history", "only 0 trade dates"),
    (TWO | {"curve_history": first(6, CURVES)}, "/curve_history", "5 trade dates from 2015-01-05 to 2015-01-12"),
    (TWO | {"curve_history": CURVES | {"2015-03-02": {"2015-05": 0}}}, "/curve_history/2015-03-02/2015-05", "normal"),
    (TWO | {"curve_history": CURVES | {"2015-03-02": {"M1": 30}}}, "/curve_history/2015-03-02/M1", "M1"),
    (ONE | {"implied_volatilities": [OPTION]}, "/valuation_date", "required"),
    (TWO | OPTIONS, "/implied_volatilities", "needs 5 different options, not 4"),
    (with_option(volatility=55), "/implied_volatilities/0/volatility", "write 0.55"),
    (with_option(expiry="2027-03-15"), "/implied_volatilities/0/expiry", "not after valuation_date"),
    (with_option(expiry="2027-05-02"), "/implied_volatilities/0/expiry", "must expire by"),
]


@pytest.mark.parametrize(("request_", "pointer", "cause"), REFUSALS, ids=[cause for *_, cause in REFUSALS])
def test_a_refusal_names_the_field_and_the_way_out(request_, pointer, cause):
    with pytest.raises(solver.InvalidRequest) as refusal:
        solver.calibrate(request_)
    assert refusal.value.faults[0].pointer == pointer
    assert re.search(cause, refusal.value.faults[0].detail)


def test_thirty_years_of_daily_curves_are_within_the_limits_and_more_is_refused(monkeypatch):
    assert calibration.MAX_DAYS > 30 * 366 and calibration.MAX_PRICES > 30 * 262 * 150
    monkeypatch.setattr(checks, "MAX_PRICES", 719)
    with pytest.raises(solver.InvalidRequest, match="hold 720 prices, and the limit is 719"):
        solver.calibrate(TWO | {"curve_history": CURVES})


def drawn(days=DAYS, **changes):
    return ONE | {"spot_history": sim.spot_history(3, sim.ONE_FACTOR | changes, days)}


def in_pence_from(start):
    return {day: price * (100 if day >= start else 1) for day, price in SPOT.items()}


LONG_CURVES = sim.curves_and_spot(1, sim.TWO_FACTORS, DAYS[:250], months=18)[0]
STILL_CONTRACT = {day: quotes | {"2019": 31} for day, quotes in CURVES.items()}
WHITE_NOISE = sim.as_history(DAYS, 30 + (-1) ** np.arange(len(DAYS)) + np.random.default_rng(0).random(len(DAYS)))
WARNINGS = [
    (ONE | {"spot_history": SPOT | dict.fromkeys(list(SPOT)[50:62], 30)}, "stale: nothing moves from 2015-03-17"),
    (ONE | {"spot_history": {day: round(price / 3) for day, price in SPOT.items()}}, "stale"),
    (TWO | {"curve_history": STILL_CONTRACT}, "stale: 2019 did not move"),
    (ONE | {"spot_history": in_pence_from("2016-06-01")}, "rises on 2016-06-01"),
    (ONE | {"spot_history": SPOT | {"2016-06-01": 3000}, "spikes": True}, "falls on 2016-06-02"),
    (TWO | {"curve_history": CURVES | {"2015-03-02": CURVES["2015-03-02"] | {"2015-08": 300}}}, "on 2015-03-0[23] by"),
    (ONE | {"spot_history": WHITE_NOISE}, "speed is at the limit.*faster than the data can show"),
    (drawn(speed=0), "speed is at the limit|cannot tell speed"),
    (drawn(DAYS[:100]), "shorter than a year"),
    (drawn() | {"spikes": True}, "cannot tell spikes/|no spikes"),
    (ONE | {"curve_history": LONG_CURVES}, "fits badly: forward_correlation"),
    (ONE | {"curve_history": CURVES, "spot_history": SPOT}, "curve_history was not used"),
    (with_option(volatility=0.3), r"fits badly: implied_volatility \(2027-05"),
    (drawn(volatility=0.1) | OPTIONS, "times the history's.*same market"),
    (ONE | {"curve_history": LONG_CURVES} | OPTIONS, "fits badly: forward_correlation.*before it was scaled"),
    (TWO | {"curve_history": CURVES, "spot_history": SPOT}, "has 120 of its 783 days. Left out: 663 after 2015-06-19"),
]


@pytest.mark.parametrize(("request_", "warning"), WARNINGS, ids=[warning for _, warning in WARNINGS])
def test_a_doubtful_fit_comes_with_a_warning(request_, warning):
    assert re.search(warning, "\n".join(solver.calibrate(request_).warnings))


def test_four_months_of_delivery_cannot_tell_the_seasonal_volatility():
    curves = sim.curves_and_spot(1, sim.TWO_FACTORS, DAYS[:250], months=4)[0]
    warnings = solver.calibrate({"model": "three_factor_seasonal", "curve_history": curves}).warnings
    assert re.search("cannot tell seasonal_volatility.*about 4 months", "\n".join(warnings))


def test_one_wild_week_of_the_spot_does_not_excuse_the_model_that_misses_it():
    curves, spot = sim.curves_and_spot(1, sim.SEASONAL, DAYS[:250])
    spot["2015-09-09"] *= 6
    result = solver.calibrate({"model": "three_factor_seasonal", "curve_history": curves, "spot_history": spot})
    row = result.fit[0]
    assert row.observed - row.fitted < 3.5 * row.standard_error
    assert re.search(r"fits badly: spot_volatility \(spot\).*fit mean_reverting", "\n".join(result.warnings))


@pytest.mark.parametrize("days", [60, 750])
def test_one_shares_open_high_low_and_close_are_warned_of_and_correlated_shares_are_not(days):
    ticks = 100 * np.exp(0.003 * np.random.default_rng(4).standard_normal(days * 40).cumsum()).reshape(days, 40)
    prices = ticks[:, 0], ticks.max(axis=1), ticks.min(axis=1), ticks[:, -1]
    request = {"model": "gbm", "spot_history": [sim.as_history(DAYS[:days], each) for each in prices]}
    warnings = solver.calibration.input_warnings(request | {"asset_names": ["Open", "High", "Low", "Close"]})
    assert re.search("nearly the same series.*: Open, High, Low, Close", "\n".join(warnings))
    shares = sim.asset_histories(4, {"volatility": [0.3] * 4, "correlation": 0.9}, DAYS[:days])
    assert solver.calibration.input_warnings({"model": "gbm", "spot_history": shares}) == []


def test_a_near_contract_that_moves_far_more_than_the_distant_ones_is_no_slip():
    curves = sim.curves_and_spot(1, sim.ONE_FACTOR | {"speed": 2}, DAYS[:60], months=36)[0]
    assert solver.calibrate(ONE | {"curve_history": curves}).warnings == []


@st.composite
def odd_requests(draw):
    """Data that no model would give: sparse, flat for long stretches, tiny or huge."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    model = draw(st.sampled_from(["mean_reverting", "forward_factors", "three_factor_seasonal", "gbm"]))
    spikes = model == "mean_reverting" and draw(st.booleans())
    days = sim.START + np.cumsum(rng.integers(1, draw(st.sampled_from([2, 5, 60])), 210 if spikes else 40))
    size, level = draw(st.sampled_from([1e-7, 0.02, 1.5])), draw(st.sampled_from([1e-6, 30, 1e8]))
    moves = size * rng.standard_t(2, (5, len(days))) * (rng.random(len(days)) < draw(st.sampled_from([0.05, 1])))
    if draw(st.booleans()):
        moves = (moves[:1] + 0 * moves).cumsum(axis=1)
    prices = level * np.exp(np.clip(moves, -8, 8))
    request = {"model": model, "spikes": spikes}
    if model in ("mean_reverting", "forward_factors") and draw(st.booleans()):
        request["distribution"] = "normal"
    elif model != "gbm" and draw(st.booleans()):
        request |= OPTIONS
    if model == "gbm":
        return request | {"spot_history": [sim.as_history(days, each) for each in prices[:3]]}
    if model == "mean_reverting" or draw(st.booleans()):
        request["spot_history"] = sim.as_history(days, prices[0])
    if model != "mean_reverting":
        keys = [str(days[-1].astype("M8[M]") + ahead) for ahead in (1, 2, 3, 14)]
        request["curve_history"] = {str(d): sim.as_history(keys, p) for d, p in zip(days, prices[1:].T, strict=True)}
    return request


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")  # Another test's socket may be collected here.
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(odd_requests())
def test_odd_data_is_refused_or_gives_finite_figures_and_a_valid_model(request_):
    try:
        result = solver.calibrate(request_)
    except solver.InvalidRequest as refusal:
        assert re.search("never moves|no price moves", str(refusal))
        return
    assert CalibrationResult.model_validate_json(json.dumps(result.model_dump(), allow_nan=False)) == result
    if "distribution" not in request_:
        contract = {"type": "bermudan", "strike": 30, "schedule": {"maturity": 1, "steps": 2}}
        solver.parse_request({"contract": contract, "model": result.model})
