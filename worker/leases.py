"""The job store as a worker uses it: a job is claimed, its lease renewed, and its outcome settled."""

import secrets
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
        return self._redis.register_script(scripts.source(name))(args=[self.job_id, self._token, *args])


def recover(redis: Redis) -> list[str]:
    """Hands on the jobs of lost workers, and returns their ids."""
    lost: Any = redis.register_script(scripts.source("recover"))()
    return [id.decode() for id in lost]
