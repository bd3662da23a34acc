"""Small backtests on made-up prices, run in this process."""

from datetime import date, timedelta

from solver.tasks.backtest import BACKTEST
from solver.tasks.kind import Means
from solver.tasks.splitting import SplitTask

CERTAIN = {"type": "mean_reverting", "speed": 1, "volatility": 0}
REVERTING = {"type": "mean_reverting", "speed": 30, "volatility": 1.5}
ROUGH = {"tolerance": 0.1, "training_paths": 256, "pricing_paths": 256, "upper_bound": False}


def backtest(study):
    BACKTEST.check(BACKTEST.read(study))
    return SplitTask(BACKTEST, study).run_whole(Means(1))


def window_of(study):
    [window] = backtest(study).windows
    return window


def days_from(first, prices):
    return {str(date.fromisoformat(first) + timedelta(place)): price for place, price in enumerate(prices)}


def small_study(**fields):
    """10 a day at a strike of 30 over the turn of a month, two of four days at most. The curve says to take in July."""
    schedule = {"start": "2027-06-29", "end": "2027-07-02"}
    contract = {"type": "swing", "schedule": schedule, "strike": 30, "max_volume": 10, "max_total": 20}
    market = {"valuation_date": "2027-06-25", "currency": "EUR", "unit": "MWh"}
    return {
        "request": {"contract": contract, "model": CERTAIN, "market": market},
        "spot_history": days_from("2027-06-29", [31, 36, 35, 32]),
        "curve_history": {"2027-06-25": {"2027-06": 31, "2027-07": 33}},
    } | fields


def with_request(study, part=None, **fields):
    request = study["request"]
    return study | {"request": request | ({part: request[part] | fields} if part else fields)}
