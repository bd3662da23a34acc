"""The RQ worker. RQ supplies the queue, the work loop and the register of workers; the job store holds the jobs' state.

RQ's own job records are not used: they name code to run, and nothing stops a worker that was given up for lost from
overwriting one.
"""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import Any, TypeVar

from redis import OutOfMemoryError, Redis, RedisError
from rq import Queue, Worker
from rq.exceptions import DequeueTimeout
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now
from rq.worker import WorkerStatus

from hrr_wire.records import FailureCode
from worker.horse import Horse, failed
from worker.leases import Claim, Lease, Outcome, dequeue_when_full, recover, register
from worker.scripts import QUEUE_NAME
from worker.settings import Settings

RENEW_SECONDS = 0.2  # also how soon a cancelled job stops, and how often progress is stored
HEARTBEAT_SECONDS = 1
REGISTRATION_SECONDS = 5
OVERRUN_FACTOR = 8  # of `time_limit`: greeks and rolling intrinsic may each take three times the pricing

log = logging.getLogger(__name__)
T = TypeVar("T")


class Ticket(Job):
    """A job's id and no more: no function, argument or callback is read from Redis."""

    def refresh(self) -> None:
        pass


class PricingWorker(Worker):
    def __init__(self, redis: Redis, settings: Settings) -> None:
        super().__init__(
            [QUEUE_NAME], connection=redis, job_class=Ticket, serializer=JSONSerializer, worker_ttl=REGISTRATION_SECONDS
        )
        self._settings = settings
        self._horse = Horse(settings)
        self._last_beat = -math.inf
        self._leave_by = math.inf
        self._cut_off = False

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        self.set_state(WorkerStatus.IDLE)
        while not self._stop_requested:
            self._saddle()
            self.heartbeat()
            with suppress(DequeueTimeout):
                return self._persist(self._dequeue)
        return None

    def execute_job(self, job: Job, queue: Queue) -> None:
        self.set_state(WorkerStatus.BUSY)
        self._saddle()
        lease = Lease(self.connection, job.id)
        claim = self._persist(lambda: lease.claim(self.name))
        if claim is None:
            return
        self._horse.start(job.id, claim.request)
        log.info("job started", extra={"job_id": job.id, "worker": self.name, "job_pid": self._horse.pid})
        started = time.monotonic()
        outcome = self._follow(lease, claim)
        stored = outcome is not None and self._persist(lambda: lease.settle(outcome))
        fields = {"job_id": job.id, "seconds": round(time.monotonic() - started, 3)}
        if outcome is None or not stored:
            log.info("job dropped: it was cancelled or handed on", extra=fields)
        elif outcome.kind in ("failed", "lost"):
            log.warning(f"job {outcome.kind}", extra=fields | {"cause": outcome.payload})
        else:
            log.info(f"job {outcome.kind}", extra=fields)

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Registers afresh each time, since the entry lapses while Redis is away. Also looks for lost jobs."""
        if time.monotonic() - self._last_beat < HEARTBEAT_SECONDS:
            return
        self._last_beat, self.last_heartbeat = time.monotonic(), now()
        with suppress(RedisError):
            for job_id in recover(self.connection):
                log.warning("job lost: its lease ran out", extra={"job_id": job_id})
            register(self.connection, self.key, self.serialize() | {"state": self.get_state()}, REGISTRATION_SECONDS)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Only sets flags: RQ's handler raises, which could fall between a dequeue and its claim."""
        self._stop_requested = True
        self._leave_by = min(self._leave_by, time.monotonic() + self._settings.shutdown_grace_seconds)

    def bootstrap(self, *args: Any, **kwargs: Any) -> None:
        """Does not subscribe to RQ's commands: that takes a thread, and this process forks."""
        self.birth_date = now()
        log.info("worker ready", extra={"worker": self.name})

    def teardown(self) -> None:
        self._horse.kill()
        with suppress(RedisError):
            self.register_death()  # type: ignore[no-untyped-call]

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

    def _dequeue(self) -> tuple[Job, Queue] | None:
        try:
            return Queue.dequeue_any(self.queues, HEARTBEAT_SECONDS, self.connection, Ticket, JSONSerializer)
        except OutOfMemoryError:  # A full server takes no new job, but those that it accepted must still run.
            if job_id := dequeue_when_full(self.connection):
                return Ticket(job_id, self.connection), self.queues[0]
            time.sleep(HEARTBEAT_SECONDS)
            raise DequeueTimeout from None

    def _saddle(self) -> None:
        if not self._horse.fit:
            self._horse.kill()
            self._horse = Horse(self._settings)

    def _follow(self, lease: Lease, claim: Claim) -> Outcome | None:
        """Waits for the horse and keeps the lease meanwhile. None if the job is no longer this worker's."""
        allowed = OVERRUN_FACTOR * claim.time_limit + self._settings.overrun_seconds
        started = renewed = time.monotonic()
        progress, held = "", True
        while held and time.monotonic() < min(started + allowed, self._leave_by):
            message = self._horse.listen(max(0, renewed + RENEW_SECONDS - time.monotonic()))
            if isinstance(message, Outcome):
                return message
            progress = message or progress
            if time.monotonic() >= renewed + RENEW_SECONDS:
                with suppress(RedisError):  # The job goes on; its result waits for Redis.
                    held, progress = lease.renew(progress), ""
                    self.heartbeat()
                renewed = time.monotonic()
        self._horse.kill()
        if not held:
            return None
        if self._stop_requested:
            return Outcome("released")
        detail = f"The job was stopped after {allowed:g} s, far past its time_limit of {claim.time_limit:g} s."
        return failed(FailureCode.TIMED_OUT, detail)

    def _persist(self, call: Callable[[], T]) -> T | None:
        """Repeats the call until Redis answers. None if the worker is told to stop first."""
        while True:
            try:
                reply = call()
            except RedisError as error:
                if not self._cut_off:
                    log.warning("waiting for Redis", extra={"cause": str(error)[:200]})
                self._cut_off = True
                if self._stop_requested and (call == self._dequeue or time.monotonic() >= self._leave_by):
                    return None
                time.sleep(RENEW_SECONDS)
            else:
                self._cut_off = False
                return reply
