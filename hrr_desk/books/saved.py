"""Writes and reads a valued book's file."""

import re
from collections.abc import Sequence

from pydantic import ValidationError

from hrr_desk.books.deal import BookDeal
from hrr_wire.accounts import Accounts
from hrr_wire.book_file import BOOK_FORMAT
from hrr_wire.book_file import SavedBook as SavedBook
from hrr_wire.book_file import SavedDeal as SavedDeal
from hrr_wire.errors import invalid


def saved_book(label: str | None, deals: Sequence[BookDeal], accounts: Accounts | None = None) -> SavedBook:
    kept = [SavedDeal(id=deal.id, request=dict(deal.request), holding=deal.holding) for deal in deals]
    return SavedBook(valued_book=BOOK_FORMAT, label=label, deals=kept, accounts=accounts)


def read_book_file(content: bytes) -> SavedBook:
    """Raises `InvalidRequest` for any other file, and for one that a later release wrote."""
    try:
        return SavedBook.model_validate_json(content)
    except ValidationError:
        stated = re.search(rb'"valued_book"\s*:\s*(\d{1,9})', content[:100])
    if stated and int(stated[1]) > BOOK_FORMAT:
        raise invalid("", f"it is a book in format {int(stated[1])}, and this release reads up to {BOOK_FORMAT}")
    raise invalid("", "it is no valued book, such as `book --out FILE.json` writes")
