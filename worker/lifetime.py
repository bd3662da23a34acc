"""Ties a process's life to its parent's, so that SIGKILL leaves no orphan to run a job a second time."""

import ctypes
import os
import signal
import sys
import threading
import time

PARENT_VARIABLE = "HRR_PARENT_PID"  # set by the supervisor, not by users

_PR_SET_PDEATHSIG = 1


def ask_kernel_to_kill_with_parent() -> bool:
    """Holds across exec. False where the kernel has no such service."""
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def die_with(parent: int) -> None:
    if not ask_kernel_to_kill_with_parent():
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    elif os.getppid() != parent:  # It died before the kernel was asked.
        os._exit(1)


def die_with_supervisor() -> None:
    if parent := os.environ.pop(PARENT_VARIABLE, None):
        die_with(int(parent))


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
