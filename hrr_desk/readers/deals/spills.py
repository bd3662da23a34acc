"""Finds numbers that a comma has split in two, as `10,000` is in a CSV file unless it is in quotes.

`30,500` may as well be a strike and a volume, so a pair of cells is doubted only when its row shows something more.
"""

import re
from collections.abc import Sequence

from hrr_desk.readers.curves.cells import Row, as_text
from hrr_desk.readers.curves.options import quote
from hrr_desk.readers.deals.entries import DealOptions, Entry
from hrr_desk.readers.deals.headings import is_free_text, plain
from hrr_desk.readers.deals.table import DealTable, ignored_headings

_THOUSANDS = re.compile(r"[-+(€$£ ]*[1-9][0-9]{0,2},[0-9]{3}(\.[0-9]+)?\)?")
_FRACTION = re.compile(r"[-+(€$£ ]*[0-9]+,[0-9]+%?\)?")
_LEADING_ZERO = re.compile(r"0[0-9]{2}(\.[0-9]+)?\)?")
_DIGITS = re.compile(r"[0-9]+(\.[0-9]+)?")


def check_spills(entries: Sequence[Entry], table: DealTable, options: DealOptions) -> None:
    """Gives a fault to each deal whose row has surely been moved along, and a warning to each whose row may have."""
    if table.sheet.separator != ",":
        return
    widths = table.sheet.widths
    usual_width = max(widths[table.header.number], min(widths[row.number] for row in table.rows))
    ignored = ignored_headings(options)
    headings = {at: as_text(cell) for at, cell in enumerate(table.header.cells)}
    left_out = [at for at, heading in headings.items() if at not in table.columns and plain(heading) not in ignored]
    for entry, row in zip(entries, table.rows, strict=True):
        thousands = _pairs(row, table, _THOUSANDS)
        pairs = thousands or _pairs(row, table, _FRACTION)
        numbered = [at for at in left_out if _DIGITS.fullmatch(as_text(row.at(at)))]
        remarks = [at for at in numbered if is_free_text(headings[at])]
        if padded := [at for at in thousands if _LEADING_ZERO.fullmatch(as_text(row.at(at + 1)))]:
            entry.faults.append(_doubt(row, table, padded[0], "no number begins with such a zero"))
        elif pairs and widths[row.number] > usual_width:
            entry.faults.append(_doubt(row, table, pairs[-1], "the row has more cells than there are headings"))
        elif thousands and remarks and thousands[0] < remarks[-1]:
            last = max(at for at in thousands if at < remarks[-1])
            entry.faults.append(_doubt(row, table, last, f"{quote(headings[remarks[-1]])} holds a bare number"))
        elif thousands and widths[row.number] > widths[table.header.number]:
            entry.warnings.append(_doubt(row, table, thousands[-1], "the row has more cells than there are headings"))
        elif spilt := [at for at in _pairs(row, table, _FRACTION) if at + 1 in numbered]:
            entry.warnings.append(_doubt(row, table, spilt[0], f"{quote(headings[spilt[0] + 1])} holds a bare number"))


def _joined(row: Row, at: int) -> str:
    return f"{row.at(at)},{row.at(at + 1)}"


def _pairs(row: Row, table: DealTable, number: re.Pattern[str]) -> list[int]:
    """Gives the places of the terms that make such a number together with the next cell."""
    terms = (at for at, column in table.columns.items() if column.path != ("label",))
    return [at for at in terms if number.fullmatch(_joined(row, at))]


def _doubt(row: Row, table: DealTable, at: int, reason: str) -> str:
    return (
        f"column {table.columns[at].heading!r}: {quote(_joined(row, at))} may be one number that has spilled into the "
        f"next column, since {reason}; put a number with a comma in quotes"
    )
