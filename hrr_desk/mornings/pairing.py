"""Reads a roll: pairs each deal of the earlier book with today's, and gives it its spot prices and its flows."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from hrr_desk.books.batches import check_each
from hrr_desk.books.ending import has_ended
from hrr_desk.books.markets import by_market
from hrr_desk.mornings.interval import Interval
from hrr_wire import Forward, InvalidRequest, PriceRequest, parse_request
from hrr_wire.accounts import Account
from hrr_wire.book_file import SavedDeal
from hrr_wire.books import with_defaults
from hrr_wire.errors import invalid
from hrr_wire.holding import Holding
from hrr_wire.request import parse
from hrr_wire.roll import Flow, RollRequest
from solver.backtest.spot import SpotHistory
from solver.comparison import Valued, match_books


@dataclass(frozen=True)
class PairedDeal:
    """One label's deal. It may be in only one of the two books."""

    label: str
    interval: Interval | None  # None if the earlier book lacks it, unless it is a forward
    holding: Holding | None  # in the earlier book; None too if it had no price
    account: Account | None
    job: dict[str, Any] | None  # today's request, as it was written
    flows: Sequence[Flow] | None  # those since the earlier book; None if no flows were given at all


@dataclass(frozen=True)
class Morning:
    spec: RollRequest
    today: date
    deals: list[PairedDeal]
    notes: list[str]


def read_morning(data: object) -> Morning:
    """Raises `InvalidRequest` if the two books, or the flows, do not belong together."""
    spec = parse(RollRequest, data)
    jobs = [with_defaults(job, spec.defaults or {}) for job in spec.jobs]
    requests = check_each(parse_request, jobs)
    today = _today(requests)
    earlier = {deal.request.get("label"): deal for deal in spec.since.deals}
    _check_labels(spec.since.deals, requests)
    before = {label: _earlier_request(deal, today) for label, deal in earlier.items()}
    first_day = min((one.market.valuation_date or today for one in before.values()), default=today)
    before = _new_forwards(requests, first_day) | before
    spots = _spots(spec, list(before.values()))
    notes: list[str] = []
    flows = _flows_by_label(spec.flows or (), [str(label) for label in before], first_day, today, notes)
    accounts = spec.since.kept_accounts().deals
    written = {request.label: job for request, job in zip(requests, jobs, strict=True)}
    typed = {request.label: request for request in requests}
    deals = []
    for label in written | earlier:
        assert label
        request = _with_typed_fixings(before[label], typed.get(label)) if label in before else None
        deal = PairedDeal(
            label=label,
            interval=Interval(request, today, spots.get(request.market.name)) if request else None,
            holding=earlier[label].holding if label in earlier else None,
            account=accounts.get(label),
            job=written.get(label),
            flows=None if spec.flows is None else flows[label],
        )
        deals.append(deal)
    return Morning(spec, today, deals, notes)


def moment_of(flow: Flow) -> date | datetime:
    """Raises `ValueError`."""
    return datetime.fromisoformat(flow.date) if flow.date[10:] else date.fromisoformat(flow.date)


def _today(requests: Sequence[PriceRequest]) -> date:
    days = sorted({day for request in requests if (day := request.market.valuation_date)})
    if not days:
        raise invalid("/jobs/0/market/valuation_date", "valuation_date is required, as the day to roll on to")
    if days[1:]:
        raise invalid("/jobs", f"a book is rolled on to one day, but the deals are valued from {days[0]} to {days[-1]}")
    return days[0]


def _check_labels(earlier: Sequence[SavedDeal], requests: Sequence[PriceRequest]) -> None:
    before = [Valued(deal.id, deal.request.get("label"), {}, None) for deal in earlier]
    after = [Valued(f"deal {number}", one.label, {}, None) for number, one in enumerate(requests, 1)]
    try:
        match_books(before, after)
    except InvalidRequest as error:
        [(pointer, detail)] = error.faults
        raise invalid("/since" if pointer == "/from" else "/jobs", detail) from None


def _earlier_request(deal: SavedDeal, today: date) -> PriceRequest:
    try:
        request = parse_request(deal.request)
    except InvalidRequest as error:
        raise invalid("/since", f"in the earlier book, {deal.id}: {error.faults[0].detail}") from None
    if (day := request.market.valuation_date) and day > today:
        raise invalid("/since", f"the earlier book is valued on {day}, which is after today, {today}")
    return request


def _new_forwards(requests: Sequence[PriceRequest], first_day: date) -> dict[str | None, PriceRequest]:
    """Gives each forward as it stood on the earlier day. One that was booked after that book has delivered too."""
    found = {}
    for request in requests:
        then = request.model_copy(update={"market": request.market.model_copy(update={"valuation_date": first_day})})
        if isinstance(request.contract, Forward) and not has_ended(then):
            found[request.label] = then
    return found


def _with_typed_fixings(request: PriceRequest, today: PriceRequest | None) -> PriceRequest:
    """An index that was published, and typed in today, holds against the one that the curves give."""
    index = getattr(request.contract, "index", None)
    typed = getattr(today.contract, "index", None) if today else None
    if not (index and typed):
        return request
    index = index.model_copy(update={"fixings": index.fixings | typed.fixings})
    return request.model_copy(update={"contract": request.contract.model_copy(update={"index": index})})


def _spots(spec: RollRequest, requests: Sequence[PriceRequest]) -> Mapping[str | None, SpotHistory]:
    shared = SpotHistory(spec.spot_history, None) if spec.spot_history else None
    named = {name: SpotHistory(prices, None) for name, prices in (spec.spot_by_market or {}).items()}
    return by_market([request.market.name for request in requests], shared, named, "/spot_history", "spot history")


def _flows_by_label(
    flows: Sequence[Flow], labels: Sequence[str], first_day: date, today: date, notes: list[str]
) -> Mapping[str, list[Flow]]:
    """One file may hold many days, so those outside the two books' are only counted."""
    found: defaultdict[str, list[Flow]] = defaultdict(list)
    known = set(labels)
    since = list(_between(flows, first_day, today))
    for (label, moment), count in Counter((flow.label, moment_of(flow)) for flow in since).items():
        if label not in known:
            nearest = difflib.get_close_matches(label, labels, n=1)
            advice = f"; did you mean {nearest[0]!r}?" if nearest else ""
            raise invalid("/flows", f"the flow on {moment} is for {label!r}, which the earlier book lacks{advice}")
        if count > 1:
            raise invalid("/flows", f"{label!r} has {count} flows on {moment}; give their sum")
    for flow in since:
        found[flow.label].append(flow)
    if outside := len(flows) - len(since):
        notes.append(f"Flows that were not used, being before {first_day} or from {today} on: {outside:,}.")
    return found


def _between(flows: Sequence[Flow], first_day: date, today: date) -> Iterator[Flow]:
    for place, flow in enumerate(flows):
        try:
            moment = moment_of(flow)
        except ValueError:
            detail = f"date must be written as 2027-10-31 or 2027-10-31T02:00+01:00 (got {flow.date!r})"
            raise invalid(f"/flows/{place}/date", detail) from None
        if isinstance(moment, datetime):
            # A gas day runs into the next morning, so the deal's own clock decides about today's first hours.
            if first_day <= moment.date() <= today:
                yield flow
        elif first_day <= moment < today:
            yield flow
