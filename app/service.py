"""What the routes share, and the work that goes on between requests."""

import asyncio
import gc
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import anyio
from fastapi import Request
from redis.exceptions import RedisError

from app.errors import ApiError
from app.intake import Intake
from hrr_wire.records import StoreUse
from worker.changes import Changes
from worker.connection import connect_async
from worker.room import MAKING_ROOM, check_disk
from worker.settings import Settings
from worker.store import Kind, Store
from worker.stored import Stored

WARNING_SECONDS = 600  # between two warnings that the store is nearly full

log = logging.getLogger(__name__)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(connect_async(settings.require_redis_url()), settings.min_replicas)
        self.changes = Changes(self.store.redis)
        self.intake = Intake(self.store, settings)
        self.open_streams = 0  # event streams and held replies
        self.exporting = anyio.Semaphore(1)
        self._quiet_until = 0.0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.gather(self.intake.warm_up(), self.intake.start_process())
        gc.freeze()  # A full collection over the libraries' objects would stall every open request.
        tasks = [asyncio.create_task(_for_ever(work)) for work in (self.changes.listen, self._keep_house)]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)
            await self.store.redis.aclose()

    async def find(self, kind: Kind, id: str) -> Stored:
        return self.found(kind, id, await self.store.get(kind, id))

    async def request(self, kind: Kind, id: str) -> str:
        """As it was sent."""
        text = await self.store.request(id) if id.startswith(f"{kind}_") else None
        if text is None:
            raise self.missing(kind, id)
        return text

    async def delete(self, kind: Kind, id: str, caller: str) -> None:
        match await self.store.delete(kind, id):
            case "missing":
                raise self.missing(kind, id)
            case "not_ended":
                raise ApiError(409, "not_ended", f"This {kind} has not ended. Cancel it first, or wait for its end.")
            case "in_batch":
                raise ApiError(409, "in_batch", "This job came in a batch, and is deleted only with that batch.")
        log.info(f"{kind} deleted", extra={f"{kind}_id": id, "caller": caller or None})

    async def probe(self) -> None:
        """Raises what a submission would raise now."""
        check_disk(self.settings.embedded_folder)
        await self.store.probe()

    def found(self, kind: Kind, id: str, stored: Stored) -> Stored:
        if not stored:
            raise self.missing(kind, id)
        return stored

    def missing(self, kind: Kind, id: str) -> ApiError:
        kept = f"{self.settings.retention_days:g} days"
        return ApiError(404, "not_found", f"There is no {kind} {id[:80]!r}. One that has ended is kept for {kept}.")

    async def _keep_house(self) -> None:
        while True:
            purged = 0
            with suppress(RedisError):
                await self.store.redis.follow_primary()
            with suppress(RedisError):
                await self.store.sweep()
                self._watch_memory((await self.store.census()).use)
                purged = await self.store.purge(self.settings.retention_days * 86_400)
            await asyncio.sleep(0.1 if purged else 1)

    def _watch_memory(self, use: StoreUse) -> None:
        if use.nearly_full and time.monotonic() > self._quiet_until:
            self._quiet_until = time.monotonic() + WARNING_SECONDS
            log.warning(f"the job store is {use.fraction:.0%} full. {MAKING_ROOM}", extra=use.model_dump())


async def _for_ever(work: Callable[[], Awaitable[None]]) -> None:
    """Starts the work again after a defect. Nobody awaits it, so it would otherwise end in silence."""
    while True:
        try:
            await work()
        except Exception:
            log.exception("background work met a defect")
        await asyncio.sleep(1)


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service
