"""Least-squares Monte Carlo on StOpt's regressions.

The `pystopt` wheel has no simulators and no contracts, so NumPy draws antithetic paths and steps back in time.
The price is that of the training paths, which spares StOpt a second pass.
"""

import math
from typing import Any

import numpy as np
from pystopt import regression

from benchmarks.cases import Request
from solver.arrays import Floats


def _normals(rng: np.random.Generator, rows: int, paths: int) -> Floats:
    half = rng.standard_normal((rows, paths // 2))
    return np.hstack([half, -half])


def _regression(cells: tuple[int, ...]) -> Any:
    """Linear in each cell of a mesh whose cells hold equally many paths."""
    return regression.LocalLinearRegression(np.array(cells, dtype=np.int32))


def _step(request: Request) -> tuple[int, float, float]:
    """The number of steps, and one's years and discount."""
    schedule = request["contract"]["schedule"]
    years = schedule["maturity"] / schedule["steps"]
    return schedule["steps"], years, math.exp(-request["market"]["rate"] * years)


def max_call(request: Request, seed: int, paths: int, cells: tuple[int, ...]) -> float:
    """Regresses on the largest prices, one for each entry of `cells`, and only where the option is in the money."""
    model, strike, rng = request["model"], request["contract"]["strike"], np.random.default_rng(seed)
    steps, years, discount = _step(request)
    drift = (request["market"]["rate"] - model["dividend"] - model["volatility"] ** 2 / 2) * years
    logs, leaders = np.full((model["assets"], paths), math.log(model["spot"])), []
    for _ in range(steps):
        logs += drift + model["volatility"] * math.sqrt(years) * _normals(rng, len(logs), paths)
        leaders.append(np.exp(np.sort(logs, axis=0)[::-1][: len(cells)]))
    cash, fit = np.maximum(leaders[-1][0] - strike, 0), _regression(cells)
    for prices in reversed(leaders[:-1]):
        cash *= discount
        live = np.flatnonzero(prices[0] > strike)
        fit.updateSimulations(False, prices[:, live])
        stop = live[prices[0, live] - strike > fit.getAllSimulations(cash[live])]
        cash[stop] = prices[0, stop] - strike
    return float(discount * cash.mean())


def _reverting(request: Request, seed: int, paths: int) -> list[Floats]:
    """By date, [row, path]: the price, then the price without spikes if the model has them."""
    model, rng, (steps, years, _) = request["model"], np.random.default_rng(seed), _step(request)
    kept, spikes = math.exp(-model["speed"] * years), model.get("spikes")
    deviation = model["volatility"] * math.sqrt((1 - kept**2) / (2 * model["speed"]))
    logs, jumps, states = np.full(paths, math.log(model["spot"] / model["level"])), np.zeros(paths), []
    for _ in range(steps):
        logs = kept * logs + deviation * _normals(rng, 1, paths)[0]
        if spikes:
            jumps *= math.exp(-spikes["decay"] * years)
            hit = rng.integers(paths, size=rng.poisson(spikes["intensity"] * years * paths))
            decayed = np.exp(-spikes["decay"] * years * rng.random(len(hit)))
            np.add.at(jumps, hit, rng.exponential(spikes["mean_size"], len(hit)) * decayed)
        states.append(model["level"] * np.exp([logs + jumps, logs] if spikes else [logs]))
    return states


def swing(request: Request, seed: int, paths: int, cells: int) -> float:
    """For unit volumes. Few paths have a spike, so the mesh divides only the price without it."""
    contract, discount, fit = request["contract"], _step(request)[2], _regression((cells, 1))
    cash = np.zeros((contract["max_total"] + 1, paths), order="F")  # [rights left, path]
    for price, calm in reversed(_reverting(request, seed, paths)):
        # The jitter keeps the regression regular in a cell that has no spike.
        fit.updateSimulations(False, np.array([calm, np.log(price / calm) + 1e-6 * (np.arange(paths) % 2)]))
        expected, gain = fit.getAllSimulationsMultiple(cash), price - contract["strike"]
        np.copyto(cash[1:], gain + cash[:-1], where=gain + expected[:-1] > expected[1:])
        cash *= discount
    return float(cash[-1].mean())


def storage(request: Request, seed: int, paths: int, cells: int) -> float:
    """For unit rates, an empty start, and a sale of what is left.

    It carries back fitted values: over a year of days, the paths' own cash would give the policy much foresight.
    """
    discount, fit, states = _step(request)[2], _regression((cells,)), _reverting(request, seed, paths)
    held = np.outer(np.arange(request["contract"]["capacity"] + 1), states[-1][0])  # [closing inventory, path]
    for date in reversed(range(len(states))):
        values, price = held.copy(order="F"), states[date][0]
        np.maximum(values[:-1], held[1:] - price, out=values[:-1])
        np.maximum(values[1:], held[:-1] + price, out=values[1:])
        if date:
            fit.updateSimulations(False, states[date - 1])
            held = fit.getAllSimulationsMultiple(discount * values)
    return float(discount * values[0].mean())
