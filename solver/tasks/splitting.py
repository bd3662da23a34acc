"""A task as one process holds it: read and split once, and then run part by part."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, TypeAdapter

from solver.tasks.kind import AnyKind, Means


class SplitTask:
    """Answers are JSON even within one process, so the result is the same wherever the parts are run."""

    def __init__(self, kind: AnyKind, data: Any) -> None:
        self._kind = kind
        self._request = kind.read(data)
        self._parts = kind.split(self._request)
        self._answers: TypeAdapter[Any] = TypeAdapter(kind.answer)

    @property
    def size(self) -> int:
        return len(self._parts)

    def run(self, number: int, means: Means) -> bytes:
        """The answer of one part. They are numbered from 0."""
        return self._answers.dump_json(self._kind.run(self._request, self._parts[number], means), by_alias=True)

    def combine(self, answers: Sequence[bytes]) -> BaseModel:
        """The result, from every part's answer in order."""
        return self._kind.combine(self._request, [self._answers.validate_json(answer) for answer in answers])

    def run_whole(self, means: Means) -> BaseModel:
        """The result, with every part run here. `means.report` is given the share of the whole that is done."""
        answers: list[bytes] = []

        def report(share_of_part: float) -> None:
            means.report((len(answers) + share_of_part) / self.size)

        for number in range(self.size):
            answers.append(self.run(number, means._replace(report=report)))
            report(0)
        return self.combine(answers)
