"""A spreadsheet with one deal a row, as requests."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from hrr_desk.readers.curves.cells import Row
from hrr_desk.readers.curves.options import quote
from hrr_desk.readers.deals.batteries import write_batteries
from hrr_desk.readers.deals.entries import DealOptions, Entry, File
from hrr_desk.readers.deals.fields import Path, is_index
from hrr_desk.readers.deals.headings import DELIVERY, DIRECTION, END, START
from hrr_desk.readers.deals.spills import check_spills
from hrr_desk.readers.deals.table import DealTable, find_table, says
from hrr_desk.readers.deals.values import BadCell, Column, Style, style_of, value_of
from hrr_wire.errors import json_pointer

_QUANTITY = ("quantity",)


def read_sheet(file: File, options: DealOptions, notes: list[str]) -> list[Entry]:
    """Raises `CurveFileError` for a fault of the whole sheet. The faults of a row are in its entry."""
    table = find_table(file.content, options, notes)
    rows, columns = table.rows, table.columns
    cells = [(row.number, column, row.at(at)) for row in rows for at, column in columns.items() if says(row, at)]
    style = style_of(cells, options)
    entries = [Entry(f"{file.name}, row {row.number}", {}) for row in rows]
    for entry, row in zip(entries, rows, strict=True):
        _fill(entry, row, columns, style)
    check_spills(entries, table, options)
    _check_merged(entries, table)
    write_batteries(entries, notes)
    _warn_of_empty_quantities(entries)
    _spell_alike(entries, notes)
    return entries


def _check_merged(entries: Sequence[Entry], table: DealTable) -> None:
    """Refuses a cell that is merged across terms, as nothing says which of them it gives."""
    by_row = {row.number: (entry, row) for entry, row in zip(entries, table.rows, strict=True)}
    for merge in table.sheet.merges:
        if merge.rows.start not in by_row:
            continue
        entry, row = by_row[merge.rows.start]
        if says(row, merge.columns.start):
            for column in [column for at, column in table.columns.items() if at in merge.columns[1:]]:
                _refuse_cell(entry, column, "it is merged with the cell to its left; give each term its own cell")


def _warn_of_empty_quantities(entries: Sequence[Entry]) -> None:
    """Where a quantity's sign says what is sold, a row without one may be a sale."""
    quantities = [entry.request.get("quantity") for entry in entries]
    if any(isinstance(quantity, int | float) and quantity < 0 for quantity in quantities):
        for entry in entries:
            if "quantity" not in entry.request:
                entry.warnings.append("It has no quantity, so it counts as 1 bought, while other rows are sold.")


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


def _filled_by(path: Path) -> list[Path]:
    return [START, END] if path == DELIVERY else [path]


def _refuse_cell(entry: Entry, column: Column, cause: str) -> None:
    entry.faults.append(f"column {column.heading!r}: {cause}")
    entry.unread.update(json_pointer(*path) for path in _filled_by(column.path))


def _fill(entry: Entry, row: Row, columns: dict[int, Column], style: Style) -> None:
    values: dict[Path, Any] = {}
    for at, column in columns.items():
        if row.at(at) == "-" and (column.path == _QUANTITY or column.path[-1][:1].isdigit()):
            _refuse_cell(entry, column, "a dash may mean 0 or no value; write 0, or leave it empty")
        if not says(row, at):
            continue
        try:
            value = value_of(column, row.at(at), style)
            given = dict(zip(_filled_by(column.path), value if column.path == DELIVERY else [value], strict=True))
            if any(values.get(path, day) != day for path, day in given.items()):
                raise BadCell("the delivery period and the start or the end disagree")
            values |= given
        except BadCell as error:
            _refuse_cell(entry, column, str(error))
    entry.headings = _headings(row, columns, values)
    sides = [at for at, column in columns.items() if column.path == DIRECTION]
    if sides and not any(says(row, at) for at in sides):
        _refuse_cell(entry, columns[sides[0]], "it says neither buy nor sell; fill it in for each deal")
    if sign := values.pop(DIRECTION, None):
        if values.get(_QUANTITY, 1) < 0:
            entry.refuse("/quantity", "beside buy or sell, write the quantity without a sign")
        values[_QUANTITY] = sign * values.get(_QUANTITY, 1)
    for path in sorted(values, key=len):
        _put(entry, path, values[path])
    entry.request = _with_lists(entry.request)


def _headings(row: Row, columns: dict[int, Column], filled: Collection[Path]) -> dict[str, str]:
    """Gives each column's heading by its pointer, in which the filled places of a list are counted from 0."""
    places: defaultdict[Path, set[int]] = defaultdict(set)  # by the path of the list
    for path in filled:
        for depth, step in enumerate(path):
            if is_index(step):
                places[path[:depth]].add(int(step))
    headings = {}
    # Of two columns for one field, as Delivery and End are, the one that the row fills comes last, and is named.
    for at in sorted(columns, key=lambda at: says(row, at)):
        for path in _filled_by(columns[at].path):
            steps = [_place_among(places[path[:depth]], step) for depth, step in enumerate(path)]
            headings[json_pointer(*steps)] = columns[at].heading
    return headings


def _place_among(filled: set[int], step: str) -> str:
    if not is_index(step):
        return step
    return str(sorted(filled).index(int(step))) if int(step) in filled else f"unfilled {step}"


def _put(entry: Entry, path: Path, value: Any) -> None:
    node = entry.request
    for step in path[:-1]:
        if isinstance(node.get(step), int | float):
            node[step] = {"default": node[step]}  # Strike, beside Strike Q4-27
        node = node.setdefault(step, {})
        if not isinstance(node, dict):
            entry.refuse(json_pointer(*path), f"another column gives the whole of {step}")
            return
    if node.setdefault(path[-1], value) != value:
        entry.refuse(json_pointer(*path), f"another column gives {path[-1]} another value")


def _with_lists(node: Any) -> Any:
    """An object whose keys are places becomes a list, so that they may be counted from 0 or from 1."""
    if not isinstance(node, dict):
        return node
    if node and all(map(is_index, node)):
        return [_with_lists(node[place]) for place in sorted(node, key=int)]
    return {name: _with_lists(child) for name, child in node.items()}
