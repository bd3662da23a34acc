"""Data drawn from a known model gives that model back, and the usual traps do not move it."""

import numpy as np
import pytest

import solver
from testkit import simulated as sim

TWO_YEARS, TEN_YEARS = sim.trading_days(2), sim.trading_days(10)


def fit(model, **data):
    return solver.calibrate(sim.request_for(model, **data))


def assert_finds(model, result, precision):
    """Each parameter is within 3.5 standard errors, and no error is so wide that this says nothing."""
    values, errors = sim.figures(result.model), sim.figures(result.standard_errors)
    for name, truth in sim.figures(model).items():
        assert abs(values[name] - truth) <= 3.5 * errors[name] <= 3.5 * precision * truth, name
    assert result.model.get("distribution") == model.get("distribution")


def autoregression(history):
    """The usual estimate: a regression of each log price on the one before."""
    logs, gap = np.log(list(history.values())), np.diff(np.array(list(history), "M8[D]")).astype(int).mean() / 365
    return -np.log(np.polyfit(logs[:-1], logs[1:], 1)[0]) / gap, np.diff(logs).std() / np.sqrt(gap)


@pytest.mark.parametrize("model", [sim.ONE_FACTOR, sim.NORMAL, sim.SPIKY, sim.NORMAL_SPIKY])
def test_a_spot_history_gives_its_model(model):
    result = fit(model, spot_history=sim.spot_history(1, model, TEN_YEARS))
    assert_finds(model, result, 0.3)
    assert result.warnings == []
    assert all(abs(row.fitted - row.observed) < 4 * row.standard_error for row in result.fit)
    assert len(result.fit) == 4


def test_gaps_of_any_length_count_as_the_time_that_they_are():
    days = sim.trading_days(20, weekends=True)
    kept = days[(np.random.default_rng(0).random(len(days)) < 0.15) & (days.astype("M8[M]").astype(int) % 11 != 0)]
    model = sim.ONE_FACTOR | {"speed": 25}
    assert_finds(model, fit(model, spot_history=sim.spot_history(2, model, kept)), 0.15)


@pytest.mark.parametrize(
    "mean",
    [sim.seasons(TEN_YEARS, 0.4), np.linspace(0, 1.2, len(TEN_YEARS)), 0.5 * np.sin(np.linspace(0, 8, len(TEN_YEARS)))],
    ids=["seasons", "trend", "wandering level"],
)
def test_seasons_and_a_drifting_level_are_not_mean_reversion(mean):
    model = sim.ONE_FACTOR | {"speed": 20}
    history = sim.spot_history(3, model, TEN_YEARS, mean)
    assert autoregression(history)[0] < 6
    assert_finds(model, fit(model, spot_history=history), 0.15)


def test_cheap_weekends_are_not_volatility():
    days = sim.trading_days(4, weekends=True)
    history = sim.spot_history(4, sim.ONE_FACTOR, days, -0.2 * ~np.is_busday(days))
    assert autoregression(history)[1] > 2
    assert_finds(sim.ONE_FACTOR, fit(sim.ONE_FACTOR, spot_history=history), 0.5)


def test_a_market_that_rests_at_weekends_gets_the_variance_of_its_year():
    moves = 0.02 * np.random.default_rng(5).standard_normal(len(TEN_YEARS))
    result = solver.calibrate({"model": "gbm", "spot_history": sim.as_history(TEN_YEARS, np.exp(moves.cumsum()))})
    assert result.model["volatility"] == pytest.approx(0.02 * np.sqrt(261), rel=0.04)


def test_spikes_are_not_volatility():
    history = sim.spot_history(6, sim.SPIKY, sim.trading_days(6))
    without = fit(sim.ONE_FACTOR, spot_history=history)
    assert without.model["volatility"] > 1.2
    assert any('set "spikes": true' in warning for warning in without.warnings)
    assert fit(sim.SPIKY, spot_history=history).model["volatility"] == pytest.approx(0.7, rel=0.06)


