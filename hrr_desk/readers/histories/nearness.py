"""Columns by nearness: the first holds whichever contract expires next, so each rolls from one to another."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import SAMPLE_ROWS, Row, Sheet, as_text
from hrr_desk.readers.curves.dates import find_date_order, read_keys, with_meanings
from hrr_desk.readers.curves.numbers import is_number
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions, quote, quoted
from hrr_desk.readers.curves.periods import is_day, is_period, read_period
from hrr_desk.readers.curves.products import DAY, ROOTS
from hrr_desk.readers.curves.reader import open_sheets
from hrr_desk.readers.curves.table import Column, PeriodRow, Table
from hrr_desk.readers.histories.days import days_of, in_the_past
from hrr_desk.readers.histories.options import HistoryOptions
from solver.market.curves import read_period as read_key

_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>[0-9]{1,3})(?:st|nd|rd|th)?(?P<after>(?:\D.*)?)")
_NOT_CONTRACTS = re.compile(r"\b(h|he|hr|hour|stunde|sp|asset|stock|share|column|unnamed)\b")
_CONTRACTS = re.compile(rf"^$|\+|\b([cfmq]|{ROOTS}|contract|month|pos\w*|near\w*|future\w*)[-_ .#]*$")
_LAST_TRADE = re.compile(r"\b(ltd|expir\w+|(last|final) ?trad\w*)\b")
UNBROKEN = 0.9  # If this share of a table's contracts follow on, any gap in it is an omission.


class Nearness(NamedTuple):
    place: int  # of the header among the rows
    ranks: dict[int, int]  # by column, from 0
    by_calendar: bool  # whether headings such as M+1 also have a meaning without last trading days


def find_nearness(rows: Sequence[Row], has_table: bool) -> Nearness | None:
    """The headings above the first day that differ only in a number that counts from 1, as C1 and C2 do."""
    for place, row in enumerate(rows[:SAMPLE_ROWS]):
        is_dated = is_number(row.at(0)) or any(is_day(cell) and not is_number(cell) for cell in row.cells)
        if is_dated and any(map(is_number, row.cells)):
            break
        series: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
        for column, cell in enumerate(row.cells):
            if parts := _NUMBERED.fullmatch(as_text(cell).lower()):
                series[parts["before"], parts["after"]][column] = int(parts["number"]) - 1
        for (before, after), ranks in sorted(series.items(), key=lambda item: -len(item[1])):
            counts_from_1 = len(set(ranks.values())) == len(ranks) > 1 and min(ranks.values()) == 0
            is_year = bool(re.search("[0-9]", after)) and is_period(row.at(min(ranks)))  # Q1-27, Q2-27
            are_contracts = not _are_something_else(before, ranks) and (has_table or _CONTRACTS.search(before))
            if counts_from_1 and are_contracts and not is_year:
                return Nearness(place, ranks, before.endswith("+") and is_period(row.at(min(ranks))))
    return None


def with_nearness(
    sheet: Sheet, nearness: Nearness, has_table: bool, options: HistoryOptions, notes: list[str]
) -> tuple[Sheet, HistoryOptions]:
    """The sheet and the options by which these columns are read, with a table of last trading days or without."""
    header = sheet.rows[nearness.place]
    names = quoted([header.at(column) for column in nearness.ranks])
    if has_table:  # As they stand, M10 and NG12 would be read as tickers.
        plain = {column: f"Contract {rank + 1}" for column, rank in nearness.ranks.items()}
        rows = list(sheet.rows)
        rows[nearness.place] = Row(header.number, [plain.get(at, cell) for at, cell in enumerate(header.cells)])
        columns = dict.fromkeys(plain.values(), "price") | (options.columns or {})
        return sheet._replace(rows=rows), options.model_copy(update={"columns": columns, "column": None})
    if nearness.by_calendar:
        notes.append(f"{names} were read as rolling with the calendar. If they roll at expiry, give last_trades.")
    elif options.column or "price" in (options.columns or {}).values():
        notes.append(f"If {names} are contracts by nearness, each roll counts as a move; give last_trades instead.")
    else:
        cause = f"{names} are contracts by nearness, which need a table of each delivery's last trading day"
        raise CurveFileError(cause, header.number, "last_trades")
    return sheet, options


def _are_something_else(before: str, ranks: dict[int, int]) -> bool:
    """Such as the hours of a day, which may be bare numbers."""
    return bool(_NOT_CONTRACTS.search(before)) or (not before and len(ranks) in (24, 25, 48, 96, 100))


class Contracts(NamedTuple):
    """In the order in which they expire."""

    keys: list[str]
    last_trades: list[date]
    gaps: list[int]  # the places of the contracts that follow one that is missing

    def on(self, day: date, rank: int) -> str | None:
        """The contract of this nearness, if the table tells it. On its last trading day one is still the nearest."""
        nearest = bisect_left(self.last_trades, day)
        known = day >= self.last_trades[0] and nearest + rank < len(self.keys)
        if not known or any(nearest <= gap <= nearest + rank for gap in self.gaps):
            return None
        return self.keys[nearest + rank]


def read_last_trades(data: bytes, options: ReadOptions) -> Contracts:
    """A table with a row for each contract: its delivery period and its last trading day."""
    try:
        return _contracts(data, ReadOptions(date_order=options.date_order))
    except CurveFileError as error:
        asks = error.option == "date_order"
        cause = f"in the table of last trading days, {error.cause}"
        raise CurveFileError(cause, option=error.option if asks else None, choices=error.choices * asks) from None


def _contracts(data: bytes, options: ReadOptions) -> Contracts:
    rows = max((sheet.rows for sheet in open_sheets(data, options)), key=len, default=[])
    body = [row for row in rows if sum(map(is_period, row.cells)) > 1 and any(map(is_day, row.cells))]
    if not body:
        raise CurveFileError("no row has a delivery period and a day, such as 2027-10,2027-09-28")
    delivery, last_trade = _columns(Table(Sheet("", rows), rows.index(body[0]), "nothing"))

    def cells(column: Column) -> list[PeriodRow]:
        for row in body:
            if not is_period(row.at(column.index)):
                raise CurveFileError(f"{quote(row.at(column.index))} is not a date or a period", row.number)
        return [PeriodRow(row, row.at(column.index), read_period(row.at(column.index)) or "") for row in body]

    periods, days = cells(delivery), cells(last_trade)
    order = options.date_order or find_date_order(days, periods, []) or find_date_order(periods, days, [])
    layout = with_meanings(options.stated().having(date_order=order), periods, [])
    keys = map(in_the_past, read_keys(periods, periods, layout, []))
    last_trades = days_of(days, layout, options)
    found = sorted({(read_key(key, ""), day, key) for key, day in zip(keys, last_trades, strict=True)})
    for (_, day, key), (_, next_day, next_key) in pairwise(found):
        if next_day <= day or next_key == key:
            raise CurveFileError(f"{key} ends on {day} and {next_key} on {next_day}; give one market's contracts")
    gaps = [place for place, (one, two) in enumerate(pairwise(found), 1) if one[0][1] + DAY != two[0][0]]
    omitted = gaps if len(gaps) <= (1 - UNBROKEN) * len(found) else []
    return Contracts([key for *_, key in found], [day for _, day, _ in found], omitted)


def _columns(table: Table) -> tuple[Column, Column]:
    """Those of the delivery period and of the last trading day."""
    first = table.body[0]
    dated = [column for column in table.columns if is_period(first.at(column.index))]
    days = [column for column in dated if is_day(first.at(column.index))]
    days = [column for column in days if column.says(_LAST_TRADE)] or days
    if len(days) > 1:
        raise CurveFileError(f"{len(days)} columns hold days; head one of them 'Last trade'", first.number)
    others = [column for column in dated if column is not days[0]]
    likely = [column for column in others if not column.holds_days and not is_number(first.at(column.index))]
    likely += [column for column in others if column.says(words.DELIVERY)]
    return (likely or others)[0], days[0]
