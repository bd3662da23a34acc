"""Contracts with exact values, and the scoring of intervals and standard errors across seeds."""

import math
from calendar import monthrange
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import solver
from hrr_wire import Estimate, Result
from testkit.reference.cycles import cycles_value
from testkit.reference.day_ahead import day_ahead_value
from testkit.reference.fine_volumes import fine_value
from testkit.reference.quadrature import exact_value
from testkit.reference.term_sheets import term_sheet_value

Request = dict[str, Any]

LEAST_COVERAGE = 0.93
SPREAD_MARGIN = 3.5  # standard errors of a measured spread: 17.5% for 200 seeds
GAS = {"type": "mean_reverting", "speed": 4, "volatility": 0.7}
MARKET = {"rate": 0.03, "forward_curve": 20}


def _option(model: Request, steps: int, **terms: Any) -> Request:
    return {
        "contract": {"type": "bermudan", "strike": 100, "schedule": {"maturity": 1, "steps": steps}, **terms},
        "model": {"type": "gbm", "spot": 100, "volatility": 0.3, **model},
        "market": {"rate": 0.05},
    }


def _swing(model: Request, steps: int, **terms: Any) -> Request:
    contract = {"type": "swing", "strike": 20, "schedule": {"maturity": steps / 365, "steps": steps}, **terms}
    return {"contract": contract, "model": GAS | model, "market": MARKET}


CONTRACTS: dict[str, Request] = {
    "put": _option({}, 25, side="put"),
    "three puts, refraction": _option({}, 20, side="put", rights=3, refraction=2),
    "call with a barrier": _option({}, 10, barrier=140),
    "geometric basket put": _option({"assets": 5, "correlation": 0.5}, 12, side="put", on="geometric"),
    "take-or-pay swing": _swing({}, 31, max_volume=6, min_total=90, max_total=150, shortfall_penalty=2),
    "storage, costs and fuel": {
        "contract": {
            "type": "storage",
            "capacity": 8,
            "initial_inventory": 2,
            "max_injection": 1,
            "max_withdrawal": 2,
            "injection_cost": 0.1,
            "withdrawal_cost": 0.05,
            "injection_fuel": 0.01,
            "terminal": {"type": "target", "inventory": 2},
            "schedule": {"maturity": 1, "steps": 26},
        },
        "model": GAS,
        "market": MARKET,
    },
    "swing with spikes": _swing(
        {"spikes": {"intensity": 6, "mean_size": 0.3, "decay": 100}}, 15, max_volume=1, max_total=4
    )
    | {"method": {"tolerance": 0.005}},
}


def _storage(model: Request, steps: int, **terms: Any) -> Request:
    contract = {"type": "storage", "injection_cost": 0.1, "schedule": {"maturity": 1, "steps": steps}, **terms}
    return {"contract": contract, "model": model, "market": MARKET}


_SLOW_AND_FAST = [{"speed": 0.5, "volatility": 0.3}, {"speed": 12, "volatility": 0.9}]
_MONTHS = (23, 61), (16, 58), (29, 66), (11, 49), (19, 71)
# These have too many levels or factors, or a bank, for `exact_value`.
FINE_CONTRACTS: dict[str, Request] = {
    "storage off the lattice": _storage(GAS, 52, capacity=10, max_injection=0.73, max_withdrawal=1.19),
    "storage, two factors": _storage(
        {"type": "forward_factors", "factors": _SLOW_AND_FAST, "correlation": 0.4},
        40,
        capacity=16,
        max_injection=1,
        max_withdrawal=2,
    ),
    "swing, monthly limits": {
        "contract": {
            "type": "swing",
            "strike": 19,
            "max_volume": 17,
            "min_total": 176,
            "max_total": 229,
            "period_limits": [
                {
                    "period": f"2027-{month:02}-01/2027-{month:02}-{monthrange(2027, month)[1]}",
                    "min_total": least,
                    "max_total": most,
                }
                for month, (least, most) in enumerate(_MONTHS, 1)
            ],
            "schedule": {"start": "2027-01-07", "end": "2027-05-31", "frequency": "weekly"},
        },
        "model": GAS,
        "market": MARKET | {"valuation_date": "2026-12-31"},
    },
    "swing, make-up": {
        "contract": {
            "type": "swing",
            "strike": 20,
            "max_volume": 2,
            "period_limits": [
                {"period": period, "min_total": 5, "shortfall_penalty": 20}
                for period in ("2027-01-01/2027-01-31", "2027-02-01/2027-02-28", "2027-03-01/2027-03-31")
            ],
            "make_up": {"bank": 1, "max_per_period": 3, "final_refund": 5},
            "schedule": {"start": "2027-01-07", "end": "2027-03-31", "frequency": "weekly"},
        },
        "model": GAS,
        "market": MARKET | {"valuation_date": "2026-12-31"},
    },
}

