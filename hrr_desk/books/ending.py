"""Takes the deals that have ended out of a book, so that their rows may stay in the sheet."""

from collections.abc import Sequence
from contextlib import suppress

from hrr_desk.readers.deals.entries import Entry
from hrr_wire import DatesSchedule, InvalidRequest, PriceRequest, RangeSchedule, parse_request
from solver.market.calendars import schedule_days


def has_ended(request: PriceRequest) -> bool:
    """Tells whether its last date is before its valuation date. A schedule that is at fault has not ended."""
    schedule = request.contract.schedule
    today = request.market.valuation_date
    if today and isinstance(schedule, RangeSchedule | DatesSchedule):
        with suppress(InvalidRequest):
            days = schedule_days(schedule)
            return bool(days) and max(days) < today
    return False


def without_ended(entries: Sequence[Entry], warnings: list[str]) -> list[Entry]:
    """If every deal has ended, the date is more likely wrong, so all are left for the check to refuse."""
    living: list[Entry] = []
    ended: list[Entry] = []
    for entry in entries:
        (ended if _is_over(entry) else living).append(entry)
    if not living:
        return ended
    warnings += [f"{entry.name}: It has ended, so it is left out." for entry in ended]
    return living


def _is_over(entry: Entry) -> bool:
    with suppress(InvalidRequest):
        return not entry.faults and has_ended(parse_request(entry.request))
    return False
