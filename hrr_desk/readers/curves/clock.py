"""Times of day: the cells that name one, the columns that hold them, and whether they begin or end their periods."""

import re
from collections import defaultdict
from collections.abc import Sequence

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import Row, as_text
from hrr_desk.readers.curves.dates import read_day
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import CurveFileError, quote
from hrr_desk.readers.curves.periods import Moment
from hrr_desk.readers.curves.table import FIRSTS, Column, PeriodRow, Table
from hrr_desk.readers.curves.times import FEWEST_HOURS, MINUTES_A_DAY, hour_number
from hrr_desk.readers.curves.zones import named_zones

PARTS_OF_AN_HOUR = (2, 4, 12)
_SAYS_THE_ZONE = re.compile(r"\b(all (hours|times)|times? (are|in)|time ?zone)\b", re.IGNORECASE)
_ENDS_IN_A_ZONE = re.compile(r"[^:]*(\(|\bin )[A-Z/]{3,8}\)?[ ;]*")  # but not "Created at 08:01 (UTC)"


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
        if len(cells[-1]) > 1 and (column.is_clock or counted or (named and numbers != {None})):
            found.append(column)
    found.sort(
        key=lambda each: (not each.is_clock, not each.says(words.HOUR), -len(each.values) // 12, each.says(words.END))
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
            ends_it = hour.is_clock and column.is_clock and column.says(words.END) and not hour.says(words.END)
            column.role = "end" if ends_it and not table.one("end") else "ignore"


def with_clock(layout: Layout, table: Table, entries: Sequence[PeriodRow]) -> Layout:
    """The layout with the zone of the times, and with whether they are starts or ends."""
    column = table.one("hour") or table.one("delivery", "start", "date") or table.one("end")
    has_hours = any(entry.is_short for entry in entries)
    for part in ("times", "day_starts", "period_minutes"):
        if getattr(layout, part) and not has_hours:
            raise CurveFileError(f"no period is shorter than a day, so {part} does not apply", option=part)
    if column is None:
        return layout
    titles = [row.text() for row in table.titles if _names_the_zone(row)]
    listed = [" ".join(map(as_text, each.sample)) for each in table.columns if each.says(words.ZONE)]
    texts = [column.heading, *(each.heading for each in table.having("date")), *listed, *titles]
    zones = next(filter(None, map(named_zones, texts)), [None])
    if layout.file_zone is None and len(zones) > 1 and has_hours:
        cause = "the file names a standard time, which it may keep all year or only in winter"
        raise CurveFileError(cause, table.body[0].number, "file_zone", list(map(str, zones)))
    layout = layout.having(file_zone=layout.file_zone or (zones[0] if len(zones) == 1 else None))
    if not has_hours:
        return layout
    if column.role == "hour" and not layout.day_starts and table.having(*FIRSTS)[0].says(words.SHIFTED_DAY):
        cause = "the hours stand under days that may not begin at midnight"
        raise CurveFileError(cause, entries[0].row.number, "day_starts", ["06:00", "05:00", "23:00", "00:00"])
    marks = "start" if any(entry.until for entry in entries) else column.role
    if marks not in ("start", "end"):
        return layout.having(times=layout.times or _times(column, entries, layout))
    if layout.times not in (None, marks):
        raise CurveFileError(f"column {quote(column.name)} has each period's {marks}", option="times")
    return layout.having(times=marks)


def _names_the_zone(title: Row) -> bool:
    return bool(
        _SAYS_THE_ZONE.search(title.text()) or (len(title.cells) == 1 and _ENDS_IN_A_ZONE.fullmatch(title.text()))
    )


def _times(column: Column, entries: Sequence[PeriodRow], layout: Layout) -> str:
    timed = [(entry, entry.period) for entry in entries if entry.is_short and isinstance(entry.period, Moment)]
    marks = sorted({moment.minutes for _, moment in timed})
    if column.role == "hour" and not column.is_clock:
        return "start" if marks[0] == 0 or column.says(words.START) else "end"
    if column.says(words.START):
        return "start"
    if column.says(words.END) or marks[-1] == MINUTES_A_DAY:
        return "end"
    entry, first = min(timed[0], timed[-1], key=lambda pair: read_day(pair[0], pair[1], layout))
    step = marks[1] - marks[0] if len(marks) > 1 else 0
    is_late = first.minutes % 60 == step or (first.minutes == step and not first.offset)
    if step and is_late and len(timed) > FEWEST_HOURS:
        cause = "the first time is one period late for a start, so each may end its period"
        raise CurveFileError(cause, entry.row.number, "times", ["end", "start"])
    return "start"
