"""One deal of a book that has been valued."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hrr_wire.holding import Holding
from hrr_wire.result import Result


class BookDeal(NamedTuple):
    id: str
    request: Mapping[str, Any]  # with the book's defaults filled in
    status: str
    holding: Holding | None  # None if it has no price
    result: Result | None = None  # for its own tables
    notes: Sequence[str] = ()  # its warnings, or why it failed

    @property
    def name(self) -> str:
        return self.request.get("label") or self.id

    @property
    def quantity(self) -> float:
        return float(self.request.get("quantity", 1))

    @property
    def contract_type(self) -> str:
        return str(self.request["contract"]["type"])
