"""Turns a change in value into a profit, by the cash that was paid between the two books."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from hrr_wire import parse_request
from hrr_wire.accounts import Account
from hrr_wire.comparison import Change, ComparisonResult
from solver.comparison import Pair, is_repriced
from solver.rolling.reach import dates_between

Paid = Mapping[str, Account]  # by label
Part = TypeVar("Part", bound=Change)

NO_PROFIT = "Deals have delivered in between, and that cash is not known, so the change is no profit; a roll gives it."


def with_profit(change: ComparisonResult, pairs: Sequence[Pair], paid: Paid | None) -> ComparisonResult:
    """`paid` is None unless the later book was rolled on from the earlier. It is then known only if nothing flowed."""
    if paid is None:
        if not _time_has_passed(pairs):
            return change
        if any(_may_have_flowed(pair) for pair in pairs):
            return change.model_copy(update={"warnings": [*change.warnings, NO_PROFIT]})
        paid = {}
    unpriced = {deal.label for pair in pairs for deal in pair if deal and deal.holding is None}
    counted = {label: account for label, account in paid.items() if label not in unpriced}
    cash = {label: account.cash for label, account in counted.items()}
    totals = [
        _with_cash(total, math.fsum(one.cash for one in counted.values() if _is_in(one, total, change)))
        for total in change.totals
    ]
    lone = {
        name: [deal.model_copy(update={"cash": cash.get(deal.label, 0.0)}) for deal in getattr(change, name)]
        for name in ("new", "ended")
    }
    deals = [_with_cash(deal, cash.get(deal.label or "", 0.0)) for deal in change.deals]
    whole = {"cash": totals[0].cash, "profit": totals[0].profit} if len(totals) == 1 else {}
    return change.model_copy(update={**whole, **lone, "totals": totals, "deals": deals})


def _is_in(account: Account, total: Change, change: ComparisonResult) -> bool:
    return account.currency == total.currency or len(change.totals) == 1


def _with_cash(part: Part, cash: float) -> Part:
    return part.model_copy(update={"cash": cash, "profit": (part.to_value or 0) - (part.from_value or 0) + cash})


def _time_has_passed(pairs: Sequence[Pair]) -> bool:
    before, after = (
        max((deal.holding.valuation_date or "" for deal in side if deal and deal.holding), default="")
        for side in ([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    )
    return bool(before) and before < after


def _may_have_flowed(pair: Pair) -> bool:
    before, after = pair
    if before and after and is_repriced(pair):
        return dates_between(parse_request(before.request), parse_request(after.request)) > 0
    return before is not None
