"""A workbook of plain tables: real numbers and dates, frozen headings, and text that stays text."""

import io
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import UTC, date, datetime
from itertools import groupby, islice
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

MOST_CELLS = 500_000  # in one sheet
WIDEST = 70  # column, in characters
_MARGIN = 5
_TRUTH = '"TRUE";"TRUE";"FALSE"'  # Without a format of its own, LibreOffice shows 1 and 0.
_LINE = 110  # of a warning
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
        return date.fromisoformat(key) if key[7:] else Shown(date.fromisoformat(f"{key}-01"), "mmm-yy")
    except ValueError:
        return key


def heading(name: str, unit: str | None = None) -> str:
    words = name.replace("_", " ").capitalize()
    return f"{words} ({unit})" if unit else words


class _Column(NamedTuple):
    format: str  # of its numbers
    side: str  # Numbers stand to the right, unless text shares their column.
    width: int


class Workbook:
    def __init__(self) -> None:
        self._book = openpyxl.Workbook(write_only=True)
        self._book.properties.creator = "HRR Pricer"
        self._styles: dict[tuple[str, str, bool], Any] = {}
        self._cuts: list[str] = []
        self._summary_place = 0

    def add_table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """A sheet with a filter on its headings. A table without rows gets none."""
        most = MOST_CELLS // len(headings)
        kept = list(islice(rows, most + 1))
        if not kept:
            return
        columns = [_column(name, place, kept[:most]) for place, name in enumerate(headings)]
        if len(kept) > most:
            kept[most] = [f"Cut after {most:,} rows."]
            self._cuts.append(f"The sheet {title} is cut after {most:,} rows.")
        sheet = self._book.create_sheet(title)
        sheet.freeze_panes = "B2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(kept) + 1}"
        self._write(sheet, headings, columns, kept)

    def put_summary_here(self) -> None:
        """Lets the sheets that have been added so far stand before the summary."""
        self._summary_place = len(self._book.sheetnames)

    def finish(self, summary: Sequence[Sequence[Any]], warnings: Sequence[str]) -> bytes:
        """The file. Its summary has the warnings, and then rows of a name, a value and a unit."""
        headings = ("Figure", "Value", "Unit")
        rows = list(_formatted_by_block(summary))
        columns = [_column(name, place, rows) for place, name in enumerate(headings)]
        columns[1] = columns[1]._replace(side="right")
        # Each is alone in its row, and so runs on over the empty cells.
        lines = [[line] for text in (*warnings, *self._cuts) for line in textwrap.wrap(f"Warning: {text}", _LINE)]
        sheet = self._book.create_sheet("Summary", self._summary_place)
        sheet.freeze_panes = "A2"
        self._write(sheet, headings, columns, [*lines, (), *rows] if lines else rows)
        self._book.save(content := io.BytesIO())
        return content.getvalue()

    def _write(
        self, sheet: Any, headings: Sequence[str], columns: list[_Column], rows: Iterable[Sequence[Any]]
    ) -> None:
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        for place, column in enumerate(columns, 1):
            sheet.column_dimensions[get_column_letter(place)].width = column.width
        sheet.append([self._heading(sheet, name, column) for name, column in zip(headings, columns, strict=True)])
        for row in rows:
            sheet.append([self._cell(sheet, value, column) for value, column in zip(row, columns, strict=False)])

    def _heading(self, sheet: Any, name: str, column: _Column) -> Any:
        cell = self._cell(sheet, name, column)
        cell.font = Font(name="Calibri", bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="1F3A5F")
        return cell

    def _cell(self, sheet: Any, value: Any, column: _Column) -> Any:
        if value is None:
            return None
        value, format = _with_format(value, column.format)
        cell: Any = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"  # openpyxl takes a leading = for a formula, and #N/A for an error.
        # The prefix keeps it text when someone edits the cell, too.
        prefixed = isinstance(value, str) and value.startswith(("=", "+", "-", "@"))
        if (look := (format, column.side, prefixed)) not in self._styles:
            cell.number_format = format
            cell.quotePrefix = prefixed
            # On the right, the indent keeps a heading clear of the filter's button.
            cell.alignment = Alignment(horizontal=column.side, indent=2 if column.side == "right" else 0)
            self._styles[look] = copy(cell._style)
        cell._style = copy(self._styles[look])  # Looking a style up anew for each cell would take most of the time.
        return cell


def _formatted_by_block(summary: Sequence[Sequence[Any]]) -> Iterator[Sequence[Any]]:
    """The rows that have a value. The numbers between two empty rows get the same decimals."""
    for filled, group in groupby((row for row in summary if not row or row[1] is not None), key=bool):
        block = list(group) if filled else []
        format = _format_for(row[1] for row in block)
        for name, value, *unit in block:
            yield name, Shown(value, format) if isinstance(value, float) else value, *unit
        if not filled:
            yield ()


def _column(name: str, place: int, rows: Sequence[Sequence[Any]]) -> _Column:
    cells = [row[place] for row in rows if place < len(row) and row[place] is not None]
    format = _format_for(cells)
    widest = max((_width(cell, format) for cell in cells[:_ROWS_MEASURED]), default=0)
    side = "right" if place and not any(isinstance(cell, str) for cell in cells) else "left"
    return _Column(format, side, min(max(widest, len(name)) + _MARGIN, WIDEST))


def _with_format(value: Any, format: str) -> tuple[Any, str]:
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
            return value, format
    return value, _TRUTH if isinstance(value, bool) else "#,##0"


def _format_for(cells: Iterable[Any]) -> str:
    """About five figures of the column's largest number. The cells keep every digit."""
    numbers = [abs(cell) for cell in cells if isinstance(cell, float)]
    largest = max(numbers, default=0)
    if largest >= 10_000 or all(number.is_integer() for number in numbers):
        return "#,##0"
    return "#,##0.00" if largest >= 10 else "0.0000" if largest >= 0.01 or largest < 1e-9 else "0.00E+00"


def _width(cell: Any, format: str) -> int:
    value, format = _with_format(cell, format)
    if isinstance(value, date):
        return len(format)
    if isinstance(value, float) and format != "General":
        return len(f"{value:,.{len(format.partition('.')[2])}f}")
    return len(str(value))
