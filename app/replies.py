"""Answers with a job, a batch or a task: at once, after a wait, on condition, or as a stream."""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

from fastapi import Request, Response
from fastapi.sse import KEEPALIVE_COMMENT, EventSourceResponse, format_sse_event
from pydantic import BaseModel
from redis.exceptions import RedisError
from starlette.types import Receive, Scope, Send

from app.books import with_totals
from app.errors import RETRY_SOON, ApiError
from app.intake import Gather
from app.limits import MAX_WAIT_SECONDS
from app.service import Service, service_of
from hrr_desk.tasks import KINDS
from worker.store import Kind
from worker.stored import Stored, read_batch, read_job, read_task

REREAD_SECONDS = 5  # without word of a change: a safety net, and the keep-alive of a stream
BATCH_PAUSE_SECONDS = 0.05  # A busy batch changes hundreds of times a second.

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d{1,9})', re.IGNORECASE | re.ASCII)
_PATH = re.compile(r"(/[\w.~%@+-]+){1,20}", re.ASCII)


def json_reply(record: BaseModel, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(record.model_dump_json(), status, headers, "application/json")


def record_reply(kind: Kind, stored: Stored, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return json_reply(_record(kind, stored), status, _state_headers(stored) | (headers or {}))


async def submitted(
    request: Request, kind: Kind, prefer: str | None, idempotency_key: str | None, gather: Gather | None = None
) -> Response:
    stored, replayed = await service_of(request).intake.accept(request, kind, idempotency_key, gather)
    if _wait_seconds(prefer):
        with suppress(RedisError, ApiError):  # It is accepted, whatever happens now.
            stored = await _wait(request, kind, stored["id"], _wait_seconds(prefer), None)
    if kind == "batch":
        stored = await with_totals(service_of(request), stored)
    headers = {"Location": f"{_proxy_path(request)}{request.scope['path']}/{stored['id']}"}
    if replayed:
        headers["Idempotent-Replayed"] = "true"
    return record_reply(kind, stored, 200 if _ended(stored) else 202, headers)


async def fetched(request: Request, kind: Kind, id: str, prefer: str | None, if_none_match: str | None) -> Response:
    stored = await _wait(request, kind, id, _wait_seconds(prefer), if_none_match)
    if _matches(stored, if_none_match):
        return Response(status_code=304, headers=_state_headers(stored))
    if kind == "batch":
        stored = await with_totals(service_of(request), stored)
    return record_reply(kind, stored)


class JobEvents(EventSourceResponse):
    def __init__(self, service: Service, id: str) -> None:
        super().__init__(self._events(id), headers={"Cache-Control": "no-cache", "X-Accel-Buffering": "no"})
        self._service = service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with _stream_slot(self._service) as granted:
            if not granted:
                detail = f"{self._service.settings.max_streams:,} streams are open, which is the limit. Poll instead."
                raise ApiError(429, "too_many_streams", detail, headers=RETRY_SOON)
            await super().__call__(scope, receive, send)

    async def _events(self, id: str) -> AsyncIterator[bytes]:
        changes = self._service.changes
        sent = None
        with changes.watch(id) as changed:
            while not changes.closed:
                changed.clear()
                try:
                    stored = await self._service.store.get("job", id)
                except RedisError:
                    stored = None
                if stored is None or stored.get("version") == sent:
                    yield KEEPALIVE_COMMENT
                elif stored:
                    sent = stored["version"]
                    yield format_sse_event(event="job", id=sent, data_str=read_job(stored).model_dump_json())
                if stored is not None and (not stored or _ended(stored)):
                    return
                await _until(changed, REREAD_SECONDS)


def _record(kind: Kind, stored: Stored) -> BaseModel:
    if kind == "job":
        return read_job(stored)
    if kind == "batch":
        return read_batch(stored)
    return read_task(KINDS[kind].record, stored)


async def _wait(request: Request, kind: Kind, id: str, seconds: float, if_none_match: str | None) -> Stored:
    """The record once it has ended, or differs from `if_none_match`, or the time is up."""
    service = service_of(request)
    if not seconds:
        return await service.find(kind, id)
    deadline = time.monotonic() + seconds
    with _stream_slot(service) as granted, service.changes.watch(id) as changed:
        while True:
            changed.clear()
            stored = await service.find(kind, id)
            left = deadline - time.monotonic()
            awaited = _ended(stored) or (if_none_match and not _matches(stored, if_none_match))
            if awaited or left <= 0 or not granted or service.changes.closed or await request.is_disconnected():
                return stored
            if kind == "batch" or "bulk" in stored:
                await asyncio.sleep(BATCH_PAUSE_SECONDS)
            await _until(changed, min(left, REREAD_SECONDS))


@contextmanager
def _stream_slot(service: Service) -> Iterator[bool]:
    granted = service.open_streams < service.settings.max_streams
    service.open_streams += granted
    try:
        yield granted
    finally:
        service.open_streams -= granted


async def _until(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


def _proxy_path(request: Request) -> str:
    """The path under which a proxy says that it serves the API. What is no plain path could name another site."""
    path = request.headers.get("x-forwarded-prefix", "").rstrip("/")
    return path if _PATH.fullmatch(path) else ""


def _wait_seconds(prefer: str | None) -> int:
    """A preference that is not understood is ignored, as RFC 7240 asks."""
    found = _WAIT.search(prefer or "")
    return min(int(found[1]), MAX_WAIT_SECONDS) if found else 0


def _ended(stored: Stored) -> bool:
    return "ended_at" in stored


def _etag(stored: Stored) -> str:
    return f'"{stored["version"]}"'


def _matches(stored: Stored, if_none_match: str | None) -> bool:
    return any(tag.strip().removeprefix("W/") in ("*", _etag(stored)) for tag in (if_none_match or "").split(","))


def _state_headers(stored: Stored) -> dict[str, str]:
    headers = {"ETag": _etag(stored), "Cache-Control": "private, no-cache"}
    return headers if _ended(stored) else headers | {"Retry-After": "1"}
