"""The dates that are not past, and what the market says about each."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from hrr_wire import CurveShape, DatesSchedule, EvenSchedule, Market, RangeSchedule, Settlement, TimesSchedule, limits
from hrr_wire.errors import invalid, json_pointer
from hrr_wire.schedule import Schedule
from solver.arrays import Floats, Ints
from solver.market.calendars import PERIOD_SECONDS, SCHEDULE, DayClock, DayParts, months_on, schedule_days
from solver.market.curves import DEFAULT, by_period, read_periods, read_starts
from solver.market.power import PowerCurve, is_by_hour
from solver.market.quotes import QUOTES, Product, QuotedCurve

DAYS_PER_YEAR = 365
SECONDS_PER_YEAR = DAYS_PER_YEAR * 86_400

Curve = float | Sequence[float] | Mapping[str, float]


@dataclass(frozen=True)
class Timeline:
    """A date's volume is delivered at once, or under daily flows in equal *deliveries* on each of its days."""

    times: Floats  # years from today
    days: tuple[date, ...] | None  # each date's day, or the nearest to its time; None without a valuation date
    past: tuple[date, ...]  # the schedule's days before today
    market: Market
    past_dates: int = 0  # on the past days
    parts: DayParts | None = None  # if a day has several dates
    flows_until: date | None = None  # under daily flows, the last day of delivery
    clock: DayClock | None = None  # that cut the days into `parts`

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def efforts(self) -> Ints:
        """By date, a power of two near the root of its step over the usual one: its fair share of inner samples."""
        ratios = np.clip(self.steps / max(float(np.median(self.steps)), 1e-9), 1, 1024)
        return np.asarray(1 << (np.log2(ratios) / 2).astype(np.int64))

    @property
    def steps(self) -> Floats:
        """The years from the date before, or from today."""
        return np.diff(self.times, prepend=0.0)

    def name(self, index: int) -> str:
        if self.parts:
            return self.parts.name(index)
        return str(self.days[index]) if self.days else f"date {index + 1} (time {self.times[index]:.6g})"

    def calendar(self, needed_by: str) -> tuple[date, ...]:
        if self.days is None:
            raise invalid("/market/valuation_date", f"valuation_date is required, because {needed_by} uses dates")
        return self.days

    def day_firsts(self, needed_by: str) -> Ints:
        """Gives each day's first date, then the number of dates."""
        ordinals = [day.toordinal() for day in self.calendar(needed_by)]
        return np.concatenate([[0], np.flatnonzero(np.diff(ordinals)) + 1, [len(ordinals)]])

    @cached_property
    def lengths(self) -> Ints:
        """How many deliveries each date has."""
        if self.flows_until is None:
            return np.ones(len(self), dtype=np.int64)
        return np.diff([day.toordinal() for day in self.calendar("flows")], append=self.flows_until.toordinal() + 1)

    @cached_property
    def firsts(self) -> Ints:
        """Each date's first delivery."""
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def deliveries(self) -> "Timeline":
        """A timeline with a date for each delivery."""
        if self.flows_until is None:
            return self
        first, later = self.calendar("flows")[0], np.arange(self.lengths.sum())
        days = tuple(first + timedelta(count) for count in later.tolist())
        return Timeline(self.times[0] + later / DAYS_PER_YEAR, days, (), self.market)

    def by_delivery(self, curve: Curve, pointer: str) -> Floats:
        """One value for each delivery. A list has one for each date, which holds for all of its deliveries."""
        name = pointer.rpartition("/")[2]
        if isinstance(curve, Mapping):
            if curve.keys() != {DEFAULT}:
                return by_period(curve, self.deliveries.calendar(name), pointer, self.parts)
            curve = curve[DEFAULT]
        if isinstance(curve, Sequence):
            self.check_length(len(curve), name, pointer)
            return np.repeat(np.array(curve[-len(self) :], dtype=float), self.lengths)
        return np.full(self.lengths.sum(), float(curve))

    def means(self, values: Floats) -> Floats:
        """[..., date] from [..., delivery]. A value that is the same on all of a date's days is kept to the bit."""
        if self.flows_until is None:
            return values
        own = values[..., self.firsts]
        apart = values - np.repeat(own, self.lengths, axis=-1)
        return np.asarray(own + np.add.reduceat(apart, self.firsts, axis=-1) / self.lengths)

    def curve(self, curve: Curve, pointer: str) -> Floats:
        """One value for each date that is not past: the mean over its deliveries."""
        return self.means(self.by_delivery(curve, pointer))

    def lowest(self, curve: Curve, pointer: str) -> Floats:
        """Each date's lowest value, which is what an upper limit allows on all of its days."""
        return np.minimum.reduceat(self.by_delivery(curve, pointer), self.firsts)

    def highest(self, curve: Curve, pointer: str) -> Floats:
        return np.maximum.reduceat(self.by_delivery(curve, pointer), self.firsts)

    def last_name(self, index: int) -> str:
        """The name of the date's last delivery."""
        return self.deliveries.name(int(self.firsts[index] + self.lengths[index] - 1))

    def flow_name(self, index: int) -> str:
        """The date's name, with the last day on which its volume flows if that is another."""
        return self.name(index) + (f" to {self.last_name(index)}" if self.lengths[index] > 1 else "")

    def quoted_prices(self) -> Floats:
        """Each date's forward price by the market's quotes."""
        days = self.deliveries.calendar("quotes")
        if isinstance(self.quoted, PowerCurve):
            return self.means(self.quoted.on(days, self.parts))
        return self.means(self.quoted.on(days))

    def quote_weights(self, further_days: Sequence[date] = ()) -> Floats:
        """Gives how much each forward price rises when one quote rises by 1, as [product, date then further day]."""
        days = self.deliveries.calendar("quotes")
        if isinstance(self.quoted, PowerCurve):
            weights = self.means(self.quoted.weights(days, self.parts))
        else:
            weights = self.means(self.quoted.weights(days))
        if not further_days:
            return weights
        # Those days are priced on a timeline of their own, which has no time zone.
        return np.hstack([weights, self._curve_of_quotes(further_days, None).weights(further_days)])

    @cached_property
    def quoted(self) -> QuotedCurve | PowerCurve:
        """The curve of the market's quotes."""
        for name in ("quotes", "peak_quotes") if self.parts else ():
            for key in read_starts(getattr(self.market, name) or {}, f"/market/{name}").values():
                detail = f"{name} are for whole days, and {key} is part of one; give these prices as forward_curve"
                raise invalid(json_pointer("market", name, key), detail)
        return self._curve_of_quotes(self.deliveries.days or (), self.clock)

    def _curve_of_quotes(self, days: Sequence[date], clock: DayClock | None) -> QuotedCurve | PowerCurve:
        market = self.market
        if not is_by_hour(market.peak_quotes, market.curve_shape):
            return QuotedCurve(market.quotes or {}, market.curve_shape)
        shape = market.curve_shape or CurveShape()
        needed = [*days[:1], *days[-1:]]
        return PowerCurve(market.quotes or {}, market.peak_quotes or {}, shape, clock or DayClock.unchanging(), needed)

    @cached_property
    def products(self) -> list[Product]:
        """What the market's quotes are the prices of: base first, then peak."""
        if isinstance(self.quoted, PowerCurve):
            return self.quoted.products
        if self.clock is None:
            return [Product(key) for key in self.quoted.keys]
        periods = read_periods(self.market.quotes or {}, QUOTES)
        hours = {period.key: self.clock.hours_in(period.first, period.stop) for period in periods}
        return [Product(key, hours=hours.get(key)) for key in self.quoted.keys]

    def check_length(self, length: int, name: str, pointer: str) -> None:
        """A list by date may hold the past dates or leave them out."""
        if length not in (len(self), len(self) + self.past_dates):
            past = f" ({len(self) + self.past_dates:,} with the past ones)" if self.past else ""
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
        late = {day: (months_on(day, 1, settlement.day_of_next_month) - day).days for day in set(days)}
        # The periods of one day are paid together, so a later one waits less.
        begun = self.times - self.times[[bisect_left(days, day) for day in days]] if self.parts else 0.0
        return np.asarray(np.array([late[day] for day in days], dtype=float) - begun * DAYS_PER_YEAR)


