"""What was known of a swing's monthly index on each day."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from hrr_wire import Index, Market
from hrr_wire.errors import invalid
from solver.backtest.curves import CurveHistory
from solver.backtest.faults import faults_under
from solver.market.fixings import days_of, month_name
from solver.market.quotes import QuotedCurve
from solver.rolling.index import index_on, observations, observed_days


class KnownIndex:
    """A month's index is the request's fixing, which is kept back until its day, or else is read from the curves."""

    def __init__(self, index: Index, market: Market, months: Sequence[int], curves: CurveHistory | None) -> None:
        assert market.valuation_date is not None
        self._index = index
        self._market = market
        self._first_day = market.valuation_date
        self._curves = curves
        self._forwards: dict[tuple[int, date], float] = {}
        self.months = months
        for month in [] if curves else months:
            if month_name(month) not in index.fixings:
                detail = f"the index of {month_name(month)} is a forward price, which the spot does not tell"
                raise invalid(
                    "/curve_history", f"{detail}; give a curve_history, or every month in the index's fixings"
                )

    def forward(self, month: int, day: date) -> float:
        """Gives the month's mean price on that day's curve."""
        if self._curves is None:
            detail = f"average_so_far is required, because the index of {month_name(month)} was under way"
            raise invalid("/request/contract/index/average_so_far", f"{detail} on {self._first_day}")
        if (month, day) not in self._forwards:
            days = days_of(month)
            quotes = self._curves.market_on(self._market, day, days_of(self.months[-1])[-1]).quotes or {}
            with faults_under("/request", self._curves.trade_date(day)):
                self._forwards[month, day] = float(QuotedCurve(quotes, self._market.curve_shape).on(days).mean())
        return self._forwards[month, day]

    def _is_fixed(self, month: int, day: date) -> bool:
        return observed_days(self._index, month)[-1] <= day

    def on(self, day: date) -> Index:
        """Gives the index as a request that is valued on this day has it."""
        secret = {month_name(month) for month in self.months if not self._is_fixed(month, day)}
        fixings = {name: price for name, price in self._index.fixings.items() if name not in secret}
        revealed = self._index.model_copy(update={"fixings": fixings})
        return index_on(revealed, self._first_day, self.months, day, self.forward)

    def expected(self, month: int, day: date) -> float | None:
        """Gives the month's index with its days still to come at this day's curve. None if there is no telling."""
        if month not in self.months:
            return None
        if self._is_fixed(month, day) and month_name(month) in self._index.fixings:
            return self._index.fixings[month_name(month)]
        if self._curves is None:
            return None
        count = len(observed_days(self._index, month))
        seen = observations(self._index, self._first_day, month, day + timedelta(1), self.forward)
        to_come = [self.forward(month, day)] * (count - len(seen)) if len(seen) < count else []
        return math.fsum([*seen, *to_come]) / count

    def drift(self, month: int, day: date) -> tuple[float, float] | None:
        """Gives how far that lies above the month's forward price, and that price. None unless it is being observed."""
        expected = self.expected(month, day)
        if expected is None or self._curves is None:
            return None
        forward = self.forward(month, day)
        return expected - forward, forward

    def warnings(self) -> Iterator[str]:
        """Names each month that was observed when it had no quote, as a future has none after it expires."""
        for month in self.months:
            if self._curves is None or month_name(month) in self._index.fixings:
                continue
            first, *_, last = days_of(month)
            observed = observed_days(self._index, month)
            read = [day for day in observed if day >= self._first_day or self._index.average_so_far is None]
            unquoted = sum(
                any(run.stop > first.toordinal() for run in self._curves.stand_ins(day, last)) for day in read
            )
            if unquoted:
                days = f"{unquoted} of its {len(observed)} days" if len(observed) > 1 else "its one day"
                yield f"The index of {month_name(month)} had no quote on {days}, so the nearest quote stood in."

    def final(self) -> Index:
        """Gives the index with every month fixed."""
        return self.on(days_of(self.months[-1])[0])
