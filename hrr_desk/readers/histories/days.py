"""The days and the delivery periods of a history, which may lie in the last century."""

import re
from collections.abc import Sequence
from datetime import date

from hrr_desk.readers.curves.dates import read_day
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import ReadOptions, quote, skippable
from hrr_desk.readers.curves.periods import LAST_CENTURY, Moment, day_of, start_of
from hrr_desk.readers.curves.table import PeriodRow
from hrr_desk.readers.curves.zones import in_zone

_FAR_YEAR = re.compile(rf"(?<![0-9])20(?=[{LAST_CENTURY // 10}-9][0-9])")


def days_of(entries: Sequence[PeriodRow], layout: Layout, options: ReadOptions) -> list[date]:
    """The day of each entry, or of its start, in the market's zone."""
    if wrong := [entry for entry in entries if day_of(start_of(entry.period)) is None]:
        cause = f"{quote(wrong[0].cell)} is not a day, and each price of a history needs the day of its trade"
        raise skippable(cause, [entry.row.number for entry in wrong], options, len(entries))
    days = []
    for entry in entries:
        start = start_of(entry.period)
        if isinstance(start, Moment):
            start = in_zone(read_day(entry, start, layout), start, layout)
        days.append(date.fromisoformat(in_the_past(str(read_day(entry, start, layout)))))
    return days


def in_the_past(key: str) -> str:
    """A curve's 97 is 2097. A history's is 1997."""
    return _FAR_YEAR.sub("19", key)
