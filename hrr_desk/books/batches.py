"""Reads a batch as it is submitted, to a service or to a local client, and names its faults by their pointers."""

import json
import time
from collections.abc import Callable, Iterable
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from hrr_desk import limits
from hrr_wire import Fault, InvalidRequest, PriceRequest, parse_request
from hrr_wire.books import BatchDefaults, BatchNotes, BatchRequest, with_defaults
from hrr_wire.errors import invalid, json_pointer
from hrr_wire.limits import MAX_BATCH_JOBS, MAX_LABEL_LENGTH
from hrr_wire.request import MOST_FAULTS, parse

SEARCH_SECONDS = 0.25  # for more faults in a batch, once it has one

T = TypeVar("T")

_LABEL: TypeAdapter[str | None] = TypeAdapter(Annotated[str, Field(max_length=MAX_LABEL_LENGTH)] | None)


class ParsedBatch(NamedTuple):
    label: str | None
    notes: BatchNotes
    jobs: list[dict[str, Any]]  # as JSON data, with the defaults filled in
    requests: list[PriceRequest]  # the same, parsed


def read_batch(data: Any) -> ParsedBatch:
    """Makes only the quick checks, so that a slip in the last job is not kept waiting by the solver's slow ones."""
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
    return ParsedBatch(label, notes, jobs, check_each(parse_request, jobs))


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


def check_each(check: Callable[[Any], T], jobs: Iterable[Any]) -> list[T]:
    """Gives what `check` makes of each job. Raises `InvalidRequest` with the faults of several."""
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
