"""Clocks and gauges. A shared machine's speed drifts, so what is compared is run in turns, and the best run counts."""

import resource
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from threadpoolctl import threadpool_limits

import solver
from benchmarks import yardstick
from benchmarks.cases import Request
from hrr_wire import Result

Key = TypeVar("Key")
Value = TypeVar("Value")

Y_TRAINING_PATHS, Y_CHUNKS = 200_000, 20


def scaled(full: int, size: float, least: int = 1) -> int:
    return max(round(full * size), least)


def timed(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def yardstick_seconds(size: float) -> float:
    """Y, the unit of the targets: NumPy's time for the yardstick, now. A small size times a part and scales it up."""
    chunks = min(scaled(Y_CHUNKS, size), Y_CHUNKS)
    paths = Y_TRAINING_PATHS * chunks // Y_CHUNKS, chunks * yardstick.CHUNK
    with threadpool_limits(1):
        return min(timed(lambda: yardstick.lower_bound(*paths)) for _ in range(scaled(3, size))) * Y_CHUNKS / chunks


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
    warm = peak()
    solver.price(request)
    return Peaks(warm, peak())


def peak() -> float:
    """The most resident memory that this process has held, in MiB."""
    if sys.platform == "linux":  # where getrusage would also count what the parent held
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
