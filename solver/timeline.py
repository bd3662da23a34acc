"""The dates that are not past, and what the market says about each."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from hrr_wire import CurveShape, DatesSchedule, EvenSchedule, Market, RangeSchedule, Settlement, TimesSchedule, limits
from hrr_wire.errors import invalid
from hrr_wire.schedule import Schedule
from solver.arrays import Floats
from solver.curves import DEFAULT, by_period
from solver.quotes import QUOTES, QuotedCurve

DAYS_PER_YEAR = 365
_SCHEDULE = "/contract/schedule"


@dataclass(frozen=True)
class Timeline:
    times: Floats  # years from today
    days: tuple[date, ...] | None  # the nearest day to each time; None without a valuation date
    past: tuple[date, ...]  # the schedule's days before today
    market: Market

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def efforts(self) -> list[int]:
        """By date, a power of two near the root of its step over the usual one: its fair share of inner samples."""
        ratios = np.clip(self.steps / max(float(np.median(self.steps)), 1e-9), 1, 1024)
        return [2 ** int(np.log2(ratio) / 2) for ratio in ratios]

    @property
    def steps(self) -> Floats:
        """The years from the date before, or from today."""
        return np.diff(self.times, prepend=0.0)

    def name(self, index: int) -> str:
        return str(self.days[index]) if self.days else f"date {index + 1} (time {self.times[index]:.6g})"

    def calendar(self, needed_by: str) -> tuple[date, ...]:
        if self.days is None:
            raise invalid("/market/valuation_date", f"valuation_date is required, because {needed_by} uses dates")
        return self.days

    def curve(self, curve: float | Sequence[float] | Mapping[str, float], pointer: str) -> Floats:
        """One value for each date that is not past."""
        name = pointer.rpartition("/")[2]
        if isinstance(curve, Mapping):
            if curve.keys() == {DEFAULT}:
                return np.full(len(self), float(curve[DEFAULT]))
            return by_period(curve, self.calendar(name), pointer)
        if isinstance(curve, Sequence):
            self.check_length(len(curve), name, pointer)
            return np.array(curve[-len(self) :], dtype=float)
        return np.full(len(self), float(curve))

    @cached_property
    def quoted(self) -> QuotedCurve:
        """The daily curve of the market's quotes."""
        return QuotedCurve(self.market.quotes or {}, self.market.curve_shape)

    def check_length(self, length: int, name: str, pointer: str) -> None:
        """A list by date may hold the past dates or leave them out."""
        if length not in (len(self), len(self) + len(self.past)):
            past = f" ({len(self) + len(self.past):,} with the past ones)" if self.past else ""
            raise invalid(pointer, f"{name} has {length:,} values, but the schedule has {len(self):,} dates{past}")

    def discounts(self, settlement: Settlement | None = None) -> Floats:
        """Today's value of 1 that is due for each date."""
        times = self.times + self.delays(settlement)
        rate, today = self.market.rate, self.market.valuation_date
        if not isinstance(rate, Mapping):
            return np.exp(-rate * times)
        if today is None:
            raise invalid("/market/valuation_date", "valuation_date is required, because rate uses dates")
        days, rates = zip(*sorted(rate.items()), strict=True)
        return np.asarray(np.exp(-np.interp(times, _years(days, today), rates) * times))

    def delays(self, settlement: Settlement | None) -> Floats:
        """The years from each date to its payment."""
        return self._days_late(settlement) / DAYS_PER_YEAR

    def _days_late(self, settlement: Settlement | None) -> Floats:
        if settlement is None or settlement.day_of_next_month is None:
            return np.full(len(self), (settlement and settlement.lag_days) or 0.0)
        if settlement.lag_days is not None:
            raise invalid("/contract/settlement", "give lag_days or day_of_next_month, not both")
        days = self.calendar("day_of_next_month")
        return np.array([(_months_on(day, 1, settlement.day_of_next_month) - day).days for day in days], dtype=float)


def build_timeline(schedule: Schedule, market: Market) -> Timeline:
    today = market.valuation_date
    if market.quotes is not None and market.forward_curve is not None:
        raise invalid(QUOTES, "give either quotes or forward_curve, not both")
    if market.quotes is None and market.curve_shape not in (None, CurveShape()):
        raise invalid("/market/curve_shape", "curve_shape is for quotes; give the prices there, not in forward_curve")
    if isinstance(schedule, EvenSchedule | TimesSchedule):
        if isinstance(schedule, EvenSchedule):
            times = (
                schedule.maturity * np.arange(0 if schedule.include_today else 1, schedule.steps + 1) / schedule.steps
            )
        else:
            _check_rising(schedule.times, "times")
            times = np.array(schedule.times, dtype=float)
        nearest = tuple(today + timedelta(round(time * DAYS_PER_YEAR)) for time in times) if today else None
        return Timeline(times, nearest, (), market)
    if today is None:
        raise invalid("/market/valuation_date", "valuation_date is required, because the schedule uses dates")
    if isinstance(schedule, DatesSchedule):
        _check_rising(schedule.dates, "dates")
    every = schedule.dates if isinstance(schedule, DatesSchedule) else _days_in(schedule)
    days = tuple(day for day in every if day >= today)
    if not days:
        raise invalid(_SCHEDULE, f"the schedule has no date on or after the valuation date, {today}")
    if len(days) > limits.MAX_DATES:
        raise invalid(_SCHEDULE, f"the schedule has {len(days):,} dates, and the limit is {limits.MAX_DATES:,}")
    times = _years(days, today)
    if times[-1] > limits.MAX_YEARS:
        raise invalid(_SCHEDULE, f"the schedule ends in {times[-1]:.0f} years, and the limit is {limits.MAX_YEARS}")
    return Timeline(times, days, tuple(every[: -len(days)]), market)


def _years(days: Sequence[date], today: date) -> Floats:
    return np.array([(day - today).days / DAYS_PER_YEAR for day in days])


def _check_rising(values: Sequence[Any], name: str) -> None:
    for index in range(1, len(values)):
        if values[index] <= values[index - 1]:
            raise invalid(
                f"{_SCHEDULE}/{name}/{index}", f"{name} must rise, but {values[index]} follows {values[index - 1]}"
            )


def _months_on(day: date, months: int, day_of_month: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day_of_month, calendar.monthrange(year, month + 1)[1]))


def _days_in(schedule: RangeSchedule) -> list[date]:
    start, end = schedule.start, schedule.end
    if end < start:
        raise invalid(f"{_SCHEDULE}/end", f"end is {end}, before start, {start}")
    if schedule.frequency == "monthly":
        days = [_months_on(start, months, start.day) for months in range(12 * (end.year - start.year + 1))]
        return [day for day in days if day <= end]
    ordinals = range(start.toordinal(), end.toordinal() + 1, 7 if schedule.frequency == "weekly" else 1)
    return [day for day in map(date.fromordinal, ordinals) if schedule.frequency != "weekdays" or day.weekday() < 5]
