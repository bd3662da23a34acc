"""What the client says to the service, free of I/O, so that the sync and the async client share all of it.

An exchange is a generator. It yields a `Call` and is sent the reply or the error; or it yields seconds to sleep.
"""

import math
import random
import re
import ssl
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, Field, ValidationError, create_model

from hrr_pricer.client.book import Book
from hrr_pricer.client.book_results import BookSummary, Comparison, ComparisonResult
from hrr_pricer.client.encoding import Request, as_json_data, encode, with_plain_histories
from hrr_pricer.client.mornings import RiskResult, RolledBook, book_in, next_batch, risk_body
from hrr_pricer.client.results import Calibration, CalibrationResult, Job, Result
from hrr_pricer.client.tasks import RISKS, ROLLS, TaskForm, TaskRecord, form_of
from hrr_pricer.errors import (
    CalibrationFailed,
    ComparisonFailed,
    InvalidRequest,
    JobCancelled,
    JobFailed,
    PricerError,
    Refused,
    Unavailable,
    UntrustedCertificate,
    WaitTimeout,
)
from hrr_wire import Progress
from hrr_wire.accounts import Accounts
from hrr_wire.book_file import SavedBook
from hrr_wire.books import BatchDefaults, with_defaults
from hrr_wire.records import Batch, BatchSummary, JobHead, JobSummary, Problem, Status, TaskHead

HOLD_SECONDS = 25  # for which the service is asked to hold a reply; proxies often give up at 30
REPLY_SECONDS = 30
UPLOAD_SECONDS = 750  # The service may take 120 s to receive a body and 600 s to check it.
WORKBOOK_SECONDS = 600  # Workbooks are written one at a time.
PAGE_SIZE = 500
PASSING_STATUSES = (408, 429, 502, 503, 504)

T = TypeVar("T")
Model = TypeVar("Model", bound=BaseModel)
Ending = TypeVar("Ending", bound=JobHead | BatchSummary | TaskHead)

Call = dict[str, Any]  # the arguments of httpx's `request`
Answer = httpx.Response | httpx.RequestError | None
Exchange = Generator[Call | float, Answer, T]
OnProgress = Callable[[Progress], None] | None
JobOrId = JobHead | str
BatchOrId = BatchSummary | Book | str
KeptBook = BatchSummary | Book | str | bytes  # a batch, or the content of a book's file
RiskDeals = KeptBook | Request | Sequence[Request]
TaskOrId = TaskHead | str
TaskRequest = BaseModel | Mapping[str, Any]
Defaults = BatchDefaults | Mapping[str, Any] | None
OnShare = Callable[[float], None] | None  # is given the share of the work that is done


