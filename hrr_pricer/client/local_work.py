"""Does the work of a `LocalClient`, and gives the records that a service would."""

import secrets
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import solver
from hrr_desk import running
from hrr_desk.books.batches import check_each, read_batch
from hrr_desk.books.changes import as_valued, quantities_of
from hrr_desk.books.deal import BookDeal
from hrr_desk.books.saved import saved_book
from hrr_desk.cores import failure_of
from hrr_desk.tasks import KINDS
from hrr_pricer.client.book import Book
from hrr_pricer.client.exchanges import OnProgress, OnShare
from hrr_pricer.client.results import Job
from hrr_pricer.client.tasks import form_of
from hrr_pricer.errors import InvalidRequest, Refused
from hrr_wire import PriceRequest, Progress, Result, SolverError, parse_request
from hrr_wire.accounts import cash_between
from hrr_wire.comparison import ComparisonRequest
from hrr_wire.deal import common_day, deal_of
from hrr_wire.errors import invalid
from hrr_wire.records import Batch, Counts, Failure, FieldError, Status
from hrr_wire.request import parse
from solver.comparison import Pair, Valued, match_books
from solver.tasks.comparison import COMPARISON, Compared
from solver.tasks.kind import AnyKind


@contextmanager
def _refusing() -> Iterator[None]:
    """Raises a request's faults as every client does."""
    try:
        yield
    except solver.InvalidRequest as error:
        raise InvalidRequest([FieldError(pointer=pointer, detail=detail) for pointer, detail in error.faults]) from None


def run_job(data: Any, on_progress: OnProgress) -> Job:
    began = datetime.now(UTC)
    with _refusing():
        request = parse_request(data)
        warnings = solver.input_warnings(request)
    outcome: Result | Failure
    try:
        outcome = solver.price(request, on_progress)
    except (SolverError, MemoryError) as error:
        outcome = failure_of(error)
    return _job(request, warnings, outcome, began, None)


def run_batch(data: Any, on_progress: OnShare) -> Book:
    began = datetime.now(UTC)
    with _refusing():
        sent = read_batch(data)
        warnings = check_each(solver.input_warnings, sent.requests)
    id = _new_id("batch")
    outcomes = running.price_all(sent.jobs, on_progress)
    jobs = [
        _job(request, own_warnings, outcome, began, id)
        for request, own_warnings, outcome in zip(sent.requests, warnings, outcomes, strict=True)
    ]
    counts = Counts(**Counter(job.status.value for job in jobs))
    day = common_day(request.market.valuation_date for request in sent.requests)
    fields = {
        "id": id,
        "label": sent.label,
        "status": Status.FAILED if counts.failed else Status.SUCCEEDED,
        "submitted_by": None,
        "created_at": began,
        "ended_at": datetime.now(UTC),
        "size": len(jobs),
        "counts": counts,
        "fraction": 1,
        "valuation_date": day or None,
        "warnings": sent.notes.warnings or [],
        "sources": sent.notes.sources or [],
        "jobs": [job.id for job in jobs],
    }
    book = Book(Batch.model_validate(fields), jobs, sent.jobs, sent.notes.accounts)
    book.batch = book.batch.model_copy(update={"totals": book.summary.totals})
    return book


def run_task(name: str, data: Any, on_progress: OnShare) -> Any:
    if name not in KINDS:
        raise Refused(404, "not_found", f"{name[:80]!r} is no kind of task; the known ones are {', '.join(KINDS)}")
    return _task(KINDS[name], data, on_progress, {})


def run_comparison(
    data: Any, books: Mapping[str, Book], deals: Mapping[str, BookDeal], on_progress: OnShare
) -> tuple[Any, dict[str, float]]:
    """Compares two of the `books`, or two of the `deals`. Gives the record, and the quantities of its deals."""

    def side(id: str, pointer: str) -> list[Valued]:
        if id in books:
            return as_valued(books[id].deals)
        if id not in deals:
            raise invalid(pointer, f"this client keeps no job or batch {id}")
        if deals[id].holding is None:
            raise invalid(pointer, "this job's status is failed; only one that succeeded can be compared")
        return as_valued([deals[id]])

    with _refusing():
        asked = parse(ComparisonRequest, data)
        before = side(asked.from_, "/from")
        after = side(asked.to, "/to")
        of_books = asked.from_ in books
        if of_books != (asked.to in books):
            raise invalid("/to", "compare a job with a job, or a batch with a batch")
        pairs: list[Pair] = match_books(before, after) if of_books else [(before[0], after[0])]
    paid = None
    if of_books:
        earlier, later = (saved_book(None, books[id].deals, books[id].accounts) for id in (asked.from_, asked.to))
        paid = cash_between(earlier.kept_accounts(), later.kept_accounts())
    return _task(COMPARISON, Compared(pairs, paid), on_progress, asked.model_dump()), quantities_of(pairs)


def _task(kind: AnyKind, data: Any, on_progress: OnShare, fields: Mapping[str, Any]) -> Any:
    """Gives the task's record. `fields` are those of its own that its kind cannot read in `data`."""
    began = datetime.now(UTC)
    with _refusing():
        admission = kind.check(kind.read(data))
        outcome = running.run_task(kind, data, on_progress)
    record = _ended(kind.name, admission.label, list(admission.warnings), outcome, began)
    record["fraction"] = 0 if record["error"] else 1
    return form_of(kind.name).record.model_validate({**record, **(admission.fields or {}), **fields})


def _job(
    request: PriceRequest, warnings: list[str], outcome: Result | Failure, began: datetime, batch: str | None
) -> Job:
    record = _ended("job", request.label, warnings, outcome, began)
    record["contract_type"] = request.contract.type
    record["model_type"] = request.model_type
    record["batch"] = batch
    record["deal"] = deal_of(request)
    record["progress"] = Progress(
        phase="done", fraction=1, rounds=outcome.rounds if isinstance(outcome, Result) else []
    )
    return Job.model_validate(record)


def _ended(kind: str, label: str | None, warnings: list[str], outcome: Any, began: datetime) -> dict[str, Any]:
    """Gives the fields that a job and a task share. The result is JSON data, for the client's own class to read."""
    failed = isinstance(outcome, Failure)
    return {
        "id": _new_id(kind),
        "label": label,
        "status": Status.FAILED if failed else Status.SUCCEEDED,
        "submitted_by": None,
        "attempts": 1,
        "created_at": began,
        "started_at": began,
        "ended_at": datetime.now(UTC),
        "warnings": warnings,
        "error": outcome if failed else None,
        "result": None if failed else outcome.model_dump(mode="json", by_alias=True),
    }


def _new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(10)}"
