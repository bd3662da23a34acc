"""The job store as the API uses it. `worker.leases` is the workers' side."""

import json
import secrets
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple

from redis.commands.core import AsyncScript

from hrr_wire.records import Counts, JobPage, Status, StoreUse, WorkerStatus
from worker import scripts
from worker.connection import AsyncConnection
from worker.leases import log_sweep
from worker.room import RECORD_BYTES, SMALLEST_RESULT_BYTES, StoreFull, store_use
from worker.stored import (
    BATCH_SUMMARY_FIELDS,
    FORMAT,
    JOB_SUMMARY_FIELDS,
    Stored,
    Task,
    read_job_summary,
    read_task,
    task_fields,
)

Kind = str  # "job", "batch", or the name of a kind of task
Reception = Literal["accepted", "replayed", "conflict", "queue_full"]
Deletion = Literal["deleted", "missing", "not_ended", "in_batch"]

REPLICA_WAIT_MS = 3000


class NotReplicated(Exception):
    """The primary has the submission, but a failover could still lose it."""


class Order(NamedTuple):
    """A checked request."""

    label: str | None
    contract_type: str
    model_type: str
    time_limit: float
    request: bytes
    warnings: str  # a JSON list, or empty
    result_bytes: int  # the most that its stored result will take
    deal: str = ""  # a job's main terms, as JSON


class Submission(NamedTuple):
    kind: Kind
    orders: list[Order]
    label: str | None = None  # a batch's
    fingerprint: str = ""  # of the content, when it comes with an idempotency key
    fields: Mapping[str, str] | None = None  # more for its record; `bulk` has it queue as a batch's jobs do

    @property
    def needed_bytes(self) -> int:
        """The room that it takes in the store once its jobs have ended."""
        return sum(map(len, (self.fields or {}).values())) + sum(
            RECORD_BYTES + len(order.request) + len(order.warnings) + order.result_bytes for order in self.orders
        )


class Census(NamedTuple):
    counts: Counts
    workers: list[WorkerStatus]
    counters: dict[str, int]
    use: StoreUse


class Store:
    def __init__(self, redis: AsyncConnection, min_replicas: int = 0) -> None:
        self.redis = redis
        self._min_replicas = min_replicas
        self._scripts: dict[str, AsyncScript] = {}

    async def submit(
        self, submission: Submission, submitter: str, idempotency: str, most_queued: int
    ) -> tuple[Reception, Stored]:
        """Durable, and whole or not at all, by the time that it returns. Raises `StoreFull` if it would not fit."""
        kind, orders, label, fingerprint, fields = submission
        new = _new_id(kind)
        needed = submission.needed_bytes
        args: list[Any] = [new, FORMAT, submitter, idempotency, fingerprint, most_queued, needed, _optional(label)]
        args.append(json.dumps(fields or {}))
        for order in orders:
            args += [_new_id("job") if kind == "batch" else new, _optional(order.label), *order[1:]]
        outcome, record = await (self._run_replicated if self._min_replicas else self._run)("submit", args)
        if outcome == "store_full":
            raise StoreFull(store_use(*record), needed)
        return outcome, _pairs(record)

    async def get(self, kind: Kind, id: str) -> Stored:
        """Empty if there is none."""
        return _pairs(await self._run("read", [id])) if id.startswith(f"{kind}_") else {}

    async def request(self, job_id: str) -> str | None:
        text: Any = await self.redis.get(f"hrr:request:{job_id}")
        return None if text is None else str(text)

    async def deals(self, job_ids: Sequence[str]) -> list[list[Any]]:
        """Each job's format, status, label, time limit and holding, as text, or False for what it lacks."""
        rows: list[list[Any]] = json.loads(await self._run("deals", job_ids))
        return rows

    async def cancel(self, kind: Kind, id: str) -> Stored:
        return _pairs(await self._run("cancel", [id])) if id.startswith(f"{kind}_") else {}

    async def delete(self, kind: Kind, id: str) -> Deletion:
        outcome: Deletion = await self._run("delete", [id]) if id.startswith(f"{kind}_") else "missing"
        return outcome

    async def jobs(self, filters: dict[str, str | None], cursor: str | None, limit: int) -> JobPage:
        """`filters` may name a status, a label and a batch."""
        indexes = [f"hrr:jobs:{name}:{value}" for name, value in filters.items() if value is not None]
        rows, following = await self._page(indexes or ["hrr:jobs"], JOB_SUMMARY_FIELDS, cursor, limit)
        return JobPage(jobs=[read_job_summary(row) for row in rows], next_cursor=following)

    async def batches(self, cursor: str | None, limit: int) -> tuple[list[Stored], str | None]:
        """A page of batches without their jobs' ids, and the next cursor."""
        return await self._page(["hrr:batches"], BATCH_SUMMARY_FIELDS, cursor, limit)

    async def tasks(
        self, kind: Kind, model: type[Task], cursor: str | None, limit: int
    ) -> tuple[list[Task], str | None]:
        """A page of one kind's tasks without their results, and the next cursor."""
        rows, following = await self._page([f"hrr:{kind}s"], task_fields(model), cursor, limit)
        return [read_task(model, row) for row in rows], following

    async def note(self, id: str, fields: Mapping[str, str]) -> None:
        """Adds fields to a record, unless it has been deleted."""
        await self._run("note", [id, *chain(*fields.items())])

    async def census(self) -> Census:
        counts, workers, counters, memory = await self._run("census", [status.value for status in Status])
        return Census(
            Counts(**{status.value: count for status, count in zip(Status, counts, strict=True)}),
            [WorkerStatus(name=name, host=host, job=job or None) for name, host, job in sorted(workers)],
            {name: int(count) for name, count in _pairs(counters).items()},
            store_use(*memory),
        )

    async def probe(self) -> None:
        """Raises what a submission would raise now."""
        use = store_use(*await self._run("probe"))
        needed = RECORD_BYTES + SMALLEST_RESULT_BYTES
        if use.limit_bytes and use.used_bytes + use.reserved_bytes + needed > use.limit_bytes:
            raise StoreFull(use, needed)

    async def sweep(self) -> None:
        """Queues again each open job that no worker holds or would be given."""
        log_sweep(*await self._run("sweep"))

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
        return await self._script(name)(keys, args)

    async def _run_replicated(self, name: str, args: Sequence[Any]) -> Any:
        async with self.redis.pipeline(transaction=False) as pipeline:  # WAIT counts for its own connection only.
            pipeline.script_load(self._script(name).script)
            pipeline.evalsha(self._script(name).sha, 0, *args)
            pipeline.wait(self._min_replicas, REPLICA_WAIT_MS)
            replies = await pipeline.execute(raise_on_error=False)  # Its own raising would quote the arguments.
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        if replies[2] < self._min_replicas:
            raise NotReplicated(f"{replies[2]} of the {self._min_replicas} replicas that HRR_MIN_REPLICAS asks for")
        return replies[1]

    def _script(self, name: str) -> AsyncScript:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(scripts.source(name))
        return self._scripts[name]


def _new_id(kind: Kind) -> str:
    return f"{kind}_{secrets.token_hex(10)}"


def _optional(label: str | None) -> str:
    return "" if label is None else f"={label}"


def _pairs(flat: list[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