def test_the_speed_is_not_too_high_on_a_short_history():
    days = sim.trading_days(2.5)
    histories = [sim.spot_history(seed, sim.ONE_FACTOR, days, sim.seasons(days)) for seed in range(100)]
    angles = 2 * np.pi * days.astype(int) / 365.25
    trend_and_seasons = np.column_stack([angles**0, angles, np.sin(angles), np.cos(angles)])

    def usual(history):
        logs = np.log(list(history.values()))
        left = logs - trend_and_seasons @ np.linalg.lstsq(trend_and_seasons, logs)[0]
        return autoregression(sim.as_history(days, np.exp(left)))[0]

    assert np.mean([usual(history) for history in histories]) > 11
    speeds = [fit(sim.ONE_FACTOR, spot_history=history).model["speed"] for history in histories]
    assert np.mean(speeds) == pytest.approx(8, abs=1.3)  # The mean's standard error is 0.4.


def test_assets_get_their_volatilities_correlations_and_last_prices():
    matrix = [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]]
    model = {"type": "gbm", "volatility": [0.2, 0.3, 0.45], "correlation": matrix}
    histories = sim.asset_histories(7, model, TEN_YEARS)
    for day in list(histories[1])[3:-1:9]:  # another exchange's holidays
        del histories[1][day]
    result = fit(model, spot_history=histories)
    assert result.model["volatility"] == pytest.approx(model["volatility"], rel=0.05)
    assert np.array(result.model["correlation"]) == pytest.approx(np.array(matrix), abs=0.07)
    assert result.model["spot"] == pytest.approx([history[max(history)] for history in histories])


@pytest.mark.parametrize(
    ("model", "with_spot"),
    [(sim.TWO_FACTORS, False), (sim.NORMAL_FACTORS, False), (sim.SEASONAL, False), (sim.SEASONAL, True)],
)
def test_a_history_of_curves_gives_its_model(model, with_spot):
    curves, spot = sim.curves_and_spot(8, model, TWO_YEARS, noise=0.0005)
    result = fit(model, curve_history=curves, spot_history=spot if with_spot else None)
    assert_finds(model, result, 0.16)
    assert result.warnings == []
    assert {"forward_volatility", "forward_correlation"} <= {row.figure for row in result.fit}


def test_three_factors_come_in_rising_order_of_speed_with_their_matrix():
    factors = [{"speed": 15, "volatility": 0.9}, {"speed": 0.1, "volatility": 0.2}, {"speed": 2, "volatility": 0.4}]
    model = {"type": "forward_factors", "factors": factors, "correlation": [[1, 0, 0.5], [0, 1, -0.3], [0.5, -0.3, 1]]}
    found = fit(model, curve_history=sim.curves_and_spot(9, model, TWO_YEARS, months=18)[0]).model
    assert [factor["speed"] for factor in found["factors"]] == pytest.approx([0.1, 2, 15], rel=0.05, abs=0.02)
    expected = [[1, -0.3, 0], [-0.3, 1, 0.5], [0, 0.5, 1]]
    assert np.array(found["correlation"]) == pytest.approx(np.array(expected), abs=0.15)


def test_a_roll_to_the_next_contract_is_not_a_return():
    model = sim.ONE_FACTOR | {"speed": 1, "volatility": 0.2}
    curves = sim.curves_and_spot(10, model, TWO_YEARS, months=3, season=0.6)[0]
    nearest = {day: next(iter(quotes.values())) for day, quotes in curves.items()}
    assert autoregression(nearest)[1] > 0.6
    assert_finds(model, fit(model, curve_history=curves), 0.05)


def test_a_month_is_calmer_than_its_first_day():
    # At this speed a month's mean moves half as far as its first day, and a tenth further than its middle one.
    model = sim.ONE_FACTOR | {"speed": 20, "volatility": 1}
    curves = sim.curves_and_spot(11, model, sim.trading_days(6), months=3)[0]
    assert fit(model, curve_history=curves).model["volatility"] == pytest.approx(1, rel=0.06)


@pytest.mark.parametrize("model", [sim.ONE_FACTOR | {"speed": 1.5}, sim.ONE_FACTOR, sim.TWO_FACTORS, sim.SEASONAL])
def test_implied_volatilities_alone_give_their_model(model):
    result = fit(model, **sim.option_quotes(model, count=24))
    assert [row.fitted for row in result.fit] == pytest.approx([row.observed for row in result.fit], rel=0.003)
    assert sim.figures(result.model) == pytest.approx(sim.figures(model), rel=0.03)


