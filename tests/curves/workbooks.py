"""Workbooks for the tests of curve files."""

import io

import openpyxl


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
