"""From a file's bytes to a calibration's `spot_history` or `curve_history`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import compress
from statistics import fmean
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from app.curves import header as words
from app.curves.cells import Cell, Row
from app.curves.dates import PeriodCell, read_keys
from app.curves.history import by_trade_date, one_product, trade_cells
from app.curves.hours import Marks, find_hours
from app.curves.numbers import is_price
from app.curves.options import CurveFileError, quoted, rows_named
from app.curves.periods import Moment, is_day, read_period
from app.curves.prices import price_columns, prices_of, with_prices
from app.curves.products import DAY, Relative
from app.curves.reader import one_price_each, open_sheet
from app.curves.table import Entry, Table, find_table
from app.curves.tenors import with_tenors
from app.histories.days import days_of, in_the_past
from app.histories.nearness import Contracts, Nearness, find_nearness, read_last_trades
from app.histories.options import EVERY_COLUMN, HISTORY_SIZE, HistoryOptions
from solver.curves import read_period as read_key

Prices = dict[str, float]

TABLE_NOT_USED = "The table of last trading days was not used, as no columns are by nearness, such as C1 and C2."
MOST_NOTES = 20
LONGEST_SPOT = 5  # days of delivery, as over Easter


class ParsedHistory(BaseModel):
    """One of the two histories is there, ready for a calibration."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    spot_history: Prices | list[Prices] | None = Field(default=None, exclude_if=lambda history: history is None)
    curve_history: dict[str, Prices] | None = Field(default=None, exclude_if=lambda history: history is None)
    notes: list[str]
    """Everything that was inferred or left out."""


class _Quote(NamedTuple):
    day: date
    row: int
    key: str  # its delivery period
    price: float


def read_history(data: bytes, options: HistoryOptions | None = None, last_trades: bytes | None = None) -> ParsedHistory:
    """Raises `CurveFileError`. `last_trades` is the table of last trading days that columns by nearness need."""
    options, notes = options or HistoryOptions(), list[str]()
    for name in ("trade_date", "overlaps"):
        if getattr(options, name):
            raise CurveFileError(f"{name} is for one curve; since and until choose the days of a history", option=name)
    sheet = open_sheet(data, options, notes, HISTORY_SIZE)
    rows, nearness = sheet.rows, find_nearness(sheet.rows)
    if nearness and last_trades is not None:
        file = _File(_with_plain_headings(rows, nearness), sheet.separator, options, notes)
        return file.curves(file.by_nearness(nearness, read_last_trades(last_trades, options)))
    if nearness:
        _without_last_trades(rows[nearness.place], nearness, options, notes)
    elif last_trades is not None:
        notes.append(TABLE_NOT_USED)
    return _File(rows, sheet.separator, options, notes).history()


def _with_plain_headings(rows: list[Row], nearness: Nearness) -> list[Row]:
    """As they stand, M10 and NG12 would be read as tickers."""
    header = rows[nearness.place]
    cells = ["Price" if column in nearness.ranks else cell for column, cell in enumerate(header.cells)]
    return [*rows[: nearness.place], Row(header.number, cells), *rows[nearness.place + 1 :]]


def _without_last_trades(header: Row, nearness: Nearness, options: HistoryOptions, notes: list[str]) -> None:
    names = quoted([header.at(column) for column in nearness.ranks])
    if nearness.by_calendar:
        notes.append(f"{names} were read as rolling with the calendar. If they roll at expiry, give last_trades.")
    elif options.column:
        notes.append(f"If {names} are contracts by nearness, each roll counts as a move; give last_trades instead.")
    else:
        cause = f"{names} are contracts by nearness, which need a table of each delivery's last trading day"
        raise CurveFileError(cause, header.number, "last_trades")


