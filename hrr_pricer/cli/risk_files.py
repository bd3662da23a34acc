"""Makes a risk request of what `hrr-pricer risk` is given."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

from hrr_desk.limits import MAX_BODY_BYTES, MAX_BOOK_BYTES
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, File
from hrr_desk.readers.deals.reader import is_json, read_deals
from hrr_desk.readers.histories import HISTORY_SIZE, HistoryOptions, read_history
from hrr_desk.readers.stresses import STRESSES_SIZE, read_stresses
from hrr_pricer.cli.book_files import by_market, opened, read_saved
from hrr_pricer.cli.exits import BadInput
from hrr_pricer.cli.files import bad_file, content_of, json_object, read_options, show_notes
from hrr_pricer.cli.valuing import is_id, kept_book
from hrr_wire.limits import MAX_LABEL_LENGTH

Json = dict[str, Any]


def read_risk(
    book: str,
    url: str | None,
    ladders: Sequence[str],
    stresses: str | None,
    calibration: str | None,
    histories: Sequence[str],
    days: int | None,
    last_trades: BinaryIO | None,
    file_options: Sequence[str],
    currency: str | None,
) -> Json:
    if (file_options or last_trades) and not histories:
        raise BadInput("--last-trades and --file-option are for --history, and none is given")
    options = read_options(HistoryOptions, file_options, "--file-option")
    table = content_of(last_trades, HISTORY_SIZE.file_bytes) if last_trades else None
    label, deals = _deals(book, url)
    curves = by_market(histories, "--history", lambda file, _: _history(file, options, table))
    return {
        "label": label or Path(book).stem[:MAX_LABEL_LENGTH],
        "deals": deals,
        "currency": currency,
        "ladders": list(ladders),
        "stresses": _stresses(stresses) if stresses else None,
        "calibration": _calibration(calibration) if calibration else None,
        "curve_history": curves.get(None),
        "curves_by_market": {market: history for market, history in curves.items() if market} or None,
        "days": days,
    }


def _deals(book: str, url: str | None) -> tuple[str | None, list[Json]]:
    if is_id(book):
        saved = kept_book(book, url)
        return saved.label, [deal.request for deal in saved.deals]
    with opened(book) as file:
        content = content_of(file, MAX_BOOK_BYTES)
        if not is_json(content):
            raise bad_file(file, "it is not JSON; value a sheet first, with `book --out FILE.json`")
    if b'"valued_book"' in content[:100]:
        saved = read_saved(book, content)
        return saved.label, [deal.request for deal in saved.deals]
    entries = read_deals([File(book, content)], DealOptions(), [])
    if faults := [f"{entry.name}: {fault}" for entry in entries for fault in entry.faults]:
        raise BadDeals(faults)
    return None, [entry.request for entry in entries]


def _stresses(path: str) -> Json:
    notes: list[str] = []
    with opened(path) as file:
        try:
            stresses = read_stresses(content_of(file, STRESSES_SIZE.file_bytes), notes)
        except CurveFileError as error:
            raise bad_file(file, str(error)) from None
        show_notes(file, notes)
    return stresses


def _calibration(path: str) -> Json:
    """Takes a calibration's result, or the calibration that holds it."""
    with opened(path) as file:
        found = json_object(file, content_of(file, MAX_BODY_BYTES), "a calibration")
        fit: Json = found["result"] if isinstance(found.get("result"), dict) else found
        if not {"model", "standard_errors"} <= fit.keys():
            raise bad_file(file, "it has no standard errors; `hrr-pricer calibrate --json` prints them with the model")
    return {"model": fit["model"], "standard_errors": fit["standard_errors"]}


def _history(file: BinaryIO, options: HistoryOptions, table: bytes | None) -> Any:
    content = content_of(file, HISTORY_SIZE.file_bytes)
    if is_json(content):
        found = json_object(file, content, "a history")
        return found.get("curve_history", found)
    try:
        parsed = read_history(content, options, table)
    except CurveFileError as error:
        if error.option == "last_trades":
            raise bad_file(file, f"{error}; give it with --last-trades FILE") from None
        raise bad_file(file, f"{error} with --file-option" if error.choices else str(error)) from None
    if parsed.curve_history is None:
        raise bad_file(file, "it holds spot prices, and value at risk needs a curve for each trade date")
    show_notes(file, parsed.notes)
    return parsed.curve_history
