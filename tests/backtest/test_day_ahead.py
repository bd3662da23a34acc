"""A backtest of a contract that is nominated a day ahead."""

import numpy as np
import pytest

from testkit.reference.day_ahead import Periods, known_prices_value
from tests.backtest.studies import window_of
from tests.solver.engine import changed
from tests.solver.nominated import BATTERY, nominated


def traded(request, spots, refit):
    first = np.datetime64("2027-10-29T22:00")
    history = {f"{first + np.timedelta64(hour, 'h')}Z": spot for hour, spot in enumerate(spots.tolist())}
    request = changed(changed(request, "method", tolerance=0.05), "market", valuation_date="2027-10-29")
    study = {"request": request, "spot_history": history, "refit": refit}
    if refit != "never":  # A policy is trained again only on a new day's curve.
        study["request"] = request | {"market": {"valuation_date": "2027-10-29", "rate": 0.03}}
        study["curve_history"] = {"2027-10-29": {"2027-10": 60, "2027-11": 60}}
    return window_of(study), request


@pytest.mark.parametrize("refit", ["never", "daily"])
def test_a_battery_trades_each_day_on_that_days_prices_alone_and_keeps_its_cycle_limits(refit):
    request = nominated(BATTERY | {"cycle_limits": {"per_day": 1.5, "total": 3}})
    days = Periods(request).days
    spots = np.random.default_rng(0).normal(60, 40, 73)
    window, request = traded(request, spots, refit)
    volumes = np.array([row.volume for row in window.rows])

    withdrawn = [np.maximum(-volumes[day], 0).sum() for day in days]
    assert max(withdrawn) <= 3 + 1e-7 and sum(withdrawn) == pytest.approx(6)
    best = known_prices_value(changed(request, "market", forward_curve=spots.tolist()))
    assert window.foresight == pytest.approx(best, rel=1e-6)
    assert 0.7 * best < window.physical <= best

    spots[days[1][0] :] = spots[days[1][0] :][::-1]
    other = [row.volume for row in traded(request, spots, refit)[0].rows]
    assert other[:24] == list(volumes[:24]) and other[24:] != list(volumes[24:])


def test_a_single_day_is_traded_with_perfect_foresight():
    request = nominated(BATTERY, days=("2027-10-30", "2027-10-30"))
    spots = np.random.default_rng(1).normal(60, 40, 24)
    window, request = traded(request, spots, "never")
    assert window.physical == pytest.approx(
        known_prices_value(changed(request, "market", forward_curve=spots.tolist()))
    )