def test_beside_a_history_implied_volatilities_give_the_level_alone():
    curves = sim.curves_and_spot(12, sim.TWO_FACTORS, TWO_YEARS)[0]
    before = sim.figures(fit(sim.TWO_FACTORS, curve_history=curves).model)
    wilder = sim.TWO_FACTORS | {"factors": [{"speed": 0.2, "volatility": 0.35}, {"speed": 4, "volatility": 0.98}]}
    result = fit(wilder, curve_history=curves, **sim.option_quotes(wilder))
    ratios = {name: value / before[name] for name, value in sim.figures(result.model).items()}
    scale = ratios["factors/0/volatility"]
    assert scale == pytest.approx(1.4, rel=0.08)
    assert ratios == pytest.approx({name: scale if "volatility" in name else 1 for name in ratios}, rel=1e-4)
    assert_finds(wilder, result, 0.2)


def test_the_order_of_the_days_and_the_unit_of_price_change_nothing():
    history = sim.spot_history(13, sim.ONE_FACTOR, TWO_YEARS)
    in_pence = {day: 100 * history[day] for day in reversed(history)}
    first, second = (sim.figures(fit(sim.ONE_FACTOR, spot_history=each).model) for each in (history, in_pence))
    assert first == pytest.approx(second, rel=1e-4)


def test_the_fit_that_is_shown_for_a_spot_is_that_of_the_model_as_the_options_scaled_it():
    days = sim.trading_days(3, weekends=True)
    history = sim.spot_history(14, sim.ONE_FACTOR, days, np.linspace(0, 3, len(days)))
    alone = fit(sim.ONE_FACTOR, spot_history=history)
    doubled = alone.model | {"volatility": 1.9 * alone.model["volatility"]}
    result = fit(sim.ONE_FACTOR, spot_history=history, **sim.option_quotes(doubled))
    speed, years = doubled["speed"], np.array([1, 7, 30, 91]) / 365
    expected = doubled["volatility"] * np.sqrt(-np.expm1(-speed * years) / (speed * years))
    assert [row.fitted for row in result.fit[:4]] == pytest.approx(expected, rel=0.005)
    assert (alone.volatility_scale, result.volatility_scale) == (None, pytest.approx(1.9, rel=0.005))
    assert "1.9 times the history's" in result.warnings[0]
    assert not any("fits badly" in warning for warning in result.warnings)


def test_the_fit_that_is_shown_for_curves_is_scaled_with_the_model():
    curves = sim.curves_and_spot(12, sim.TWO_FACTORS, TWO_YEARS[:120])[0]
    wilder = sim.TWO_FACTORS | {"factors": [{"speed": 0.2, "volatility": 0.35}, {"speed": 4, "volatility": 0.98}]}
    alone = fit(wilder, curve_history=curves)
    result = fit(wilder, curve_history=curves, **sim.option_quotes(wilder))
    scale = result.model["factors"][0]["volatility"] / alone.model["factors"][0]["volatility"]
    expected = [row.fitted * (scale if row.figure == "forward_volatility" else 1) for row in alone.fit]
    assert [row.fitted for row in result.fit[: len(expected)]] == pytest.approx(expected, rel=1e-4)


def test_a_result_lists_the_days_that_were_fitted_and_no_others():
    curves, spot = sim.curves_and_spot(1, sim.SEASONAL, TWO_YEARS[:80])
    result = fit(sim.SEASONAL, curve_history=dict(list(curves.items())[20:60]), spot_history=spot)
    days = {"name": None, "first": str(TWO_YEARS[20]), "last": str(TWO_YEARS[59]), "count": 40}
    assert result.model_dump()["data"] == [days | {"source": "spot_history"}, days | {"source": "curve_history"}]


@pytest.mark.parametrize(("given", "names"), [(None, ["asset 1", "asset 2"]), (["Shell", "BP"], ["Shell", "BP"])])
def test_assets_keep_their_names_or_are_numbered_from_one(given, names):
    result = fit(sim.ASSETS, spot_history=sim.asset_histories(1, sim.ASSETS, TWO_YEARS), asset_names=given)
    assert [used.name for used in result.data] == names
    assert [row.key for row in result.fit[::2]] == [f"{name}, over 1 day" for name in names]
