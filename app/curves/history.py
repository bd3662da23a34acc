"""The rows that make one curve, in a file that has several trade dates or several products."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from app.curves.cells import as_text, folded, tidy
from app.curves.dates import PeriodCell, read_days
from app.curves.header import MOST_CHOICES
from app.curves.numbers import is_price, says_no_price
from app.curves.options import CurveFileError, ReadOptions, quote, skippable
from app.curves.periods import Moment, Period, is_day, market_of, possible_days, read_period
from app.curves.products import Relative
from app.curves.table import Entry, Table

LATEST_DATES = 12  # that an error offers
LONGEST_DATE_WORDS = 3


def trade_cells(table: Table) -> list[Period]:
    """The trade dates as they are written, once each."""
    column = table.roles.traded
    cells = {} if column is None else dict.fromkeys(entry.row.at(column) for entry in table.entries)
    return [period for cell in cells if (period := read_period(cell))]


def by_trade_date(table: Table, column: int, options: ReadOptions, notes: list[str]) -> dict[date, list[Entry]]:
    """Every day's entries. A trade date that is written once holds for the rows below it."""
    cells: list[PeriodCell] = []
    for entry in table.entries:
        cell = entry.row.at(column)
        period = read_period(cell)
        if period and is_day(cell):
            cells.append(PeriodCell(entry.row.number, cell, period))
        elif cell == "" and cells:
            cells.append(cells[-1])
        else:
            raise skippable(f"the trade date {quote(cell)} is not a date", [entry.row.number], options)
    days = read_days(cells, [entry.period for entry in table.entries], options, notes)
    found = defaultdict(list)
    for day, entry in zip(days, table.entries, strict=True):
        found[day].append(entry)
    return found


def one_day(table: Table, options: ReadOptions, notes: list[str]) -> tuple[list[Entry], date | None]:
    """The entries of the day that was asked for, or of the only one, and that day if it is known and needed."""
    needed = any(isinstance(entry.period, Relative) for entry in table.entries)
    if table.roles.traded is None:
        return table.entries, options.trade_date or (_date_in_title(table, options, notes) if needed else None)
    if len(trade_cells(table)) == 1 and not needed and options.trade_date is None:
        return table.entries, None
    days = by_trade_date(table, table.roles.traded, options, notes)
    day = options.trade_date or next(iter(days))
    if day not in days or (options.trade_date is None and len(days) > 1):
        latest = max(days) if options.trade_date is None else day
        nearest = sorted(sorted(days, key=lambda each: abs(each - latest))[:LATEST_DATES], reverse=True)
        cause = f"the file has {len(days):,} trade dates, from {min(days)} to {max(days)}"
        if options.trade_date:
            cause = f"the file has no prices traded on {day}"
        raise CurveFileError(cause, days[nearest[0]][0].row.number, "trade_date", list(map(str, nearest)))
    if len(days) > 1:
        notes.append(f"Read the prices traded on {day}, one of {len(days):,} trade dates.")
    return days[day], day


def quoted_on(table: Table, price_column: int, options: ReadOptions) -> date | None:
    """The trade date that the file gives in a column, in the heading of its prices, or in its title."""
    try:
        if table.roles.traded is not None:
            return options.trade_date or next(iter(by_trade_date(table, table.roles.traded, options, [])))
        headed = {day for name in table.header.names(price_column) for day in possible_days(name)}
        if any(isinstance(entry.period, Moment) for entry in table.entries):
            return None  # the date above a day's hours is that of their delivery
        day = headed.pop() if len(headed) == 1 else _date_in_title(table, options, [])
    except CurveFileError:
        return None  # its day and month may be either way round
    return day and (options.trade_date or day)


def _date_in_title(table: Table, options: ReadOptions, notes: list[str]) -> date | None:
    """The date above the table, if there is just one, or just one that is called the trade date."""
    found: dict[Period, PeriodCell] = {}
    named = [row for row in table.titles if re.search("trad(e|ed|ing)\\b", str(row.cells[0]), re.IGNORECASE)]
    for row in [row for row in named if any(map(str.isdigit, "".join(map(as_text, row.cells))))] or table.titles:
        words = re.findall(r"[^\s,;()]+", " ".join(map(as_text, row.cells))[:500])
        for first in range(len(words)):
            for count in range(1, LONGEST_DATE_WORDS + 1):
                text = " ".join(words[first : first + count]).rstrip(".:")
                if is_day(text) and not is_price(text) and (period := read_period(text)):
                    found[period] = PeriodCell(row.number, text, period)
    days = set(read_days(list(found.values()), [entry.period for entry in table.entries], options, notes))
    if len(days) != 1:
        return None
    notes.append("The trade date was read from the title; to use another, set trade_date.")
    return days.pop()


def one_product(entries: Sequence[Entry], table: Table, options: ReadOptions, notes: list[str]) -> Sequence[Entry]:
    """The entries of the product that was asked for. Without one, the file must not mix products."""
    if options.only is None:
        if options.duplicates is None and (names := _products(entries, table)):
            cause = f"the file has prices for {len(names):,} products"
            raise CurveFileError(cause, list(names.values())[1], "only", list(names)[:MOST_CHOICES])
        return entries
    kept = entries
    for wanted in _parts(options.only, entries):
        kept = [entry for entry in kept if wanted in _labels(entry)]
    if not kept:
        choices = list(_products(entries, table))[:MOST_CHOICES]
        raise CurveFileError(f"no row is for {quote(options.only)}", option="only", choices=choices)
    notes.append(f"Read only the {len(kept):,} of {len(entries):,} rows that are for {quote(options.only)}.")
    if options.duplicates is None and (names := _products(kept, table)):
        choices = [f"{options.only},{name}" for name in names][:MOST_CHOICES]
        raise CurveFileError(f"these rows have {len(names):,} products", list(names.values())[1], "only", choices)
    return kept


def _labels(entry: Entry) -> list[str]:
    return [as_text(cell).casefold() for cell in (*entry.row.cells, market_of(entry.cell))]


def _parts(only: str, entries: Sequence[Entry]) -> list[str]:
    """A name, or several between commas that a row must all have."""
    whole = folded(only)
    return [whole] if any(whole in _labels(entry) for entry in entries) else list(map(tidy, whole.split(",")))


def _products(entries: Sequence[Entry], table: Table) -> dict[str, int]:
    """The names that tell rows of one period apart, each with its first row. Empty if there is one product."""
    markets: dict[str, int] = {}
    for entry in entries:
        markets.setdefault(market_of(entry.cell), entry.row.number)
    markets.pop("", None)
    if len(markets) > 1:
        return markets
    first_of: dict[Period, Entry] = {}
    if isinstance(entries[0].period, Moment) and len({entry.period for entry in entries}) > 0.9 * len(entries):
        return {}  # the hour that comes twice in autumn may have a flag beside it
    for entry in entries:
        first = first_of.setdefault(entry.period, entry)
        for column, cells in enumerate(zip(first.row.cells, entry.row.cells, strict=False)):
            named = all(cell != "" and not is_price(cell) and not says_no_price(cell) for cell in cells)
            if named and cells[0] != cells[1] and column not in table.roles.dated:
                names: dict[str, int] = {}
                for each in entries:
                    names.setdefault(as_text(each.row.at(column)), each.row.number)
                return {name: row for name, row in names.items() if name}
    return {}
