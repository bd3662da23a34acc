"""A roll as a task. Each deal is a part, since a day without orders has to be priced to get them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from hrr_desk.books.assembling import as_batch, with_book_outputs
from hrr_desk.mornings.deal import RolledDeal, check_deal, has_flows, roll_deal
from hrr_desk.mornings.pairing import Morning, PairedDeal, read_morning
from hrr_wire import Fault, InvalidRequest, Method
from hrr_wire.accounts import Account, Accounts
from hrr_wire.limits import MAX_BATCH_NOTES, MAX_NOTE_LENGTH
from hrr_wire.request import MOST_FAULTS
from hrr_wire.roll import Roll, RollRequest, RollResult
from solver.market.curves import in_brief
from solver.tasks.kind import Admission, Means, TaskKind

NUMBERS_PER_ROW = 40  # It has five among its texts, and is stored in its deal's answer and in the result.
CHARACTERS_PER_NUMBER = 4  # of a request, which the result repeats
SATURDAY = 5

_SWING = {
    "label": "June swing",
    "contract": {
        "type": "swing",
        "schedule": {"start": "2027-06-01", "end": "2027-06-30"},
        "strike": 30,
        "max_volume": 10,
        "max_total": 200,
    },
    "model": {"type": "mean_reverting", "speed": 12, "volatility": 0.9},
    "market": {"valuation_date": "2027-06-01", "forward_curve": 30.5},
}
_EXAMPLE = {
    "label": "to 2 June",
    "since": {"valued_book": 2, "label": "1 June", "deals": [{"id": "1", "request": _SWING, "holding": None}]},
    "jobs": [_SWING | {"market": {"valuation_date": "2027-06-02", "forward_curve": 30.9}}],
    "spot_history": {"2027-06-01": 31.5},
    "flows": [{"label": "June swing", "date": "2027-06-01", "volume": 10}],
}


def _check(morning: Morning) -> Admission:
    faults: list[Fault] = []
    for deal in morning.deals:
        try:
            check_deal(deal)
        except InvalidRequest as error:
            faults += [Fault(pointer, f"{deal.label}: {detail}") for pointer, detail in error.faults]
    if faults:
        raise InvalidRequest(faults[:MOST_FAULTS])
    passed = [deal.interval.days for deal in morning.deals if deal.interval and has_flows(deal.interval)]
    most_days = max((len(set(days)) for days in passed), default=0)
    written = sum(len(str(deal.job)) for deal in morning.deals) + len(str(morning.spec.since.accounts))
    numbers = NUMBERS_PER_ROW * sum(map(len, passed)) + written // CHARACTERS_PER_NUMBER
    return Admission(morning.spec.label, Method().time_limit * (1 + most_days), numbers, list(_stale_spots(morning)))


def _stale_spots(morning: Morning) -> Iterator[str]:
    """A weekend takes Friday's price as a rule. A weekday that does so may show a file that is not up to date."""
    days: set[str] = set()
    for deal in morning.deals:
        if deal.interval and deal.interval.spot and has_flows(deal.interval):
            lacking = set(deal.interval.delivered) - deal.interval.spot.by_day.keys()
            days |= {str(day) for day in lacking if day.weekday() < SATURDAY}
    if days:
        yield f"The spot prices lack {in_brief(sorted(days))}, so the latest earlier price was taken."


def _split(morning: Morning) -> list[PairedDeal]:
    return morning.deals


def _run(morning: Morning, deal: PairedDeal, means: Means) -> RolledDeal:
    try:
        rolled = roll_deal(deal, means.threads)
    except InvalidRequest as error:
        raise InvalidRequest([Fault("", f"{deal.label}: {fault.detail}") for fault in error.faults]) from None
    return rolled._replace(job=rolled.job and with_book_outputs(rolled.job))


def _combine(morning: Morning, answers: list[RolledDeal]) -> RollResult:
    rolled = list(zip(morning.deals, answers, strict=True))
    jobs = [answer.job for answer in answers if answer.job]
    batch: dict[str, Any] = as_batch(jobs) if jobs else {"defaults": {}, "jobs": []}
    warnings = [
        *_stale_spots(morning),
        *(f"{deal.label}: {text}" for deal, answer in rolled for text in answer.warnings),
    ]
    notes = [*_assumptions(morning, rolled), *morning.notes]
    batch["label"] = morning.spec.label
    batch["accounts"] = _accounts(morning, rolled).model_dump(mode="json")
    batch["warnings"] = [text[:MAX_NOTE_LENGTH] for text in (*notes, *warnings)][:MAX_BATCH_NOTES]
    return RollResult(
        batch=batch,
        since=morning.spec.since.batch,
        flows=[row for answer in answers for row in answer.rows],
        ended=[deal.label for deal, answer in rolled if answer.has_ended],
        notes=notes,
        warnings=warnings,
    )


def _accounts(morning: Morning, rolled: Sequence[tuple[PairedDeal, RolledDeal]]) -> Accounts:
    before = morning.spec.since.kept_accounts()
    accounts = dict(before.deals)
    for deal, answer in rolled:
        if deal.interval:
            cash = math.fsum([deal.account.cash if deal.account else 0, *(row.cash for row in answer.rows)])
            currency = deal.interval.request.market.currency
            accounts[deal.label] = Account(cash=cash, currency=currency, typed=answer.typed)
    return Accounts(origin=before.origin, deals=accounts)


def _assumptions(morning: Morning, rolled: Sequence[tuple[PairedDeal, RolledDeal]]) -> Iterator[str]:
    ordered = [row for _, answer in rolled for row in answer.rows if row.source == "orders"]
    days = sorted({row.date for row in ordered})
    if ordered:
        yield "No flows were given, so each deal is taken to have followed the earlier book's orders at the real spot."
    if days[1:]:
        yield f"The orders for the days after {days[0]} were worked out on the earlier book's curve."
    if any(row.start for row in ordered):
        yield "A deal in periods shorter than a day followed the best plan for each day's real prices."
    if ended := [deal.label for deal, answer in rolled if answer.has_ended and deal.interval]:
        yield f"These deals have ended, and leave with their last cash: {in_brief(ended)}."


ROLL = TaskKind(
    name="roll",
    about="Queues the move of a book's positions to a later day, by its flows. Its result holds that day's batch.",
    spec=RollRequest,
    example=_EXAMPLE,
    record=Roll,
    answer=RolledDeal,
    read=read_morning,
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)
