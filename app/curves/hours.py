"""Finds the hours of a table: in its timestamps, in a column beside the date, or across a row."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from app.curves import header as words
from app.curves.cells import Cell, as_text
from app.curves.clock import FEWEST_HOURS, MINUTES_A_DAY, clock_minutes, hour_number
from app.curves.options import ReadOptions, quote, skippable
from app.curves.periods import Moment, Period, Span, day_of
from app.curves.table import Entry, Table

_UTC = re.compile(r"\b(utc|gmt)\b(?! ?[-+])")
_ENDING = re.compile(r"\b(end|ending|ende|he|bis)\b")


class Marks(Enum):
    """What the `minutes` of a table's moments stand for."""

    STARTS = "the start of its period"
    ENDS = "the end of its period"
    NUMBERS = "a period of its day, counted from 1 at midnight"


class Hours(NamedTuple):
    table: Table  # each entry that is shorter than a day has a `Moment` as its period, and no other has
    marks: Marks


def find_hours(table: Table, options: ReadOptions) -> Hours | None:
    """None if the table has no period that is shorter than a day."""
    days: dict[tuple[Cell, Period], list[Entry]] = defaultdict(list)
    for entry in table.entries:
        if day := day_of(_start(entry)):
            days["" if table.roles.traded is None else entry.row.at(table.roles.traded), day].append(entry)
    timed = {day for (_, day), entries in days.items() if _are_times_of_one_day(entries)}
    if timed:
        return _from_timestamps(table, timed)
    column = _hour_column(max(days.values(), key=len), table) if days else None
    return None if column is None else _from_column(table, column, options)


def _start(entry: Entry) -> Period:
    return entry.period.start if isinstance(entry.period, Span) else entry.period


def _are_times_of_one_day(entries: Sequence[Entry]) -> bool:
    starts = [_start(entry) for entry in entries]
    if len({start.minutes if isinstance(start, Moment) else 0 for start in starts}) > 1:
        return True
    match entries[0].period:
        case Span(Moment() as start, Moment() as end):
            return start.day == end.day and 0 < end.minutes - start.minutes <= 60
    return False


def _from_timestamps(table: Table, timed: set[Period]) -> Hours:
    """A spreadsheet saves midnight as a bare date, so on the `timed` days one of those is an hour too."""
    column = table.roles.period
    offset = "z" if table.header.says(column, _UTC) else ""
    entries = []
    for entry in table.entries:
        start = _start(entry)
        if isinstance(start, Moment):
            entry = entry._replace(period=start._replace(offset=start.offset or offset))
        elif start in timed and (day := day_of(start)):
            entry = entry._replace(period=Moment(day, 0, offset))
        entries.append(entry)
    ends = table.roles.end is None and not table.header.says(column, words.START) and table.header.says(column, _ENDING)
    return Hours(table._replace(entries=entries), Marks.ENDS if ends or _has_24_00(entries) else Marks.STARTS)


def _hour_column(entries: Sequence[Entry], table: Table) -> int | None:
    """The first column that tells these entries of one day apart by their hour."""
    for column in sorted(set(range(len(entries[0].row.cells))) - table.roles.dated):
        cells = {entry.row.at(column) for entry in entries}
        if len(cells) < 2:
            continue
        numbers = {hour_number(cell) for cell in cells}
        counted = len(numbers) >= FEWEST_HOURS and 1 in numbers and None not in numbers
        named = table.header.says(column, words.HOUR) and numbers != {None}
        if counted or named or 2 * sum(clock_minutes(cell) is not None for cell in cells) > len(cells):
            return column
    return None


def _from_column(table: Table, column: int, options: ReadOptions) -> Hours:
    cells = [entry.row.at(column) for entry in table.entries]
    by_clock = 2 * sum(clock_minutes(cell) is not None for cell in cells) > len(cells)
    marks = [clock_minutes(cell) if by_clock else hour_number(cell) for cell in cells]
    # Hours that are numbered from 0 are those of the clock.
    scale = 60 if not by_clock and 0 in marks and max(mark or 0 for mark in marks) < 24 else 1
    first = 1 if not by_clock and 0 in marks and scale == 1 else 0
    offset = "z" if any(table.header.says(each, _UTC) for each in (column, table.roles.period)) else ""
    entries, unreadable = [], []
    for entry, cell, mark in zip(table.entries, cells, marks, strict=True):
        day = day_of(_start(entry))
        if day and mark is not None:
            entries.append(entry._replace(period=Moment(day, scale * mark + first, offset)))
        elif cell == "" and not isinstance(entry.period, Moment):
            entries.append(entry)
        else:
            unreadable.append((entry.row.number, cell))
    if unreadable:
        cause = f"{quote(as_text(unreadable[0][1]))} is not an hour of a day"
        raise skippable(cause, [row for row, _ in unreadable], options)
    # The column beside it may hold each period's end, or its number.
    others = {each for each in (column - 1, column + 1) if each >= 0 and table.header.says(each, words.HOUR)}
    others = {each for each in others if not table.header.says(each, words.PRICE)}
    table = table._replace(entries=entries, roles=table.roles._replace(dated=table.roles.dated | {column} | others))
    if not by_clock and scale == 1:
        return Hours(table, Marks.NUMBERS)
    ends = by_clock and (_has_24_00(entries) or table.header.says(column, _ENDING))
    return Hours(table, Marks.ENDS if ends else Marks.STARTS)


def _has_24_00(entries: Sequence[Entry]) -> bool:
    return any(isinstance(entry.period, Moment) and entry.period.minutes == MINUTES_A_DAY for entry in entries)
