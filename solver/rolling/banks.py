"""Settles the periods of a swing that has a make-up or a carry-forward bank."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from hrr_wire import PriceRequest, Swing
from solver.contracts.banks import Clause, Clauses, with_banks
from solver.contracts.limits import Bank, Limit
from solver.contracts.periods import POINTER
from solver.market.calendars import PERIOD_SECONDS
from solver.market.curves import read_period
from solver.market.timeline import Timeline, build_timeline

NO_BANK = Clause(opening=0.0, most_used=0.0)


class Settled(NamedTuple):
    """It is how a period closed."""

    cash: float  # to the holder, on the period's last date
    make_up: float
    carry_forward: float


class Agreement(NamedTuple):
    """It holds the terms of the periods that have a date left. Money is not discounted."""

    periods: dict[int, Bank]  # by their place among the period limits, in order of time
    clauses: Clauses

    def settle(self, taken: dict[int, float]) -> dict[int, Settled]:
        """Gives each period that has closed, in order of time. `taken` has their totals, by place."""
        make_up = self.clauses.make_up or NO_BANK
        carry_forward = self.clauses.carry_forward or NO_BANK
        paid_for = make_up.opening
        carried = carry_forward.opening
        settled: dict[int, Settled] = {}
        for place, terms in self.periods.items():
            if place not in taken:
                break
            under = max(terms.minimum - taken[place], 0.0)
            over = max(taken[place] - terms.minimum, 0.0)
            credit = min(carried, carry_forward.most_used, under)
            free = min(paid_for, make_up.most_used, over)
            cash = free * terms.refund - (under - credit) * terms.penalty
            paid_for += under - credit - free
            carried += max(taken[place] - max(terms.minimum + free, terms.base), 0.0) - credit
            if len(settled) == len(self.periods) - 1 and self.clauses.final_refund:
                cash += paid_for * self.clauses.final_refund
                paid_for = 0.0  # A contract that is then extended must not be refunded twice.
            settled[place] = Settled(cash, paid_for, carried)
        return settled


def agreement_of(swing: Swing, timeline: Timeline, dates: Sequence[range]) -> Agreement:
    """Reads the terms as pricing does. `dates` are those of each period limit that are not past."""
    places = sorted((place for place, own in enumerate(dates) if own), key=lambda place: dates[place].start)
    if not (places and (swing.make_up or swing.carry_forward)):
        return Agreement({}, Clauses())
    limits = []
    for place in places:
        given = swing.period_limits[place]
        limits.append(Limit.of(given, given.period, f"{POINTER}/{place}", dates[place], forced=0.0, discount=1.0))
    undiscounted = replace(timeline, market=timeline.market.model_copy(update={"rate": 0}))
    banked = with_banks(swing, undiscounted, limits)
    periods = {place: limit.bank for place, limit in zip(places, banked.limits, strict=True) if limit.bank}
    return Agreement(periods, banked.clauses)


def forgets_refund(swing: Swing) -> bool:
    """Says whether a default refund rests on strikes that a later day's request no longer gives."""
    is_by_hour = getattr(swing.schedule, "frequency", None) in PERIOD_SECONDS
    forgets_strikes = isinstance(swing.strike, tuple) or (isinstance(swing.strike, Mapping) and is_by_hour)
    return swing.make_up is not None and forgets_strikes


def without_closed_banks(request: PriceRequest) -> PriceRequest:
    """Takes the banks off a swing that has outlasted all of its periods, since nothing more can be settled."""
    swing = request.contract
    if not (isinstance(swing, Swing) and swing.period_limits and (swing.make_up or swing.carry_forward)):
        return request
    next_day = build_timeline(swing.schedule, request.market).calendar("period_limits")[0]
    for place, limit in enumerate(swing.period_limits):
        if next_day <= read_period(limit.period, f"{POINTER}/{place}/period")[1]:
            return request
    return request.model_copy(update={"contract": swing.model_copy(update={"make_up": None, "carry_forward": None})})
