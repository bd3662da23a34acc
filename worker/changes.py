"""Wakes whoever waits on a job or a batch when it changes, from one reader of the stream for the whole process."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import RedisError

from worker.scripts import CHANGES_KEPT, CHANGES_STREAM

BLOCK_MS = 2000


class Changes:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        redis.set_response_callback("XREAD", _entries)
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
        position = "0"
        while True:
            try:
                entries: Any = await self._redis.xread({CHANGES_STREAM: position}, CHANGES_KEPT, block=BLOCK_MS)
            except (RedisError, OSError):
                position = "0"  # The next server to answer may have another stream.
                self._wake(*self._waiting)
                await asyncio.sleep(0.5)
                continue
            if entries:
                position = entries[-1][0]
                # So many that earlier ones may have been trimmed away unread.
                behind = len(entries) == CHANGES_KEPT
                self._wake(*(self._waiting if behind else (id for _, id in entries)))

    def _wake(self, *ids: str) -> None:
        for id in ids:
            for changed in self._waiting.get(id, ()):
                changed.set()


def _entries(response: Any, **options: Any) -> list[tuple[str, str]]:
    """Each entry's position and id. redis-py's own reading has three shapes, which options in the URL choose among."""
    streams = dict(response or {})  # pairs in protocol 2, and a map in protocol 3
    return [(position, id) for position, (_, id) in streams.get(CHANGES_STREAM, [])]
