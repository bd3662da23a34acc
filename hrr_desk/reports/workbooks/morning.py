"""A morning's sheets: today's nominations and orders, and the flows since the last book."""

from collections.abc import Sequence

from hrr_desk.reports.workbooks.sheets import Workbook
from hrr_wire.books import Nomination
from hrr_wire.position import action_of, side_of
from hrr_wire.roll import FlowRow

_DEAL = ("Deal", "Position", "Date", "Period")
_NOMINATION = ("Action", "Volume as held", "Volume of one", "Unit", "At the price", "Marginal value", "Currency")
_ORDER = ("Price from", "Price to", "Action", "Volume as held", "Unit", "Currency")
_FLOW = ("Spot", "Volume as held", "Level as held", "Cash", "Currency", "From")


def add_nominations(book: Workbook, nominations: Sequence[Nomination]) -> None:
    """The workbook opens at these sheets, if any deal decides today."""
    volumes = []
    orders = []
    for one in nominations:
        deal = one.label, side_of(one.quantity), one.date, one.start
        action = action_of(one.volume, one.quantity, one.contract_type)
        prices = one.expected_price, one.marginal_value, one.currency
        volumes.append([*deal, action, one.volume, one.volume_of_one, one.unit, *prices])
        for band in one.orders:
            action = action_of(band.volume, one.quantity, one.contract_type)
            orders.append([*deal, band.price_from, band.price_to, action, band.volume, one.unit, one.currency])
    book.add_table("Nominations", (*_DEAL, *_NOMINATION), volumes)
    book.add_table("Orders", (*_DEAL, *_ORDER), orders)
    book.put_summary_here()


def add_flows(book: Workbook, flows: Sequence[FlowRow]) -> None:
    rows = []
    for row in flows:
        deal = row.label, side_of(row.quantity), row.date, row.start
        rows.append([*deal, row.price, row.volume, row.level, row.cash, row.currency, row.source])
    book.add_table("Flows", (*_DEAL, *_FLOW), rows)
