"""Prices many requests on all cores, with a process for each core."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

import solver
from hrr_wire import Result, SolverError
from solver.threads import usable_cores

MOST_PROCESSES = 60  # Windows waits on no more.
LOOK_SECONDS = 0.1  # A Ctrl-C that reaches another thread wakes no wait, so none may be endless.

Request = Mapping[str, Any]
Outcome = Result | str  # or why there is none


def price_all(requests: Sequence[Request]) -> Iterator[tuple[int, Outcome]]:
    """Each request's place and its outcome, as they end. One that fails, or kills its process, costs no other."""
    solver.warm_up()  # compiles once, for every process to load
    if len(requests) == 1:
        yield 0, _price(requests[0], None)
        return
    left, processes = dict(enumerate(requests)), min(usable_cores(), len(requests), MOST_PROCESSES)
    while left:
        try:
            for place, outcome in _in_pool(dict(left), processes):
                del left[place]
                yield place, outcome
        except BrokenProcessPool:
            # A single process takes them in order, which shows the one that it died of.
            if processes == 1:
                del left[place := min(left)]
                yield place, "the process that priced it died, most likely for lack of memory"
            processes = 1


def _in_pool(requests: Mapping[int, Request], processes: int) -> Iterator[tuple[int, Outcome]]:
    threads, others = max(usable_cores() // processes, 1), set(multiprocessing.active_children())
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    spawn = multiprocessing.get_context("spawn")
    with _ctrl_c_noted() as pressed, ProcessPoolExecutor(processes, spawn, _follow_parent) as pool:
        try:
            with _children_deaf():
                places = {pool.submit(_price, request, threads): place for place, request in requests.items()}
            for future in places:
                future.add_done_callback(ended.put)
            while places:
                if pressed:
                    raise KeyboardInterrupt
                with suppress(Empty):
                    future = ended.get(timeout=LOOK_SECONDS)
                    yield places.pop(future), future.result()
        except BaseException:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()  # A signal does not interrupt compiled code.
            raise


@contextmanager
def _ctrl_c_noted() -> Iterator[list[int]]:
    """Lists each Ctrl-C, and raises it after the block. Raised inside a pool's own code, it breaks the pool's end."""
    pressed: list[int] = []
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt


@contextmanager
def _children_deaf() -> Iterator[None]:
    """A process started in the block does not hear Ctrl-C while it loads, where it would print a traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends with it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _price(request: Request, threads: int | None) -> Outcome:
    try:
        return solver.price(request, threads=threads)
    except SolverError as error:
        return str(error)
    except MemoryError:
        return "out of memory; ask for fewer paths or a smaller basis"
    except Exception as error:
        return f"unexpected {type(error).__name__}: {error}"
