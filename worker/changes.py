"""Wakes whoever waits on a job or a batch when it changes, over one subscription for the whole process."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from redis.asyncio import Redis
from redis.exceptions import RedisError

from worker.scripts import CHANGES_CHANNEL


class Changes:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self.closed = False

    @contextmanager
    def watch(self, id: str) -> Iterator[asyncio.Event]:
        """An event that is set when the record may have changed. Enter first and read after, or a change is missed."""
        changed = asyncio.Event()
        self._waiting[id].add(changed)
        try:
            yield changed
        finally:
            self._waiting[id].discard(changed)
            if not self._waiting[id]:
                del self._waiting[id]

    def close(self) -> None:
        """Tells everyone to stop waiting."""
        self.closed = True
        self._wake(*self._waiting)

    async def listen(self) -> None:
        """Runs until it is cancelled."""
        while True:
            try:
                async with self._redis.pubsub() as subscription:
                    await subscription.subscribe(CHANGES_CHANNEL)
                    while True:
                        message = await subscription.get_message(timeout=5)
                        if message is None:
                            await subscription.ping()  # A dead connection is as silent as an idle one.
                        elif message["type"] == "message":
                            self._wake(message["data"])
                        elif message["type"] == "subscribe":  # What was published before this is lost.
                            self._wake(*self._waiting)
            except (RedisError, OSError):
                self._wake(*self._waiting)
                await asyncio.sleep(0.5)

    def _wake(self, *ids: str) -> None:
        for id in ids:
            for changed in self._waiting.get(id, ()):
                changed.set()
