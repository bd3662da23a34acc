"""A valued book as a file, which is also how a roll is given the earlier book."""

from typing import Any, Literal

from pydantic import BaseModel

from hrr_wire.accounts import Accounts, opened_accounts
from hrr_wire.holding import Holding

BOOK_FORMAT: Literal[2] = 2


class SavedDeal(BaseModel):
    id: str
    request: dict[str, Any]
    holding: Holding | None  # None if it has no price


class SavedBook(BaseModel):
    """What a later day needs of a book. Desks keep these files, so a new field must have a default.

    Format 2 adds the accounts, and each deal's next decision.
    """

    valued_book: Literal[1, 2]  # the format
    label: str | None
    deals: list[SavedDeal]
    accounts: Accounts | None = None  # None until it is rolled on
    batch: str | None = None  # its id, if it was fetched from a service

    def kept_accounts(self) -> Accounts:
        return self.accounts or opened_accounts((deal.request.get("label"), deal.holding) for deal in self.deals)
