"""Takes in work for the queue: reads it, has it checked away from the event loop, and stores it."""

import hashlib
import logging
from collections.abc import Awaitable, Callable

import anyio
import anyio.to_thread
from fastapi import Request

from app import limits
from app.body import read_body
from app.checking import check_body, check_large_body, load_checker
from app.errors import RETRY_SOON, ApiError
from app.lanes import ProcessLane
from hrr_wire.errors import invalid
from worker.room import check_disk
from worker.settings import Settings
from worker.store import Kind, Store, Submission
from worker.stored import Stored

# Parsing holds the interpreter's lock from start to end, so a larger body in a thread would hold up every poll.
SMALL_BODY_BYTES = 64 * 2**10
THREADS = 4
PROCESSES = 2

Gather = Callable[[bytes, bool], Awaitable[Submission]]
"""Makes a submission from a small body that names what is in the store. The flag asks for a fingerprint."""

log = logging.getLogger(__name__)


class Intake:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._max_queue_depth = settings.max_queue_depth
        self._folder = settings.embedded_folder
        self._threads = anyio.CapacityLimiter(THREADS)
        self._processes = ProcessLane(PROCESSES)
        self._large_bodies = 0

    async def warm_up(self) -> None:
        await anyio.to_thread.run_sync(load_checker, limiter=self._threads)

    async def start_process(self) -> None:
        await self._processes.run(load_checker, seconds=None)

    async def accept(
        self, request: Request, kind: Kind, idempotency_key: str | None, gather: Gather | None = None
    ) -> tuple[Stored, bool]:
        """The stored record, and whether it is an earlier one under the same key."""
        caller = request.state.caller
        length = request.headers.get("content-length")
        large = gather is not None or length is None or int(length) > SMALL_BODY_BYTES
        if large and self._large_bodies >= limits.MAX_LARGE_BODIES:
            detail = f"{limits.MAX_LARGE_BODIES} large bodies are being checked already."
            raise ApiError(429, "too_many_uploads", detail, headers=RETRY_SOON)
        self._large_bodies += large
        try:
            keyed = idempotency_key is not None
            if gather:
                submission = await gather(await read_body(request, SMALL_BODY_BYTES), keyed)
            else:
                submission = await self._check(kind, await read_body(request), keyed)
            check_disk(self._folder, submission.needed_bytes)
            scoped = hashlib.sha256(f"{caller}:{idempotency_key}".encode()).hexdigest() if idempotency_key else ""
            outcome, stored = await self._store.submit(submission, caller, scoped, self._max_queue_depth)
        finally:
            self._large_bodies -= large
        if outcome == "conflict":
            detail = "This Idempotency-Key was used with other content. Send a new key with a new request."
            raise ApiError(409, "idempotency_conflict", detail)
        if outcome == "queue_full":
            detail = f"This would take the queue past its limit of {self._max_queue_depth:,} jobs."
            raise ApiError(429, "queue_full", detail, headers={"Retry-After": "10"})
        log.info(f"{kind} {outcome}", extra={f"{kind}_id": stored["id"], "caller": caller or None})
        return stored, outcome == "replayed"

    async def _check(self, kind: Kind, body: bytes, keyed: bool) -> Submission:
        try:
            if kind != "batch" and len(body) <= SMALL_BODY_BYTES:
                return await anyio.to_thread.run_sync(check_body, kind, body, keyed, limiter=self._threads)
            return await self._processes.run(check_large_body, kind, body, keyed, seconds=limits.MAX_CHECK_SECONDS)
        except TimeoutError:
            raise invalid("", f"checking it took more than {limits.MAX_CHECK_SECONDS} s; send it in parts") from None
        except (anyio.BrokenWorkerProcess, MemoryError):
            detail = "The check of this body was cut short, most likely for lack of memory. Nothing was queued."
            raise ApiError(503, "check_interrupted", detail, headers=RETRY_SOON) from None
