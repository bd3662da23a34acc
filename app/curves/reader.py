"""From a file's bytes to a curve.

The steps are the same for every file. `open_table` finds the table, with one entry for each period and trade date,
whatever the format and the layout. The rest narrows it to one curve, and reads its periods and its prices.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import compress

from pydantic import BaseModel, ConfigDict, Field

from app.curves.building import repriced
from app.curves.cells import Row, Sheet
from app.curves.dates import PeriodCell, read_days, read_keys
from app.curves.header import EXPIRY
from app.curves.history import one_day, one_product, quoted_on, trade_cells
from app.curves.hours import Marks, find_hours
from app.curves.instants import Written, hour_keys
from app.curves.options import CURVE_SIZE, CurveFileError, ReadOptions, Size, quote, rows_named
from app.curves.periods import Moment
from app.curves.prices import price_columns, prices_of, with_prices
from app.curves.products import Relative
from app.curves.table import Table, find_table, holds_a_curve
from app.curves.tenors import with_tenors
from app.curves.text import read_text
from app.curves.workbook import is_workbook, read_workbook
from hrr_wire.limits import MAX_CURVE_ENTRIES


class ParsedCurve(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    curve: dict[str, float]
    """Prices by period that reprice the quotes, ready for `market.forward_curve`."""
    quotes: dict[str, float] = Field(default={})
    """The periods and prices as they were read, ready for `market.quotes` unless they are hours."""
    trade_date: date | None = Field(default=None, exclude_if=lambda day: day is None)
    """The day on which the file says that its prices were quoted, ready for `market.trade_date`."""
    notes: list[str]
    """Everything that was inferred or left out."""


class DatedQuotes(dict[str, float]):
    """Prices by period, and the day on which their file says that they were quoted."""

    trade_date: date | None = None


def read_curve(data: bytes, options: ReadOptions | None = None) -> ParsedCurve:
    """Reads CSV, TSV, pasted cells, xlsx or xls, telling which from the bytes. Raises `CurveFileError`."""
    options = options or ReadOptions()
    notes: list[str] = []
    quotes = read_quotes(data, options, notes)
    curve = quotes if options.overlaps == "shortest" or has_hours(quotes) else repriced(quotes, notes)
    return ParsedCurve(curve=curve, quotes=quotes, trade_date=quotes.trade_date, notes=notes)


def read_quotes(data: bytes, options: ReadOptions, notes: list[str]) -> DatedQuotes:
    """The file's periods and prices, which may overlap. Adds to `notes` what was inferred or left out."""
    table, separator = open_table(data, options, notes)
    hours = find_hours(table, options)
    table = hours.table if hours else with_tenors(table, notes)
    of_the_day, traded = one_day(table, options, notes)
    entries = one_product(of_the_day, table, options, notes)
    columns = price_columns(entries, table, options, notes)
    has_price = with_prices(entries, columns, table, options, notes)
    priced = list(compress(range(len(entries)), has_price))
    prices = dict(
        zip(priced, prices_of([entries[at] for at in priced], columns, separator, options, notes), strict=True)
    )
    cells = {at: PeriodCell(entry.row.number, entry.cell, entry.period) for at, entry in enumerate(entries)}
    keys: dict[int, str] = {}  # by the place of the entry
    if hours:
        timed = [at for at in priced if isinstance(cells[at].period, Moment)]
        keys = _keys_of_hours({at: cells[at] for at in timed}, hours.marks, options, notes)
        cells = {at: cell for at, cell in cells.items() if not isinstance(cell.period, Moment)}
    # A row with no price still shows what the dates around it mean, unless it would need a trade date for that.
    cells = {at: cell for at, cell in cells.items() if at in prices or not isinstance(cell.period, Relative)}
    if table.header.says(table.roles.period, EXPIRY) and options.end_of_month is None:
        options = options.model_copy(update={"end_of_month": "day"})  # a future expires before its month begins
    keys |= zip(cells, read_keys(list(cells.values()), trade_cells(table), traded, options, notes), strict=True)
    found = [(entries[at].row.number, key, prices[at]) for at, key in keys.items() if at in prices]
    quotes = DatedQuotes(one_price_each(found, options.duplicates, notes))
    quotes.trade_date = quoted_on(table, columns[0], options)
    return quotes


