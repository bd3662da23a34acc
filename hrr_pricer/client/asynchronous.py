"""The client for asyncio."""

import asyncio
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


class AsyncClient:
    """`Client`, with every method awaited."""

    def __init__(self, url: str | None = None, *, api_key: str | None = None, retry_seconds: float = 30) -> None:
        address = find_service(url, api_key)
        self._http = httpx.AsyncClient(**address.options)
        self._exchanges = Exchanges(address.shown, retry_seconds)

    async def price(self, request: Request, *, timeout: float | None = None, on_progress: OnProgress = None) -> Result:
        return await self._run(self._exchanges.price(request, timeout, on_progress))

    async def submit(self, request: Request, *, idempotency_key: str | None = None) -> Job:
        return await self._run(self._exchanges.submit(request, idempotency_key))

    async def job(self, id: JobOrId) -> Job:
        return await self._run(self._exchanges.job(id))

    async def wait(self, id: JobOrId, *, timeout: float | None = None, on_progress: OnProgress = None) -> Job:
        return await self._run(self._exchanges.wait(id, timeout, on_progress))

    async def cancel(self, id: JobOrId) -> Job:
        return await self._run(self._exchanges.cancel(id))

    async def delete(self, id: JobOrId) -> None:
        return await self._run(self._exchanges.delete(id))

    async def jobs(
        self, *, status: str | None = None, label: str | None = None, batch: str | None = None, limit: int | None = 50
    ) -> list[JobSummary]:
        return await self._run(self._exchanges.jobs({"status": status, "label": label, "batch": batch}, limit))

    async def book(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        timeout: float | None = None,
        on_progress: OnShare = None,
    ) -> Book:
        return await self._run(self._exchanges.book(requests, label, defaults, timeout, on_progress))

    async def roll(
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
        body = partial(roll_body, requests=requests, label=label, defaults=defaults, spot=spot, flows=flows)
        return await self._run(self._exchanges.roll(since, body, timeout, on_progress))

    async def risk(
        self, deals: RiskDeals, *, timeout: float | None = None, on_progress: OnShare = None, **cases: Any
    ) -> RiskResult:
        return await self._run(self._exchanges.risk(deals, cases, timeout, on_progress))

    async def book_file(self, id: BatchOrId) -> bytes:
        return await self._run(self._exchanges.book_file(id))

    async def submit_batch(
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
        notes = {"warnings": list(warnings), "sources": list(sources), "accounts": accounts}
        return await self._run(self._exchanges.submit_batch(requests, label, defaults, notes, idempotency_key))

    async def batch(self, id: BatchOrId) -> Batch:
        return await self._run(self._exchanges.batch(id))

    async def batches(self, *, limit: int | None = 50) -> list[BatchSummary]:
        return await self._run(self._exchanges.batches(limit))

    async def wait_batch(self, id: BatchOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Batch:
        return await self._run(self._exchanges.wait_batch(id, timeout, on_progress))

    async def cancel_batch(self, id: BatchOrId) -> Batch:
        return await self._run(self._exchanges.cancel_batch(id))

    async def delete_batch(self, id: BatchOrId) -> None:
        return await self._run(self._exchanges.delete_batch(id))

    async def summary(self, id: BatchOrId) -> BookSummary:
        return await self._run(self._exchanges.summary(id))

    async def batch_frame(self, id: BatchOrId) -> "pandas.DataFrame":
        return deals_frame(await self._run(self._exchanges.batch_jobs(id)))

    async def workbook(self, id: JobOrId | BatchOrId | TaskOrId) -> bytes:
        return await self._run(self._exchanges.workbook(id))

    async def compare(
        self, before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, *, timeout: float | None = None
    ) -> ComparisonResult:
        change: ComparisonResult = await self._run(
            self._exchanges.run_task(COMPARISONS, compared(before, after), timeout, None)
        )
        return change

    async def submit_comparison(
        self,
        before: JobOrId | BatchOrId,
        after: JobOrId | BatchOrId,
        *,
        label: str | None = None,
        idempotency_key: str | None = None,
    ) -> Comparison:
        return await self._run(
            self._exchanges.submit_task(COMPARISONS, compared(before, after, label), idempotency_key)
        )

    async def comparison(self, id: TaskOrId) -> Comparison:
        return await self._run(self._exchanges.task(COMPARISONS, id))

    async def wait_comparison(
        self, id: TaskOrId, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> Comparison:
        return await self._run(self._exchanges.wait_task(COMPARISONS, id, timeout, on_progress))

    async def cancel_comparison(self, id: TaskOrId) -> Comparison:
        return await self._run(self._exchanges.cancel_task(COMPARISONS, id))

    async def delete_comparison(self, id: TaskOrId) -> None:
        return await self._run(self._exchanges.delete_task(COMPARISONS, id))

    async def calibrate(self, request: MarketData, *, timeout: float | None = None) -> CalibrationResult:
        fit: CalibrationResult = await self._run(self._exchanges.run_task(CALIBRATIONS, request, timeout, None))
        return fit

    async def submit_calibration(self, request: MarketData, *, idempotency_key: str | None = None) -> Calibration:
        return await self._run(self._exchanges.submit_task(CALIBRATIONS, request, idempotency_key))

    async def calibration(self, id: TaskOrId) -> Calibration:
        return await self._run(self._exchanges.task(CALIBRATIONS, id))

    async def wait_calibration(self, id: TaskOrId, *, timeout: float | None = None) -> Calibration:
        return await self._run(self._exchanges.wait_task(CALIBRATIONS, id, timeout, None))

    async def cancel_calibration(self, id: TaskOrId) -> Calibration:
        return await self._run(self._exchanges.cancel_task(CALIBRATIONS, id))

    async def delete_calibration(self, id: TaskOrId) -> None:
        return await self._run(self._exchanges.delete_task(CALIBRATIONS, id))

    async def backtest(
        self, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> BacktestResult:
        result: BacktestResult = await self._run(self._exchanges.run_task(BACKTESTS, request, timeout, on_progress))
        return result

    async def submit_backtest(self, request: TaskRequest, *, idempotency_key: str | None = None) -> Backtest:
        return await self._run(self._exchanges.submit_task(BACKTESTS, request, idempotency_key))

    async def run_task(
        self, kind: str, request: TaskRequest, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> Any:
        return await self._run(self._exchanges.run_task(form_of(kind), request, timeout, on_progress))

    async def submit_task(self, kind: str, request: TaskRequest, *, idempotency_key: str | None = None) -> Any:
        return await self._run(self._exchanges.submit_task(form_of(kind), request, idempotency_key))

    async def task(self, id: TaskOrId) -> Any:
        return await self._run(self._exchanges.task(form_for(id), id))

    async def wait_task(self, id: TaskOrId, *, timeout: float | None = None, on_progress: OnShare = None) -> Any:
        return await self._run(self._exchanges.wait_task(form_for(id), id, timeout, on_progress))

    async def cancel_task(self, id: TaskOrId) -> Any:
        return await self._run(self._exchanges.cancel_task(form_for(id), id))

    async def delete_task(self, id: TaskOrId) -> None:
        return await self._run(self._exchanges.delete_task(form_for(id), id))

    async def tasks(self, kind: str, *, limit: int | None = 50) -> list[TaskHead]:
        return await self._run(self._exchanges.tasks(form_of(kind), limit))

    async def close(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _run(self, exchange: Exchange[T]) -> T:
        answer: Answer = None
        while True:
            try:
                step = exchange.send(answer)
            except StopIteration as end:
                outcome: T = end.value
                return outcome
            if not isinstance(step, dict):
                await asyncio.sleep(step)
                continue
            try:
                answer = await self._http.request(**step)
            except httpx.RequestError as error:
                answer = error
