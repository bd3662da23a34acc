"""Reads what really flowed: a row for each deal and date."""

from typing import Any

from hrr_desk.readers.curves.cells import Cell, Row, as_text
from hrr_desk.readers.curves.options import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, CurveFileError, Size, quote
from hrr_desk.readers.curves.periods import Moment, NumericDate, read_period
from hrr_desk.readers.deals.entries import DealOptions
from hrr_desk.readers.deals.headings import DELIVERY
from hrr_desk.readers.deals.values import BadCell, Column, Style, style_of, value_of
from hrr_desk.readers.named_columns import read_columns
from hrr_wire.roll import MAX_FLOWS

FLOWS_SIZE = Size(MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_FLOWS, MAX_CELLS, "file of flows")

_HEADINGS = {"Label": ("deal", "name"), "Date": ("day", "gas_day", "start"), "Volume": ("flow",)}
# They are read as the cells of a sheet of deals are.
_DATE = Column("Date", DELIVERY)
_VOLUME = Column("Volume", ("quantity",))


def read_flows(data: bytes, options: DealOptions, notes: list[str]) -> list[dict[str, Any]]:
    """Gives a roll's `flows`. Raises `CurveFileError`."""
    rows = read_columns(data, _HEADINGS, FLOWS_SIZE, notes)
    cells = [(row.number, column, row.at(at)) for row in rows for at, column in ((1, _DATE), (2, _VOLUME))]
    style = style_of(cells, options)
    by_periods = {row.at(0) for row in rows if isinstance(when := read_period(row.at(1)), Moment) and when.minutes}
    return [_flow(row, style, row.at(0) in by_periods) for row in rows]


def _flow(row: Row, style: Style, in_periods: bool) -> dict[str, Any]:
    for heading, cell in zip(_HEADINGS, row.cells, strict=True):
        if cell == "":
            raise CurveFileError(f"it has no {heading}", row.number)
    label, when, volume = row.cells
    try:
        day = _start(when, style) if in_periods else _day(when, style)
        return {"label": as_text(label), "date": day, "volume": value_of(_VOLUME, volume, style)}
    except BadCell as error:
        raise CurveFileError(str(error), row.number) from None


def _day(cell: Cell, style: Style) -> str:
    first, last = value_of(_DATE, cell, style)
    if first != last:
        raise BadCell(f"{quote(as_text(cell))} is a period; give a row for each day")
    return str(first)


def _start(cell: Cell, style: Style) -> str:
    """Among times of day, a date by itself is its midnight, as a workbook shows that."""
    moment = read_period(cell)
    if not isinstance(moment, Moment):
        return f"{_day(cell, style)}T00:00"
    day = moment.day
    if isinstance(day, NumericDate):
        day = (day.day_first if style.date_order == "day-first" else day.month_first) or day
    return f"{day}T{moment.minutes // 60:02}:{moment.minutes % 60:02}{moment.offset}"