@dataclass(frozen=True)
class Exchanges:
    address: str  # for messages
    retry_seconds: float

    def price(self, request: Request, timeout: float | None, on_progress: OnProgress) -> Exchange[Result]:
        job = yield from self.submit(request, None)
        return result_of((yield from self.wait(job.id, timeout, on_progress)))

    def submit(self, request: Request, key: str | None) -> Exchange[Job]:
        return self._post(Job, "v1/jobs", request, key)

    def submit_batch(
        self,
        requests: Iterable[Request],
        label: str | None,
        defaults: Defaults,
        notes: Mapping[str, Any],
        key: str | None,
    ) -> Exchange[Batch]:
        return self._post(Batch, "v1/batches", batch_body(requests, label, defaults, notes), key)

    def book(
        self,
        requests: Iterable[Request],
        label: str | None,
        defaults: Defaults,
        timeout: float | None,
        on_progress: OnShare,
    ) -> Exchange[Book]:
        return self.value(as_json_data(batch_body(requests, label, defaults, {})), timeout, on_progress)

    def value(self, body: Mapping[str, Any], timeout: float | None, on_progress: OnShare) -> Exchange[Book]:
        """Submits a batch's body, which is JSON data, and gives it as a book once it has ended."""
        batch = yield from self._post(Batch, "v1/batches", body, None)
        batch = yield from self.wait_batch(batch, timeout, on_progress)
        jobs = []
        for id in batch.jobs:
            jobs.append((yield from self.job(id)))
        requests = [with_defaults(job, body.get("defaults", {})) for job in body["jobs"]]
        return Book(batch, jobs, requests, Accounts.model_validate(body["accounts"]) if "accounts" in body else None)

    def book_file(self, id: BatchOrId) -> Exchange[bytes]:
        reply = yield from self._send("GET", _path("batches", id) + "/book.json", WORKBOOK_SECONDS, math.inf)
        _check(reply)
        return reply.content

    def roll(
        self, since: KeptBook, body: Callable[[SavedBook], dict[str, Any]], timeout: float | None, on_progress: OnShare
    ) -> Exchange[RolledBook]:
        earlier = yield from self._saved(since)
        rolled = yield from self.run_task(ROLLS, body(earlier), timeout, None)
        book = yield from self.value(next_batch(rolled), timeout, on_progress)
        return RolledBook(book, earlier, rolled)

    def risk(
        self, deals: RiskDeals, cases: Mapping[str, Any], timeout: float | None, on_progress: OnShare
    ) -> Exchange[RiskResult]:
        given = (yield from self._saved(deals)) if isinstance(deals, KeptBook) else deals
        report: RiskResult = yield from self.run_task(RISKS, risk_body(given, cases), timeout, on_progress)
        return report

    def _saved(self, book: KeptBook) -> Exchange[SavedBook]:
        if isinstance(book, Book | bytes):
            return book_in(book if isinstance(book, bytes) else book.book_file())
        return book_in((yield from self.book_file(book)))

    def job(self, id: JobOrId) -> Exchange[Job]:
        return self._read(Job, "GET", _path("jobs", id))

    def batch(self, id: BatchOrId) -> Exchange[Batch]:
        return self._read(Batch, "GET", _path("batches", id))

    def cancel(self, id: JobOrId) -> Exchange[Job]:
        return self._read(Job, "POST", _path("jobs", id) + "/cancel")

    def cancel_batch(self, id: BatchOrId) -> Exchange[Batch]:
        return self._read(Batch, "POST", _path("batches", id) + "/cancel")

    def delete(self, id: JobOrId) -> Exchange[None]:
        return self._delete(_path("jobs", id))

    def delete_batch(self, id: BatchOrId) -> Exchange[None]:
        return self._delete(_path("batches", id))

    def wait(self, id: JobOrId, timeout: float | None, on_progress: OnProgress) -> Exchange[Job]:
        on_change = (lambda job: on_progress(job.progress)) if on_progress else None
        return self._wait(Job, _path("jobs", id), timeout, on_change)

    def wait_batch(self, id: BatchOrId, timeout: float | None, on_progress: OnShare) -> Exchange[Batch]:
        on_change = (lambda batch: on_progress(batch.fraction)) if on_progress else None
        return self._wait(Batch, _path("batches", id), timeout, on_change)

    def summary(self, id: BatchOrId) -> Exchange[BookSummary]:
        return self._read(BookSummary, "GET", _path("batches", id) + "/summary")

    def batch_jobs(self, id: BatchOrId) -> Exchange[list[JobSummary]]:
        """In the order sent. The batch is looked up first, as a list by an unknown batch is only empty."""
        batch = yield from self.batch(id)
        return (yield from self.jobs({"batch": batch.id}, None))[::-1]

    def workbook(self, id: JobOrId | BatchOrId | TaskOrId) -> Exchange[bytes]:
        kind = _kind(id)
        path = _path("batches", id) + "/results.xlsx" if kind == "batch" else _path(f"{kind}s", id) + "/result.xlsx"
        reply = yield from self._send("GET", path, WORKBOOK_SECONDS, math.inf)
        _check(reply)
        if not reply.content.startswith(b"PK"):
            raise self._stranger()
        return reply.content

    def jobs(self, filters: Mapping[str, str | None], limit: int | None) -> Exchange[list[JobSummary]]:
        return self._list(JobSummary, "jobs", filters, limit)

    def batches(self, limit: int | None) -> Exchange[list[BatchSummary]]:
        return self._list(BatchSummary, "batches", {}, limit)

    def run_task(
        self, form: TaskForm[Any], request: object, timeout: float | None, on_progress: OnShare
    ) -> Exchange[Any]:
        """The task's result."""
        task = yield from self.submit_task(form, request, None)
        ended = yield from self.wait_task(form, task, timeout, on_progress)
        if ended.result is None:
            raise form.failure(ended)
        return ended.result

    def submit_task(self, form: TaskForm[TaskRecord], request: Any, key: str | None) -> Exchange[TaskRecord]:
        return self._post(form.record, f"v1/{form.route}", with_plain_histories(request), key)

    def task(self, form: TaskForm[TaskRecord], id: TaskOrId) -> Exchange[TaskRecord]:
        return self._read(form.record, "GET", _path(form.route, id))

    def wait_task(
        self, form: TaskForm[TaskRecord], id: TaskOrId, timeout: float | None, on_progress: OnShare
    ) -> Exchange[TaskRecord]:
        on_change = (lambda task: on_progress(task.fraction)) if on_progress else None
        return self._wait(form.record, _path(form.route, id), timeout, on_change)

    def cancel_task(self, form: TaskForm[TaskRecord], id: TaskOrId) -> Exchange[TaskRecord]:
        return self._read(form.record, "POST", _path(form.route, id) + "/cancel")

    def delete_task(self, form: TaskForm[Any], id: TaskOrId) -> Exchange[None]:
        return self._delete(_path(form.route, id))

    def tasks(self, form: TaskForm[Any], limit: int | None) -> Exchange[list[TaskHead]]:
        return self._list(form.summary, form.route, {}, limit)

    def _list(
        self, row: type[Model], route: str, filters: Mapping[str, str | None], limit: int | None
    ) -> Exchange[list[Model]]:
        query: dict[str, str | int] = {name: value for name, value in filters.items() if value is not None}
        found: list[Model] = []
        while limit is None or len(found) < limit:
            query["limit"] = PAGE_SIZE if limit is None else min(limit - len(found), PAGE_SIZE)
            page = yield from self._read(_page_of(row, route), "GET", f"v1/{route}", params=query)
            found += page.rows
            if page.next_cursor is None:
                break
            query["cursor"] = page.next_cursor
        return found

    def _post(self, model: type[Model], path: str, body: object, key: str | None) -> Exchange[Model]:
        if key is not None and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", key):
            raise PricerError("idempotency_key must be printable ASCII, with no space at either end")
        # One key for every try: a job whose reply was lost is found again, not run again.
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or str(uuid.uuid4())}
        return self._read(model, "POST", path, UPLOAD_SECONDS, content=encode(body), headers=headers)

    def _delete(self, path: str) -> Exchange[None]:
        # It is looked up first, so that a 404 to the deletion can only follow a try whose reply was lost.
        _check((yield from self._send("GET", path, REPLY_SECONDS, math.inf, headers={"If-None-Match": "*"})), 304)
        _check((yield from self._send("DELETE", path, REPLY_SECONDS, math.inf)), 404)

    def _wait(
        self, model: type[Ending], path: str, timeout: float | None, on_change: Callable[[Ending], None] | None
    ) -> Exchange[Ending]:
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        record = None
        etag = None
        while True:
            asked = time.monotonic()
            hold = int(max(min(deadline - asked, HOLD_SECONDS), 0)) if record or not on_change else 0
            headers = {"Prefer": f"wait={hold}"} | ({"If-None-Match": etag} if etag and on_change else {})
            reply = yield from self._send("GET", path, REPLY_SECONDS + hold, deadline, headers=headers)
            if record is None or reply.status_code != 304:
                record = self._parse(model, reply)
                etag = reply.headers.get("ETag")
                if on_change:
                    on_change(record)
            if record.status.ended:
                return record
            if time.monotonic() >= deadline:
                raise WaitTimeout(record.id)
            # A service with no room to hold a reply answers at once.
            pace = 0.1 if on_change and reply.status_code != 304 else 0.5
            yield max(min(asked + pace, deadline) - time.monotonic(), 0.0)

    def _read(
        self, model: type[Model], method: str, path: str, seconds: float = REPLY_SECONDS, **options: Any
    ) -> Exchange[Model]:
        return self._parse(model, (yield from self._send(method, path, seconds, math.inf, **options)))

    def _send(
        self, method: str, path: str, seconds: float, deadline: float, **options: Any
    ) -> Exchange[httpx.Response]:
        tries = 0
        while True:
            answer = yield {"method": method, "url": path, "timeout": httpx.Timeout(seconds, connect=10), **options}
            if isinstance(answer, httpx.Response) and answer.status_code not in PASSING_STATUSES:
                return answer
            if fault := _certificate_fault(answer):
                advice = "If your own authority signed it, name that authority's PEM file in SSL_CERT_FILE"
                raise UntrustedCertificate(f"the certificate of {self.address} is not trusted: {fault}. {advice}")
            if tries == 0:
                deadline = min(deadline, time.monotonic() + self.retry_seconds)
            left = deadline - time.monotonic()
            if left <= 0:
                cause = _problem(answer).detail if isinstance(answer, httpx.Response) else str(answer) or repr(answer)
                raise Unavailable(f"the service at {self.address} is not available: {cause}")
            yield min(_pause(answer, tries), left)
            tries += 1

    def _parse(self, model: type[Model], reply: httpx.Response) -> Model:
        _check(reply)
        try:
            return model.model_validate_json(reply.content)
        except ValidationError as error:
            raise self._stranger() from error

    def _stranger(self) -> PricerError:
        return PricerError(f"{self.address} does not answer as HRR Pricer does; check the URL")


