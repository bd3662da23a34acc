"""A column that says how long each period is, beside a column that gives only its first day."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from app.curves.cells import Cell, as_text
from app.curves.options import quote
from app.curves.periods import day_of, possible_days
from app.curves.products import MONDAY, SATURDAY, months_from
from app.curves.table import Entry, Table
from solver.curves import period_key

_MONTHS = {"month": 1, "monat": 1, "quarter": 3, "quartal": 3, "season": 6, "year": 12, "jahr": 12, "cal": 12}
_MONTHS |= {"1m": 1, "3m": 3, "6m": 6, "12m": 12, "1y": 12}
_DAYS = {"day": (1, None), "dai": (1, None), "weekend": (2, SATURDAY), "week": (7, MONDAY)}  # and the first weekday


def with_tenors(table: Table, notes: list[str]) -> Table:
    """The table with each period in full, if every row has a word such as Quarter and a date that can start one."""
    if not all(day_of(entry.period) for entry in table.entries):
        return table
    for column in range(len(table.entries[0].row.cells)):
        if entries := _whole_periods(table.entries, column):
            name = quote(table.header.choice(column))
            notes.append(f"Each date was read as its period's first day, and column {name} as its length.")
            return table._replace(entries=entries, roles=table.roles._replace(dated=table.roles.dated | {column}))
    return table


def _whole_periods(entries: Sequence[Entry], column: int) -> list[Entry]:
    found = []
    for entry in entries:
        keys = {key for day in possible_days(entry.cell) if (key := _key(day, entry.row.at(column)))}
        if not keys:
            return []
        # A single day stays a date, for the rest of the column to settle the order of its day and month.
        found.append(entry._replace(period=keys.pop()) if len(keys) == 1 else entry)
    only_days = all(_name(entry.row.at(column)) in ("day", "dai") for entry in entries)
    return [] if only_days else found


def _name(tenor: Cell) -> str:
    """The word without the ending of Monthly or Months."""
    return re.sub(r"(ly|s)$", "", as_text(tenor).lower())


def _key(first: date, tenor: Cell) -> str | None:
    name = _name(tenor)
    if name in _MONTHS:
        fits = first.day == 1 and (_MONTHS[name] == 1 or first.month % 3 == 1)
        return period_key(*months_from(first.year, first.month, _MONTHS[name])) if fits else None
    if name in _DAYS and _DAYS[name][1] in (None, first.weekday()):
        return period_key(first, first + timedelta(_DAYS[name][0] - 1))
    return None
