"""Finds the table of deals in a file: its headings, its rows of deals and its columns of terms.

Whatever is left out is named in a note, and whatever may be a deal or a term is never left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

from hrr_desk.readers.curves.cells import SAMPLE_ROWS, Row, Sheet, as_text, is_summary, tidy
from hrr_desk.readers.curves.numbers import is_number
from hrr_desk.readers.curves.options import CurveFileError, quote, quoted, rows_named
from hrr_desk.readers.curves.periods import is_period
from hrr_desk.readers.curves.text import read_text
from hrr_desk.readers.curves.workbook import is_workbook, read_workbook
from hrr_desk.readers.deals.entries import DEALS_SIZE, DealOptions
from hrr_desk.readers.deals.fields import Path, words_at
from hrr_desk.readers.deals.headings import (
    DELIVERY,
    DIRECTION,
    END,
    REMARK,
    START,
    TYPE,
    nearest_heading,
    path_of,
    plain,
)
from hrr_desk.readers.deals.values import SIGNS, Column

_FEWEST_HEADINGS = 3


class DealTable(NamedTuple):
    sheet: Sheet
    header: Row
    rows: list[Row]  # one for each deal
    columns: dict[int, Column]  # those that hold terms, by their place


def find_table(data: bytes, options: DealOptions, notes: list[str]) -> DealTable:
    """Raises `CurveFileError` for a fault of the whole sheet."""
    sheet, start = _sheet_of_deals(data, options, notes)
    header = sheet.rows[start]
    _leave_out_titles(sheet.rows[:start], header, notes)
    rows = _deal_rows(header, sheet.rows[start + 1 :], notes)
    return DealTable(sheet, header, rows, _columns(header, rows, options, notes))


def says(row: Row, at: int) -> bool:
    return row.at(at) not in ("", "-")


def ignored_headings(options: DealOptions) -> set[str]:
    return {plain(name) for name in (options.ignore or "").split(",")} - {""}


def _sheet_of_deals(data: bytes, options: DealOptions, notes: list[str]) -> tuple[Sheet, int]:
    """Gives the one sheet that has the headings of deals, and their place among its rows."""
    if len(data) > DEALS_SIZE.file_bytes:
        raise CurveFileError(f"the file is larger than {DEALS_SIZE.file_bytes >> 20} MB; save the deals by themselves")
    sheets = (
        read_workbook(data, options.sheet, DEALS_SIZE) if is_workbook(data) else [read_text(data, DEALS_SIZE, _fit)]
    )
    found = [(sheet, start) for sheet in sheets if (start := _header_place(sheet)) is not None]
    if not found:
        raise CurveFileError("no row has the headings of deals, such as Label, Type, Start, End and Strike")
    if found[1:]:
        raise CurveFileError(f"{len(found)} sheets hold deals", option="sheet", choices=[s.name for s, _ in found])
    [(sheet, start)] = found
    if sheets[1:]:
        notes.append(f"Read from the sheet {quote(sheet.name)}; no other holds deals.")
    notes += sheet.notes
    return sheet, start


def _fit(sample: str, separator: str) -> tuple[int]:
    """The most headings that the separator sets apart on one line. Headings hold spaces, so those part nothing."""
    lines = [] if separator == " " else sample.splitlines()[:SAMPLE_ROWS]
    counts = (sum(path_of(tidy(cell).strip('"')) is not None for cell in line.split(separator)) for line in lines)
    return (max(counts, default=0),)


def _header_place(sheet: Sheet) -> int | None:
    for place, row in enumerate(sheet.rows[:SAMPLE_ROWS]):
        paths = {path for cell in row.filled() if (path := path_of(cell)) and path != REMARK}
        if len(paths) >= _FEWEST_HEADINGS and any(path[0] == "contract" for path in paths):
            return place
    return None


def _leave_out_titles(titles: Sequence[Row], header: Row, notes: list[str]) -> None:
    for row in titles:
        if _may_be_a_deal(row, header):
            cause = f"this looks like a deal, but the headings are below it, in row {header.number}; move it under them"
            raise CurveFileError(cause, row.number)
    if titles:
        notes.append(f"Left out as a title: {rows_named([row.number for row in titles])}.")


def _may_be_a_deal(row: Row, header: Row) -> bool:
    """Says whether the row has what no title or total has: a type, a side, or dates beside a number."""
    if len(row.filled()) == 1:
        return False
    cells = {path_of(heading): cell for heading, cell in zip(header.cells, row.cells, strict=False) if cell != ""}
    if plain(as_text(cells.get(TYPE, ""))) in words_at(TYPE) or as_text(cells.get(DIRECTION, "")).lower() in SIGNS:
        return True
    dates = [cells.pop(path) for path in (DELIVERY, START, END) if path in cells]
    return any(map(is_period, dates)) and any(map(is_number, cells.values()))


def _deal_rows(header: Row, rows: Sequence[Row], notes: list[str]) -> list[Row]:
    """A row with a type is a deal, whatever it is called. So is any other that is no total and no line of text."""
    paths = [path_of(cell) for cell in header.cells]
    if TYPE not in paths:
        raise CurveFileError(
            "no column is headed Type; it says whether a deal is a swing, a storage or a forward", header.number
        )
    deals: list[Row] = []
    others: list[Row] = []
    for row in rows:
        is_total = is_summary(row) and not _may_be_a_deal(row, header)
        is_remark = row.at(paths.index(TYPE)) == "" and (is_total or len(row.filled()) == 1)
        is_comment = as_text(row.at(0)).startswith("# ") and len(row.filled()) == 1
        (others if is_remark or is_comment or row.cells == header.cells else deals).append(row)
    if others:
        notes.append(f"Left out as remarks, totals or headings: {rows_named([row.number for row in others])}.")
    if not deals:
        raise CurveFileError("there is no deal below the headings", header.number)
    return deals


def _columns(header: Row, rows: Sequence[Row], options: DealOptions, notes: list[str]) -> dict[int, Column]:
    """The columns that hold terms, by their place. One that is not understood is never left out in silence."""
    ignored = ignored_headings(options)
    columns: dict[int, Column] = {}
    left_out, unknown = [], []
    for at in range(max(len(row.cells) for row in (header, *rows))):
        heading = as_text(header.at(at))
        path, filled = path_of(heading), [row for row in rows if says(row, at)]
        if path is None and not filled:
            continue
        if not heading and at == 0:  # pandas writes its index there.
            notes.append("The first column has no heading, and was left out.")
            continue
        if not heading:
            cause = f"{quote(as_text(filled[0].at(at)))} in column {at + 1} has no heading above it"
            raise CurveFileError(
                f"{cause}; if a cell of this row holds the separator, put it in quotes", filled[0].number
            )
        if path == REMARK or plain(heading) in ignored:
            left_out += [heading] if filled else []
        elif path is None:
            unknown.append(heading)
        else:
            columns[at] = Column(heading, path)
    if unknown:
        raise _unknown(unknown, header, options)
    _check_once_each([column for at, column in columns.items() if any(says(row, at) for row in rows)], header)
    if left_out:
        notes.append(f"These columns are no terms, and were left out: {quoted(left_out)}.")
    return columns


def _unknown(headings: Sequence[str], header: Row, options: DealOptions) -> CurveFileError:
    named = [
        quote(text) + (f" (did you mean {near}?)" if (near := nearest_heading(text)) else "") for text in headings[:20]
    ]
    ignore = ",".join(filter(None, (options.ignore, *map(plain, headings))))
    cause = f"no term of a deal is called {' or '.join(named)}. Rename such a column, or leave it out"
    return CurveFileError(cause, header.number, "ignore", [ignore])


def _check_once_each(columns: Sequence[Column], header: Row) -> None:
    seen: dict[Path, str] = {}
    for heading, path in columns:
        if path in seen:
            cause = f"{quote(seen[path])} and {quote(heading)} both give {'.'.join(path)}. Leave one out"
            choices = [plain(seen[path]), plain(heading)]
            raise CurveFileError(cause, header.number, "ignore", choices if len(set(choices)) > 1 else [])
        seen[path] = heading
