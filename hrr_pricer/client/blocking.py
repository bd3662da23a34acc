"""The client that blocks."""

import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import httpx

from hrr_pricer.client.address import find_service
from hrr_pricer.client.backtests import Backtest, BacktestResult
from hrr_pricer.client.book import Book
from hrr_pricer.client.book_results import BookSummary, Comparison, ComparisonResult, deals_frame
from hrr_pricer.client.encoding import MarketData, Request
from hrr_pricer.client.exchanges import (
    Answer,
    BatchOrId,
    Defaults,
    Exchange,
    Exchanges,
    JobOrId,
    KeptBook,
    OnProgress,
    OnShare,
    RiskDeals,
    T,
    TaskOrId,
    TaskRequest,
    compared,
    form_for,
)
from hrr_pricer.client.mornings import RiskResult, RolledBook, roll_body
from hrr_pricer.client.results import Calibration, CalibrationResult, Job, Result
from hrr_pricer.client.tasks import BACKTESTS, CALIBRATIONS, COMPARISONS, form_of
from hrr_wire.accounts import Accounts
from hrr_wire.records import Batch, BatchSummary, JobSummary, TaskHead

if TYPE_CHECKING:
    import pandas


class Client:
    """A service at `url` (by default HRR_URL, or this machine's), with `api_key` (by default HRR_API_KEY).

    A call that meets a broken connection or a busy service is tried again for `retry_seconds`.
    Wherever a method takes an `id`, the record itself will do.
    """

    def __init__(self, url: str | None = None, *, api_key: str | None = None, retry_seconds: float = 30) -> None:
        address = find_service(url, api_key)
        self._http = httpx.Client(**address.options)
        self._exchanges = Exchanges(address.shown, retry_seconds)

    def price(self, request: Request, *, timeout: float | None = None, on_progress: OnProgress = None) -> Result:
        """Submits and waits. Raises `JobFailed` unless there is a price."""
        return self._run(self._exchanges.price(request, timeout, on_progress))

    def submit(self, request: Request, *, idempotency_key: str | None = None) -> Job:
        """Queues a request. With a key of your own, a repeat from any process gets the first one's job."""
        return self._run(self._exchanges.submit(request, idempotency_key))

    def job(self, id: JobOrId) -> Job:
        """The job as it is now."""
        return self._run(self._exchanges.job(id))

    def wait(self, id: JobOrId, *, timeout: float | None = None, on_progress: OnProgress = None) -> Job:
        """The job once it has ended, in whatever way. Raises `WaitTimeout` after `timeout` seconds."""
        return self._run(self._exchanges.wait(id, timeout, on_progress))

    def cancel(self, id: JobOrId) -> Job:
        """Stops a queued or running job, and leaves an ended one as it is."""
        return self._run(self._exchanges.cancel(id))

    def delete(self, id: JobOrId) -> None:
        """Deletes an ended job that was sent singly, with its request and its result."""
        return self._run(self._exchanges.delete(id))

    def jobs(
        self, *, status: str | None = None, label: str | None = None, batch: str | None = None, limit: int | None = 50
    ) -> list[JobSummary]:
        """Newest first. `limit=None` lists all."""
        return self._run(self._exchanges.jobs({"status": status, "label": label, "batch": batch}, limit))

    def book(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        timeout: float | None = None,
        on_progress: OnShare = None,
    ) -> Book:
        """Submits a batch, waits, and gives its totals and every deal's result."""
        return self._run(self._exchanges.book(requests, label, defaults, timeout, on_progress))

    def roll(
        self,
        since: KeptBook,
        requests: Iterable[Request],
        *,
        spot: Any = None,
        flows: Any = None,
        label: str | None = None,
        defaults: Defaults = None,
        timeout: float | None = None,
        on_progress: OnShare = None,
    ) -> RolledBook:
        """Moves the positions of the book `since` on by the spot prices and the flows, and values today's deals."""
        body = partial(roll_body, requests=requests, label=label, defaults=defaults, spot=spot, flows=flows)
        return self._run(self._exchanges.roll(since, body, timeout, on_progress))

    def risk(
        self, deals: RiskDeals, *, timeout: float | None = None, on_progress: OnShare = None, **cases: Any
    ) -> RiskResult:
        """Revalues a book or requests. `cases` are a risk request's fields, such as `ladders` and `curve_history`."""
        return self._run(self._exchanges.risk(deals, cases, timeout, on_progress))

    def book_file(self, id: BatchOrId) -> bytes:
        """Gives a batch as the file that `roll`, `risk` and the command line read."""
        return self._run(self._exchanges.book_file(id))

    def submit_batch(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        warnings: Iterable[str] = (),
        sources: Iterable[str] = (),
        accounts: Accounts | Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
    ) -> Batch:
        """Queues every request, or none. `defaults` may give a market, model, method and outputs to all."""
        notes = {"warnings": list(warnings), "sources": list(sources), "accounts": accounts}
        return self._run(self._exchanges.submit_batch(requests, label, defaults, notes, idempotency_key))

    def batch(self, id: BatchOrId) -> Batch:
        """The batch as it is now."""
        return self._run(self._exchanges.batch(id))

    def batches(self, *, limit: int | None = 50) -> list[BatchSummary]:
        """Newest first. `limit=None` lists all."""
        return self._run(self._exchanges.batches(limit))

    def wait_batch(self, id: BatchOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Batch:
        """The batch once all its jobs have ended. Raises `WaitTimeout` after `timeout` seconds."""
        return self._run(self._exchanges.wait_batch(id, timeout, on_progress))

    def cancel_batch(self, id: BatchOrId) -> Batch:
        """Cancels each of its jobs that has not ended."""
        return self._run(self._exchanges.cancel_batch(id))

    def delete_batch(self, id: BatchOrId) -> None:
        """Deletes an ended batch and all its jobs."""
        return self._run(self._exchanges.delete_batch(id))

    def summary(self, id: BatchOrId) -> BookSummary:
        """The batch as a book: its value and its net deltas, over the jobs that have a price so far."""
        return self._run(self._exchanges.summary(id))

    def batch_frame(self, id: BatchOrId) -> "pandas.DataFrame":
        """A row for each job, in the order sent. A job without a price has NaN for its figures. Needs pandas."""
        return deals_frame(self._run(self._exchanges.batch_jobs(id)))

    def workbook(self, id: JobOrId | BatchOrId | TaskOrId) -> bytes:
        """The xlsx file of a job, a batch, a comparison or a backtest."""
        return self._run(self._exchanges.workbook(id))

    def compare(
        self, before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, *, timeout: float | None = None
    ) -> ComparisonResult:
        """Explains the change between two jobs or two batches, and waits. Raises `ComparisonFailed` if it cannot."""
        change: ComparisonResult = self._run(
            self._exchanges.run_task(COMPARISONS, compared(before, after), timeout, None)
        )
        return change

    def submit_comparison(
        self,
        before: JobOrId | BatchOrId,
        after: JobOrId | BatchOrId,
        *,
        label: str | None = None,
        idempotency_key: str | None = None,
    ) -> Comparison:
        """Queues a comparison."""
        return self._run(self._exchanges.submit_task(COMPARISONS, compared(before, after, label), idempotency_key))

    def comparison(self, id: TaskOrId) -> Comparison:
        """The comparison as it is now."""
        return self._run(self._exchanges.task(COMPARISONS, id))

    def wait_comparison(self, id: TaskOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Comparison:
        """The comparison once it has ended, in whatever way. Raises `WaitTimeout` after `timeout` seconds."""
        return self._run(self._exchanges.wait_task(COMPARISONS, id, timeout, on_progress))

    def cancel_comparison(self, id: TaskOrId) -> Comparison:
        """Stops a queued or running comparison, and leaves an ended one as it is."""
        return self._run(self._exchanges.cancel_task(COMPARISONS, id))

    def delete_comparison(self, id: TaskOrId) -> None:
        """Deletes an ended comparison. The jobs that it compared stay."""
        return self._run(self._exchanges.delete_task(COMPARISONS, id))

    def calibrate(self, request: MarketData, *, timeout: float | None = None) -> CalibrationResult:
        """Fits a model to market data, and waits. Raises `CalibrationFailed` unless there is one."""
        fit: CalibrationResult = self._run(self._exchanges.run_task(CALIBRATIONS, request, timeout, None))
        return fit

    def submit_calibration(self, request: MarketData, *, idempotency_key: str | None = None) -> Calibration:
        """Queues a calibration."""
        return self._run(self._exchanges.submit_task(CALIBRATIONS, request, idempotency_key))

    def calibration(self, id: TaskOrId) -> Calibration:
        """The calibration as it is now."""
        return self._run(self._exchanges.task(CALIBRATIONS, id))

    def wait_calibration(self, id: TaskOrId, *, timeout: float | None = None) -> Calibration:
        """The calibration once it has ended, in whatever way. Raises `WaitTimeout` after `timeout` seconds."""
        return self._run(self._exchanges.wait_task(CALIBRATIONS, id, timeout, None))

    def cancel_calibration(self, id: TaskOrId) -> Calibration:
        """Stops a queued or running calibration, and leaves an ended one as it is."""
        return self._run(self._exchanges.cancel_task(CALIBRATIONS, id))

    def delete_calibration(self, id: TaskOrId) -> None:
        """Deletes an ended calibration, with its data and its result."""
        return self._run(self._exchanges.delete_task(CALIBRATIONS, id))

    def backtest(
        self, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> BacktestResult:
        """Trades a deal through real prices, and waits. Raises `BacktestFailed` unless there is a result."""
        result: BacktestResult = self._run(self._exchanges.run_task(BACKTESTS, request, timeout, on_progress))
        return result

    def submit_backtest(self, request: TaskRequest, *, idempotency_key: str | None = None) -> Backtest:
        """Queues a backtest. `task`, `wait_task`, `cancel_task` and `delete_task` take it from there."""
        return self._run(self._exchanges.submit_task(BACKTESTS, request, idempotency_key))

    def run_task(
        self, kind: str, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> Any:
        """Submits a task of any kind, such as "calibration", and waits for its result. Raises `TaskFailed`."""
        return self._run(self._exchanges.run_task(form_of(kind), request, timeout, on_progress))

    def submit_task(self, kind: str, request: TaskRequest, *, idempotency_key: str | None = None) -> Any:
        """Queues a task, and gives its record."""
        return self._run(self._exchanges.submit_task(form_of(kind), request, idempotency_key))

    def task(self, id: TaskOrId) -> Any:
        """The task as it is now."""
        return self._run(self._exchanges.task(form_for(id), id))

    def wait_task(self, id: TaskOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Any:
        """The task once it has ended, in whatever way. Raises `WaitTimeout` after `timeout` seconds."""
        return self._run(self._exchanges.wait_task(form_for(id), id, timeout, on_progress))

    def cancel_task(self, id: TaskOrId) -> Any:
        """Stops a queued or running task, and leaves an ended one as it is."""
        return self._run(self._exchanges.cancel_task(form_for(id), id))

    def delete_task(self, id: TaskOrId) -> None:
        """Deletes an ended task, with its request and its result."""
        return self._run(self._exchanges.delete_task(form_for(id), id))

    def tasks(self, kind: str, *, limit: int | None = 50) -> list[TaskHead]:
        """One kind's tasks without their results, newest first. `limit=None` lists all."""
        return self._run(self._exchanges.tasks(form_of(kind), limit))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, exchange: Exchange[T]) -> T:
        answer: Answer = None
        while True:
            try:
                step = exchange.send(answer)
            except StopIteration as end:
                outcome: T = end.value
                return outcome
            if not isinstance(step, dict):
                time.sleep(step)
                continue
            try:
                answer = self._http.request(**step)
            except httpx.RequestError as error:
                answer = error
