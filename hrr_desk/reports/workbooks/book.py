"""A book's workbook: today's nominations, its totals, deals and net hedge, the inputs, and the deals' tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hrr_desk.books.deal import BookDeal
from hrr_desk.books.netting import summarise_book
from hrr_desk.reports.workbooks.change import add_change_by_deal, change_rows
from hrr_desk.reports.workbooks.inputs import HEADINGS, book_input_rows
from hrr_desk.reports.workbooks.morning import add_flows, add_nominations
from hrr_desk.reports.workbooks.periods import first_day, period_name
from hrr_desk.reports.workbooks.sheets import Shown, Workbook, period
from hrr_desk.reports.workbooks.tables import DealRows, Units, add_stacked_table, held_tables
from hrr_wire.books import BookSummary, NetDelta
from hrr_wire.position import Explained, as_held, hedge_side, side_of
from hrr_wire.roll import FlowRow

_DEAL_HEADINGS = (
    *("Deal", "Contract", "Market", "Currency", "Quantity", "Price of one", "Value", "Interval from", "Interval to"),
    *("Intrinsic", "As tight as asked", "Status", "Id", "Notes", "Position"),
)
_HEDGE_HEADINGS = ("Market", "Net delta", "Standard error, at most", "Unit", "Currency", "To hedge", "Amount")


def book_workbook(
    label: str | None,
    deals: Sequence[BookDeal],
    explained: Explained | None = None,
    notes: Sequence[str] = (),
    flows: Sequence[FlowRow] = (),
) -> bytes:
    book = Workbook()
    summary = summarise_book((deal.id, deal.holding) for deal in deals)
    add_nominations(book, summary.nominations)
    book.add_table("Deals", _DEAL_HEADINGS, map(_deal_row, deals))
    _add_hedges(book, summary)
    change = explained.change if explained else None
    if explained:
        add_change_by_deal(book, explained)
    add_flows(book, flows)
    book.add_table("Inputs", ("Deal", *HEADINGS), book_input_rows([(deal.name, deal.request) for deal in deals]))
    _add_deals_tables(book, deals)
    days = {deal.holding.valuation_date for deal in deals if deal.holding}
    head = [
        ("Book", label),
        ("Valuation date", period(days.pop()) if len(days) == 1 else None),
        ("Deals", len(deals)),
        ("Deals without a price", len(summary.missing)),
    ]
    rows = [*head, *_total_rows(summary), *(change_rows(change) if change else ())]
    return book.finish(rows, [*summary.warnings, *(change.warnings if change else ()), *notes])


def _total_rows(summary: BookSummary) -> Iterator[tuple[Any, ...]]:
    for total in summary.totals:
        low, high = total.interval or (None, None)
        money = {
            "Value": total.value,
            "95% interval, from": low,
            "95% interval, to": high,
            "Intrinsic": total.intrinsic,
        }
        yield ()
        yield from ((name, value, total.currency) for name, value in money.items())


def _deal_row(deal: BookDeal) -> list[Any]:
    market = deal.request.get("market", {})
    held = deal.holding
    terms = deal.contract_type, market.get("name"), market.get("currency")
    figures: list[Any] = [None] * 6
    if held:
        intrinsic = None if held.intrinsic is None else held.quantity * held.intrinsic
        figures = [held.price, held.value, *(held.value_interval or (None, None)), intrinsic, held.converged]
    quantity = Shown(deal.quantity, "General")
    notes = " ".join(deal.notes) or None
    return [deal.name, *terms, quantity, *figures, deal.status, deal.id, notes, side_of(deal.quantity)]


def _add_hedges(book: Workbook, summary: BookSummary) -> None:
    largest = max((abs(row.value) for row in (*summary.deltas, *summary.quote_deltas)), default=0)
    by_month = ([period(row.key), *_hedge_cells(row, largest)] for row in summary.deltas)
    book.add_table("Net deltas", ["Period", *_HEDGE_HEADINGS], by_month)
    quotes = sorted(summary.quote_deltas, key=lambda row: (row.market or "", row.currency or "", first_day(row.key)))
    headings = ["Quote", *_HEDGE_HEADINGS]
    by_quote = [[period_name(row.key), *_hedge_cells(row, largest)] for row in quotes]
    if any(row.megawatts is not None for row in quotes):
        headings.append("Amount (MW)")
        for cells, row in zip(by_quote, quotes, strict=True):
            cells.append(row.megawatts and abs(row.megawatts))
    book.add_table("Net quote deltas", headings, by_quote)


def _hedge_cells(row: NetDelta, largest: float) -> list[Any]:
    side = hedge_side(row.value, largest)
    return [row.market, row.value, row.standard_error, row.unit, row.currency, side, abs(row.value)]


def _add_deals_tables(book: Workbook, deals: Sequence[BookDeal]) -> None:
    """The rounds are the solver's own business, and are left out."""
    stacks: defaultdict[str, list[DealRows]] = defaultdict(list)
    for deal in deals:
        if deal.result and deal.holding:
            units = Units(deal.holding.currency, deal.holding.unit)
            for name, rows in held_tables(as_held(deal.result, deal.quantity), deal.contract_type).items():
                stacks[name].append(DealRows(deal.name, deal.quantity, units, rows))
    stacks.pop("rounds", None)
    for name, stack in stacks.items():
        add_stacked_table(book, name, stack)
