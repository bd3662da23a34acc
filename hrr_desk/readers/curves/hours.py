"""Reads times of day as instants, and checks that they follow on as the clock does."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import Cell
from hrr_desk.readers.curves.dates import read_day
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.options import SOME_ZONES, CurveFileError, quote
from hrr_desk.readers.curves.periods import Moment
from hrr_desk.readers.curves.preview import Notes, Quote
from hrr_desk.readers.curves.products import DAY
from hrr_desk.readers.curves.table import Column, PeriodRow, Table
from hrr_desk.readers.curves.times import MINUTES_A_DAY, hour_number
from hrr_desk.readers.curves.zones import written_zone

MINUTE = timedelta(minutes=1)
LENGTHS = {60: "hours", 30: "half hours", 15: "quarter hours", 10: "ten minutes", 5: "five minutes"}
SHORTEST = 15  # minutes, of a schedule's periods


class _Time(NamedTuple):
    quote: Quote  # which has no key yet
    mark: int  # minutes after midnight, or the number of the period in its day
    part: int  # of its hour, from 0
    zone: tzinfo
    until: Moment | None


def read_hours(priced: Sequence[tuple[PeriodRow, float]], table: Table, layout: Layout, notes: Notes) -> list[Quote]:
    """The prices in the order of time, each keyed by its start."""
    hour, interval = table.one("hour"), table.one("interval")
    numbered = hour is not None and not hour.is_clock
    parts: list[Cell] = sorted(interval.values, key=lambda cell: hour_number(cell) or 0) if interval else [""]
    days = _by_day(priced, table, parts, layout)
    if layout.period_minutes and not numbered:
        raise CurveFileError("no column counts the periods of a day", option="period_minutes")
    lengths = _counted_lengths(days, hour, layout) if hour and numbered else _timed_lengths(days)
    found, absent = [], []
    for day, times in days.items():
        minutes = lengths[day] // len(parts)
        starts = _starts(day, times, lengths[day], hour, layout)
        for each, start in zip(times, starts, strict=True):
            if start is None:
                absent.append(each.quote.row)
                continue
            twice = _showings(start.astimezone(each.zone))[1:] if layout.clock_changes else []
            for shown in _block(start, each, minutes) or [start, *(again for again in twice if again not in starts)]:
                found.append((shown + each.part * minutes * MINUTE, each.quote._replace(minutes=minutes)))
    notes.leave_out("the clocks go forward past their time", absent)
    if not found:
        raise CurveFileError("none of the file's times exists in its time zone", absent[0])
    found.sort(key=lambda pair: pair[0])
    quotes = [each._replace(key=_key(start, layout)) for start, each in found]
    read_as = " and ".join(LENGTHS.get(each, f"{each} minutes") for each in sorted({each.minutes for each in quotes}))
    each_is = f"each {'number' if numbered else 'time'} being the {layout.times} of its period"
    notes.append(f"Read as {read_as}, {each_is}: row {quotes[0].row} starts at {quotes[0].key}.")
    return quotes


def _by_day(
    priced: Sequence[tuple[PeriodRow, float]], table: Table, parts: list[Cell], layout: Layout
) -> dict[date, list[_Time]]:
    """Each day's times. Of two that are equal, the earlier comes first."""
    hour, interval, local = table.one("hour"), table.one("interval"), layout.written_zone
    days: dict[date, list[_Time]] = defaultdict(list)
    for entry, price in priced:
        assert isinstance(entry.period, Moment)
        day, mark = read_day(entry, entry.period.day, layout), entry.period.minutes
        zone = written_zone(entry.period.offset, local)
        if zone is None:
            cause = "the file has hours in local time, and no offset"
            raise CurveFileError(cause, entry.row.number, "time_zone", SOME_ZONES)
        if layout.times == "end" and mark == 0:
            ends_its_own_day = hour and len(days.get(day, ())) > 1
            day, mark = (day if ends_its_own_day else day - DAY), MINUTES_A_DAY
        part = parts.index(entry.row.at(interval.index)) if interval else 0
        days[day].append(_Time(Quote(entry.row.number, entry.traded, "", price), mark, part, zone, entry.until))
    for times in days.values():
        falls = [later for earlier, later in pairwise(times) if later.mark < earlier.mark]
        if len(falls) > sum(later.mark > earlier.mark for earlier, later in pairwise(times)):  # the newest is first
            times.reverse()
    return dict(sorted(days.items()))