def build_timeline(schedule: Schedule, market: Market) -> Timeline:
    today = market.valuation_date
    if market.quotes is not None and market.forward_curve is not None:
        raise invalid(QUOTES, "give either quotes or forward_curve, not both")
    if market.quotes is None and market.peak_quotes is not None:
        detail = "peak_quotes stand beside quotes; give the base prices as quotes, and no forward_curve"
        raise invalid("/market/peak_quotes", detail)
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
    return _with_calendar(schedule, market, today)


def _with_calendar(schedule: RangeSchedule | DatesSchedule, market: Market, today: date) -> Timeline:
    every = schedule_days(schedule)
    begun = bisect_left(every, today)
    past, days = tuple(every[:begun]), tuple(every[begun:])
    if not days:
        raise invalid(SCHEDULE, f"the schedule has no date on or after the valuation date, {today}")
    last = schedule.end if isinstance(schedule, RangeSchedule) else schedule.dates[-1]
    if (years := ((last if schedule.flows else days[-1]) - today).days / DAYS_PER_YEAR) > limits.MAX_YEARS:
        _check_count(len(days))
        raise invalid(SCHEDULE, f"the schedule ends in {years:.0f} years, and the limit is {limits.MAX_YEARS}")
    if isinstance(schedule, DatesSchedule) or schedule.frequency not in PERIOD_SECONDS:
        _check_count(len(days))
        return Timeline(_years(days, today), days, past, market, begun, flows_until=last if schedule.flows else None)
    if schedule.flows:
        detail = f"flows is for dates that are days apart, but frequency is {schedule.frequency}; leave one of them out"
        raise invalid(f"{SCHEDULE}/flows", detail)
    clock = DayClock(schedule)
    counts = clock.counts(every)
    _check_count(int(counts[begun:].sum()))
    parts = clock.parts(days, counts[begun:])
    of_dates = tuple(days[index] for index in np.repeat(np.arange(len(days)), counts[begun:]).tolist())
    times = (parts.starts - clock.start_of(today)) / SECONDS_PER_YEAR
    return Timeline(times, of_dates, past, market, int(counts[:begun].sum()), parts, clock=clock)


def _check_count(dates: int) -> None:
    if not 0 < dates <= limits.MAX_DATES:
        raise invalid(SCHEDULE, f"the schedule has {dates:,} dates, and the limit is {limits.MAX_DATES:,}")


def _years(days: Sequence[date], today: date) -> Floats:
    return np.array([(day - today).days / DAYS_PER_YEAR for day in days])


def _check_rising(values: Sequence[Any], name: str) -> None:
    for index in range(1, len(values)):
        if values[index] <= values[index - 1]:
            raise invalid(
                f"{SCHEDULE}/{name}/{index}", f"{name} must rise, but {values[index]} follows {values[index - 1]}"
            )
