"""Do intervals hold the exact value, and do standard errors match the spread across seeds?

python -m benchmarks.honesty [--seeds N]
"""

import argparse
import math
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import solver
from hrr_wire import Estimate, Result
from tests.reference.quadrature import exact_value

Request = dict[str, Any]

SEEDS, LEAST_COVERAGE = 200, 0.93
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

    Both bounds share their paths, so the spread of the gap between them is mostly the fit's. It is allowed on top.
    """
    intervals = np.array([result.interval for result in results])
    bounds = [result.lower for result in results], [result.upper for result in results if result.upper]
    values = np.array([[each.value for each in bound] for bound in bounds])
    errors = np.array([_typical_error(bound) for bound in bounds])
    lower, upper = values.std(axis=1, ddof=1) / errors
    fit, margin = np.std(values[1] - values[0], ddof=1) / errors.max(), SPREAD_MARGIN / math.sqrt(2 * len(results) - 2)
    return Score(
        coverage=float(np.mean((intervals[:, 0] <= exact) & (exact <= intervals[:, 1]))),
        width=float(np.median(np.diff(intervals))),
        spreads=(lower, upper),
        allowed=(1 - margin, (1 + margin) * math.hypot(1, fit)),
    )


def price_seeds(request: Request, seeds: range) -> list[Result]:
    return [solver.price(request | {"method": request.get("method", {}) | {"seed": seed}}) for seed in seeds]


def main(seeds: int = SEEDS) -> bool:
    """Prints the table, and says whether every target was met."""
    print(
        f"{seeds} seeds for each contract. Targets: {LEAST_COVERAGE:.0%} held, and both spreads in the allowed range."
    )
    print("grid: what halving the reference's spacing changed. lower, upper: spread across seeds / reported error.")
    print(f"{'contract':24}{'exact':>10}{'grid':>8}{'width':>8}{'held':>8}{'lower':>7}{'upper':>7}{'allowed':>11}")
    met = True
    for index, (name, request) in enumerate(CONTRACTS.items()):
        coarse, exact = exact_value(request, 1.5), exact_value(request, 3)
        # Seeds of its own, so that the rows are independent evidence.
        found = score(price_seeds(request, range(index * seeds, (index + 1) * seeds)), exact)
        print(
            f"{name:24}{exact:10.5f}{abs(exact - coarse):8.0e}{found.width:8.4f}{found.coverage:8.1%}"
            f"{found.spreads[0]:7.2f}{found.spreads[1]:7.2f}{found.allowed[0]:6.2f}-{found.allowed[1]:.2f}"
            f"  {'met' if found.met else 'MISSED'}",
            flush=True,
        )
        met &= found.met
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.honesty", description="Checks intervals over many seeds."
    )
    parser.add_argument("--seeds", type=int, default=SEEDS, help=f"for each contract (default {SEEDS})")
    count = parser.parse_args().seeds
    if count < 2:
        parser.error("--seeds must be at least 2")
    sys.exit(0 if main(count) else 1)
