"""Everything that the client raises. Each keeps its arguments, so that it can cross a process pool."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hrr_wire.records import Calibration, Comparison, FieldError, Job, TaskHead


class PricerError(Exception):
    """The root of the tree."""


class Unavailable(PricerError):
    """The service could not be reached, or stayed busy, for as long as the client would retry."""


class UntrustedCertificate(Unavailable):
    """The service's TLS certificate is not trusted. Waiting cannot mend that, so it is not tried again."""


class Refused(PricerError):
    """The service answered with an error. `code` is its fixed name for the cause."""

    def __init__(self, status: int, code: str, detail: str) -> None:
        super().__init__(status, code, detail)
        self.status = status
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class InvalidRequest(Refused):
    """The request is wrong. Each of `errors` has a `pointer` to the field, and a `detail`."""

    def __init__(self, errors: Sequence["FieldError"]) -> None:
        lines = (f"{error.pointer}: {error.detail}" if error.pointer else error.detail for error in errors)
        super().__init__(422, "invalid_request", "; ".join(lines))
        self.errors = list(errors)
        self.args = (self.errors,)


class JobFailed(PricerError):
    """The job ended without a price. `job.error` says why."""

    def __init__(self, job: "Job") -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return _ending(self.job)


class JobCancelled(JobFailed):
    """Someone cancelled the job."""


class TaskFailed(PricerError):
    """The task failed or was cancelled. `task.error` says why it failed."""

    def __init__(self, task: "TaskHead") -> None:
        super().__init__(task)
        self.task = task

    def __str__(self) -> str:
        return _ending(self.task)


class BacktestFailed(TaskFailed):
    """The backtest failed or was cancelled. `task.error` says why it failed."""


class CalibrationFailed(TaskFailed):
    """The calibration failed or was cancelled. `calibration.error` says why it failed."""

    def __init__(self, calibration: "Calibration") -> None:
        super().__init__(calibration)
        self.calibration = calibration


class ComparisonFailed(TaskFailed):
    """The comparison failed or was cancelled. `comparison.error` says why it failed."""

    def __init__(self, comparison: "Comparison") -> None:
        super().__init__(comparison)
        self.comparison = comparison


class WaitTimeout(PricerError):
    """The job, batch or task `id` had not ended in time. It goes on, and can be waited for again."""

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self.id = id

    def __str__(self) -> str:
        return f"{self.id} has not ended yet"


def _ending(work: "Job | TaskHead") -> str:
    error = work.error
    return f"{work.id} failed ({error.code}): {error.detail}" if error else f"{work.id} was cancelled"
