"""Books and comparisons as text for a person, and as JSON for a script."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from hrr_desk.books.deal import BookDeal
from hrr_desk.reports.morning_text import nomination_blocks
from hrr_desk.reports.text import columns, decimals, figure, price_range, printable, warning_lines, with_megawatts
from hrr_wire.books import BookSummary, NetDelta, Total
from hrr_wire.comparison import Change, ComparisonResult, DealChange, LoneDeal
from hrr_wire.position import Explained, action_of, as_held, hedge_side, position_of

MOST_ROWS = 50  # of deals; a workbook has them all
_MONEY_PLACES = 6  # the most that are shown


def book_report(summary: BookSummary, deals: Sequence[BookDeal] = ()) -> str:
    """Gives today's nominations, the totals and the hedge, and then the value and any later decision of `deals`."""
    blocks = [warning_lines(summary.warnings), *nomination_blocks(summary.nominations)]
    blocks += [columns(list(total_rows(total))) for total in summary.totals] or [["No deal has a price."]]
    blocks += _hedges("month", summary.deltas)
    blocks += _hedges("quote", [row for row in summary.quote_deltas if row.value])
    today = {nomination.job for nomination in summary.nominations}
    blocks += [_deal_lines(deals), _decision_lines([deal for deal in deals if deal.id not in today])] if deals else []
    return _joined(blocks)


def book_json(summary: BookSummary, deals: Sequence[BookDeal], change: ComparisonResult | None) -> dict[str, Any]:
    rows = [
        {
            "id": deal.id,
            "label": deal.request.get("label"),
            "status": deal.status,
            "quantity": deal.request.get("quantity", 1),
            "value": deal.holding and deal.holding.value,
            "currency": deal.holding and deal.holding.currency,
            "notes": list(deal.notes),
            "result": deal.result and deal.result.model_dump(mode="json"),
        }
        for deal in deals
    ]
    return {
        "nominations": [nomination.model_dump(mode="json") for nomination in summary.nominations],
        "summary": summary.model_dump(mode="json"),
        "deals": rows,
        "change": change and change.model_dump(mode="json"),
    }


def change_report(change: ComparisonResult, quantities: Mapping[str, float] | None = None) -> str:
    """The way from one value to the other in each currency, and for books the deals that moved most."""
    blocks = [warning_lines(change.warnings), *map(_way, change.totals)]
    moves = [_matched_move(deal) for deal in change.deals]
    moves += [_lone_move(deal, "new", deal.value) for deal in change.new]
    moves += [_lone_move(deal, "ended", -deal.value) for deal in change.ended]
    if len(moves) > 1 or (moves and quantities):
        blocks.append(_move_lines(moves, Explained(change, quantities or {})))
    return _joined(blocks) or "Nothing could be compared."


class _DealMove(NamedTuple):
    name: str
    state: str
    change: float
    cash: float | None
    profit: float | None
    currency: str | None


def _matched_move(deal: DealChange) -> _DealMove:
    """Beside the cash, the change has its sampling noise in it, so that the two add up to the profit."""
    change = (deal.change or 0) + (0 if deal.cash is None else deal.noise or 0)
    return _DealMove(deal.label or deal.to_job, "", change, deal.cash, deal.profit, deal.currency)


def _lone_move(deal: LoneDeal, state: str, change: float) -> _DealMove:
    profit = None if deal.cash is None else change + deal.cash
    return _DealMove(deal.label or deal.job, state, change, deal.cash, profit, deal.currency)


def _move_lines(moves: Sequence[_DealMove], explained: Explained) -> list[str]:
    """Gives the deals that moved most, with their cash and their profit if those are known."""
    names = ["change"] if moves[0].cash is None else ["change", "cash", "profit"]
    places = _places(0, *(getattr(move, name) for move in moves for name in names))
    rows = [("By deal", *names, "", "", "")]
    for move in sorted(moves, key=lambda move: -abs(getattr(move, names[-1])))[:MOST_ROWS]:
        figures = [f"{getattr(move, name):+z,.{places}f}" for name in names]
        words = printable(move.currency or ""), explained.side(move.name) or "", move.state
        rows.append((f"  {printable(move.name)}", *figures, *words))
    return columns(rows, right=range(1, len(names) + 1)) + _more(len(moves))


