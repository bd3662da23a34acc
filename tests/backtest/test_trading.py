"""What a backtest decides, and what that earns."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from hrr_wire import parse_request
from solver.backtest import trading
from solver.backtest.deal import window_deal
from solver.backtest.filtering import FactorFilter
from solver.backtest.study import read_study
from solver.problem import build_problem
from solver.rolling import ledger_of
from solver.threads import thread_pool
from testkit import simulated
from tests.backtest.studies import CERTAIN, REVERTING, ROUGH, days_from, small_study, window_of, with_request
from tests.solver.engine import is_accepted, price
from tests.solver.generated import certain
from tests.solver.plans import best_fixed_plan, replay

TURN = {"start": "2015-09-24", "end": "2015-10-06"}
CAVERN = {"type": "storage", "schedule": TURN, "capacity": 3, "max_injection": 1, "max_withdrawal": 1}
INDEXED = {"type": "swing", "schedule": TURN, "max_volume": 1, "max_total": 6, "index": {"fixing": "average"}}
TWO_FACTORS = {
    "type": "forward_factors",
    "factors": [{"speed": 0.5, "volatility": 0.4}, {"speed": 40, "volatility": 2}],
}


def volumes(window):
    return [row.volume for row in window.rows]


@pytest.mark.parametrize(
    "contract, settings",
    [
        (CAVERN, {"calibration": {"model": "mean_reverting", "years": 0.5}, "hedge": "weekly"}),
        (INDEXED, {"refit": "never", "hedge": "weekly"}),
        (INDEXED, {"refit": "daily"}),
        ({**CAVERN, "schedule": {**TURN, "frequency": "weekdays", "flows": "daily"}}, {"refit": "weekly"}),
    ],
)
def test_changing_every_price_after_a_day_changes_no_decision_up_to_that_day(contract, settings):
    curves, spot = simulated.curves_and_spot(3, TWO_FACTORS, simulated.trading_days(0.8, weekends=True), months=2)
    for day in curves:
        curves[day][day[:7]] = spot[day]
    request = {"contract": contract, "model": REVERTING, "market": {"valuation_date": "2015-09-21"}, "method": ROUGH}

    def traded(factor, day):
        def moved(when):
            return factor ** (1 + int(when[-1]) % 3) if when > day else 1

        histories = {
            "spot_history": {when: value * moved(when) for when, value in spot.items()},
            "curve_history": {
                when: {key: value / moved(when) for key, value in quotes.items()} for when, quotes in curves.items()
            },
        }
        return window_of({"request": request, **histories, **settings})

    def decided(window, day):
        hedges = [(each.date, each.volume, each.price) for each in window.hedge_trades if str(each.date) <= day]
        return window.model, window.price, [row.volume for row in window.rows if str(row.date) <= day], hedges

    real = traded(1, "")
    others = {"2015-09-25": traded(0.8, "2015-09-25"), "2015-09-29": traded(1.3, "2015-09-29")}
    for day, other in others.items():
        assert decided(other, day) == decided(real, day)
    assert any(volumes(other) != volumes(real) for other in others.values())


def test_a_fixing_in_the_request_is_kept_back_until_its_day():
    def traded(july):
        index = {"fixing": "last_day", "fixings": {"2027-06": 30, "2027-07": july}}
        return window_of(with_request(small_study(), "contract", strike=0, index=index))

    cheap, dear = traded(10), traded(50)
    assert cheap.price == dear.price == approx(20 * (31 - 30))  # July is expected to fix at its own forward price.
    assert volumes(cheap) == [10, 0, 10, 0] or volumes(cheap) == [10, 0, 0, 10]
    assert volumes(dear) == [10, 10, 0, 0]


def test_an_index_is_the_mean_of_the_curves_on_the_weekdays_of_the_month_before():
    curves = {"2027-06-01": {"2027-07": 20}, "2027-06-16": {"2027-07": 30}, "2027-07-01": {"2027-07": 99}}
    schedule = {"dates": ["2027-07-01"]}
    contract = {"type": "swing", "schedule": schedule, "min_volume": 1, "max_volume": 1, "index": {"fixing": "average"}}
    window = window_of(with_request(small_study(curve_history=curves), contract=contract))
    assert window.physical == window.foresight == approx(35 - (11 * 20 + 11 * 30) / 22)


def test_an_index_that_is_observed_after_its_future_has_expired_gets_a_warning():
    curves = {"2027-06-01": {"2027-07": 20}, "2027-06-29": {"2027-08": 30}}
    contract = {"type": "swing", "schedule": {"dates": ["2027-07-01"]}, "max_volume": 1, "index": {"fixing": "average"}}
    window = window_of(with_request(small_study(curve_history=curves), contract=contract))
    assert "The index of 2027-07 had no quote on 2 of its 22 days, so the nearest quote stood in." in window.warnings


def test_a_refit_trades_as_the_orders_of_that_days_job_say():
    study = with_request(small_study(spot_history=days_from("2027-06-29", [31, 40, 30, 30])), model=REVERTING)
    market = {"valuation_date": "2027-06-29", "quotes": {"2027-06": 31, "2027-07": 33}}
    [wait, _] = price({**study["request"], "market": market}, ["decision"], tolerance=0.02).decision.orders
    for step, volume in ((-0.02, 0), (0.02, 10)):
        study["spot_history"]["2027-06-29"] = wait.price_to + step
        assert window_of(study).rows[0].volume == volume


@pytest.mark.parametrize("kind", ["swing", "storage"])
def test_the_rows_keep_every_limit_and_add_up_and_the_foresight_is_a_linear_programmes(kind):
    requests = [request for request in (certain(kind, seed) for seed in range(10)) if is_accepted(request)]
    assert len(requests) > 4
    for request in requests:
        days, curve = request["contract"]["schedule"]["dates"], request["market"]["forward_curve"]
        spot = np.array(curve) * np.exp(0.2 * np.random.default_rng(0).standard_normal(len(curve)))
        study = {
            "request": {**request, "model": REVERTING, "method": ROUGH},
            "spot_history": dict(zip(days, spot.tolist(), strict=True)),
            "curve_history": {request["market"]["valuation_date"]: dict(zip(days, curve, strict=True))},
            "refit": "weekly" if len(days) > 12 else "daily",
        }
        window = window_of(study)
        close = 1e-9 * float(abs(spot) @ np.abs(volumes(window)))
        [cash] = replay(request, np.array(volumes(window))[:, None], spot[:, None])
        assert window.physical == window.realised == approx(cash, abs=close), request
        assert sum(row.cash for row in window.rows) == approx(cash, abs=close)
        assert list(ledger_of(parse_request(request), volumes(window)).breaches()) == []
        best = best_fixed_plan({**request, "market": {**request["market"], "forward_curve": spot.tolist()}})
        assert window.foresight == approx(best, rel=2e-4, abs=close), request


def own_paths(model, days, count):
    """Gives prices [path, day] around a curve of 30, and the mean of each as it was known the day before."""
    rng = np.random.default_rng(0)
    speed = model["speed"] / 365
    variance = model["volatility"] ** 2 / 365 * -np.expm1(-2 * speed * np.arange(1, days + 1)) / (2 * speed)
    level = np.zeros(count)
    prices, means = [], []
    for day in range(days):
        level = level * np.exp(-speed)
        means.append(30 * np.exp(level + (variance[0] - variance[day]) / 2))
        level = level + variance[0] ** 0.5 * rng.standard_normal(count)
        prices.append(30 * np.exp(level - variance[day] / 2))
    return np.transpose(prices), np.transpose(means)


def test_on_the_models_own_paths_the_mean_earned_is_the_price(monkeypatch):
    contract = {**CAVERN, "schedule": {"start": "2027-06-01", "end": "2027-06-08"}, "terminal": {"type": "target"}}
    market = {"valuation_date": "2027-05-31", "forward_curve": 30}
    request = {"contract": contract, "model": REVERTING, "market": market}
    paths, means = own_paths(REVERTING, 8, 800)
    deal = window_deal(read_study({"request": request, "spot_history": days_from("2027-06-01", [30] * 8)}), 0, None)
    with thread_pool(1) as pool:
        policy = trading.trained(deal.problem, pool)
        monkeypatch.setattr(trading, "trained", lambda problem, pool: policy)  # It would be the same on every path.
        traded = np.array([trading.trade(replace(deal, spots=path), "never", pool, float).volumes for path in paths])
    # The cash, less each day's surprise on the gas in store. That has a mean of 0, and is most of the noise.
    earned = -(traded * paths).sum(axis=1) - (traded.cumsum(axis=1)[:, :-1] * (paths - means)[:, 1:]).sum(axis=1)
    error = earned.std() / len(earned) ** 0.5
    assert error < 0.06 * earned.mean()
    assert earned.mean() == approx(price(request, tolerance=0.01).price, abs=3 * error)


def filtered(model, levels):
    """Gives the last state, after log prices that lie this far from where the factors are 0."""
    request = {"contract": CAVERN, "model": model, "market": {"valuation_date": "2015-09-23", "forward_curve": 30}}
    model = build_problem(parse_request(request)).model
    states = FactorFilter(model)
    return [states.state(day, np.exp(level + model.offsets[day])) for day, level in enumerate(levels)][-1]


def test_two_factors_are_inferred_as_their_mean_given_all_the_prices_so_far():
    levels = np.array([0.1, 0.15, 0.05, 0.2, 0.18])
    days = np.arange(1, 6) / 365
    apart, shared = abs(np.subtract.outer(days, days)), np.minimum.outer(days, days)
    parts = [
        size**2 * np.exp(-speed * apart) * -np.expm1(-2 * speed * shared) / (2 * speed)
        for speed, size in ((0.5, 0.4), (40, 2))
    ]
    expected = [part[-1] @ np.linalg.solve(sum(parts), levels) for part in parts]
    assert filtered(TWO_FACTORS, levels)[1:] * [0.4, 2] == approx(expected)


def test_a_leap_is_taken_for_a_spike_and_a_fall_is_not():
    spiky = {**REVERTING, "volatility": 0.5, "spikes": {"intensity": 5, "mean_size": 0.4, "decay": 200}}
    assert filtered(spiky, [0, 0.8])[2] == approx(0.8, abs=0.01)
    assert filtered(spiky, [0, -0.1])[2] == approx(0, abs=0.001)


def test_hours_are_traded_at_their_own_prices_across_a_change_of_the_clocks():
    schedule = {"start": "2027-10-31", "end": "2027-10-31", "frequency": "hourly", "time_zone": "Europe/Berlin"}
    swing = {"type": "swing", "schedule": schedule, "strike": 30, "max_volume": 1}
    hours = {"2027-10-30T22:00Z": 20, "2027-10-31T02:00+01:00": 45, "2027-10-31T02:00Z": 25}
    study = with_request(small_study(spot_history=hours), contract=swing, model=CERTAIN)
    window = window_of(study | {"curve_history": {"2027-06-25": {"2027-10": 29}}})
    assert len(window.rows) == 25
    taken = [(row.date, row.start, row.cash) for row in window.rows if row.volume]
    assert taken == [(date(2027, 10, 31), "2027-10-31T02:00+01:00", 15)]


def test_a_volume_that_flows_over_a_weekend_is_paid_for_at_the_mean_of_its_days():
    schedule = {"start": "2027-07-02", "end": "2027-07-04", "frequency": "weekdays", "flows": "daily"}
    study = small_study(spot_history=days_from("2027-07-02", [31, 25, 25]))
    [row] = window_of(with_request(study, "contract", schedule=schedule, max_total=None)).rows
    assert (row.price, row.volume, row.cash) == (27, 30, -90)


@pytest.mark.parametrize("contract", [CAVERN, {**INDEXED, "min_total": 6}])
def test_where_the_model_is_true_the_inferred_state_decides_as_a_daily_refit_does(contract):
    speed = REVERTING["speed"] / 365
    variances = REVERTING["volatility"] ** 2 / 365 * -np.expm1(-2 * speed * np.arange(75)) / (2 * speed)
    level = 0.0
    curves = {}
    for day, shock in days_from("2015-08-01", np.random.default_rng(1).standard_normal(70)).items():
        level = level * np.exp(-speed) + variances[1] ** 0.5 * shock
        curves[day] = days_from(day, (30 * np.exp(level * np.exp(-speed * np.arange(75)) + variances / 2)).tolist())
    request = {"contract": contract, "model": REVERTING, "market": {"valuation_date": "2015-09-10"}, "method": ROUGH}
    study = {"request": request, "spot_history": {day: curves[day][day] for day in curves}, "curve_history": curves}
    refitted = volumes(window_of(study))
    assert len(set(refitted)) > 1
    assert volumes(window_of(study | {"refit": "never"})) == refitted
