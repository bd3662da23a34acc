"""Excel workbooks."""

import datetime
import io
import re
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from hrr_desk.readers.curves.cells import SAVE_AGAIN, UNSAVED, Cell, CellBudget, Merge, Row, Sheet, folded
from hrr_desk.readers.curves.options import MAX_COLUMNS, MAX_SHEETS, CurveFileError, Size, quote, quoted, rows_named

ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LITERALS = re.compile(r'\[[^\]]*\]|"[^"]*"|\\.')  # the parts of a number format that are not date codes
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")  # set by writers that calculate nothing
_YEAR_HIDDEN = "\0"  # marks a date that is shown as 27-Oct, until its column is known. No workbook's text has it.
_CELLS_PER_EMPTY_ROW = 3  # xlrd makes three lists for each
_XLS_SUMMARY = "SummaryInformation".encode("utf-16-le")  # a part that Excel and LibreOffice write, and xlwt does not


class _Layout(NamedTuple):
    """How a sheet is shown."""

    hidden_rows: Sequence[int]
    hidden_columns: Sequence[range]  # counted from 0
    merges: Sequence[Merge]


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

    from hrr_desk.readers.curves.xlsx_parser import XlsxParser

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile reads no more of a member than the size that it declares, so this sum cannot be cheated.
        if sum(member.file_size for member in archive.infolist()) > size.unpacked_bytes:
            raise CurveFileError(
                f"the workbook unpacks to more than {size.unpacked_bytes >> 20} MB; save the {size.noun} alone"
            )
        is_uncalculated = "xl/workbook.xml" in archive.namelist() and bool(
            _CALCULATE_ON_LOAD.search(archive.read("xl/workbook.xml"))
        )
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as book:
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        budget = CellBudget(size)
        sheets = []
        for name in _chosen(visible, only):
            parser = XlsxParser(book[name], is_uncalculated)
            with closing(parser):
                rows = budget.rows((number, _xlsx_record(cells)) for number, cells in parser.cells_by_row())
            layout = _Layout(parser.hidden_rows, parser.hidden_columns(), parser.merges())
            sheets.append(_as_shown(name, rows, layout, budget))
    return _checked(sheets, visible, only)


def _xlsx_record(cells: Iterable[Any]) -> list[Cell]:
    record: list[Cell] = []
    for cell in cells:
        if cell.value is None and cell.column > MAX_COLUMNS:
            continue  # It only has a format.
        record += [""] * (cell.column - len(record))
        record[cell.column - 1] = _cell(cell.value, cell.number_format)
    return record


def _xls_sheets(data: bytes, only: str | None, size: Size) -> list[Sheet]:
    import xlrd

    # Without a log of its own, xlrd prints its warnings among the command line's JSON.
    # It makes every row up to a sheet's last, so one sheet is loaded at a time, and its empty rows count as cells.
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    is_uncalculated = _XLS_SUMMARY not in data

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown_as = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _cell(datetime.timedelta(cell.value) if cell.value <= 1 else moment, shown_as)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and is_uncalculated:
            return UNSAVED  # xlwt saves empty text for every formula, and for nothing else.
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    def records(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
        filled = [index for index in range(sheet.nrows) if sheet.row_len(index)]
        budget.spend(_CELLS_PER_EMPTY_ROW * (sheet.nrows - len(filled)), sheet.nrows)
        for index in filled:
            yield index + 1, [read(cell) for cell in sheet.row(index)]

    # The public way to a sheet's visibility loads the sheet.
    visible = {name: state == 0 for name, state in zip(book.sheet_names(), book._sheet_visibility, strict=False)}
    budget = CellBudget(size)
    sheets = []
    for name in _chosen(visible, only):
        sheet = book.sheet_by_name(name)
        sheets.append(_as_shown(name, budget.rows(records(sheet)), _xls_layout(sheet), budget))
        book.unload_sheet(name)
        vars(sheet).clear()  # A sheet refers to itself, so its rows would wait for the garbage collector.
    return _checked(sheets, visible, only)


def _xls_layout(sheet: Any) -> _Layout:
    return _Layout(
        hidden_rows=[index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden],
        hidden_columns=[range(index, index + 1) for index, column in sheet.colinfo_map.items() if column.hidden],
        merges=[Merge(range(top + 1, end + 1), range(left, right)) for top, end, left, right in sheet.merged_cells],
    )


def _as_shown(name: str, rows: list[Row], layout: _Layout, budget: CellBudget) -> Sheet:
    _settle_hidden_years(rows)
    _fill_merged(rows, layout.merges, budget)
    notes = []
    if hidden := sorted({row.number for row in rows}.intersection(layout.hidden_rows)):
        notes.append(f"Hidden or filtered out, but read like the rest: {rows_named(hidden)}.")
    if layout.hidden_columns:
        filled = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell != ""})
        if columns := [str(at + 1) for at in filled if any(at in run for run in layout.hidden_columns)]:
            notes.append(f"Hidden, but read like the rest: column {', '.join(columns)}.")
    return Sheet(name, rows, notes=notes, merges=layout.merges)