def _joined(blocks: Sequence[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _places(*values: float | None) -> int:
    return min(decimals(max(abs(value or 0) for value in values), 0), _MONEY_PLACES)


def _more(count: int) -> list[str]:
    return [f"  and {count - MOST_ROWS:,} more, which the workbook lists"] if count > MOST_ROWS else []


def total_rows(total: Total) -> Iterator[tuple[str, str]]:
    places = _places(total.value, *(total.interval or ()))
    currency = printable(total.currency or "")
    yield "Value", f"{total.value:z,.{places}f} {currency}"
    if total.interval:
        yield "95% interval", " to ".join(f"{end:z,.{places}f}" for end in total.interval)
    if total.intrinsic is not None:
        yield "Intrinsic", f"{total.intrinsic:z,.{places}f}"
    yield "Deals", f"{total.deals:,}"


def _hedges(by: str, deltas: Sequence[NetDelta]) -> Iterator[list[str]]:
    for (market, currency, unit), group in groupby(deltas, lambda row: (row.market, row.currency, row.unit)):
        rows = list(group)
        places = _places(*(row.value for row in rows))
        by_asset = all(row.key.isdecimal() and len(row.key) < 4 for row in rows)
        title = ", ".join(filter(None, (f"Net deltas by {'asset' if by_asset else by}", market or currency)))
        cells = []
        for row in rows:
            trade = (hedge_side(round(row.value, places)) or "").lower()
            figures = f"{row.value:z,.{places}f}", f"{row.standard_error:,.{places}f}"
            cells.append((f"  {printable(row.key)}", *figures, trade))
        table = with_megawatts([(printable(title), printable(unit or "value"), "std. error", "to hedge"), *cells], rows)
        yield columns(table, right=range(1, len(table[0]) - 1))


def _deal_lines(deals: Sequence[BookDeal]) -> list[str]:
    shown = deals[:MOST_ROWS]
    places = _places(0, *(deal.holding.value for deal in shown if deal.holding))
    rows = [("Deals", "position", "value", "+/-", "")]
    for deal in shown:
        figures = ("no price", "", "")
        if held := deal.holding:
            ends = held.value_interval
            margin = f"{(ends[1] - ends[0]) / 2:,.{places}f}" if ends else ""
            figures = (f"{held.value:z,.{places}f}", margin, printable(held.currency or ""))
        rows.append((f"  {printable(deal.name)}", position_of(deal.quantity), *figures))
    return columns(rows, right=[2, 3]) + _more(len(deals))


def _decision_lines(deals: Sequence[BookDeal]) -> list[str]:
    deciding = [deal for deal in deals if deal.result and deal.result.decision]
    rows = [row for deal in deciding[:MOST_ROWS] for row in _decision_rows(deal)]
    if not rows:
        return []
    heading = ("Next decisions", "position", "on", "at a price", "action", "volume")
    return columns([heading, *rows], right=[5]) + _more(len(deciding))


def _decision_rows(deal: BookDeal) -> Iterator[tuple[str, ...]]:
    decision = deal.result and as_held(deal.result, deal.quantity).decision
    assert decision
    day = str(decision.start or decision.date or "the next date")
    head = (f"  {printable(deal.name)}", position_of(deal.quantity), day)
    if decision.plan:
        for period in [period for period in decision.plan if period.volume] or decision.plan[:1]:
            action = action_of(period.volume, deal.quantity, deal.contract_type)
            volume = figure(abs(period.volume)) if period.volume else ""
            yield *head[:2], str(period.start), figure(period.price), action, volume
            head = ("", "", "")
        return
    for band in decision.orders or decision.bands:
        action = action_of(band.volume, deal.quantity, deal.contract_type)
        yield *head, price_range(band), action, figure(abs(band.volume)) if band.volume else ""
        head = ("", "", "")


def _way(total: Change) -> list[str]:
    places = _places(total.from_value, total.to_value)
    currency = printable(total.currency or "")
    moves = {step.name.replace("_", " ").capitalize(): step.value for step in total.steps}
    moves |= {"New deals": total.new_value} if total.new_value else {}
    moves |= {"Ended deals": -total.ended_value} if total.ended_value else {}
    moves["Sampling noise"] = total.noise or 0
    rows = [
        ("Value before", f"{total.from_value:z,.{places}f}", currency),
        *((f"  {name}", f"{value:+z,.{places}f}" if value else "0", "") for name, value in moves.items()),
        ("Value after", f"{total.to_value:z,.{places}f}", currency),
    ]
    if total.cash is not None and total.profit is not None:
        rows += [
            ("  Change in value", f"{total.profit - total.cash:+z,.{places}f}", ""),
            ("  Cash", f"{total.cash:+z,.{places}f}", ""),
            ("Profit", f"{total.profit:+z,.{places}f}", currency),
        ]
    return columns(rows, right=[1])
