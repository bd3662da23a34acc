"""Reads the files that a command is given, with the readers that the service uses."""

from collections.abc import Sequence
from datetime import date
from typing import Any, BinaryIO, TypeVar

from pydantic import BaseModel, ValidationError

from hrr_desk.books.assembling import market_prices, with_market
from hrr_desk.books.fitted import model_in, with_shape
from hrr_desk.limits import MAX_BODY_BYTES
from hrr_desk.readers.curves import MAX_FILE_BYTES, CurveFileError, Layout, ReadOptions
from hrr_desk.readers.strict_json import load_json
from hrr_desk.reports.text import printable
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.printing import say
from solver import InvalidRequest

NEEDS_A_CURVE = "--curve-option needs --curve, and so does --layout"

Options = TypeVar("Options", bound=BaseModel)


def read_request(
    file: BinaryIO, curve: BinaryIO | None, curve_options: Sequence[str], day: date | None
) -> dict[str, Any]:
    if curve_options and curve is None:
        raise BadInput(NEEDS_A_CURVE)
    request = json_object(file, content_of(file, MAX_BODY_BYTES), "a request", "; `hrr-pricer examples` has some")
    if curve is not None:
        request = with_market(request, read_market_prices(curve, curve_options, day, [request]))
    return with_market(request, {"valuation_date": str(day)}) if day else request


def read_model(file: BinaryIO, replaced: object) -> dict[str, Any]:
    """A model, or the one in a calibration or in its result. `replaced` is the request's own."""
    model = model_in(json_object(file, content_of(file, MAX_BODY_BYTES), "a model"))
    if model is None:
        raise bad_file(file, "it holds no model; `hrr-pricer calibrate` prints one")
    if isinstance(replaced, dict) and model["type"] == "gbm" and "dividend" in replaced.keys() - model.keys():
        show_notes(file, ["It has no dividend, so the request's own was kept."])
        return model | {"dividend": replaced["dividend"]}
    return model


def with_model(request: dict[str, Any], file: BinaryIO) -> dict[str, Any]:
    """Gives the request with the file's model, and with any shape that was fitted beside it."""
    model = read_model(file, request.get("model"))
    request, note = with_shape(request | {"model": model}, model)
    show_notes(file, [note] if note else [])
    return request


def json_object(file: BinaryIO, content: bytes, noun: str, advice: str = "") -> dict[str, Any]:
    try:
        found = load_json(content)
    except InvalidRequest as error:
        raise bad_file(file, error.faults[0].detail.replace("the body", "the file")) from None
    if not isinstance(found, dict):
        raise bad_file(file, f"{noun} is one JSON object{advice}")
    return found


def read_market_prices(
    file: BinaryIO, settings: Sequence[str], day: date | None, deals: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    """Gives a curve file as a market's prices and their trade date. What was inferred goes to standard error."""
    options = read_options(ReadOptions, settings, "--curve-option")
    notes: list[str] = []
    try:
        prices = market_prices(content_of(file, MAX_FILE_BYTES), options, day, notes, deals)
    except CurveFileError as error:
        raise bad_file(file, f"{error} with --curve-option" if error.option else str(error)) from None
    show_notes(file, notes)
    return prices


def read_layout(file: BinaryIO) -> str:
    """Gives a saved layout as the NAME=VALUE of a file's option."""
    saved = json_object(file, content_of(file, MAX_FILE_BYTES), "a layout", "; `read --save-layout` writes one")
    try:
        return f"layout={Layout.model_validate(saved).model_dump_json(exclude_none=True)}"
    except ValidationError as error:
        fault = error.errors()[0]
        raise bad_file(file, f"it is no layout: {'.'.join(map(str, fault['loc']))[:80]}: {fault['msg']}") from None


def with_layout(file: BinaryIO | None, settings: Sequence[str]) -> Sequence[str]:
    if file and any(setting.startswith("layout=") for setting in settings):
        raise BadInput("give --layout or the option layout=, not both")
    return [read_layout(file), *settings] if file else settings


def read_options(kind: type[Options], settings: Sequence[str], flag: str) -> Options:
    given = {name.replace("-", "_"): value for name, _, value in (setting.partition("=") for setting in settings)}
    for name in given.keys() - kind.model_fields.keys():
        raise BadInput(f"unknown {flag} {name!r}; the known ones are {', '.join(kind.model_fields)}")
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInput(f"{flag} {fault['loc'][0]}: {fault['msg']}") from None


def show_notes(file: BinaryIO, notes: Sequence[str]) -> None:
    for note in notes:
        say(printable(f"{_name(file)}: {note}"), err=True)


def content_of(file: BinaryIO, limit: int) -> bytes:
    content = file.read(limit + 1)
    if len(content) > limit:
        raise bad_file(file, f"the file is larger than the limit of {limit >> 20} MB")
    return content


def _name(file: BinaryIO) -> str:
    return str(getattr(file, "name", "<stdin>"))


def bad_file(file: BinaryIO, cause: str) -> BadInput:
    return BadInput(printable(f"{_name(file)}: {cause}"))
