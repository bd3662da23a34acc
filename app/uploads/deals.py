"""A book as it is uploaded: a form with files of deals, the day's market, and perhaps an earlier book."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.uploads.forms import Part, form_parts
from hrr_desk.books.assembling import Json, as_batch, ask_for_hedges, book_warnings, give_market, market_prices
from hrr_desk.books.ending import without_ended
from hrr_desk.books.fitted import model_in
from hrr_desk.books.saved import read_book_file
from hrr_desk.mornings.asking import read_spot, roll_request
from hrr_desk.mornings.task import ROLL
from hrr_desk.readers.curves import CurveFileError, ReadOptions
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, Entry, File
from hrr_desk.readers.deals.reader import read_deals
from hrr_desk.readers.flows import read_flows
from hrr_desk.readers.histories import HistoryOptions
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest
from hrr_wire.base import Day

Read = TypeVar("Read")
Options = TypeVar("Options", bound=BaseModel)

_PART = re.compile(r"deals|since|flows|(curve|model|spot)(:.+)?")
_USAGE = "send a form with the files deals, curve and model: curl -F deals=@FILE -F curve=@FILE -F model=@FILE"


class BookOptions(DealOptions):
    date: Day | None = None
    """Every deal's `market.valuation_date`."""
    curve_option: list[str] = Field(default=[], max_length=40)
    """NAME=VALUE, with an option of `/v1/curves/parse`, for the curve files."""
    spot_option: list[str] = Field(default=[], max_length=40)
    """NAME=VALUE, with an option of `/v1/histories/parse`, for the files of spot prices."""
    flow_option: list[str] = Field(default=[], max_length=40)
    """NAME=VALUE, with `decimal` or `date_order`, for the file of flows."""


class ParsedBook(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    batch: dict[str, Any] | None
    """The `defaults` and the `jobs`, checked and ready for `POST /v1/batches`. Null if the form has `since`."""
    roll: dict[str, Any] | None = None
    """If the form has `since`: the body for `POST /v1/rolls`, whose result holds the batch."""
    notes: list[str]
    """Everything that was inferred, replaced or left out."""
    warnings: list[str]
    """The deals' likely slips, each after its file or row."""


def read_upload(body: bytes, content_type: str, options: BookOptions) -> str:
    """The `ParsedBook` as JSON. Raises `CurveFileError` or `BadDeals`."""
    parts = form_parts(body, content_type)
    since = [part for part in parts if part.name == "since"]
    of_deals = [part for part in parts if part.name == "deals"] or since  # With no sheet, the deals are as they were.
    files = [File(part.file_name, part.content) for part in of_deals]
    if not files or not all(_PART.fullmatch(part.name) for part in parts):
        raise CurveFileError(_USAGE)
    notes: list[str] = []
    entries = read_deals(files, options, notes)
    deals = [entry.request for entry in entries]
    curves = _by_market(parts, "curve", lambda part: _curve(part, options, deals, notes))
    give_market(entries, options.date, curves, _by_market(parts, "model", _model), notes)
    if since:
        roll = _roll(since[0], entries, parts, options, notes)
        of_rows = [f"{entry.name}: {text}" for entry in entries for text in entry.warnings]
        return json.dumps({"batch": None, "roll": roll, "notes": notes, "warnings": of_rows})
    if any(part.name.startswith(("spot", "flows")) for part in parts):
        raise BadDeals(["spot prices and flows roll an earlier book on; send its book.json as since"])
    warnings: list[str] = []
    entries = without_ended(entries, warnings)
    ask_for_hedges(entries)
    warnings += book_warnings(entries)
    batch = as_batch([entry.request for entry in entries])
    return json.dumps({"batch": batch, "notes": notes, "warnings": warnings})


def _roll(since: Part, entries: Sequence[Entry], parts: Sequence[Part], options: BookOptions, notes: list[str]) -> Json:
    """Gives the roll's request, checked as its route would check it."""

    def spot(part: Part) -> dict[str, float]:
        settings = _options(HistoryOptions, options.spot_option, "spot")
        return _asking(part, "spot", notes, lambda own: read_spot(part.content, settings, earlier, own))

    def flows(part: Part) -> list[Json]:
        settings = _options(DealOptions, options.flow_option, "flow")
        return _asking(part, "flow", notes, lambda own: read_flows(part.content, settings, own))

    try:
        earlier = read_book_file(since.content)
        flowed = _by_market(parts, "flows", flows).get(None)
        request = roll_request(earlier, entries, _by_market(parts, "spot", spot), flowed)
        ROLL.check(ROLL.read(request))
    except InvalidRequest as error:
        raise BadDeals([fault.detail for fault in error.faults]) from None
    return request


def _by_market(parts: Sequence[Part], kind: str, read: Callable[[Part], Read]) -> dict[str | None, Read]:
    found: dict[str | None, Read] = {}
    for part in parts:
        name, _, market = part.name.partition(":")
        if name == kind:
            if (market or None) in found:
                raise BadDeals([f"two {kind}s are given for {market or 'every market'}; name each one's market"])
            found[market or None] = read(part)
    return found


def _curve(part: Part, options: BookOptions, deals: Sequence[Json], notes: list[str]) -> Json:
    settings = _options(ReadOptions, options.curve_option, "curve")
    return _asking(part, "curve", notes, lambda own: market_prices(part.content, settings, options.date, own, deals))


def _options(kind: type[Options], settings: Sequence[str], noun: str) -> Options:
    try:
        return kind.model_validate(dict(setting.partition("=")[::2] for setting in settings))
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadDeals([f"the {noun}'s option {str(fault['loc'][0])[:80]}: {fault['msg']}"]) from None


def _asking(part: Part, noun: str, notes: list[str], read: Callable[[list[str]], Read]) -> Read:
    """Gives what `read` makes of a file. Its notes get the file's name, and its questions the option of that noun."""
    own: list[str] = []
    try:
        found = read(own)
    except CurveFileError as error:
        cause = f"{part.file_name}: {error.cause}"
        if error.option is None:
            raise CurveFileError(cause, error.row) from None
        # An answer that must be typed, such as a day, is asked for as NAME= with no value.
        choices = [f"{error.option}={choice}" for choice in error.choices or [""]]
        raise CurveFileError(cause, None, f"{noun}_option", choices) from None
    notes += [f"{part.file_name}: {note}" for note in own]
    return found


def _model(part: Part) -> Json:
    try:
        model = model_in(load_json(part.content))
    except InvalidRequest as error:
        raise BadDeals([f"{part.file_name}: {error.faults[0].detail.replace('the body', 'the file')}"]) from None
    if model is None:
        raise BadDeals([f"{part.file_name}: it holds no model; a calibration gives one"])
    return model
