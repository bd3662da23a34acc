"""Do two standard errors hold the true parameter, over many histories drawn from a known model?"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import binom

import solver
from benchmarks.report import Checked, Table, figure
from testkit import simulated as sim

Json = dict[str, Any]

HISTORIES = 100
FALSE_ALARM = 0.001  # the chance that a parameter whose errors are right misses its target


def _spot(years: float, mean: float = 1) -> Callable[[int, Json], Json]:
    days = sim.trading_days(years)
    return lambda seed, model: {"spot_history": sim.spot_history(seed, model, days, mean * sim.seasons(days))}


def _curves(noise: float, with_spot: bool = False) -> Callable[[int, Json], Json]:
    def draw(seed: int, model: Json) -> Json:
        curves, spot = sim.curves_and_spot(seed, model, sim.trading_days(2), noise=noise)
        return {"curve_history": curves, "spot_history": spot if with_spot else None}

    return draw


def _assets(seed: int, model: Json) -> Json:
    return {"spot_history": sim.asset_histories(seed, model, sim.trading_days(2))}


def _options(seed: int, model: Json) -> Json:
    data, rng = sim.option_quotes(model), np.random.default_rng(seed)
    for quote in data["implied_volatilities"]:
        quote["volatility"] *= 1 + 0.01 * rng.standard_normal()
    return data


CASES = {
    "mean reversion, 10 years of spot": (sim.ONE_FACTOR, _spot(10)),
    "mean reversion, 2 years of spot": (sim.ONE_FACTOR, _spot(2)),
    "spikes, 8 years of spot": (sim.SPIKY, _spot(8)),
    "normal, 5 years of spot": (sim.NORMAL, _spot(5, mean=60)),
    "normal with spikes, 8 years of spot": (sim.NORMAL_SPIKY, _spot(8, mean=60)),
    "gbm, 2 years of two assets": (sim.ASSETS, _assets),
    "two factors, 2 years of curves": (sim.TWO_FACTORS, _curves(0)),
    "two factors, curves with 0.1% noise": (sim.TWO_FACTORS, _curves(0.001)),
    "two normal factors, 2 years of curves": (sim.NORMAL_FACTORS, _curves(0)),
    "seasonal, curves with 0.1% noise": (sim.SEASONAL, _curves(0.001)),
    "seasonal, 2 years of curves and spot": (sim.SEASONAL, _curves(0, with_spot=True)),
    "mean reversion, 12 options with 1% noise": (sim.ONE_FACTOR | {"speed": 1.5}, _options),
}


def main(size: float) -> bool:
    count = max(round(HISTORIES * size), 2)
    fewest = binom.ppf(FALSE_ALARM, count, 0.95)
    table = Table(
        f"Over {count} histories for each model. Two standard errors should hold the truth in at least {fewest:.0f}.",
        *("data", "parameter", "true", "mean fitted", "spread", "mean standard error", "held", "seconds a fit"),
    )
    for number, (case, (model, draw)) in enumerate(CASES.items()):
        results, seconds = [], 0.0
        for seed in range(number * count, (number + 1) * count):
            request, started = sim.request_for(model, **draw(seed, model)), time.perf_counter()
            results.append(solver.calibrate(request))
            seconds += (time.perf_counter() - started) / count
        for name, truth in sim.figures(model).items():
            values = np.array([sim.figures(result.model)[name] for result in results])
            errors = np.array([sim.figures(result.standard_errors)[name] for result in results])
            held = int((np.abs(values - truth) <= 2 * errors).sum())
            measured = map(figure, (truth, values.mean(), values.std(ddof=1), errors.mean()))
            table.row(case, name, *measured, Checked(str(held), held >= fewest), figure(seconds))
    return table.met
