"""One deal of a book that has been valued."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hrr_wire.holding import Holding, holding_of
from hrr_wire.records import Job, Status
from hrr_wire.request import parse_request
from hrr_wire.result import Result


class BookDeal(NamedTuple):
    id: str
    request: Mapping[str, Any]  # with the book's defaults filled in
    status: str
    holding: Holding | None  # None if it has no price
    result: Result | None = None  # for its own tables
    notes: Sequence[str] = ()  # its warnings, or why it failed

    @property
    def name(self) -> str:
        return self.request.get("label") or self.id

    @property
    def quantity(self) -> float:
        return float(self.request.get("quantity", 1))

    @property
    def contract_type(self) -> str:
        return str(self.request["contract"]["type"])


def book_deal(job: Job, request: Mapping[str, Any]) -> BookDeal:
    """Gives a job that has ended, with its whole request, as a deal of a book."""
    holding = holding_of(parse_request(request), job.result) if job.result else None
    return BookDeal(job.id, request, job.status.value, holding, job.result, notes_of(job))


def notes_of(job: Job) -> list[str]:
    """Gives the job's warnings, or why it has no price."""
    if job.error:
        return [job.error.detail]
    if job.status is Status.CANCELLED:
        return ["it was cancelled", *job.warnings]
    return job.result.warnings if job.result else job.warnings
