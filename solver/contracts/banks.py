"""Reads and checks a swing's make-up and carry-forward clauses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import PeriodLimit, Swing
from hrr_wire.contracts import CarryForward, MakeUp
from hrr_wire.errors import invalid
from solver.contracts.limits import Bank, Limit
from solver.contracts.periods import POINTER
from solver.market.curves import by_day, read_period
from solver.market.timeline import Timeline


class Clause(NamedTuple):
    opening: float  # today's bank
    most_used: float  # in one period


class Clauses(NamedTuple):
    """A clause that is left out is None."""

    make_up: Clause | None = None
    carry_forward: Clause | None = None
    final_refund: float = 0.0  # discounted from the last period's last date


class Banked(NamedTuple):
    limits: list[Limit]
    clauses: Clauses
    warnings: list[str]


def with_banks(swing: Swing, timeline: Timeline, limits: Sequence[Limit]) -> Banked:
    """Gives the limits with each period's settlement, if the swing has a bank."""
    warnings = _unused_terms(swing)
    if not (swing.make_up or swing.carry_forward):
        return Banked(list(limits), Clauses(), warnings)
    clause = "make_up" if swing.make_up else "carry_forward"
    _check_periods(swing, limits, clause)
    discounts = timeline.discounts()
    by_pointer = {f"{POINTER}/{index}": given for index, given in enumerate(swing.period_limits)}
    banked = []
    for limit in limits:
        given = by_pointer[limit.pointer]
        base = given.min_total if given.carry_forward_base is None else given.carry_forward_base
        refund = _refund(swing, given, limit, timeline) * discounts[limit.dates[-1]]
        bank = Bank(limit.soft.low, base - limit.forced, limit.shortfall, refund)
        banked.append(replace(limit, bank=bank, shortfall=0.0))
    if swing.make_up and swing.index and any(given.make_up_refund is None for given in swing.period_limits):
        warnings.append(
            "make_up_refund is the mean strike by default, which is here only what is added to the index. "
            "Give each period the price that is refunded."
        )
    final_refund = swing.make_up.final_refund * discounts[limits[-1].dates[-1]] if swing.make_up else 0.0
    return Banked(banked, Clauses(_clause(swing.make_up), _clause(swing.carry_forward), final_refund), warnings)


def _clause(given: MakeUp | CarryForward | None) -> Clause | None:
    if given is None:
        return None
    return Clause(given.bank, np.inf if given.max_per_period is None else given.max_per_period)


def _refund(swing: Swing, given: PeriodLimit, limit: Limit, timeline: Timeline) -> float:
    if given.make_up_refund is not None:
        return given.make_up_refund
    # The period's past dates count too, so that the refund stays the same from one day to the next.
    start, end = read_period(given.period, limit.pointer)
    strikes = timeline.by_delivery(swing.strike, "/contract/strike")
    left = timeline.means(strikes)[limit.dates.start : limit.dates.stop]
    past = [place for place, day in enumerate(timeline.past) if start <= day <= end]
    if past and not timeline.parts and isinstance(swing.strike, Mapping):
        left = np.r_[
            np.nan_to_num(by_day(swing.strike, [timeline.past[place] for place in past], ""), nan=left.mean()), left
        ]
    elif past and isinstance(swing.strike, Sequence) and len(swing.strike) == len(timeline) + len(timeline.past):
        left = np.r_[np.array(swing.strike)[past], left]
    return float(left.mean())


def _check_periods(swing: Swing, limits: Sequence[Limit], clause: str) -> None:
    if not limits:
        raise invalid(f"/contract/{clause}", f"{clause} needs period_limits, with a period that has not ended")
    for index, given in enumerate(swing.period_limits):
        if "min_total" not in given.model_fields_set or given.shortfall_penalty is None:
            missing = "shortfall_penalty" if "min_total" in given.model_fields_set else "min_total"
            detail = f"with {clause}, each period needs a min_total and a shortfall_penalty, and {given.period} has no"
            raise invalid(f"{POINTER}/{index}/{missing}", f"{detail} {missing}")
    for outer, inner in pairwise(limits):
        if inner.dates.start < outer.dates.stop:
            detail = f"{clause} cannot be mixed with periods inside periods, as {inner.name} is in {outer.name}"
            raise invalid(f"{inner.pointer}/period", detail)


def _unused_terms(swing: Swing) -> list[str]:
    warnings = []
    for term, clause in (("make_up_refund", "make_up"), ("carry_forward_base", "carry_forward")):
        if getattr(swing, clause) is None and any(getattr(given, term) is not None for given in swing.period_limits):
            warnings.append(f"{term} was not used: the contract has no {clause}.")
    return warnings