_SHAPE = [38, 34, 38, 48, 62, 76, 86, 90, 86, 76, 62, 48]
# These are decided a day at a time.
DAY_CONTRACTS: dict[str, Request] = {
    "battery, day-ahead": {
        "contract": {
            "type": "storage",
            "capacity": 2,
            "max_injection": 1,
            "max_withdrawal": 1,
            "injection_fuel": 0.07,
            "withdrawal_fuel": 0.07,
            "nomination": "day_ahead",
            "cycle_limits": {"per_day": 1.5},
            "schedule": {
                "start": "2027-10-29",
                "end": "2027-11-02",
                "frequency": "hourly",
                "time_zone": "Europe/Berlin",
            },
        },
        "model": {"type": "mean_reverting", "distribution": "normal", "speed": 600, "volatility": 900},
        "market": {"valuation_date": "2027-10-20", "rate": 0.03, "forward_curve": [*_SHAPE * 10, 38]},
    },
}

# The same battery, decided hour by hour, with a total of cycles too.
_BATTERY = DAY_CONTRACTS["battery, day-ahead"]
_CYCLES = {"nomination": None, "cycle_limits": {"per_day": 1.5, "total": 6}}
CYCLE_CONTRACTS: dict[str, Request] = {"battery, cycle limits": _BATTERY | {"contract": _BATTERY["contract"] | _CYCLES}}


def reference(name: str) -> tuple[float, float]:
    """A contract's exact value, and what halving the spacing of the grid of prices changed to give it."""
    if name in CONTRACTS:
        coarse, exact = (exact_value(CONTRACTS[name], fineness) for fineness in (1.5, 3))
    elif name in CYCLE_CONTRACTS:
        coarse, exact = (cycles_value(CYCLE_CONTRACTS[name], 1, points) for points in (801, 1601))
    elif name in DAY_CONTRACTS:  # It has no grid to halve, so four times the points stand for that.
        coarse, exact = (day_ahead_value(DAY_CONTRACTS[name], 1, points) for points in (2**15, 2**17))
    else:
        value = term_sheet_value if "make_up" in FINE_CONTRACTS[name]["contract"] else fine_value
        coarse, exact = (value(FINE_CONTRACTS[name], fineness) for fineness in (0.3, 0.6))
    return exact, abs(exact - coarse)


class Score(NamedTuple):
    coverage: float
    width: float  # the median
    spreads: tuple[float, float]  # of each bound across seeds, over its reported standard error
    allowed: tuple[float, float]  # for those

    @property
    def met(self) -> bool:
        least, most = self.allowed
        return self.coverage >= LEAST_COVERAGE and all(least <= spread <= most for spread in self.spreads)


def _typical_error(estimates: Sequence[Estimate]) -> float:
    return math.sqrt(np.mean([each.standard_error**2 for each in estimates]))


def score(results: Sequence[Result], exact: float) -> Score:
    """A standard error is that of one fit's bound, but each seed also has a fit of its own, which widens the spread.

    The fit shows in the spread of the gap between the bounds, and is allowed on top. But the gap has few paths, and
    their noise is already in the upper bound's error: it is about what that has beyond the lower's, and is taken out.
    """
    intervals = np.array([result.interval for result in results])
    bounds = [result.lower for result in results], [result.upper for result in results if result.upper]
    values = np.array([[each.value for each in bound] for bound in bounds])
    errors = np.array([_typical_error(bound) for bound in bounds])
    lower, upper = values.std(axis=1, ddof=1) / errors
    reported = max(errors[1] ** 2 - errors[0] ** 2, 0)
    fit = math.sqrt(max(np.var(values[1] - values[0], ddof=1) - reported, 0)) / errors.max()
    margin = SPREAD_MARGIN / math.sqrt(2 * len(results) - 2)
    return Score(
        coverage=float(np.mean((intervals[:, 0] <= exact) & (exact <= intervals[:, 1]))),
        width=float(np.median(np.diff(intervals))),
        spreads=(lower, upper),
        allowed=(1 - margin, (1 + margin) * math.hypot(1, fit)),
    )


def price_seeds(request: Request, seeds: range) -> list[Result]:
    return [solver.price(request | {"method": request.get("method", {}) | {"seed": seed}}) for seed in seeds]
