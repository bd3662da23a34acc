"""Reads named stresses: from JSON, or from a sheet with a row for each what-if."""

from typing import Any

from hrr_desk.readers.curves.cells import as_text
from hrr_desk.readers.curves.options import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, CurveFileError, Size
from hrr_desk.readers.deals.reader import is_json
from hrr_desk.readers.named_columns import read_columns
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest

STRESSES_SIZE = Size(MAX_FILE_BYTES, MAX_UNPACKED_BYTES, 20_000, MAX_CELLS, "file of stresses")

_HEADINGS = {"Name": ("stress", "scenario", "label"), "Set": ("what_if", "setting", "shock")}


def read_stresses(data: bytes, notes: list[str]) -> dict[str, Any]:
    """Gives a risk request's `stresses`. A row without a name goes on with the one above. Raises `CurveFileError`."""
    stresses = _from_json(data) if is_json(data) else _from_sheet(data, notes)
    if not stresses:
        raise CurveFileError("it holds no stress")
    return stresses


def _from_sheet(data: bytes, notes: list[str]) -> dict[str, list[str]]:
    stresses: dict[str, list[str]] = {}
    name = ""
    for row in read_columns(data, _HEADINGS, STRESSES_SIZE, notes):
        name = as_text(row.at(0)) or name
        if not name or row.at(1) == "":
            raise CurveFileError("it needs a name and a what-if, such as cold and market.quotes*=1.3", row.number)
        stresses.setdefault(name, []).append(as_text(row.at(1)))
    return stresses


def _from_json(data: bytes) -> dict[str, Any]:
    try:
        found = load_json(data)
    except InvalidRequest as error:
        raise CurveFileError(error.faults[0].detail.replace("the body", "the file")) from None
    if not isinstance(found, dict):
        raise CurveFileError('stresses are one JSON object, such as {"cold": ["market.quotes*=1.3"]}')
    return {name: [settings] if isinstance(settings, str) else settings for name, settings in found.items()}
