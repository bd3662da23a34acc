"""Turns base and peak quotes, and a shape by season, kind of day and hour, into the price of each part of a day.

A quarter hour's price is its profile's offset plus a level. Each day has two levels, on and off peak, found in steps:

1. One level for the whole day reprices the base quotes.
2. The peak hours that a peak quote covers are moved, to reprice the peak quotes.
3. All other hours are moved, to reprice the base quotes again. That leaves step 2 as it was.

Each step is a problem of `Shaper`'s, in which a day counts for as many quarter hours as it has to move.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hrr_wire import CurveShape, limits
from hrr_wire.errors import figure, invalid
from solver.arrays import Flags, Floats, Ints
from solver.market.calendars import DayClock, DayParts, months_on
from solver.market.curves import DEFAULT, MISMATCH, Period, in_brief, read_periods
from solver.market.quarter_hours import QUARTER_HOUR, QuarterHours
from solver.market.quotes import DIGITS, QUOTES_AT_ONCE, Product, check_size, independent
from solver.market.shaping import Shaper

FAR_FROM_QUOTES = 1.0  # of the largest quote: how far a level may lie outside their range without a warning


def is_by_hour(peak_quotes: Mapping[str, float] | None, shape: CurveShape | None) -> bool:
    """Tells whether a market says anything of hours. If not, `QuotedCurve` serves, and counts every day alike."""
    return peak_quotes is not None or bool(shape and (shape.profiles or shape.peak_hours))


class DayLevels(NamedTuple):
    """Each is [day, case], and NaN where no quote gives it."""

    off_peak: Floats
    peak: Floats


class Placed(NamedTuple):
    """Days, or parts of days, as the curve sees them."""

    days: Ints  # counted from the curve's first
    peak_shares: Floats
    offsets: Floats  # the profile's mean

    def levels(self, levels: DayLevels) -> Floats:
        """Gives the mean level of each, as [delivery, case]."""
        share = self.peak_shares[:, None]
        peak = np.where(share > 0, levels.peak[self.days], 0)
        off_peak = np.where(share < 1, levels.off_peak[self.days], 0)
        return np.asarray(share * peak + (1 - share) * off_peak)


class LoadQuotes:
    """The quotes of one load, on the days that have hours of that load."""

    def __init__(self, periods: list[Period], counts: Ints, origin: int, smooth: bool, pointer: str) -> None:
        """`counts` is the load's quarter hours on each day from `origin`, which is an ordinal."""
        self.counts = counts
        self._origin = origin
        self._days = np.flatnonzero(counts)
        self._before = np.r_[0, np.cumsum(counts > 0)]  # by midnight: how many of those days have passed
        self.empty = [period for period in periods if not counts[self.days_of(period)].any()]
        usable = [period for period in periods if counts[self.days_of(period)].any()]
        self.held, self.set_aside = independent(usable, pointer, self._place)
        spans = [(self._place(quote.first), self._place(quote.stop)) for quote in self.held]
        self._spans = np.array(spans, dtype=np.int64).reshape(-1, 2)
        self._smooth = smooth
        self.sizes = self.sums(counts[:, None])  # [quote, 1], in quarter hours
        self.covers: Flags = np.zeros(len(counts), dtype=bool)
        for quote in self.held:
            self.covers[self.days_of(quote)] = True

    def _place(self, midnight: int) -> int:
        return int(self._before[midnight - self._origin])

    def days_of(self, quote: Period) -> slice:
        return slice(quote.first - self._origin, quote.stop - self._origin)

    def sums(self, amounts: Floats | Ints) -> Floats:
        """Gives [quote, case] from [day, case]."""
        sums = [amounts[self.days_of(quote)].sum(axis=0) for quote in self.held]
        return np.array(sums, dtype=float).reshape(-1, amounts.shape[1])

    def shaper(self, weights: Floats | Ints) -> Shaper:
        return Shaper(self._spans, weights[self._days].astype(float), self._smooth)

    def spread(self, shaper: Shaper, totals: Floats) -> Floats:
        """Gives levels, as [day, case], whose weighted sums over the quotes are `totals`. Other days have 0."""
        levels = np.zeros((len(self.counts), totals.shape[1]))
        if self.held:
            weighted = shaper.curves(totals / np.diff(self._spans))
            levels[self._days] = np.nan_to_num(weighted) / shaper.factors[:, None]
        return levels


