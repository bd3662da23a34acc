"""A workbook of plain tables: real numbers and dates, frozen headings, and text that stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import UTC, date, datetime
from itertools import islice
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

MOST_CELLS = 500_000  # in one sheet
WIDEST, NARROWEST = 70, 10  # columns, in characters
_ROWS_MEASURED = 500
_LONGEST_TEXT = 32_000  # Excel holds 32,767 characters in a cell.

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A.
_PERIOD = re.compile(r"(19|2\d)\d\d-\d\d(-\d\d)?", re.ASCII)


class Shown(NamedTuple):
    """A cell with a number format of its own."""

    value: float | date
    format: str


def period(key: Any) -> Any:
    """A day or a month as a date that Excel can sort and chart. Any other key stays as it is."""
    if not isinstance(key, str) or not _PERIOD.fullmatch(key):
        return key
    try:
        return date.fromisoformat(key) if key[7:] else Shown(date.fromisoformat(f"{key}-01"), "mmm yyyy")
    except ValueError:
        return key


def heading(name: str, unit: str | None = None) -> str:
    words = name.replace("_", " ").capitalize()
    return f"{words} ({unit})" if unit else words


class Workbook:
    def __init__(self) -> None:
        self._book = openpyxl.Workbook(write_only=True)
        self._book.properties.creator = "HRR Pricer"
        self._styles: dict[tuple[str, bool, bool], Any] = {}
        self.notes: list[str] = []  # on what was left out

    def add_table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """A sheet with a filter on its headings. A table without rows gets none."""
        most = MOST_CELLS // len(headings)
        kept = list(islice(rows, most + 1))
        if len(kept) > most:
            kept[most] = [f"Cut after {most:,} rows."]
            self.notes.append(f"The sheet {title} is cut after {most:,} rows.")
        if kept:
            sheet = self._sheet(title, headings, kept, wrapped=False)
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(kept) + 1}"

    def finish(self, summary: Sequence[Sequence[Any]], warnings: Sequence[str]) -> bytes:
        """The file, with the summary's rows of a name, a value and a unit as its first sheet."""
        rows = [row for row in summary if not row or row[1] is not None]
        rows += [()] + [("Warning", warning) for warning in [*warnings, *self.notes]]
        self._sheet("Summary", ["Figure", "Value", "Unit"], rows, wrapped=True, place=0)
        self._book.save(content := io.BytesIO())
        return content.getvalue()

    def _sheet(
        self,
        title: str,
        headings: Sequence[str],
        rows: Sequence[Sequence[Any]],
        wrapped: bool,
        place: int | None = None,
    ) -> Any:
        sheet = self._book.create_sheet(title, place)
        sheet.freeze_panes = "A2" if wrapped else "B2"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        formats = []
        for column, name in enumerate(headings):
            cells = [row[column] for row in rows if column < len(row)]
            formats.append(None if wrapped else _format_for(cells))
            widest = max((_width(cell, formats[-1]) for cell in cells[:_ROWS_MEASURED]), default=0)
            width = min(max(widest + 2, len(name) + 5, NARROWEST), WIDEST)  # The filter's button takes three.
            sheet.column_dimensions[get_column_letter(column + 1)].width = width
        sheet.append([self._heading(sheet, name) for name in headings])
        for row in rows:
            sheet.append(
                [self._cell(sheet, value, format, wrapped) for value, format in zip(row, formats, strict=False)]
            )
        return sheet

    def _heading(self, sheet: Any, name: str) -> Any:
        cell = self._cell(sheet, name, None, wrapped=False)
        cell.font, cell.fill = Font(name="Calibri", bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F3A5F")
        return cell

    def _cell(self, sheet: Any, value: Any, format: str | None, wrapped: bool) -> Any:
        if value is None:
            return None
        value, format = _with_format(value, format)
        cell: Any = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"  # openpyxl takes a leading = for a formula, and #N/A for an error.
        # The prefix keeps it text when someone edits the cell, too.
        look = format, isinstance(value, str) and value.startswith(("=", "+", "-", "@")), wrapped
        if look not in self._styles:  # Looking a style up anew for each cell would take most of the time.
            cell.number_format, cell.quotePrefix = look[:2]
            if wrapped:
                cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            self._styles[look] = copy(cell._style)
        cell._style = copy(self._styles[look])
        return cell


def _with_format(value: Any, format: str | None) -> tuple[Any, str]:
    match value:
        case Shown():
            return value
        case str():
            return _ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", value))[:_LONGEST_TEXT], "General"
        case datetime():
            return value.astimezone(UTC).replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"
        case date():
            return value, "yyyy-mm-dd"
        case float():
            return value, format or _format_for([value])
    return value, "General" if isinstance(value, bool) else "#,##0"


def _format_for(cells: Iterable[Any]) -> str:
    """About five figures of the column's largest number. The cells keep every digit."""
    numbers = [abs(cell) for cell in cells if isinstance(cell, float)]
    largest = max(numbers, default=0)
    if largest >= 10_000 or all(number.is_integer() for number in numbers):
        return "#,##0"
    return "#,##0.00" if largest >= 10 else "0.0000" if largest >= 0.01 or largest < 1e-9 else "0.00E+00"


def _width(cell: Any, format: str | None) -> int:
    value, format = _with_format(cell, format) if cell is not None else ("", "")
    if isinstance(value, date):
        return len(format)
    if isinstance(value, float) and format != "General":
        return len(f"{value:,.{len(format.partition('.')[2])}f}")
    return len(str(value))
