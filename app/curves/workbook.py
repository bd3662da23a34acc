"""Excel workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from app.curves.cells import Cell, CellBudget, Sheet
from app.curves.options import MAX_SHEETS, MAX_UNPACKED_BYTES, CurveFileError, quote

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'\[[^\]]*\]|"[^"]*"|\\.')  # the parts of a number format that are not date codes


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(data: bytes, only: str | None) -> list[Sheet]:
    """The sheet named `only`, or else every sheet that is not hidden."""
    if data.startswith(_OLD_OFFICE):
        raise CurveFileError("this is an .xls workbook, or one with a password; save it as plain xlsx or CSV")
    try:
        return _sheets(data, only)
    except CurveFileError:
        raise
    except Exception as error:  # openpyxl lets through whatever the zip, XML and style readers raise
        raise CurveFileError("the file is a zip archive but no readable xlsx workbook; save it again") from error


def _sheets(data: bytes, only: str | None) -> list[Sheet]:
    import openpyxl  # slow to import, and most files are text

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile reads no more of a member than the size that it declares, so this sum cannot be cheated.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise CurveFileError(
                f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB; save the curve alone"
            )
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as book:
        if len(book.worksheets) > MAX_SHEETS:
            raise CurveFileError(f"the workbook has more than {MAX_SHEETS} sheets; save the curve alone")
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if only is not None:
            chosen = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == only.strip().casefold()]
            if not chosen:
                raise CurveFileError(f"no sheet is named {quote(only)}", option="sheet", choices=book.sheetnames)
        budget = CellBudget()
        return [Sheet(sheet.title, budget.rows(_records(sheet))) for sheet in chosen]


def _records(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # some writers declare a wrong extent, which would cut rows off
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield number, [_cell(cell) for cell in row]


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, datetime.date):
        # Typing Oct-27 makes Excel store 1 October, shown without its day.
        codes = _LITERALS.sub("", cell.number_format).lower()
        if "y" not in codes and "d" in codes:
            # In some locales it stores 27 October of this year instead, shown without its year.
            return f"{value:%d-%b}"
        return f"{value:%Y-%m}" if value.day == 1 and "d" not in codes and "y" in codes else value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
