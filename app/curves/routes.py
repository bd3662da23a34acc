"""/v1/curves"""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any, TypeVar

import anyio
import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse

from app.body import read_body
from app.curves.building import BuiltCurve, CurveRequest, build_curve
from app.curves.options import MAX_FILE_BYTES, CurveFileError, ReadOptions
from app.curves.reader import ParsedCurve, read_curve
from app.curves.workbook import ZIP, is_workbook
from app.errors import PROBLEM_JSON, RETRY_SOON, ApiError, problems
from app.lanes import ProcessLane
from hrr_wire.errors import invalid

SMALL_TEXT_BYTES = 16 * 2**10  # Anything larger is read in another process, so that polls are not held up.
SMALL_FILE_BYTES = 128 * 2**10  # A day's curve does not wait behind years of history.
MAX_SECONDS = 60
MAX_AT_ONCE = 8

Answer = TypeVar("Answer")

router = APIRouter(prefix="/v1/curves", tags=["curves"])

_EXAMPLE = "Month,Price\nOct-27,30.4\nNov-27,32.1\nQ1-28,33.3\n"
_BODY = {
    "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
}
_QUOTES_SCHEMA = CurveRequest.model_json_schema(ref_template="#/components/schemas/{model}")
del _QUOTES_SCHEMA["$defs"]  # a request's market has them too, so they are among the components
_QUOTES_BODY = {
    "application/json": {"schema": _QUOTES_SCHEMA, "example": {"quotes": {"2027-10": 30, "2027-11": 32, "2027-Q4": 33}}}
}
_slots = anyio.CapacityLimiter(MAX_AT_ONCE)
_small_files = ProcessLane(1)
_large_files = ProcessLane(1)


@router.post(
    "/parse",
    response_model=ParsedCurve,
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def parse_curve(request: Request, options: Annotated[ReadOptions, Query()]) -> ParsedCurve | Response:
    """Reads a CSV, TSV, xlsx or xls file, sent as the body. A 422 also has `row`, `option` and `choices`."""
    try:
        async with upload(request) as data:
            if request.headers.get("content-type", "").startswith("multipart/"):
                raise CurveFileError("send the file itself as the body (curl --data-binary @FILE), not as a form")
            return await work(read_curve, data, options)
    except TimeoutError:
        return refusal(CurveFileError(f"reading the file took more than {MAX_SECONDS} s; save the curve by itself"))
    except CurveFileError as error:
        return refusal(error)


@router.post(
    "/build",
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _QUOTES_BODY}},
)
async def build_daily_curve(request: Request) -> BuiltCurve:
    """The daily curve that a market with these `quotes` and this `curve_shape` is priced on."""
    try:
        async with upload(request) as data:
            return await work(build_curve, data)
    except TimeoutError:
        raise invalid("/quotes", f"building the curve took more than {MAX_SECONDS} s; send fewer quotes") from None


@asynccontextmanager
async def upload(request: Request, limit: int = MAX_FILE_BYTES) -> AsyncIterator[bytes]:
    """The body, while it holds one of the few places for such work."""
    if not _slots.available_tokens:
        raise ApiError(429, "too_many_uploads", f"{MAX_AT_ONCE} files are being read already.", headers=RETRY_SOON)
    async with _slots:
        yield await read_body(request, limit)


async def work(read: Callable[..., Answer], data: bytes, *options: Any, seconds: float = MAX_SECONDS) -> Answer:
    if len(data) <= SMALL_TEXT_BYTES and ZIP not in data and not is_workbook(data):  # A form may hold one.
        return await anyio.to_thread.run_sync(read, data, *options)
    return await in_process(read, data, *options, seconds=seconds)


async def in_process(read: Callable[..., Answer], data: bytes, *options: Any, seconds: float) -> Answer:
    lane = _small_files if len(data) <= SMALL_FILE_BYTES else _large_files
    try:
        return await lane.run(read, data, *options, seconds=seconds)
    except (anyio.BrokenWorkerProcess, MemoryError):
        detail = "Reading this file was cut short, most likely for lack of memory."
        raise ApiError(503, "check_interrupted", detail, headers=RETRY_SOON) from None


def refusal(error: CurveFileError) -> Response:
    pointer = f"/query/{error.option}" if error.option else ""
    problem = ApiError(422, "invalid_request", str(error), faults=[(pointer, error.cause)]).problem
    way_out = {"row": error.row, "option": error.option, "choices": error.choices}
    return JSONResponse(problem.model_dump() | way_out, 422, media_type=PROBLEM_JSON)
