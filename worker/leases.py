"""The job store as a worker uses it: a job is claimed, its lease renewed, and its outcome settled."""

import secrets
from collections.abc import Mapping
from itertools import chain
from typing import Any, Literal, NamedTuple

from redis import Redis

from worker import scripts


class Outcome(NamedTuple):
    kind: Literal["succeeded", "failed", "lost", "released"]
    payload: str = ""  # the result or the failure as JSON, or how the job's process was lost
    summary: str = ""


class Claim(NamedTuple):
    time_limit: float
    request: bytes


class Lease:
    """One attempt at one job. Each call may be repeated after a lost reply."""

    def __init__(self, redis: Redis, job_id: str) -> None:
        self._redis = redis
        self.job_id = job_id
        self._token = secrets.token_hex(8)

    def claim(self, worker: str) -> Claim | None:
        """None if the job is no longer queued."""
        reply = self._run("claim", worker)
        return Claim(float(reply[0]), reply[1]) if reply else None

    def renew(self, progress: str = "") -> bool:
        """False if the job was cancelled or handed on."""
        return bool(self._run("renew", progress))

    def settle(self, outcome: Outcome) -> bool:
        """False, with nothing stored, if the job was cancelled or handed on."""
        return bool(self._run("settle", *outcome))

    def _run(self, name: str, *args: str) -> Any:
        return _run(self._redis, name, self.job_id, self._token, *args)


def recover(redis: Redis) -> list[str]:
    """Hands on the jobs of lost workers, and returns their ids."""
    return [id.decode() for id in _run(redis, "recover")]


def register(redis: Redis, key: str, fields: Mapping[str, Any], seconds: int) -> None:
    _run(redis, "register", key, seconds, *chain(*fields.items()))


def dequeue_when_full(redis: Redis) -> str | None:
    """The next job's id, without waiting for one."""
    id = _run(redis, "dequeue")
    return id.decode() if id else None


def _run(redis: Redis, name: str, *args: Any) -> Any:
    return redis.register_script(scripts.source(name))(args=args)
