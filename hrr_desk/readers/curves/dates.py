"""A column of periods as a curve's keys: what one date leaves open, the others may settle."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

from hrr_desk.readers.curves.cells import as_text
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.numbers import is_number
from hrr_desk.readers.curves.options import SOME_ZONES, CurveFileError, quote
from hrr_desk.readers.curves.periods import Moment, NumericDate, Period, Span, day_of
from hrr_desk.readers.curves.products import SATURDAY, Relative, months_from
from hrr_desk.readers.curves.spans import WrittenSpan, find_end_date, span_key
from hrr_desk.readers.curves.table import PeriodRow
from hrr_desk.readers.curves.zones import in_zone
from solver.market.curves import period_key

SEASON = re.compile(r"(?<![a-z])(win|wint|winter|sum|summer|som|sommer|season|s(?= ?\+))(?![a-z])", re.IGNORECASE)
ORDERS = ("day-first", "month-first")
LATEST_DAY_START = 10 * 60  # minutes. A later time may be the next day's midnight, written in UTC
LAST_MINUTE = 24 * 60 - 1
MONTH_END_DAYS = 4  # the last trading day of a month is among these, even over Easter


def with_meanings(layout: Layout, entries: Sequence[PeriodRow], notes: list[str]) -> Layout:
    """The layout with what an end means, and whether the first or the last day of a month stands for all of it."""
    distinct = _distinct(entries)
    if spans := [_bounds(entry, entry.period, layout) for entry in distinct if isinstance(entry.period, Span)]:
        layout = layout.having(end_date=layout.end_date or find_end_date(spans, layout))
        key = span_key(spans[0], layout.end_date)
        notes.append(f"Each end was read as end_date={layout.end_date}, so row {spans[0].row} is {key}.")
    days = _days(distinct, layout)
    if number := next((day for day, entry in days.items() if is_number(entry.cell)), None):
        notes.append(f"Numbers were read as dates: {as_text(days[number].cell)} is {number}.")
    if layout.first_of_month == "day":  # Whoever says so, as for a curve of rates, means that of every date.
        layout = layout.having(end_of_month=layout.end_of_month or "day")
    for part, (kind, fits) in _MONTHLY.items():
        lone, meaning = _lone(days, fits), getattr(layout, part)
        if meaning is None and len(lone) > 1 and len(lone) < len(days):
            cause = f"{quote(days[lone[0]].cell)} may be one day, like other rows, or its whole month"
            raise CurveFileError(cause, days[lone[0]].row.number, part, ("month", "day"))
        are_all = len(lone) == len(days) and (len(lone) > 1 or part == "first_of_month")
        if lone and (meaning == "month" or (meaning is None and are_all)):
            layout = layout.having(**{part: "month"})
            notes.append(f"{kind} dates were read as whole months; if they are single days, set {part}=day.")
    return layout


def read_keys(entries: Sequence[PeriodRow], beside: Sequence[PeriodRow], layout: Layout, notes: list[str]) -> list[str]:
    """Each period as a curve's key. A date stands for its month only if none `beside` it is in that month."""
    days = _days(_distinct(beside), layout)
    months = {
        day for part, (_, fits) in _MONTHLY.items() if getattr(layout, part) == "month" for day in _lone(days, fits)
    }
    keys: dict[object, str] = {}
    found, dated = [], []
    for entry in entries:
        is_relative = isinstance(entry.period, Relative)
        written = entry.cell, entry.period, is_relative and entry.traded
        if written not in keys:
            keys[written] = _key(entry, months, layout)
            dated += [f"{entry.cell} is {keys[written]}"] * (is_relative and entry.traded == entries[0].traded)
        found.append(keys[written])
    if dated:
        notes.append(f"Traded on {entries[0].traded}, {', '.join(dated[:8])}{', and so on' if dated[8:] else ''}.")
    return found


def read_day(entry: PeriodRow, period: Period | None, layout: Layout) -> date:
    """The day of a date or of a time, as it is written."""
    day = day_of(period)
    if isinstance(day, NumericDate):
        day = day.month_first if layout.date_order == "month-first" else day.day_first
    if day is None:
        cause = f"{quote(entry.cell)} is no date when read {layout.date_order}, as this column is"
        raise CurveFileError(cause, entry.row.number)
    return day


def _distinct(entries: Sequence[PeriodRow]) -> list[PeriodRow]:
    """The first entry of each period."""
    return sorted({entry.period: entry for entry in reversed(entries)}.values(), key=lambda entry: entry.row.number)


def _days(entries: Sequence[PeriodRow], layout: Layout) -> dict[date, PeriodRow]:
    found = ((_settled(entry, entry.period, layout), entry) for entry in entries if day_of(entry.period))
    return {day: entry for day, entry in found if isinstance(day, date)}


