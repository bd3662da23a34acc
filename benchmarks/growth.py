"""How time and memory grow with each dimension of a problem."""

from typing import Any, NamedTuple

import solver
from benchmarks import cases
from benchmarks.cases import Request
from benchmarks.children import each_in_a_fresh_process
from benchmarks.measuring import best, peaks, priced_in_turns, scaled, width
from benchmarks.report import Table, at_most, figure, holds
from hrr_wire import Method, Result

ACTIONS, REINFORCING = 2, 1  # exercise or wait; each level is reinforced by its own value
TEN_TIMES = 11  # the most that ten times the dates or the levels may cost


class Sweep(NamedTuple):
    name: str
    requests: dict[int, Request]  # by the value of what is swept; the first is the usual size


def main(size: float) -> bool:
    solver.warm_up()
    _against_the_theorem(size)
    return _many_assets(size) & _ten_times(size)


def _sweeps(size: float) -> list[Sweep]:
    usual = scaled(100_000, size, 1000)

    def plain(
        paths: int = 1, dates: int = 10, rights: int = 1, assets: int = 5, degree: int = 2, **rest: Any
    ) -> Request:
        request = cases.changed(cases.max_call(assets, dates=dates), "contract", rights=rights)
        method = {"training_paths": paths * usual, "pricing_paths": paths * usual, "depth": 1} | cases.PLAIN | rest
        return cases.with_method(request, basis=cases.polynomial(degree, ordered=True), **method)

    return [
        Sweep("paths", {times * usual: plain(paths=times) for times in (1, 3, 10)}),
        Sweep("dates", {dates: plain(dates=dates) for dates in (10, 30, 100)}),
        Sweep("depth, on 40 dates", {depth: plain(dates=40, depth=depth) for depth in (1, 3, 10)}),
        Sweep("dates, at full depth", {dates: plain(dates=dates, depth="full") for dates in (10, 30, 100)}),
        Sweep("levels, on 60 dates", {levels: plain(dates=60, rights=levels - 1) for levels in (3, 9, 30)}),
        Sweep("assets, linear basis", {assets: plain(assets=assets, degree=1) for assets in (5, 15, 50)}),
    ]


def theorem(request: Request, result: Result) -> float:
    """The paper's bound on the cost of training, up to a constant: M J (c_X + I² (K + |A| + |L|) |L| + (K + R)² |L|).

    At full depth J takes the place of I². A step's cost c_X is taken as the number of assets.
    """
    dates, columns, levels = request["contract"]["schedule"]["steps"], result.method.basis_size, result.grid.levels
    reinforcing = dates if request["method"]["depth"] == "full" else result.method.depth**2
    per_level = reinforcing * (columns + ACTIONS + levels) + (columns + REINFORCING) ** 2
    return float(result.method.training_paths * dates * (request["model"]["assets"] + per_level * levels))


def _against_the_theorem(size: float) -> None:
    table = Table(
        "The paper's plain estimator on a max-call, one thread. Each ratio is to its group's first row. The theorem "
        "bounds the cost of training. Memory is the peak above a warm process.",
        *("what grows", "to", "seconds", "whole job", "training", "theorem", "MiB"),
    )
    for name, requests in _sweeps(size):
        runs, first = priced_in_turns(requests, scaled(3, size), threads=1), min(requests)
        ends = first, max(requests)  # a process takes seconds to warm up
        memory = dict(zip(ends, each_in_a_fresh_process(peaks, [requests[end] for end in ends]), strict=True))
        for value in requests:
            table.row(
                name if value == first else "",
                f"{value:,}",
                figure(best(runs[value])),
                *(figure(best(runs[value], phase) / best(runs[first], phase)) for phase in ("total", "training")),
                figure(theorem(requests[value], runs[value][0]) / theorem(requests[first], runs[first][0])),
                f"{memory[value].priced - memory[value].warm:,.0f}" if value in memory else "",
            )


def _many_assets(size: float) -> bool:
    table = Table(
        f"The max-call with no settings. Target: converged within the default limit of {Method().time_limit:g} s.",
        *("assets", "seconds", "ratio", "width", "converged"),
    )
    counts = 5, scaled(50, size, 6), scaled(500, size, 7)
    runs = priced_in_turns({assets: cases.max_call(assets) for assets in counts}, scaled(2, size))
    for assets, results in runs.items():
        table.row(
            str(assets),
            at_most(best(results), Method().time_limit),
            figure(best(results) / best(runs[counts[0]])),
            f"{width(results[0]) / results[0].price:.3%}",
            holds(results[0].converged),
        )
    return table.met


def _ten_times(size: float) -> bool:
    def storage(years: int = 1, capacity: int = 26) -> Request:
        terms = {"capacity": capacity, "initial_inventory": capacity // 2}
        schedule = {"maturity": years, "steps": 365 * years}
        request = cases.changed(cases.STORAGE_DAILY, "contract", schedule=schedule, **terms)
        paths = scaled(2048, size, 256)
        sizes = {"training_paths": paths, "pricing_paths": paths, "outer_paths": paths // 2, "inner_paths": 16}
        # Any width will do, so the solver changes nothing from its first plan.
        return cases.with_method(request, **sizes, depth=1, absolute_tolerance=1e9)

    table = Table(
        f"Daily storage with both bounds, at equal sample sizes. Target: a ratio of at most {TEN_TIMES}.",
        *("storage", "dates", "most levels", "basis functions", "seconds", "ratio", "MiB"),
    )
    requests = {
        "a year": storage(),
        "ten times the dates": storage(years=10),
        # The first dates cannot reach every level. This capacity gives the mean date ten times as many.
        "ten times the levels": storage(capacity=350),
    }
    runs = priced_in_turns(requests, scaled(5, size))
    for (name, results), memory in zip(runs.items(), each_in_a_fresh_process(peaks, requests.values()), strict=True):
        table.row(
            name,
            f"{requests[name]['contract']['schedule']['steps']:,}",
            str(results[0].grid.levels),
            str(results[0].method.basis_size),
            figure(best(results)),
            at_most(best(results) / best(runs["a year"]), TEN_TIMES),
            f"{memory.priced - memory.warm:,.0f}",
        )
    return table.met
