"""Clocks and gauges. A shared machine's speed drifts, so what is compared is run in turns, and the best run counts."""

import resource
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

import solver
from benchmarks.cases import Request
from hrr_wire import Result

Key = TypeVar("Key")
Value = TypeVar("Value")


def scaled(full: int, size: float, least: int = 1) -> int:
    return max(round(full * size), least)


def timed(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def in_turns(actions: Mapping[Key, Callable[[], Value]], rounds: int) -> dict[Key, list[Value]]:
    values: dict[Key, list[Value]] = {key: [] for key in actions}
    for _ in range(rounds):
        for key, action in actions.items():
            values[key].append(action())
    return values


def priced_in_turns(
    requests: Mapping[Key, Request], rounds: int, threads: int | None = None
) -> dict[Key, list[Result]]:
    def pricing(request: Request) -> Callable[[], Result]:
        return lambda: solver.price(request, threads=threads)

    return in_turns({key: pricing(request) for key, request in requests.items()}, rounds)


def best(results: list[Result], phase: str = "total") -> float:
    """In seconds."""
    return min(result.timings[phase] for result in results)


def width(result: Result) -> float:
    assert result.interval is not None
    return result.interval[1] - result.interval[0]


class Peaks(NamedTuple):
    """Of a process' resident memory, in MiB."""

    warm: float
    priced: float


def peaks(request: Request) -> Peaks:
    """To be called in a fresh process."""
    solver.warm_up()
    warm = _peak()
    solver.price(request)
    return Peaks(warm, _peak())


def _peak() -> float:
    if sys.platform == "linux":  # where getrusage would also count what the parent held
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