class PowerCurve:
    """The prices of the parts of each day. They are linear in the quotes, but for the profiles' offsets."""

    def __init__(
        self,
        quotes: Mapping[str, float],
        peak_quotes: Mapping[str, float],
        shape: CurveShape,
        clock: DayClock,
        needed: Sequence[date] = (),
        pointer: str = "/market",
    ) -> None:
        """A default stands for a quote on each month, or rest of a month, from the first day `needed` to the last."""
        self._pointer = pointer
        self._clock = clock
        base = read_periods(quotes, f"{pointer}/quotes")
        peak = read_periods(peak_quotes, f"{pointer}/peak_quotes")
        self._span = _span_of([*base, *peak], needed, f"{pointer}/quotes")
        base += _default_periods(quotes, base, self._span)
        peak += _default_periods(peak_quotes, peak, self._span)
        self._grid = grid = QuarterHours(clock, self._span, shape, f"{pointer}/curve_shape")
        origin = self._span.start
        self._base = LoadQuotes(base, grid.counts, origin, shape.smooth, f"{pointer}/quotes")
        self._peak = LoadQuotes(peak, grid.peak_counts, origin, shape.smooth, f"{pointer}/peak_quotes")
        factors = np.array(shape.weekday_factors or [1.0] * 7)
        self._factors = factors[(np.array(self._span) - 1) % 7] / factors.mean()
        self._shapers = (
            self._base.shaper(grid.counts * self._factors),
            self._peak.shaper(grid.peak_counts),
            self._base.shaper(grid.counts - grid.peak_counts * self._peak.covers),
        )
        self.products = [*self._products(quotes, base, self._base), *self._products(peak_quotes, peak, self._peak)]

    def _products(self, quotes: Mapping[str, float], periods: list[Period], load: LoadQuotes) -> list[Product]:
        counts = {period.key: int(load.counts[load.days_of(period)].sum()) for period in periods}
        hours = {key: count * QUARTER_HOUR / 3600 for key, count in counts.items() if count and key != DEFAULT}
        return [Product(key, load is self._peak, hours.get(key)) for key in quotes]

    def _solve(self, base_totals: Floats, peak_totals: Floats) -> DayLevels:
        """The totals are [held quote, case]: what the levels must add up to over its quarter hours."""
        base, peak = self._base, self._peak
        whole_days, peak_hours, other_hours = self._shapers
        on_peak = peak.counts[:, None]
        level = self._factors[:, None] * base.spread(whole_days, base_totals)
        premium = peak.spread(peak_hours, peak_totals - peak.sums(on_peak * level))
        off_peak = level + base.spread(other_hours, -base.sums(on_peak * premium))
        off_peak[~base.covers] = np.nan
        return DayLevels(off_peak, np.where(peak.covers[:, None], level + premium, off_peak))

    @cached_property
    def _levels(self) -> DayLevels:
        def totals(load: LoadQuotes, offsets: Floats) -> Floats:
            prices = np.array([quote.price for quote in load.held])[:, None]
            return np.asarray(prices * load.sizes - load.sums(self._grid.by_day(offsets)[:, None]))

        grid = self._grid
        return self._solve(totals(self._base, grid.offsets), totals(self._peak, grid.offsets * grid.is_peak))

    def _deliveries(self, days: Sequence[date], parts: DayParts | None) -> Placed:
        grid = self._grid
        places = np.array([day.toordinal() for day in days], dtype=np.int64) - self._span.start
        if parts is None:
            shares = grid.peak_counts / grid.counts
            return Placed(places, shares[places], (grid.by_day(grid.offsets) / grid.counts)[places])
        quarters = grid.within(parts)
        shares = grid.is_peak[quarters].mean(axis=1)
        for index in np.flatnonzero((shares > 0) & (shares < 1) & self._peak.covers[places])[:1]:
            raise invalid(
                f"{self._pointer}/curve_shape/peak_hours",
                f"peak_hours start or end inside the period of {parts.seconds // 60} minutes from {parts.name(index)}; "
                "move them, or use shorter periods",
            )
        return Placed(places, shares, grid.offsets[quarters].mean(axis=1))

    def _prices(self, days: Sequence[date], parts: DayParts | None) -> Floats:
        deliveries = self._deliveries(days, parts)
        prices = deliveries.levels(self._levels)[:, 0] + deliveries.offsets
        size = max(float(np.nan_to_num(abs(prices)).max(initial=0)), 1 / limits.MAX_MAGNITUDE)
        return np.asarray(prices.round(DIGITS - int(np.ceil(np.log10(size)))) + 0.0)

    def on(self, days: Sequence[date], parts: DayParts | None = None) -> Floats:
        """Gives the price of each of the days' `parts`, or each day's mean. Raises `InvalidRequest` if one has none."""
        prices = self._prices(days, parts)
        for index in np.flatnonzero(np.isnan(prices))[:1]:
            detail = f'quotes has no price for {days[index]}; add a quote that covers it, or a "default"'
            raise invalid(f"{self._pointer}/quotes", detail)
        return prices

    def by_key(self, in_parts: bool) -> dict[str, float]:
        """Gives each day, or each period of the clock, that a quote covers, as a forward_curve writes it."""
        days = [date.fromordinal(ordinal) for ordinal in self._span]
        parts = None
        if in_parts:
            counts = self._clock.counts(days)
            parts = self._clock.parts(days, counts)
            days = [day for day, count in zip(days, counts.tolist(), strict=True) for _ in range(count)]
        prices = self._prices(days, parts)
        covered = np.flatnonzero(~np.isnan(prices)).tolist()
        return {parts.name(index) if parts else str(days[index]): float(prices[index]) for index in covered}

    def weights(self, days: Sequence[date], parts: DayParts | None = None) -> Floats:
        """Gives how much each price rises when one quote rises by 1, as [product, day or part]."""
        deliveries = self._deliveries(days, parts)
        row_of = {(product.period, product.is_peak): row for row, product in enumerate(self.products)}
        rows = [row_of[quote.key, load is self._peak] for load in (self._base, self._peak) for quote in load.held]
        sizes = np.vstack([self._base.sizes, self._peak.sizes])
        weights = np.zeros((len(self.products), len(days)))
        for first in range(0, len(weights), QUOTES_AT_ONCE):
            chosen = np.arange(first, min(first + QUOTES_AT_ONCE, len(weights)))
            totals = sizes * np.equal.outer(rows, chosen)
            weights[chosen] = deliveries.levels(self._solve(*np.split(totals, [len(self._base.held)]))).T
        return weights.round(DIGITS) + 0.0

    @property
    def unused(self) -> list[str]:
        """Names the quotes whose price follows from shorter ones."""
        aside = [Product(quote.key, False) for quote in self._base.set_aside]
        aside += [Product(quote.key, True) for quote in self._peak.set_aside]
        return [product.key for product in aside]

    @property
    def warnings(self) -> list[str]:
        grid, (off_peak, peak) = self._grid, self._levels
        on_peak = grid.peak_counts * peak[:, 0] + grid.by_day(grid.offsets * grid.is_peak)
        others = (grid.counts - grid.peak_counts) * off_peak[:, 0] + grid.by_day(grid.offsets * ~grid.is_peak)
        warnings = _mismatches("quotes", self._base, on_peak + others) + _mismatches("peak_quotes", self._peak, on_peak)
        if empty := [quote.key for quote in self._peak.empty if quote.key != DEFAULT]:
            warnings.append(f"In peak_quotes, no peak hour lies in {in_brief(empty)}, so that price was not used.")
        return warnings + self._far_levels()

    def _far_levels(self) -> list[str]:
        """A small error in a long quote is a large one in the few hours that the other quotes leave to it."""
        quoted = [quote.price for quote in (*self._base.held, *self._peak.held)]
        if not quoted:
            return []
        low, high = min(quoted), max(quoted)
        margin = FAR_FROM_QUOTES * max(abs(low), abs(high)) + abs(self._grid.offsets).max() + 10.0**-DIGITS
        for name, levels in zip(("off-peak", "peak"), self._levels, strict=True):
            steady = levels[:, 0] / self._factors
            outside = np.nan_to_num(np.maximum(low - steady, steady - high))
            worst = int(outside.argmax())
            if outside[worst] > margin:
                return [
                    f"The quotes, which lie from {figure(low)} to {figure(high)}, give the {name} hours of "
                    f"{date.fromordinal(self._span[worst])} a level of {levels[worst, 0]:.6g}; check the base and peak "
                    "quotes that cover that day, and those that overlap them."
                ]
        return []