def _key(entry: PeriodRow, months: set[date], layout: Layout) -> str:
    if isinstance(entry.period, Span):
        return span_key(_bounds(entry, entry.period, layout), layout.end_date)
    period = _settled(entry, entry.period, layout)
    key = f"{period:%Y-%m}" if period in months else str(period)
    if layout.winter == "nov-mar" and SEASON.search(as_text(entry.cell)):  # October moves from winter to summer.
        return key.replace("-10-01/", "-11-01/").replace("-09-30", "-10-31")
    return key


def _bounds(entry: PeriodRow, span: Span, layout: Layout) -> WrittenSpan:
    start, end = _settled(entry, span.start, layout), _settled(entry, span.end, layout, is_end=True)
    if "default" in (start, end):
        raise CurveFileError("a default has no start or end", entry.row.number)
    return WrittenSpan(entry.row.number, start, end)


def _settled(entry: PeriodRow, period: Period, layout: Layout, is_end: bool = False) -> str | date:
    row = entry.row.number
    if isinstance(period, Moment):
        period = in_zone(read_day(entry, period, layout), period, layout)
        if period.minutes >= LATEST_DAY_START and not (is_end and period.minutes >= LAST_MINUTE):
            cause = f"{quote(entry.cell)} is late in its day, and may be the next day's start in UTC"
            if period.offset or (layout.file_zone and not layout.time_zone):
                raise CurveFileError(cause, row, "time_zone", SOME_ZONES)
            raise CurveFileError(f"{cause}; write the delivery days without their times, or set file_zone", row)
    if isinstance(period, Relative):
        if entry.traded is None:
            raise CurveFileError(f"{quote(entry.cell)} depends on the day it was quoted", row, "trade_date")
        try:
            return period_key(*period.days(entry.traded))
        except ValueError:
            raise CurveFileError(f"{quote(entry.cell)} is not in the calendar after {entry.traded}", row) from None
    if isinstance(period, Span):
        raise CurveFileError(f"{quote(entry.cell)} is a range, where one date is needed", row)
    return period if isinstance(period, str) else read_day(entry, period, layout)


def _numeric_dates(period: Period) -> Iterator[NumericDate]:
    if isinstance(period, Span):
        yield from (*_numeric_dates(period.start), *_numeric_dates(period.end))
    elif isinstance(day := day_of(period), NumericDate):
        yield day


def find_date_order(column: Sequence[PeriodRow], beside: Sequence[PeriodRow], notes: list[str]) -> str | None:
    """None if the column needs no order. `beside` are the file's other dates, which are written in the same."""
    column = _distinct(column)
    numeric = [(entry, either) for entry in column for either in list(_numeric_dates(entry.period))[:1]]
    every = (either for entry in (*column, *beside) for either in _numeric_dates(entry.period))
    for either in every if numeric else ():
        if not (either.day_first and either.month_first):
            return "day-first" if either.day_first else "month-first"
    open_to_doubt = [
        (entry, d) for entry in column for d in _numeric_dates(entry.period) if d.day_first != d.month_first
    ]
    if not open_to_doubt:
        return None
    entry, either = open_to_doubt[0]
    if all(d.dotted for _, d in numeric):  # No locale writes month.day.year.
        notes.append(f"Dates such as {quote(entry.cell)} were read day-first, as is usual with dots.")
        return "day-first"
    day_first = _is_unbroken([d.day_first for _, d in numeric if d.day_first])
    if day_first == _is_unbroken([d.month_first for _, d in numeric if d.month_first]):
        cause = f"{quote(entry.cell)} may be {either.day_first} or {either.month_first}, and no other row settles it"
        raise CurveFileError(cause, entry.row.number, "date_order", ORDERS)
    order = "day-first" if day_first else "month-first"
    notes.append(f"Dates such as {quote(entry.cell)} were read {order}, as only then do they follow on without a gap.")
    return order


def _is_unbroken(days: Sequence[date]) -> bool:
    """Whether these are three or more successive days, or the firsts of successive months."""
    days = list(dict.fromkeys(days))
    monthly = all(day.day == 1 for day in days)
    counts = [_month_count(day) if monthly else day.toordinal() for day in days]
    return len(days) >= 3 and {later - earlier for earlier, later in pairwise(counts)} in ({1}, {-1})


def _month_count(day: date) -> int:
    return 12 * day.year + day.month


def _lone(days: dict[date, PeriodRow], fits: Callable[[date], bool]) -> list[date]:
    """The days that fit, and are the only ones of their months."""
    listed = Counter(map(_month_count, days))
    return sorted(day for day in days if listed[_month_count(day)] == 1 and fits(day))


def _ends_its_month(day: date) -> bool:
    """Whether it is the month's last day, or may be its last trading day."""
    left = (months_from(day.year, day.month, 1)[1] - day).days
    weekdays_left = sum((day + timedelta(ahead + 1)).weekday() < SATURDAY for ahead in range(left))
    return left == 0 or (left <= MONTH_END_DAYS and day.weekday() < SATURDAY and weekdays_left <= 1)


_MONTHLY: dict[str, tuple[str, Callable[[date], bool]]] = {
    "first_of_month": ("First-of-month", lambda day: day.day == 1),
    "end_of_month": ("Month-end", _ends_its_month),
}
