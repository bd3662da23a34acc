"""A backtest's records, with what a notebook wants of them."""

from typing import TYPE_CHECKING

from hrr_desk.reports.backtest_text import backtest_report
from hrr_pricer.client.extras import frame_of
from hrr_wire import backtest
from hrr_wire.backtest import FIGURES, TradedRow, held_figures, held_window

if TYPE_CHECKING:
    import pandas


class BacktestResult(backtest.BacktestResult):
    """Its `summary` and `windows` are for one unit, bought. It prints the deal as it is held."""

    def __repr__(self) -> str:
        return backtest_report(self)

    __str__ = __repr__

    def frame(self, *, held: bool = False) -> "pandas.DataFrame":
        """Gives a row of figures for each window, by its valuation date. Needs pandas."""
        quantity = self.quantity if held else 1
        rows = [{"valuation_date": each.valuation_date, **held_figures(each, quantity)} for each in self.windows]
        return frame_of(rows, ["valuation_date", *FIGURES]).set_index("valuation_date")

    def rows_frame(self, window: int = 0, *, held: bool = False) -> "pandas.DataFrame":
        """Gives the rows of the window at that place, by date or by a period's start. Needs pandas."""
        rows = held_window(self.windows[window], self.quantity if held else 1).rows
        frame = frame_of([dict(row) for row in rows], list(TradedRow.model_fields))
        return frame.set_index("start") if rows[0].start else frame.drop(columns="start").set_index("date")

    def workbook(self, label: str | None = None) -> bytes:
        """Gives the xlsx file."""
        from hrr_desk.reports.workbooks import backtest_workbook

        return backtest_workbook(label, self)


class Backtest(backtest.Backtest):
    result: BacktestResult | None
