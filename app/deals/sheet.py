"""A spreadsheet with one deal a row, as requests."""

from collections.abc import Sequence
from typing import Any

from app.curves.cells import SAMPLE_ROWS, Row, Sheet, as_text, is_summary, tidy
from app.curves.options import CurveFileError, quote, quoted, rows_named
from app.curves.text import read_text
from app.curves.workbook import is_workbook, read_workbook
from app.deals.entries import DEALS_SIZE, DealOptions, Entry, File
from app.deals.fields import Path, is_index
from app.deals.headings import DELIVERY, DIRECTION, REMARK, nearest_heading, path_of, plain
from app.deals.values import BadCell, Column, Style, style_of, value_of
from hrr_wire.errors import json_pointer

_TYPE, _START, _END = ("contract", "type"), ("contract", "schedule", "start"), ("contract", "schedule", "end")
_FEWEST_HEADINGS = 3


def read_sheet(file: File, options: DealOptions, notes: list[str]) -> list[Entry]:
    """Raises `CurveFileError` for a fault of the whole sheet. The faults of a row are in its entry."""
    header, *rows = _table(file.content, options, notes)
    rows = _deal_rows(header, rows, notes)
    columns = _columns(header, rows, options, notes)
    cells = [(row.number, column, row.at(at)) for row in rows for at, column in columns.items() if _says(row, at)]
    style = style_of(cells, options)
    headings = {json_pointer(*path): heading for heading, given in columns.values() for path in _filled_by(given)}
    entries = [Entry(f"{file.name}, row {row.number}", {}, headings) for row in rows]
    for entry, row in zip(entries, rows, strict=True):
        _fill(entry, row, columns, style)
    _spell_alike(entries, notes)
    return entries


def _spell_alike(entries: Sequence[Entry], notes: list[str]) -> None:
    """A market typed as TTF and as ttf would be netted as two."""
    markets = [market for entry in entries if isinstance(market := entry.request.get("market"), dict)]
    for name in ("name", "currency"):
        first: dict[str, str] = {}
        for market in (market for market in markets if isinstance(market.get(name), str)):
            typed = market[name]
            market[name] = first.setdefault(typed.casefold(), typed)
            if market[name] != typed and (note := f"{quote(typed)} was read as {quote(market[name])}.") not in notes:
                notes.append(note)


def _says(row: Row, at: int) -> bool:
    return row.at(at) not in ("", "-")


def _table(data: bytes, options: DealOptions, notes: list[str]) -> list[Row]:
    """The row of headings, and the rows below it."""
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
    return sheet.rows[start:]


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


def _deal_rows(header: Row, rows: Sequence[Row], notes: list[str]) -> list[Row]:
    """A row with a type is a deal, whatever it is called. So is any other that is no total and no line of text."""
    paths = [path_of(cell) for cell in header.cells]
    if _TYPE not in paths:
        raise CurveFileError("no column is headed Type; it says whether a deal is a swing or a storage", header.number)
    deals: list[Row] = []
    others: list[Row] = []
    for row in rows:
        is_remark = row.at(paths.index(_TYPE)) == "" and (is_summary(row) or len(row.filled()) == 1)
        is_comment = as_text(row.at(0)).startswith("# ") and len(row.filled()) == 1
        (others if is_remark or is_comment or row.cells == header.cells else deals).append(row)
    if others:
        notes.append(f"Left out as remarks, totals or headings: {rows_named([row.number for row in others])}.")
    if not deals:
        raise CurveFileError("there is no deal below the headings", header.number)
    return deals


def _columns(header: Row, rows: Sequence[Row], options: DealOptions, notes: list[str]) -> dict[int, Column]:
    """The columns that hold terms, by their place. One that is not understood is never left out in silence."""
    ignored = {plain(name) for name in (options.ignore or "").split(",")} - {""}
    columns: dict[int, Column] = {}
    left_out, unknown = [], []
    for at in range(max(len(row.cells) for row in rows)):
        heading = as_text(header.at(at))
        path, filled = path_of(heading), [row for row in rows if _says(row, at)]
        if (path is None and not filled) or (not heading and at == 0):  # pandas writes its index there.
            continue
        if not heading:
            cause = f"{quote(as_text(filled[0].at(at)))} in column {at + 1} has no heading above it"
            raise CurveFileError(
                f"{cause}; if a cell of this row holds the separator, put it in quotes", filled[0].number
            )
        if path == REMARK or plain(heading) in ignored:
            left_out.append(heading)
        elif path is None:
            unknown.append(heading)
        else:
            columns[at] = Column(heading, path)
    if unknown:
        raise _unknown(unknown, header, options)
    _check_once_each([column for at, column in columns.items() if any(_says(row, at) for row in rows)], header)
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


def _filled_by(path: Path) -> list[Path]:
    return [_START, _END] if path == DELIVERY else [path]


def _fill(entry: Entry, row: Row, columns: dict[int, Column], style: Style) -> None:
    values: dict[Path, Any] = {}
    for at, column in columns.items():
        if row.at(at) == "-" and (column.path == ("quantity",) or column.path[-1][:1].isdigit()):
            entry.faults.append(f"column {column.heading!r}: a dash may mean 0 or no value; write 0, or leave it empty")
        if not _says(row, at):
            continue
        try:
            value = value_of(column, row.at(at), style)
            given = dict(zip(_filled_by(column.path), value if column.path == DELIVERY else [value], strict=True))
            if any(values.get(path, day) != day for path, day in given.items()):
                raise BadCell("the delivery period and the start or the end disagree")
            values |= given
        except BadCell as error:
            entry.faults.append(f"column {column.heading!r}: {error}")
    if sign := values.pop(DIRECTION, None):
        if values.get(("quantity",), 1) < 0:
            entry.refuse("/quantity", "beside buy or sell, write the quantity without a sign")
        values["quantity",] = sign * values.get(("quantity",), 1)
    for path in sorted(values, key=len):
        _put(entry, path, values[path])
    entry.request = _with_lists(entry.request)


def _put(entry: Entry, path: Path, value: Any) -> None:
    node = entry.request
    for step in path[:-1]:
        if isinstance(node.get(step), int | float):
            node[step] = {"default": node[step]}  # Strike, beside Strike Q4-27
        node = node.setdefault(step, {})
        if not isinstance(node, dict):
            entry.refuse(json_pointer(*path), f"another column gives the whole of {step}")
            return
    node[path[-1]] = value


def _with_lists(node: Any) -> Any:
    """An object whose keys are places becomes a list, so that they may be counted from 0 or from 1."""
    if not isinstance(node, dict):
        return node
    if node and all(map(is_index, node)):
        return [_with_lists(node[place]) for place in sorted(node, key=int)]
    return {name: _with_lists(child) for name, child in node.items()}
