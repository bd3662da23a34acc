"""The days and the delivery periods of a history, which may lie in the last century."""

import re
from collections.abc import Sequence
from datetime import date

from app.curves.dates import PeriodCell, read_days
from app.curves.options import ReadOptions, quote, skippable
from app.curves.periods import LAST_CENTURY, Period, Span, day_of

_FAR_YEAR = re.compile(rf"(?<![0-9])20(?=[{LAST_CENTURY // 10}-9][0-9])")


def days_of(
    cells: Sequence[PeriodCell], beside: Sequence[Period], options: ReadOptions, notes: list[str]
) -> list[date]:
    """The day of each cell, or of its start."""
    starts = [cell._replace(period=cell.period.start) if isinstance(cell.period, Span) else cell for cell in cells]
    if wrong := [cell for cell in starts if day_of(cell.period) is None]:
        cause = f"{quote(wrong[0].cell)} is not a day, and each price of a history needs the day of its trade"
        raise skippable(cause, [cell.row for cell in wrong], options)
    return [date.fromisoformat(in_the_past(str(day))) for day in read_days(starts, beside, options, notes)]


def in_the_past(key: str) -> str:
    """A curve's 97 is 2097. A history's is 1997."""
    return _FAR_YEAR.sub("19", key)
