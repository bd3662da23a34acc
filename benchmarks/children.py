"""Calls functions in fresh processes, which may crash or overrun without ending the benchmark."""

import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from solver.threads import usable_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

MOST_AT_ONCE = 4


class NoAnswer(Exception):
    """The child crashed or overran. It takes no more calls."""


def _serve(pipe: Connection) -> None:
    while True:
        function, arguments = pipe.recv()
        pipe.send(function(*arguments))


class Child:
    def __enter__(self) -> Self:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def begin(self, function: Callable[..., object], *arguments: object) -> None:
        self._pipe.send((function, arguments))

    def answer(self, seconds: float | None = None) -> Any:
        if not self._pipe.poll(seconds):
            raise NoAnswer(f"stopped after {seconds:.3g} s")
        try:
            return self._pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            raise NoAnswer(f"crashed with exit code {self._process.exitcode}") from None

    def call(self, function: Callable[..., Value], *arguments: object, seconds: float | None = None) -> Value:
        self.begin(function, *arguments)
        value: Value = self.answer(seconds)
        return value


def each_in_a_fresh_process(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Several at once, so not for timing."""

    def one(item: Item) -> Value:
        with Child() as child:
            return child.call(function, item)

    with ThreadPoolExecutor(min(usable_cores(), MOST_AT_ONCE)) as threads:
        return list(threads.map(one, items))
