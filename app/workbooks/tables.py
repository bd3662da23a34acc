"""A result's tables as sheets, with the market's units in their headings."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from app.workbooks.sheets import Workbook, heading, period
from hrr_wire.tables import Table

_MONEY = ("cash", "lower", "upper", "low", "high")
_PRICES = ("price", "expected", "act")


class Units(NamedTuple):
    currency: str | None
    volume: str | None

    def of(self, table: str, column: str) -> str | None:
        first = column.partition("_")[0]
        if first in ("volume", "level") or (table.endswith("deltas") and column != "key"):
            return self.volume
        if first in _PRICES:
            return f"{self.currency}/{self.volume}" if self.currency and self.volume else self.currency
        return self.currency if first in _MONEY else "years" if column == "time" else None


def add_result_table(book: Workbook, name: str, table: Table, units: Units) -> None:
    columns = _columns([table])
    headings = [heading(column, units.of(name, column)) for column in columns]
    book.add_table(heading(name), headings, _rows(name, table, columns))


def add_stacked_table(book: Workbook, name: str, tables: Sequence[tuple[str, Units, Table]]) -> None:
    """One table of many deals, each row under its deal's name. Their units may differ, so those are columns."""
    columns = _columns([table for *_, table in tables])
    rows = ([deal, *row, *units] for deal, units, table in tables for row in _rows(name, table, columns))
    book.add_table(
        f"{heading(name)} by deal", ["Deal, for a quantity of one", *map(heading, columns), "Currency", "Unit"], rows
    )


def _columns(tables: Sequence[Table]) -> list[str]:
    """Those that hold anything, with the date first, where it stays in view."""
    names = dict.fromkeys(name for table in tables for row in table for name in row)
    filled = {name for table in tables for row in table for name, cell in row.items() if cell is not None}
    return sorted((name for name in names if name in filled), key=lambda name: name != "date")


def _rows(name: str, table: Table, columns: Sequence[str]) -> Iterator[list[Any]]:
    dated = ("date",) if name == "quote_deltas" else ("date", "key")  # A quote's key is a product's name.
    return ([period(row.get(column)) if column in dated else row.get(column) for column in columns] for row in table)
