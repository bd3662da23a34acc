"""What a reply shows of the way in which a file was read."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from hrr_desk.readers.curves.layout import Role
from hrr_desk.readers.curves.options import row_ranges, rows_named

SHOWN = 5  # cells of each column, and prices at each end


class Quote(NamedTuple):
    """One price as it was read."""

    row: int
    traded: date | None
    key: str
    price: float
    minutes: int = 0  # the length of a period that is shorter than a day


class ShownColumn(BaseModel):
    name: str
    heading: str
    role: Role | None
    samples: list[str]


class ShownPrice(BaseModel):
    row: int
    trade_date: date | None
    period: str
    price: float


class LeftOut(BaseModel):
    cause: str
    count: int
    rows: str


class Preview(BaseModel):
    """The table's columns, the first and the last of its prices, and the rows that gave none."""

    columns: list[ShownColumn] = []
    count: int = 0
    first: list[ShownPrice] = []
    last: list[ShownPrice] = []
    left_out: list[LeftOut] = []


class Notes(list[str]):
    """Sentences on what was inferred, among which those on rows that were left out are also kept as data."""

    def __init__(self) -> None:
        self.left_out: list[LeftOut] = []

    def leave_out(self, cause: str, rows: Sequence[int]) -> None:
        if rows:
            self.append(f"Left out, as {cause}: {rows_named(rows)}.")
            self.left_out.append(LeftOut(cause=cause, count=len(set(rows)), rows=row_ranges(rows)))


def shown(quotes: Sequence[Quote]) -> list[ShownPrice]:
    return [ShownPrice(row=each.row, trade_date=each.traded, period=each.key, price=each.price) for each in quotes]
