"""Puts a past day's relative moves on a deal's prices of today."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from operator import mul
from typing import Any

import numpy as np

from hrr_desk.books.curve_shifts import move_days
from hrr_desk.risk.history import Move
from hrr_wire import Forward, PriceRequest
from solver.arrays import Floats, Ints
from solver.market.curves import DEFAULT, read_periods
from solver.market.fixings import month_name, month_of
from solver.market.quotes import QuotedCurve
from solver.market.timeline import build_timeline

Json = dict[str, Any]


def is_on_a_curve(request: PriceRequest) -> bool:
    """Tells whether its prices are the market's, by calendar month, and not its model's own."""
    has_own = request.model.type == "scenarios" or getattr(request.model, "spot", None) is not None
    market = request.market
    return bool(market.curve_field and market.valuation_date) and (isinstance(request.contract, Forward) or not has_own)


class MovableCurve:
    """Prepares one deal's curve once, for all the days of a history."""

    def __init__(self, request: PriceRequest) -> None:
        market = request.market
        assert market.valuation_date
        timeline = build_timeline(request.contract.schedule, market)
        self._market = market
        self._schedule = request.contract.schedule.model_dump(mode="json")
        self._this_month = month_of(market.valuation_date)
        self._dates_ahead = self._ahead(timeline.calendar("a curve history"))
        self.months_ahead = np.unique(self._ahead(timeline.deliveries.calendar("a curve history")))
        quoted = {name: getattr(market, name) for name in ("quotes", "peak_quotes")}
        self._shares = {name: self._shares_of(quotes) for name, quotes in quoted.items() if quotes}

    def moved(self, move: Move) -> Json:
        """Gives the market's fields that change."""
        if not self._shares:
            return {"forward_curve": self._moved_curve(self._market.forward_curve, move)}
        return {
            name: {key: price + float(shares @ (move.at(ahead) - 1)) for key, (price, ahead, shares) in quotes.items()}
            for name, quotes in self._shares.items()
        }

    def _ahead(self, days: Sequence[date]) -> Ints:
        return np.array([month_of(day) - self._this_month for day in days])

    def _shares_of(self, quotes: Mapping[str, float]) -> dict[str, tuple[float, Ints, Floats]]:
        """Gives each quote's price, its months ahead, and the part of that price which each of them makes.

        The days move and the quotes follow, so quotes that overlap stay in agreement.
        """
        curve = QuotedCurve(quotes, None)
        found = {}
        for period in read_periods(quotes, "/market/quotes"):
            days = [date.fromordinal(day) for day in range(period.first, period.stop)]
            ahead, places = np.unique(self._ahead(days), return_inverse=True)
            found[period.key] = period.price, ahead, np.bincount(places, curve.on(days)) / len(days)
        if DEFAULT in quotes:
            even = np.full(len(self.months_ahead), quotes[DEFAULT] / len(self.months_ahead))
            found[DEFAULT] = quotes[DEFAULT], self.months_ahead, even
        return {key: found[key] for key in quotes}

    def _moved_curve(self, curve: Any, move: Move) -> Any:
        if isinstance(curve, tuple):
            return (np.array(curve[-len(self._dates_ahead) :]) * move.at(self._dates_ahead)).tolist()
        by_period = curve if isinstance(curve, dict) else {DEFAULT: curve}
        moved = dict(by_period)
        for ahead, ratio in zip(self.months_ahead.tolist(), move.at(self.months_ahead).tolist(), strict=True):
            moved |= move_days(by_period, month_name(self._this_month + ahead), partial(mul, ratio), self._schedule)
        return moved
