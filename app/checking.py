"""Turns a body into checked orders, or raises `InvalidRequest`. It may run in a thread or in another process."""

import gc
import hashlib
import json
from typing import Any

import solver
from hrr_desk.books.batches import check_each, read_batch
from hrr_desk.readers.strict_json import as_utf8, load_json
from hrr_desk.running import check_parts
from hrr_desk.tasks import KINDS
from hrr_wire import PriceRequest, parse_request
from hrr_wire.deal import common_day, deal_of
from solver.tasks.kind import Admission, AnyKind
from worker.room import result_bytes, task_bytes
from worker.store import Kind, Order, Submission

_SMALLEST_REQUEST = {
    "contract": {"type": "max_call", "strike": 1, "schedule": {"maturity": 1, "steps": 2}},
    "model": {"type": "gbm", "spot": 1, "volatility": 0.2},
}


def check_body(kind: Kind, body: bytes, keyed: bool) -> Submission:
    data = load_json(body)
    if kind == "batch":
        submission = _batch(data)
    elif kind == "job":
        submission = Submission(kind, [_order(parse_request(data), as_utf8(body))])
    else:
        submission = _task(KINDS[kind], data, as_utf8(body))
    return submission._replace(fingerprint=fingerprint_of(kind, data)) if keyed else submission


def fingerprint_of(kind: Kind, data: Any) -> str:
    return hashlib.sha256(json.dumps([kind, data], sort_keys=True).encode()).hexdigest()


def check_large_body(kind: Kind, body: bytes, keyed: bool) -> Submission:
    """For a process of its own: the collector would walk the growing document again and again."""
    gc.disable()
    try:
        return check_body(kind, body, keyed)
    finally:
        gc.enable()


def load_checker() -> None:
    """Imports what a check needs, so that the first caller does not wait for it."""
    check_body("job", json.dumps(_SMALLEST_REQUEST).encode(), keyed=False)


def _batch(data: Any) -> Submission:
    batch = read_batch(data)

    def order(place: int) -> Order:
        return _order(batch.requests[place], json.dumps(batch.jobs[place]).encode())

    orders = check_each(order, range(len(batch.jobs)))
    fields = {name: json.dumps(noted) for name, noted in batch.notes.model_dump(mode="json").items() if noted}
    fields["valuation_date"] = common_day(request.market.valuation_date for request in batch.requests)
    return Submission("batch", orders, batch.label, fields=fields)


def _order(request: PriceRequest, text: bytes) -> Order:
    warnings = solver.input_warnings(request)
    noted = json.dumps(warnings) if warnings else ""
    types = request.contract.type, request.model_type
    deal = deal_of(request).model_dump_json(exclude_none=True)
    return Order(request.label, *types, request.method.time_limit, text, noted, result_bytes(request), deal)


def _task(kind: AnyKind, data: Any, text: bytes) -> Submission:
    request = kind.read(data)
    admission = kind.check(request)
    return task_submission(kind, admission, len(kind.split(request)), text)


def task_submission(kind: AnyKind, admission: Admission, size: int, text: bytes) -> Submission:
    """A checked task of `size` parts, whose request the workers will read from `text`."""
    check_parts(kind, size)
    parts = size if size > 1 else 0  # A single part is not worth a second turn in the queue to combine it.
    fields = {**(admission.fields or {}), "parts": str(parts)}
    if parts:
        fields["bulk"] = "1"
    noted = json.dumps(admission.warnings) if admission.warnings else ""
    room = task_bytes(admission.result_numbers, parts)
    order = Order(admission.label, "", "", admission.seconds, text, noted, room)
    return Submission(kind.name, [order], fields=fields)
