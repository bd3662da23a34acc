"""The tables of a deal as it is held, as sheets, with the market's units in their headings."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hrr_desk.reports.workbooks.periods import first_day, period_name
from hrr_desk.reports.workbooks.sheets import Workbook, heading, period
from hrr_wire.position import HeldResult, action_of, hedge_side, side_of
from hrr_wire.tables import Table, tables

_MONEY = ("cash", "lower", "upper", "low", "high")
_BANKS = ("make_up", "carry_forward")
_PRICES = ("price", "expected", "act")
_LATER_PRICES = {"orders": "stay as quoted", "decision": "move with this price"}


class Units(NamedTuple):
    currency: str | None
    volume: str | None

    def of(self, table: str, column: str) -> str | None:
        if column in ("load", "hours", "megawatts"):
            return None
        if column.startswith(_BANKS):
            return self.volume
        first = column.partition("_")[0]
        if first in ("volume", "level") or (table.endswith("deltas") and column not in ("key", "to_hedge")):
            return self.volume
        if first in _PRICES:
            return f"{self.currency}/{self.volume}" if self.currency and self.volume else self.currency
        return self.currency if first in _MONEY else "years" if column == "time" else None


class DealRows(NamedTuple):
    deal: str
    quantity: float
    units: Units
    rows: Table


def held_tables(held: HeldResult, contract_type: str) -> dict[str, Table]:
    """Gives the tables with what the deal's page says in words: the trade for each delta, and each decision."""
    found = tables(held)
    if quotes := found.get("quote_deltas"):
        quotes.sort(key=lambda row: first_day(row["key"]))
        found["quote_deltas"] = [row | {"key": period_name(row["key"])} for row in quotes]
    for name in found.keys() & {"deltas", "daily_deltas", "quote_deltas"}:
        largest = max(abs(row["value"]) for row in found[name])
        for row in found[name]:
            row["to_hedge"] = hedge_side(row["value"], largest)
            row["amount"] = abs(row["value"])
    if held.decision:
        day = held.decision.model_dump(mode="json", include={"date", "start", "time", "expected_price"})
        for name in found.keys() & _LATER_PRICES.keys():
            for row in found[name]:
                row["action"] = action_of(row["volume"], held.quantity, contract_type)
                row |= day | {"later_prices": _LATER_PRICES[name]}
    for row in found.get("plan", ()):
        row["action"] = action_of(row["volume"], held.quantity, contract_type)
    for row in found.get("triggers", ()):
        row["later_prices"] = _LATER_PRICES["decision"]
    return dict(sorted(found.items(), key=lambda table: table[0] != "orders"))


def add_result_table(book: Workbook, name: str, table: Table, units: Units) -> None:
    columns = _columns([table])
    headings = [heading(column, units.of(name, column)) for column in columns]
    book.add_table(heading(name), headings, _rows(name, table, columns))


def add_stacked_table(book: Workbook, name: str, stack: Sequence[DealRows]) -> None:
    """One table of many deals, each row under its deal's name. Their units may differ, so those are columns."""
    columns = _columns([table.rows for table in stack])
    rows = (
        [table.deal, *row, *table.units, side_of(table.quantity)]
        for table in stack
        for row in _rows(name, table.rows, columns)
    )
    headings = ["Deal", *map(heading, columns), "Currency", "Unit", "Position"]
    book.add_table(f"{heading(name)} by deal", headings, rows)


def _columns(stack: Sequence[Table]) -> list[str]:
    """Those that hold anything, with the date first, where it stays in view."""
    names = dict.fromkeys(name for table in stack for row in table for name in row)
    filled = {name for table in stack for row in table for name, cell in row.items() if cell is not None}
    return sorted((name for name in names if name in filled), key=lambda name: name != "date")


def _rows(name: str, table: Table, columns: Sequence[str]) -> Iterator[list[Any]]:
    dated = ("date",) if name == "quote_deltas" else ("date", "key")  # A quote's key is a product's name.
    return ([period(row.get(column)) if column in dated else row.get(column) for column in columns] for row in table)
