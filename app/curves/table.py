"""Finds the table among a sheet's rows: its header, its periods and its trade dates."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.curves.across import turned
from app.curves.cells import SAMPLE_ROWS, Cell, Row, is_summary
from app.curves.clock import hours_down
from app.curves.header import Header
from app.curves.joining import joined
from app.curves.numbers import is_number, is_price
from app.curves.options import CurveFileError, ReadOptions, quote, rows_named, skippable
from app.curves.periods import Period, Span, is_period, lacks_only_a_year, read_period
from app.curves.roles import Roles, assign_roles

PERIOD_FORMS = "such as 2027-10, Oct-27, Q4-27, Cal-28, Win-27 or 2027-10-15"


class Entry(NamedTuple):
    """A row of the table, and its period as it is written."""

    row: Row
    cell: Cell
    period: Period


class Table(NamedTuple):
    titles: Sequence[Row]  # everything above the first entry
    header: Header
    roles: Roles
    entries: list[Entry]
    across: bool  # whether the file has its periods across, so that many entries share one of its rows


def holds_a_curve(rows: Sequence[Row]) -> bool:
    try:
        sample = rows[:SAMPLE_ROWS]
        return bool(_period_columns(joined(turned(sample, ReadOptions(), []) or sample, [])[0]))
    except CurveFileError:
        return True  # a curve with a fault, which reading it will name


def find_table(rows: Sequence[Row], options: ReadOptions, notes: list[str]) -> Table:
    """Whatever the layout, the table has one entry for each period and trade date."""
    down = turned(rows, options, notes)
    down = hours_down(down or rows, notes) or down
    rows, moved = joined(down or rows, notes)
    candidates = _period_columns(rows)
    if not candidates:
        raise _no_table(rows[:SAMPLE_ROWS])
    start = _first_row_of_body(rows, candidates)
    header = Header.among(rows[:start])
    chosen = None
    if options.period_column:
        width = max(len(row.cells) for row in rows)
        chosen = header.pick("period_column", options.period_column, header.choices(candidates), width)
        chosen = moved.get(chosen, chosen)
    roles = assign_roles(rows[start:], header, candidates, chosen)
    if start:
        notes.append(f"Read as title or header: {rows_named([row.number for row in rows[:start]])}.")
    return Table(rows[:start], header, roles, _entries(rows[start:], roles, options, notes), down is not None)


def _period_columns(rows: Sequence[Row]) -> list[int]:
    """The columns that mostly hold periods beside a price."""
    found: dict[int, int] = {}
    for row in rows[:SAMPLE_ROWS]:
        prices = {column for column, cell in enumerate(row.cells) if is_price(cell)}
        for column, cell in enumerate(row.cells):
            if len(prices) > (column in prices) and is_period(cell):
                found[column] = found.get(column, 0) + 1
    most = max(found.values(), default=0)
    return [column for column in sorted(found) if 2 * found[column] > most]


def _no_table(rows: Sequence[Row]) -> CurveFileError:
    if not rows:
        return CurveFileError("the file is empty")
    for row in rows:
        first, *others = row.filled() or [""]
        if is_period(first) and not is_number(first):
            return CurveFileError(f"{quote(first)} has no price beside it", row.number)
        if any(map(is_number, others)):
            return CurveFileError(_not_a_period(first), row.number)
    return CurveFileError(f"no row has a period ({PERIOD_FORMS}) beside a price")


def _not_a_period(cell: Cell) -> str:
    if re.fullmatch(r"[0-9]{1,2}[-. ]+[a-z]{3}", str(cell), re.IGNORECASE):
        return f"{quote(cell)} has no year: Excel can take Oct-27 for 27 October, so type such a month as Oct-2027"
    if lacks_only_a_year(cell):
        return f"{quote(cell)} has no year"
    return f"{quote(cell)} is not a period {PERIOD_FORMS}"


def _is_priced(row: Row, period_column: int) -> bool:
    return any(is_price(cell) for column, cell in enumerate(row.cells) if column != period_column)


def _first_row_of_body(rows: Sequence[Row], columns: Sequence[int]) -> int:
    """Steps back from the first good row, so that a bad row above it is reported and not taken for a header."""
    start, column = next(
        (place, column)
        for place, row in enumerate(rows)
        for column in columns
        if is_period(row.at(column)) and _is_priced(row, column)
    )
    while start:
        above = rows[start - 1]
        unnamed_series = list(above.cells) == ["", "0"]  # the header that pandas writes for one
        if unnamed_series or not (is_period(above.at(column)) or _is_priced(above, column)):
            break
        start -= 1
    return start


def _entries(rows: Sequence[Row], roles: Roles, options: ReadOptions, notes: list[str]) -> list[Entry]:
    entries, remarks, unreadable = [], [], []
    for row in rows:
        cell = row.at(roles.period)
        period = read_period(cell)
        if period and roles.end is not None:
            end = read_period(row.at(roles.end))
            period, cell = (Span(period, end), cell) if end else (None, row.at(roles.end))
        if period:
            entries.append(Entry(row, cell, period))
        elif is_summary(row) or not _may_be_data(row, roles.period):
            remarks.append(row.number)
        else:
            unreadable.append((row.number, cell))
    if unreadable:
        cell = unreadable[0][1]
        cause = "the period is missing" if cell == "" else _not_a_period(cell)
        raise skippable(cause, [number for number, _ in unreadable], options)
    if not entries:
        raise CurveFileError(f"column {roles.period + 1} holds no periods")
    if remarks:
        notes.append(f"Left out as remarks or totals: {rows_named(remarks)}.")
    return entries


def _may_be_data(row: Row, period_column: int) -> bool:
    """Also true of a row typed with another separator than the rest, such as `Nov-27 32.1`."""
    words = re.split(r"[ ,;|]+", str(row.filled()[0]))
    starts = (" ".join(words[:count]) for count in (1, 2, 3))
    has_digits = any(map(str.isdigit, "".join(words)))  # "Weekend" alone is a section's title
    return _is_priced(row, period_column) or (has_digits and any(map(is_period, starts)))
