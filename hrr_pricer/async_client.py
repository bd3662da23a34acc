"""The client for asyncio."""

import asyncio
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

import httpx

from hrr_pricer.address import find_service
from hrr_pricer.book_results import BookSummary, Comparison, ComparisonResult, deals_frame
from hrr_pricer.encoding import MarketData, Request
from hrr_pricer.exchanges import (
    Answer,
    BatchOrId,
    CalibrationOrId,
    ComparisonOrId,
    Defaults,
    Exchange,
    Exchanges,
    JobOrId,
    OnProgress,
    OnShare,
    T,
)
from hrr_pricer.results import Calibration, CalibrationResult, Job, Result
from hrr_wire.records import Batch, JobSummary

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

    async def submit_batch(
        self,
        requests: Iterable[Request],
        *,
        label: str | None = None,
        defaults: Defaults = None,
        idempotency_key: str | None = None,
    ) -> Batch:
        return await self._run(self._exchanges.submit_batch(requests, label, defaults, idempotency_key))

    async def batch(self, id: BatchOrId) -> Batch:
        return await self._run(self._exchanges.batch(id))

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

    async def workbook(self, id: JobOrId | BatchOrId | ComparisonOrId) -> bytes:
        return await self._run(self._exchanges.workbook(id))

    async def compare(
        self, before: JobOrId | BatchOrId, after: JobOrId | BatchOrId, *, timeout: float | None = None
    ) -> ComparisonResult:
        return await self._run(self._exchanges.compare(before, after, timeout))

    async def submit_comparison(
        self,
        before: JobOrId | BatchOrId,
        after: JobOrId | BatchOrId,
        *,
        label: str | None = None,
        idempotency_key: str | None = None,
    ) -> Comparison:
        return await self._run(self._exchanges.submit_comparison(before, after, label, idempotency_key))

    async def comparison(self, id: ComparisonOrId) -> Comparison:
        return await self._run(self._exchanges.comparison(id))

    async def wait_comparison(
        self, id: ComparisonOrId, *, timeout: float | None = None, on_progress: OnShare = None
    ) -> Comparison:
        return await self._run(self._exchanges.wait_comparison(id, timeout, on_progress))

    async def cancel_comparison(self, id: ComparisonOrId) -> Comparison:
        return await self._run(self._exchanges.cancel_comparison(id))

    async def delete_comparison(self, id: ComparisonOrId) -> None:
        return await self._run(self._exchanges.delete_comparison(id))

    async def calibrate(self, request: MarketData, *, timeout: float | None = None) -> CalibrationResult:
        return await self._run(self._exchanges.calibrate(request, timeout))

    async def submit_calibration(self, request: MarketData, *, idempotency_key: str | None = None) -> Calibration:
        return await self._run(self._exchanges.submit_calibration(request, idempotency_key))

    async def calibration(self, id: CalibrationOrId) -> Calibration:
        return await self._run(self._exchanges.calibration(id))

    async def wait_calibration(self, id: CalibrationOrId, *, timeout: float | None = None) -> Calibration:
        return await self._run(self._exchanges.wait_calibration(id, timeout))

    async def cancel_calibration(self, id: CalibrationOrId) -> Calibration:
        return await self._run(self._exchanges.cancel_calibration(id))

    async def delete_calibration(self, id: CalibrationOrId) -> None:
        return await self._run(self._exchanges.delete_calibration(id))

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
