"""Periods that are given by a start and an end, where the end may be the last day or the next start."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import CurveFileError
from hrr_desk.readers.curves.products import DAY, MONDAY, SATURDAY, Days, months_from
from solver.market.curves import period_key, read_period

LAST_DAY, NEXT_START, LAST_MONTH = "last-day", "next-start", "last-month"


class WrittenSpan(NamedTuple):
    row: int
    start: str | date  # a str is a key, such as a month
    end: str | date


def find_end_date(spans: Sequence[WrittenSpan], layout: Layout) -> str:
    starts, ends = [_days(span.start)[0] for span in spans], [_days(span.end) for span in spans]
    if layout.first_of_month != "day" and _ends_are_months(starts, ends):
        return LAST_MONTH
    if meaning := _meaning(starts, ends):
        return meaning
    cause = f"{spans[0].end} may be the period's last day or the next one's start, and the rows do not settle it"
    raise CurveFileError(cause, spans[0].row, "end_date", (LAST_DAY, NEXT_START))


def span_key(span: WrittenSpan, end_date: str | None) -> str:
    first, last = _days(span.end)
    if end_date != LAST_DAY:
        last = first - DAY if end_date == NEXT_START else months_from(last.year, last.month, 1)[1]
    if last < _days(span.start)[0]:
        raise CurveFileError(f"the period ends before it starts, with its end as the {end_date}", span.row, "end_date")
    return period_key(_days(span.start)[0], last)


def _days(period: str | date) -> Days:
    return (period, period) if isinstance(period, date) else read_period(period, "")


def _ends_are_months(starts: Sequence[date], ends: Sequence[Days]) -> bool:
    """Whether the ends are months written as their firsts, as a spreadsheet saves Dec-27."""
    if not all(
        start.day == first.day == 1 and first == last for start, (first, last) in zip(starts, ends, strict=True)
    ):
        return False
    known = set(starts)
    if any(start == first for start, (first, _) in zip(starts, ends, strict=True)):
        return True
    follows_on = any(months_from(first.year, first.month + 1, 1)[0] in known for first, _ in ends)
    return follows_on and known.isdisjoint(first for first, _ in ends)


def _meaning(starts: Sequence[date], ends: Sequence[Days]) -> str | None:
    """What the ends mean, by the strongest sign that any row gives. None if the signs disagree or there is none."""
    rows, known = list(zip(starts, ends, strict=True)), set(starts)
    dated = [(start, first) for start, (first, last) in rows if first == last]
    # Each is whether a row shows the end to be the last day, and whether one shows it to be the next start.
    signs = [
        (
            any(start == first for start, (first, _) in rows)
            or any(start.day == (end + DAY).day == 1 for start, end in dated),
            any(start.day == end.day == 1 and start < end for start, end in dated),
        ),
        (False, any(first in known for first, _ in ends)),
        (any(last + DAY in known for _, last in ends) or len(dated) < len(rows), False),
        (
            any((end + DAY).day == 1 or _whole_week(start, end + DAY) for start, end in dated),
            any(end.day == 1 or _whole_week(start, end) for start, end in dated),
        ),
    ]
    for last_day, next_start in signs:
        if last_day or next_start:
            return None if last_day and next_start else LAST_DAY if last_day else NEXT_START
    return None


def _whole_week(start: date, stop: date) -> bool:
    """Whether these days are a week, its working days or its weekend."""
    return {start.weekday(), stop.weekday()} <= {MONDAY, SATURDAY} and (stop - start).days in (2, 5, 7)
