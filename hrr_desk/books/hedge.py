"""The forwards that would bring a book's net deltas to nothing, as rows for its sheet of deals."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from hrr_desk.books.deal import BookDeal
from hrr_desk.books.netting import summarise_book
from hrr_desk.reports.spreadsheet import csv_file
from hrr_desk.reports.workbooks.periods import first_day, period_name
from hrr_wire import InvalidRequest, Market, RangeSchedule, parse_request
from hrr_wire.book_file import SavedDeal
from hrr_wire.books import NetDelta
from hrr_wire.position import hedge_side
from solver.forward import forward_prices
from solver.market.curves import in_brief, read_period
from solver.market.timeline import build_timeline

HEADINGS = ("Label", "Type", "Buy/Sell", "Market", "Currency", "Unit", "Start", "End", "Price", "Volume")
DIGITS = 6  # of a price or a volume


def hedge_file(deals: Sequence[BookDeal | SavedDeal], notes: list[str]) -> bytes:
    """Gives the rows as CSV, to be pasted into the sheet or given beside it. `notes` is told what is left unhedged."""
    by_market: defaultdict[tuple[str | None, ...], list[BookDeal | SavedDeal]] = defaultdict(list)
    for deal in deals:
        if held := deal.holding:
            by_market[held.market, held.currency, held.unit].append(deal)
    taken = {str(deal.request.get("label")) for deal in deals}
    rows = [row for some in by_market.values() for row in _rows(some, taken, notes)]
    if not rows:
        notes.append("The book has no delta beyond its standard error that a forward would hedge.")
    return csv_file(rows or [dict.fromkeys(HEADINGS)], "point")


def _rows(deals: Sequence[BookDeal | SavedDeal], taken: set[str], notes: list[str]) -> Iterator[dict[str, Any]]:
    """Hedges one market in its own quotes if every deal has those, and otherwise by month."""
    summary = summarise_book((deal.id, deal.holding) for deal in deals)
    by_quote = all(deal.holding and deal.holding.quote_deltas is not None for deal in deals)
    deltas = sorted(summary.quote_deltas if by_quote else summary.deltas, key=lambda row: first_day(row.key))
    largest = max((abs(row.value) for row in deltas), default=0)
    unhedged = []
    for delta in deltas:
        if abs(delta.value) <= delta.standard_error or not hedge_side(delta.value, largest):
            continue
        for deal in deals:  # The first whose curve covers the period prices it.
            with suppress(InvalidRequest):
                row = _row(delta, parse_request(deal.request).market)
                break
        else:
            unhedged.append(delta.key)
            continue
        while row["Label"] in taken:
            row["Label"] += "+"
        taken.add(row["Label"])
        yield row
    if unhedged:
        notes.append(f"These deltas are no daily forward's, and have no row in the hedge: {in_brief(unhedged)}.")


def _row(delta: NetDelta, market: Market) -> dict[str, Any]:
    """A delta is in discounted units, so the volume is that over the sum of its days' discounts."""
    first, last = read_period(delta.key, "")
    first = max(first, market.valuation_date or date.min)
    timeline = build_timeline(RangeSchedule(start=first, end=max(first, last)), market)
    name = " ".join(filter(None, ("Hedge", delta.market, period_name(delta.key), f"of {market.valuation_date}")))
    price = _written(float(np.mean(forward_prices(timeline))))
    volume = _written(abs(delta.value) / float(timeline.discounts().sum()))
    side = "sell" if delta.value > 0 else "buy"
    cells = (name, "forward", side, delta.market, delta.currency, delta.unit, first, last, price, volume)
    row: dict[str, Any] = dict(zip(HEADINGS, cells, strict=True))
    if rate := market.model_dump(mode="json")["rate"]:
        row["Rate"] = json.dumps(rate) if isinstance(rate, dict) else _written(rate)
    return row


def _written(number: float) -> Decimal:
    """Never with three decimals, which a reader could take for a group of thousands."""
    places = max(DIGITS - 1 - math.floor(math.log10(abs(number) or 1)), 4)
    return Decimal(f"{number:.{places}f}")
