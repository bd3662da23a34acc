"""The time that a first start takes to compile the kernels, and that a later one takes to load them."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.measuring import timed, yardstick_seconds
from benchmarks.report import Table, at_most, figure

FIRST_START_Y = 20
WARM_UP = "import solver; solver.warm_up()"


def _start(cache: str) -> float:
    environment = os.environ | {"HRR_CACHE_DIR": cache}
    return timed(lambda: subprocess.run([sys.executable, "-c", WARM_UP], env=environment, check=True))


def main(size: float) -> bool:
    y = yardstick_seconds(size)
    table = Table(
        f"A fresh process, until every kernel is ready. Y is {figure(y)} s. Target: {FIRST_START_Y} Y for the first.",
        *("start", "seconds", "Y"),
    )
    with TemporaryDirectory() as cache:
        first = _start(cache)
        table.row("the first, with an empty `HRR_CACHE_DIR`", figure(first), at_most(first / y, FIRST_START_Y))
        later = _start(cache)
        table.row("the next", figure(later), figure(later / y))
    return table.met