def _settle_hidden_years(rows: list[Row]) -> None:
    """Dates that are shown as 27-Oct keep their year only if their column cannot be months such as Oct-27."""
    columns: dict[int, dict[int, datetime.date]] = defaultdict(dict)
    for place, row in enumerate(rows):
        for column, cell in enumerate(row.cells):
            if isinstance(cell, str) and cell.startswith(_YEAR_HIDDEN):
                columns[column][place] = datetime.date.fromisoformat(cell[1:])
    for column, days in columns.items():
        are_days = len({day.year for day in days.values()}) > 1 or any(day.day < 10 for day in days.values())
        for place, day in days.items():
            number, cells = rows[place]
            rows[place] = Row(number, [*cells[:column], str(day) if are_days else f"{day:%d-%b}", *cells[column + 1 :]])


def _fill_merged(rows: list[Row], merges: Sequence[Merge], budget: CellBudget) -> None:
    """Gives a merged cell's value to each of its rows. A row with nothing of its own stays out, as it is no new row."""
    numbers = [row.number for row in rows]
    for merge in merges:
        column = merge.columns.start
        first = bisect_left(numbers, merge.rows.start)
        if numbers[first : first + 1] != [merge.rows.start] or (value := rows[first].at(column)) == "":
            continue
        for place in range(first + 1, bisect_left(numbers, merge.rows.stop)):
            number, cells = rows[place].number, rows[place].cells
            padding = [""] * (column - len(cells))
            budget.spend(1 + len(padding), number)
            rows[place] = Row(number, [*cells[:column], *padding, value, *cells[column + 1 :]])


def _checked(sheets: list[Sheet], visible: Mapping[str, bool], only: str | None) -> list[Sheet]:
    """Refuses a row of nothing but unsaved formulas, which would pass for a remark, and notes the hidden sheets."""
    for sheet in sheets:
        for row in sheet.rows:
            if row.cells[-1] == UNSAVED and row.cells.count(UNSAVED) == len(row.filled()) > 1:
                others = [other.name for other in sheets if other is not sheet and other.rows]
                cause = f"on the sheet {quote(sheet.name)}, each cell of this row is {UNSAVED}; {SAVE_AGAIN}"
                raise CurveFileError(cause, row.number, "sheet" if others else None, others)
    hidden = [name for name in visible if not visible[name]]
    if only is not None or not hidden:
        return sheets
    note = f"Hidden sheets were not read: {quoted(hidden)}."
    return [sheet._replace(notes=[*sheet.notes, note]) for sheet in sheets]


def _cell(value: object, shown_as: str) -> Cell:
    if isinstance(value, datetime.datetime):  # Hours that were filled down drift by some milliseconds.
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(value, datetime.date):
        # Typing Oct-27 makes Excel store 1 October, shown without its day.
        codes = _LITERALS.sub("", shown_as).lower()
        if "y" not in codes and "d" in codes and "mmm" in codes and "ddd" not in codes:
            # In some locales it stores 27 October of this year instead, shown without its year.
            return f"{_YEAR_HIDDEN}{value:%Y-%m-%d}"
        return f"{value:%Y-%m}" if value.day == 1 and "d" not in codes and "y" in codes else value.isoformat()
    if isinstance(value, datetime.timedelta):  # such as 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, datetime.time):
        return _cell(datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second), shown_as)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
