"""Finds the months of a winter, which depend on the hub."""

import re
from collections.abc import Iterable, Sequence

from hrr_desk.readers.curves.cells import Cell, as_text
from hrr_desk.readers.curves.dates import SEASON
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.numbers import readings, sides
from hrr_desk.readers.curves.options import CurveFileError, quote
from hrr_desk.readers.curves.periods import AMERICAN_HUBS, EUROPEAN_HUBS
from hrr_desk.readers.curves.table import PeriodRow, Table

EUROPE, AMERICA = "oct-mar", "nov-mar"
DEAREST_AMERICAN_GAS = 15  # A season at Henry Hub is priced in single dollars, and one in Europe in tens of euros.
_AMERICAN_POWER = re.compile(r"\b(pjm|ercot|caiso|nyiso|miso|iso-?ne|nepool|mid-?c|palo verde|[ns]p-?15)\b")
_SIGNS = {
    AMERICA: re.compile(rf"\b({AMERICAN_HUBS}|henry|nymex|ng(?:[a-z][0-9]+)?|chicago)\b"),
    EUROPE: re.compile(rf"\b({EUROPEAN_HUBS}|eex|eur|gbp|p/th\w*|som|sommer)\b|[€£]"),
}


def with_winter(layout: Layout, table: Table, entries: Sequence[PeriodRow], notes: list[str]) -> Layout:
    season = next((entry for entry in entries if SEASON.search(as_text(entry.cell))), None)
    if season is None:
        return layout
    winter = layout.winter or _told(season, entries, table, layout)
    if winter is None:
        cause = f"the months of {quote(season.cell)} depend on the hub, which the file does not tell"
        raise CurveFileError(cause, season.row.number, "winter", [EUROPE, AMERICA])
    first, other = ("November", EUROPE) if winter == AMERICA else ("October", AMERICA)
    notes.append(f"Winter was taken as {first} to March, and summer as the other months; if not, set winter={other}.")
    return layout.having(winter=winter)


def _told(season: PeriodRow, entries: Sequence[PeriodRow], table: Table, layout: Layout) -> str | None:
    """The nearest sign counts: the heading of the prices, the season's own row, and then the titles."""
    columns = table.having("price", "bid", "offer")
    texts = [
        _text(name for column in columns for name in column.names),
        _text([season.section, *season.row.cells]),
        _text([table.sheet.name, *(cell for row in table.titles for cell in row.cells)]),
    ]
    for text in texts:
        if _AMERICAN_POWER.search(text):
            cause = f"in American power, {quote(season.cell)} is not half a year; write its months, as in Jul-Aug 28"
            raise CurveFileError(cause, season.row.number)
        if told := [winter for winter, signs in _SIGNS.items() if signs.search(text)]:
            return told[0] if len(told) == 1 else None
    if re.search(r"\$|usd|mmbtu", " ".join(texts)):
        return None
    cells = (side for entry in entries for side in sides(entry.row.at(columns[0].index)))
    is_dear = any(readings(cell).get("point", 0) > DEAREST_AMERICAN_GAS for cell in cells)
    return EUROPE if layout.decimal == "comma" or is_dear else None


def _text(cells: Iterable[Cell]) -> str:
    return " ".join(map(as_text, cells)).lower().replace("_", " ")
