"""Reads the files that `hrr-pricer price` is given, with the readers that the service uses."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import click
from pydantic import ValidationError

from app.curves import MAX_FILE_BYTES, CurveFileError, ReadOptions, has_hours, read_quotes
from app.limits import MAX_BODY_BYTES
from app.strict_json import load_json
from hrr_pricer.exits import BadInput
from hrr_pricer.summary import printable
from solver import InvalidRequest


def read_request(file: BinaryIO, curve: BinaryIO | None, curve_options: Sequence[str]) -> dict[str, Any]:
    if curve_options and curve is None:
        raise BadInput("--curve-option needs --curve")
    try:
        request = load_json(_content(file, MAX_BODY_BYTES))
    except InvalidRequest as error:
        raise _bad(file, error.faults[0].detail.replace("the body", "the file")) from None
    if not isinstance(request, dict):
        raise _bad(file, "a request is one JSON object; `hrr-pricer examples` has some")
    if curve is not None and isinstance(market := request.setdefault("market", {}), dict):
        market.pop("forward_curve", None)
        market.pop("quotes", None)
        market |= read_market_prices(curve, curve_options)
    return request


def read_market_prices(file: BinaryIO, settings: Sequence[str]) -> dict[str, dict[str, float]]:
    """A curve file as the one field of a market that holds it. What was inferred goes to standard error."""
    options = _options(settings)
    notes: list[str] = []
    try:
        prices = read_quotes(_content(file, MAX_FILE_BYTES), options, notes)
    except CurveFileError as error:
        raise _bad(file, f"{error} with --curve-option" if error.option else str(error)) from None
    for note in notes:
        click.echo(printable(f"{_name(file)}: {note}"), err=True)
    return {"forward_curve" if options.overlaps == "shortest" or has_hours(prices) else "quotes": prices}


def _options(settings: Sequence[str]) -> ReadOptions:
    given = {name.replace("-", "_"): value for name, _, value in (setting.partition("=") for setting in settings)}
    for name in given.keys() - ReadOptions.model_fields.keys():
        raise BadInput(f"unknown --curve-option {name!r}; the known ones are {', '.join(ReadOptions.model_fields)}")
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInput(f"--curve-option {fault['loc'][0]}: {fault['msg']}") from None


def _content(file: BinaryIO, limit: int) -> bytes:
    content = file.read(limit + 1)
    if len(content) > limit:
        raise _bad(file, f"the file is larger than the limit of {limit >> 20} MB")
    return content


def _name(file: BinaryIO) -> str:
    return str(getattr(file, "name", "<stdin>"))


def _bad(file: BinaryIO, cause: str) -> BadInput:
    return BadInput(printable(f"{_name(file)}: {cause}"))