def result_of(job: Job) -> Result:
    if job.result is None:
        raise JobCancelled(job) if job.status is Status.CANCELLED else JobFailed(job)
    return job.result


def model_of(calibration: Calibration) -> CalibrationResult:
    if calibration.result is None:
        raise CalibrationFailed(calibration)
    return calibration.result


def change_of(comparison: Comparison) -> ComparisonResult:
    if comparison.result is None:
        raise ComparisonFailed(comparison)
    return comparison.result


def batch_body(
    requests: Iterable[Request], label: str | None, defaults: Defaults, notes: Mapping[str, Any]
) -> dict[str, Any]:
    shared = {} if defaults is None else {"defaults": defaults}
    noted = {name: texts for name, texts in notes.items() if texts}  # An older service does not know them.
    return {"jobs": list(requests), "label": label, **shared, **noted}


def compared(before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, label: str | None = None) -> dict[str, Any]:
    """The request of a comparison."""
    return {"from": id_of(before), "to": id_of(after), "label": label}


def form_for(task: TaskOrId) -> TaskForm[Any]:
    return form_of(_kind(task))


@cache
def _page_of(row: Any, route: str) -> Any:
    """The model of a list's page, whose rows are under the name of its route."""
    return create_model("Page", rows=(list[row], Field(alias=route)), next_cursor=str | None)


