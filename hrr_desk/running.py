"""Prices requests and runs tasks with no service, on all of this machine's cores."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from pydantic import BaseModel

import solver
from hrr_desk.cores import failure_of, on_all_cores
from hrr_wire import Result, SolverError
from hrr_wire.errors import invalid
from hrr_wire.limits import MAX_TASK_PARTS
from hrr_wire.records import Failure
from solver.tasks.kind import AnyKind, Means
from solver.tasks.splitting import SplitTask

OnShare = Callable[[float], None] | None  # is given the share of the work that is done


def price_all(requests: Sequence[Mapping[str, Any]], on_progress: OnShare = None) -> list[Result | Failure]:
    """Gives each request's result, or why it has none, in order."""
    outcomes: dict[int, Result | Failure] = {}
    with closing(on_all_cores(_price, requests)) as ended:
        for place, outcome in ended:
            outcomes[place] = outcome
            if on_progress:
                on_progress(len(outcomes) / len(requests))
    return [outcomes[place] for place in range(len(requests))]


def check_parts(kind: AnyKind, size: int) -> None:
    if size > MAX_TASK_PARTS:
        raise invalid("", f"it has {size:,} parts, and the limit is {MAX_TASK_PARTS:,} in one {kind.name}")


def run_task(kind: AnyKind, data: Any, on_progress: OnShare = None) -> BaseModel | Failure:
    """Gives the result of a task that has been checked. The first part that fails stops the others."""
    task = SplitTask(kind, data)
    check_parts(kind, task.size)
    try:
        if task.size <= 1:
            return task.run_whole(Means(report=on_progress) if on_progress else Means())
        answers: dict[int, bytes] = {}
        with closing(on_all_cores(_Parts(kind, data), range(task.size))) as ended:
            for number, answer in ended:
                if isinstance(answer, Failure):
                    return answer
                answers[number] = answer
                if on_progress:
                    on_progress(len(answers) / task.size)
        return task.combine([answers[number] for number in range(task.size)])
    except (SolverError, MemoryError) as error:
        return failure_of(error)


def _price(request: Mapping[str, Any], threads: int | None) -> Result:
    return solver.price(request, threads=threads)


class _Parts:
    """Runs a task's parts by number. Each process reads and splits the task once, at its first part."""

    def __init__(self, kind: AnyKind, data: Any) -> None:
        self._kind = kind
        self._data = data
        self._task: SplitTask | None = None

    def __call__(self, number: int, threads: int | None) -> bytes:
        if self._task is None:
            self._task = SplitTask(self._kind, self._data)
        return self._task.run(number, Means(threads))
