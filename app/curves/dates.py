"""A column of periods as a curve's keys: what one date leaves open, the others may settle."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from app.curves.cells import Cell, as_text
from app.curves.numbers import is_number
from app.curves.options import SOME_ZONES, CurveFileError, ReadOptions, quote, skippable
from app.curves.periods import Moment, NumericDate, Period, Span, day_of
from app.curves.products import SATURDAY, Relative, months_from
from app.curves.spans import Bounds, span_keys
from app.curves.zones import in_zone
from solver.curves import period_key

ORDERS = ("day-first", "month-first")
LATEST_DAY_START = 10 * 60  # minutes. A later time may be the next day's midnight, written in UTC
LAST_MINUTE = 24 * 60 - 1
MONTH_END_DAYS = 4  # the last trading day of a month is among these, even over Easter


class PeriodCell(NamedTuple):
    row: int
    cell: Cell
    period: Period


def read_days(
    column: Sequence[PeriodCell], beside: Sequence[Period], options: ReadOptions, notes: list[str]
) -> list[date]:
    """A column of dates, such as trade dates, whose time of day does not matter."""
    order = options.date_order or _date_order(column, beside, notes)
    days = [day_of(entry.period) or entry.period for entry in column]
    found = [_settled(day, entry, order, None) for day, entry in zip(days, column, strict=True)]
    return [day for day in found if isinstance(day, date)]


def read_keys(
    column: Sequence[PeriodCell], beside: Sequence[Period], traded: date | None, options: ReadOptions, notes: list[str]
) -> list[str]:
    """Each period as a curve's key. `beside` are the file's other dates, and `traded` is the day of the quotes."""
    order = options.date_order or _date_order(column, beside, notes)
    periods: dict[int, str | date] = {}  # by place in the column
    spans: dict[int, Bounds] = {}
    for place, written in enumerate(column):
        entry = written._replace(period=in_zone(written.period, options.zone))
        if isinstance(entry.period, Span):
            start = _settled(entry.period.start, entry, order, traded)
            end = _settled(_inside_its_day(entry.period.end), entry, order, traded)
            if "default" in (start, end):
                raise skippable("a default has no start or end", [entry.row], options)
            spans[place] = Bounds(entry.row, start, end)
        else:
            periods[place] = _settled(entry.period, entry, order, traded)
    days = {period: column[place] for place, period in periods.items() if isinstance(period, date)}
    for day, entry in days.items():
        if is_number(entry.cell):
            notes.append(f"Numbers were read as dates: {as_text(entry.cell)} is {day}.")
            break
    months = _firsts_that_mean_months(days, options.first_of_month, notes)
    # Whoever says that firsts are days, as for a curve of rates, means that of every date.
    choice = options.end_of_month or ("day" if options.first_of_month == "day" else None)
    months |= _ends_that_mean_months(days, choice, notes)
    keys = {place: f"{period:%Y-%m}" if period in months else str(period) for place, period in periods.items()}
    keys |= dict(zip(spans, span_keys(list(spans.values()), options, notes), strict=True))
    dated = [f"{entry.cell} is {keys[at]}" for at, entry in enumerate(column) if isinstance(entry.period, Relative)]
    if dated:
        notes.append(f"Traded on {traded}, {', '.join(dated[:8])}{', and so on' if dated[8:] else ''}.")
    return [keys[place] for place in range(len(column))]


def _inside_its_day(end: Period) -> Period:
    """An end at 23:59 is that day."""
    return end.day if isinstance(end, Moment) and end.minutes >= LAST_MINUTE else end


def _settled(period: Period, entry: PeriodCell, order: str, traded: date | None) -> str | date:
    if isinstance(period, Moment):
        if period.minutes >= LATEST_DAY_START:
            cause = f"{quote(entry.cell)} is late in its day, and may be the next day's start in UTC"
            if period.offset and isinstance(period.day, date):
                raise CurveFileError(cause, entry.row, "time_zone", SOME_ZONES)
            raise CurveFileError(f"{cause}; write the delivery days without their times", entry.row)
        period = period.day
    if isinstance(period, NumericDate):
        day = period.day_first if order == "day-first" else period.month_first
        if day is None:
            raise CurveFileError(f"{quote(entry.cell)} is no date when read {order}, as this column is", entry.row)
        return day
    if isinstance(period, Relative):
        if traded is None:
            raise CurveFileError(f"{quote(entry.cell)} depends on the day it was quoted", entry.row, "trade_date")
        try:
            return period_key(*period.days(traded))
        except ValueError:
            raise CurveFileError(f"{quote(entry.cell)} is not in the calendar after {traded}", entry.row) from None
    if isinstance(period, Span):
        raise CurveFileError(f"{quote(entry.cell)} is a range, where one date is needed", entry.row)
    return period


def _numeric_dates(period: Period) -> Iterator[NumericDate]:
    if isinstance(period, Span):
        yield from (*_numeric_dates(period.start), *_numeric_dates(period.end))
    elif isinstance(day := day_of(period), NumericDate):
        yield day


def _date_order(column: Sequence[PeriodCell], beside: Sequence[Period], notes: list[str]) -> str:
    """`beside` are the file's other dates, which are written in the same order."""
    numeric = [(entry, either) for entry in column for either in list(_numeric_dates(entry.period))[:1]]
    every = (either for period in (*(entry.period for entry in column), *beside) for either in _numeric_dates(period))
    for either in every if numeric else ():
        if not (either.day_first and either.month_first):
            return "day-first" if either.day_first else "month-first"
    open_to_doubt = [
        (entry, d) for entry in column for d in _numeric_dates(entry.period) if d.day_first != d.month_first
    ]
    if not open_to_doubt:
        return "day-first"
    entry, either = open_to_doubt[0]
    if all(d.dotted for _, d in numeric):  # No locale writes month.day.year.
        notes.append(f"Dates such as {quote(entry.cell)} were read day-first, as is usual with dots.")
        return "day-first"
    day_first = _is_unbroken([d.day_first for _, d in numeric if d.day_first])
    if day_first == _is_unbroken([d.month_first for _, d in numeric if d.month_first]):
        cause = f"{quote(entry.cell)} may be {either.day_first} or {either.month_first}, and no other row settles it"
        raise CurveFileError(cause, entry.row, "date_order", ORDERS)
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