def _path(route: str, record: JobOrId | BatchOrId | TaskOrId) -> str:
    return f"v1/{route}/{quote(id_of(record))}"


def _kind(record: JobOrId | BatchOrId | TaskOrId) -> str:
    """An id begins with its kind. One that does not is taken for a job's, of which the service then knows nothing."""
    found = re.match("([a-z]+)_", id_of(record))
    return found[1] if found else "job"


def id_of(record: JobOrId | BatchOrId | TaskOrId) -> str:
    id = record.id if isinstance(record, JobHead | BatchSummary | Book | TaskHead) else record
    if not isinstance(id, str) or not re.fullmatch(r"[\w-]{1,200}", id):
        raise Refused(404, "not_found", f"{str(id)[:80]!r} is not an id")
    return id


def _check(reply: httpx.Response, *harmless: int) -> None:
    if not reply.is_success and reply.status_code not in harmless:
        problem = _problem(reply)
        if problem.errors:
            raise InvalidRequest(problem.errors)
        raise Refused(reply.status_code, problem.code, problem.detail)


def _problem(reply: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(reply.content)
    except ValidationError:  # from a proxy, or another kind of server
        moved = f", which points to {reply.headers['Location']}" if reply.has_redirect_location else ""
        detail = f"HTTP {reply.status_code} {reply.reason_phrase}{moved}"
        return Problem(title=reply.reason_phrase, status=reply.status_code, code="http_error", detail=detail)


def _certificate_fault(answer: Answer) -> str | None:
    """Why the service's certificate was refused, if it was. httpx wraps that error in others."""
    error: BaseException | None = answer if isinstance(answer, httpx.ConnectError) else None
    while error:
        if isinstance(error, ssl.SSLCertVerificationError):
            return error.verify_message.rstrip(".")
        error = error.__cause__ or error.__context__
    return None


def _pause(answer: Answer, tries: int) -> float:
    """With jitter, so that a desk's clients do not all come back at once."""
    asked = answer.headers.get("Retry-After", "") if isinstance(answer, httpx.Response) else ""
    least = float(asked) if re.fullmatch(r"[0-9]{1,6}", asked) else 0
    return max(least, 0.1 * 2.0 ** min(tries, 5)) * random.uniform(1, 1.25)
