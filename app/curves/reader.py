"""From a file's bytes to a curve."""

from bisect import bisect_left
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from app.curves.cells import Row, Sheet
from app.curves.dates import read_keys
from app.curves.numbers import read_prices
from app.curves.options import MAX_FILE_BYTES, CurveFileError, ReadOptions, quote, rows_named
from app.curves.table import find_table, holds_a_curve
from app.curves.text import read_text
from app.curves.workbook import is_workbook, read_workbook
from hrr_wire.limits import MAX_CURVE_ENTRIES


class ParsedCurve(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    curve: dict[str, float]
    """Prices by period, ready for `market.forward_curve`."""
    notes: list[str]
    """Everything that was inferred or left out."""


def read_curve(data: bytes, options: ReadOptions | None = None) -> ParsedCurve:
    """Reads CSV, TSV, pasted cells or xlsx, telling which from the bytes. Raises `CurveFileError`."""
    options = options or ReadOptions()
    if len(data) > MAX_FILE_BYTES:
        raise CurveFileError(f"the file is larger than {MAX_FILE_BYTES >> 20} MB; save the curve by itself")
    notes: list[str] = []
    sheet = _one_sheet(read_workbook(data, options.sheet), notes) if is_workbook(data) else read_text(data)
    table = find_table(_without_skipped(sheet.rows, options, notes), options, notes)
    keys = read_keys(table.periods, options, notes)
    prices = read_prices(table.prices, options.decimal, sheet.separator, notes)
    rows = [row for row, _ in table.prices]
    return ParsedCurve(curve=_one_price_each(rows, keys, prices, options.duplicates, notes), notes=notes)


def _one_sheet(sheets: Sequence[Sheet], notes: list[str]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.rows]
    curves = [sheet for sheet in filled if holds_a_curve(sheet.rows)]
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


def _one_price_each(
    rows: Sequence[int], keys: Sequence[str], prices: Sequence[float], keep: str | None, notes: list[str]
) -> dict[str, float]:
    curve: dict[str, float] = {}
    row_of: dict[str, int] = {}
    repeats = []
    for row, key, price in zip(rows, keys, prices, strict=True):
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
