"""The day on which a file's prices were quoted."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from hrr_desk.readers.curves.dates import find_date_order, read_day
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions, quote, skippable
from hrr_desk.readers.curves.periods import day_of, days_in, read_period
from hrr_desk.readers.curves.preview import Notes
from hrr_desk.readers.curves.table import PeriodRow, Table

LATEST_DATES = 12  # that an error offers


def trade_cells(table: Table, entries: Sequence[PeriodRow], options: ReadOptions) -> list[PeriodRow]:
    """Each entry's trade date as it is written, if a column has them. One that is written once holds below it."""
    column = table.one("trade_date")
    if column is None:
        return []
    cells: list[PeriodRow] = []
    for entry in entries:
        cell = entry.row.at(column.index)
        if cells and cell in ("", cells[-1].cell):
            cells.append(cells[-1])
        elif day_of(period := read_period(cell)) and period:
            cells.append(PeriodRow(entry.row, cell, period))
        else:
            raise skippable(f"the trade date {quote(cell)} is not a date", [entry.row.number], options, len(entries))
    return cells


def day_above(table: Table, layout: Layout) -> date | None:
    """The date that heads the prices, or else the title's: its only one, or the only one that it calls traded."""
    headings = [name for column in table.having("price") for name in column.names]
    titles = [row.text() for row in table.titles]
    named = [title for title in titles if re.search(r"trad(e|ed|ing)\b", title, re.IGNORECASE)]
    for texts in (headings, named, titles):
        cells = [PeriodRow(table.body[0], text, day) for each in texts for text, day in days_in(each)]
        with suppress(CurveFileError):  # Its day and month may be either way round.
            own = layout.having(date_order=layout.date_order or find_date_order(cells, [], []))
            days = {read_day(cell, cell.period, own) for cell in cells}
            if days:
                return days.pop() if len(days) == 1 else None
    return None


def one_day(entries: list[PeriodRow], wanted: date | None, notes: Notes) -> list[PeriodRow]:
    """The entries of the trade date that was asked for, or of the only one."""
    rows = {entry.traded: entry.row.number for entry in reversed(entries) if entry.traded}
    if rows and (wanted not in rows if wanted else len(rows) > 1):
        latest = wanted or max(rows)
        nearest = sorted(sorted(rows, key=lambda day: abs(day - latest))[:LATEST_DATES], reverse=True)
        cause = f"the file has {len(rows):,} trade dates, from {min(rows)} to {max(rows)}"
        if wanted:
            cause = f"the file has no prices traded on {wanted}"
        raise CurveFileError(cause, rows[nearest[0]], "trade_date", list(map(str, nearest)))
    if len(rows) < 2:
        return entries
    notes.leave_out(f"they were not traded on {wanted}", [each.row.number for each in entries if each.traded != wanted])
    return [entry for entry in entries if entry.traded == wanted]
