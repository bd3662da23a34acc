"""The prices that were traded at."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import fmean

import numpy as np

from hrr_wire.errors import invalid, json_pointer
from solver.arrays import Floats
from solver.market.calendars import DayClock
from solver.market.curves import read_period, read_starts, whole_days
from solver.market.timeline import Timeline

POINTER = "/spot_history"
DAYS_BACK = 5  # how far a date without a price may look for one
SECONDS_PER_DAY = 86_400


class SpotHistory:
    def __init__(self, prices: Mapping[str, float], clock: DayClock | None) -> None:
        """A period belongs to its day by the `clock` of a deal by hours, and otherwise to the day in its key.

        Raises `InvalidRequest` for a key that is neither a day nor a period's start.
        """
        self._whole_days = {_day_of(key): price for key, price in whole_days(prices).items()}
        starts = sorted(read_starts(prices, POINTER).items())
        self._moments = np.array([moment for moment, _ in starts], dtype=np.int64)
        self._period_prices = np.array([prices[key] for _, key in starts], dtype=float)
        self._periods: dict[date, dict[str, float]] = defaultdict(dict)
        for moment, key in starts:
            day = clock.day_of(moment) if clock else date.fromisoformat(key[:10])
            self._periods[day][key] = prices[key]
        means = {day: fmean(each.values()) for day, each in self._periods.items()}
        self.by_day = dict(sorted((means | self._whole_days).items()))
        self._days = np.array([day.toordinal() for day in self.by_day], dtype=np.int64)
        self._day_prices = np.array(list(self.by_day.values()), dtype=float)

    @property
    def has_periods(self) -> bool:
        return len(self._moments) > 0

    def periods_of(self, first: date, last: date) -> dict[str, float]:
        return {
            key: price for day, each in self._periods.items() if first <= day <= last for key, price in each.items()
        }

    def on(self, timeline: Timeline) -> Floats:
        """Gives the price of each delivery. Raises `InvalidRequest` for one that has none."""
        days = timeline.deliveries.calendar("a backtest")
        prices = self._of_periods(timeline) if timeline.parts and self.has_periods else self._of_days(days)
        for missing in np.flatnonzero(np.isnan(prices))[:1].tolist():
            lacks = f"spot_history has no price for {timeline.deliveries.name(missing)} or the {DAYS_BACK} days before"
            raise invalid(POINTER, f"{lacks}; it runs from {min(self.by_day)} to {max(self.by_day)}")
        return prices

    def _of_days(self, days: Sequence[date]) -> Floats:
        wanted = np.array([day.toordinal() for day in days])
        latest = self._days.searchsorted(wanted, "right") - 1
        found = (latest >= 0) & (wanted - self._days[latest] <= DAYS_BACK)
        return np.where(found, self._day_prices[latest], np.nan)

    def _of_periods(self, timeline: Timeline) -> Floats:
        """A period has the mean of the prices that start in it, or else its day's own, or else the latest before it."""
        assert timeline.parts is not None
        starts = timeline.parts.starts
        firsts = self._moments.searchsorted(starts)
        stops = self._moments.searchsorted(starts + timeline.parts.seconds)
        prices = np.full(len(starts), np.nan)
        for at, (day, first, stop) in enumerate(zip(timeline.calendar("a backtest"), firsts, stops, strict=True)):
            if stop > first:
                prices[at] = self._period_prices[first:stop].mean()
            elif day in self._whole_days:
                prices[at] = self._whole_days[day]
            elif first and starts[at] - self._moments[first - 1] <= DAYS_BACK * SECONDS_PER_DAY:
                prices[at] = self._period_prices[first - 1]
        return prices


def _day_of(key: str) -> date:
    pointer = POINTER + json_pointer(key[:40].encode(errors="replace").decode())
    first, last = read_period(key, pointer)
    if first != last:
        raise invalid(pointer, f"{key!r} is longer than a day; give each day, as 2027-04-30, or each period's start")
    return first
