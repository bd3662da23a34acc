"""Turns quotes that may overlap into a daily curve whose mean over each period is that period's price."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hrr_wire import CurveShape, limits
from hrr_wire.errors import figure, invalid, json_pointer
from hrr_wire.outputs import PEAK
from solver.arrays import Flags, Floats, Ints
from solver.market.curves import DEFAULT, MISMATCH, Period, in_brief, read_periods
from solver.market.shaping import Shaper

QUOTES = "/market/quotes"
DIGITS = 12  # of a price that was solved for; the rest is rounding
FAR_FROM_QUOTES = 0.5  # of the largest quote: how far a day may lie outside their range without a warning
QUOTES_AT_ONCE = 32  # in one solve for the weights, which bounds its memory


class Mismatch(NamedTuple):
    quote: Period
    implied: float  # its mean on the curve


class Product(NamedTuple):
    """What one quote is the price of."""

    period: str
    is_peak: bool = False
    hours: float | None = None  # in which it delivers, if the market is in hours

    @property
    def key(self) -> str:
        return self.period + PEAK if self.is_peak else self.period


class QuotedCurve:
    """The daily curve of a set of quotes. It is linear in their prices.

    A quote whose price follows from shorter ones is set aside, and the others are held: each is repriced exactly.
    """

    def __init__(self, quotes: Mapping[str, float], shape: CurveShape | None = None, pointer: str = QUOTES) -> None:
        self.keys = list(quotes)
        self._pointer, self._default = pointer, quotes.get(DEFAULT, np.nan)
        periods = read_periods(quotes, pointer)
        self._held, self._set_aside = independent(periods, pointer)
        self._origin = min((period.first for period in periods), default=0)
        self._length = max((period.stop for period in periods), default=0) - self._origin
        check_size(self._length, sum(period.days for period in periods), pointer)
        shape = shape or CurveShape()
        weekdays = (self._origin - 1 + np.arange(self._length)) % 7
        factors = np.array(shape.weekday_factors or [1.0] * 7)
        spans = np.array([(quote.first, quote.stop) for quote in self._held], dtype=int).reshape(-1, 2) - self._origin
        self._shaper = Shaper(spans, (factors / factors.mean())[weekdays], shape.smooth)

    @cached_property
    def _prices(self) -> Floats:
        """Every day from the first that is quoted to the last; NaN where there is no quote."""
        prices = self._shaper.curves(np.array([quote.price for quote in self._held])[:, None])[:, 0]
        if self._shaper.solves:
            size = max(float(np.nanmax(abs(prices))), 1 / limits.MAX_MAGNITUDE)
            prices = prices.round(DIGITS - int(np.ceil(np.log10(size)))) + 0.0
        return prices

    def by_day(self) -> dict[date, float]:
        """The price of each day that a quote covers."""
        covered = np.flatnonzero(~np.isnan(self._prices))
        days = map(date.fromordinal, (covered + self._origin).tolist())
        return dict(zip(days, self._prices[covered].tolist(), strict=True))

    def on(self, days: Sequence[date]) -> Floats:
        """The price of each of these days. Raises `InvalidRequest` for a day that has none."""
        places, covered = self._places(days)
        prices = np.full(len(days), float(self._default))
        prices[covered] = self._prices[places[covered]]
        if np.isnan(prices).any():
            day = days[int(np.isnan(prices).argmax())]
            raise invalid(self._pointer, f'quotes has no price for {day}; add a quote that covers it, or a "default"')
        return prices

    def weights(self, days: Sequence[date]) -> Floats:
        """How much each day's price rises when one quote rises by 1, as [quote, day] in the order of `keys`."""
        places, covered = self._places(days)
        row_of = {key: row for row, key in enumerate(self.keys)}
        weights = np.zeros((len(self.keys), len(days)))
        for first in range(0, len(self._held), QUOTES_AT_ONCE):
            quotes = self._held[first : first + QUOTES_AT_ONCE]
            curves = self._shaper.curves(np.eye(len(self._held), len(quotes), -first))
            rows = np.array([row_of[quote.key] for quote in quotes])
            weights[np.ix_(rows, covered)] = curves[places[covered]].T
        if DEFAULT in row_of:
            weights[row_of[DEFAULT], ~covered] = 1
        return weights.round(DIGITS) + 0.0

    def _places(self, days: Sequence[date]) -> tuple[Ints, Flags]:
        """Where each day is in `_prices`, and whether a quote covers it."""
        places = np.array([day.toordinal() for day in days]) - self._origin
        covered = (places >= 0) & (places < self._length)
        covered[covered] = ~np.isnan(self._prices[places[covered]])
        return places, covered

    @property
    def set_aside(self) -> list[Mismatch]:
        """The quotes whose price follows from shorter ones, each with that price."""
        return [
            Mismatch(quote, float(self._prices[quote.first - self._origin : quote.stop - self._origin].mean()))
            for quote in self._set_aside
        ]

    @property
    def unused(self) -> list[str]:
        return [quote.key for quote in self._set_aside]

    @property
    def warnings(self) -> list[str]:
        return [*self._mismatches(), *self._far_days()]

    def _mismatches(self) -> list[str]:
        off = [
            f"{quote.key} is quoted at {figure(quote.price)}, but they give it {implied:.6g}"
            for quote, implied in self.set_aside
            if abs(implied - quote.price) > MISMATCH * abs(quote.price) + 10.0**-DIGITS
        ]
        return [f"In quotes, shorter periods hold where they settle a longer one: {in_brief(off)}."] if off else []

    def _far_days(self) -> list[str]:
        """A small error in a long quote is a large one in the few days that the shorter quotes leave to it."""
        if not self._shaper.solves:
            return []
        quoted = [quote.price for quote in self._held]
        low, high = min(quoted), max(quoted)
        levels = self._prices / self._shaper.factors
        outside = np.maximum(low - levels, levels - high)
        worst = int(np.nanargmax(outside))
        if outside[worst] <= FAR_FROM_QUOTES * max(abs(low), abs(high)) and not levels[worst] <= 0 < low:
            return []
        day = self._origin + worst
        covering = [quote.key for quote in self._held if quote.first <= day < quote.stop]
        return [
            f"The quotes, which lie from {figure(low)} to {figure(high)}, give {date.fromordinal(day)} the price "
            f"{self._prices[worst]:.6g}; check {in_brief(covering)} and the quotes that overlap it."
        ]


