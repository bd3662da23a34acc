"""Turns a body into checked orders, or raises `InvalidRequest`. It may run in a thread or in another process."""

import gc
import hashlib
import json
import time
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

import solver
from app import limits
from hrr_desk.readers.strict_json import as_utf8, load_json
from hrr_wire import Fault, InvalidRequest, PriceRequest, parse_request
from hrr_wire.books import BatchDefaults, BatchNotes, BatchRequest, with_defaults
from hrr_wire.deal import common_day, deal_of
from hrr_wire.errors import invalid, json_pointer
from hrr_wire.limits import MAX_BATCH_JOBS, MAX_LABEL_LENGTH, MAX_TASK_PARTS
from hrr_wire.request import MOST_FAULTS, parse
from solver.tasks import KINDS
from solver.tasks.kind import Admission, AnyKind
from worker.room import result_bytes, task_bytes
from worker.store import Kind, Order, Submission

SEARCH_SECONDS = 0.25  # for more faults in a batch, once it has one

T = TypeVar("T")

_LABEL: TypeAdapter[str | None] = TypeAdapter(Annotated[str, Field(max_length=MAX_LABEL_LENGTH)] | None)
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
    if not isinstance(data, dict):
        raise invalid("", 'a batch must be a JSON object: {"jobs": [request, ...]}')
    for name in data:
        if name not in BatchRequest.model_fields:
            known = ", ".join(BatchRequest.model_fields)
            raise invalid(json_pointer(name[:80]), f"unknown field {name[:80]!r}; the known ones are {known}")
    jobs = data.get("jobs")
    if not isinstance(jobs, list) or not jobs:
        raise invalid("/jobs", "jobs must be a list of at least one request")
    if len(jobs) > MAX_BATCH_JOBS:
        raise invalid("/jobs", f"jobs has {len(jobs):,} entries; the limit is {MAX_BATCH_JOBS:,} in one batch")
    try:
        label = _LABEL.validate_python(data.get("label"))
    except ValidationError:
        raise invalid("/label", f"label must be text of at most {MAX_LABEL_LENGTH} characters") from None
    notes = parse(BatchNotes, {name: data.get(name) for name in BatchNotes.model_fields})
    if (defaults := data.get("defaults")) is not None:
        jobs = _filled_in(jobs, defaults)
    # The quick checks of every job come first, so that a slip in the last is not kept waiting by the slow ones.
    requests = _each(parse_request, jobs)
    orders = _each(lambda place: _order(requests[place], json.dumps(jobs[place]).encode()), range(len(jobs)))
    fields = {name: json.dumps(texts) for name, texts in notes if texts}
    fields["valuation_date"] = common_day(request.market.valuation_date for request in requests)
    return Submission("batch", orders, label, fields=fields)


def _filled_in(jobs: list[Any], defaults: Any) -> list[Any]:
    """A fault in the defaults is named once, where it stands, and not for each job."""
    if not isinstance(defaults, dict):
        raise invalid("/defaults", "defaults must be a JSON object")
    try:
        parse(BatchDefaults, defaults)
    except InvalidRequest as error:
        raise InvalidRequest([Fault(f"/defaults{pointer}", detail) for pointer, detail in error.faults]) from None
    if (size := len(json.dumps(defaults)) * len(jobs)) > limits.MAX_BOOK_BYTES:
        sizes = f"{size / 2**20:,.0f} MB, and the limit is {limits.MAX_BOOK_BYTES / 2**20:g} MB"
        raise invalid(
            "/defaults", f"copied into each of the {len(jobs):,} jobs, defaults take {sizes}; send it in parts"
        )
    return [with_defaults(job, defaults) for job in jobs]


def _each(check: Callable[[Any], T], jobs: Iterable[Any]) -> list[T]:
    checked: list[T] = []
    faults: list[Fault] = []
    give_up_at = 0.0
    for place, job in enumerate(jobs):
        try:
            checked.append(check(job))
        except InvalidRequest as error:
            faults += [Fault(f"/jobs/{place}{pointer}", detail) for pointer, detail in error.faults]
            give_up_at = give_up_at or time.monotonic() + SEARCH_SECONDS
        if faults and (len(faults) >= MOST_FAULTS or time.monotonic() > give_up_at):
            break
    if faults:
        raise InvalidRequest(faults[:MOST_FAULTS])
    return checked


def _order(request: PriceRequest, text: bytes) -> Order:
    warnings = solver.input_warnings(request)
    noted = json.dumps(warnings) if warnings else ""
    types = request.contract.type, request.model.type
    deal = deal_of(request).model_dump_json(exclude_none=True)
    return Order(request.label, *types, request.method.time_limit, text, noted, result_bytes(request), deal)


def _task(kind: AnyKind, data: Any, text: bytes) -> Submission:
    request = kind.read(data)
    admission = kind.check(request)
    return task_submission(kind, admission, len(kind.split(request)), text)


def task_submission(kind: AnyKind, admission: Admission, size: int, text: bytes) -> Submission:
    """A checked task of `size` parts, whose request the workers will read from `text`."""
    if size > MAX_TASK_PARTS:
        raise invalid("", f"it has {size:,} parts, and the limit is {MAX_TASK_PARTS:,} in one {kind.name}")
    parts = size if size > 1 else 0  # A single part is not worth a second turn in the queue to combine it.
    fields = {**(admission.fields or {}), "parts": str(parts)}
    if parts:
        fields["bulk"] = "1"
    noted = json.dumps(admission.warnings) if admission.warnings else ""
    room = task_bytes(admission.result_numbers, parts)
    order = Order(admission.label, "", "", admission.seconds, text, noted, room)
    return Submission(kind.name, [order], fields=fields)