def has_hours(prices: Mapping[str, float]) -> bool:
    """Whether any key is the start of a period that is shorter than a day. Such prices are a curve, and no quotes."""
    return any("T" in key for key in prices)


def _keys_of_hours(
    cells: dict[int, PeriodCell], marks: Marks, options: ReadOptions, notes: list[str]
) -> dict[int, str]:
    places, days = list(cells), read_days(list(cells.values()), [], options, notes)
    written = [
        Written(cell.row, day, cell.period)
        for cell, day in zip(cells.values(), days, strict=True)
        if isinstance(cell.period, Moment)
    ]
    return {places[at]: key for at, key in hour_keys(written, marks, options, notes).items()} if written else {}


def open_table(data: bytes, options: ReadOptions, notes: list[str]) -> tuple[Table, str]:
    """The file's table, and the character that parts its cells if it is text."""
    sheet = open_sheet(data, options, notes, CURVE_SIZE)
    return find_table(sheet.rows, options, notes), sheet.separator


def open_sheet(data: bytes, options: ReadOptions, notes: list[str], size: Size) -> Sheet:
    """The one sheet that holds prices, without the rows that are to be skipped."""
    sheet = _one_sheet(open_sheets(data, options, size), notes)
    return sheet._replace(rows=_without_skipped(sheet.rows, options, notes))


def open_sheets(data: bytes, options: ReadOptions, size: Size = CURVE_SIZE) -> list[Sheet]:
    if len(data) > size.file_bytes:
        raise CurveFileError(f"the file is larger than {size.file_bytes >> 20} MB; save the {size.noun} by itself")
    return read_workbook(data, options.sheet, size) if is_workbook(data) else [read_text(data, size)]


def _one_sheet(sheets: Sequence[Sheet], notes: list[str]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.rows]
    curves = [sheet for sheet in filled if len(filled) == 1 or holds_a_curve(sheet.rows)]
    if len(curves) > 1:
        raise CurveFileError(f"{len(curves)} sheets hold a curve", option="sheet", choices=[s.name for s in curves])
    if curves and len(filled) > 1:
        notes.append(f"Read from the sheet {quote(curves[0].name)}; no other holds a curve.")
    return (curves or filled or [Sheet("", [])])[0]


def _without_skipped(rows: list[Row], options: ReadOptions, notes: list[str]) -> list[Row]:
    numbers = [row.number for row in rows]
    skipped: set[int] = set()
    for span in options.skipped_ranges():
        skipped.update(numbers[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)])
    if skipped:
        notes.append(f"Left out by skip_rows: {rows_named(sorted(skipped))}.")
    return [row for row in rows if row.number not in skipped]


def one_price_each(found: Sequence[tuple[int, str, float]], keep: str | None, notes: list[str]) -> dict[str, float]:
    curve: dict[str, float] = {}
    row_of: dict[str, int] = {}
    repeats = []
    for row, key, price in found:
        if key in curve and curve[key] != price and keep is None:
            cause = f"{key} has the price {price:.12g} here, but {curve[key]:.12g} in row {row_of[key]}"
            raise CurveFileError(cause, row, "duplicates", ("first", "last"))
        if key in curve:
            repeats.append(row_of[key] if keep == "last" else row)
        if key not in curve or keep == "last":
            curve[key], row_of[key] = price, row
    if len(curve) > MAX_CURVE_ENTRIES:
        raise CurveFileError(f"the curve has {len(curve):,} periods, and the limit is {MAX_CURVE_ENTRIES:,}")
    if repeats:
        notes.append(f"Left out as repeats of a period: {rows_named(sorted(repeats))}.")
    return curve
