"""The RQ worker. RQ supplies the work loop, the queue to wait on and the register of workers.

The job store holds the jobs' state and says whose turn it is. RQ's own job records are never read: they name code to
run, and nothing stops a worker that was given up for lost from overwriting one.
"""

import logging
import math
import multiprocessing.connection
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any, Literal, TypeVar

from redis import Redis, RedisError
from rq import Queue, Worker
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now
from rq.worker import WorkerStatus

from worker.attempt import RENEW_SECONDS, Attempt
from worker.horse import Horse
from worker.leases import Lease, Verdict, claim, new_token, register, single_job_waits, sweep
from worker.scripts import QUEUE_NAME
from worker.settings import Settings

HEARTBEAT_SECONDS = 1
REGISTRATION_SECONDS = 5
LONG_JOB_SECONDS = 2  # Once a batch's job has run for this long, a single job starts beside it.

log = logging.getLogger(__name__)
T = TypeVar("T")


class PricingWorker(Worker):
    def __init__(self, redis: Redis, settings: Settings) -> None:
        super().__init__([QUEUE_NAME], connection=redis, serializer=JSONSerializer, worker_ttl=REGISTRATION_SECONDS)
        self._settings = settings
        self._horse: Horse | None = None  # the one for the next job
        self._attempts: list[Attempt] = []  # at most one of a batch's job, and one of a single job
        self._token = new_token()
        self._last_beat = -math.inf
        self._leave_by = math.inf
        self._cut_off = False

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        self.set_state(WorkerStatus.IDLE)
        woken = False
        while not self._stop_requested:
            if not self._saddle().warm(None):
                continue
            self.heartbeat()
            if self._reach(lambda: self._start_next("any")):
                return Job(self._attempts[0].lease.job_id, self.connection), self.queues[0]
            self._saddle().rest()
            if woken or self._cut_off:  # A queue that holds another program's id would wake it again at once.
                time.sleep(RENEW_SECONDS)
            woken = not self._cut_off and self._await_queue()
        return None

    def execute_job(self, job: Job, queue: Queue) -> None:
        """Follows the job that was just started, and any that starts beside it, to the end."""
        self.set_state(WorkerStatus.BUSY)
        while self._attempts:
            multiprocessing.connection.wait([attempt.horse.fileno() for attempt in self._attempts], RENEW_SECONDS / 2)
            for attempt in list(self._attempts):
                if outcome := attempt.follow(leaving=time.monotonic() >= self._leave_by):
                    self._settle(attempt, outcome)
            if self._attempts:
                self.heartbeat()
                with suppress(RedisError):
                    self._let_single_job_in()

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Registers afresh each time, since the entry lapses while Redis is away. Also looks for lost jobs."""
        if time.monotonic() - self._last_beat < HEARTBEAT_SECONDS:
            return
        self._last_beat = time.monotonic()
        self.last_heartbeat = now()
        with suppress(RedisError):
            sweep(self.connection)
            self._register(REGISTRATION_SECONDS)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Only sets flags: RQ's handler raises, which could fall between a claim and the start of its job."""
        self._stop_requested = True
        self._leave_by = min(self._leave_by, time.monotonic() + self._settings.shutdown_grace_seconds)

    def bootstrap(self, *args: Any, **kwargs: Any) -> None:
        """Does not subscribe to RQ's commands: that takes a thread, and this process forks."""
        self.birth_date = self.last_heartbeat = now()
        log.info("worker ready", extra={"worker": self.name})

    def teardown(self) -> None:
        for horse in filter(None, [self._horse, *(attempt.horse for attempt in self._attempts)]):
            horse.kill()
        with suppress(RedisError):
            self._register(0)

    def set_state(self, state: str, pipeline: Any = None) -> None:
        """It goes out with the next heartbeat, as a write of its own would make each job wait for the disk."""
        self._state = state

    def check_for_suspension(self, burst: bool) -> None:
        """Not supported: `/readyz` would not know of it."""

    def run_maintenance_tasks(self) -> None:
        """`heartbeat` does this, without RQ's lock, which outlives a killed holder by a quarter of an hour."""

    def _set_ip_address(self, connection: Redis) -> None:
        """Asks nothing of Redis, which need not be up yet."""
        self.ip_address = "unknown"

    def _register(self, seconds: int) -> None:
        counts = {"successful_job_count": self.successful_job_count, "failed_job_count": self.failed_job_count}
        register(self.connection, self.key, self.serialize() | counts | {"state": self.get_state()}, seconds)

    def _await_queue(self) -> bool:
        """Whether RQ's queue came to hold an id within a heartbeat. The id stays where it is."""
        key = self.queues[0].key
        try:
            return self.connection.blmove(key, key, HEARTBEAT_SECONDS, "LEFT", "LEFT") is not None
        except RedisError:  # A full server refuses this, but the jobs that it accepted must still run.
            return True

    def _saddle(self) -> Horse:
        if self._horse is None or not self._horse.fit:
            if self._horse:
                self._horse.kill()
            self._horse = Horse(self._settings)
        return self._horse

    def _start_next(self, wanted: Literal["any", "single"]) -> bool:
        """Whether a job was waiting. The token changes only after a reply, so a claim is never lost with its reply."""
        horse = self._saddle()
        lease = claim(self.connection, self._token, self.name, wanted, horse.known_task)
        if lease:
            self._token = new_token()
            self._horse = None
            self._attempts.append(Attempt(lease, horse, self._settings.overrun_seconds))
            log.info("job started", extra=_named(lease) | {"worker": self.name, "job_pid": horse.pid})
        return lease is not None

    def _let_single_job_in(self) -> None:
        """Beside the batch's job and not in its place, or steady single jobs would keep a long one from ever ending."""
        first, *others = self._attempts
        may = not others and first.lease.in_batch and first.seconds > LONG_JOB_SECONDS and not self._stop_requested
        if may and single_job_waits(self.connection) and self._saddle().warm(0):
            self._start_next("single")

    def _settle(self, attempt: Attempt, outcome: Verdict) -> None:
        self._attempts.remove(attempt)
        if self._horse:
            self._horse.kill()
        self._horse = attempt.horse
        while (stored := self._reach(lambda: attempt.lease.settle(outcome))) is None:
            if time.monotonic() >= self._leave_by:
                break
            time.sleep(RENEW_SECONDS)
        fields = _named(attempt.lease) | {"seconds": round(attempt.seconds, 3)}
        if not stored:
            log.info("job dropped: it was cancelled or handed on", extra=fields)
        elif outcome.kind in ("failed", "lost"):
            self.failed_job_count += outcome.kind == "failed"
            log.warning(f"job {outcome.kind}", extra=fields | {"cause": outcome.payload})
        else:
            self.successful_job_count += outcome.kind == "succeeded"
            log.info(f"job {outcome.kind}", extra=fields)

    def _reach(self, call: Callable[[], T]) -> T | None:
        """The call's reply, or None if Redis did not answer. An outage is logged once."""
        try:
            reply = call()
        except RedisError as error:
            if not self._cut_off:
                log.warning("waiting for Redis", extra={"cause": error})
            self._cut_off = True
            return None
        self._cut_off = False
        return reply


def _named(lease: Lease) -> dict[str, Any]:
    """What a line of the log says that it is about."""
    return {"job_id": lease.job_id} | ({"part": lease.portion.number} if lease.portion else {})
