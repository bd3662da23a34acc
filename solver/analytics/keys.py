"""What a price is differentiated by, if not by spots: delivery months or delivery days."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.market.timeline import Timeline


class DeliveryPeriods(NamedTuple):
    """Runs of deliveries. A date whose volume flows on several days has an equal share in each."""

    keys: list[str]
    firsts: Ints  # each one's first delivery
    timeline: Timeline

    def of_dates(self) -> Ints:
        """The period of each date's first delivery."""
        return np.searchsorted(self.firsts, self.timeline.firsts, side="right") - 1

    def totals(self, amounts: Floats) -> Floats:
        """[period, path] from [date, path]."""
        if self.timeline.flows_until:
            amounts = self._by_delivery(amounts / self.timeline.lengths[:, None])
        return np.add.reduceat(amounts, self.firsts)

    def means(self, prices: Floats) -> Floats:
        """[period, path] from [date, path]: over each period's deliveries."""
        prices = self._by_delivery(prices) if self.timeline.flows_until else prices
        return np.asarray(np.add.reduceat(prices, self.firsts) / np.diff(self.firsts, append=len(prices))[:, None])

    def _by_delivery(self, rows: Floats) -> Floats:
        return np.repeat(rows, self.timeline.lengths, axis=0)


class DeltaKeys(NamedTuple):
    """The periods of the dates and of some further days, as one rising list."""

    keys: list[str]
    periods: DeliveryPeriods  # of the dates
    own: Ints  # where those stand among the keys
    further: Ints  # where each further day's does

    @classmethod
    def of(cls, periods: DeliveryPeriods, further: list[str]) -> "DeltaKeys":
        keys = sorted({*periods.keys, *further}) if further else periods.keys
        places = {key: place for place, key in enumerate(keys)}
        own, others = (np.array([places[key] for key in part], dtype=np.int64) for part in (periods.keys, further))
        return cls(keys, periods, own, others)

    def sums(self, by_date: Floats, by_further_day: Floats) -> Floats:
        sums = np.zeros((len(self.keys), by_date.shape[1]))
        sums[self.own] = self.periods.totals(by_date)
        np.add.at(sums, self.further, by_further_day)
        return sums


def _periods(names: list[str], timeline: Timeline) -> DeliveryPeriods:
    firsts = [index for index, name in enumerate(names) if index == 0 or name != names[index - 1]]
    return DeliveryPeriods([names[first] for first in firsts], np.array(firsts), timeline)


def months(timeline: Timeline) -> DeliveryPeriods:
    """Without a calendar, twelfths of a year from today."""
    if delivered := timeline.deliveries.days:
        return _periods([str(day)[:7] for day in delivered], timeline)
    return _periods([f"month {max(int(np.ceil(12 * time - 1e-9)), 1)}" for time in timeline.times], timeline)


def days(timeline: Timeline) -> DeliveryPeriods:
    if delivered := timeline.deliveries.days:
        return _periods([str(day) for day in delivered], timeline)
    return _periods([f"date {date + 1}" for date in range(len(timeline))], timeline)
