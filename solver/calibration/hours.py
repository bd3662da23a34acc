"""A history of hours, half hours or quarter hours, as a table of whole days by the local clock."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints
from solver.market.calendars import DAY_SECONDS, PERIOD_SECONDS, DayParts, read_zone
from solver.market.curves import in_brief, read_starts, whole_days

POINTER = "/spot_history"
EPOCH = date(1970, 1, 1).toordinal()
HOUR = 3600
WILD_SPREAD = 12  # times the median day's

_FREQUENCIES = {seconds: name for name, seconds in PERIOD_SECONDS.items()}


class Hours(NamedTuple):
    days: Ints  # since 1970, rising
    prices: Floats  # [day, period]

    @property
    def per_hour(self) -> int:
        return int(self.prices.shape[1]) // 24

    @property
    def frequency(self) -> str:
        return _FREQUENCIES[HOUR // self.per_hour]

    @property
    def ordinals(self) -> Ints:
        return self.days + EPOCH


def read_hours(history: Mapping[str, float], time_zone: str | None, warnings: list[str]) -> Hours:
    """Gives the days that lack at most an hour. A repeated hour has its mean, and a missing one its neighbours'."""
    starts = read_starts(history, POINTER)
    for key in whole_days(history):
        detail = f"{key[:40]!r} is no period's start, such as 2026-01-02T17:00+01:00; send days or hours, not both"
        raise invalid(POINTER, detail)
    moments = np.array(sorted(starts), dtype=np.int64)
    keys = [starts[moment] for moment in moments.tolist()]
    for key in (keys[0], keys[-1]):
        if not "1900" <= key < "2301":
            raise invalid(POINTER, f"{key} is not between the years 1900 and 2300")
    local = _wall_clock(moments, keys, time_zone, warnings)
    seconds = _period_seconds(local, keys, warnings)
    days, of_periods = np.unique(local // DAY_SECONDS, return_inverse=True)
    size = DAY_SECONDS // seconds
    cells = of_periods * size + local % DAY_SECONDS // seconds
    counts = np.bincount(cells, minlength=len(days) * size).reshape(-1, size)
    sums = np.bincount(cells, [history[key] for key in keys], len(days) * size).reshape(-1, size)
    prices = sums / np.maximum(counts, 1)
    missing = (counts == 0).sum(axis=1)
    is_whole = missing * seconds <= HOUR
    for day in np.flatnonzero(is_whole & (missing > 0)):
        known = np.flatnonzero(counts[day])
        prices[day] = np.interp(np.arange(size), known, prices[day, known])
    if not is_whole.all():
        named = in_brief([_name(day) for day in days[~is_whole]])
        warnings.append(f"In spot_history, days that lack more than an hour were left out: {named}.")
    return Hours(days[is_whole], prices[is_whole])


def _wall_clock(moments: Ints, keys: Sequence[str], time_zone: str | None, warnings: list[str]) -> Ints:
    if time_zone is not None:
        return DayParts(moments, HOUR, read_zone(time_zone, "/time_zone")).wall_clock()
    local = np.array([datetime.fromisoformat(key[:16] + "Z").timestamp() for key in keys], dtype=np.int64)
    if np.array_equal(local, moments):
        warnings.append("There is no time_zone, so the days and the shape are by UTC. Give the market's own.")
    return local


def _period_seconds(local: Ints, keys: Sequence[str], warnings: list[str]) -> int:
    """Gives the longest period that some days are traded in, since a market may have moved to shorter ones."""
    for index in np.flatnonzero(local % min(_FREQUENCIES))[:1]:
        detail = f"{keys[index]} starts no quarter hour; send the means of hours, half hours or quarter hours"
        raise invalid(POINTER, detail)
    days, of_periods, counts = np.unique(local // DAY_SECONDS, return_inverse=True, return_counts=True)
    lengths = np.full(len(days), HOUR)
    np.gcd.at(lengths, of_periods, local % HOUR)
    used = lengths[counts * lengths >= DAY_SECONDS - HOUR]
    seconds = int(used.max(initial=min(_FREQUENCIES)))
    if finer := int((used < seconds).sum()):
        warnings.append(
            f"spot_history has {finer:,} days in shorter periods than the others, so all were averaged over "
            f"{seconds // 60} minutes. To fit the shorter periods, send those days alone."
        )
    return seconds


def wild_day_warnings(hours: Hours) -> list[str]:
    spreads = np.ptp(hours.prices, axis=1)
    usual = float(np.median(spreads))
    wild = [day for day in np.argsort(-spreads) if spreads[day] > WILD_SPREAD * usual > 0]
    if not wild:
        return []
    named = in_brief([f"{_name(hours.days[day])} by {spreads[day]:,.4g}" for day in wild])
    return [
        f"In spot_history a day's highest price is usually {usual:.4g} above its lowest, but on {named}. These days "
        'count in the fit. If they are mistakes, or will not come again, name them in "except".'
    ]


def check_positive(hours: Hours) -> None:
    for day in np.flatnonzero(hours.prices.min(axis=1) <= 0)[:1]:
        lowest = f"a price on {_name(hours.days[day])} is {figure(float(hours.prices[day].min()))}"
        raise invalid(POINTER, f'{lowest}, but a lognormal model needs positive prices; set "distribution": "normal"')


def _name(day: int) -> str:
    return str(date.fromordinal(int(day) + EPOCH))
