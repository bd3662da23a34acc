"""Writes jobs, books, comparisons and backtests as Excel workbooks. It needs none of the service's packages."""

from hrr_desk.books.deal import BookDeal
from hrr_desk.reports.workbooks.backtest import backtest_workbook
from hrr_desk.reports.workbooks.book import book_workbook
from hrr_desk.reports.workbooks.change import comparison_workbook
from hrr_desk.reports.workbooks.job import job_workbook

__all__ = ["BookDeal", "backtest_workbook", "book_workbook", "comparison_workbook", "job_workbook"]
