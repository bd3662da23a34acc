"""A swing or a storage whose periods are decided a day at a time: its moves, its cycle limits, and where it may stand.

The kernels count a position within a day as if nothing had been lost since the day began, and the cost of holding it
until the day ends is part of each trade's price. So they know of neither.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import InvalidRequest, Storage, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints, end_to_end
from solver.contracts.cycles import CYCLES, CycleRules, allowed_by
from solver.contracts.rules import LineRules, Rules
from solver.kernels import day_tables, tables
from solver.market.timeline import Timeline

LEAST_KEPT = 1e-3  # of the inventory, over one day
BISECTIONS = 60
# With these a blend of two plans may break a limit, or the contract remembers more than its position and its cycles.
UNSUPPORTED = {"ratchets": (), "refraction": 1, "period_limits": (), "make_up": None, "carry_forward": None}


class Moves(NamedTuple):
    """By date. The closing position is `kept` of the opening one, plus a move from `lowest` to `highest`."""

    kept: Floats
    lowest: Floats
    highest: Floats
    forced: Floats  # the volume that is traded besides the move, as a swing's minimum is

    @property
    def rest(self) -> Floats:
        return np.asarray(np.clip(0.0, self.lowest, self.highest))


class Cycles(NamedTuple):
    volume: float  # that is withdrawn in one
    used: float  # before today


@dataclass(frozen=True)
class Days:
    rules: LineRules
    firsts: Ints  # each day's first date, then the number of dates
    moves: Moves
    floors: Floats  # of the positions that can keep every limit but the total: opening each date, then closing the last
    ceilings: Floats
    per_day: float  # the most that may be withdrawn; infinite if no plan could pass it
    total: float  # the same, from today on
    cycles: Cycles | None = None  # of a storage

    def __len__(self) -> int:
        return len(self.firsts) - 1

    def dates(self, day: int) -> range:
        return range(self.firsts[day], self.firsts[day + 1])

    @cached_property
    def most_withdrawn(self) -> Floats:
        """By day, at the full rate."""
        return np.add.reduceat(np.maximum(-self.moves.lowest, 0), self.firsts[:-1])

    @cached_property
    def _day_costs(self) -> tuple[Floats, Floats, Floats]:
        """By date: the share that is kept since the day began, and the cost of holding a unit from its opening, and
        from its closing, until the day ends."""
        holding = self.rules.cash.table[:, tables.HOLDING]
        kept, from_opening, from_closing = np.empty((3, self.rules.dates))
        for first, stop in pairwise(self.firsts.tolist()):
            kept[first:stop] = np.cumprod(self.moves.kept[first:stop])
            costs = holding[first:stop] * np.r_[1.0, kept[first : stop - 1]]
            from_opening[first:stop] = np.cumsum(costs[::-1])[::-1]
            from_closing[first:stop] = from_opening[first:stop] - costs
        return kept, from_opening, from_closing

    @property
    def holding(self) -> Floats:
        """By day: the cost of holding a unit of its opening position until it ends."""
        return self._day_costs[1][self.firsts[:-1]]

    @cached_property
    def periods(self) -> Floats:
        """[date, column], as the kernels take them."""
        moves = self.moves
        cash = self.rules.cash
        kept, _, holding = self._day_costs
        selling = np.maximum(-moves.lowest, 0)
        both = selling + np.maximum(moves.highest, 0)
        table = np.empty((len(kept), day_tables.PERIOD_COLUMNS))
        table[:, day_tables.LOWEST] = moves.lowest / kept
        table[:, day_tables.REST] = moves.rest / kept
        table[:, day_tables.HIGHEST] = moves.highest / kept
        table[:, day_tables.FLOOR] = self.floors[1:] / kept
        table[:, day_tables.CEILING] = self.ceilings[1:] / kept
        table[:, day_tables.KEPT] = kept
        table[:, day_tables.FORCED] = moves.forced
        table[:, day_tables.BUY_PER_PRICE] = -cash.up.per_price * kept
        table[:, day_tables.BUY_FIXED] = -cash.up.fixed * kept + holding
        table[:, day_tables.SELL_PER_PRICE] = -cash.down.per_price * kept
        table[:, day_tables.SELL_FIXED] = -cash.down.fixed * kept + holding
        table[:, day_tables.SELLING_SHARE] = selling / np.where(both > 0, both, 1)
        return table

    @cached_property
    def reserves(self) -> Floats:
        """[date, (reserve, free level)], opening each date and then closing the last.

        From a position up to the free level, the limits force the reserve out of the store. From a higher one they
        force out no more than the difference besides.
        """
        reserve = 0.0
        free = float(self.ceilings[-1])
        found = [(reserve, free)]
        steps = np.column_stack([self.moves.kept, self.moves.rest, self.floors[:-1], self.ceilings[:-1]])
        for kept, rest, floor, ceiling in steps[::-1].tolist():
            free = min((free - rest) / kept, ceiling)
            reserve += max(-rest, 0) + kept * max(floor - free, 0)
            free = max(free, floor)
            found.append((reserve, free))
        return np.array(found[::-1])


def nominated(contract: object, timeline: Timeline) -> Swing | Storage | None:
    """Gives the contract if several of its dates are decided together."""
    return contract if isinstance(contract, Swing | Storage) and contract.nomination and timeline.parts else None


def idle_nomination(contract: object, timeline: Timeline) -> list[str]:
    if not isinstance(contract, Swing | Storage) or not contract.nomination or timeline.parts:
        return []
    return ["nomination changes nothing here: it is for a schedule of hours or shorter periods, and this has none."]


def without_cycle_limits(contract: Swing | Storage) -> Swing | Storage:
    """Gives the contract whose rules `build_days` needs. Raises `InvalidRequest` for a clause that it cannot take."""
    for name, default in UNSUPPORTED.items():
        if getattr(contract, name, default) != default:
            detail = f'{name} cannot be combined with nomination "day_ahead"; leave one of them out'
            raise invalid(f"/contract/{name}", detail)
    return contract.model_copy(update={"cycle_limits": None}) if isinstance(contract, Storage) else contract


def build_days(contract: Swing | Storage, timeline: Timeline, rules: Rules) -> Days:
    """Raises `InvalidRequest` if the cycle limits cannot be kept. `rules` must be those without them."""
    assert isinstance(rules, LineRules)
    firsts = timeline.day_firsts("nomination")
    moves = _moves(rules)
    if np.multiply.reduceat(moves.kept, firsts[:-1]).min() < LEAST_KEPT:
        detail = "loss is a share of the inventory in each period, and this one empties the store within a day"
        raise invalid("/contract/loss", detail)
    floors = np.array([ranges[0][0] for ranges in rules.positions])
    ceilings = np.array([ranges[-1][1] for ranges in rules.positions])
    free = Days(rules, firsts, moves, floors, ceilings, np.inf, np.inf)
    if not isinstance(contract, Storage):
        return free
    if contract.cycle_limits is None:
        return replace(free, cycles=Cycles(contract.capacity, 0.0))
    return _Limiter(contract, timeline, free).limited()


def as_days(rules: CycleRules) -> Days:
    """Gives the same limits for a plan on known prices, to which it makes no difference when a period is decided."""
    limits = rules.limits
    per_day = rules.per_day if rules.day_binds else np.inf
    return Days(rules, rules.day_firsts, _moves(rules), limits["floor"], limits["ceiling"], per_day, rules.total)


def _moves(rules: LineRules) -> Moves:
    ranges, bands = end_to_end(rules.bands)
    first, last = bands[ranges[:, 0]], bands[ranges[:, 1] - 1]  # a date has one band for each side on which it may move
    return Moves(
        kept=rules.cash.table[:, tables.KEEP],
        lowest=np.minimum(first[:, tables.LOW], last[:, tables.LOW]),
        highest=np.maximum(first[:, tables.HIGH], last[:, tables.HIGH]),
        forced=-first[:, tables.SHIFT],
    )


class _Limiter:
    """Lowers the ceilings to the positions from which the daily limit can be kept. The floors need no withdrawal."""

    def __init__(self, storage: Storage, timeline: Timeline, free: Days) -> None:
        self._storage = storage
        self._timeline = timeline
        self._free = free
        self._steps = np.column_stack([free.moves.kept, free.moves.rest, free.floors[1:]]).tolist()
        self._ceilings = free.ceilings.tolist()
        self._slack = free.rules.slack

    def limited(self) -> Days:
        free = self._free
        limits = self._storage.cycle_limits
        capacity = self._storage.capacity
        assert limits is not None
        per_day, total = allowed_by(self._storage, self._slack)
        if per_day < free.most_withdrawn.max():
            for day in reversed(range(len(free))):
                self._lower_ceilings(day, per_day)
        else:
            per_day = np.inf
        least = self._least_withdrawn(range(free.rules.dates), free.floors[0])
        if least > total + self._slack:
            left = f"{figure(total / capacity)} cycles of total are left"
            raise invalid(f"{CYCLES}/total", f"{left}, but the other limits force {figure(least / capacity)}")
        if total <= self._slack:  # Nothing is left to share among the days, and a daily limit's bound is the tighter.
            per_day = 0.0
            for day in reversed(range(len(free))):
                self._lower_ceilings(day, per_day)
        total = total if total < np.minimum(free.most_withdrawn, per_day).sum() else np.inf
        cycles = Cycles(capacity, limits.used)
        return replace(free, ceilings=np.array(self._ceilings), per_day=per_day, total=total, cycles=cycles)

    def _least_withdrawn(self, dates: range, position: float) -> float:
        """Gives the withdrawals of the plan that moves only when it must."""
        withdrawn = 0.0
        for date in dates:
            kept, rest, floor = self._steps[date]
            opening = kept * position
            position = min(max(opening + rest, floor), self._ceilings[date + 1])
            withdrawn += max(opening - position, 0)
        return withdrawn

    def _lower_ceilings(self, day: int, limit: float) -> None:
        free = self._free
        ceilings = self._ceilings
        dates = self._free.dates(day)
        if ceilings[dates.stop] < free.ceilings[dates.stop]:
            for date in reversed(dates):
                highest = (ceilings[date + 1] - free.moves.lowest[date]) / free.moves.kept[date]
                if highest < free.floors[date] - self._slack:
                    raise self._clash(day)
                ceilings[date] = max(min(ceilings[date], highest), free.floors[date])
        low, high = float(free.floors[dates.start]), ceilings[dates.start]
        if self._least_withdrawn(dates, high) <= limit + self._slack / 4:
            return
        if self._least_withdrawn(dates, low) > limit + self._slack:
            raise self._clash(day)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if self._least_withdrawn(dates, middle) <= limit + self._slack / 4:
                low = middle
            else:
                high = middle
        ceilings[dates.start] = low

    def _clash(self, day: int) -> InvalidRequest:
        limits = self._storage.cycle_limits
        named = self._timeline.calendar("nomination")[self._free.firsts[day]]
        given = figure((limits and limits.per_day) or 0)
        cause = "min_withdrawal, max_inventory or the terminal inventory needs more withdrawn"
        return invalid(f"{CYCLES}/per_day", f"per_day is {given}, but {cause} on {named} or the days after it")
