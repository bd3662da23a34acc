"""The days of a schedule that has a calendar, and the periods into which a clock cuts them."""

import calendar
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from hrr_wire import DatesSchedule, RangeSchedule
from hrr_wire.errors import invalid
from solver.arrays import Ints

SCHEDULE = "/contract/schedule"
PERIOD_SECONDS = {"hourly": 3600, "half_hourly": 1800, "quarter_hourly": 900}
DAY_SECONDS = 86_400


@dataclass(frozen=True)
class DayParts:
    """The periods of a schedule that has several in a day."""

    starts: Ints  # by date, in seconds since 1970
    seconds: int  # of one period
    zone: ZoneInfo

    def name(self, index: int) -> str:
        """A period's start as a curve's key writes it."""
        return datetime.fromtimestamp(int(self.starts[index]), self.zone).isoformat(timespec="minutes")

    def wall_clock(self) -> Ints:
        """Gives each period's start by the local clock, in seconds since that clock showed 1970."""

        def offsets(moments: Ints) -> Ints:
            local = (datetime.fromtimestamp(moment, self.zone) for moment in moments.tolist())
            return np.array([(each.utcoffset() or timedelta()).total_seconds() for each in local], dtype=np.int64)

        # Only on a day that ends with another offset than it began with is each period looked up.
        days, of_periods = np.unique(self.starts // DAY_SECONDS, return_inverse=True)
        found = offsets(days * DAY_SECONDS)[of_periods]
        changing = found != offsets((days + 1) * DAY_SECONDS)[of_periods]
        found[changing] = offsets(self.starts[changing])
        return self.starts + found


class DayClock:
    """When a schedule's days begin. Moments are in seconds since 1970."""

    def __init__(self, schedule: RangeSchedule, pointer: str = SCHEDULE) -> None:
        self._zone = read_zone(schedule.time_zone, f"{pointer}/time_zone")
        self._frequency: str = schedule.frequency
        self._pointer = pointer
        self._day_starts, self._seconds = time.fromisoformat(schedule.day_starts), PERIOD_SECONDS[schedule.frequency]

    @classmethod
    def unchanging(cls) -> "DayClock":
        """Gives a clock by which every day has 24 hours, for a schedule that has no time zone."""
        return cls(RangeSchedule(start=date(2000, 1, 1), end=date(2000, 1, 1), frequency="hourly"))

    def in_periods_of(self, frequency: str) -> "DayClock":
        other = copy(self)
        other._frequency = frequency
        other._seconds = PERIOD_SECONDS[frequency]
        return other

    def start_of(self, day: date) -> int:
        return round(datetime.combine(day, self._day_starts, self._zone).timestamp())

    def day_of(self, moment: int) -> date:
        local = datetime.fromtimestamp(moment, self._zone)
        return local.date() - timedelta(days=local.time() < self._day_starts)

    def hours_in(self, first: int, stop: int) -> float:
        """Gives the hours from the start of one day to that of another. Both are ordinals."""
        end = date.fromordinal(min(stop, date.max.toordinal()))
        return (self.start_of(end) - self.start_of(date.fromordinal(first))) / 3600

    def counts(self, days: Sequence[date]) -> Ints:
        """How many periods each day has."""
        lengths = np.array([self.start_of(day + timedelta(1)) - self.start_of(day) for day in days], dtype=np.int64)
        for index in np.flatnonzero(lengths % self._seconds).tolist():
            raise invalid(
                f"{self._pointer}/frequency",
                f"{days[index]} has {lengths[index] / 3600:g} hours in {self._zone.key}, which {self._frequency} "
                "periods do not fill; use shorter ones, or leave that day out with except",
            )
        return lengths // self._seconds

    def parts(self, days: Sequence[date], counts: Ints) -> DayParts:
        firsts = np.array([self.start_of(day) for day in days], dtype=np.int64)
        places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)  # each within its day
        return DayParts(np.repeat(firsts, counts) + self._seconds * places, self._seconds, self._zone)


def weekdays_of(days: Ints) -> Ints:
    """Gives 0 for a Monday, from days since 1970."""
    return (days + 3) % 7


def months_of(days: Ints) -> Ints:
    """Gives months since 1970, from days since then."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def read_zone(name: str, pointer: str = f"{SCHEDULE}/time_zone") -> ZoneInfo:
    try:
        if name != "localtime":  # which would differ from one machine to the next
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    known = {
        spelling.lower(): zone for zone in sorted(available_timezones()) for spelling in (zone, zone.split("/")[-1])
    }
    known.pop("localtime", None)
    nearest = get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    advice = f"did you mean '{known[nearest[0]]}'?" if nearest else "give an IANA name, such as Europe/Berlin"
    raise invalid(pointer, f"{name!r} is not a time zone; {advice}")


def schedule_days(schedule: RangeSchedule | DatesSchedule) -> list[date]:
    """Past ones too, and each once."""
    left_out = set(schedule.except_)
    every = schedule.dates if isinstance(schedule, DatesSchedule) else _days_in(schedule)
    days = [day for day in every if day not in left_out]
    if every and not days:
        raise invalid(f"{SCHEDULE}/except", f"except leaves out every day from {every[0]} to {every[-1]}")
    return days


def months_on(day: date, months: int, day_of_month: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day_of_month, calendar.monthrange(year, month + 1)[1]))


def _days_in(schedule: RangeSchedule) -> list[date]:
    start, end = schedule.start, schedule.end
    if end < start:
        raise invalid(f"{SCHEDULE}/end", f"end is {end}, before start, {start}")
    if schedule.frequency == "monthly":
        days = [months_on(start, months, start.day) for months in range(12 * (end.year - start.year + 1))]
        return [day for day in days if day <= end]
    ordinals = range(start.toordinal(), end.toordinal() + 1, 7 if schedule.frequency == "weekly" else 1)
    return [day for day in map(date.fromordinal, ordinals) if schedule.frequency != "weekdays" or day.weekday() < 5]
