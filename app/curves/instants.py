"""Turns a file's hours into keys with an offset, and checks that they follow on as the clock does."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from app.curves.hours import Marks
from app.curves.options import SOME_ZONES, CurveFileError, ReadOptions
from app.curves.periods import Moment
from app.curves.zones import written_zone

MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)
LENGTHS = {60: "hours", 30: "half hours", 15: "quarter hours"}


class Written(NamedTuple):
    row: int
    day: date
    moment: Moment


class _Slot(NamedTuple):
    place: int  # among the file's hours
    row: int
    start: datetime  # with a fixed offset, so that differences are elapsed time
    length: timedelta


def hour_keys(hours: Sequence[Written], marks: Marks, options: ReadOptions, notes: list[str]) -> dict[int, str]:
    """The key of each hour by its place in `hours`, in the order of time."""
    days: dict[date, list[int]] = defaultdict(list)
    for place, hour in enumerate(hours):
        days[hour.day].append(place)
    most = max(hour.moment.minutes for hour in hours)
    slots: list[_Slot] = []
    for day in sorted(days):
        places = days[day]
        steps = [hours[later].moment.minutes - hours[earlier].moment.minutes for earlier, later in pairwise(places)]
        if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):  # the newest is first
            places.reverse()
        if marks is Marks.NUMBERS:
            minutes = 60 if most <= 25 else 30 if most <= 50 else 15
        else:
            minutes = math.gcd(60, *steps) if steps or not slots else slots[-1].length // MINUTE
        if minutes not in LENGTHS:
            cause = f"the times of {day} are not an hour, half an hour or a quarter of an hour apart"
            raise CurveFileError(cause, hours[places[1]].row)
        _add_day(slots, {place: hours[place] for place in places}, minutes * MINUTE, marks, options)
    _check_sequence(slots, options, notes)
    lengths = " and ".join(LENGTHS[length // MINUTE] for length in sorted({slot.length for slot in slots}))
    keys = {slot.place: _key(slot.start, options) for slot in slots}
    first = slots[0]
    notes.append(f"Read as {lengths}, each time being {marks.value}: row {first.row} starts at {keys[first.place]}.")
    return keys


def _add_day(
    slots: list[_Slot], hours: dict[int, Written], length: timedelta, marks: Marks, options: ReadOptions
) -> None:
    numbers = [hour.moment.minutes for hour in hours.values()]
    for place, (row, day, moment) in hours.items():
        zone = written_zone(moment.offset, options.zone)
        if zone is None:
            raise CurveFileError("the file has hours in local time, and no offset", row, "time_zone", SOME_ZONES)
        midnight = datetime.combine(day, time(), zone)
        since = moment.minutes * (length if marks is Marks.NUMBERS else MINUTE)
        if marks is not Marks.STARTS:
            since -= length
        if marks is Marks.NUMBERS and _count_elapsed_time(numbers, midnight, length):
            start = _fixed((midnight.astimezone(UTC) + since).astimezone(zone))
        elif since >= DAY:
            raise CurveFileError(f"{day} has no period {moment.minutes} in {zone}", row)
        else:
            start = _by_the_clock(midnight + since, slots[-1].start if slots else None, row)
        slots.append(_Slot(place, row, start, length))


def _count_elapsed_time(numbers: Sequence[int], midnight: datetime, length: timedelta) -> bool:
    """Whether a day's numbers run to its own count, such as 23 or 25, and do not skip or repeat with the clock."""
    count = (_fixed(midnight + DAY) - _fixed(midnight)) // length
    return numbers[-1] == count


def _by_the_clock(local: datetime, previous: datetime | None, row: int) -> datetime:
    """Where the clock shows this time twice, it is the first showing that comes after `previous`."""
    first, second = _fixed(local), _fixed(local.replace(fold=1))
    if second < first:
        cause = f"{local:%Y-%m-%d %H:%M} does not exist in {local.tzinfo}, where the clocks go forward then"
        raise CurveFileError(f"{cause}; check time_zone, or delete this price", row)
    return second if previous and first <= previous else first


def _fixed(moment: datetime) -> datetime:
    return datetime.fromisoformat(moment.isoformat())


def _check_sequence(slots: Sequence[_Slot], options: ReadOptions, notes: list[str]) -> None:
    gaps = []
    for earlier, later in pairwise(slots):
        due = earlier.start + earlier.length
        if later.start == earlier.start and options.duplicates is None:
            cause = f"{_key(later.start, options)} is here and in row {earlier.row}"
            raise CurveFileError(
                f"{cause}, and no change of the clock explains it", later.row, "duplicates", ("first", "last")
            )
        if later.start < earlier.start:
            cause = f"{_key(later.start, options)} comes after {_key(earlier.start, options)} in row {earlier.row}"
            raise CurveFileError(f"{cause}; write each hour once and in order, under its calendar day", later.row)
        if later.start > due:
            if options.missing_hours is None:
                cause = f"there is no price for {_key(due, options)}, which should follow row {earlier.row}"
                raise CurveFileError(
                    f"{cause}, and no change of the clock explains it", later.row, "missing_hours", ["allow"]
                )
            gaps.append(due)
    if gaps:
        notes.append(f"Hours are missing in {len(gaps):,} places, first at {_key(gaps[0], options)}.")


def _key(start: datetime, options: ReadOptions) -> str:
    return (start.astimezone(options.zone) if options.zone else start).isoformat(timespec="minutes")
