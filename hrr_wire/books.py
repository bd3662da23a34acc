"""A book: a batch of deals that share defaults, and its totals. `hrr_desk.books.netting` adds them up."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from hrr_wire import limits
from hrr_wire.accounts import Accounts
from hrr_wire.base import Spec, items, unless_given
from hrr_wire.method import Method
from hrr_wire.models import Market, Model
from hrr_wire.outputs import Band, Load, Record
from hrr_wire.request import AnyOutput, PriceRequest

# A job's own prices, and the defaults that they displace.
_PRICES = {"forward_curve": ("quotes", "peak_quotes", "curve_shape"), "quotes": ("forward_curve",)}


class BatchDefaults(Spec):
    """A job's own `model` or `outputs` replaces these. Its `market` and `method` are merged over them by field."""

    market: Market | None = None
    model: Model | None = None
    method: Method | None = None
    outputs: Annotated[tuple[AnyOutput, ...], items(20, least=0)] | None = None


class BatchJob(PriceRequest):
    """A request, which may leave to the batch's `defaults` whatever those give."""

    model: Model | None = None  # type: ignore[assignment]


_Note = Annotated[str, Field(max_length=limits.MAX_NOTE_LENGTH)]
_Notes = Annotated[tuple[_Note, ...], items(limits.MAX_BATCH_NOTES, least=0)]


class BatchNotes(Spec):
    """What is kept with a batch for its readers. None of it changes a price."""

    warnings: _Notes | None = None
    """What reading its files warned of. The batch and its summary repeat them."""
    sources: _Notes | None = None
    """The names of the files that it was made from."""
    accounts: Accounts | None = None
    """As a roll gives them. A comparison with an earlier book then has the cash, and the profit."""


class BatchRequest(BatchNotes):
    """All are accepted or none."""

    jobs: Annotated[list[BatchJob], Field(min_length=1, max_length=limits.MAX_BATCH_JOBS)]
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    defaults: BatchDefaults | None = None


def with_defaults(job: Any, defaults: Mapping[str, Any]) -> Any:
    """The job's whole request. Both are JSON data; a job that is no object is left for `parse_request` to refuse."""
    if not isinstance(job, Mapping):
        return job
    whole = dict(job)
    for name, shared in defaults.items():
        own = job.get(name)
        if own is None and shared is not None:
            whole[name] = shared
        elif name in ("market", "method") and isinstance(own, Mapping) and isinstance(shared, Mapping):
            displaced = {other for field, others in _PRICES.items() if own.get(field) is not None for other in others}
            whole[name] = {field: value for field, value in shared.items() if field not in displaced} | dict(own)
    return whole


class NetDelta(Record):
    """The deals' deltas under one key, each times its quantity."""

    market: str | None
    """The deals' `market.name`."""
    key: str
    value: float
    standard_error: float
    """The most that it can be, however the deals' errors are correlated."""
    currency: str | None
    unit: str | None
    load: Load | None = unless_given()
    """With `megawatts`, as in a job's `quote_deltas`."""
    megawatts: float | None = unless_given()


class Nomination(Record):
    """What a deal does on the valuation date. Volumes are as held, so a sale turns them round."""

    label: str
    date: datetime.date
    volume: float
    """At the expected price: injected (+) or withdrawn (-), or taken, times the quantity."""
    volume_of_one: float
    """As a file of flows has it."""
    start: str | None
    """Of the day's first period, if it has several."""
    expected_price: float
    orders: list[Band]
    """The volume at any other price."""
    marginal_value: float | None
    job: str
    contract_type: str
    quantity: float
    market: str | None
    currency: str | None
    unit: str | None


class Total(Record):
    """Of the priced deals in one currency, each times its quantity."""

    currency: str | None
    deals: int
    value: float | None
    interval: tuple[float, float] | None
    """Holds the true value at least 95% of the time, however the deals' errors are correlated. Null unless every
    deal has an interval."""
    intrinsic: float | None
    """Null unless every deal has that output."""


class BookSummary(Total):
    """The figures are those of `totals` if that has one currency, and null if it has several or none."""

    totals: list[Total]
    deltas: list[NetDelta]
    quote_deltas: list[NetDelta]
    missing: list[str]
    """The jobs that have no price, and are in no total."""
    without_deltas: list[str]
    """The priced jobs that did not ask for `deltas`."""
    warnings: list[str]
    nominations: list[Nomination] = Field(default=[])
    """Of the deals that decide on their valuation date, and asked for `decision`."""
