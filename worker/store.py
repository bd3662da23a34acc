"""The job store as the API uses it. `worker.leases` is the workers' side."""

import secrets
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from redis.asyncio import Redis
from redis.commands.core import AsyncScript

from hrr_wire.records import BatchPage, Counts, JobPage, Status, WorkerStatus
from worker import scripts
from worker.stored import (
    BATCH_SUMMARY_FIELDS,
    FORMAT,
    JOB_SUMMARY_FIELDS,
    Stored,
    read_batch_summary,
    read_job_summary,
)

Kind = Literal["job", "batch"]
Outcome = Literal["accepted", "replayed", "conflict", "queue_full"]


class Order(NamedTuple):
    """A checked request."""

    label: str | None
    contract_type: str
    model_type: str
    time_limit: float
    request: bytes
    warnings: str  # a JSON list, or empty


class Submission(NamedTuple):
    kind: Kind
    orders: list[Order]
    label: str | None = None  # a batch's
    fingerprint: str = ""  # of the content, when it comes with an idempotency key


class Census(NamedTuple):
    counts: Counts
    workers: list[WorkerStatus]
    counters: dict[str, int]


class Store:
    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        self._scripts: dict[str, AsyncScript] = {}

    async def submit(
        self, submission: Submission, submitter: str, idempotency: str, most_queued: int
    ) -> tuple[Outcome, Stored]:
        """Durable, and whole or not at all, by the time that it returns."""
        kind, orders, label, fingerprint = submission
        new = _new_id(kind)
        args: list[Any] = [new, FORMAT, submitter, idempotency, fingerprint, most_queued, _optional(label)]
        for order in orders:
            args += [new if kind == "job" else _new_id("job"), _optional(order.label), *order[1:]]
        outcome, record = await self._run("submit", args)
        return outcome, _pairs(record)

    async def get(self, kind: Kind, id: str) -> Stored:
        """Empty if there is none."""
        stored: Any = await self.redis.hgetall(f"hrr:{kind}:{id}")
        return dict(stored)

    async def request(self, job_id: str) -> str | None:
        text: Any = await self.redis.get(f"hrr:request:{job_id}")
        return None if text is None else str(text)

    async def cancel(self, kind: Kind, id: str) -> Stored:
        return _pairs(await self._run("cancel", [id])) if id.startswith(f"{kind}_") else {}

    async def jobs(self, filters: dict[str, str | None], cursor: str | None, limit: int) -> JobPage:
        """`filters` may name a status, a label and a batch."""
        indexes = [f"hrr:jobs:{name}:{value}" for name, value in filters.items() if value is not None]
        rows, following = await self._page(indexes or ["hrr:jobs"], JOB_SUMMARY_FIELDS, cursor, limit)
        return JobPage(jobs=[read_job_summary(row) for row in rows], next_cursor=following)

    async def batches(self, cursor: str | None, limit: int) -> BatchPage:
        rows, following = await self._page(["hrr:batches"], BATCH_SUMMARY_FIELDS, cursor, limit)
        return BatchPage(batches=[read_batch_summary(row) for row in rows], next_cursor=following)

    async def census(self) -> Census:
        counts, workers, counters = await self._run("census", [status.value for status in Status])
        return Census(
            Counts(**{status.value: count for status, count in zip(Status, counts, strict=True)}),
            [WorkerStatus(name=name, host=host, job=job or None) for name, host, job in sorted(workers)],
            {name: int(count) for name, count in _pairs(counters).items()},
        )

    async def probe(self) -> None:
        """Raises what a submission would raise now."""
        await self._run("probe")

    async def recover(self) -> list[str]:
        """Hands on the jobs of lost workers, and returns their ids."""
        return list(await self._run("recover"))

    async def purge(self, retention_seconds: float) -> int:
        """Deletes up to a few thousand jobs that are past their retention, and returns how many."""
        return int(await self._run("purge", [int(retention_seconds * 1000)]))

    async def _page(
        self, indexes: list[str], fields: Sequence[str], cursor: str | None, limit: int
    ) -> tuple[list[Stored], str | None]:
        following, rows = await self._run("page", [cursor or "+inf", limit, *fields], indexes)
        named = (zip(fields, row, strict=True) for row in rows)
        return [{name: value for name, value in row if value is not None} for row in named], following or None

    async def _run(self, name: str, args: Sequence[Any] = (), keys: Sequence[str] = ()) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(scripts.source(name))
        return await self._scripts[name](keys, args)


def _new_id(kind: Kind) -> str:
    return f"{kind}_{secrets.token_hex(10)}"


def _optional(label: str | None) -> str:
    return "" if label is None else f"={label}"


def _pairs(flat: list[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
