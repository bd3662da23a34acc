"""The client that needs no service.

It loads the solver only once there is work, so that `from hrr_pricer import *` serves a script beside a `solver.py`.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

from hrr_desk.books.deal import BookDeal, book_deal
from hrr_pricer.client.backtests import Backtest, BacktestResult
from hrr_pricer.client.book import Book
from hrr_pricer.client.book_results import BookSummary, Comparison, ComparisonResult, job_summary
from hrr_pricer.client.encoding import MarketData, Request, as_json_data, with_plain_histories
from hrr_pricer.client.exchanges import (
    BatchOrId,
    Defaults,
    JobOrId,
    KeptBook,
    OnProgress,
    OnShare,
    RiskDeals,
    TaskOrId,
    TaskRequest,
    batch_body,
    change_of,
    compared,
    id_of,
    result_of,
)
from hrr_pricer.client.mornings import RiskResult, RolledBook, book_in, next_batch, risk_body, roll_body
from hrr_pricer.client.results import CalibrationResult, Job, Result
from hrr_pricer.client.tasks import form_of
from hrr_pricer.errors import Refused
from hrr_wire.accounts import Accounts
from hrr_wire.book_file import SavedBook
from hrr_wire.position import Explained
from hrr_wire.records import Batch, JobSummary

if TYPE_CHECKING:
    import pandas

Kept = TypeVar("Kept")


class LocalClient:
    """`Client` on this machine's cores. It takes the same requests, and gives the same results and errors.

    Work is done as it is submitted, so every record has ended. `timeout` is taken for the sake of code that serves both
    clients, and stops nothing. What has an id is kept in memory until it is deleted or the client is closed.
    """

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._deals: dict[str, BookDeal] = {}  # by their jobs' ids
        self._books: dict[str, Book] = {}
        self._tasks: dict[str, Any] = {}
        self._quantities: dict[str, dict[str, float]] = {}  # of each comparison's deals

    def price(self, request: Request, *, timeout: float | None = None, on_progress: OnProgress = None) -> Result:
        """Prices in this process. Raises `JobFailed` unless there is a price."""
        from hrr_pricer.client.local_work import run_job

        return result_of(run_job(as_json_data(request), on_progress))

    def submit(self, request: Request) -> Job:
        """Prices, and keeps the job for a comparison or a workbook."""
        from hrr_pricer.client.local_work import run_job

        data = as_json_data(request)
        job = run_job(data, None)
        self._jobs[job.id] = job
        self._deals[job.id] = book_deal(job, data)
        return job

    def job(self, id: JobOrId) -> Job:
        return _find(self._jobs, id)

    def wait(self, id: JobOrId, *, timeout: float | None = None, on_progress: OnProgress = None) -> Job:
        job = self.job(id)
        if on_progress:
            on_progress(job.progress)
        return job

    def jobs(
        self, *, status: str | None = None, label: str | None = None, batch: str | None = None, limit: int | None = 50
    ) -> list[JobSummary]:
        """Lists the jobs that are kept, newest first."""
        wanted = {"status": status, "label": label, "batch": batch}
        found = list(reversed(self._jobs.values()))
        for name, value in wanted.items():
            found = [job for job in found if value in (None, getattr(job, name))]
        return [job_summary(job) for job in found[:limit]]

    def book(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        timeout: float | None = None,
        on_progress: OnShare = None,
    ) -> Book:
        """Values the deals, one on each core, and gives their totals and every deal's result."""
        return self._value(batch_body(requests, label, defaults, {}), on_progress)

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
        earlier = self._saved(since)
        rolled = self.run_task("roll", roll_body(earlier, requests, label, defaults, spot, flows))
        return RolledBook(self._value(next_batch(rolled), on_progress), earlier, rolled)

    def risk(
        self, deals: RiskDeals, *, timeout: float | None = None, on_progress: OnShare = None, **cases: Any
    ) -> RiskResult:
        """Revalues a book or requests. `cases` are a risk request's fields, such as `ladders` and `curve_history`."""
        given = self._saved(deals) if isinstance(deals, KeptBook) else deals
        report: RiskResult = self.run_task("risk", risk_body(given, cases), on_progress=on_progress)
        return report

    def book_file(self, id: BatchOrId) -> bytes:
        """Gives a batch as the file that `roll`, `risk` and the command line read."""
        return _find(self._books, id).book_file()

    def submit_batch(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        warnings: Iterable[str] = (),
        sources: Iterable[str] = (),
        accounts: Accounts | Mapping[str, Any] | None = None,
    ) -> Batch:
        notes = {"warnings": list(warnings), "sources": list(sources), "accounts": accounts}
        return self._value(batch_body(requests, label, defaults, notes), None).batch

    def batch(self, id: BatchOrId) -> Batch:
        return _find(self._books, id).batch

    def wait_batch(self, id: BatchOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Batch:
        return _reported(self.batch(id), on_progress)

    def delete_batch(self, id: BatchOrId) -> None:
        batch = self.batch(id)
        del self._books[batch.id]
        for job in batch.jobs:
            del self._jobs[job]
            del self._deals[job]

    def summary(self, id: BatchOrId) -> BookSummary:
        return _find(self._books, id).summary

    def batch_frame(self, id: BatchOrId) -> "pandas.DataFrame":
        return _find(self._books, id).frame()

    def workbook(self, id: JobOrId | BatchOrId | TaskOrId) -> bytes:
        """Gives the xlsx file of a job, a batch, a comparison or a backtest."""
        from hrr_desk.reports.workbooks import backtest_workbook, comparison_workbook, job_workbook

        id = id_of(id)
        if id in self._books:
            return self._books[id].workbook()
        if id in self._quantities:
            comparison = self._tasks[id]
            return comparison_workbook(comparison.label, Explained(change_of(comparison), self._quantities[id]))
        if isinstance(backtest := self._tasks.get(id), Backtest) and backtest.result:
            return backtest_workbook(backtest.label, backtest.result)
        deal = _find(self._deals, id)
        if deal.result is None:
            raise Refused(409, "no_result", "Only a job that succeeded has a workbook.")
        return job_workbook(deal.request, deal.result, id)

    def compare(
        self, before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, *, timeout: float | None = None
    ) -> ComparisonResult:
        """Explains the change between two jobs or two books. Raises `ComparisonFailed` if it cannot."""
        change: ComparisonResult = self.run_task("comparison", compared(before, after))
        return change

    def submit_comparison(
        self, before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, *, label: str | None = None
    ) -> Comparison:
        comparison: Comparison = self.submit_task("comparison", compared(before, after, label))
        return comparison

    def calibrate(self, request: MarketData, *, timeout: float | None = None) -> CalibrationResult:
        """Fits a model to market data. Raises `CalibrationFailed` unless there is one."""
        fit: CalibrationResult = self.run_task("calibration", request)
        return fit

    def backtest(
        self, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> BacktestResult:
        """Trades a deal through real prices, with its windows on every core. Raises `BacktestFailed`."""
        result: BacktestResult = self.run_task("backtest", request, on_progress=on_progress)
        return result

    def submit_backtest(self, request: TaskRequest) -> Backtest:
        backtest: Backtest = self.submit_task("backtest", request)
        return backtest

    def run_task(
        self, kind: str, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> Any:
        """Runs a task of any kind, with its parts on every core, and gives its result. Raises `TaskFailed`."""
        task, _ = self._run(kind, request, on_progress)
        if task.result is None:
            raise form_of(kind).failure(task)
        return task.result

    def submit_task(self, kind: str, request: TaskRequest) -> Any:
        """Runs a task, and keeps its record."""
        task, quantities = self._run(kind, request, None)
        self._tasks[task.id] = task
        if quantities is not None:
            self._quantities[task.id] = quantities
        return task

    def task(self, id: TaskOrId) -> Any:
        return _find(self._tasks, id)

    def wait_task(self, id: TaskOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Any:
        return _reported(self.task(id), on_progress)

    def close(self) -> None:
        """Forgets every record."""
        for kept in (self._jobs, self._deals, self._books, self._tasks, self._quantities):
            kept.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _saved(self, book: KeptBook) -> SavedBook:
        if isinstance(book, Book):
            return book_in(book.book_file())
        return book_in(book if isinstance(book, bytes) else self.book_file(book))

    def _value(self, body: Mapping[str, Any], on_progress: OnShare) -> Book:
        from hrr_pricer.client.local_work import run_batch

        book = run_batch(as_json_data(body), on_progress)
        self._books[book.id] = book
        self._jobs |= {job.id: job for job in book.jobs}
        self._deals |= {deal.id: deal for deal in book.deals}
        return book

    def _run(self, kind: str, request: Any, on_progress: OnShare) -> tuple[Any, dict[str, float] | None]:
        """Gives the task's record and, for a comparison, the quantities of its deals."""
        from hrr_pricer.client.local_work import run_comparison, run_task

        data = as_json_data(with_plain_histories(request))
        if kind == "comparison":
            return run_comparison(data, self._books, self._deals, on_progress)
        return run_task(kind, data, on_progress), None


def _find(kept: Mapping[str, Kept], record: JobOrId | BatchOrId | TaskOrId) -> Kept:
    id = id_of(record)
    if id not in kept:
        raise Refused(404, "not_found", f"This client keeps no {id} of that kind.")
    return kept[id]


def _reported(record: Kept, on_progress: OnShare) -> Kept:
    if on_progress:
        on_progress(1)
    return record
