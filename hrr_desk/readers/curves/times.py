"""Cells that name a time of day, or a period of a day by its number, and have no date."""

import re
from functools import lru_cache

from hrr_desk.readers.curves.cells import Cell, as_text

FEWEST_HOURS = 23  # in a day
MOST_PERIODS = 300  # the five minutes of the longest day
MINUTES_A_DAY = 24 * 60

# The A and B of 3A and 3B mark the hour that comes twice in autumn. Their order says the same.
_TIME = r"(?P<hour>[0-9]{1,2})[ab]?(?::(?P<minute>[0-5][0-9])(?::00)?[ab*]?)?(?: ?(?P<half>[ap])m)?"
_CLOCK = re.compile(rf"{_TIME}(?P<until> ?- ?[0-9]{{1,2}}[0-9:abpm ]*)?")
_NUMBER = re.compile(r"(?:h|he|hr|hour|stunde|sp|q)? ?([0-9]{1,3})(?:q([1-4])|[.,]0)? ?[abx*]?")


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
def clock_end(cell: Cell) -> int | None:
    """The minutes after midnight at which 13:00-14:00 or 13-14 ends."""
    _, dash, end = as_text(cell).partition("-")
    return clock_minutes(f"{end.strip()}-0") if dash else None


@lru_cache(maxsize=2**10)
def hour_number(cell: Cell) -> int | None:
    """The number in 14, H14, HE14 or Hour 3A. H2Q1 is the fifth quarter hour."""
    parts = _NUMBER.fullmatch(as_text(cell).lower())
    if not parts or int(parts[1]) > MOST_PERIODS:
        return None
    return 4 * (int(parts[1]) - 1) + int(parts[2]) if parts[2] else int(parts[1])
