"""/v1/jobs"""

import asyncio
import logging

from fastapi import APIRouter, Request, Response

from app.downloads import as_download, csv_reply
from app.errors import ApiError, problems
from app.exports import job_export
from app.openapi import json_body, reference
from app.replies import JobEvents, fetched, json_reply, record_reply, submitted
from app.routes.parameters import (
    NOT_MODIFIED,
    WORKBOOK,
    IdempotencyKey,
    IfNoneMatch,
    JobPageQuery,
    Prefer,
    TableQuery,
    text_of_type,
)
from app.service import service_of
from hrr_desk.reports.spreadsheet import csv_file
from hrr_wire.position import as_held, side_of
from hrr_wire.records import Job, JobPage, TableNames
from hrr_wire.tables import Table, tables
from solver.examples import load_examples
from worker.stored import read_job

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
log = logging.getLogger(__name__)

_MISSING = problems(404, 409)


@router.post(
    "",
    status_code=202,
    response_model=Job,
    responses={200: {"model": Job, "description": "It has ended."}} | problems(408, 409, 413, 415, 422, 429),
    openapi_extra=json_body("PriceRequest", load_examples()),
)
async def submit_job(request: Request, prefer: Prefer, idempotency_key: IdempotencyKey = None) -> Response:
    """Validates and queues a request. It is on disk before the reply."""
    return await submitted(request, "job", prefer, idempotency_key)


@router.get("", response_model=JobPage, responses=problems(409, 422))
async def list_jobs(request: Request, query: JobPageQuery) -> Response:
    """Newest first."""
    filters = {"status": query.status, "label": query.label, "batch": query.batch}
    return json_reply(await service_of(request).store.jobs(filters, query.cursor, query.limit))


@router.get("/{id}", response_model=Job, responses=NOT_MODIFIED | _MISSING)
async def get_job(request: Request, id: str, prefer: Prefer, if_none_match: IfNoneMatch) -> Response:
    return await fetched(request, "job", id, prefer, if_none_match)


@router.delete("/{id}", status_code=204, responses=_MISSING)
async def delete_job(request: Request, id: str) -> None:
    """Deletes an ended job that was sent singly, with its request and its result."""
    await service_of(request).delete("job", id, request.state.caller)


@router.post("/{id}/cancel", response_model=Job, responses=_MISSING)
async def cancel_job(request: Request, id: str) -> Response:
    """Stops a queued or running job, and leaves an ended one as it is."""
    service = service_of(request)
    stored = service.found("job", id, await service.store.cancel("job", id))
    log.info("cancel asked", extra={"job_id": id, "caller": request.state.caller or None})
    return record_reply("job", stored)


@router.get(
    "/{id}/events", response_class=Response, responses=text_of_type("text/event-stream") | problems(404, 409, 429)
)
async def follow_job(request: Request, id: str) -> Response:
    """Server-sent events named `job`, each holding the whole job, until it ends."""
    service = service_of(request)
    read_job(await service.find("job", id))  # Once the stream has begun, it is too late to refuse.
    return JobEvents(service, id)


@router.get(
    "/{id}/request", responses={200: {"content": {"application/json": reference("PriceRequest")}}} | problems(404)
)
async def get_request(request: Request, id: str) -> Response:
    """The request as it was sent."""
    return Response(await service_of(request).request("job", id), media_type="application/json")


@router.get("/{id}/tables", responses=_MISSING)
async def list_tables(request: Request, id: str) -> TableNames:
    """The tables that the job's result has."""
    return TableNames(tables=list(await _tables(read_job(await service_of(request).find("job", id)))))


@router.get(
    "/{id}/tables/{name}.csv", response_class=Response, responses=text_of_type("text/csv") | problems(404, 409, 422)
)
async def get_table(request: Request, id: str, name: str, query: TableQuery) -> Response:
    """For one bought, as the job's result is, unless `held` is true."""
    stored = await service_of(request).find("job", id)
    job = read_job(stored)
    quantity = job.deal.quantity if job.deal else 1.0
    found = await _tables(job, quantity if query.held else 1.0)
    if name not in found:
        detail = f"This job has no table {name[:80]!r}. It has: {', '.join(found)}. A request's `outputs` adds others."
        raise ApiError(404, "not_found", detail)
    table = found[name]
    if query.held:
        table = [row | {"position": side_of(quantity), "quantity": quantity} for row in table]
    content = await asyncio.to_thread(csv_file, table, query.decimal)
    scope = "" if query.held or quantity == 1 else "-for-one-bought"
    return as_download(csv_reply(content), stored, f"-{name}{scope}.csv")


@router.get("/{id}/result.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_job_workbook(request: Request, id: str) -> Response:
    """A summary, the inputs, and a sheet for each table."""
    service = service_of(request)
    stored = await service.find("job", id)
    return as_download(await job_export(service, id), stored, ".xlsx")


async def _tables(job: Job, quantity: float = 1.0) -> dict[str, Table]:
    if job.result is None:
        raise ApiError(409, "no_result", f"The job's status is {job.status}; only one that succeeded has tables.")
    result = job.result if quantity == 1 else await asyncio.to_thread(as_held, job.result, quantity)
    return await asyncio.to_thread(tables, result)
