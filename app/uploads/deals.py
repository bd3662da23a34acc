"""A book as it is uploaded: a form with files of deals, and the day's curves and models."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.uploads.forms import Part, form_parts
from hrr_desk.books.assembling import Json, as_batch, ask_for_hedges, book_warnings, give_market, market_prices
from hrr_desk.books.fitted import model_in
from hrr_desk.readers.curves import CurveFileError, ReadOptions
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, File
from hrr_desk.readers.deals.reader import read_deals
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest
from hrr_wire.base import Day

_PART = re.compile(r"deals|(curve|model)(:.+)?")
_USAGE = "send a form with the files deals, curve and model: curl -F deals=@FILE -F curve=@FILE -F model=@FILE"


class BookOptions(DealOptions):
    date: Day | None = None
    """Every deal's `market.valuation_date`."""
    curve_option: list[str] = Field(default=[], max_length=40)
    """NAME=VALUE, with an option of `/v1/curves/parse`, for the curve files."""


class ParsedBook(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    batch: dict[str, Any]
    """The `defaults` and the `jobs`, checked and ready for `POST /v1/batches`."""
    notes: list[str]
    """Everything that was inferred, replaced or left out."""
    warnings: list[str]
    """The deals' likely slips, each after its file or row."""


def read_upload(body: bytes, content_type: str, options: BookOptions) -> str:
    """The `ParsedBook` as JSON. Raises `CurveFileError` or `BadDeals`."""
    parts = form_parts(body, content_type)
    files = [File(part.file_name, part.content) for part in parts if part.name == "deals"]
    if not files or not all(_PART.fullmatch(part.name) for part in parts):
        raise CurveFileError(_USAGE)
    notes: list[str] = []
    entries = read_deals(files, options, notes)
    deals = [entry.request for entry in entries]
    curves = _by_market(parts, "curve", lambda part: _curve(part, options, deals, notes))
    give_market(entries, options.date, curves, _by_market(parts, "model", _model), notes)
    ask_for_hedges(entries)
    warnings = book_warnings(entries)
    batch = as_batch([entry.request for entry in entries])
    return json.dumps({"batch": batch, "notes": notes, "warnings": warnings})


def _by_market(parts: Sequence[Part], kind: str, read: Callable[[Part], Json]) -> dict[str | None, Json]:
    found: dict[str | None, Json] = {}
    for part in parts:
        name, _, market = part.name.partition(":")
        if name == kind:
            if (market or None) in found:
                raise BadDeals([f"two {kind}s are given for {market or 'every market'}; name each one's market"])
            found[market or None] = read(part)
    return found


def _curve(part: Part, options: BookOptions, deals: Sequence[Json], notes: list[str]) -> Json:
    try:
        settings = ReadOptions.model_validate(dict(setting.partition("=")[::2] for setting in options.curve_option))
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadDeals([f"the curve's option {str(fault['loc'][0])[:80]}: {fault['msg']}"]) from None
    own: list[str] = []
    try:
        prices = market_prices(part.content, settings, options.date, own, deals)
    except CurveFileError as error:
        cause = f"{part.file_name}: {error.cause}"
        if error.option is None:
            raise CurveFileError(cause) from None
        # An answer that must be typed, such as a day, is asked for as NAME= with no value.
        choices = [f"{error.option}={choice}" for choice in error.choices or [""]]
        raise CurveFileError(cause, None, "curve_option", choices) from None
    notes += [f"{part.file_name}: {note}" for note in own]
    return prices


def _model(part: Part) -> Json:
    try:
        model = model_in(load_json(part.content))
    except InvalidRequest as error:
        raise BadDeals([f"{part.file_name}: {error.faults[0].detail.replace('the body', 'the file')}"]) from None
    if model is None:
        raise BadDeals([f"{part.file_name}: it holds no model; a calibration gives one"])
    return model
