"""Day-ahead nomination by brute force. It reads a request itself, and shares no code with the solver.

`day_ahead_value` lists every whole inventory and every count of units withdrawn, and takes means over Sobol points.
`known_prices_value` is a mixed-integer programme on continuous volumes. Terms are numbers, or lists by period.
"""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.stats import norm, qmc

MINUTES = {"hourly": 60, "half_hourly": 30, "quarter_hourly": 15}
FACTOR_POINTS, DEVIATIONS = 11, 4.5
IMPOSSIBLE = -1e13


class Periods:
    def __init__(self, request):
        schedule, market = request["contract"]["schedule"], request["market"]
        zone = ZoneInfo(schedule.get("time_zone", "UTC"))

        def midnight(day):
            return datetime.combine(day, time(), zone).astimezone(UTC)

        step = timedelta(minutes=MINUTES[schedule["frequency"]])
        first = midnight(date.fromisoformat(schedule["start"]))
        stop = midnight(date.fromisoformat(schedule["end"]) + timedelta(1))
        starts = [first + step * index for index in range((stop - first) // step)]
        today = midnight(date.fromisoformat(market["valuation_date"]))
        self.times = np.array([(start - today) / timedelta(365) for start in starts])
        named = np.array([start.astimezone(zone).toordinal() for start in starts])
        self.days = [np.flatnonzero(named == day) for day in np.unique(named)]
        self.discounts = np.exp(-market.get("rate", 0) * self.times)
        self.curve = self.each(market["forward_curve"])

    def each(self, term):
        return np.broadcast_to(np.array(term, dtype=float), len(self.times))


class Terms:
    """A storage, or a swing as a store that is only filled. Moving up by 1 earns `up[0] * price + up[1]`."""

    def __init__(self, contract, periods):
        def term(name, default=0):
            return periods.each(contract.get(name, default))

        self.contract, self.is_swing, discounts = contract, contract["type"] == "swing", periods.discounts
        self.kept, self.holding = 1 - term("loss"), discounts * term("holding_cost")
        if self.is_swing:
            sign = 1 if contract.get("side", "call") == "call" else -1
            self.up = self.down = sign * discounts, -sign * discounts * term("strike")
            self.ups, self.downs = (term("min_volume"), term("max_volume")), (term("none"), term("none"))
            self.capacity, self.start = self.ups[1].sum(), 0
        else:
            self.up = -discounts * (1 + term("injection_fuel")), -discounts * term("injection_cost")
            self.down = discounts * (1 - term("withdrawal_fuel")), -discounts * term("withdrawal_cost")
            self.ups = term("min_injection"), term("max_injection")
            self.downs = term("min_withdrawal"), term("max_withdrawal")
            self.capacity, self.start = contract["capacity"], contract.get("initial_inventory", 0)
        self.floors, self.ceilings = term("min_inventory").copy(), term("max_inventory", self.capacity).copy()
        terminal = contract.get("terminal", {})
        if terminal.get("type") == "target":
            self.floors[-1] = self.ceilings[-1] = terminal.get("inventory", 0)
        self.at_spot = discounts[-1] * (terminal.get("type") == "spot")
        self.at_price = discounts[-1] * terminal.get("price", 0)
        self.least, self.most = contract.get("min_total", 0), contract.get("max_total", self.capacity)
        self.short, self.excess = (
            discounts[-1] * contract.get(name, 0) for name in ("shortfall_penalty", "excess_penalty")
        )
        if self.is_swing:
            self.floors[-1] = 0 if "shortfall_penalty" in contract else self.least
            self.ceilings[-1] = self.capacity if "excess_penalty" in contract else self.most
        limits = contract.get("cycle_limits", {})
        self.per_day = limits.get("per_day", np.inf) * self.capacity
        self.total = (limits.get("total", np.inf) - limits.get("used", 0)) * self.capacity

    def at_end(self, level, price):
        penalties = self.short * np.maximum(self.least - level, 0) + self.excess * np.maximum(level - self.most, 0)
        return level * (self.at_spot * price + self.at_price) - penalties


def known_prices_value(request):
    """Gives the most that any plan earns on the forward curve, or None if no plan keeps the limits."""
    periods = Periods(request)
    terms, count = Terms(request["contract"], periods), len(periods.times)
    up, down, level, rising = np.arange(4 * count).reshape(4, count)
    short, excess = 4 * count, 4 * count + 1
    rows, lows, highs = [], [], []

    def limit(low, high, *entries):
        rows.append(np.zeros(4 * count + 2))
        for columns, weight in entries:
            rows[-1][columns] += weight
        lows.append(low)
        highs.append(high)

    for at in range(count):
        before = [(level[at - 1], -terms.kept[at])] if at else []
        given = 0 if at else terms.kept[0] * terms.start
        limit(given, given, (level[at], 1), (up[at], -1), (down[at], 1), *before)
        limit(-np.inf, 0, (up[at], 1), (rising[at], -terms.ups[1][at]))
        limit(-np.inf, terms.downs[1][at], (down[at], 1), (rising[at], terms.downs[1][at]))
    for day in periods.days:
        limit(0, terms.per_day, (down[day], 1))
    limit(0, terms.total, (down, 1))
    limit(terms.least, np.inf, (level[-1], 1), (short, 1))
    limit(-np.inf, terms.most, (level[-1], 1), (excess, -1))
    gains = np.zeros(4 * count + 2)
    gains[up], gains[down] = (side[0] * periods.curve + side[1] for side in (terms.up, terms.down))
    gains[level] = np.r_[-terms.holding[1:], terms.at_spot * periods.curve[-1] + terms.at_price]
    gains[[short, excess]] = -terms.short, -terms.excess
    found = milp(
        -gains,
        constraints=LinearConstraint(np.array(rows), lows, highs),
        integrality=np.isin(np.arange(len(gains)), rising),
        bounds=Bounds(
            np.r_[terms.ups[0], terms.downs[0], terms.floors, np.zeros(count + 2)],
            np.r_[terms.ups[1], terms.downs[1], terms.ceilings, np.ones(count), np.inf, np.inf],
        ),
        options={"mip_rel_gap": 1e-9},
    )
    return None if found.x is None else -found.fun - terms.holding[0] * terms.start


def day_ahead_value(request, unit, points=2048, seed=0):
    """For one mean-reverting factor, no loss, and volumes and limits that are all multiples of `unit`."""
    periods, model = Periods(request), request["model"]
    terms, speed = Terms(request["contract"], periods), model["speed"]
    levels = unit * np.arange(round(terms.ceilings.max() / unit) + 1)
    totals = round(terms.total / unit) + 1 if terms.total < np.inf else 1

    def variance(years):
        return model["volatility"] ** 2 * -np.expm1(-2 * speed * years) / (2 * speed)

    later = None  # from the factor as a day closes, to the values [level, units withdrawn in all, point]
    for number, day in reversed(list(enumerate(periods.days))):
        before = periods.times[day[0] - 1] if number else 0.0
        ahead = periods.times[day] - before
        covariance = variance(np.minimum.outer(ahead, ahead)) * np.exp(-speed * abs(ahead[:, None] - ahead))
        sizes, shapes = np.linalg.eigh(covariance)
        normals = norm.ppf(qmc.Sobol(len(day), rng=np.random.default_rng([seed, number])).random(points))
        noise = (shapes * np.sqrt(sizes.clip(0)))[:, ::-1] @ normals.T
        starts = np.linspace(-DEVIATIONS, DEVIATIONS, FACTOR_POINTS) * np.sqrt(variance(before)) if number else [0.0]
        means = []
        for start in starts:
            factors = start * np.exp(-speed * ahead)[:, None] + noise
            prices = periods.curve[day, None] + factors
            if model.get("distribution") != "normal":
                prices = periods.curve[day, None] * np.exp(factors - variance(periods.times[day])[:, None] / 2)
            at_end = terms.at_end(levels[:, None, None], prices[-1]).repeat(totals, axis=1)
            closing = later(factors[-1]) if later else at_end
            means.append(_best_day(terms, day, prices, closing, unit).mean(axis=-1))
        later = _between(starts, np.stack(means, axis=-1)) if number else means[0]
    return float(later[round(terms.start / unit), 0])


def _between(factors, values):
    possible = values.min(axis=-1, keepdims=True) > IMPOSSIBLE / 2
    spline = CubicSpline(factors, np.where(possible, values, 0), axis=-1)
    return lambda factor: np.where(possible, spline(factor), IMPOSSIBLE)


def _best_day(terms, day, prices, closing, unit):
    """Goes back through a day's periods, on values [level, units withdrawn today, units withdrawn in all, point]."""
    count, totals, _ = closing.shape
    daily = round(terms.per_day / unit) + 1 if terms.per_day < np.inf else 1
    levels = unit * np.arange(count)[:, None, None, None]
    values = closing[:, None].repeat(daily, axis=1)
    for at, price in zip(day[::-1], prices[::-1], strict=True):
        allowed = (levels >= terms.floors[at] - 1e-9) & (levels <= terms.ceilings[at] + 1e-9)
        values = np.where(allowed, values, IMPOSSIBLE)
        best = np.full_like(values, IMPOSSIBLE)
        lowest = terms.ups[0][at] or -terms.downs[1][at]
        highest = -terms.downs[0][at] or terms.ups[1][at]
        for move in range(max(round(lowest / unit), 1 - count), min(round(highest / unit), count - 1) + 1):
            out = max(-move, 0)
            today, in_all = out * (terms.per_day < np.inf), out * (terms.total < np.inf)
            if today >= daily or in_all >= totals:
                continue
            side = terms.down if out else terms.up
            reached = values[max(move, 0) : count - out, today:, in_all:]
            opening = best[out : count - max(move, 0), : daily - today, : totals - in_all]
            np.maximum(opening, reached + abs(move) * unit * (side[0][at] * price + side[1][at]), out=opening)
        values = best - terms.holding[at] * levels
    return values[:, 0]
