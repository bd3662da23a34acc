"""A cell of a deals' sheet as the value of its field. All the cells share a decimal mark and an order of dates."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from hrr_desk.readers.curves.cells import SAVE_AGAIN, UNSAVED, Cell, as_text
from hrr_desk.readers.curves.dates import LAST_MINUTE, ORDERS
from hrr_desk.readers.curves.numbers import readings
from hrr_desk.readers.curves.options import CurveFileError, quote
from hrr_desk.readers.curves.periods import Moment, NumericDate, Period, Span, day_of, read_period
from hrr_desk.readers.deals.entries import DealOptions
from hrr_desk.readers.deals.fields import Path, kinds_at, words_at
from hrr_desk.readers.deals.headings import BANKS, BATTERY, DELIVERY, DIRECTION, is_in_percent, plain
from hrr_desk.readers.strict_json import load_json
from hrr_wire import InvalidRequest
from solver.market.curves import read_period as days_of_key

_TRUTH = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}
SIGNS = dict.fromkeys(("buy", "bought", "long", "b"), 1) | dict.fromkeys(("sell", "sold", "short", "s"), -1)
_EXAMPLE_DAY = "2027-10-01"


class BadCell(ValueError):
    """The message says what the cell should hold."""


class Column(NamedTuple):
    heading: str
    path: Path


class Style(NamedTuple):
    decimal: str
    date_order: str


Placed = tuple[int, Column, Cell]  # with the number of its row


def style_of(cells: Sequence[Placed], options: DealOptions) -> Style:
    """Raises `CurveFileError` if a cell can be read in two ways, and no other cell settles which."""
    return Style(options.decimal or _decimal_mark(cells), options.date_order or _date_order(cells))


def value_of(column: Column, cell: Cell, style: Style) -> Any:
    """Raises `BadCell`. A delivery gives its first and its last day, and a direction gives 1 or -1."""
    path, text = column.path, as_text(cell)
    if cell == UNSAVED:
        raise BadCell(f"it is {UNSAVED}; {SAVE_AGAIN}")
    if path == DIRECTION:
        if text.lower() not in SIGNS:
            raise BadCell(f"{quote(text)} is neither buy nor sell")
        return SIGNS[text.lower()]
    if path == DELIVERY:
        return _days(read_period(cell), text, style)
    kinds, words = _allowed(path)
    if text.startswith(("{", "[")) and kinds & {"object", "array"}:
        return _json(text)
    if path in BANKS:
        return _clause(column, text)
    if path[-1] == "period" and isinstance(period := read_period(cell), str):
        return period
    if "date" in kinds:
        return _days(read_period(cell), text, style)[path[-1] == "end"]
    if "array" in kinds and "date" in _allowed((*path, "0"))[0]:
        return [_one_day(part, style) for part in _parts(cell)]
    if plain(text) in words:
        return plain(text)
    if kinds & {"number", "integer"}:
        return _number(column, cell, style.decimal)
    if "boolean" in kinds:
        return _TRUTH.get(text.lower(), text)
    if path[-1] == "day_starts" and (clock := re.fullmatch(r"(\d\d?:\d\d)(:00)?", text)):  # as Excel shows a time
        return clock[1].zfill(5)
    if path == ("outputs",):
        return text.replace(",", " ").replace(";", " ").split()
    return {"type": plain(text)} if plain(text) in _allowed((*path, "type"))[1] else text


@lru_cache(maxsize=2**12)
def _allowed(path: Path) -> tuple[set[str], list[str]]:
    return ({"number"}, []) if path[0] == BATTERY else (kinds_at(path), words_at(path))


def _clause(column: Column, text: str) -> dict[str, Any] | None:
    """A number is refused, even 0 or 1, since it may be meant as the bank or as its cap."""
    if text.isdecimal() or text.lower() not in _TRUTH:
        bank = quote(f"{column.heading} bank")
        raise BadCell(f"{quote(text)} is neither yes nor no; a volume in the bank goes under {bank}")
    return {} if _TRUTH[text.lower()] else None


def _json(text: str) -> Any:
    try:
        return load_json(text.encode(errors="replace"))
    except InvalidRequest as error:
        raise BadCell(error.faults[0].detail.replace("the body", "the cell")) from None


def _readings(cell: Cell) -> dict[str, float]:
    if not isinstance(cell, str):
        return readings(cell)
    # Behind a price, b or s is an exchange's mark. Behind a deal's term it may be a billion.
    return {} if cell.lower().endswith(("a", "b", "s")) else readings(cell.removesuffix("%").strip())


def _number(column: Column, cell: Cell, decimal: str) -> float:
    found = _readings(cell)
    if decimal not in found:
        raise BadCell(f"{quote(cell)} is not a number" + (f" with the sheet's decimal {decimal}" if found else ""))
    if as_text(cell).endswith("%"):
        return found[decimal] / 100
    # A workbook holds 0.01 for a cell that shows 1%. Only an efficiency's size tells which is meant.
    if is_in_percent(column.heading) and found[decimal] and column.path != (BATTERY, "efficiency"):
        advice = "take the % out of the heading, and write 1% or 0.01"
        raise BadCell(f"{quote(as_text(cell))} may be a percentage or a fraction; {advice}")
    return int(found[decimal]) if found[decimal].is_integer() else found[decimal]


def _days(period: Period | None, text: str, style: Style) -> tuple[str, str]:
    """The first and the last day."""
    if isinstance(period, Span):
        return _days(period.start, text, style)[0], _days(period.end, text, style)[1]
    if isinstance(period, Moment):
        if 0 < period.minutes < LAST_MINUTE:  # An end at 06:00 is on the day after the last gas day.
            raise BadCell(f"{quote(text)} has a time of day; write the first and the last day of delivery alone")
        period = period.day
    if isinstance(period, NumericDate):
        period = period.day_first if style.date_order == "day-first" else period.month_first
        if period is None:
            raise BadCell(f"{quote(text)} is no date when read {style.date_order}, as the sheet's others are")
    if isinstance(period, date):
        return str(period), str(period)
    if isinstance(period, str) and period[:1].isdigit():
        first, last = days_of_key(period, "")
        return str(first), str(last)
    raise BadCell(f"{quote(text)} is not a date or a period, such as {_EXAMPLE_DAY}, Oct-27 or Win-27")


def _one_day(cell: Cell, style: Style) -> str:
    first, last = _days(read_period(cell), as_text(cell), style)
    if first != last:
        raise BadCell(f"{quote(as_text(cell))} is a period; list single days, parted by semicolons")
    return first


def _parts(cell: Cell) -> list[Cell]:
    """The days of a list, or the cell itself if it is one date or period."""
    if read_period(cell):
        return [cell]
    return [part.strip() for part in re.split("[;,]", as_text(cell)) if part.strip()]


def _decimal_mark(cells: Sequence[Placed]) -> str:
    numbers = [
        (row, cell, _readings(cell)) for row, column, cell in cells if _allowed(column.path)[0] & {"number", "integer"}
    ]
    if marks := [mark for _, _, found in numbers if len(found) == 1 for mark in found]:
        return max(("point", "comma"), key=marks.count)
    for row, cell, found in numbers:
        if found and found["point"] != found["comma"]:
            cause = f"{quote(cell)} may be {found['point']:.12g} or {found['comma']:.12g}"
            raise CurveFileError(cause, row, "decimal", list(found))
    return "point"


def _date_order(cells: Sequence[Placed]) -> str:
    dates: list[tuple[int, Cell, NumericDate]] = []
    for row, column, cell in cells:
        if column.path == DELIVERY or "date" in _allowed(column.path)[0] | _allowed((*column.path, "0"))[0]:
            for period in map(read_period, _parts(cell)):
                days = map(day_of, period if isinstance(period, Span) else [period])
                dates += [(row, cell, day) for day in days if isinstance(day, NumericDate)]
    for _, _, day in dates:
        if not (day.day_first and day.month_first):
            return "day-first" if day.day_first else "month-first"
    for row, cell, day in dates:
        if day.day_first != day.month_first and not day.dotted:  # No locale writes month.day.year.
            cause = f"{quote(cell)} may be {day.day_first} or {day.month_first}, and no other date settles it"
            raise CurveFileError(cause, row, "date_order", ORDERS)
    return "day-first"