class _File:
    def __init__(self, rows: Sequence[Row], separator: str, options: HistoryOptions, notes: list[str]) -> None:
        self._separator, self._options, self._notes = separator, options, notes
        self._blanks: list[int] = []  # rows
        table = find_table(rows, options, notes)
        self._hours = find_hours(table, options)
        self._table: Table = self._hours.table if self._hours else with_tenors(table, notes)
        self._entries = one_product(self._table.entries, self._table, options, notes)

    def history(self) -> ParsedHistory:
        table = self._table
        if table.roles.traded is not None and not self._hours:
            quotes = list(self._by_row(table.roles.traded))
            return self._spot([quotes]) if self._is_day_ahead(quotes) else self.curves(quotes)
        if len(headings := self._trade_dates_across()) > 1:
            return self.curves(self._by_column(headings))
        is_wide = (self._options.column or "").casefold() == EVERY_COLUMN
        choices = [(column,) for column in self._priced_columns()] if is_wide else [self._price_columns()]
        if is_wide:
            names = quoted([table.header.choice(column) for (column,) in choices])
            self._notes.append(f"The assets are, in order: {names}.")
        days = self._days()
        series = [[_Quote(days[at], row, "", price) for at, row, price in self._prices(each)] for each in choices]
        return self._spot(series)

    def by_nearness(self, nearness: Nearness, contracts: Contracts) -> Iterator[_Quote]:
        days, unknown = self._days(), set[date]()
        for column in sorted(nearness.ranks.keys() & self._priced_columns()):
            for at, row, price in self._prices((column,)):
                if key := contracts.on(days[at], nearness.ranks[column]):
                    yield _Quote(days[at], row, key, price)
                elif self._options.keeps(days[at]):
                    unknown.add(days[at])
        self._notes.append("Each column was read as a contract by nearness, which rolls after its last trading day.")
        if unknown:
            span = f"{len(unknown):,} days from {min(unknown)} to {max(unknown)}"
            if not any(contracts.on(day, 0) for day in days if self._options.keeps(day)):
                raise CurveFileError(f"the table of last trading days covers none of the {span}")
            self._notes.append(f"Left out, as the table of last trading days lacks their contracts: prices on {span}.")

    def curves(self, quotes: Iterable[_Quote]) -> ParsedHistory:
        keep, repeats = self._options.duplicates, list[str]()
        curves = {
            str(day): dict(sorted(one_price_each([each[1:] for each in found], keep, repeats).items()))
            for day, found in self._by_day(quotes).items()
        }
        self._notes += repeats[:1] + [f"{len(repeats) - 1:,} more trade dates have repeats."] * (len(repeats) > 1)
        return ParsedHistory(curve_history=curves, notes=self._all_notes("curves", curves))

    def _spot(self, series: Sequence[Sequence[_Quote]]) -> ParsedHistory:
        histories = []
        for quotes in series:
            days = self._by_day(quotes)
            if self._hours:
                histories.append({str(day): round(fmean(each.price for each in days[day]), 10) for day in days})
            else:
                found = [(each.row, str(day), each.price) for day in days for each in days[day]]
                histories.append(one_price_each(found, self._options.duplicates, self._notes))
        if self._hours:
            self._notes.append("Each day's price is the mean of its hours.")
        notes = self._all_notes("spot prices", histories[0])
        return ParsedHistory(spot_history=histories if histories[1:] else histories[0], notes=notes)

    def _all_notes(self, what: str, days: Mapping[str, object]) -> list[str]:
        notes = list(dict.fromkeys(self._notes))[:MOST_NOTES]  # Each column may add the same, or one like it.
        if self._blanks:
            notes.append(f"Left out where a price is missing: {rows_named(self._blanks)}.")
        return [*notes, f"Read {what} on {len(days):,} day{'s' * (len(days) > 1)}, from {min(days)} to {max(days)}."]

    def _by_day(self, quotes: Iterable[_Quote]) -> dict[date, list[_Quote]]:
        days = defaultdict(list)
        for each in quotes:
            days[each.day].append(each)
        kept = sorted(filter(self._options.keeps, days))
        if not kept:
            held = f"; the file runs from {min(days)} to {max(days)}" if days else ""
            raise CurveFileError(f"no price lies between since and until{held}")
        return {day: days[day] for day in kept}

    def _days(self) -> list[date]:
        days = days_of(list(map(_period_cell, self._entries)), [], self._options, self._notes)
        if not (self._hours and self._hours.marks is Marks.ENDS):
            return days
        at_midnight = (isinstance(entry.period, Moment) and entry.period.minutes == 0 for entry in self._entries)
        return [day - DAY if ends_the_last else day for day, ends_the_last in zip(days, at_midnight, strict=True)]

    def _price_columns(self) -> tuple[int, ...]:
        return price_columns(self._entries, self._table, self._options, self._notes)

    def _priced_columns(self) -> list[int]:
        found: set[int] = set()
        for entry in self._entries:
            found |= {at for at, cell in enumerate(entry.row.cells) if at not in found and is_price(cell)}
        found -= self._table.roles.dated
        return [column for column in sorted(found) if not self._table.header.says(column, words.NO_PRICE)]

    def _prices(self, columns: Sequence[int]) -> Iterator[tuple[int, int, float]]:
        """The place, the row and the price of each entry that has one."""
        has_price = with_prices(self._entries, columns, self._table, self._options, [])
        self._blanks += [entry.row.number for entry, has in zip(self._entries, has_price, strict=True) if not has]
        kept = list(compress(self._entries, has_price))
        prices = prices_of(kept, columns, self._separator, self._options, self._notes)
        places = compress(range(len(has_price)), has_price)
        return zip(places, (entry.row.number for entry in kept), prices, strict=True)

    def _by_row(self, traded: int) -> Iterator[_Quote]:
        table, options = self._table._replace(entries=list(self._entries)), self._options
        days = {
            id(entry): date.fromisoformat(in_the_past(str(day)))
            for day, entries in by_trade_date(table, traded, options, self._notes).items()
            for entry in entries
        }
        keys, dated = self._fixed_keys(), dict[tuple[Cell, date], str]()
        for at, row, price in self._prices(self._price_columns()):
            entry = self._entries[at]
            day = days[id(entry)]
            if isinstance(entry.period, Relative):
                if (entry.cell, day) not in dated:
                    dated[entry.cell, day] = read_keys([_period_cell(entry)], [], day, options, [])[0]
                yield _Quote(day, row, dated[entry.cell, day], price)
            else:
                yield _Quote(day, row, keys[entry.period], price)

    def _fixed_keys(self) -> dict[object, str]:
        """The key of each period that does not depend on the trade date."""
        cells = {entry.period: _period_cell(entry) for entry in self._entries if not isinstance(entry.period, Relative)}
        keys = read_keys(list(cells.values()), trade_cells(self._table), None, self._options, self._notes)
        return dict(zip(cells, map(in_the_past, keys), strict=True))

    def _is_day_ahead(self, quotes: Sequence[_Quote]) -> bool:
        """Whether each trade date has one price, for the next day or few."""
        if len({each.day for each in quotes}) < len({(each.day, each.key) for each in quotes}):
            return False
        return all((read_key(each.key, "")[1] - each.day).days <= LONGEST_SPOT for each in quotes)

    def _trade_dates_across(self) -> dict[int, PeriodCell]:
        """The headings that are days, by column, in a table of deliveries down and trade dates across."""
        for row in self._table.header.rows:
            cells = {
                at: cell for at, cell in enumerate(row.cells) if is_day(cell) and at not in self._table.roles.dated
            }
            if len(cells) > 1:
                return {at: PeriodCell(row.number, cell, read_period(cell) or "") for at, cell in cells.items()}
        return {}

    def _by_column(self, headings: Mapping[int, PeriodCell]) -> Iterator[_Quote]:
        days, keys = days_of(list(headings.values()), [], self._options, self._notes), self._fixed_keys()
        priced = set(self._priced_columns())
        for column, day in zip(headings, days, strict=True):
            for at, row, price in self._prices((column,)) if column in priced else ():
                entry = self._entries[at]
                key = keys.get(entry.period) or read_keys([_period_cell(entry)], [], day, self._options, [])[0]
                yield _Quote(day, row, key, price)


def _period_cell(entry: Entry) -> PeriodCell:
    return PeriodCell(entry.row.number, entry.cell, entry.period)
