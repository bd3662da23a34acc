"""What the solver raises."""

from collections.abc import Sequence
from typing import NamedTuple


class Fault(NamedTuple):
    pointer: str  # a JSON pointer into the request
    detail: str


class SolverError(Exception):
    """A valid request could not be priced. The message says why."""


class InvalidRequest(SolverError, ValueError):
    """The request is wrong; `faults` names each field and cause."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "; ".join(f"{pointer or 'request'}: {detail}" for pointer, detail in self.faults)


def invalid(pointer: str, detail: str) -> InvalidRequest:
    return InvalidRequest([Fault(pointer, detail)])


def json_pointer(*steps: str | int) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def figure(value: float) -> str:
    """A number as a message shows it: 15,000 or 2,500.5."""
    return f"{value + 0.0:,.12g}"


def as_percentage(value: float) -> str:
    """The advice for a fraction that seems to be typed as a percentage."""
    return f"for {figure(value)}%, write {figure(value / 100)}"
