"""A request's market data as arrays. A value is the log of a price or, under a normal model, the price itself."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from hrr_wire.errors import figure, invalid, json_pointer
from solver.arrays import Flags, Floats, Ints
from solver.market.curves import read_period

DAY = 1 / 365  # years
SPOT = -1  # in place of a contract's number


class Series(NamedTuple):
    days: Ints  # ordinals, rising
    values: Floats

    @property
    def gaps(self) -> Floats:
        """The years from each day to the next."""
        return np.diff(self.days) * DAY

    @property
    def years(self) -> float:
        return float(self.days[-1] - self.days[0]) * DAY


class Deliveries(NamedTuple):
    """Delivery periods, each as seen from a day of its own."""

    ahead: Floats  # days until the period starts
    length: Floats  # days
    into_season: Floats  # days from 1 February, in the year from which it is seen, until it starts


class Returns(NamedTuple):
    """Each contract's change from one trade date to the next. A step is such a pair of dates."""

    changes: Floats  # [return], in the order of the steps
    steps: Ints  # [return]
    contracts: Ints  # [return]: an index into `keys`, or SPOT
    deliveries: Deliveries  # [return], seen from the end of the step
    days: Ints  # [step]: its end
    gaps: Floats  # [step]: its length in years
    keys: list[str]
    left_out: int  # quotes of periods that had begun

    @property
    def is_spot(self) -> Flags:
        return np.asarray(self.contracts == SPOT)

    def days_of(self, chosen: Flags) -> Ints:
        """Gives the days whose prices make the chosen returns."""
        steps = np.unique(self.steps[chosen])
        ends = self.days[steps]
        return np.union1d(ends, ends - np.rint(self.gaps[steps] / DAY).astype(np.int64))


def day_of(ordinal: int | np.integer) -> date:
    return date.fromordinal(int(ordinal))


def deliveries_seen(days: Ints, firsts: Ints, lasts: Ints) -> Deliveries:
    """The periods from `firsts` to `lasts`, as seen on `days`."""
    distinct, which = np.unique(days, return_inverse=True)
    februaries = np.array([date(day_of(day).year, 2, 1).toordinal() for day in distinct], dtype=float)
    return Deliveries(1.0 * (firsts - days), lasts - firsts + 1.0, firsts - februaries[which])


def key_pointer(pointer: str, key: str) -> str:
    return pointer + json_pointer(key[:40].encode(errors="replace").decode())


def read_series(prices: Mapping[date, float], pointer: str, remedy: str | None) -> Series:
    """`remedy` is what to do about a price that is not positive, or None if the model allows one."""
    days = sorted(prices)
    values = np.array([prices[day] for day in days], dtype=float)
    if remedy is not None:
        for index in np.flatnonzero(values <= 0)[:1]:
            raise invalid(f"{pointer}/{days[index]}", _not_positive(values[index], f"on {days[index]}", remedy))
        values = np.log(values)
    return Series(np.array([day.toordinal() for day in days], dtype=np.int64), values)


def read_returns(curves: Mapping[date, Mapping[str, float]], spot: Series | None, remedy: str | None) -> Returns:
    """A return compares one delivery period with itself, so a roll to the next contract is never one."""
    trade_dates = sorted(day for day, quotes in curves.items() if quotes)
    numbers: dict[str, int] = {}
    periods: list[tuple[int, int]] = []
    for day in trade_dates:
        for key in [key for key in curves[day] if key not in numbers]:
            first, last = read_period(key, key_pointer(f"/curve_history/{day}", key))
            numbers[key] = len(periods)
            periods.append((first.toordinal(), last.toordinal()))
    keys, days = list(numbers), np.array([day.toordinal() for day in trade_dates], dtype=np.int64)
    dates = np.repeat(np.arange(len(days)), [len(curves[day]) for day in trade_dates])  # [quote]
    contracts = np.array([numbers[key] for day in trade_dates for key in curves[day]], dtype=np.int64)
    values = np.array([price for day in trade_dates for price in curves[day].values()], dtype=float)
    firsts, lasts = np.array(periods, dtype=np.int64).reshape(-1, 2)[contracts].T

    # Once delivery has begun, a quote may be for the days that are left or for the whole period, part of it fixed.
    usable = firsts >= days[dates]
    if remedy is not None:
        for index in np.flatnonzero(usable & (values <= 0))[:1]:
            day, key = trade_dates[dates[index]], keys[contracts[index]]
            detail = _not_positive(values[index], f"for {key} on {day}", remedy)
            raise invalid(key_pointer(f"/curve_history/{day}", key), detail)
        values = np.log(np.where(usable, values, 1))
    quotes = np.array([dates, contracts, firsts, lasts])[:, usable]
    values = values[usable]
    if spot is not None:
        shared, on_date, in_spot = np.intersect1d(days, spot.days, return_indices=True)
        quotes = np.hstack([quotes, [on_date, np.full_like(shared, SPOT), shared, shared]])
        values = np.r_[values, spot.values[in_spot]]

    order = np.lexsort(quotes[:2])  # by contract, then by date
    follows = (np.diff(quotes[1, order]) == 0) & (np.diff(quotes[0, order]) == 1)
    before, after = order[:-1][follows], order[1:][follows]
    by_date = np.argsort(quotes[0, after], kind="stable")
    before, after = before[by_date], after[by_date]
    dates, contracts, firsts, lasts = quotes[:, after]
    ends, steps = np.unique(dates, return_inverse=True)
    return Returns(
        changes=values[after] - values[before],
        steps=steps,
        contracts=contracts,
        deliveries=deliveries_seen(days[dates], firsts, lasts),
        days=days[ends],
        gaps=(days[ends] - days[ends - 1]) * DAY,
        keys=keys,
        left_out=int((~usable).sum()),
    )


def _not_positive(price: float, where: str, remedy: str) -> str:
    return f"the price {where} is {figure(price)}, but a lognormal model needs positive prices; {remedy}"