def _mismatches(name: str, load: LoadQuotes, day_totals: Floats) -> list[str]:
    off = []
    for quote in load.set_aside:
        days = load.days_of(quote)
        implied = np.nansum(day_totals[days]) / load.counts[days].sum()
        if abs(implied - quote.price) > MISMATCH * abs(quote.price) + 10.0**-DIGITS:
            off.append(f"{quote.key} is quoted at {figure(quote.price)}, but they give it {implied:.6g}")
    return [f"In {name}, shorter periods hold where they settle a longer one: {in_brief(off)}."] if off else []


def _span_of(periods: list[Period], needed: Sequence[date], pointer: str) -> range:
    """Gives the ordinals of the whole months from the first day that is quoted or needed to the last."""
    ends = [day for period in periods for day in (period.first, period.stop - 1)] + [day.toordinal() for day in needed]
    if not ends:
        raise invalid(pointer, "quotes has only a default, so it names no day to build; add a period")
    first, last = date.fromordinal(min(ends)), date.fromordinal(max(ends))
    check_size((last - first).days + 1, sum(period.days for period in periods), pointer, limits.MAX_SHAPED_DAYS)
    if not 1900 <= first.year <= last.year <= 2300:
        raise invalid(pointer, f"the quotes run from {first} to {last}, but hours are built for the years 1900 to 2300")
    return range(first.replace(day=1).toordinal(), months_on(last, 1, 1).toordinal())


def _default_periods(quotes: Mapping[str, float], periods: list[Period], span: range) -> list[Period]:
    """Gives the default as a quote for each run of days within a month that no period covers."""
    if DEFAULT not in quotes:
        return []
    covered = np.zeros(len(span), dtype=bool)
    for period in periods:
        covered[period.first - span.start : period.stop - span.start] = True
    runs = groupby(span, lambda day: (covered[day - span.start], date.fromordinal(day).month))
    free = [list(days) for (is_covered, _), days in runs if not is_covered]
    return [Period(DEFAULT, days[0], days[-1] + 1, quotes[DEFAULT]) for days in free]
