"""A deal as it was read, and the error that names every bad one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from hrr_desk.readers.curves.options import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Size, quote, quoted
from hrr_wire.limits import MAX_BATCH_JOBS

DEALS_SIZE = Size(MAX_FILE_BYTES, MAX_UNPACKED_BYTES, 2 * MAX_BATCH_JOBS, MAX_CELLS, "deals' sheet")

_NO_COLUMNS = {
    "": "",
    "/contract": "the terms",
    "/battery": "the battery",
    "/model": "the model",
    "/market": "the market",
    "/market/valuation_date": "the date",
    "/market/forward_curve": "the curve",
    "/market/quotes": "the curve",
}


class File(NamedTuple):
    name: str
    content: bytes


class DealOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    sheet: str | None = Field(default=None, min_length=1, max_length=200)
    """The name of the workbook's sheet of deals."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 03/04/2027."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: how to read 1,234 and 1.234."""
    ignore: str | None = Field(default=None, max_length=2_000)
    """The headings of columns that are no terms of a deal, parted by commas."""


@dataclass
class Entry:
    place: str  # its file, or its file and row
    request: dict[str, Any]
    headings: Mapping[str, str] = field(default_factory=dict)  # of its sheet, by the pointer that each column fills
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # about its row; the request's own come from the check
    unread: set[str] = field(default_factory=set)  # the pointers that are unfilled because of one of `faults`

    @property
    def name(self) -> str:
        label = self.request.get("label")
        return f"{self.place} ({label[:60]})" if isinstance(label, str) and label != self.place else self.place

    def refuse(self, pointer: str, detail: str) -> None:
        """Notes a fault, under the heading of the column that it came from, unless it only follows from an earlier."""
        if any(_is_within(unread, pointer) or _is_within(pointer, unread) for unread in self.unread):
            return
        where = self._where(pointer) if self.headings else pointer
        if pointer == "/model" and detail == "model is required":
            where = ""  # The words name the field already.
        self.faults.append(f"{where}: {detail}" if where else detail)

    def _where(self, pointer: str) -> str:
        """Says where a field is, in the words of a sheet."""
        if around := [start for start in self.headings if _is_within(pointer, start)]:
            return f"column {self.headings[max(around, key=len)]!r}"
        if pointer in _NO_COLUMNS:
            return _NO_COLUMNS[pointer]
        inside = list(dict.fromkeys(text for start, text in self.headings.items() if _is_within(start, pointer)))
        if inside:
            return f"column{'s' if inside[1:] else ''} {quoted(inside)}"
        if pointer == "/contract/schedule":
            return "no column is headed Delivery, or Start and End"
        if pointer.startswith(("/contract/", "/battery/")):
            words = pointer.split("/", 2)[2].removeprefix("schedule/").replace("/", " ").replace("_", " ")
            return f"no column is headed {quote(words.capitalize())}"
        return pointer  # into the file of a model or a curve


def _is_within(pointer: str, start: str) -> bool:
    return f"{pointer}/".startswith(f"{start}/")


class BadDeals(ValueError):
    """The book cannot be priced. Each of `faults` names a file or a row, a field and a cause."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__(faults)
        self.faults = list(faults)
