"""The cash that a book's deals have paid since its first day. It turns a change in value into a profit."""

import hashlib
import json
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import Number, Spec
from hrr_wire.holding import Holding

MAX_ACCOUNTS = 100_000  # with those of the deals that have ended

_Name = Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)]


class Account(Spec):
    cash: Number = 0
    """Received less paid, for the deal as held, and not discounted."""
    currency: _Name | None = None
    typed: _Name | None = None
    """A digest of the position that the sheet last gave, by which a position that is typed anew is noticed."""


class Accounts(Spec):
    """A roll gives them. Two books with one `origin` differ by the cash that was paid between them."""

    origin: _Name
    """A digest of the book from which this one was first rolled on."""
    deals: Annotated[dict[_Name, Account], Field(max_length=MAX_ACCOUNTS)] = Field(default_factory=dict)
    """By label."""


def opened_accounts(deals: Iterable[tuple[str | None, Holding | None]]) -> Accounts:
    """Gives the accounts of a book that was never rolled on, from each deal's label and holding."""
    marks = [
        (label or "", held.valuation_date or "", float(held.quantity), float(held.price))
        for label, held in deals
        if held
    ]
    return Accounts(origin=digest_of(sorted(marks)))


def cash_between(before: Accounts, after: Accounts) -> dict[str, Account] | None:
    """Gives what each deal was paid from one book to the other, or None if neither was rolled on from the other."""
    if before.origin != after.origin:
        return None
    paid = {}
    for label, account in (before.deals | after.deals).items():
        cash = after.deals.get(label, Account()).cash - before.deals.get(label, Account()).cash
        if cash:
            paid[label] = Account(cash=cash, currency=account.currency)
    return paid


def digest_of(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