def _firsts_that_mean_months(days: dict[date, PeriodCell], choice: str | None, notes: list[str]) -> set[date]:
    listed = Counter(map(_month_count, days))
    lone_firsts = sorted(day for day in days if day.day == 1 and listed[_month_count(day)] == 1)
    if choice == "day" or not lone_firsts:
        return set()
    if choice is None and len(lone_firsts) < len(days):
        if len(lone_firsts) == 1:  # a daily curve that happens to end on a first
            return set()
        first = days[lone_firsts[0]]
        cause = f"{quote(first.cell)} may be one day, like other rows, or its whole month"
        raise CurveFileError(cause, first.row, "first_of_month", ("month", "day"))
    notes.append("First-of-month dates were read as whole months; if they are single days, set first_of_month=day.")
    return set(lone_firsts)


def _ends_that_mean_months(days: dict[date, PeriodCell], choice: str | None, notes: list[str]) -> set[date]:
    listed = Counter(map(_month_count, days))
    lone_ends = sorted(day for day in days if _ends_its_month(day) and listed[_month_count(day)] == 1)
    if choice == "day" or not lone_ends or (choice is None and len(lone_ends) == 1):
        return set()
    if choice is None and len(lone_ends) < len(days):
        first = days[lone_ends[0]]
        cause = f"{quote(first.cell)} may be one day, like other rows, or its whole month"
        raise CurveFileError(cause, first.row, "end_of_month", ("month", "day"))
    notes.append("Month-end dates were read as whole months; if they are single days, set end_of_month=day.")
    return set(lone_ends)


def _ends_its_month(day: date) -> bool:
    """Whether it is the month's last day, or may be its last trading day."""
    left = (months_from(day.year, day.month, 1)[1] - day).days
    weekdays_left = sum((day + timedelta(ahead + 1)).weekday() < SATURDAY for ahead in range(left))
    return left == 0 or (left <= MONTH_END_DAYS and day.weekday() < SATURDAY and weekdays_left <= 1)
