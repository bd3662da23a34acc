"""Exact values of plain storages and swings whose limits share only a tiny unit, on one factor or two.

As in `quadrature.py`, every multiple of that unit is a level, so nothing is lost against a continuous volume. There are
thousands, so the moves are not listed: cash is linear in the volume, and the best move is a sliding maximum.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from testkit.reference.contracts import common_unit
from testkit.reference.dates import Dates
from testkit.reference.markets import Market
from testkit.reference.two_factors import TwoFactorMarket

BROKEN = -1e30  # the value of a level that cannot keep a limit: finite, so that it can be averaged


def fine_value(request, fineness=0.4):
    """The value of a request, as the API takes it. A field that this solver does not know is an error."""
    terms = dict(request["contract"])
    dates = Dates(terms.pop("schedule"), request["market"])
    market = (TwoFactorMarket if "factors" in request["model"] else Market)(request, dates, fineness)
    values = {"storage": _storage, "swing": _swing}[terms.pop("type")](dates, market, **terms)
    return float(values[market.today])


def _best_rise(later, gain, most):
    """By level, on the first axis: the best of rising by 0 to `most` levels, each of which pays `gain`."""
    paid = np.arange(len(later)).reshape(-1, *[1] * (later.ndim - 1)) * gain
    ahead = maximum_filter1d(later + paid, most + 1, axis=0, mode="nearest", origin=-((most + 1) // 2))
    return ahead - paid


def _storage(dates, market, capacity, max_injection, max_withdrawal, injection_cost=0, withdrawal_cost=0):
    """It starts empty, and what is left at the end is worthless."""
    unit = common_unit(capacity, max_injection, max_withdrawal)
    full, up, down = (round(volume / unit) for volume in (capacity, max_injection, max_withdrawal))
    later = np.zeros((full + 1, *market.prices(0).shape))
    for date in reversed(range(len(dates.times))):
        prices, scale = market.prices(date), unit * dates.discounts[date]
        injecting = _best_rise(later, -scale * (prices + injection_cost), up)
        withdrawing = _best_rise(later[::-1], scale * (prices - withdrawal_cost), down)[::-1]
        later = market.expect(date, np.maximum(injecting, withdrawing))
    return later[0]


def _swing(dates, market, strike, max_volume, min_total, max_total, period_limits):
    """The periods cover every date, in order, and all limits are firm."""
    periods = [dates.within(limit["period"]) for limit in period_limits]
    if [date for period in periods for date in period] != list(range(len(dates.times))):
        raise ValueError("the periods must cover every date, in order")
    limits = np.array([_totals(**limit) for limit in period_limits])
    unit = common_unit(max_volume, min_total, max_total, limits)
    daily, least, most = (round(volume / unit) for volume in (max_volume, min_total, max_total))
    limits = np.rint(limits / unit).astype(int)
    by_total = np.full((limits[:, 1].sum() + 1, *market.prices(0).shape), BROKEN)
    by_total[least : most + 1] = 0
    for index, (low, high) in reversed(list(enumerate(limits.tolist()))):
        before = np.arange(limits[:index, 0].sum(), limits[:index, 1].sum() + 1)
        later = by_total[np.arange(high + 1)[:, None] + before]  # [taken in the period, taken before it, ...]
        later[:low] = BROKEN
        for date in reversed(periods[index]):
            values = _best_rise(later, unit * dates.discounts[date] * (market.prices(date) - strike), daily)
            later = market.expect(date, values.reshape(-1, *values.shape[2:])).reshape(values.shape)
        by_total[before] = later[0]
    return by_total[0]


def _totals(period, min_total, max_total):
    return min_total, max_total
