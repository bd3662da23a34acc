"""Reads and checks the cycle limits of a storage that is decided date by date."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import Storage
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints, Records
from solver.contracts.rules import LineRules, usual
from solver.kernels.cycles import CYCLE_DATE
from solver.market.timeline import Timeline

CYCLES = "/contract/cycle_limits"
UNSUPPORTED = "ratchets", "loss", "min_injection", "min_withdrawal"
ROUND_ENOUGH = 5e-4  # a step that adds this share to the limits, on the whole, is as good as one that divides them


class Step(NamedTuple):
    volume: float
    is_round: bool


class Allowed(NamedTuple):
    """The volumes that a storage's cycle limits let it withdraw. Each is infinite where there is no limit."""

    per_day: float
    total: float  # from today on


def allowed_by(storage: Storage, slack: float) -> Allowed:
    limits = storage.cycle_limits
    if limits is None:
        return Allowed(np.inf, np.inf)
    if limits.total is None and limits.used:
        raise invalid(f"{CYCLES}/used", "used counts toward total, and there is no total")
    total = np.inf if limits.total is None else (limits.total - limits.used) * storage.capacity
    if total < -slack:
        raise invalid(f"{CYCLES}/used", f"used is {figure(limits.used)}, but total is {figure(limits.total or 0)}")
    return Allowed(np.inf if limits.per_day is None else limits.per_day * storage.capacity, max(total, 0.0))


@dataclass(frozen=True, kw_only=True)
class CycleRules(LineRules):
    """Its bands and positions are those of the same storage without the cycle limits."""

    limits: Records  # of CYCLE_DATE
    day_firsts: Ints  # each day's first date, then the number of dates
    total: float  # that may be withdrawn from today on, and no more than the days allow
    cycle: float  # the volume of one
    used: float  # cycles, before today

    @property
    def allowances(self) -> Floats:
        """By day."""
        return self.limits["allowance"][self.day_firsts[:-1]]

    @cached_property
    def day_binds(self) -> bool:
        at_full_rate = np.add.reduceat(self.limits["withdrawal"], self.day_firsts[:-1])
        return bool((self.allowances < at_full_rate - self.slack).any())

    @cached_property
    def total_binds(self) -> bool:
        return bool(self.total < self.allowances.sum() - self.slack)

    @property
    def per_day(self) -> float:
        """The largest day's limit, or 0 if none binds."""
        return float(self.allowances.max()) * self.day_binds

    def best_step(self, most_levels: float, with_total: bool = False) -> Step:
        """Gives the volume that most nearly divides the limits, with so many inventories times rests of the limits."""
        limits, top = self.limits, max(float(self.limits["ceiling"].max()), self.rate)
        tracked = np.array([top, self.per_day, self.total * with_total])
        sizes = np.r_[tracked[tracked > 0], usual(limits["injection"]), usual(limits["withdrawal"])]
        steps = np.sort(np.outer(sizes, 1 / np.arange(1, most_levels + 1)), axis=None)[::-1]
        levels = (np.ceil(tracked / steps[:, None] - 1e-9) + 1).prod(axis=1)
        steps = steps[levels <= max(most_levels, levels[0]), None]
        added = (np.ceil(sizes / steps - 1e-9) * steps / sizes - 1).mean(axis=1)
        edges = np.array([limits["floor"][-1], limits["floor"].max(), limits["ceiling"].min()]) / steps
        added += (abs(edges - np.rint(edges)) > 1e-9).any(axis=1) * steps[:, 0] / (self.total or top)
        best = np.argmin(added.clip(ROUND_ENOUGH))
        return Step(float(steps[best, 0]), bool(added[best] <= ROUND_ENOUGH))


