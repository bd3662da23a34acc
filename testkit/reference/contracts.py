"""Each contract as levels and the moves between them.

Volumes are counted in the largest unit that divides every limit. The limits are sums over runs of dates, so some best
plan trades only whole units, and listing those loses nothing against a continuous volume.

A contract has `start`, `barrier`, `moves(date, level)` and `end(level)`: what a last level is worth, per unit of price
and fixed, or None if it breaks a limit.
"""

import math
from typing import NamedTuple

import numpy as np

MILLION = 10**6


class Move(NamedTuple):
    to: object
    per_price: float
    fixed: float


def read_contract(spec, dates):
    kind = {"max_call": Option, "bermudan": Option, "swing": Swing, "storage": Storage}[spec["type"]]
    return kind(dates, **{name: value for name, value in spec.items() if name not in ("type", "schedule", "on")})


def common_unit(*volumes):
    given = np.concatenate([np.ravel(volume) for volume in volumes if volume is not None])
    return math.gcd(*(round(volume * MILLION) for volume in given.tolist())) / MILLION


class Option:
    """A level is (the rights left, the dates still locked)."""

    def __init__(self, dates, strike, side="call", rights=1, refraction=1, barrier=None):
        self.strikes, self.sign = dates.curve(strike), 1 if side == "call" else -1
        self.start, self.refraction, self.barrier = (rights, 0), refraction, barrier

    def moves(self, date, level):
        rights, locked = level
        yield Move((rights, max(locked - 1, 0)), 0, 0)
        if rights and not locked:
            yield Move((rights - 1, self.refraction - 1), self.sign, -self.sign * self.strikes[date])

    def end(self, level):
        return 0, 0


class Swing:
    """A level is (the units taken, those taken in the current period, the dates still locked)."""

    barrier = None

    def __init__(
        self,
        dates,
        strike,
        max_volume,
        min_volume=0,
        side="call",
        min_total=0,
        max_total=None,
        shortfall_penalty=None,
        excess_penalty=None,
        volume_taken=0,
        period_limits=(),
        refraction=1,
    ):
        bounds = [limit.get(name) for limit in period_limits for name in ("min_total", "max_total")]
        volumes = [dates.lengths * dates.curve(min_volume, max), dates.lengths * dates.curve(max_volume, min)]
        self.unit = common_unit(*volumes, min_total, max_total, volume_taken, *bounds)
        self.strikes, self.sign = dates.curve(strike), 1 if side == "call" else -1
        self.least, self.most = ([self.count(volume) for volume in each] for each in volumes)
        self.totals, self.penalties = (
            (self.count(min_total), self.count(max_total)),
            (shortfall_penalty, excess_penalty),
        )
        self.start, self.refraction, self.periods = (self.count(volume_taken), 0, 0), refraction, {}
        for limit in period_limits:
            days = dates.within(limit["period"])
            totals = self.count(limit.get("min_total", 0)), self.count(limit.get("max_total"))
            rule = days[-1], totals, (limit.get("shortfall_penalty"), limit.get("excess_penalty"))
            self.periods |= dict.fromkeys(days, rule)

    def count(self, volume):
        return math.inf if volume is None else round(volume / self.unit)

    def moves(self, date, level):
        taken, in_period, locked = level
        last, totals, penalties = self.periods.get(date, (date, (0, math.inf), (None, None)))
        room = self.totals[1] - taken if self.penalties[1] is None else math.inf
        room = min(room, totals[1] - in_period if penalties[1] is None else math.inf)
        for units in range(self.least[date], min(0 if locked else self.most[date], room) + 1):
            due = 0 if date < last else self.penalty(in_period + units, totals, penalties)
            if due is not None:
                lock, volume = self.refraction - 1 if units else max(locked - 1, 0), self.sign * units * self.unit
                to = taken + units, in_period + units if date < last else 0, lock
                yield Move(to, volume, -volume * self.strikes[date] - due)

    def penalty(self, units, totals, penalties):
        """None if a firm limit is broken."""
        for outside, penalty in zip((totals[0] - units, units - totals[1]), penalties, strict=True):
            if outside > 0:
                return None if penalty is None else penalty * outside * self.unit
        return 0

    def end(self, level):
        due = self.penalty(level[0], self.totals, self.penalties)
        return None if due is None else (0, -due)


class Storage:
    """A level is the units in store."""

    barrier = None

    def __init__(
        self,
        dates,
        capacity,
        max_injection,
        max_withdrawal,
        min_injection=0,
        min_withdrawal=0,
        initial_inventory=0,
        min_inventory=0,
        max_inventory=None,
        injection_cost=0,
        withdrawal_cost=0,
        injection_fuel=0,
        withdrawal_fuel=0,
        holding_cost=0,
        terminal=None,
    ):
        self.terminal = terminal or {"type": "worthless"}
        rates = (min_injection, max), (max_injection, min), (min_withdrawal, max), (max_withdrawal, min)
        limits = [dates.lengths * dates.curve(*rate) for rate in rates]
        limits += [
            dates.curve(min_inventory, max),
            dates.curve(capacity if max_inventory is None else max_inventory, min),
        ]
        self.unit = common_unit(capacity, initial_inventory, self.terminal.get("inventory"), *limits)
        self.limits = np.rint(np.column_stack(limits) / self.unit).astype(int).tolist()
        self.costs = np.column_stack([dates.curve(injection_cost), dates.curve(withdrawal_cost)])
        self.fuels = np.column_stack([dates.curve(injection_fuel), dates.curve(withdrawal_fuel)])
        self.start, self.holding = round(initial_inventory / self.unit), dates.daily(holding_cost)

    def moves(self, date, level):
        least_in, most_in, least_out, most_out, floor, ceiling = self.limits[date]
        for to in range(max(level - most_out, floor), min(level + most_in, ceiling) + 1):
            if max(to - level, 0) < least_in or max(level - to, 0) < least_out:
                continue
            injected, withdrawn = max(to - level, 0) * self.unit, max(level - to, 0) * self.unit
            sold = withdrawn * (1 - self.fuels[date, 1]) - injected * (1 + self.fuels[date, 0])
            mornings = np.linspace(level, to, len(self.holding[date]), endpoint=False) * self.unit
            yield Move(to, sold, -self.costs[date] @ (injected, withdrawn) - mornings @ self.holding[date])

    def end(self, level):
        if self.terminal["type"] == "target":
            return (0, 0) if level == round(self.terminal.get("inventory", 0) / self.unit) else None
        return level * self.unit * (self.terminal["type"] == "spot"), level * self.unit * self.terminal.get("price", 0)
