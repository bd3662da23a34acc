"""Reads the jobs of a batch as the deals of a book, a few at a time, so that polls are answered in between."""

import asyncio
import json
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from pydantic_core import to_json
from redis.exceptions import RedisError

from app import limits
from app.errors import ApiError
from app.service import Service
from hrr_desk.books.netting import Netting
from hrr_wire import parse_request
from hrr_wire.accounts import Accounts
from hrr_wire.book_file import BOOK_FORMAT
from hrr_wire.books import BookSummary
from hrr_wire.holding import Holding, holding_of
from hrr_wire.records import Status
from worker.stored import FORMAT, NewerFormat, Stored, read_job

DEALS_AT_ONCE = 40  # About 2 ms of work. A poll waits behind two or three such turns.


class StoredDeal(NamedTuple):
    id: str
    label: str | None
    status: Status
    time_limit: float
    holding: Holding | None


async def deals_of(service: Service, ids: Sequence[str]) -> AsyncIterator[StoredDeal]:
    """In the order given. Raises a 404 if one is not there."""
    for first in range(0, len(ids), DEALS_AT_ONCE):
        some = ids[first : first + DEALS_AT_ONCE]
        for id, (format, status, label, seconds, kept) in zip(some, await service.store.deals(some), strict=True):
            if not status:
                raise service.missing("job", id)
            holding = None
            if kept and int(format) <= FORMAT:
                holding = Holding(*json.loads(kept))
            elif status == Status.SUCCEEDED:
                stored = await service.find("job", id)
                request = await service.request("job", id)
                holding = await asyncio.to_thread(_holding_from_result, stored, request)
            yield StoredDeal(id, label or None, Status(status), float(seconds), holding)


async def book_summary(service: Service, batch_id: str) -> BookSummary:
    """The batch as a book. The warnings that it was sent with follow those about its totals."""
    batch = await service.find("batch", batch_id)
    summary = await asyncio.to_thread((await _netted(service, batch)).summary)
    sent = json.loads(batch.get("warnings", "[]"))
    return summary.model_copy(update={"warnings": summary.warnings + sent})


def accounts_of(batch: Stored) -> Accounts | None:
    return Accounts.model_validate_json(batch["accounts"]) if "accounts" in batch else None


async def book_file(service: Service, batch: Stored) -> bytes:
    """Gives the batch as a `SavedBook`. A request goes in as the text that it is, without being parsed here."""
    if "ended_at" not in batch:
        raise ApiError(409, "not_ended", "This batch has not ended. Wait for its end, or cancel it.")
    deals = []
    size = 0
    async for deal in deals_of(service, batch["jobs"].split()):
        request = await service.request("job", deal.id)
        deals.append(f'{{"id":"{deal.id}","request":{request},"holding":{json.dumps(deal.holding)}}}')
        if (size := size + len(deals[-1])) > limits.MAX_BOOK_BYTES:
            raise ApiError(409, "too_large", f"This book comes to more than {limits.MAX_BOOK_BYTES >> 20} MB.")
    head = f'"valued_book":{BOOK_FORMAT},"batch":"{batch["id"]}","label":{json.dumps(batch.get("label"))}'
    return f'{{{head},"deals":[{",".join(deals)}],"accounts":{batch.get("accounts", "null")}}}'.encode()


async def with_totals(service: Service, batch: Stored) -> Stored:
    """The batch with its totals, if it has ended. Its first reader adds them up and stores them for the next."""
    if "ended_at" not in batch or "totals" in batch:
        return batch
    try:
        book = await _netted(service, await service.find("batch", batch["id"]))
    except (ApiError, NewerFormat, RedisError):  # One book that cannot be added up must not hide the others.
        return batch
    summary = await asyncio.to_thread(book.summary)
    found = {"totals": to_json(summary.totals).decode()}
    if "valuation_date" not in batch:  # Earlier releases did not store it.
        found["valuation_date"] = book.valuation_date
    with suppress(RedisError):
        await service.store.note(batch["id"], found)
    return {**batch, **found}


async def _netted(service: Service, batch: Stored) -> Netting:
    book = Netting()
    async for deal in deals_of(service, batch["jobs"].split()):
        book.add(deal.id, deal.holding)
    return book


def _holding_from_result(stored: Stored, request: str) -> Holding | None:
    """For a job that was stored without one, as in format 1."""
    result = read_job(stored).result
    return holding_of(parse_request(json.loads(request)), result) if result else None
