"""Prices, with either decimal mark."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from hrr_desk.readers.curves.cells import Cell
from hrr_desk.readers.curves.options import CurveFileError, quote
from hrr_desk.readers.curves.periods import is_period
from hrr_wire.limits import MAX_MAGNITUDE

LONGEST_NUMBER = 60

_CURRENCY = r"(?:[$€£¥]|eur|usd|gbp|chf)"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>-)?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?P<exponent>e[-+]?[0-9]{{1,3}})?(?P<last_sign>-)? ?(?P<after>(?:{_CURRENCY}|p|ct)(?: ?/ ?[a-z0-9]+)?)?"
    r"(?:(?<=[0-9])[abs*])?"  # an exchange's mark for an ask, a bid or a settlement, or a footnote's
)
_PLAIN = re.compile(r"-?[0-9]{1,12}\.(?:[0-9]{1,2}|[0-9]{4,17})")  # Three decimals may be a thousand.
_BID_AND_OFFER = re.compile(r"(-?[0-9][0-9.,]*)(?: ?/ ?| - |-)(-?[0-9][0-9.,]*(?<!,))")
_NO_PRICE = re.compile(
    r"[-.?*x ]*|#?n[/.]? ?[aqv]\.?|nan|null|none|nil|unch\.?|unchanged|tb[acd]|k\. ?a\.", re.IGNORECASE
)


def _digits(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{grouping}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(rf"(?P<whole>{whole}|(?=[{mark}][0-9]))(?:[{mark}](?P<fraction>[0-9]*))?")


_STYLES = {"point": _digits(".", ","), "comma": _digits(",", ".")}


class _Amount(NamedTuple):
    readings: dict[str, float]  # by decimal mark
    unit: str


@lru_cache(maxsize=2**12)
def _amount(cell: Cell) -> _Amount | None:
    if not isinstance(cell, str):
        return _Amount(dict.fromkeys(_STYLES, cell), "")
    if _PLAIN.fullmatch(cell):  # most of a large file
        return _Amount({"point": float(cell)}, "")
    bracketed = cell.startswith("(") and cell.endswith(")")
    parts = len(cell) <= LONGEST_NUMBER and _AMOUNT.fullmatch((cell[1:-1] if bracketed else cell).lower())
    if not parts:
        return None
    signs = "-" * bracketed + "".join(filter(None, parts.group("sign", "inner_sign", "last_sign")))
    readings = {}
    for mark, style in _STYLES.items():
        if len(signs) <= 1 and (digits := style.fullmatch(parts["digits"])):
            whole = digits["whole"].replace(digits["group"] or " ", "")
            readings[mark] = float(f"{signs}0{whole}.{digits['fraction'] or 0}{parts['exponent'] or ''}")
    return _Amount(readings, (parts["before"] or "") + (parts["after"] or "")) if readings else None


def is_number(cell: Cell) -> bool:
    return cell != "" and _amount(cell) is not None


def readings(cell: Cell) -> dict[str, float]:
    """The cell's number under each decimal mark that it can be read with."""
    amount = _amount(cell)
    return amount.readings if amount else {}


def sides(cell: Cell) -> tuple[Cell, ...]:
    """The cell's number, or its bid and its offer if it is like 30.3/30.5. Empty for any other cell."""
    if is_number(cell):
        return (cell,)
    pair = isinstance(cell, str) and len(cell) <= LONGEST_NUMBER and _BID_AND_OFFER.fullmatch(cell)
    # Whole numbers such as 1-2 or 27/28 are more likely hours or years.
    if pair and re.search("[.,]", pair[0]) and all(map(is_number, pair.groups())) and not is_period(cell):
        return pair.groups()
    return ()


def is_price(cell: Cell) -> bool:
    return bool(sides(cell))


def says_no_price(cell: Cell) -> bool:
    """Whether the cell is blank, a dash or a word that stands where there is no price."""
    return isinstance(cell, str) and bool(_NO_PRICE.fullmatch(cell))


def price_reader(decimal: str | None) -> Callable[[int, Cell], float]:
    """Reads one column's numbers, each with its row. With no `decimal` mark, they read alike with either."""
    mark = decimal or "point"
    units: dict[str, Cell] = {}  # and the first cell that has each

    def read(row: int, cell: Cell) -> float:
        amount = _amount(cell)
        if amount is None or mark not in amount.readings:
            raise CurveFileError(f"{quote(cell)} is no number with a decimal {mark}, as this file has", row)
        if amount.unit and units.setdefault(amount.unit, cell) and len(units) > 1:
            raise CurveFileError(
                f"{quote(cell)} is in another unit than {quote(next(iter(units.values())))} above it", row
            )
        if not abs(amount.readings[mark]) <= MAX_MAGNITUDE:
            raise CurveFileError(f"the price {quote(cell)} is beyond the limit of {MAX_MAGNITUDE:g}", row)
        return amount.readings[mark]

    return read


def find_decimal_mark(cells: Iterable[tuple[int, Cell]], separator: str, notes: list[str]) -> str | None:
    """A file has one decimal mark, so any price that shows it settles the rest. None if no price has one."""
    doubtful = []
    for row, cell in cells:
        found = readings(cell)
        if len(found) == 1:
            return next(iter(found))
        if found["point"] != found["comma"]:
            doubtful.append((row, cell, found))
    for row, cell, found in doubtful:
        # Gas is quoted to three decimals, so 3.125 is everyday; the separator tells which locale saved the file.
        usual, other = ("comma", "point") if separator == ";" else ("point", "comma")
        if abs(found[usual]) > abs(found[other]):
            raise CurveFileError(
                f"{quote(cell)} may be {found['point']:g} or {found['comma']:g}", row, "decimal", list(_STYLES)
            )
        if separator != ",":
            notes.append(f"{quote(cell)} was read as {found[usual]:g}; if not, set decimal={other}.")
        return usual
    return None
