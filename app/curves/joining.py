"""Joins a column of years and a column of months, quarters, seasons or weeks into one column of periods."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.curves import header as words
from app.curves.cells import SAMPLE_ROWS, Cell, Row, as_text
from app.curves.header import Header
from app.curves.numbers import is_number
from app.curves.options import CurveFileError
from app.curves.periods import is_period, is_year, lacks_only_a_year, read_period

# How a bare number is written with its year, by its column's heading.
_NUMBERED = ((words.MONTH, "{year}-{part}"), (words.QUARTER, "Q{part} {year}"), (words.WEEK, "Wk{part} {year}"))


class Parts(NamedTuple):
    """The columns that a period is spread over."""

    year: int
    part: int
    day: int | None
    numbered: str  # the form of a period whose part is a number
    start: int  # the place of the first row


def joined(rows: Sequence[Row], notes: list[str]) -> tuple[Sequence[Row], dict[int, int]]:
    """The rows with the whole period in the column of years, and that column by each one that was emptied."""
    parts = _find(rows[:SAMPLE_ROWS])
    if parts is None:
        return rows, {}
    emptied = [column for column in (parts.part, parts.day) if column is not None]
    numbers = " and ".join(str(column + 1) for column in sorted([parts.year, *emptied]))
    notes.append(f"Columns {numbers} were read together as the period.")
    result, year, previous = list(rows[: parts.start]), "", ""
    for row in rows[parts.start :]:
        own, part = _whole(row.at(parts.year)), _whole(row.at(parts.part))
        if _is_count(own, 99):
            own = str(2000 + int(own))
        if is_year(own):
            year, previous = own, ""
        elif own or not (lacks_only_a_year(part) or part.isdigit() or is_period(part)):
            result.append(row)
            continue
        period = _period(year, part, "" if parts.day is None else _whole(row.at(parts.day)), parts.numbered)
        # A year that is written once holds for the rows below it, but not once the months start again.
        key = str(read_period(period))
        if not own and len(key) == len(previous) and key < previous:
            period = part
        else:
            previous = key
        cells = [*row.cells, *[""] * (max(parts.year, *emptied) + 1 - len(row.cells))]
        cells[parts.year] = period
        result.append(Row(row.number, ["" if column in emptied else cell for column, cell in enumerate(cells)]))
    return result, dict.fromkeys(emptied, parts.year)


def _period(year: str, part: str, day: str, numbered: str) -> str:
    if part.isdigit() and len(part) <= 2:
        return f"{year}-{part}-{day}" if day else numbered.format(year=year, part=part)
    if is_period(part) and not lacks_only_a_year(part):
        return part
    return f"{day} {part} {year}".strip()


def _whole(cell: Cell) -> str:
    """The cell's text, without the .0 that pandas gives whole numbers in a column with blanks."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", as_text(cell))


def _is_count(cell: Cell, most: int) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,2}", text := _whole(cell))) and 1 <= int(text) <= most


def _find(rows: Sequence[Row]) -> Parts | None:
    """Looks at the first row that has a number beside a period or a part of one."""
    for start, row in enumerate(rows):
        if not any(map(is_number, row.cells)):
            continue
        header = Header.among(rows[:start])
        if len(row.filled()) < 3 and not _has_year_and_month(header, len(row.cells)):
            continue
        for year, cell in enumerate(row.cells):
            named = header.says(year, words.YEAR) or header.says(year, words.SHIFTED_YEAR)
            if (is_year(_whole(cell) if named else cell) or (named and _is_count(cell, 99))) and (
                parts := _beside(year, named, rows[start:], header)
            ):
                if header.says(year, words.SHIFTED_YEAR):
                    cause = "the years are not calendar years, so a month's own year is unknown; write it as Oct-27"
                    raise CurveFileError(cause, row.number)
                # Rows with no price yet belong to the table too.
                while start and is_year(_whole(rows[start - 1].at(year))):
                    start -= 1
                return parts._replace(start=start)
        if any(map(is_period, row.cells)):
            return None
    return None


def _has_year_and_month(header: Header, width: int) -> bool:
    return all(any(header.says(column, kind) for column in range(width)) for kind in (words.YEAR, words.MONTH))


def _beside(year: int, named: bool, rows: Sequence[Row], header: Header) -> Parts | None:
    """The parts that go with this column of years, which is `named` if its heading says so."""
    width = len(rows[0].cells)
    columns = sorted(set(range(width)) - {year}, key=lambda column: abs(column - year - 0.1))
    found = []
    for column in columns if named else [column for column in columns if abs(column - year) == 1]:
        cells = [cell for row in rows if (cell := row.at(column)) != "" and is_number(row.at(year))]
        form = next((form for kind, form in _NUMBERED if header.says(column, kind)), None)
        # With no heading, whole numbers up to 12 are months if the years repeat.
        if form is None and not header.names(column) and len({row.at(year) for row in rows}) < len(rows):
            form = _NUMBERED[0][1] if all(_is_count(cell, 12) for cell in cells) else None
        if form is None and named and header.says(column, words.DELIVERY) and not header.says(column, words.DAY):
            form = _months_or_quarters(cells, rows[0].number)
        if any(map(lacks_only_a_year, cells)) or (form and any(_is_count(cell, 53) for cell in cells)):
            found.append((column, form or "{part} {year}"))
    if not found:
        return None
    # Where there are both quarters and months, the months are the periods.
    part, numbered = next((each for each in found if header.says(each[0], words.MONTH)), found[0])
    days = (column for column in columns if header.says(column, words.DAY) and _is_count(rows[0].at(column), 31))
    return Parts(year, part, next((column for column in days if column != part), None), numbered, 0)


def _months_or_quarters(cells: Sequence[Cell], row: int) -> str | None:
    """The form of the numbers under a heading such as Period, which does not say what they count."""
    if not cells or not all(_is_count(cell, 12) for cell in cells):
        return None
    if all(_is_count(cell, 4) for cell in cells):
        raise CurveFileError("the periods beside the years may be months or quarters; head them Month or Quarter", row)
    return _NUMBERED[0][1]
