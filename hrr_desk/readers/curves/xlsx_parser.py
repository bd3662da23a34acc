"""Reads one sheet of an xlsx workbook.

openpyxl's streaming sheets hide what is merged or hidden, give nothing for a formula with no saved value, and make up
every empty row before a far cell. The parser beneath them has all that is needed, so this module alone uses it.
"""

from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from hrr_desk.readers.curves.cells import UNSAVED, Merge

_TRUE = ("1", "true")


class XlsxParser(WorkSheetParser):
    """What is hidden and what is merged are known once `cells_by_row` has ended."""

    def __init__(self, sheet: Any, is_uncalculated: bool) -> None:
        book = sheet.parent
        self._part = sheet._get_source()
        super().__init__(
            self._part,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self._sheet = sheet
        self._is_uncalculated = is_uncalculated
        self.hidden_rows: list[int] = []

    def close(self) -> None:
        self._part.close()

    def cells_by_row(self) -> Iterator[tuple[int, list[ReadOnlyCell]]]:
        """Gives each row that the file holds, with its number."""
        for number, cells in self.parse():
            if self.row_dimensions.pop(str(number), {}).get("hidden") in _TRUE:
                self.hidden_rows.append(number)
            yield number, [ReadOnlyCell(self._sheet, **cell) for cell in cells]

    def hidden_columns(self) -> list[range]:
        """Gives the runs of hidden columns, counted from 0."""
        hidden = [run for run in self.column_dimensions.values() if run.get("hidden") in _TRUE]
        return [range(int(run["min"]) - 1, int(run["max"])) for run in hidden]

    def merges(self) -> list[Merge]:
        areas = self.merged_cells.mergeCell if self.merged_cells else ()
        return [Merge(range(area.min_row, area.max_row + 1), range(area.min_col - 1, area.max_col)) for area in areas]

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None and not self._has_saved_value(element):
            return cell | {"value": UNSAVED}
        return cell

    def _has_saved_value(self, element: Any) -> bool:
        saved = element.findtext(VALUE_TAG)
        if self._is_uncalculated and saved in ("", "0"):  # XlsxWriter, and so pandas, saves 0 for every formula.
            return False
        is_text = element.get("t") in ("str", "inlineStr")  # A formula may well give empty text.
        return bool(saved) or is_text
