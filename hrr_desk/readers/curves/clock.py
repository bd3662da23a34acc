"""Times of day: the cells that name one, the columns that hold them, and whether they begin or end their periods."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import as_text
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import CurveFileError, quote
from hrr_desk.readers.curves.periods import Moment, Span, day_of, read_period, start_of
from hrr_desk.readers.curves.table import Column, PeriodRow, Table
from hrr_desk.readers.curves.times import FEWEST_HOURS, MINUTES_A_DAY, clock_minutes, hour_number
from hrr_desk.readers.curves.zones import named_zones

PARTS_OF_AN_HOUR = (2, 4, 12)
_SAYS_THE_ZONE = re.compile(r"\b(all (hours|times)|times? (are|in)|time ?zone)\b", re.IGNORECASE)


def are_times(column: Column) -> bool:
    """Whether the column has several times of one day, or a period of an hour at most."""
    times = defaultdict(set)
    for period in map(read_period, column.periods):
        start = start_of(period)
        times[day_of(start)].add(start.minutes if isinstance(start, Moment) else 0)
        if isinstance(period, Span) and isinstance(start, Moment) and isinstance(period.end, Moment):
            times[start.day].add(period.end.minutes if period.end.day == start.day else start.minutes)
    return any(len(minutes) > 1 for minutes in times.values())


def is_clock(column: Column) -> bool:
    """Whether its cells are times such as 13:00, and not numbers."""
    return 2 * sum(clock_minutes(cell) is not None for cell in column.sample) > len(column.sample)


def find_hour_columns(table: Table, first: Column) -> None:
    """Finds the column that tells the rows of one day apart by their hour, and one that parts each hour."""
    if not (first.holds_days or table.one("day")):
        return
    dating = [column.index for column in table.having(first.role, "month", "day", "trade_date")]
    days = defaultdict(list)
    for row in table.data:
        days[tuple(map(row.at, dating))].append(row)
    fullest = sorted(days.values(), key=len)[-2:]
    found = []
    for column in table.having(None):
        cells = [{row.at(column.index) for row in rows} - {""} for rows in fullest]
        numbers = set(map(hour_number, cells[-1]))
        named = column.says(words.HOUR) and not column.says(words.PRICE)
        counts_rows = len(fullest) > 1 and not column.repeats and not named
        counted = None not in numbers and numbers >= set(range(4, FEWEST_HOURS)) and not counts_rows
        if len(cells[-1]) > 1 and (is_clock(column) or counted or (named and numbers != {None})):
            found.append(column)
    found.sort(
        key=lambda each: (not is_clock(each), not each.says(words.HOUR), -len(each.values) // 12, each.says(words.END))
    )
    hour = table.one("hour") or next(iter(found), None)
    if hour is None:
        return
    hour.role = "hour"
    first.role = "date" if first.role == "delivery" else first.role
    for column in table.having(None):
        are_counts = all(hour_number(cell) is not None for cell in column.sample)
        parts = are_counts and len(column.values) in PARTS_OF_AN_HOUR and len(hour.values) <= FEWEST_HOURS + 3
        if parts and column.says(words.INTERVAL) and not table.one("interval"):
            column.role = "interval"
        elif column in found:
            column.role = "ignore"


def with_clock(layout: Layout, table: Table, entries: Sequence[PeriodRow]) -> Layout:
    """The layout with the zone of the times, and with whether they are starts or ends."""
    column = table.one("hour") or table.one("delivery", "start", "date") or table.one("end")
    moments = [entry.period for entry in entries if entry.is_short and isinstance(entry.period, Moment)]
    if layout.times and not moments:
        raise CurveFileError("no period is shorter than a day, so no time can begin or end one", option="times")
    if column is None:
        return layout
    titles = [text for row in table.titles if _SAYS_THE_ZONE.search(text := " ".join(map(as_text, row.cells)))]
    listed = [" ".join(map(as_text, each.sample)) for each in table.columns if each.says(words.ZONE)]
    texts = [column.heading, *(each.heading for each in table.having("date")), *listed, *titles]
    zones = next(filter(None, map(named_zones, texts)), [None])
    if layout.file_zone is None and len(zones) > 1 and moments:
        cause = "the file names a standard time, which it may keep all year or only in winter"
        raise CurveFileError(cause, table.body[0].number, "file_zone", list(map(str, zones)))
    layout = layout.having(file_zone=layout.file_zone or (zones[0] if len(zones) == 1 else None))
    if not moments:
        return layout
    by_role = "start" if isinstance(read_period(entries[0].cell), Span) else column.role
    if by_role in ("start", "end") and layout.times not in (None, by_role):
        raise CurveFileError(f"column {quote(column.name)} has each period's {by_role}", option="times")
    return layout.having(
        times=layout.times or (by_role if by_role in ("start", "end") else _times(column, moments, entries))
    )


def _times(column: Column, moments: Sequence[Moment], entries: Sequence[PeriodRow]) -> str:
    marks = sorted({moment.minutes for moment in moments})
    if column.role == "hour" and not is_clock(column):
        return "start" if marks[0] == 0 or column.says(words.START) else "end"
    if column.says(words.START) or (column.role == "hour" and "-" in as_text(column.sample[0])):
        return "start"
    if column.says(words.END) or marks[-1] == MINUTES_A_DAY:
        return "end"
    earliest, latest = moments[0].minutes, moments[-1].minutes
    step = marks[1] - marks[0] if len(marks) > 1 else 0
    if {earliest, latest} == {0, step} and len(moments) > FEWEST_HOURS and (step < 60 or not moments[0].offset):
        days = Counter(moment.day for moment in moments)
        at_midnight = moments[0] if earliest == 0 else moments[-1]
        if days[at_midnight.day] == 1 or (column.role == "hour" and latest == 0):
            cause = "the times run from just after one midnight up to another, so each may end its period"
            raise CurveFileError(cause, entries[0].row.number, "times", ["end", "start"])
    return "start"
