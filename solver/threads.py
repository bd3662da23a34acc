"""Runs blocks of paths on every core, in a way that cannot change a result."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from copy import copy
from functools import cache
from pathlib import Path
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from solver.arrays import Workspace

Item = TypeVar("Item")
Answer = TypeVar("Answer")

SPARE_BYTES = 64 * 2**20
_SPARE: list[Workspace] = []  # left for the next job: faulting fresh pages in would be much of a small one's time


def usable_cores() -> int:
    """The cores that this process may run on, within its cgroup's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cgroup = Path("/sys/fs/cgroup")
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in names).split())
            if quota > 0:
                return min(cores, math.ceil(quota / period))
    return cores


class Pool:
    def __init__(self, executor: ThreadPoolExecutor, threads: int) -> None:
        self._executor = executor
        self._ahead = 3 * threads
        self._serial = threads == 1
        self._single = False
        self.workspaces: list[Workspace] = []
        self._local = threading.local()

    @property
    def workspace(self) -> Workspace:
        """The calling thread's."""
        if not hasattr(self._local, "workspace"):
            try:
                self._local.workspace = _SPARE.pop()
            except IndexError:
                self._local.workspace = Workspace()
            self.workspaces.append(self._local.workspace)
        work: Workspace = self._local.workspace
        return work.single if self._single else work

    @property
    def single(self) -> "Pool":
        """The same threads, with workspaces in single precision."""
        other = copy(self)
        other._single = True
        return other

    def map(self, task: Callable[[Item, Workspace], Answer], items: Iterable[Item]) -> Iterator[Answer]:
        """Answers in the order of `items`, computing only a few ahead, so memory does not grow with their number."""
        if self._serial:
            yield from (task(item, self.workspace) for item in items)
            return
        pending: deque[Future[Answer]] = deque()
        try:
            for item in items:
                pending.append(self._executor.submit(self._run, task, item))
                if len(pending) >= self._ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def share(self, task: Callable[[Item, Workspace], Answer], items: Sequence[Item]) -> list[Answer]:
        """As `map`, for a few items that are wanted at once: the calling thread takes those that no other has begun."""
        offered = [] if self._serial else [self._executor.submit(self._run, task, item) for item in items[1:]]
        answers = [task(item, self.workspace) for item in items[: len(items) - len(offered)]]
        for item, future in zip(items[len(answers) :], offered, strict=True):
            answers.append(task(item, self.workspace) if future.cancel() else future.result())
        return answers

    def _run(self, task: Callable[[Item, Workspace], Answer], item: Item) -> Answer:
        return task(item, self.workspace)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def thread_pool(threads: int | None = None) -> Iterator[Pool]:
    """BLAS is held to one thread meanwhile: its own threads would compete with ours, and reorder its sums."""
    threads = threads or usable_cores()
    with _libraries().limit(limits=1), ThreadPoolExecutor(threads) as executor:
        pool = Pool(executor, threads)
        yield pool
    _SPARE.extend(work for work in pool.workspaces if work.size <= SPARE_BYTES / len(pool.workspaces))


def blocks(tiles: int, size: int) -> Iterator[range]:
    """Consecutive ranges of tiles. `size` must not depend on the thread count: it fixes the order of sums."""
    return (range(first, min(first + size, tiles)) for first in range(0, tiles, size))


def runs(dates: int, most: float) -> list[range]:
    """Consecutive ranges of about equal length, up to `most` but at least 1."""
    parts = -(-dates // max(int(most), 1))
    return list(blocks(dates, -(-dates // parts)))


def even_size(tiles: int, most: int) -> int:
    """A size up to `most` that makes an even number of blocks, about equal, so that two threads end together."""
    parts = -(-tiles // most)
    return -(-tiles // (parts + parts % 2))
