"""Gathers what a workbook needs from the store, and has it written in another process, so that polls do not wait."""

import json
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

import anyio
import anyio.to_process
from fastapi import Response

from app import limits
from app.books import book_file, deals_of
from app.errors import RETRY_SOON, ApiError
from app.service import Service
from hrr_desk.books.changes import quantities_of
from hrr_desk.books.deal import notes_of
from hrr_desk.books.hedge import hedge_file
from hrr_desk.books.saved import read_book_file
from hrr_desk.reports.workbooks import BookDeal, backtest_workbook, book_workbook, comparison_workbook, job_workbook
from hrr_desk.reports.workbooks.risk import risk_workbook
from hrr_wire.backtest import Backtest
from hrr_wire.holding import Holding
from hrr_wire.position import Explained
from hrr_wire.records import Status
from hrr_wire.risk import Risk
from solver.tasks.comparison import COMPARISON
from worker.store import Kind
from worker.stored import Stored, read_comparison, read_job, read_task

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_Deal = tuple[Stored, str, Holding | None]  # a job's record, its request and its holding
_RESULT_FIELDS = ("packed_result", "result")


async def job_export(service: Service, id: str) -> Response:
    async with _turn(service):
        return await _reply(_job_file, await _succeeded(service, "job", id), await service.request("job", id))


async def comparison_export(service: Service, id: str) -> Response:
    async with _turn(service):
        stored = await _succeeded(service, "comparison", id)
        return await _reply(_comparison_file, stored, await service.request("comparison", id))


async def backtest_export(service: Service, id: str) -> Response:
    async with _turn(service):
        return await _reply(_backtest_file, await _succeeded(service, "backtest", id))


async def risk_export(service: Service, id: str) -> Response:
    async with _turn(service):
        return await _reply(_risk_file, await _succeeded(service, "risk", id))


async def hedge_export(service: Service, batch: Stored) -> bytes:
    async with _turn(service):
        return bytes((await _reply(_hedge_file, await book_file(service, batch))).body)


async def batch_export(service: Service, id: str) -> Response:
    async with _turn(service):
        batch = await service.find("batch", id)
        size = 0
        deals: list[_Deal] = []
        async for deal in deals_of(service, batch["jobs"].split()):
            stored = dict(await service.find("job", deal.id)) | {"status": deal.status}  # It may have ended since.
            size += sum(len(stored.get(field, "")) for field in _RESULT_FIELDS)
            kept = stored if size <= limits.MAX_WORKBOOK_RESULT_BYTES else _without_result(stored)
            deals.append((kept, await service.request("job", deal.id), deal.holding))
        return await _reply(_batch_file, batch.get("label"), deals, size <= limits.MAX_WORKBOOK_RESULT_BYTES)


@asynccontextmanager
async def _turn(service: Service) -> AsyncIterator[None]:
    """One workbook at a time is held in memory."""
    if service.exporting.statistics().tasks_waiting >= limits.MAX_WAITING_WORKBOOKS:
        detail = f"{limits.MAX_WAITING_WORKBOOKS} workbooks are waiting to be written already."
        raise ApiError(429, "too_many_exports", detail, headers=RETRY_SOON)
    async with service.exporting:
        yield


async def _succeeded(service: Service, kind: Kind, id: str) -> Stored:
    stored = await service.find(kind, id)
    if stored["status"] != Status.SUCCEEDED:
        detail = f"The {kind}'s status is {stored['status']}; only one that succeeded has a workbook."
        raise ApiError(409, "no_result", detail)
    return stored


async def _reply(write: Callable[..., bytes], *arguments: Any) -> Response:
    try:
        content = await anyio.to_process.run_sync(write, *arguments, cancellable=True)
    except (anyio.BrokenWorkerProcess, MemoryError):
        detail = "The writing of this workbook was cut short, most likely for lack of memory."
        raise ApiError(503, "export_interrupted", detail, headers=RETRY_SOON) from None
    return Response(content, media_type=XLSX)


def _without_result(stored: Stored) -> Stored:
    return {name: value for name, value in stored.items() if name not in _RESULT_FIELDS}


def _job_file(stored: Stored, request: str) -> bytes:
    result = read_job(stored).result
    assert result
    return job_workbook(json.loads(request), result, stored["id"])


def _comparison_file(stored: Stored, request: str) -> bytes:
    comparison = read_comparison(stored)
    assert comparison.result
    quantities = quantities_of(COMPARISON.read(json.loads(request)).pairs)
    return comparison_workbook(comparison.label, Explained(comparison.result, quantities))


def _backtest_file(stored: Stored) -> bytes:
    backtest = read_task(Backtest, stored)
    assert backtest.result
    return backtest_workbook(backtest.label, backtest.result)


def _risk_file(stored: Stored) -> bytes:
    risk = read_task(Risk, stored)
    assert risk.result
    return risk_workbook(risk.label, risk.result)


def _hedge_file(book: bytes) -> bytes:
    return hedge_file(read_book_file(book).deals, [])


def _batch_file(label: str | None, stored_deals: list[_Deal], with_tables: bool) -> bytes:
    deals = []
    for stored, request, holding in stored_deals:
        job = read_job(stored)
        deals.append(
            BookDeal(
                job.id, json.loads(request), job.status, holding, job.result if with_tables else None, notes_of(job)
            )
        )
    left_out = "The deals' own tables are too large for one workbook. Each job has a workbook of its own."
    return book_workbook(label, deals, notes=[] if with_tables else [left_out])