def with_cycle_limits(
    free: LineRules, storage: Storage, timeline: Timeline, rates: Floats, bounds: tuple[Floats, Floats]
) -> LineRules:
    """`rates` is [date, side], and `bounds` has the floors and the ceilings that close each date."""
    allowed = allowed_by(storage, free.slack)
    _check_supported(storage, timeline, *bounds)
    limits = np.zeros(len(timeline) + 1, dtype=CYCLE_DATE)
    limits["injection"][:-1], limits["withdrawal"][:-1] = np.minimum(rates, storage.capacity).T
    limits["floor"][1:], limits["ceiling"][1:] = bounds
    limits["ceiling"][0], limits["allowance"] = storage.capacity, np.nan

    firsts = _day_firsts(timeline, allowed)
    at_full_rate = np.add.reduceat(limits["withdrawal"], firsts[:-1])
    limits["allowance"][firsts] = *np.minimum(allowed.per_day, at_full_rate), 0
    _tighten(limits, firsts)
    _check_opening(storage, limits[0], allowed, free.slack)
    limits["floor"][0] = limits["ceiling"][0] = storage.initial_inventory
    assert storage.cycle_limits
    return CycleRules(
        **{field.name: getattr(free, field.name) for field in fields(free)},
        limits=limits,
        day_firsts=firsts,
        total=min(allowed.total, float(np.nansum(limits["allowance"]))),
        cycle=storage.capacity,
        used=storage.cycle_limits.used,
    )


def _day_firsts(timeline: Timeline, allowed: Allowed) -> Ints:
    if timeline.days is None and allowed.per_day == np.inf:
        return np.arange(len(timeline) + 1)
    if timeline.lengths.max() > 1 and allowed.per_day < np.inf:
        raise invalid(f"{CYCLES}/per_day", "per_day cannot be mixed with dates that flow over several days")
    return timeline.day_firsts("per_day")


def _tighten(limits: Records, firsts: Ints) -> None:
    """Narrows each date's inventories to those from which every later floor and ceiling can be met."""
    given = limits["ceiling"].tolist()
    floors, ceilings, by_day = limits["floor"].tolist(), list(given), [np.inf] * len(limits)
    injections, withdrawals = limits["injection"].tolist(), limits["withdrawal"].tolist()
    for first, stop in reversed(list(pairwise(firsts.tolist()))):
        lowest = ceilings[stop]
        for date in reversed(range(first, stop)):
            floors[date] = max(floors[date], floors[date + 1] - injections[date])
            ceilings[date] = min(ceilings[date], ceilings[date + 1] + withdrawals[date])
            lowest = by_day[date] = min(lowest, given[date])
        ceilings[first], by_day[first] = min(ceilings[first], lowest + limits["allowance"][first]), np.inf
    limits["last_ceiling"] = np.minimum.accumulate(given[::-1])[::-1]
    limits["floor"], limits["ceiling"], limits["day_ceiling"] = floors, ceilings, by_day


def _check_supported(storage: Storage, timeline: Timeline, floors: Floats, ceilings: Floats) -> None:
    for name in UNSUPPORTED:
        if getattr(storage, name):
            raise invalid(f"/contract/{name}", f"{name} cannot be mixed with cycle_limits that are kept date by date")
    for date in np.flatnonzero(np.maximum.accumulate(floors) > ceilings)[:1].tolist():
        detail = f"the inventory must fall to {figure(ceilings[date])} after {timeline.last_name(date)}"
        cause = "a min_inventory above a later ceiling cannot be mixed with cycle_limits that are kept date by date"
        raise invalid("/contract/min_inventory", f"{cause}, and {detail}")


def _check_opening(storage: Storage, first: Records, allowed: Allowed, slack: float) -> None:
    forced = (storage.initial_inventory - first["last_ceiling"]) / storage.capacity
    if storage.initial_inventory > first["last_ceiling"] + allowed.total + slack:
        left = f"{figure(allowed.total / storage.capacity)} cycles of total are left"
        raise invalid(f"{CYCLES}/total", f"{left}, but the other limits force {figure(forced)}")
    if storage.initial_inventory > first["ceiling"] + slack:
        cause = "max_inventory or the terminal inventory needs the store emptied faster"
        raise invalid(f"{CYCLES}/per_day", f"per_day is {figure(allowed.per_day / storage.capacity)}, but {cause}")
