"""The kinds of task as the client reads them. A kind that it does not know still works, with its result as JSON."""

import re
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from hrr_pricer.client.backtests import Backtest
from hrr_pricer.client.book_results import Comparison
from hrr_pricer.client.mornings import Risk
from hrr_pricer.client.results import Calibration
from hrr_pricer.errors import BacktestFailed, CalibrationFailed, ComparisonFailed, PricerError, TaskFailed
from hrr_wire.records import CalibrationSummary, ComparisonSummary, TaskHead
from hrr_wire.roll import Roll

TaskRecord = TypeVar("TaskRecord", bound=TaskHead)


class TaskSummary(TaskHead, extra="allow"):
    """A task of any kind, in a list. It keeps the fields that are its kind's own."""


class Task(TaskSummary):
    result: Any


@dataclass(frozen=True)
class TaskForm(Generic[TaskRecord]):
    """The classes that one kind's replies are read as."""

    name: str
    record: type[TaskRecord]
    summary: type[TaskHead]
    failure: type[TaskFailed]

    @property
    def route(self) -> str:
        return f"{self.name}s"


BACKTESTS = TaskForm("backtest", Backtest, TaskHead, BacktestFailed)
CALIBRATIONS = TaskForm("calibration", Calibration, CalibrationSummary, CalibrationFailed)
COMPARISONS = TaskForm("comparison", Comparison, ComparisonSummary, ComparisonFailed)
RISKS = TaskForm("risk", Risk, TaskHead, TaskFailed)
ROLLS = TaskForm("roll", Roll, TaskHead, TaskFailed)

_KNOWN: dict[str, TaskForm[Any]] = {form.name: form for form in (BACKTESTS, CALIBRATIONS, COMPARISONS, RISKS, ROLLS)}


def form_of(kind: str) -> TaskForm[Any]:
    if not re.fullmatch("[a-z]+", kind) or kind in ("job", "batch"):
        raise PricerError(f"{kind[:80]!r} is no kind of task, such as {' or '.join(_KNOWN)}")
    return _KNOWN.get(kind) or TaskForm(kind, Task, TaskSummary, TaskFailed)
