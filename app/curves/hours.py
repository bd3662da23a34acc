"""Tells a file of hours from one of days, so that one hour's price is never taken for its day's."""

import re
from collections import defaultdict

from app.curves import header as words
from app.curves.cells import Cell, as_text
from app.curves.options import CurveFileError
from app.curves.periods import Moment, Period, Span, is_day
from app.curves.table import Entry, Table

FEWEST_HOURS = 23  # in a day
_CLOCK = re.compile(
    r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( ?[ap]m)?( ?- ?[0-9:]{4,8})?|[0-9]{2} ?- ?[0-9]{2}", re.IGNORECASE
)
_HOUR_HEADING = re.compile(r"(h|he|hr|hour|stunde)? ?[0-9]{1,2}[ab]?", re.IGNORECASE)


def refuse_hours(table: Table) -> None:
    if row := _row_of_hours(table):
        cause = "the file has prices by the hour, or for parts of an hour, but contracts are priced by the day"
        raise CurveFileError(f"{cause}; give one price for each day, such as the mean of its hours", row)


def _row_of_hours(table: Table) -> int | None:
    """A row that shows the table to be of hours, if one does."""
    traded = table.roles.traded
    by_day: dict[tuple[Cell, Period], list[Entry]] = defaultdict(list)
    for entry in table.entries:
        start = _start(entry)
        if isinstance(entry.period, Span) and _within_a_day(start, entry.period.end):
            return entry.row.number
        if is_day(entry.cell):
            day = start.day if isinstance(start, Moment) else start
            by_day["" if traded is None else entry.row.at(traded), day].append(entry)
    for entries in by_day.values():
        if len(entries) > 1 and _differ_by_hour(entries, table):
            return entries[1].row.number
    # A day to a row, with its hours across. Bare numbers as headings make the header look like the first entry.
    for row in [*table.header.rows, table.entries[0].row] if by_day else []:
        texts = map(as_text, row.cells)
        if len({text for text in texts if _HOUR_HEADING.fullmatch(text) or _CLOCK.fullmatch(text)}) >= FEWEST_HOURS:
            return row.number
    return None


def _start(entry: Entry) -> Period:
    return entry.period.start if isinstance(entry.period, Span) else entry.period


def _within_a_day(start: Period, end: Period) -> bool:
    if not (isinstance(start, Moment) and isinstance(end, Moment)):
        return False
    return start.day == end.day and 0 < end.minutes - start.minutes <= 60


def _differ_by_hour(entries: list[Entry], table: Table) -> bool:
    if len({start.minutes if isinstance(start := _start(entry), Moment) else 0 for entry in entries}) > 1:
        return True
    for column in set(range(len(entries[0].row.cells))) - table.roles.dated:
        texts = {as_text(entry.row.at(column)) for entry in entries}
        counted = len(texts) >= FEWEST_HOURS and all(map(_HOUR_HEADING.fullmatch, texts)) and texts & {"1", "01", "H1"}
        if len(texts) > 1 and (counted or table.header.says(column, words.HOUR) or all(map(_CLOCK.fullmatch, texts))):
            return True
    return False
