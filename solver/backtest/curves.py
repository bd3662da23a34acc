"""Each day's forward curve, as it was known on that day."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from datetime import date

from hrr_wire import Market
from hrr_wire.errors import invalid
from solver.calibration.histories import key_pointer
from solver.market.curves import Period, period_key, read_period

POINTER = "/curve_history"
OWN_PRICES = "forward_curve", "peak_quotes", "trade_date"  # of a market, beside its quotes
BEGINNING, END = date.min.toordinal(), date.max.toordinal()


class CurveHistory:
    def __init__(self, curves: Mapping[date, Mapping[str, float]]) -> None:
        """Raises `InvalidRequest` for a key that is no period."""
        self.by_day = {day: curves[day] for day in sorted(curves) if curves[day]}
        self.trade_dates = list(self.by_day)
        if not self.trade_dates:
            raise invalid(POINTER, "curve_history has no quote on any day")
        self._spans: dict[str, tuple[int, int]] = {}
        for day, quotes in self.by_day.items():
            for key in [key for key in quotes if key not in self._spans]:
                first, last = read_period(key, key_pointer(f"{POINTER}/{day}", key))
                self._spans[key] = first.toordinal(), last.toordinal() + 1

    def trade_date(self, day: date) -> date:
        """Gives that of the latest curve on or before the day. Raises `InvalidRequest` if there is none."""
        earlier = bisect_right(self.trade_dates, day)
        if not earlier:
            raise invalid(POINTER, f"curve_history has no curve on or before {day}; it begins on {self.trade_dates[0]}")
        return self.trade_dates[earlier - 1]

    def quotes(self, day: date) -> list[Period]:
        return [Period(key, *self._spans[key], price) for key, price in self.by_day[self.trade_date(day)].items()]

    def stand_ins(self, day: date, until: date) -> list[Period]:
        """Gives the runs of days from `day` to `until` that no quote covers, each at the price of the nearest."""
        found = []
        for first, stop, price in _gaps(self.quotes(day)):
            first = max(first, day.toordinal())
            stop = min(stop, until.toordinal() + 1)
            if first < stop:
                found.append(
                    Period(period_key(date.fromordinal(first), date.fromordinal(stop - 1)), first, stop, price)
                )
        return found

    def market_on(self, market: Market, day: date, until: date) -> Market:
        """Gives the market with that day's curve in place of its own prices. The curve reaches to `until`."""
        quotes = {quote.key: quote.price for quote in [*self.quotes(day), *self.stand_ins(day, until)]}
        return market.model_copy(update={**dict.fromkeys(OWN_PRICES), "quotes": quotes})


def _gaps(quotes: list[Period]) -> Iterator[tuple[int, int, float]]:
    """Gives each run of days that is nearer to one quote than to any other, as its first day, its stop and that price.

    Of quotes that are as near, the shortest counts, and then the earlier.
    """
    rising = sorted(quotes, key=lambda quote: (quote.first, quote.days))
    yield BEGINNING, rising[0].first, rising[0].price
    furthest = rising[0]
    for quote in rising[1:]:
        if quote.first > furthest.stop:
            middle = (furthest.stop + quote.first + 1) // 2
            yield furthest.stop, middle, furthest.price
            yield middle, quote.first, quote.price
        if quote.stop >= furthest.stop:
            furthest = quote
    yield furthest.stop, END, furthest.price
