"""Makes a roll's request of a desk's files, and puts its result back on the rows that the deals came from."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from hrr_desk.books.assembling import as_batch, check_deals
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import Entry
from hrr_desk.readers.histories import HistoryOptions, read_history
from hrr_wire import InvalidRequest, parse_request
from hrr_wire.book_file import SavedBook
from hrr_wire.books import with_defaults
from hrr_wire.roll import RollResult
from solver.backtest.spot import DAYS_BACK
from solver.market.calendars import PERIOD_SECONDS

Json = dict[str, Any]
Prices = dict[str, float]


def read_spot(data: bytes, options: HistoryOptions, since: SavedBook, notes: list[str]) -> Prices:
    """Gives a history's prices from just before the earlier book on, with any hours kept. Raises `CurveFileError`."""
    days = [deal.holding.valuation_date for deal in since.deals if deal.holding and deal.holding.valuation_date]
    if days and options.since is None:
        options = options.model_copy(update={"since": date.fromisoformat(min(days)) - timedelta(DAYS_BACK)})
    try:
        zone = _zone_of_hours(since)
        by_hours = {"hours": "keep", "time_zone": options.time_zone or zone} if zone else {}
        parsed = read_history(data, options.model_copy(update=by_hours))
    except CurveFileError as error:
        if error.option != "hours":
            raise
        parsed = read_history(data, options)
    if not isinstance(parsed.spot_history, dict):
        raise CurveFileError("it holds curves or several series, and spot prices are one price for each day")
    notes += parsed.notes
    return parsed.spot_history


def roll_request(
    since: SavedBook, entries: Sequence[Entry], spots: Mapping[str | None, Prices], flows: list[Json] | None
) -> Json:
    """`spots` are by market, or None for all. Raises `BadDeals` for the deals that cannot even be read."""
    if unreadable := [entry for entry in entries if entry.faults or not _parses(entry.request)]:
        check_deals(unreadable)
    return {
        "since": since.model_dump(mode="json"),
        **as_batch([entry.request for entry in entries]),
        "spot_history": spots.get(None),
        "spot_by_market": {market: prices for market, prices in spots.items() if market} or None,
        "flows": flows,
    }


def rolled_entries(entries: Sequence[Entry], result: RollResult) -> list[Entry]:
    """Gives the entries that are still in the book, each at its new position."""
    requests = {job["label"]: with_defaults(job, result.batch["defaults"]) for job in result.batch["jobs"]}
    kept = [entry for entry in entries if entry.request["label"] in requests]
    for entry in kept:
        entry.request = requests[entry.request["label"]]
    return kept


def _zone_of_hours(book: SavedBook) -> str | None:
    """Gives the clock of the first deal that is by periods shorter than a day, if there is one."""
    schedules = (deal.request.get("contract", {}).get("schedule", {}) for deal in book.deals)
    return next((one.get("time_zone", "UTC") for one in schedules if one.get("frequency") in PERIOD_SECONDS), None)


def _parses(request: Json) -> bool:
    try:
        parse_request(request)
    except InvalidRequest:
        return False
    return True
