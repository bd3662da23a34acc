"""Reads a small table whose columns have fixed headings, from CSV or a workbook."""

from collections.abc import Mapping, Sequence

from hrr_desk.readers.curves.cells import SAMPLE_ROWS, Cell, Row, Sheet, as_text, tidy
from hrr_desk.readers.curves.options import CurveFileError, Size, quoted, rows_named
from hrr_desk.readers.curves.text import read_text
from hrr_desk.readers.curves.workbook import is_workbook, read_workbook
from hrr_desk.readers.deals.headings import plain

Headings = Mapping[str, Sequence[str]]  # each column's own heading, and the others that it is known by


def read_columns(data: bytes, headings: Headings, size: Size, notes: list[str]) -> list[Row]:
    """Gives the rows under the headings, with their cells in the order of `headings`. Raises `CurveFileError`."""
    if len(data) > size.file_bytes:
        raise CurveFileError(f"the file is larger than {size.file_bytes >> 20} MB")

    def fit(sample: str, separator: str) -> tuple[int]:
        lines = [] if separator == " " else sample.splitlines()[:SAMPLE_ROWS]
        rows = ([tidy(cell).strip('"') for cell in line.split(separator)] for line in lines)
        return (max((len(_places(cells, headings)) for cells in rows), default=0),)

    sheets = read_workbook(data, None, size) if is_workbook(data) else [read_text(data, size, fit)]
    found = [(sheet, start) for sheet in sheets if (start := _header_place(sheet, headings)) is not None]
    if not found:
        raise CurveFileError(f"no row has the headings {', '.join(headings)}")
    if found[1:]:
        raise CurveFileError(f"the sheets {quoted([sheet.name for sheet, _ in found])} all have those headings")
    [(sheet, start)] = found
    notes += sheet.notes
    if start:
        notes.append(f"Left out as a title: {rows_named([row.number for row in sheet.rows[:start]])}.")
    return _rows(sheet.rows[start], sheet.rows[start + 1 :], headings, notes)


def _rows(header: Row, rows: Sequence[Row], headings: Headings, notes: list[str]) -> list[Row]:
    places = _places(header.cells, headings)
    if others := [cell for at, cell in enumerate(header.cells) if cell != "" and at not in places]:
        notes.append(f"These columns were left out: {quoted(others)}.")
    for row in rows:
        if any(cell != "" and header.at(at) == "" for at, cell in enumerate(row.cells) if at):
            cause = "a cell has no heading above it; if a cell of this row holds the separator, put it in quotes"
            raise CurveFileError(cause, row.number)
    return [Row(row.number, [row.at(at) for at in places]) for row in rows if row.cells != header.cells]


def _header_place(sheet: Sheet, headings: Headings) -> int | None:
    rows = enumerate(sheet.rows[:SAMPLE_ROWS])
    return next((place for place, row in rows if len(_places(row.cells, headings)) == len(headings)), None)


def _places(cells: Sequence[Cell], headings: Headings) -> list[int]:
    """Gives the place of each heading that is among the cells. A unit in brackets is no part of one."""
    words = [plain(as_text(cell).partition("(")[0].partition("[")[0]) for cell in cells]
    places = []
    for heading, others in headings.items():
        places += [words.index(word) for word in (plain(heading), *others) if word in words][:1]
    return places
