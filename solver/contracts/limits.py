"""Limits on the volume of consecutive dates, which may lie inside each other. Volumes are above the daily minimums."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrr_wire import PeriodLimit, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts.moves import Range
from solver.market.curves import in_brief


@dataclass(frozen=True)
class Bank:
    """How one period of a take-or-pay agreement is settled. Money is discounted to today."""

    minimum: float
    base: float  # above which gas is carried forward
    penalty: float
    refund: float


@dataclass(frozen=True)
class Limit:
    name: str
    pointer: str
    dates: range
    forced: float = 0.0  # what its past and its daily minimums take, which its other volumes leave out
    firm: Range = Range(-np.inf, np.inf)  # noqa: RUF009
    soft: Range = Range(0.0, 0.0)  # noqa: RUF009
    shortfall: float = 0.0  # discounted, for each unit below `soft`
    excess: float = 0.0
    bank: Bank | None = None  # It stands for the shortfall.
    inner: tuple["Limit", ...] = ()
    reach: Range = Range(0.0, 0.0)  # noqa: RUF009  # what it can take, within its own firm limits and the inner ones

    @classmethod
    def of(
        cls, terms: PeriodLimit | Swing, name: str, pointer: str, dates: range, forced: float, discount: float
    ) -> "Limit":
        least = terms.min_total - forced
        most = np.inf if terms.max_total is None else terms.max_total - forced
        return cls(
            name,
            pointer,
            dates,
            forced,
            firm=Range(
                least if terms.shortfall_penalty is None else -np.inf, most if terms.excess_penalty is None else np.inf
            ),
            soft=Range(least, most if terms.excess_penalty else 0.0),
            shortfall=discount * (terms.shortfall_penalty or 0),
            excess=discount * (terms.excess_penalty or 0),
        )

    def with_all_inside(self) -> Iterator["Limit"]:
        yield self
        for limit in self.inner:
            yield from limit.with_all_inside()

    @property
    def penalised_bounds(self) -> list[float]:
        """The totals at which a penalty begins."""
        return [bound for bound, penalty in zip(self.soft, (self.shortfall, self.excess), strict=True) if penalty]

    def penalties(self, totals: Floats) -> Floats:
        short, over = np.maximum(self.soft.low - totals, 0), np.maximum(totals - self.soft.high, 0)
        return np.asarray(self.shortfall * short + self.excess * over)

    def binds(self, free: Range) -> bool:
        """Says whether it makes any difference to a plan that could otherwise take this much."""
        below = max(self.firm.low, self.soft.low if self.shortfall else -np.inf) > free.low
        above = min(self.firm.high, self.soft.high if self.excess else np.inf) < free.high
        return below or above or self.bank is not None


def reach_of(dates: range, limits: Sequence[Limit], room: Floats) -> Range:
    """Gives what these dates can take, under those of the limits that lie within them. None may lie across an end."""
    within = [limit for limit in limits if dates.start <= limit.dates.start and limit.dates.stop <= dates.stop]
    free = np.ones(len(dates), dtype=bool)
    for limit in within:
        free[limit.dates.start - dates.start : limit.dates.stop - dates.start] = False
    least = sum(limit.reach.low for limit in within)
    most = sum(limit.reach.high for limit in within) + room[dates.start : dates.stop][free].sum()
    return Range(float(least), float(most))


def nested(limits: Sequence[Limit], room: Floats, near: float) -> tuple[Limit, ...]:
    """Gives the outermost limits that bind, each with its inner ones. Each of `limits` comes before any inside it.

    Raises `InvalidRequest` if the inner limits leave no way to keep an outer one.
    """
    outermost: list[Limit] = []
    place = 0
    while place < len(limits):
        limit, stop = limits[place], place + 1
        while stop < len(limits) and limits[stop].dates.start < limit.dates.stop:
            stop += 1
        outermost += around(limit, nested(limits[place + 1 : stop], room, near), room, near)
        place = stop
    return tuple(outermost)


def around(limit: Limit, inner: tuple[Limit, ...], room: Floats, near: float) -> tuple[Limit, ...]:
    """Gives the limit with these inside it, or just these if it does not bind."""
    free = reach_of(limit.dates, inner, room)
    names = in_brief([each.name for each in inner])
    if inner and limit.firm.low > free.high + near:
        wanted = f"in {limit.name} min_total is {figure(limit.forced + limit.firm.low)}"
        detail = f"{wanted}, but the limits of {names} allow at most {figure(limit.forced + free.high)}"
        raise invalid(f"{limit.pointer}/min_total", detail)
    if inner and limit.firm.high < free.low - near:
        wanted = f"in {limit.name} max_total is {figure(limit.forced + limit.firm.high)}"
        detail = f"{wanted}, but the limits of {names} need at least {figure(limit.forced + free.low)}"
        raise invalid(f"{limit.pointer}/max_total", detail)
    if not limit.binds(free):
        return inner
    low = min(max(limit.firm.low, free.low), free.high)
    reach = Range(low, max(min(limit.firm.high, free.high), low))
    return (replace(limit, inner=inner, reach=reach),)