def _timed_lengths(days: dict[date, list[_Time]]) -> dict[date, int]:
    """The minutes in each day's periods. A day with one time and no end is like the day before, or else the next."""
    shown = {
        day: math.gcd(60, *(each.mark - times[0].mark for each in times), *map(_written_length, times))
        for day, times in days.items()
        if len(times) > 1 or times[0].until
    }
    lengths, length = {}, next(iter(shown.values()), 60)
    for day, times in days.items():
        length = lengths[day] = shown.get(day, length)
        if day in shown and length not in LENGTHS:
            raise CurveFileError(f"the times of {day} are not 5, 10, 15, 30 or 60 minutes apart", times[-1].quote.row)
    return lengths


def _written_length(each: _Time) -> int:
    """The minutes on the clock up to a time's end, if it has one. An end may be its last minute, such as 13:59."""
    return 5 * math.ceil((each.until.minutes - each.mark) % MINUTES_A_DAY / 5) if each.until else 0


def _block(start: datetime, each: _Time, minutes: int) -> list[datetime]:
    """The starts of the periods in a block of several hours, such as 08-20. Empty for any other time."""
    if each.until is None or _written_length(each) <= 60:
        return []
    day = start.astimezone(each.zone).date()
    end = datetime.combine(day, time(), written_zone(each.until.offset, each.zone)) + each.until.minutes * MINUTE
    stop = next(shown for ahead in range(3) for shown in _showings(end + ahead * DAY) or [end] if shown > start)
    count = math.ceil((stop - start) / (minutes * MINUTE))
    return [_fixed((start + at * minutes * MINUTE).astimezone(each.zone)) for at in range(count)]


def _counted_lengths(days: dict[date, list[_Time]], hour: Column, layout: Layout) -> dict[date, int]:
    """The minutes in each day's periods, from their count. A day that is cut short is like the last whole one."""
    if layout.period_minutes:
        return dict.fromkeys(days, layout.period_minutes)
    counts = {day: max(each.mark for each in times) + (layout.times == "start") for day, times in days.items()}
    fitting = {day: _lengths_that_fit(count)[0] for day, count in counts.items()}
    whole = [day for day in days if fitting[day] * counts[day] in (23 * 60, 24 * 60, 25 * 60)]
    length = fitting[whole[0]] if whole else min(fitting.values())
    may_be_half_a_day = len(days) == 1 and length == 60 and hour.says(words.SHORT_PERIOD)
    if may_be_half_a_day or not (whole or length == 5 or hour.says(words.WHOLE_HOUR)):
        cause = f"column {quote(hour.name)} counts up to {max(counts.values())}, which does not tell how long each is"
        choices = list(map(str, _lengths_that_fit(max(counts.values()))))
        raise CurveFileError(cause, days[min(days)][0].quote.row, "period_minutes", choices)
    lengths = {}
    for day in days:
        is_whole = day in whole and (counts[day] * fitting[day] == MINUTES_A_DAY or day != next(reversed(days)))
        length = fitting[day] if is_whole else min(length, fitting[day])
        lengths[day] = length
    return lengths


def _lengths_that_fit(count: int) -> list[int]:
    return [each for each in (60, 30, 15) if each * count <= 25 * 60] + [5]


def _starts(day: date, times: list[_Time], minutes: int, hour: Column | None, layout: Layout) -> list[datetime | None]:
    """The start of each time's period, or None if the clocks skip it."""
    length, zone = minutes * MINUTE, times[0].zone
    numbered = hour is not None and not hour.is_clock
    back = length if layout.times == "end" else timedelta()
    since = [each.mark * (length if numbered else MINUTE) - back for each in times]
    midnight = datetime.combine(day, time(), zone)
    shift = layout.day_shift if hour else timedelta()
    falls = [later for earlier, later in pairwise(times) if later.mark < earlier.mark]
    passes_midnight = hour is not None and len(falls) == 1 and since[-1] < since[0]
    if passes_midnight and not shift and layout.duplicates is None:
        cause = f"{_key(midnight, layout)} comes after later hours, so the file's days may begin at another time"
        raise CurveFileError(cause, falls[0].quote.row, "day_starts", [f"{midnight + since[0]:%H}:00"])
    opens = midnight + shift
    counts_from_opening = numbered and not passes_midnight
    if counts_from_opening and max(since) + length == _fixed(opens + DAY) - _fixed(opens):  # They run on to 23 or 25.
        return [_fixed((_fixed(opens) + each).astimezone(zone)) for each in since]
    if max(since) >= DAY:
        last = times[since.index(max(since))]
        raise CurveFileError(f"{day} has no period {last.mark} in {zone}", last.quote.row)
    if shift:
        since = [shift + (each if counts_from_opening else (each - shift) % DAY) for each in since]
    starts = _by_the_clock(day, times, since)
    if back and not numbered and (None in starts or len(set(starts)) < len(starts)):
        ends = _by_the_clock(day, times, [each + back for each in since])  # as the clock showed them
        if None not in ends and len(set(ends)) == len(ends):
            return [end and _fixed((end - length).astimezone(zone)) for end in ends]
    if None in starts and not layout.clock_changes:
        at = starts.index(None)
        cause = f"{midnight + since[at]:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks go forward then"
        advice = "check the zone, and if it is right but every day has 24 hours"
        raise CurveFileError(f"{cause}; {advice}", times[at].quote.row, "clock_changes", ["ignored"])
    return starts


