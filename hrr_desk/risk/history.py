"""The daily moves of a history of curves, by months to delivery."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.backtest.curves import CurveHistory
from solver.market.curves import Period
from solver.market.fixings import month_of

LONGEST_GAP = 5  # days from one trade date to the next, as over Easter


class Move(NamedTuple):
    """What the price of each month's delivery was multiplied by, from one trade date to the next."""

    ahead: Ints  # months from that of the first trade date, rising
    ratios: Floats

    def at(self, ahead: Ints) -> Floats:
        """A month that was not quoted moves as the nearest that was, or between its two neighbours."""
        return np.asarray(np.interp(ahead, self.ahead, self.ratios))


class Moves(NamedTuple):
    by_day: dict[date, Move]  # by the later trade date
    passed_over: list[date]  # the trade dates that follow a gap, or share no positive price with the one before


def daily_moves(curves: Mapping[date, Mapping[str, float]]) -> Moves:
    """A move is that of one delivery period, so the roll from one contract to the next is none."""
    history = CurveHistory(curves)
    moves = Moves({}, [])
    for earlier, later in pairwise(history.trade_dates):
        move = _move(history.quotes(earlier), history.by_day[later], earlier)
        if move and (later - earlier).days <= LONGEST_GAP:
            moves.by_day[later] = move
        else:
            moves.passed_over.append(later)
    return moves


def _move(quotes: list[Period], later: Mapping[str, float], traded: date) -> Move | None:
    """Each month takes the quote that covers the most of it, and of those the shortest."""
    best: dict[int, tuple[tuple[int, int], float]] = {}
    for quote in quotes:
        if quote.price <= 0 or later.get(quote.key, 0) <= 0:
            continue
        for month, days in _days_by_month(quote):
            rank = (days, -quote.days)
            if month not in best or rank > best[month][0]:
                best[month] = rank, later[quote.key] / quote.price
    if not best:
        return None
    months = sorted(best)
    return Move(np.array(months) - month_of(traded), np.array([best[month][1] for month in months]))


def _days_by_month(quote: Period) -> list[tuple[int, int]]:
    found = []
    first = quote.first
    while first < quote.stop:
        month = month_of(date.fromordinal(first))
        stop = min(date((month + 1) // 12, (month + 1) % 12 + 1, 1).toordinal(), quote.stop)
        found.append((month, stop - first))
        first = stop
    return found
