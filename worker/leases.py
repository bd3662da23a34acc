"""The job store as a worker uses it: a job is claimed, its lease renewed, and its outcome settled."""

import logging
import secrets
from collections.abc import Mapping
from itertools import chain
from typing import Any, Literal, NamedTuple

from redis import Redis

from worker import scripts
from worker.stored import FORMAT

log = logging.getLogger(__name__)


class Verdict(NamedTuple):
    kind: Literal["succeeded", "failed", "lost", "released"]
    payload: str | bytes = ""  # the packed result or answer, the failure as JSON, or how the job's process was lost
    summary: str = ""  # for lists
    holding: str = ""  # for a book's totals


class Portion(NamedTuple):
    """Which of a task's parts is to be run. The one after the last combines their answers."""

    number: int
    parts: int
    answers: list[bytes]  # packed and in order, for the one that combines them

    @property
    def combines(self) -> bool:
        return self.number == self.parts


class Lease(NamedTuple):
    """One attempt at one job, or at one part of a task. Each call may be repeated after a lost reply."""

    redis: Redis
    token: str
    queued_id: str  # the job's or the part's
    job_id: str  # the job's or the task's
    time_limit: float
    request: bytes  # empty if the worker said that it has it
    in_batch: bool
    portion: Portion | None  # None if all the work is to be done

    def renew(self, progress: str = "") -> bool:
        """False if the job was cancelled or handed on."""
        return bool(_run(self.redis, "renew", self.queued_id, self.token, progress))

    def settle(self, outcome: Verdict) -> bool:
        """False, with nothing stored, if the job was cancelled or handed on."""
        return bool(_run(self.redis, "settle", self.queued_id, self.token, FORMAT, *outcome))


def new_token() -> str:
    return secrets.token_hex(8)


def claim(redis: Redis, token: str, worker: str, wanted: Literal["any", "single"], known: str = "") -> Lease | None:
    """A lease on the job or part whose turn it is, if one waits. A repeat with the same token gives the same one.

    `known` is the id of a task whose request the worker has already.
    """
    reply = _run(redis, "claim", token, worker, wanted, known)
    if not reply:
        return None
    queued_id, job_id, time_limit, request, line, number, parts, numbered = reply
    answers = dict(zip(map(int, numbered[::2]), numbered[1::2], strict=True))
    portion = Portion(number, parts, [answers[place] for place in sorted(answers)]) if parts else None
    in_batch = line == b"batch"
    return Lease(redis, token, queued_id.decode(), job_id.decode(), float(time_limit), request, in_batch, portion)


def single_job_waits(redis: Redis) -> bool:
    return bool(redis.exists("hrr:turns:single"))


def sweep(redis: Redis) -> None:
    """Queues again each open job that no worker holds or would be given."""
    lost, found = _run(redis, "sweep")
    log_sweep([id.decode() for id in lost], found)


def log_sweep(lost: list[str], found: int) -> None:
    for job_id in lost:
        log.warning("job lost: its lease ran out", extra={"job_id": job_id})
    if found:
        log.warning("queued again: jobs were missing from the queue", extra={"jobs": found})


def register(redis: Redis, key: str, fields: Mapping[str, Any], seconds: int) -> None:
    _run(redis, "register", key, seconds, *chain(*fields.items()))


def _run(redis: Redis, name: str, *args: Any) -> Any:
    return redis.register_script(scripts.source(name))(args=args)
