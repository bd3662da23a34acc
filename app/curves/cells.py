"""The grid of cells that every format is turned into."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.curves.options import MAX_COLUMNS, CurveFileError, Size

Cell = str | float  # a float is a workbook's own number, which has no decimal mark to be settled

SAMPLE_ROWS = 200  # the table must begin within these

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


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    separator: str = ""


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
        self._size, self._left = size, size.cells

    def rows(self, records: Iterable[tuple[int, Sequence[Cell]]]) -> list[Row]:
        """The rows that hold something."""
        rows = []
        for number, record in records:
            self._left -= max(len(record), 1)
            if self._left < 0:
                raise self._too_many(self._size.cells, "cells")
            cells = [tidy(cell) if isinstance(cell, str) else cell for cell in record]
            while cells and cells[-1] == "":
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise CurveFileError(f"it has more than {MAX_COLUMNS:,} columns", number)
            if cells:
                rows.append(Row(number, cells))
            if len(rows) > self._size.rows:
                raise self._too_many(self._size.rows, "rows")
        return rows

    def _too_many(self, most: int, things: str) -> CurveFileError:
        return CurveFileError(f"the file has more than {most:,} {things}; save the {self._size.noun} by itself")
