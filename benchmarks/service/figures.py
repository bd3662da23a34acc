"""What a benchmark of the service reports, and the clock that they share."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = f"{'ok' if self.met else 'MISSED':6}  {self.target}" if self.target else ""
        return f"  {self.name:58}{self.value:>12}  {verdict}".rstrip()


def at_most(name: str, value: float, most: float, unit: str = "") -> Figure:
    return Figure(name, f"{value:.3g}{unit}", f"at most {most:g}{unit}", value <= most)


def at_least(name: str, value: float, least: float, unit: str = "") -> Figure:
    return Figure(name, f"{value:.3g}{unit}", f"at least {least:g}{unit}", value >= least)


def none(name: str, count: int) -> Figure:
    return Figure(name, f"{count:,}", "none", count == 0)


def milliseconds(name: str, seconds: float) -> Figure:
    return Figure(name, f"{1000 * seconds:.2f} ms")


def scaled(full: int, size: float, least: int = 1) -> int:
    return max(least, round(full * size))


def timed(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started
