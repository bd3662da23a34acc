"""A roll: an earlier book, the spot prices and the flows since, and from them today's positions and the cash."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import Number, Spec, items
from hrr_wire.book_file import SavedBook
from hrr_wire.outputs import Record
from hrr_wire.records import TaskHead

MAX_FLOWS = 200_000
MAX_SPOT_PRICES = 400_000  # in one history: eleven years of quarter hours
MAX_MARKETS = 100

_Label = Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)]
_Prices = Annotated[dict[str, Number], Field(min_length=1, max_length=MAX_SPOT_PRICES)]


class Flow(Spec):
    label: _Label
    date: Annotated[str, Field(max_length=40)]
    """A day, or the start of a shorter period, as in 2027-10-31T02:00+01:00."""
    volume: Number
    """For one of the deal, bought or sold: injected (+) or withdrawn (-), or taken."""


class RollRequest(Spec):
    label: _Label | None = None
    since: SavedBook
    """The earlier book, as `GET /v1/batches/{id}/book.json` or `book --out FILE.json` gives it."""
    jobs: Annotated[tuple[dict[str, Any], ...], items(limits.MAX_BATCH_JOBS)]
    """Today's deals, as in a batch. They are matched by label, and their positions need not be up to date."""
    defaults: dict[str, Any] | None = None
    """As in a batch."""
    spot_history: _Prices | None = None
    """By day or by period. A date without a price takes the latest of the five days before."""
    spot_by_market: Annotated[dict[_Label, _Prices], Field(max_length=MAX_MARKETS)] | None = None
    """A history for each `market.name`, for a book in several markets."""
    flows: Annotated[tuple[Flow, ...], items(MAX_FLOWS, least=0)] | None = None
    """What really flowed. Without them, each deal followed its orders at the spot."""


class FlowRow(Record):
    """One date of one deal. The volume, the level and the cash are for the deal as held."""

    label: str
    contract_type: str
    quantity: float
    date: datetime.date
    start: str | None
    """Of a period shorter than a day."""
    price: float
    volume: float
    level: float | None
    """The closing inventory, or the volume taken so far. Null for a forward."""
    cash: float
    currency: str | None
    source: Literal["flows", "orders", "contract"]


class RollResult(Record):
    batch: dict[str, Any]
    """Today's deals at their new positions, with the book's `accounts`: ready for `POST /v1/batches`."""
    since: str | None
    """The earlier book's id, if it came from a service. A comparison with it gives the profit."""
    flows: list[FlowRow]
    ended: list[str]
    """The labels of the deals that have ended, and are not in `batch`."""
    notes: list[str]
    """What was assumed."""
    warnings: list[str]
    """The flows and the positions that the contracts cannot explain."""


class Roll(TaskHead):
    """The move of a book from one morning to a later one. Each of its deals is a part."""

    result: RollResult | None
