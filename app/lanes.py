"""Runs long work in other processes, a few at a time, so that polls are not held up."""

from collections.abc import Callable
from typing import Any, TypeVar

import anyio
import anyio.to_process

T = TypeVar("T")


class ProcessLane:
    def __init__(self, width: int) -> None:
        self._turns = anyio.Semaphore(width)
        self._processes = anyio.CapacityLimiter(width)  # In place of anyio's own, which all callers would share.

    async def run(self, work: Callable[..., T], *arguments: Any, seconds: float | None) -> T:
        """Raises `TimeoutError` if the work itself takes longer. The wait for its turn does not count."""
        async with self._turns:
            with anyio.fail_after(seconds):
                return await anyio.to_process.run_sync(work, *arguments, cancellable=True, limiter=self._processes)
