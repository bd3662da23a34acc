"""Starts the service's processes, restarts any that dies, and stops them in order."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import FrameType

from worker.lifetime import PARENT_VARIABLE, ask_kernel_to_kill_with_parent

POLL_SECONDS = 0.1
STEADY_SECONDS = 10  # A process that lived this long is restarted at once.
LONGEST_DELAY_SECONDS = 5

log = logging.getLogger(__name__)


@dataclass
class Child:
    role: str
    command: Sequence[str] | Callable[[], Sequence[str]]
    environment: Mapping[str, str] = field(default_factory=dict)
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0
    restart_at: float = 0
    delay: float = 0

    def start(self) -> None:
        self.started_at = time.monotonic()
        self.process = subprocess.Popen(
            self.command() if callable(self.command) else self.command,
            # The safe path keeps a folder named `app` or `worker` in the working directory from being imported.
            env={**os.environ, **self.environment, PARENT_VARIABLE: str(os.getpid()), "PYTHONSAFEPATH": "1"},
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,  # Ctrl-C reaches only the supervisor, which knows the order.
            preexec_fn=ask_kernel_to_kill_with_parent,
        )
        log.info("process started", extra={"role": self.role, "child_pid": self.process.pid})

    def tend(self) -> None:
        now = time.monotonic()
        if self.process is None:
            if now >= self.restart_at:
                self.start()
        elif (status := self.process.poll()) is not None:
            steady = now - self.started_at > STEADY_SECONDS
            self.delay = 0 if steady else min(max(2 * self.delay, 0.25), LONGEST_DELAY_SECONDS)
            self.process = None
            self.restart_at = now + self.delay
            log.error("process died; restarting it", extra={"role": self.role, "exit_status": status})


class Supervisor:
    """A context manager, whose exit leaves no child running."""

    def __init__(self, patience_seconds: float) -> None:
        self._stages: list[Sequence[Child]] = []
        self._patience = patience_seconds
        self.stopping = False

    def __enter__(self) -> "Supervisor":
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(signal.SIGHUP, self._on_signal)
        return self

    def __exit__(self, *exception: object) -> None:
        for stage in reversed(self._stages):
            self._stop([child.process for child in stage if child.process])

    def start(self, *children: Child) -> None:
        """These will be stopped together, before any that were started earlier."""
        self._stages.append(children)
        for child in children:
            child.start()

    def run(self, *chores: Callable[[], None]) -> None:
        """Tends the children and does the chores, ten times a second. Returns at SIGINT, SIGTERM or SIGHUP."""
        while not self.stopping:
            for chore in chores:
                chore()
            for stage in self._stages:
                for child in stage:
                    child.tend()
            time.sleep(POLL_SECONDS)
        log.info("stopping")

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self.stopping = True

    def _stop(self, processes: list[subprocess.Popen[bytes]]) -> None:
        deadline = time.monotonic() + self._patience
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
