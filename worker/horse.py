"""The process that prices: RQ's "work horse". It has no connection to Redis, and may be killed at any moment.

One horse takes job after job, since a fresh fork would fault in the solver's pages again for each.
"""

import json
import logging
import multiprocessing
import os
import resource
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import solver
from hrr_wire import Progress
from hrr_wire.records import Failure, FailureCode
from worker.leases import Lease, Portion, Verdict
from worker.lifetime import die_with
from worker.logs import log_as_json
from worker.settings import Settings
from worker.tasks import PartRunner, perform
from worker.warming import warm_up

RETIRING_GROWTH_BYTES = 256 * 2**20  # An allocator seldom gives memory back; an exit does.

log = logging.getLogger(__name__)


class Horse:
    """The worker's handle on that process."""

    def __init__(self, settings: Settings) -> None:
        context: Any = multiprocessing.get_context(settings.start_method)
        self._pipe, far_end = multiprocessing.Pipe()
        arguments = (far_end, os.getpid(), settings.threads, settings.start_method == "spawn", settings.log_level)
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        far_end.close()
        self._warm = False
        self._failed = False
        self._grown = False
        self._between_parts = False
        self.known_task = ""  # whose request it keeps

    def fileno(self) -> int:
        """Readable when `listen` has something to tell."""
        return self._pipe.fileno()

    def warm(self, timeout: float | None) -> bool:
        """Whether it can take a job, after a wait of at most `timeout`. A forked one can at once."""
        with suppress(EOFError, OSError):
            if not self._warm and self._pipe.poll(timeout):
                self._pipe.recv()
                self._warm = True
                log.info("job process ready", extra={"job_pid": self.pid})
        return self._warm

    @property
    def pid(self) -> int:
        return int(self._process.pid)

    @property
    def fit(self) -> bool:
        """One that has grown is kept while parts follow one another, as the growth may be their task's request."""
        spent = self._failed or (self._grown and not self._between_parts)
        return not spent and self._process.is_alive()

    def rest(self) -> None:
        """Tells it that no more work waits."""
        self._between_parts = False

    def start(self, lease: Lease) -> None:
        self._between_parts = lease.portion is not None and not lease.portion.combines
        if lease.portion:
            self.known_task = lease.job_id if self._between_parts else ""
        with suppress(OSError):  # If it has just died, `listen` says so.
            self._pipe.send((lease.job_id, lease.request, lease.portion))

    def listen(self) -> Verdict | str | None:
        """The job's outcome, its progress as JSON, or None if neither has come."""
        try:
            if not self._pipe.poll():
                return None
            received: tuple[Verdict | str, bool] = self._pipe.recv()
        except (EOFError, OSError):
            self.kill()
            code = self._process.exitcode
            cause = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            hint = ", as happens when a machine runs out of memory" if code == -signal.SIGKILL else ""
            return Verdict("lost", f"its process {cause}{hint}")
        message, self._grown = received
        self._failed = isinstance(message, Verdict) and message.kind != "succeeded"
        return message

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def failed(code: FailureCode, detail: str) -> Verdict:
    return Verdict("failed", Failure(code=code, detail=detail.encode(errors="replace").decode()).model_dump_json())


def _serve(pipe: Connection, parent: int, threads: int | None, cold: bool, log_level: str) -> None:
    die_with(parent)
    for number in (signal.SIGINT, signal.SIGTERM):  # The worker decides what becomes of the job.
        signal.signal(number, signal.SIG_IGN)
    if cold:
        log_as_json(log_level)
        warm_up()
    retiring_size = _peak_bytes() + RETIRING_GROWTH_BYTES
    parts = PartRunner(threads)

    def report(progress: Progress) -> None:
        pipe.send((progress.model_dump_json(), False))

    def work(job_id: str, request: bytes, portion: Portion | None) -> Verdict:
        if portion:
            return parts.perform(job_id, request, portion)
        return perform(job_id, json.loads(request), report, threads)

    with suppress(EOFError, BrokenPipeError):
        pipe.send(None)
        while True:
            outcome = _caught(work, *pipe.recv())
            pipe.send((outcome, _peak_bytes() > retiring_size))


def _caught(work: Callable[..., Verdict], job_id: str, *arguments: Any) -> Verdict:
    """The work's outcome, with whatever it raises as a failure."""
    try:
        return work(job_id, *arguments)
    except solver.InvalidRequest as error:
        return failed(FailureCode.INVALID_REQUEST, str(error))
    except solver.SolverError as error:
        return failed(FailureCode.SOLVER_ERROR, str(error))
    except MemoryError:
        return failed(FailureCode.OUT_OF_MEMORY, "The worker ran out of memory. Ask for fewer paths, or give it more.")
    except Exception as error:
        log.exception("the job met a defect", extra={"job_id": job_id})
        return failed(FailureCode.INTERNAL_ERROR, f"{type(error).__name__} in the worker. Its log has the traceback.")


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
