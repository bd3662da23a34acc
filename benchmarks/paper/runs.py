"""The paper's experiments as requests, and their results."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import solver
from benchmarks.cases import GAS_STORAGE
from benchmarks.paper import published
from benchmarks.paper.published import Figure, Method, name
from hrr_wire import Estimate, Result

Request = dict[str, Any]

TIME_LIMIT = 900  # seconds; a run that it cuts is an error
FEWEST_PATHS = 1000
BASES: dict[str, Request] = {
    **{f"Ψ{degree}": {"degree": degree, "sorted": True} for degree in (1, 2, 3)},
    "Ψ1g": {"degree": 1, "sorted": True, "payoff": True},
    **{f"P{degree}(X²)": {"degree": degree, "on": [1]} for degree in (1, 2)},
    **{f"P{degree}(X¹, X²)": {"degree": degree} for degree in (1, 2, 3, 4)},
}


class Run(NamedTuple):
    result: Result
    seconds: float  # of processor time, over all threads

    @property
    def lower(self) -> Figure:
        return figure(self.result.lower)


Runs = dict[Method, Run]


@dataclass(frozen=True)
class Study:
    size: float
    table_1: dict[int, Runs]  # by assets
    table_2: Runs
    upper_2: Figure
    table_3: Runs
    by_dates: dict[int, Runs]
    intervals: dict[str, tuple[float, float]]  # by our default method


def figure(estimate: Estimate) -> Figure:
    return Figure(estimate.value, 3 * estimate.standard_error)


def max_call(assets: int, maturity: float, steps: int, rights: int = 1) -> Request:
    schedule = {"maturity": maturity, "steps": steps}
    return {
        "contract": {"type": "max_call", "strike": 100, "rights": rights, "schedule": schedule},
        "model": {"type": "gbm", "assets": assets, "spot": 100, "volatility": 0.2, "dividend": 0.1},
        "market": {"rate": 0.05},
    }


def gas_storage(eighths: int) -> Request:
    return {
        "contract": {
            "type": "storage",
            "capacity": 1,
            "initial_inventory": eighths / 8,
            "max_injection": 1 / 8,
            "max_withdrawal": 1 / 8,
            "schedule": {"maturity": 364 / 365, "steps": 52},
        },
        "model": GAS_STORAGE["model"],
        "market": {"rate": 0.1},
    }


def run_study(size: float, report: Callable[[str], None]) -> Study:
    """`size` scales every number of paths."""

    def paths(full: float) -> int:
        return max(round(full * size), FEWEST_PATHS)

    def run(title: str, request: Request, method: Method, training: float, **more: Any) -> Run:
        settings = {
            "basis": {"type": "polynomial", **BASES[method[0]]},
            "depth": method[1],
            "training_paths": paths(training),
            "pricing_paths": paths(10 * training),
            "upper_bound": False,
            "variance_reduction": False,
            "time_limit": TIME_LIMIT,
            **more,
        }
        began = time.process_time()
        result = solver.price(request | {"method": settings})
        seconds, used = time.process_time() - began, result.method.model_dump()
        if any(used[key] != count for key, count in settings.items() if key.endswith("_paths")):
            raise RuntimeError(
                f"{title}, {name(method)} was cut short after {TIME_LIMIT} seconds; use a smaller --size"
            )
        report(f"{title}, {name(method)}: {result.lower.value:.3f}")
        return Run(result, seconds)

    def interval(request: Request) -> tuple[float, float]:
        found = solver.price(request | {"method": {"tolerance": min(0.001 / size**0.5, 0.05)}}).interval
        assert found is not None
        return found

    solver.warm_up()
    four_rights, rights = max_call(5, 2, 24, 4), [1, 2, 3, 4]
    table_1 = {
        assets: {method: run(f"Table 1, d = {assets}", max_call(assets, 3, 9), method, 1e6) for method in methods}
        for assets, methods in published.TABLE_1.items()
    }
    table_2 = {method: run("Table 2", four_rights, method, 1e6, reinforce_with=rights) for method in published.TABLE_2}
    nested = {"upper_bound": True, "outer_paths": max(round(1e5 * size), 64), "inner_paths": 1000}
    upper = run("Table 2's upper bound", four_rights, ("Ψ2", 3), 1e6, reinforce_with=rights, **nested).result.upper
    assert upper is not None
    table_3 = {
        method: run("Table 3", gas_storage(5), method, 1e5, reinforce_with=[0.5]) for method in published.TABLE_3
    }
    by_dates = {
        dates: {
            method: run(f"J = {dates}", max_call(4, 1, dates), method, 1e6) for method in published.METHODS_BY_DATES
        }
        for dates in published.DATES
    }
    defaults = {
        "maturity 1": max_call(2, 1, 9),
        "maturity 3": max_call(2, 3, 9),
        "four rights": four_rights,
        "from 4/8": gas_storage(4),
        "from 5/8": gas_storage(5),
    }
    intervals = {title: interval(request) for title, request in defaults.items()}
    return Study(size, table_1, table_2, figure(upper), table_3, by_dates, intervals)
