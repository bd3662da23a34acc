"""Writes jobs, books and comparisons as Excel workbooks. It needs none of the service's packages."""

from app.workbooks.book import BookDeal, book_workbook
from app.workbooks.change import comparison_workbook
from app.workbooks.job import job_workbook

__all__ = ["BookDeal", "book_workbook", "comparison_workbook", "job_workbook"]
