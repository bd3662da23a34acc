"""Reads each row's period as it is written, from the columns whose roles say that they hold it."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from hrr_desk.readers.curves.cells import Cell, Row, as_text, is_summary
from hrr_desk.readers.curves.clock import PARTS_OF_AN_HOUR
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions, quote, skippable
from hrr_desk.readers.curves.periods import (
    Moment,
    Period,
    Span,
    day_of,
    hub_in,
    is_period,
    is_year,
    lacks_only_a_year,
    load_in,
    possible_days,
    read_period,
    start_of,
)
from hrr_desk.readers.curves.preview import Notes
from hrr_desk.readers.curves.products import MONDAY, SATURDAY, months_from
from hrr_desk.readers.curves.table import FIRSTS, Column, PeriodRow, Table, is_priced, not_a_period
from hrr_desk.readers.curves.times import clock_end, clock_minutes, hour_number
from solver.market.curves import period_key

_NUMBERED = {"month": "{year}-{part}", "quarter": "Q{part} {year}", "week": "Wk{part} {year}"}
_MONTHS = {"month": 1, "monat": 1, "quarter": 3, "quartal": 3, "season": 6, "year": 12, "jahr": 12, "cal": 12}
_MONTHS |= {"1m": 1, "3m": 3, "6m": 6, "12m": 12, "1y": 12}
_DAYS = {"day": (1, None), "dai": (1, None), "weekend": (2, SATURDAY), "week": (7, MONDAY)}  # and the first weekday


def read_entries(table: Table, options: ReadOptions, notes: Notes) -> list[PeriodRow]:
    first = table.one(*FIRSTS) or table.having("end")[0]
    end = table.one("end") if first.role != "end" and not table.one("hour") else None
    tenor = table.one("tenor")
    cells = _joined(table, first) if first.role == "year" else (row.at(first.index) for row in table.body)
    titles = [as_text(row.filled()[0]) for row in table.titles if row.filled()]
    section = next((title for title in reversed(titles) if hub_in(title) or load_in(title)), "")
    entries: list[PeriodRow] = []
    remarks, unreadable = [], []
    for row, cell in zip(table.body, cells, strict=True):
        if cell == "" and first.role == "date" and entries and is_priced(row, first.index) and not is_summary(row):
            cell = entries[-1].cell  # A date may be written once for all its hours.
        period = read_period(cell)
        if period and end:
            last = read_period(row.at(end.index))
            period, cell = (Span(period, last), cell) if last else (None, row.at(end.index))
        elif period and tenor:
            period = tenor_key(cell, row.at(tenor.index))
        if period:
            entries.append(PeriodRow(row, cell, period, section=section))
        elif is_summary(row) or not _may_be_data(row, first.index):
            remarks.append(row.number)
            title = as_text(row.filled()[0])
            section = title if (hub_in(title) or load_in(title)) and not is_summary(row) else section
        else:
            unreadable.append((row.number, cell))
    if unreadable:
        raise skippable(not_a_period(unreadable[0][1]), [row for row, _ in unreadable], options, len(table.data))
    if not entries:
        raise CurveFileError(f"column {quote(first.name)} holds no periods")
    notes.leave_out("they are remarks or totals", remarks)
    hour = table.one("hour")
    return _with_hours(entries, hour, table, options) if hour else _with_times(entries)


def _may_be_data(row: Row, period_column: int) -> bool:
    """Also true of a row typed with another separator than the rest, such as `Nov-27 32.1`."""
    words = re.split(r"[ ,;|]+", str(row.filled()[0]))
    starts = (" ".join(words[:count]) for count in (1, 2, 3))
    has_digits = any(map(str.isdigit, "".join(words)))  # "Weekend" alone is a section's title
    return is_priced(row, period_column) or (has_digits and any(map(is_period, starts)))


def _joined(table: Table, years: Column) -> Iterator[Cell]:
    """Each row's period in one cell. A year that is written once holds below it, until the months start again."""
    parts, days = table.having("month", "quarter", "week")[0], table.one("day")
    year, previous = "", ""
    for row in table.body:
        own, part = whole(row.at(years.index)), whole(row.at(parts.index))
        day = whole(row.at(days.index)) if days else ""
        if own:
            year = str(2000 + int(own)) if is_count(own, 99) else own
        if part.isdigit() and len(part) <= 2:
            cell = f"{year}-{part}-{day}" if day else _NUMBERED[str(parts.role)].format(year=year, part=part)
        elif not is_year(year) or (is_period(part) and not lacks_only_a_year(part)) or not (own or part):
            cell = part or own
        else:
            cell = f"{day} {part} {year}".strip()
        key = str(read_period(cell))
        starts_again = not own and len(key) == len(previous) and key < previous
        previous = previous if starts_again else key
        yield part if starts_again else cell


