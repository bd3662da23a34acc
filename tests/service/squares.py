"""A kind of task that the product does not have: it squares numbers, each in a part of its own."""

import math
import os
import time
from functools import partial
from pathlib import Path

from hrr_wire import SolverError
from hrr_wire.base import Spec
from hrr_wire.errors import invalid
from hrr_wire.outputs import Record
from hrr_wire.records import TaskHead
from hrr_wire.request import parse
from solver.tasks.kind import Admission, TaskKind


class SquaresRequest(Spec):
    numbers: tuple[int, ...]
    folder: str
    """Its file `log` gets a line for each reading and each run. While `hold-N` is in it, the part for N waits."""


class SquaresResult(Record):
    squares: list[int]
    total: float


class Squares(TaskHead):
    result: SquaresResult | None


def _log(request, *words):
    with (Path(request.folder) / "log").open("a") as log:
        log.write(" ".join(map(str, [*words, os.getpid()])) + "\n")


def _check(request):
    if not request.numbers:
        raise invalid("/numbers", "there are none")
    return Admission("squares", 600, len(request.numbers), ["0 adds nothing"] if 0 in request.numbers else [])


def _split(request):
    _log(request, "split", 0)
    return request.numbers


def _run(request, number, means):
    _log(request, "run", number)
    means.report(0.25)
    while (Path(request.folder) / f"hold-{number}").exists():
        time.sleep(0.01)
    if number < 0:
        raise SolverError(f"{number} is below zero")
    return number * number


def _combine(request, squares):
    return SquaresResult(squares=squares, total=math.fsum(squares))


SQUARES = TaskKind(
    name="square",
    about="Squares numbers.",
    spec=SquaresRequest,
    example={"numbers": [1, 2], "folder": "."},
    record=Squares,
    answer=int,
    read=partial(parse, SquaresRequest),
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)

# As a sitecustomize.py, this stands for the line of registration in every process of a service.
REGISTRATION = """
from solver.tasks import KINDS
from tests.service.squares import SQUARES
KINDS[SQUARES.name] = SQUARES
"""
