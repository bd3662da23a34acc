"""One deal between two mornings: its dates, the prices that were paid on them, and its index."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from hrr_wire import InvalidRequest, PriceRequest, RangeSchedule
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.backtest.spot import SpotHistory
from solver.forward import forward_prices
from solver.market.fixings import days_of
from solver.market.timeline import Timeline, build_timeline
from solver.rolling import index_on, moved_on
from solver.rolling.position import delivery_months


@dataclass(frozen=True)
class Interval:
    request: PriceRequest  # as it was valued on the earlier morning
    today: date
    spot: SpotHistory | None

    @cached_property
    def timeline(self) -> Timeline:
        return build_timeline(self.request.contract.schedule, self.request.market)

    @cached_property
    def days(self) -> tuple[date, ...]:
        """The day of each date that has passed."""
        days = self.timeline.calendar("a roll")
        return days[: bisect_left(days, self.today)]

    @property
    def has_ended(self) -> bool:
        return len(self.days) == len(self.timeline)

    @cached_property
    def delivered(self) -> tuple[date, ...]:
        """The day of each delivery that has passed."""
        days = self.timeline.deliveries.calendar("a roll")
        return days[: bisect_left(days, self.today)]

    @cached_property
    def days_ahead(self) -> int:
        """The days still to come on which a date that has passed goes on flowing."""
        return int(self.timeline.lengths[: len(self.days)].sum()) - len(self.delivered)

    @cached_property
    def spots(self) -> Floats:
        """The spot price of each delivery that has passed. Raises `InvalidRequest` if one is not known."""
        count = len(self.delivered)
        if not count:
            return np.empty(0)
        if self.spot is None:
            raise invalid("/spot_history", f"spot_history is required, because it delivered on {self.delivered[0]}")
        whole = self.timeline.deliveries
        parts = whole.parts and replace(whole.parts, starts=whole.parts.starts[:count])
        return self.spot.on(replace(whole, times=whole.times[:count], days=self.delivered, parts=parts))

    @cached_property
    def prices(self) -> Floats:
        """The mean price of each passed date's deliveries. One that is still to come stands at the earlier curve."""
        if self.timeline.flows_until is None:
            return self.spots
        prices = forward_prices(self.timeline) if self.days_ahead else np.zeros(len(self.timeline.deliveries))
        prices[: len(self.spots)] = self.spots
        return self.timeline.means(prices)[: len(self.days)]

    @property
    def fixings(self) -> dict[str, float]:
        """The indexes that are fixed by today, by month."""
        index = getattr(self.request.contract, "index", None)
        if index is None:
            return {}
        written = self.request.market.valuation_date or self.today
        return index_on(index, written, delivery_months(self.timeline), self.today, self._month_ahead).fixings

    def opening(self, day: date, volumes: list[float]) -> PriceRequest:
        """Gives the deal as `day` opens, after these volumes, on the earlier curve."""
        return moved_on(self.request, day, volumes, self._month_ahead)

    def _month_ahead(self, month: int, seen_on: date) -> float:
        """The earlier book's curve is the latest that is known of any day before today."""
        days = days_of(month)
        market = self.request.market.model_copy(update={"valuation_date": days[0]})
        try:
            return float(forward_prices(build_timeline(RangeSchedule(start=days[0], end=days[-1]), market)).mean())
        except InvalidRequest as error:
            raise invalid("/since", f"its index cannot be observed on {seen_on}: {error.faults[0].detail}") from None