def whole(cell: Cell) -> str:
    """The cell's text, without the .0 that pandas gives whole numbers in a column with blanks."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", as_text(cell))


def is_count(cell: Cell, most: int) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,2}", text := whole(cell))) and 1 <= int(text) <= most


def tenor_in(cell: Cell) -> str:
    """The one word for a length in a name such as Base Monthly."""
    stems = {re.sub(r"(ly|s)$", "", word) for word in re.split(r"[ _]", as_text(cell).lower())}
    found = stems & {*_MONTHS, *_DAYS}
    return found.pop() if len(found) == 1 else ""


def tenor_key(start: Cell, tenor: Cell) -> Period | None:
    """The period of this length from this date. A single day stays a date, for its column to settle its order."""
    name = tenor_in(tenor)
    keys = {key for day in possible_days(start) if name and (key := _key(day, name))}
    return keys.pop() if len(keys) == 1 else read_period(start) if keys else None


def _key(first: date, tenor: str) -> str | None:
    if tenor in _MONTHS:
        fits = first.day == 1 and (_MONTHS[tenor] == 1 or first.month % 3 == 1)
        return period_key(*months_from(first.year, first.month, _MONTHS[tenor])) if fits else None
    count, weekday = _DAYS[tenor]
    return period_key(first, first + timedelta(count - 1)) if weekday in (None, first.weekday()) else None


def _with_times(entries: list[PeriodRow]) -> list[PeriodRow]:
    """A spreadsheet saves midnight as a bare date, so on a day that has other times, one of those is an hour too."""
    starts = {start_of(entry.period) for entry in entries}
    times = [start for start in starts if isinstance(start, Moment)]
    timed = {time.day for time in times}
    match entries[0].period:
        case Span(Moment() as start, Moment() as end) if start.day == end.day and 0 < end.minutes - start.minutes <= 60:
            pass
        case _ if len({(time.day, time.minutes) for time in times}) + len(timed & starts) == len(timed):
            return entries
    found = []
    for entry in entries:
        first = _as_moment(start_of(entry.period))
        if first and first.day in timed:
            until = _as_moment(entry.period.end) if isinstance(entry.period, Span) else None
            entry = entry._replace(period=first, is_short=True, until=until)
        found.append(entry)
    return found


def _as_moment(period: Period | None) -> Moment | None:
    if isinstance(period, Moment):
        return period
    return Moment(day, 0, "") if (day := day_of(period)) else None


def _with_hours(entries: list[PeriodRow], hour: Column, table: Table, options: ReadOptions) -> list[PeriodRow]:
    """Where hours are numbered, a moment's `minutes` hold the number."""
    interval, end = table.one("interval"), table.one("end")
    mark_of = clock_minutes if hour.is_clock else hour_number
    if interval and (len(interval.values) not in PARTS_OF_AN_HOUR or None in map(hour_number, interval.values)):
        raise CurveFileError(f"column {quote(interval.name)} does not part each hour in 2, 4 or 12", option="columns")
    found, unreadable = [], []
    for entry in entries:
        cell, day = entry.row.at(hour.index), day_of(start_of(entry.period))
        mark = mark_of(cell)
        if day and mark is not None and not (interval and entry.row.at(interval.index) == ""):
            last = clock_minutes(entry.row.at(end.index)) if end else clock_end(cell)
            until = None if last is None else Moment(day, last, "")
            found.append(entry._replace(period=Moment(day, mark, ""), is_short=True, until=until))
        elif cell == "":
            found.append(entry)
        else:
            unreadable.append((entry.row.number, cell))
    if unreadable:
        cause = f"{quote(as_text(unreadable[0][1]))} is not an hour of a day"
        raise skippable(cause, [row for row, _ in unreadable], options, len(entries))
    return found
