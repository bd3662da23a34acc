"""Periods that are given by a start and an end, where the end may be the last day or the next start."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.curves.options import CurveFileError, ReadOptions, skippable
from app.curves.products import DAY, MONDAY, SATURDAY, Days, months_from
from solver.curves import period_key, read_period

LAST_DAY, NEXT_START = "last-day", "next-start"


class Bounds(NamedTuple):
    row: int
    start: str | date  # a str is a key, such as a month
    end: str | date


def span_keys(spans: Sequence[Bounds], options: ReadOptions, notes: list[str]) -> list[str]:
    if not spans:
        return []
    starts, ends = [_days(span.start)[0] for span in spans], [_days(span.end) for span in spans]
    if options.end_date is None and options.first_of_month != "day" and _ends_are_months(starts, ends):
        ends = [months_from(first.year, first.month, 1) for first, _ in ends]
    meaning = options.end_date or _meaning(starts, ends)
    if meaning is None:
        cause = f"{spans[0].end} may be the period's last day or the next one's start, and the rows do not settle it"
        raise CurveFileError(cause, spans[0].row, "end_date", (LAST_DAY, NEXT_START))
    lasts = [last if meaning == LAST_DAY else first - DAY for first, last in ends]
    if backward := [span.row for span, first, last in zip(spans, starts, lasts, strict=True) if last < first]:
        raise skippable("the period ends before it starts", backward, options)
    keys = list(map(period_key, starts, lasts))
    read_as = "part of its period" if meaning == LAST_DAY else "the start of the next period"
    notes.append(f"Each end was read as {read_as}, so row {spans[0].row} is {keys[0]}.")
    return keys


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
