"""Reads the jobs of a batch as the deals of a book, a few at a time, so that polls are answered in between."""

import asyncio
import json
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

from app.service import Service
from hrr_wire import parse_request
from hrr_wire.books import BookSummary
from hrr_wire.netting import Holding, Netting, holding_of
from hrr_wire.records import Status
from worker.stored import FORMAT, Stored, read_job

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
                stored, request = await service.find("job", id), await service.request("job", id)
                holding = await asyncio.to_thread(_holding_from_result, stored, request)
            yield StoredDeal(id, label or None, Status(status), float(seconds), holding)


async def book_summary(service: Service, batch_id: str) -> BookSummary:
    book = Netting()
    async for deal in deals_of(service, (await service.find("batch", batch_id))["jobs"].split()):
        book.add(deal.id, deal.holding)
    return await asyncio.to_thread(book.summary)


def _holding_from_result(stored: Stored, request: str) -> Holding | None:
    """For a job that was stored without one, as in format 1."""
    result = read_job(stored).result
    return holding_of(parse_request(json.loads(request)), result) if result else None
