"""Finds the curve among a sheet's rows: the header, the column of periods and the column of prices."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.curves.cells import Cell, Row, tidy
from app.curves.dates import PeriodCell
from app.curves.numbers import is_number
from app.curves.options import CurveFileError, ReadOptions, quote, row_ranges, rows_named
from app.curves.periods import is_period, read_period

SAMPLE_ROWS = 200  # the table must begin within these
PERIOD_FORMS = "such as 2027-10, Oct-27, Q4-27, Cal-28, Win-27 or 2027-10-15"
_SUMMARY = re.compile(r"#.*|(grand |sub)?(total|sum|summe|average|avg|mean|min|max):?", re.IGNORECASE)


class Table(NamedTuple):
    periods: list[PeriodCell]
    prices: list[tuple[int, Cell]]  # by row number


class _Header(NamedTuple):
    rows: Sequence[Row]  # a name, and perhaps a unit below it

    def names(self, column: int) -> list[str]:
        return [str(row.at(column)) for row in self.rows if row.at(column) != ""]

    def matching(self, wanted: str, width: int) -> list[int]:
        wanted = tidy(wanted).casefold()
        named = [column for column in range(width) if wanted in map(str.casefold, self.names(column))]
        return named or [column for column in range(width) if wanted == str(column + 1)]

    def choice(self, column: int) -> str:
        """What an option should be set to, to pick this column and no other."""
        width = max((len(row.cells) for row in self.rows), default=0)
        usable = (name for name in reversed(self.names(column)) if name.isprintable() and len(name) <= 60)
        return next((name for name in usable if self.matching(name, width) == [column]), str(column + 1))

    def pick(self, option: str, wanted: str, candidates: Sequence[int], width: int) -> int:
        found = self.matching(wanted, width)
        if len(found) != 1:
            cause = f"{'several columns are' if found else 'no column is'} named {quote(wanted)}"
            raise CurveFileError(cause, option=option, choices=[self.choice(column) for column in candidates])
        return found[0]

    def ask(self, option: str, holding: str, candidates: Sequence[int], row: int) -> CurveFileError:
        choices = [self.choice(column) for column in candidates[:50]]
        return CurveFileError(f"{len(candidates)} columns hold {holding}", row, option, choices)


def holds_a_curve(rows: Sequence[Row]) -> bool:
    return bool(_period_columns(rows[:SAMPLE_ROWS]))


def find_table(rows: Sequence[Row], options: ReadOptions, notes: list[str]) -> Table:
    candidates = _period_columns(rows[:SAMPLE_ROWS])
    if not candidates:
        raise _no_table(rows[:SAMPLE_ROWS])
    start = _first_row_of_body(rows, candidates[0])
    header = _Header([row for row in rows[:start] if len(row.cells) > 1][-3:])
    width = max(len(row.cells) for row in rows)
    if options.period_column:
        period_column = header.pick("period_column", options.period_column, candidates, width)
    elif len(candidates) > 1:
        raise header.ask("period_column", "periods", candidates, rows[start].number)
    else:
        period_column = candidates[0]
    if start:
        notes.append(f"Read as title or header: {rows_named([row.number for row in rows[:start]])}.")
    body = _body(rows[start:], period_column, options, notes)
    price_column = _price_column([row for row, _ in body], header, {period_column, *candidates}, options, width)
    unpriced = [row for row, _ in body if not is_number(row.at(price_column))]
    if unpriced:
        cell = unpriced[0].at(price_column)
        cause = "the price is missing" if cell == "" else f"the price {quote(cell)} is not a number"
        raise _skippable(cause, unpriced, options)
    used = {column for row, _ in body for column, cell in enumerate(row.cells) if cell != ""}
    if len(used) > 2:
        periods, prices = quote(header.choice(period_column)), quote(header.choice(price_column))
        notes.append(f"Periods are from column {periods} and prices from column {prices}; no other was used.")
    return Table([period for _, period in body], [(row.number, row.at(price_column)) for row, _ in body])


def _period_columns(rows: Sequence[Row]) -> list[int]:
    found: dict[int, list[Cell]] = {}
    for row in rows:
        numbers = {column for column, cell in enumerate(row.cells) if is_number(cell)}
        for column, cell in enumerate(row.cells):
            if len(numbers) > (column in numbers) and is_period(cell):
                found.setdefault(column, []).append(cell)
    most = max(map(len, found.values()), default=0)
    columns = [column for column in sorted(found) if 2 * len(found[column]) > most]
    # A column that repeats one date is the trade date. One of bare numbers is more likely prices or volumes.
    columns = [column for column in columns if len(set(found[column])) > 1] or columns
    return [column for column in columns if not all(map(is_number, found[column]))] or columns


def _no_table(rows: Sequence[Row]) -> CurveFileError:
    if not rows:
        return CurveFileError("the file is empty")
    for row in rows:
        if sum(is_period(cell) and not is_number(cell) for cell in row.cells) > 2:
            return CurveFileError("the periods run across the row; put them down one column instead", row.number)
    for row in rows:
        first, *others = row.filled()
        if is_period(first) and not is_number(first):
            return CurveFileError(f"{quote(first)} has no price beside it", row.number)
        if any(map(is_number, others)):
            return CurveFileError(_not_a_period(first), row.number)
    return CurveFileError(f"no row has a period ({PERIOD_FORMS}) beside a price")


def _not_a_period(cell: Cell) -> str:
    if re.fullmatch(r"[0-9]{1,2}[-. ]+[a-z]{3}", str(cell), re.IGNORECASE):
        return f"{quote(cell)} has no year: Excel can take Oct-27 for 27 October, so type such a month as Oct-2027"
    return f"{quote(cell)} is not a period {PERIOD_FORMS}"


def _is_priced(row: Row, period_column: int) -> bool:
    return any(is_number(cell) for column, cell in enumerate(row.cells) if column != period_column)


def _first_row_of_body(rows: Sequence[Row], period_column: int) -> int:
    """Steps back from the first good row, so that a bad row above it is reported and not taken for a header."""
    start = next(i for i, row in enumerate(rows) if is_period(row.at(period_column)) and _is_priced(row, period_column))
    while start:
        above = rows[start - 1]
        unnamed_series = list(above.cells) == ["", "0"]  # the header that pandas writes for one
        if unnamed_series or not (is_period(above.at(period_column)) or _is_priced(above, period_column)):
            break
        start -= 1
    return start


def _body(
    rows: Sequence[Row], period_column: int, options: ReadOptions, notes: list[str]
) -> list[tuple[Row, PeriodCell]]:
    body, remarks, unreadable = [], [], []
    for row in rows:
        cell = row.at(period_column)
        if period := read_period(cell):
            body.append((row, PeriodCell(row.number, cell, period)))
        elif _SUMMARY.fullmatch(str(row.filled()[0])) or not _may_be_data(row, period_column):
            remarks.append(row.number)
        else:
            unreadable.append(row)
    if unreadable:
        cell = unreadable[0].at(period_column)
        cause = "the period is missing" if cell == "" else _not_a_period(cell)
        raise _skippable(cause, unreadable, options)
    if not body:
        raise CurveFileError(f"column {period_column + 1} holds no periods")
    if remarks:
        notes.append(f"Left out as remarks or totals: {rows_named(remarks)}.")
    return body


def _may_be_data(row: Row, period_column: int) -> bool:
    """Also true of a row typed with another separator than the rest, such as `Nov-27 32.1`."""
    words = re.split(r"[ ,;|]+", str(row.filled()[0]))
    return _is_priced(row, period_column) or any(is_period(" ".join(words[:count])) for count in (1, 2, 3))


def _skippable(cause: str, rows: Sequence[Row], options: ReadOptions) -> CurveFileError:
    more = f" ({len(rows):,} rows are like this)" if len(rows) > 1 else ""
    skip = ",".join(filter(None, (options.skip_rows, row_ranges([row.number for row in rows]))))
    return CurveFileError(cause + more, rows[0].number, "skip_rows", [skip])


def _price_column(rows: Sequence[Row], header: _Header, taken: set[int], options: ReadOptions, width: int) -> int:
    numeric: dict[int, int] = {}  # the first row in which each column has a number
    for row in rows:
        for column, cell in enumerate(row.cells):
            if column not in numeric and column not in taken and is_number(cell):
                numeric[column] = row.number
    candidates = sorted(numeric)
    if options.column:
        return header.pick("column", options.column, candidates, width)
    if not candidates:
        return max(taken)  # prices that could pass for periods, such as 3.2015
    if len(candidates) == 1:
        return candidates[0]
    if header.rows and header.names(candidates[-2]) and candidates[-1] == len(header.rows[-1].cells):
        cause = "it has a number beyond the header's last column; if a price holds a comma, put it in quotation marks"
        raise CurveFileError(cause, numeric[candidates[-1]], "column", [header.choice(c) for c in candidates[:50]])
    raise header.ask("column", "prices", candidates, numeric[candidates[1]])
