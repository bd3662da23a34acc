"""A comparison: why a deal or a book is worth something else than it was."""

from typing import Annotated, Literal

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import Spec
from hrr_wire.outputs import Record

StepName = Literal["time_and_position", "curve", "model", "rates", "terms"]

_Id = Annotated[str, Field(strict=True, min_length=1, max_length=80)]


class ComparisonRequest(Spec, serialize_by_alias=True):
    """Two jobs that have succeeded, or two batches that have ended."""

    from_: _Id = Field(alias="from")
    to: _Id
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None


class Step(Record):
    name: StepName
    value: float


class Change(Record):
    """In one currency, for the quantities held: from_value + change + new_value - ended_value + noise = to_value."""

    currency: str | None
    from_value: float | None
    to_value: float | None
    change: float | None
    """Of the deals on both sides, repriced on the same random numbers."""
    steps: list[Step]
    """They add up to `change`. One whose inputs did not change is exactly 0."""
    new_value: float | None
    ended_value: float | None
    noise: float | None
    """What the difference of the jobs' own prices has beyond `change`: their sampling errors and gaps."""
    cash: float | None = None
    """Received less paid for what flowed in between. Null unless that is known, as it is after a roll."""
    profit: float | None = None
    """to_value - from_value + cash."""


class DealChange(Change):
    label: str | None
    from_job: str
    to_job: str


class LoneDeal(Record):
    """A deal that is in one of the two books only."""

    label: str | None
    job: str
    currency: str | None
    value: float
    cash: float | None = None


class ComparisonResult(Change):
    """The figures are those of `totals` if that has one currency, and null if it has several or none."""

    totals: list[Change]
    deals: list[DealChange]
    new: list[LoneDeal]
    ended: list[LoneDeal]
    missing: list[str]
    """The jobs that have no price. Their deals are left out on both sides."""
    warnings: list[str]
