"""Turns the two ids of a comparison into an order that holds all it needs, and so outlives the jobs compared."""

import asyncio
import json

from pydantic_core import to_json

from app import limits
from app.books import StoredDeal, accounts_of, deals_of
from app.checking import fingerprint_of, task_submission
from app.service import Service
from hrr_desk.readers.strict_json import load_json
from hrr_wire.accounts import Accounts, cash_between, opened_accounts
from hrr_wire.comparison import ComparisonRequest
from hrr_wire.errors import invalid
from hrr_wire.records import Status
from hrr_wire.request import parse
from solver.comparison import Pair, Valued, match_books
from solver.profit import Paid
from solver.tasks.comparison import COMPARISON, Compared
from worker.store import Kind, Submission


async def comparison_submission(service: Service, body: bytes, keyed: bool) -> Submission:
    data = load_json(body)
    asked = parse(ComparisonRequest, data)
    kind: Kind = "batch" if asked.from_.startswith("batch_") else "job"
    sides = await _side(service, kind, asked.from_, "/from"), await _side(service, kind, asked.to, "/to")
    before, after = ([Valued(deal.id, deal.label, {}, deal.holding) for deal in side] for side in sides)
    pairs: list[Pair] = match_books(before, after) if kind == "batch" else [(before[0], after[0])]
    paid = None
    if kind == "batch":
        earlier = await _accounts(service, asked.from_, sides[0])
        paid = cash_between(earlier, await _accounts(service, asked.to, sides[1]))
    admission = COMPARISON.check(Compared(pairs))
    repriced = COMPARISON.split(Compared(pairs))
    requests = await _requests(service, [deal.id for pair in repriced for deal in pair if deal])
    text = await asyncio.to_thread(_order_text, pairs, requests, paid)
    seconds = max(admission.seconds, 2 * max(deal.time_limit for side in sides for deal in side))
    fields = {"from": asked.from_, "to": asked.to} | ({"bulk": "1"} if kind == "batch" else {})
    admission = admission._replace(label=asked.label, seconds=seconds, fields=fields)
    submission = task_submission(COMPARISON, admission, len(repriced), text)
    return submission._replace(fingerprint=fingerprint_of(COMPARISON.name, data)) if keyed else submission


async def _side(service: Service, kind: Kind, id: str, pointer: str) -> list[StoredDeal]:
    if pointer == "/to" and id.startswith("batch_") != (kind == "batch"):
        raise invalid(pointer, "compare a job with a job, or a batch with a batch")
    stored = await service.store.get(kind, id)
    if not stored:
        raise invalid(pointer, service.missing(kind, id).problem.detail)
    if kind == "job" and stored["status"] != Status.SUCCEEDED:
        raise invalid(pointer, f"this job's status is {stored['status']}; only one that succeeded can be compared")
    if "ended_at" not in stored:
        raise invalid(pointer, "this batch has not ended; wait for its end, or cancel it")
    ids = stored["jobs"].split() if kind == "batch" else [id]
    return [deal async for deal in deals_of(service, ids)]


async def _accounts(service: Service, id: str, deals: list[StoredDeal]) -> Accounts:
    kept = accounts_of(await service.find("batch", id))
    return kept or opened_accounts((deal.label, deal.holding) for deal in deals)


async def _requests(service: Service, ids: list[str]) -> dict[str, str]:
    requests = {}
    size = 0
    for id in ids:
        requests[id] = await service.request("job", id)
        if (size := size + len(requests[id])) > limits.MAX_BOOK_BYTES:
            limit = f"{limits.MAX_BOOK_BYTES / 2**20:g} MB"
            raise invalid("", f"the requests of the two books come to more than {limit}; compare them in parts")
    return requests


def _order_text(pairs: list[Pair], requests: dict[str, str], paid: Paid | None) -> bytes:
    """What the kind's `read` takes. A request goes in as the text that it is, without being parsed here."""

    def text(deal: Valued | None) -> str:
        if deal is None:
            return "null"
        parts = json.dumps(deal.id), json.dumps(deal.label), requests.get(deal.id, "{}"), json.dumps(deal.holding)
        return f"[{','.join(parts)}]"

    listed = f"[{','.join(f'[{text(before)},{text(after)}]' for before, after in pairs)}]"
    return (listed if paid is None else f'{{"pairs":{listed},"paid":{to_json(paid).decode()}}}').encode()
