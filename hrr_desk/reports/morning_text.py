"""A morning as text: what to nominate today, and what has flowed since the last book."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from hrr_desk.reports.text import columns, decimals, figure, price_range, printable
from hrr_wire.books import Nomination
from hrr_wire.position import action_of, position_of
from hrr_wire.roll import FlowRow

MOST_DEALS = 50
MOST_DATES = 7  # of one deal; more are added up in one row


def nomination_blocks(nominations: Sequence[Nomination]) -> list[list[str]]:
    """Gives each deal's volume at the expected price, and then its orders for any other price."""
    if not nominations:
        return []
    shown = nominations[:MOST_DEALS]
    days = sorted({str(one.date) for one in nominations})
    rows = [(f"Nominations for {', '.join(days)}", "position", "action", "volume as held", "", "at the price")]
    for one in shown:
        action = action_of(one.volume, one.quantity, one.contract_type)
        cells = (action, _signed(one.volume), printable(one.unit or ""), figure(one.expected_price))
        rows.append((_name(one), position_of(one.quantity), *cells))
    more = (
        [f"  and {len(nominations) - MOST_DEALS:,} more, which the workbook lists"] if nominations[MOST_DEALS:] else []
    )
    orders = [(f"Orders for {', '.join(days)}", "at a price", "action", "volume as held")]
    orders += [row for one in shown for row in _order_rows(one)]
    return [columns(rows, right=[3, 5]) + more, columns(orders, right=[3])]


def flow_lines(flows: Sequence[FlowRow]) -> list[str]:
    if not flows:
        return []
    deals = [list(rows) for _, rows in groupby(flows, lambda row: row.label)]
    places = min(decimals(max(abs(row.cash) for row in flows), 0), 6)
    rows: list[tuple[str, ...]] = [("Flows, as held", "date", "spot", "volume", "level", "cash", "", "from")]
    for own in deals[:MOST_DEALS]:
        runs = [own] if len(own) > MOST_DATES else [[row] for row in own]
        rows += [(f"  {printable(own[0].label)}" * (run is runs[0]), *_flow_cells(run, places)) for run in runs]
    more = [f"  and {len(deals) - MOST_DEALS:,} more deals, which the workbook lists"] if deals[MOST_DEALS:] else []
    return columns(rows, right=[2, 3, 4, 5]) + more


def _name(nomination: Nomination) -> str:
    period = f", from {nomination.start[11:]}" if nomination.start else ""
    return f"  {printable(nomination.label)}{period}"


def _signed(volume: float) -> str:
    return f"+{figure(volume)}" if volume > 0 else figure(volume)


def _order_rows(nomination: Nomination) -> Iterator[tuple[str, str, str, str]]:
    name = _name(nomination)
    for band in nomination.orders:
        action = action_of(band.volume, nomination.quantity, nomination.contract_type)
        yield name, price_range(band), action, _signed(band.volume)
        name = ""


def _flow_cells(run: Sequence[FlowRow], places: int) -> tuple[str, ...]:
    first = run[0]
    last = run[-1]
    return (
        f"{first.date} to {last.date}" if run[1:] else str(first.start or first.date),
        figure(math.fsum(row.price for row in run) / len(run)),
        _signed(math.fsum(row.volume for row in run)),
        "" if last.level is None else figure(last.level),
        f"{math.fsum(row.cash for row in run):+z,.{places}f}",
        printable(first.currency or ""),
        first.source,
    )
