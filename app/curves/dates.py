"""A column of periods as a curve's keys: what one date leaves open, the others may settle."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from app.curves.cells import Cell
from app.curves.numbers import is_number
from app.curves.options import CurveFileError, ReadOptions, quote
from app.curves.periods import NumericDate, Period

ORDERS = ("day-first", "month-first")


class PeriodCell(NamedTuple):
    row: int
    cell: Cell
    period: Period


def read_keys(column: Sequence[PeriodCell], options: ReadOptions, notes: list[str]) -> list[str]:
    order = options.date_order or _date_order(column, notes)
    periods = [_in_order(entry, order) for entry in column]
    for entry, period in zip(column, periods, strict=True):
        if isinstance(period, date) and is_number(entry.cell):
            shown = entry.cell if isinstance(entry.cell, str) else f"{entry.cell:.0f}"
            notes.append(f"Numbers were read as dates: {shown} is {period}.")
            break
    days = {period: entry for entry, period in zip(column, periods, strict=True) if isinstance(period, date)}
    months = _days_that_mean_months(days, options.first_of_month, notes)
    return [f"{period:%Y-%m}" if period in months else str(period) for period in periods]


def _in_order(entry: PeriodCell, order: str) -> str | date:
    if not isinstance(entry.period, NumericDate):
        return entry.period
    day = entry.period.day_first if order == "day-first" else entry.period.month_first
    if day is None:
        raise CurveFileError(f"{quote(entry.cell)} is no date when read {order}, as this column is", entry.row)
    return day


def _date_order(column: Sequence[PeriodCell], notes: list[str]) -> str:
    numeric = [(entry, entry.period) for entry in column if isinstance(entry.period, NumericDate)]
    for _, either in numeric:
        if not (either.day_first and either.month_first):
            return "day-first" if either.day_first else "month-first"
    open_to_doubt = [(entry, d) for entry, d in numeric if d.day_first != d.month_first]
    if not open_to_doubt:
        return "day-first"
    entry, either = open_to_doubt[0]
    if all(d.dotted for _, d in numeric):  # No locale writes month.day.year.
        notes.append(f"Dates such as {quote(entry.cell)} were read day-first, as is usual with dots.")
        return "day-first"
    day_first = _is_unbroken([d.day_first for _, d in numeric if d.day_first])
    if day_first == _is_unbroken([d.month_first for _, d in numeric if d.month_first]):
        cause = f"{quote(entry.cell)} may be {either.day_first} or {either.month_first}, and no other row settles it"
        raise CurveFileError(cause, entry.row, "date_order", ORDERS)
    order = "day-first" if day_first else "month-first"
    notes.append(f"Dates such as {quote(entry.cell)} were read {order}, as only then do they follow on without a gap.")
    return order


def _is_unbroken(days: Sequence[date]) -> bool:
    """Whether these are three or more successive days, or the firsts of successive months."""
    monthly = all(day.day == 1 for day in days)
    counts = [_month_count(day) if monthly else day.toordinal() for day in days]
    return len(days) >= 3 and {later - earlier for earlier, later in pairwise(counts)} in ({1}, {-1})


def _month_count(day: date) -> int:
    return 12 * day.year + day.month


def _days_that_mean_months(days: dict[date, PeriodCell], choice: str | None, notes: list[str]) -> set[date]:
    listed = Counter(map(_month_count, days))
    lone_firsts = sorted(day for day in days if day.day == 1 and listed[_month_count(day)] == 1)
    if choice == "day" or not lone_firsts:
        return set()
    if choice is None and len(lone_firsts) < len(days):
        if len(lone_firsts) == 1:  # a daily curve that happens to end on a first
            return set()
        first = days[lone_firsts[0]]
        cause = f"{quote(first.cell)} may be one day, like other rows, or its whole month"
        raise CurveFileError(cause, first.row, "first_of_month", ("month", "day"))
    notes.append("First-of-month dates were read as whole months; if they are single days, set first_of_month=day.")
    return set(lone_firsts)
