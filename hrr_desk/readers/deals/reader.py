"""From files of deals, in JSON or as spreadsheets, to entries."""

import json
import re
from collections.abc import Sequence
from pathlib import PurePath

from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, Entry, File
from hrr_desk.readers.deals.sheet import read_sheet
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest
from hrr_wire.books import BatchRequest, with_defaults
from hrr_wire.limits import MAX_BATCH_JOBS, MAX_LABEL_LENGTH


def read_deals(files: Sequence[File], options: DealOptions, notes: list[str]) -> list[Entry]:
    """Raises `CurveFileError` for a sheet that cannot be read at all. The faults of a deal are in its entry."""
    entries: list[Entry] = []
    for file in files:
        if is_json(file.content) or file.name.lower().endswith(".json"):
            entries += _json_entries(file)
        else:
            entries += _sheet_entries(file, options, notes)
        if len(entries) > MAX_BATCH_JOBS:
            raise BadDeals([f"the book has more than the limit of {MAX_BATCH_JOBS:,} deals; value it in parts"])
    return entries


def is_json(content: bytes) -> bool:
    return bool(re.match(r"\s*(\[?\s*\{|```)", content[:400].decode(json.detect_encoding(content), errors="ignore")))


def _sheet_entries(file: File, options: DealOptions, notes: list[str]) -> list[Entry]:
    own: list[str] = []
    try:
        entries = read_sheet(file, options, own)
    except CurveFileError as error:
        error.cause = f"{file.name}: {error.cause}"
        raise
    notes += [f"{file.name}: {note}" for note in own]
    return entries


def _json_entries(file: File) -> list[Entry]:
    """The file holds one request, a list of them, a batch, or a valued book."""
    try:
        found = load_json(file.content)
    except InvalidRequest as error:
        return [Entry(file.name, {}, faults=[error.faults[0].detail.replace("the body", "the file")], unread={""})]
    if isinstance(found, dict) and "valued_book" in found and isinstance(found.get("deals"), list):
        found = [deal.get("request") if isinstance(deal, dict) else None for deal in found["deals"]]
    if isinstance(found, dict) and "jobs" not in found:
        named = {"label": PurePath(file.name).stem[:MAX_LABEL_LENGTH]} if found.get("label") is None else {}
        return [Entry(file.name, found | named)]
    batch = found if isinstance(found, dict) else {"jobs": found}
    jobs, defaults = batch["jobs"], batch.get("defaults") or {}
    is_batch = batch.keys() <= BatchRequest.model_fields.keys() and isinstance(defaults, dict)
    if not (is_batch and isinstance(jobs, list) and jobs and all(isinstance(job, dict) for job in jobs)):
        return [Entry(file.name, {}, faults=["it holds no request, no list of requests and no batch"], unread={""})]
    return [Entry(f"{file.name}, deal {number}", with_defaults(job, defaults)) for number, job in enumerate(jobs, 1)]
