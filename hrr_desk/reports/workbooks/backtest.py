"""A backtest's workbook, for the deal as it is held: the means, the windows, their rows and their hedges."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from hrr_desk.reports.backtest_text import FIGURE_NAMES, backtest_facts, backtest_warnings
from hrr_desk.reports.workbooks.sheets import Workbook, heading, period
from hrr_desk.reports.workbooks.tables import Units
from hrr_wire.backtest import BacktestResult, Window, held_window
from hrr_wire.position import action_of

VALUED = "Valuation date"


def backtest_workbook(label: str | None, result: BacktestResult) -> bytes:
    book = Workbook()
    units = Units(result.currency, result.unit)
    windows = [held_window(window, result.quantity) for window in result.windows]
    _add_windows(book, windows, units)
    _add_rows(book, windows, result, units)
    _add_hedges(book, windows, units)
    book.add_table("Skipped", [VALUED, "Cause"], ([each.valuation_date, each.cause] for each in result.skipped))
    warnings = ([window.valuation_date, warning] for window in windows for warning in window.warnings)
    book.add_table("Warnings by window", [VALUED, "Warning"], warnings)
    return book.finish([("Label", label), *_means(result), (), *backtest_facts(result)], [*backtest_warnings(result)])


def _means(result: BacktestResult) -> Iterator[tuple[Any, ...]]:
    for key, name in FIGURE_NAMES.items():
        mean = getattr(result.held, key)
        yield name, mean.value, result.currency
        yield f"{name}, standard error", mean.standard_error, result.currency


def _add_windows(book: Workbook, windows: Sequence[Window], units: Units) -> None:
    figures = [heading(name, units.currency) for name in FIGURE_NAMES.values()]
    rows = (
        [each.valuation_date, each.last_date, *(getattr(each, key) for key in FIGURE_NAMES), json.dumps(each.model)]
        for each in windows
    )
    book.add_table("Windows", [VALUED, "Last date", *figures, "Model"], rows)


def _add_rows(book: Workbook, windows: Sequence[Window], result: BacktestResult, units: Units) -> None:
    figures = [heading(name, units.of("rows", name)) for name in ("price", "volume", "level", "cash")]
    rows = (
        [
            window.valuation_date,
            row.start or row.date,
            row.price,
            row.volume,
            row.level,
            row.cash,
            action_of(row.volume, result.quantity, result.contract_type),
        ]
        for window in windows
        for row in window.rows
    )
    book.add_table("Rows", [VALUED, "Date", *figures, "Action"], rows)


def _add_hedges(book: Workbook, windows: Sequence[Window], units: Units) -> None:
    prices = [heading(name, units.of("hedges", "price")) for name in ("price", "settlement")]
    headings = [VALUED, "Date", "Month", "Trade", heading("amount", units.volume), *prices]
    rows = (
        [
            window.valuation_date,
            trade.date,
            period(trade.month),
            "Buy" if trade.volume > 0 else "Sell",
            abs(trade.volume),
            trade.price,
            trade.settlement,
        ]
        for window in windows
        for trade in window.hedge_trades
    )
    book.add_table("Hedge trades", headings, rows)
