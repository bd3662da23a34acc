"""From a file's bytes to a curve: `finding` settles the table's layout, and `reading` reads by it."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date

from pydantic import BaseModel, ConfigDict, Field

from hrr_desk.readers.curves.building import repriced
from hrr_desk.readers.curves.cells import Sheet
from hrr_desk.readers.curves.finding import find_layout, showing
from hrr_desk.readers.curves.hours import averaged, check_no_gaps
from hrr_desk.readers.curves.layout import FoundLayout, Layout
from hrr_desk.readers.curves.options import CURVE_SIZE, CurveFileError, ReadOptions, Size, quote
from hrr_desk.readers.curves.preview import Notes, Preview
from hrr_desk.readers.curves.prices import series
from hrr_desk.readers.curves.reading import one_price_each, preview_of, read_series
from hrr_desk.readers.curves.table import find_table, holds_prices
from hrr_desk.readers.curves.text import read_text
from hrr_desk.readers.curves.trading import day_above
from hrr_desk.readers.curves.workbook import is_workbook, read_workbook
from hrr_wire.limits import MAX_CURVE_ENTRIES


class ParsedCurve(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    curve: dict[str, float]
    """Prices by period that reprice the quotes, ready for `market.forward_curve`."""
    quotes: dict[str, float] = Field(default={})
    """The periods and prices as they were read, ready for `market.quotes` unless they are hours."""
    peak_quotes: dict[str, float] | None = Field(default=None, exclude_if=lambda quotes: quotes is None)
    """Of a sheet with both loads, whose base prices are the `quotes` and the `curve`."""
    trade_date: date | None = Field(default=None, exclude_if=lambda day: day is None)
    """The day on which the file says that its prices were quoted, ready for `market.trade_date`."""
    notes: list[str]
    """Everything that was inferred or left out."""
    layout: FoundLayout = Layout()
    """What the file was read by. It can be saved, and given again as the option `layout`."""
    preview: Preview = Preview()


def read_quotes(data: bytes, options: ReadOptions, notes: list[str]) -> dict[str, float]:
    """The file's periods and prices, which may overlap. Adds to `notes` what was inferred or left out."""
    parsed = read_curve(data, options, reprice=False)
    notes += parsed.notes
    return parsed.quotes


def read_curve(data: bytes, options: ReadOptions | None = None, *, reprice: bool = True) -> ParsedCurve:
    """Reads CSV, TSV, pasted cells, xlsx or xls, telling which from the bytes. Raises `CurveFileError`."""
    options = options or ReadOptions()
    notes = Notes()
    table = find_table(open_sheet(data, options, notes, CURVE_SIZE), options, notes)
    with showing(table, options, notes):
        found = find_layout(table, options, notes, is_history=False)
        layout = found.layout
        quotes = one_price_each(read_series(table, found, series(table)[0], options, notes), layout, notes)
        hours = [each for each in quotes if each.minutes]
        check_no_gaps(hours, layout, notes)
        quotes = averaged(hours, layout.minutes, notes) + quotes[len(hours) :]
        if not quotes:
            first = found.entries[0]
            raise CurveFileError(f"{quote(first.cell)} has no price beside it, nor has any period", first.row.number)
        if len(quotes) > MAX_CURVE_ENTRIES:
            notes.append(f"The curve has {len(quotes):,} periods, and a request takes {MAX_CURVE_ENTRIES:,}.")
        prices = {each.key: each.price for each in quotes}
        curve = repriced(prices, notes) if reprice and not hours and layout.overlaps != "shortest" else prices
    traded = quotes[0].traded if table.one("trade_date") or day_above(table, layout) else None
    preview = preview_of(table, quotes, notes)
    return ParsedCurve(curve=curve, quotes=prices, trade_date=traded, notes=notes, layout=layout, preview=preview)


def has_hours(prices: Mapping[str, float]) -> bool:
    """Whether any key is the start of a period that is shorter than a day. Such prices are a curve, and no quotes."""
    return any("T" in key for key in prices)


def open_sheet(data: bytes, options: ReadOptions, notes: Notes, size: Size) -> Sheet:
    """The one sheet that holds prices, without the rows that are to be skipped."""
    sheet = _one_sheet(open_sheets(data, options, size), notes)
    notes += sheet.notes
    if options.sheet and not sheet.name:
        notes.append(f"The file is text, and has no sheet {quote(options.sheet)} or any other.")
    numbers = [row.number for row in sheet.rows]
    skipped: set[int] = set()
    for span in options.skipped_ranges():
        skipped.update(numbers[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)])
    notes.leave_out("skip_rows names them", sorted(skipped))
    return sheet._replace(rows=[row for row in sheet.rows if row.number not in skipped])


def open_sheets(data: bytes, options: ReadOptions, size: Size = CURVE_SIZE) -> list[Sheet]:
    if len(data) > size.file_bytes:
        raise CurveFileError(f"the file is larger than {size.file_bytes >> 20} MB; save the {size.noun} by itself")
    return read_workbook(data, options.sheet, size) if is_workbook(data) else [read_text(data, size)]


def _one_sheet(sheets: Sequence[Sheet], notes: list[str]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.rows]
    curves = [sheet for sheet in filled if len(filled) == 1 or holds_prices(sheet.rows)]
    if len(curves) > 1:
        raise CurveFileError(f"{len(curves)} sheets hold a curve", option="sheet", choices=[s.name for s in curves])
    if curves and len(filled) > 1:
        notes.append(f"Read from the sheet {quote(curves[0].name)}; no other holds a curve.")
    return (curves or filled or [Sheet("", [])])[0]
