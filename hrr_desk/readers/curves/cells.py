"""The grid of cells that every format is turned into."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from hrr_desk.readers.curves.options import MAX_COLUMNS, CurveFileError, Size

Cell = str | float  # a float is a workbook's own number, which has no decimal mark to be settled

SAMPLE_ROWS = 200  # the table must begin within these

# What such a cell holds. It is no number, no period and no blank, so a reader that needs the cell refuses it.
UNSAVED = "a formula with no saved value"
SAVE_AGAIN = "open the workbook in Excel, recalculate it and save it"

_SUMMARY = re.compile(
    r"#.*|(sum|summe|min|max):?|(grand |sub)?(totals?|totaal|gesamt|average|avg|mean)\b.*", re.IGNORECASE
)

# Not NFKC, which would turn the footnote mark in 30.4¹ into a digit.
_PLAIN = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212), ord("-"))
    | {0x2019: ord("'")}
    | dict.fromkeys((0xFEFF, 0x200B, 0x200E, 0x200F, 0x1A))
)


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: Sequence[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def text(self) -> str:
        return " ".join(map(as_text, self.filled()))


class Merge(NamedTuple):
    """Cells of a workbook that are shown as one."""

    rows: range  # by their numbers
    columns: range  # counted from 0


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    separator: str = ""
    notes: Sequence[str] = ()  # what is hidden, for a reader to pass on if it takes this sheet
    merges: Sequence[Merge] = ()  # Their first column is already filled in on each of their rows.
    widths: Mapping[int, int] = MappingProxyType({})  # of a text's rows, by number, with the empty cells at their ends


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_summary(row: Row) -> bool:
    """Whether the row is a comment, a total or an average."""
    return bool(_SUMMARY.fullmatch(str(row.filled()[0])))


def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))  # macOS may store an accent apart from its letter.
    return " ".join(text.split())


def folded(name: str) -> str:
    """The same for names that differ only in their case, their spaces, or the way that their accents are stored."""
    return tidy(name).casefold()


class CellBudget:
    """Counts the cells of one file, over all its sheets."""

    def __init__(self, size: Size) -> None:
        self._size = size
        self._left = size.cells

    def spend(self, cells: int, row: int) -> None:
        """Raises `CurveFileError` if these cells, which reach as far as `row`, are more than is left."""
        self._left -= cells
        if self._left < 0:
            raise self._too_many(self._size.cells, "cells", row)

    def rows(self, records: Iterable[tuple[int, Sequence[Cell]]]) -> list[Row]:
        """The rows that hold something."""
        rows = []
        for number, record in records:
            self.spend(max(len(record), 1), number)
            cells = [tidy(cell) if isinstance(cell, str) else cell for cell in record]
            while cells and cells[-1] == "":
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise CurveFileError(f"it has more than {MAX_COLUMNS:,} columns", number)
            if cells:
                rows.append(Row(number, cells))
            if len(rows) > self._size.rows:
                raise self._too_many(self._size.rows, "rows", number)
        return rows

    def _too_many(self, most: int, things: str, row: int) -> CurveFileError:
        cause = f"the file has more than {most:,} {things}; save the {self._size.noun} by itself"
        return CurveFileError(cause, row)
