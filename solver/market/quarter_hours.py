"""The quarter hours of a run of days: which of them are peak, and what a shape's profiles add to each."""

import calendar
from collections.abc import Sequence
from datetime import date

import numpy as np

from hrr_wire.errors import invalid
from hrr_wire.shape import MONTHS, WEEKDAYS, CurveShape, DayProfile, PeakHours
from solver.arrays import Flags, Floats, Ints
from solver.market.calendars import DAY_SECONDS, DayClock, DayParts, months_of, weekdays_of

QUARTER_HOUR = 900  # seconds
QUARTERS_IN_A_DAY = DAY_SECONDS // QUARTER_HOUR


class QuarterHours:
    """A day is the schedule's own, but peak hours and profiles go by the calendar and the clock on the wall."""

    def __init__(self, clock: DayClock, ordinals: range, shape: CurveShape, pointer: str) -> None:
        quarters = clock.in_periods_of("quarter_hourly")
        days = [date.fromordinal(ordinal) for ordinal in ordinals]
        self.counts = quarters.counts(days)  # [day]
        self._firsts = np.cumsum(self.counts) - self.counts
        parts = quarters.parts(days, self.counts)
        self._starts = parts.starts
        local_days, seconds = np.divmod(parts.wall_clock(), DAY_SECONDS)
        weekdays = weekdays_of(local_days)
        self.is_peak = _is_peak(shape.peak_hours or PeakHours(), weekdays, seconds)  # [quarter hour]
        self.peak_counts: Ints = np.add.reduceat(self.is_peak.astype(np.int64), self._firsts)  # [day]
        table = _offsets(shape.profiles or (), f"{pointer}/profiles")
        self.offsets: Floats = table[months_of(local_days) % 12, weekdays, seconds // QUARTER_HOUR]  # [quarter hour]

    def by_day(self, values: Floats) -> Floats:
        """Gives each day's sum."""
        return np.add.reduceat(values, self._firsts)

    def within(self, parts: DayParts) -> Ints:
        """Gives the places of each period's quarter hours, as [period, quarter hour]."""
        return np.searchsorted(self._starts, parts.starts)[:, None] + np.arange(parts.seconds // QUARTER_HOUR)


def days_without_profile(profiles: Sequence[DayProfile], days: Sequence[date]) -> list[str]:
    """Names the kinds of day among these that are left flat."""
    shaped = {(month, day) for profile in profiles for month in profile.months for day in profile.days}
    kinds = sorted({(day.month, day.weekday()) for day in set(days)})
    flat = [(month, weekday) for month, weekday in kinds if (month, WEEKDAYS[weekday]) not in shaped]
    return [_kind_of_day(month, weekday) for month, weekday in flat]


def _kind_of_day(month: int, weekday: int) -> str:
    return f"{calendar.day_name[weekday]}s in {calendar.month_name[month]}"


def _is_peak(hours: PeakHours, weekdays: Ints, seconds: Ints) -> Flags:
    start, end = (3600 * int(text[:2]) + 60 * int(text[3:]) for text in (hours.start, hours.end))
    return np.isin(weekdays, [WEEKDAYS.index(day) for day in hours.days]) & (start <= seconds) & (seconds < end)


def _offsets(profiles: Sequence[DayProfile], pointer: str) -> Floats:
    """Gives them as [month, weekday, quarter hour]."""
    table = np.zeros((len(MONTHS), len(WEEKDAYS), QUARTERS_IN_A_DAY))
    owners: dict[tuple[int, int], int] = {}
    for index, profile in enumerate(profiles):
        offsets = np.repeat(profile.offsets, QUARTERS_IN_A_DAY // len(profile.offsets))
        for month in profile.months:
            for weekday in map(WEEKDAYS.index, profile.days):
                owner = owners.setdefault((month, weekday), index)
                if owner != index:
                    detail = f"profiles {owner} and {index} both hold for {_kind_of_day(month, weekday)}; keep one"
                    raise invalid(f"{pointer}/{index}", detail)
                table[month - 1, weekday] = offsets
    return table
