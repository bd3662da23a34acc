"""What a kind of task supplies: its records and five plain functions, which know nothing of where they run."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel

from hrr_wire.records import TaskHead

Request = TypeVar("Request")
Part = TypeVar("Part")
Answer = TypeVar("Answer")


class Admission(NamedTuple):
    """What a check found out about a request that it accepts."""

    label: str | None
    seconds: float  # that one part, or the combining, may take; it stands for a job's `time_limit`
    result_numbers: int  # at most so many are in its result, and in its parts' answers together
    warnings: Sequence[str] = ()
    fields: Mapping[str, str] | None = None  # those that its kind's `summary` adds to `TaskHead`


def _unheard(share: float) -> None:
    """Takes a report that nobody asked for."""


class Means(NamedTuple):
    """What a part is given to work with."""

    threads: int | None = None  # None is every core.
    report: Callable[[float], None] = _unheard  # takes the share of the part that is done


@dataclass(frozen=True, kw_only=True)
class TaskKind(Generic[Request, Part, Answer]):
    name: str
    """It begins its tasks' ids, and with an s it is their route."""
    about: str
    """What submitting one does, as a sentence for the schema."""
    spec: type[BaseModel]
    """The body that is submitted."""
    example: Mapping[str, Any]
    record: type[TaskHead]
    """A task with its `result`."""
    summary: type[TaskHead] = TaskHead
    """A task in a list."""
    answer: type[Answer]
    """What `run` gives. It travels as JSON."""

    read: Callable[[Any], Request]
    """Makes a request of JSON data. A process does so once for all the parts that it runs."""
    check: Callable[[Request], Admission]
    """Raises `InvalidRequest` if the request cannot be served."""
    split: Callable[[Request], Sequence[Part]]
    """Gives the same parts in every process, since only their number is stored."""
    run: Callable[[Request, Part, Means], Answer]
    """May be repeated, and must leave the request as it is. If it raises, the task fails."""
    combine: Callable[[Request, list[Answer]], BaseModel]
    """Makes the result of the answers, which are in the order of their parts."""

    def __post_init__(self) -> None:
        if not re.fullmatch("[a-z]+", self.name) or self.name in ("job", "batch", "part"):
            raise ValueError(f"{self.name!r} cannot name a kind of task: it must be a new word, of small letters")


AnyKind = TaskKind[Any, Any, Any]
