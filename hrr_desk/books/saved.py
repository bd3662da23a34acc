"""A valued book as a file."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel

from hrr_desk.books.deal import BookDeal
from hrr_wire.holding import Holding


class SavedDeal(BaseModel):
    id: str
    request: dict[str, Any]
    holding: Holding | None  # None if it has no price


class SavedBook(BaseModel):
    """What a later comparison needs. Desks keep these files, so a new field must have a default."""

    valued_book: Literal[1]  # the format
    label: str | None
    deals: list[SavedDeal]


def saved_book(label: str | None, deals: Sequence[BookDeal]) -> SavedBook:
    kept = [SavedDeal(id=deal.id, request=dict(deal.request), holding=deal.holding) for deal in deals]
    return SavedBook(valued_book=1, label=label, deals=kept)
