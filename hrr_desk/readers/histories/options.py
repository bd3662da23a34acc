"""The limits on a history file, and the options that it has beside a curve file's."""

from datetime import date
from typing import Literal

from hrr_desk.readers.curves.options import ReadOptions, Size
from hrr_desk.readers.curves.prices import EVERY_COLUMN as EVERY_COLUMN
from hrr_wire.base import Day

# Thirty years of daily curves: 72 months as a row for each price, or 190 months across.
HISTORY_SIZE = Size(file_bytes=32 * 2**20, unpacked_bytes=128 * 2**20, rows=600_000, cells=5_000_000, noun="history")


class HistoryOptions(ReadOptions):
    """`column` may also be `all`, for a column for each asset."""

    since: Day | None = None
    """The first trade date to keep."""
    until: Day | None = None
    """The last trade date to keep."""
    hours: Literal["keep"] | None = None
    """Give a file of hours as it is, by the start of each period, and not as each day's mean."""

    def keeps(self, day: date) -> bool:
        return (self.since or day) <= day <= (self.until or day)
