"""Jobs, batches and errors as they go over the wire. Light to import: the client uses it too."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from pydantic import Field

from hrr_wire.books import Total
from hrr_wire.calibration import CalibrationResult
from hrr_wire.comparison import ComparisonResult
from hrr_wire.deal import Deal
from hrr_wire.outputs import Estimate, Record
from hrr_wire.result import Progress, Result


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


class FailureCode(StrEnum):
    INVALID_REQUEST = "invalid_request"
    SOLVER_ERROR = "solver_error"
    OUT_OF_MEMORY = "out_of_memory"
    TIMED_OUT = "timed_out"
    WORKER_LOST = "worker_lost"
    INTERNAL_ERROR = "internal_error"


class Failure(Record):
    """Why a job failed."""

    code: FailureCode
    detail: str


class JobHead(Record):
    id: str
    label: str | None
    status: Status
    contract_type: str
    model_type: str
    batch: str | None
    """The id of the batch that it came in."""
    submitted_by: str | None
    """The name of the API key that sent it."""
    attempts: int
    """How often a worker has started it."""
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    error: Failure | None
    warnings: list[str] = Field(default=[])
    """What in the request is probably not what was meant. They are known from the moment that it is accepted."""
    deal: Deal | None = None
    """Its main terms. Null for a job that an older release stored."""


class Job(JobHead):
    progress: Progress
    """`phase` is queued, starting, training, bounds, outputs or done."""
    result: Result | None


class BriefProgress(Record):
    phase: str
    fraction: float


class JobSummary(JobHead):
    """A job in a list. The figures are null unless it succeeded."""

    progress: BriefProgress
    price: float | None = None
    lower: Estimate | None = None
    upper: Estimate | None = None
    interval: tuple[float, float] | None = None
    converged: bool | None = None


class JobPage(Record):
    jobs: list[JobSummary]
    next_cursor: str | None
    """Send it as `cursor` for the next page. Null on the last."""


class Counts(Record):
    """Jobs by status."""

    queued: int = 0
    running: int = 0
    succeeded: int = 0
    failed: int = 0
    cancelled: int = 0


class BatchSummary(Record):
    id: str
    label: str | None
    status: Status
    """Once every job has ended: failed if any failed, else cancelled if any was, else succeeded."""
    submitted_by: str | None
    created_at: datetime
    ended_at: datetime | None
    size: int
    counts: Counts
    fraction: float
    """The share of its jobs that have ended."""
    valuation_date: date | None = None
    """Null unless all its deals have the same one."""
    totals: list[Total] | None = None
    """Its value in each currency, as in its summary. Null until it has ended."""
    warnings: list[str] = Field(default=[])
    """Those that it was sent with."""
    sources: list[str] = Field(default=[])
    """The names of the files that it was made from."""


class Batch(BatchSummary):
    jobs: list[str]
    """The ids, in the order sent."""


class BatchPage(Record):
    batches: list[BatchSummary]
    next_cursor: str | None


class TaskHead(Record):
    """What every kind of task has. A task is queued, run and kept as a job is."""

    id: str
    label: str | None
    status: Status
    submitted_by: str | None
    attempts: int
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    fraction: float = 0
    """The share of its parts that are done."""
    error: Failure | None
    warnings: list[str] = Field(default=[])
    """What is doubtful in its request. They are known from the moment that it is accepted."""


class CalibrationSummary(TaskHead):
    """A calibration in a list."""

    model_type: str


class Calibration(CalibrationSummary):
    """The fit of a model to market data. Its result repeats its warnings, and adds those about the fit."""

    result: CalibrationResult | None


class ComparisonSummary(TaskHead, serialize_by_alias=True):
    """A comparison in a list."""

    from_: str = Field(alias="from")
    to: str


class Comparison(ComparisonSummary):
    """The change in value between two jobs or two batches. Each of its deals is a part."""

    result: ComparisonResult | None


class TableNames(Record):
    tables: list[str]


class WorkerStatus(Record):
    name: str
    host: str
    job: str | None
    """The id of the job or the task that it is running."""


class StoreUse(Record):
    """The memory of the job store."""

    used_bytes: int
    reserved_bytes: int
    """Set aside for the results of the jobs that have not ended."""
    limit_bytes: int | None
    """Null if the server has no limit, or does not tell it."""
    fraction: float | None
    """The used and reserved bytes, as a share of the limit."""
    nearly_full: bool
    """From 80% on."""


class ServiceStatus(Record):
    release: str
    ready: bool
    """As `/readyz`: a job sent now would be run by a warm worker."""
    queue_depth: int
    counts: Counts
    """Of all stored jobs."""
    workers: list[WorkerStatus]
    store: StoreUse | None = None


class Health(Record):
    status: str


class FieldError(Record):
    pointer: str
    """A JSON pointer into the body; for a query parameter or a header, its name after `/query/` or `/header/`."""
    detail: str


def _absent_if_empty() -> Any:
    return Field(default=[], exclude_if=lambda errors: not errors)


class Problem(Record, json_schema_serialization_defaults_required=False):
    """An error, after RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """A fixed name for the cause."""
    detail: str
    errors: list[FieldError] = _absent_if_empty()
    """With a 422."""
