"""A swing's totals, banks and cash, from its takes."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hrr_wire import PeriodLimit, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.market.curves import read_period
from solver.market.fixings import month_name, month_of
from solver.rolling.banks import Agreement, Settled, agreement_of, forgets_refund
from solver.rolling.ledger import ROUNDING, Ledger


class Total(NamedTuple):
    """The volume taken toward one pair of limits: a period's, or the whole contract's."""

    limits: Swing | PeriodLimit
    name: str
    dates: range  # that count toward it and are not past
    taken: float  # after the flows

    @property
    def shortfall(self) -> float:
        return max(self.limits.min_total - self.taken, 0)

    @property
    def excess(self) -> float:
        return 0 if self.limits.max_total is None else max(self.taken - self.limits.max_total, 0)

    @property
    def shortfall_cost(self) -> float:
        return self.shortfall * (self.limits.shortfall_penalty or 0)

    @property
    def excess_cost(self) -> float:
        return self.excess * (self.limits.excess_penalty or 0)


class SwingLedger(Ledger[Swing]):
    @property
    def levels(self) -> Floats:
        return np.asarray(self.contract.volume_taken + np.cumsum(self.volumes))

    @cached_property
    def _near(self) -> float:
        return ROUNDING * (self.contract.volume_taken + float(abs(self.volumes).sum()))

    @cached_property
    def _whole(self) -> Total:
        return self._total(self.contract, "all", range(len(self.timeline)), self.contract.volume_taken)

    @cached_property
    def _periods(self) -> list[Total]:
        totals = []
        for place, limit in enumerate(self.contract.period_limits):
            first, last = read_period(limit.period, f"/contract/period_limits/{place}/period")
            days = self.timeline.calendar("period_limits")
            past = self.timeline.past
            before = limit.volume_taken
            if before is None:
                holds_the_past = bool(past) and first <= past[0] and past[-1] <= last
                before = self.contract.volume_taken if holds_the_past else 0.0
            dates = range(bisect_left(days, first), bisect_right(days, last))
            totals.append(self._total(limit, limit.period, dates, before))
        return totals

    def _total(self, limits: Swing | PeriodLimit, name: str, dates: range, before: float) -> Total:
        """A total that misses one of its limits by rounding alone is put on it."""
        taken = math.fsum([before, *self.volumes[dates.start : dates.stop].tolist()])
        for limit in (limits.min_total, limits.max_total):
            if limit is not None and abs(taken - limit) <= self._near:
                taken = limit
        return Total(limits, name, dates, taken)

    def _is_closed(self, total: Total) -> bool:
        """Says whether its last date is among the flows."""
        return bool(total.dates) and total.dates[-1] < len(self.volumes)

    @cached_property
    def _agreement(self) -> Agreement:
        return agreement_of(self.contract, self.timeline, [total.dates for total in self._periods])

    @cached_property
    def _settled(self) -> dict[int, Settled]:
        """The periods that the flows close, by their place, if the contract has a bank."""
        closed = {place: total.taken for place, total in enumerate(self._periods) if self._is_closed(total)}
        return self._agreement.settle(closed)

    def cash(self, prices: Floats, fixings: Mapping[str, float]) -> Floats:
        side = 1 if self.contract.side == "call" else -1
        gains = side * self.volumes * (prices - self._term("strike") - self._indexes(fixings))
        cash = gains * self._so_far(self.timeline.discounts(self.contract.settlement))
        discounts = self.timeline.discounts()
        for place, total in enumerate([*self._periods, self._whole]):
            if self._is_closed(total):
                for_minimum = self._settled[place].cash if place in self._settled else -total.shortfall_cost
                cash[total.dates[-1]] += discounts[total.dates[-1]] * (for_minimum - total.excess_cost)
        return np.asarray(cash + 0.0)

    def _indexes(self, fixings: Mapping[str, float]) -> Floats | float:
        if self.contract.index is None:
            return 0.0
        months = [month_name(month_of(day)) for day in self.timeline.deliveries.calendar("index")]
        for month in months[: self._so_far(self.timeline.lengths).sum()]:
            if month not in fixings:
                raise invalid("/contract/index/fixings", f'gas has flowed in {month}, but fixings lacks "{month}"')
        return self._so_far(self.timeline.means(np.array([fixings.get(month, 0.0) for month in months], dtype=float)))

    def position(self) -> dict[str, Any]:
        periods = tuple(
            total.limits.model_copy(update={"volume_taken": total.taken, **self._kept_refund(place)})
            for place, total in enumerate(self._periods)
        )
        terms = {"volume_taken": self._whole.taken, "period_limits": periods, "max_volume": self._unlocked_volumes()}
        return terms | self._banks()

    def _banks(self) -> dict[str, Any]:
        """Gives each clause with its bank after the last period that has closed."""
        settled = list(self._settled.values())
        clauses = {}
        for name in ("make_up", "carry_forward"):
            if clause := getattr(self.contract, name):
                bank = getattr(settled[-1], name) if settled else clause.bank
                clauses[name] = clause.model_copy(update={"bank": bank})
        return clauses

    def _kept_refund(self, place: int) -> dict[str, float]:
        """Writes out the refund of a period under way, where the strikes of its past dates will not be known later."""
        is_under_way = len(self.volumes) in self._periods[place].dates[1:]
        if not (is_under_way and forgets_refund(self.contract)):
            return {}
        return {"make_up_refund": self._agreement.periods[place].refund}

    @property
    def _takes(self) -> list[int]:
        return list(np.flatnonzero(self.volumes > self._near).tolist())

    def _unlocked_volumes(self) -> Any:
        """A refraction lock has no field, so it becomes a `max_volume` of 0 on the dates that it still holds for."""
        free_from = self._takes[-1] + self.contract.refraction if self._takes else 0
        if free_from <= len(self.volumes):
            return self.contract.max_volume
        most = self.timeline.lowest(self.contract.max_volume, "/contract/max_volume")
        most[len(self.volumes) : free_from] = 0
        return tuple(most.tolist())

    def breaches(self) -> Iterator[str]:
        volumes = self.volumes
        days = self._so_far(self.timeline.lengths)
        least = days * self._floor("min_volume")
        most = days * self._ceiling("max_volume")
        yield from self._named(volumes < least - self._near, "the take", volumes, "min_volume asks for", least)
        yield from self._named(volumes > most + self._near, "the take", volumes, "max_volume allows", most)
        for earlier, later in zip(self._takes, self._takes[1:], strict=False):
            if later - earlier < self.contract.refraction:
                takes = f"There are takes on {self.timeline.name(earlier)} and {self.timeline.name(later)}"
                yield f"{takes}, but refraction asks for {self.contract.refraction} steps between two."
        for total in [*self._periods, self._whole]:
            taken = f"In {total.name}, {figure(total.taken)} is taken"
            if total.dates and total.excess and total.limits.excess_penalty is None:
                yield f"{taken}, but max_total is {figure(total.taken - total.excess)}."
            if self._is_closed(total) and total.shortfall and total.limits.shortfall_penalty is None:
                yield f"{taken}, but min_total is {figure(total.limits.min_total)}."
