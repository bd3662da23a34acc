"""Cells that name an hour with no date, and tables that have a row of them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from app.curves.cells import SAMPLE_ROWS, Cell, Row, as_text
from app.curves.periods import is_day

FEWEST_HOURS = 23  # in a day
MOST_PERIODS = 100  # the quarter hours of the longest day
MINUTES_A_DAY = 24 * 60

# The A and B of 3A and 3B mark the hour that comes twice in autumn. Their order says the same.
_TIME = r"(?P<hour>[0-9]{1,2})[ab]?(?::(?P<minute>[0-5][0-9])(?::00)?[ab*]?)?(?: ?(?P<half>[ap])m)?"
_CLOCK = re.compile(rf"{_TIME}(?P<until> ?- ?[0-9]{{1,2}}[0-9:abpm ]*)?")
_NUMBER = re.compile(r"(?:h|he|hr|hour|stunde|sp|q)? ?([0-9]{1,3}) ?[ab*]?")


@lru_cache(maxsize=2**10)
def clock_minutes(cell: Cell) -> int | None:
    """The minutes after midnight of 13:00, 1 pm, or the start of 13:00-14:00 or 13-14."""
    parts = _CLOCK.fullmatch(as_text(cell).lower())
    if not parts or not any(parts.group("minute", "half", "until")):
        return None
    hour = int(parts["hour"]) % 12 + 12 * (parts["half"] == "p") if parts["half"] else int(parts["hour"])
    minutes = 60 * hour + int(parts["minute"] or 0)
    return minutes if minutes <= MINUTES_A_DAY else None


@lru_cache(maxsize=2**10)
def hour_number(cell: Cell) -> int | None:
    """The number in 14, H14, HE14 or Hour 3A."""
    parts = _NUMBER.fullmatch(as_text(cell).lower())
    return int(parts[1]) if parts and int(parts[1]) <= MOST_PERIODS else None


def hours_down(rows: Sequence[Row], notes: list[str]) -> list[Row] | None:
    """A table of a day to a row as one of an hour to a row, or None if it has no hours across."""
    for at, head in enumerate(rows[: min(SAMPLE_ROWS, len(rows) - 1)]):
        if len(head.cells) < FEWEST_HOURS or any(map(is_day, head.cells)):
            continue
        marks = {column: _mark(cell) for column, cell in enumerate(head.cells)}
        columns = [column for column, mark in marks.items() if mark is not None]
        below = rows[at + 1 :]
        if len({marks[column] for column in columns}) < FEWEST_HOURS:
            continue
        lead = range(columns[0])
        if any(is_day(row.at(column)) for row in below[:3] for column in lead):
            notes.append(f"The hours were read across row {head.number}.")
            body = [
                Row(row.number, [*map(row.at, lead), head.at(column), row.at(column)])
                for row in below
                for column in columns
                if row.at(column) != ""
            ]
            return [*rows[:at], Row(head.number, [*map(head.at, lead), "Hour", "Price"]), *body]
    return None


def _mark(cell: Cell) -> int | None:
    minutes = clock_minutes(cell)
    return hour_number(cell) if minutes is None else minutes
