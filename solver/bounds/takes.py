"""A swing's best takes on known gains, under limits that lie inside each other. Each limit needs one sort.

What some dates can earn is a concave function of their total. It is held as *offers*: volumes, each with its gain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.limits import Limit


class Offers(NamedTuple):
    """Each array is [path, offer]."""

    gains: Floats
    sizes: Floats
    dates: Ints | None  # whose room each is part of, if the takes are traced
    sure_value: Floats  # by path: of what must be taken, less the penalties if no offer is
    sure_volume: float = 0.0
    sure_takes: tuple[tuple[Ints, Floats], ...] = ()  # if they are traced: dates, and what must be taken on them

    @classmethod
    def of(cls, gains: Floats, room: Floats, traced: bool = False) -> "Offers":
        """Makes one offer of each date's room. Takes can be `traced` on one path."""
        dates = np.arange(len(room))[None] if traced else None
        return cls(gains, np.broadcast_to(room, gains.shape), dates, np.zeros(len(gains)))

    def picked(self, places: slice | Ints) -> "Offers":
        dates = None if self.dates is None else self.dates[:, places]
        return self._replace(gains=self.gains[:, places], sizes=self.sizes[:, places], dates=dates)

    def best_first(self) -> "Offers":
        order = np.argsort(-self.gains, axis=1)
        gains, sizes = (np.take_along_axis(part, order, axis=1) for part in (self.gains, self.sizes))
        dates = None if self.dates is None else np.take_along_axis(self.dates, order, axis=1)
        return self._replace(gains=gains, sizes=sizes, dates=dates)

    def best_values(self) -> Floats:
        return np.asarray(self.sure_value + (np.maximum(self.gains, 0) * self.sizes).sum(axis=1))

    def best_takes(self, dates: int) -> Floats:
        return self.takes(self.sizes[0] * (self.gains[0] > 0), dates)

    def takes(self, accepted: Floats, dates: int) -> Floats:
        """Gives each date's take, if this much of each offer is accepted."""
        assert self.dates is not None
        takes = np.zeros(dates)
        for places, volumes in (*self.sure_takes, (self.dates[0], accepted)):
            np.add.at(takes, places, volumes)
        return takes


def offers_under(limits: Sequence[Limit], dates: range, by_date: Offers) -> Offers:
    """Gives what these dates offer once the limits within them are kept."""
    parts = [limited(offers_under(limit.inner, limit.dates, by_date), limit) for limit in limits]
    return _together([by_date.picked(free_dates(limits, dates)), *parts])


def free_dates(limits: Sequence[Limit], dates: range) -> Ints:
    free = np.ones(dates.stop, dtype=bool)
    for limit in limits:
        free[limit.dates.start : limit.dates.stop] = False
    return dates.start + np.flatnonzero(free[dates.start :])


def limited(offers: Offers, limit: Limit) -> Offers:
    """Takes the best offers that a firm minimum needs, drops those past a firm maximum, and adds the penalties.

    What is left is still best first.
    """
    offers = offers.best_first()
    ends = offers.sure_volume + np.cumsum(offers.sizes, axis=1)
    starts = ends - offers.sizes

    def between(low: float, high: float) -> Floats:
        return np.asarray(np.maximum(np.minimum(ends, high) - np.maximum(starts, low), 0))

    least, most = limit.reach
    needed = between(-np.inf, least)
    short_until = float(np.clip(limit.soft.low, least, most)) if limit.shortfall else least
    excess_from = float(np.clip(limit.soft.high, short_until, most)) if limit.excess else most
    zones = (least, short_until, limit.shortfall), (short_until, excess_from, 0.0), (excess_from, most, -limit.excess)
    parts = []
    for low, high, bonus in zones:
        zone = Offers(offers.gains + bonus, between(low, high), offers.dates, np.zeros(len(ends)))
        parts.append(zone.picked(np.flatnonzero(zone.sizes.any(axis=0))))
    traced = () if offers.dates is None else (*offers.sure_takes, (offers.dates[0], needed[0]))
    value = offers.sure_value + (offers.gains * needed).sum(axis=1) - limit.penalties(np.array(least))
    return _together(parts)._replace(sure_value=value, sure_volume=least, sure_takes=traced)


def _together(parts: Sequence[Offers]) -> Offers:
    dates = [part.dates for part in parts if part.dates is not None]
    return Offers(
        gains=np.hstack([part.gains for part in parts]),
        sizes=np.hstack([part.sizes for part in parts]),
        dates=np.hstack(dates) if dates else None,
        sure_value=np.sum([part.sure_value for part in parts], axis=0),
        sure_volume=sum(part.sure_volume for part in parts),
        sure_takes=tuple(takes for part in parts for takes in part.sure_takes),
    )
