"""/v1/batches"""

import asyncio
import logging
from typing import Any

from fastapi import APIRouter, Request, Response

from app.books import book_file, book_summary, with_totals
from app.downloads import as_download, csv_reply
from app.errors import problems
from app.exports import batch_export, hedge_export
from app.openapi import json_body, reference
from app.replies import fetched, json_reply, record_reply, submitted
from app.routes.parameters import (
    NOT_MODIFIED,
    WORKBOOK,
    CsvQuery,
    IdempotencyKey,
    IfNoneMatch,
    PageQuery,
    Prefer,
    text_of_type,
)
from app.service import service_of
from hrr_desk.reports.spreadsheet import UserText, csv_file
from hrr_wire.books import BookSummary
from hrr_wire.position import held_interval, side_of
from hrr_wire.records import Batch, BatchPage, JobSummary
from solver.examples import load_examples
from worker.stored import read_batch_summary

router = APIRouter(prefix="/v1/batches", tags=["batches"])
log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 200  # Polls are answered in between.


@router.post(
    "",
    status_code=202,
    response_model=Batch,
    responses={200: {"model": Batch, "description": "It has ended."}} | problems(408, 409, 413, 415, 422, 429),
    openapi_extra=json_body(
        "BatchRequest", {"book": {"label": "the examples", "jobs": list(load_examples().values())}}
    ),
)
async def submit_batch(request: Request, prefer: Prefer, idempotency_key: IdempotencyKey = None) -> Response:
    """Validates and queues every request, or none."""
    return await submitted(request, "batch", prefer, idempotency_key)


@router.get("", response_model=BatchPage, responses=problems(409, 422))
async def list_batches(request: Request, query: PageQuery) -> Response:
    """Newest first."""
    service = service_of(request)
    rows, following = await service.store.batches(query.cursor, query.limit)
    batches = [read_batch_summary(await with_totals(service, row)) for row in rows]
    return json_reply(BatchPage(batches=batches, next_cursor=following))


@router.get("/{id}", response_model=Batch, responses=NOT_MODIFIED | problems(404, 409))
async def get_batch(request: Request, id: str, prefer: Prefer, if_none_match: IfNoneMatch) -> Response:
    return await fetched(request, "batch", id, prefer, if_none_match)


@router.delete("/{id}", status_code=204, responses=problems(404, 409))
async def delete_batch(request: Request, id: str) -> None:
    """Deletes an ended batch and all its jobs."""
    await service_of(request).delete("batch", id, request.state.caller)


@router.post("/{id}/cancel", response_model=Batch, responses=problems(404, 409))
async def cancel_batch(request: Request, id: str) -> Response:
    """Cancels every job of the batch that has not ended."""
    service = service_of(request)
    stored = service.found("batch", id, await service.store.cancel("batch", id))
    log.info("cancel asked", extra={"batch_id": id, "caller": request.state.caller or None})
    return record_reply("batch", await with_totals(service, stored))


@router.get("/{id}/summary", response_model=BookSummary, responses=problems(404, 409))
async def get_batch_summary(request: Request, id: str) -> Response:
    """The batch as a book: its value and its net deltas, over the jobs that have a price so far."""
    return json_reply(await book_summary(service_of(request), id))


@router.get("/{id}/results.csv", response_class=Response, responses=text_of_type("text/csv") | problems(404, 409, 422))
async def get_batch_results(request: Request, id: str, query: CsvQuery) -> Response:
    """A row per job, in the order sent, ended or not."""
    service = service_of(request)
    batch = await with_totals(service, await service.find("batch", id))
    rows = []
    cursor = None
    while True:
        page = await service.store.jobs({"batch": id}, cursor, _ROWS_AT_ONCE)
        rows += [_row(job) for job in page.jobs]
        if (cursor := page.next_cursor) is None:
            content = await asyncio.to_thread(csv_file, rows[::-1], query.decimal)
            return as_download(csv_reply(content), batch, ".csv")


@router.get("/{id}/results.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_batch_workbook(request: Request, id: str) -> Response:
    """The book's totals, its deals, its net deltas, the inputs, and the deals' own tables."""
    service = service_of(request)
    batch = await with_totals(service, await service.find("batch", id))
    return as_download(await batch_export(service, id), batch, ".xlsx")


@router.get(
    "/{id}/book.json", responses={200: {"content": {"application/json": reference("SavedBook")}}} | problems(404, 409)
)
async def get_book_file(request: Request, id: str) -> Response:
    """The batch that has ended as a book's file, for a roll's `since` or for `hrr-pricer book --since`."""
    service = service_of(request)
    batch = await with_totals(service, await service.find("batch", id))
    return as_download(Response(await book_file(service, batch), media_type="application/json"), batch, ".json")


@router.get("/{id}/hedge.csv", response_class=Response, responses=text_of_type("text/csv") | problems(404, 409, 429))
async def get_hedge(request: Request, id: str) -> Response:
    """The forwards that would bring the book's net deltas to nothing, as rows for its sheet of deals."""
    service = service_of(request)
    batch = await with_totals(service, await service.find("batch", id))
    return as_download(csv_reply(await hedge_export(service, batch)), batch, " hedge.csv")


def _row(job: JobSummary) -> dict[str, Any]:
    """The price and its bounds are for one bought, and the value is that of the deal as held."""
    quantity = job.deal.quantity if job.deal else 1.0
    low, high = job.interval or (None, None)
    value_low, value_high = held_interval(job.interval, quantity) if job.interval else (None, None)
    return {
        "id": job.id,
        "label": UserText(job.label or ""),
        "contract_type": job.contract_type,
        "status": job.status.value,
        "price": job.price,
        "interval_low": low,
        "interval_high": high,
        "lower_value": job.lower and job.lower.value,
        "lower_standard_error": job.lower and job.lower.standard_error,
        "upper_value": job.upper and job.upper.value,
        "upper_standard_error": job.upper and job.upper.standard_error,
        "converged": job.converged,
        "ended_at_utc": job.ended_at,
        "error_code": job.error and job.error.code.value,
        "error_detail": job.error and job.error.detail,
        "warnings": UserText(" ".join(job.warnings)),
        "quantity": quantity,
        "currency": UserText((job.deal and job.deal.currency) or ""),
        "position": side_of(quantity),
        "value": None if job.price is None else quantity * job.price,
        "value_low": value_low,
        "value_high": value_high,
    }
