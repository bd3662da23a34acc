"""What the routes share, and the work that goes on between requests."""

import asyncio
import gc
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import Request
from redis.exceptions import RedisError

from app.errors import ApiError
from app.intake import Intake
from worker.changes import Changes
from worker.connection import connect_async
from worker.settings import Settings
from worker.store import Kind, Store
from worker.stored import Stored

log = logging.getLogger(__name__)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(connect_async(settings.require_redis_url()))
        self.changes = Changes(self.store.redis)
        self.intake = Intake(self.store, settings.max_queue_depth)
        self.open_streams = 0  # event streams and held replies

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await asyncio.gather(self.intake.warm_up(), self.intake.start_process())
        gc.freeze()  # A full collection over the libraries' objects would stall every open request.
        tasks = [asyncio.create_task(work) for work in (self.changes.listen(), self._keep_house())]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)
            await self.store.redis.aclose()

    async def find(self, kind: Kind, id: str) -> Stored:
        return self.found(kind, id, await self.store.get(kind, id))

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
                for job_id in await self.store.recover():
                    log.warning("job lost: its lease ran out", extra={"job_id": job_id})
                purged = await self.store.purge(self.settings.retention_days * 86_400)
            await asyncio.sleep(0.1 if purged else 1)


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service