def independent(
    periods: Sequence[Period], pointer: str, place: Callable[[int], int] = int
) -> tuple[list[Period], list[Period]]:
    """The quotes to hold and those to set aside, each from the shortest to the longest.

    A quote fixes the curve's sum between two midnights. It follows from others if they already join those two.
    Midnights that have no hour of the load between them have the same `place`.
    """
    parents: dict[int, int] = {}

    def root(midnight: int) -> int:
        while (parent := parents.get(midnight, midnight)) != midnight:
            parents[midnight] = parents.get(parent, parent)  # halves the way for the next search
            midnight = parents[midnight]
        return midnight

    held: list[Period] = []
    set_aside: list[Period] = []
    seen: dict[tuple[int, int], Period] = {}
    for quote in sorted(periods, key=lambda period: (period.days, period.first)):
        twin = seen.setdefault((quote.first, quote.stop), quote)
        if twin.price != quote.price:
            detail = f"{twin.key} is {figure(twin.price)} and {quote.key} is {figure(quote.price)}"
            raise invalid(pointer + json_pointer(quote.key), f"{detail}, but they are the same period")
        start, end = root(place(quote.first)), root(place(quote.stop))
        parents[end] = start
        (set_aside if start == end else held).append(quote)
    return held, set_aside


def check_size(span: int, quoted_days: int, pointer: str, longest: int = limits.MAX_CURVE_ENTRIES) -> None:
    if span > longest:
        detail = f"the quotes span {span:,} days, and the limit is {longest:,}"
        raise invalid(pointer, f"{detail}; leave out the periods that are far from the contract")
    if quoted_days > limits.MAX_QUOTED_DAYS:
        detail = f"the quotes' periods add up to {quoted_days:,} days, and the limit is {limits.MAX_QUOTED_DAYS:,}"
        raise invalid(pointer, f"{detail}; leave out the long periods that shorter ones cover")
