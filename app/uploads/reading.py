"""Has an uploaded file read away from the event loop, a few at a time, and words the refusal of a bad one."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import anyio
import anyio.to_thread
from fastapi import Request, Response
from fastapi.responses import JSONResponse

from app.body import read_body
from app.errors import PROBLEM_JSON, RETRY_SOON, ApiError
from app.lanes import ProcessLane
from hrr_desk.readers.curves.options import MAX_FILE_BYTES, CurveFileError
from hrr_desk.readers.curves.workbook import ZIP, is_workbook

SMALL_TEXT_BYTES = 16 * 2**10  # Anything larger is read in another process, so that polls are not held up.
SMALL_FILE_BYTES = 128 * 2**10  # A day's curve does not wait behind years of history.
MAX_SECONDS = 60
MAX_AT_ONCE = 8

Answer = TypeVar("Answer")

_slots = anyio.CapacityLimiter(MAX_AT_ONCE)
_small_files = ProcessLane(1)
_large_files = ProcessLane(1)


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
    found = {"layout": error.layout, "preview": error.preview}
    return JSONResponse(problem.model_dump() | way_out | found, 422, media_type=PROBLEM_JSON)
