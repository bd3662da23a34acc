"""Workbooks for the tests of curve files."""

import io
from datetime import date

import openpyxl
import xlwt


def workbook(date_format=None, hidden=(), **sheets):
    """An xlsx file with these rows on each sheet. `date_format` is how the first column is shown."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"] if date_format else ():
            cell.number_format = date_format
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def old_workbook(date_format=None, **sheets):
    """An xls file with these rows on each sheet. `date_format` is how its dates are shown."""
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str=date_format or "yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value, *([dated] if isinstance(value, date) else []))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