def _by_the_clock(day: date, times: list[_Time], since: list[timedelta]) -> list[datetime | None]:
    """Where the clock shows a time twice, its first row is the first showing."""
    seen: set[tuple[timedelta, int, tzinfo]] = set()
    starts = []
    for each, elapsed in zip(times, since, strict=True):
        showings = _showings(datetime.combine(day, time(), each.zone) + elapsed)
        is_again = (elapsed, each.part, each.zone) in seen
        starts.append(showings[-1 if is_again else 0] if showings else None)
        seen.add((elapsed, each.part, each.zone))
    return starts


def _showings(local: datetime) -> list[datetime]:
    """The instants at which the clock shows this time: none, one or two."""
    first, second = _fixed(local.replace(fold=0)), _fixed(local.replace(fold=1))
    return [] if second < first else sorted({first, second})


def _fixed(moment: datetime) -> datetime:
    """The moment with a fixed offset, so that differences are elapsed time."""
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()), fold=0)


def _key(start: datetime, layout: Layout) -> str:
    return (start.astimezone(layout.zone) if layout.time_zone else start).isoformat(timespec="minutes")


def check_no_gaps(quotes: Sequence[Quote], layout: Layout, notes: Notes) -> None:
    gaps = []
    for earlier, later in pairwise(quotes):
        due = datetime.fromisoformat(earlier.key) + earlier.minutes * MINUTE
        if datetime.fromisoformat(later.key) > due:
            gaps.append((due, earlier.row, later.row))
    if gaps and layout.missing_hours:
        notes.append(f"Hours are missing in {len(gaps):,} places, first at {_key(gaps[0][0], layout)}.")
    elif gaps:
        due, before, row = gaps[0]
        cause = f"there is no price for {_key(due, layout)}, which should follow row {before}"
        if len(gaps) == len(quotes) - 1 > 1:
            raise CurveFileError(f"{cause}; if each price is for a block of hours, give its end too", row)
        if len(_showings(due.astimezone(layout.written_zone or UTC))) > 1 and not layout.clock_changes:
            raise CurveFileError(f"{cause}; if every day has 24 hours", row, "clock_changes", ["ignored"])
        raise CurveFileError(f"{cause}, and no change of the clock explains it", row, "missing_hours", ["allow"])


def averaged(quotes: Sequence[Quote], minutes: int | None, notes: Notes) -> list[Quote]:
    """The mean of each of the schedule's periods, where the prices are for shorter ones."""
    short = next((each for each in quotes if each.minutes < (minutes or SHORTEST)), None)
    if short is None:
        return list(quotes)
    if minutes is None or minutes % short.minutes:
        cause = f"the prices are for {LENGTHS[short.minutes]} each, and are to be averaged into the schedule's periods"
        choices = [str(each) for each in (60, 30, 15) if each % short.minutes == 0]
        raise CurveFileError(cause, short.row, "minutes", choices)
    notes.append(f"The prices for {LENGTHS[short.minutes]} were averaged into {LENGTHS[minutes]}.")

    def period(each: Quote) -> str:
        start = datetime.fromisoformat(each.key)
        return (start - start.minute % minutes * MINUTE).isoformat(timespec="minutes")

    groups = ((key, list(group)) for key, group in groupby(quotes, period))
    return [group[0]._replace(key=key, price=round(fmean(each.price for each in group), 10)) for key, group in groups]
