"""One job on one horse, as its worker follows it."""

import time
from contextlib import suppress

from redis import RedisError

from hrr_wire.records import FailureCode
from worker.horse import Horse, failed
from worker.leases import Lease, Verdict

RENEW_SECONDS = 0.2  # also how soon a cancelled job stops, and how often progress is stored
OVERRUN_FACTOR = (
    8  # of `time_limit`: the solver ends within twice that, so the rest is for a machine that is overloaded
)


class Attempt:
    def __init__(self, lease: Lease, horse: Horse, overrun_seconds: float) -> None:
        self.lease = lease
        self.horse = horse
        self._allowed = OVERRUN_FACTOR * lease.time_limit + overrun_seconds
        self._progress = ""
        horse.start(lease)
        self._started = self._renewed = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def follow(self, leaving: bool) -> Verdict | None:
        """Hears the horse and keeps the lease, without waiting. None while the job goes on."""
        while message := self.horse.listen():
            if isinstance(message, Verdict):
                return message
            self._progress = message
        if leaving or not self._keep_lease():
            self.horse.kill()
            return Verdict("released")  # The store ignores it if the job is no longer this worker's.
        if self.seconds > self._allowed:
            self.horse.kill()
            limits = f"{self._allowed:g} s, far past its time_limit of {self.lease.time_limit:g} s"
            return failed(FailureCode.TIMED_OUT, f"The job was stopped after {limits}.")
        return None

    def _keep_lease(self) -> bool:
        held = True
        if time.monotonic() >= self._renewed + RENEW_SECONDS:
            with suppress(RedisError):  # The job goes on; its result waits for Redis.
                held = self.lease.renew(self._progress)
                self._progress = ""
            self._renewed = time.monotonic()
        return held
