"""Runs many pieces of work on all cores, with a process for each core."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from queue import Empty, SimpleQueue
from types import ModuleType
from typing import Any, TypeVar

import solver
from hrr_wire import SolverError
from hrr_wire.records import Failure, FailureCode
from solver.threads import usable_cores

MOST_PROCESSES = 60  # Windows waits on no more.
LOOK_SECONDS = 0.1  # A Ctrl-C that reaches another thread wakes no wait, so none may be endless.

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")
Work = Callable[[Piece, int | None], Answer]  # takes a piece, and the number of threads that it may use

_LOST = Failure(code=FailureCode.WORKER_LOST, detail="the process that priced it died, most likely for lack of memory")

_work: Work[Any, Any]  # In a pool's process, this is what it does with each piece.


def on_all_cores(
    work: Work[Piece, Answer], pieces: Sequence[Piece]
) -> Generator[tuple[int, Answer | Failure], None, None]:
    """Yields each piece's place and its answer, as they end. One that fails, or kills its process, costs no other.

    `work` is pickled once for each process, so it can keep what the pieces share. Closing the generator stops them.
    """
    if len(pieces) == 1:
        yield 0, _attempt(work, pieces[0], None)
        return
    left = dict(enumerate(pieces))
    processes = min(usable_cores(), len(pieces), MOST_PROCESSES)
    if left:
        solver.warm_up()  # It compiles once, for every process to load.
    while left:
        try:
            with closing(_in_pool(work, dict(left), processes)) as answers:
                for place, answer in answers:
                    del left[place]
                    yield place, answer
        except BrokenProcessPool:
            # A single process takes them in order, which shows the one that it died of.
            if processes == 1:
                fatal = min(left)
                del left[fatal]
                yield fatal, _LOST
            processes = 1


def failure_of(error: Exception) -> Failure:
    """Gives what the solver raised as a job's or a task's `error`."""
    match error:
        case solver.InvalidRequest():
            return Failure(code=FailureCode.INVALID_REQUEST, detail=str(error))
        case SolverError():
            return Failure(code=FailureCode.SOLVER_ERROR, detail=str(error))
        case MemoryError():
            advice = "ask for fewer paths or a smaller basis"
            return Failure(code=FailureCode.OUT_OF_MEMORY, detail=f"out of memory; {advice}")
    return Failure(code=FailureCode.INTERNAL_ERROR, detail=f"unexpected {type(error).__name__}: {error}")


def _in_pool(
    work: Work[Piece, Answer], pieces: Mapping[int, Piece], processes: int
) -> Generator[tuple[int, Answer | Failure], None, None]:
    threads = max(usable_cores() // processes, 1)
    strangers = set(multiprocessing.active_children())
    ended: SimpleQueue[Future[Any]] = SimpleQueue()
    spawn = multiprocessing.get_context("spawn")
    with _ctrl_c_noted() as pressed, ProcessPoolExecutor(processes, spawn, _begin, (work,)) as pool:
        try:
            with _children_deaf(), _script_hidden():
                places = {pool.submit(_do, piece, threads): place for place, piece in pieces.items()}
            for future in places:
                future.add_done_callback(ended.put)
            while places:
                if pressed:
                    raise KeyboardInterrupt
                with suppress(Empty):
                    future = ended.get(timeout=LOOK_SECONDS)
                    yield places.pop(future), future.result()
        except BaseException:
            for child in set(multiprocessing.active_children()) - strangers:
                child.kill()  # A signal does not interrupt compiled code.
            raise


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A process started in the block does not run the caller's script again, so that needs no `__main__` guard."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _ctrl_c_noted() -> Iterator[list[int]]:
    """Lists each Ctrl-C, and raises it after the block. Raised inside a pool's own code, it breaks the pool's end."""
    pressed: list[int] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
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


def _begin(work: Work[Any, Any]) -> None:
    """Starts a pool's process, which leaves Ctrl-C to its parent and ends with it."""
    global _work
    _work = work

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _do(piece: object, threads: int) -> Any:
    return _attempt(_work, piece, threads)


def _attempt(work: Work[Piece, Answer], piece: Piece, threads: int | None) -> Answer | Failure:
    try:
        return work(piece, threads)
    except Exception as error:
        return failure_of(error)
