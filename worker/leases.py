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


class Outcome(NamedTuple):
    kind: Literal["succeeded", "failed", "lost", "released"]
    payload: str | bytes = ""  # the packed result, the failure as JSON, or how the job's process was lost
    summary: str = ""  # for lists
    holding: str = ""  # for a book's totals


class Lease(NamedTuple):
    """One attempt at one job. Each call may be repeated after a lost reply."""

    redis: Redis
    token: str
    job_id: str
    time_limit: float
    request: bytes
    in_batch: bool

    def renew(self, progress: str = "") -> bool:
        """False if the job was cancelled or handed on."""
        return bool(_run(self.redis, "renew", self.job_id, self.token, progress))

    def settle(self, outcome: Outcome) -> bool:
        """False, with nothing stored, if the job was cancelled or handed on."""
        return bool(_run(self.redis, "settle", self.job_id, self.token, FORMAT, *outcome))


def new_token() -> str:
    return secrets.token_hex(8)


def claim(redis: Redis, token: str, worker: str, wanted: Literal["any", "single"]) -> Lease | None:
    """A lease on the job whose turn it is, if one waits. A repeat with the same token gives the same job."""
    reply = _run(redis, "claim", token, worker, wanted)
    return Lease(redis, token, reply[0].decode(), float(reply[1]), reply[2], reply[3] == b"batch") if reply else None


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
