"""Excel workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

from app.curves.cells import Cell, CellBudget, Sheet, folded
from app.curves.options import MAX_SHEETS, CurveFileError, Size, quote

ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'\[[^\]]*\]|"[^"]*"|\\.')  # the parts of a number format that are not date codes


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _OLD_OFFICE))


def read_workbook(data: bytes, only: str | None, size: Size) -> list[Sheet]:
    """The sheet named `only`, or else every sheet that is not hidden."""
    old = data.startswith(_OLD_OFFICE)
    try:
        return _xls_sheets(data, only, size) if old else _xlsx_sheets(data, only, size)
    except (CurveFileError, MemoryError):
        raise
    except Exception as error:  # both libraries let through whatever their own readers raise
        if old:
            cause = "the file is an .xls workbook that is damaged, or a workbook with a password"
            raise CurveFileError(f"{cause}; save it again as plain xlsx or CSV") from error
        raise CurveFileError("the file is a zip archive but no readable xlsx workbook; save it again") from error


def _chosen(visible: Mapping[str, bool], only: str | None) -> list[str]:
    """The names of the sheets to read."""
    if len(visible) > MAX_SHEETS:
        raise CurveFileError(f"the workbook has more than {MAX_SHEETS} sheets; save the curve alone")
    if only is None:
        return [name for name in visible if visible[name]]
    if named := [name for name in visible if folded(name) == folded(only)]:
        return named
    raise CurveFileError(f"no sheet is named {quote(only)}", option="sheet", choices=list(visible))


def _xlsx_sheets(data: bytes, only: str | None, size: Size) -> list[Sheet]:
    import openpyxl  # slow to import, and most files are text

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile reads no more of a member than the size that it declares, so this sum cannot be cheated.
        if sum(member.file_size for member in archive.infolist()) > size.unpacked_bytes:
            raise CurveFileError(
                f"the workbook unpacks to more than {size.unpacked_bytes >> 20} MB; save the {size.noun} alone"
            )
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as book:
        names = _chosen({sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, only)
        budget = CellBudget(size)
        return [Sheet(name, budget.rows(_xlsx_records(book[name]))) for name in names]


def _xlsx_records(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # some writers declare a wrong extent, which would cut rows off
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield number, [_cell(cell.value, cell.number_format) for cell in row]


def _xls_sheets(data: bytes, only: str | None, size: Size) -> list[Sheet]:
    import xlrd

    # Without a log of its own, xlrd prints its warnings among the command line's JSON.
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown_as = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _cell(moment.time() if cell.value < 1 else moment, shown_as)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    def records(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
        for index in range(sheet.nrows):
            yield index + 1, [read(cell) for cell in sheet.row(index)]

    names = _chosen({sheet.name: sheet.visibility == 0 for sheet in book.sheets()}, only)
    budget = CellBudget(size)
    return [Sheet(name, budget.rows(records(book.sheet_by_name(name)))) for name in names]


def _cell(value: object, shown_as: str) -> Cell:
    if isinstance(value, datetime.datetime):  # Hours that were filled down drift by some milliseconds.
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(value, datetime.date):
        # Typing Oct-27 makes Excel store 1 October, shown without its day.
        codes = _LITERALS.sub("", shown_as).lower()
        if "y" not in codes and "d" in codes:
            # In some locales it stores 27 October of this year instead, shown without its year.
            return f"{value:%d-%b}"
        return f"{value:%Y-%m}" if value.day == 1 and "d" not in codes and "y" in codes else value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
