"""Finds the table's columns of prices, and reads each entry's price."""

import re
from collections.abc import Sequence
from itertools import pairwise

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import as_text, folded
from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.numbers import is_price, price_reader, says_no_price, sides
from hrr_desk.readers.curves.options import (
    MOST_CHOICES,
    CurveFileError,
    ReadOptions,
    quote,
    quoted,
    rows_named,
    skippable,
)
from hrr_desk.readers.curves.periods import is_day, load_in, possible_days
from hrr_desk.readers.curves.preview import Notes
from hrr_desk.readers.curves.table import Column, PeriodRow, Table, names

MID, EVERY_COLUMN = "mid", "all"
_COUNTED = (words.HOUR, words.DAY, words.WEEK, words.MONTH, words.QUARTER)
_DATES = (words.TRADED, words.DAY, words.EXPIRY)
WIDEST_SPREAD = 0.25  # of the mid. Past it, 30.30/50 is a broker's shorthand, or the two are no bid and offer


def find_price_roles(
    table: Table, entries: Sequence[PeriodRow], options: ReadOptions, many: bool, notes: Notes
) -> None:
    """A history may have `many` columns of prices: one for each asset, trade date or contract."""
    takes_all = many and folded(options.column or "") == EVERY_COLUMN and not table.named(EVERY_COLUMN)
    overrules = options.column and not takes_all
    if table.one("price", "bid", "offer") and not overrules:
        return
    for column in table.having("price", "bid", "offer"):
        column.role = "ignore"
    free = table.having(None, "ignore") if overrules else table.having(None)
    numeric = [column for column in free if column.holds_prices and not (column.holds_days and column.says(*_DATES))]
    # If a column that is named for prices is empty, the volumes beside it must not stand in for them.
    unfilled = [column for column in free if column not in numeric and column.says(words.PRICE)]
    candidates = [column for column in numeric if not _counts(column, table)] or unfilled[:1] or numeric
    filled = [
        column for column in candidates if not all(says_no_price(entry.row.at(column.index)) for entry in entries)
    ]
    candidates = filled or candidates
    if load := load_in(options.only or ""):  # Each load may have a column of its own.
        candidates = [column for column in candidates if load_in(column.heading) == load] or candidates
    if not candidates:
        raise CurveFileError(f"{quote(entries[0].cell)} has no price beside it", entries[0].row.number)
    mids = _mids(table, candidates)
    wanted = folded(options.column) if options.column and not table.named(options.column) else ""
    if pair := next((pair for name, pair in mids.items() if name.casefold() == wanted), None):
        pair[0].role, pair[1].role = "bid", "offer"
        return
    holds_pairs = len(candidates) == 1 and any(len(sides(cell)) == 2 for cell in candidates[0].sample)
    if takes_all:
        chosen = _close(candidates, notes) or candidates
    elif options.column and not (wanted == MID and holds_pairs):
        chosen = [table.pick("column", options.column, [*names(candidates), *mids])]
    elif many and len(dated := [column for column in candidates if any(map(is_day, column.names))]) > 1:
        chosen = dated
    else:
        chosen = [_likely(table, candidates, numeric, options, notes)]
    for column in chosen:
        column.role = "price"


def _counts(column: Column, table: Table) -> bool:
    """Whether its numbers are volumes, changes, parts of a date, or the numbers of the rows."""
    cells = list(map(as_text, column.sample))
    numbers_rows = column.index == 0 and table.header and not column.names
    is_count = (numbers_rows or column.says(*_COUNTED)) and all(re.fullmatch("[0-9]+", cell) for cell in cells)
    return column.says(words.NO_PRICE) or bool(is_count and not column.says(words.PRICE))


def _likely(
    table: Table, candidates: list[Column], numeric: list[Column], options: ReadOptions, notes: Notes
) -> Column:
    def first_row(column: Column) -> int:
        return next(row.number for row in table.data if row.at(column.index) != "")

    if len(numeric) > 1 and numeric[-2].names and numeric[-1].index == len(table.header[-1].cells):
        cause = "it has a number beyond the header's last column; if a price holds a comma, put it in quotation marks"
        raise CurveFileError(cause, first_row(numeric[-1]), "column", names(numeric))
    of_the_day = [each for each in candidates if any(options.trade_date in possible_days(name) for name in each.names)]
    settled = [column for column in candidates if column.says(words.SETTLEMENT) and not column.says(words.EARLIER)]
    likely = of_the_day or settled or _close(candidates, notes) or candidates
    if len(likely) > 1:
        choices = [*names(candidates), *(_mids(table, candidates) if candidates[0].names else ())]
        raise CurveFileError(f"{len(candidates)} columns hold prices", first_row(candidates[1]), "column", choices)
    return likely[0]


def _close(candidates: Sequence[Column], notes: Notes) -> list[Column]:
    """The close, where the columns are the open, high, low and close of one asset."""
    closes = [column for column in candidates if column.says(words.CLOSE) and not column.says(words.EARLIER)]
    closes = [column for column in candidates if column.says(words.SETTLEMENT)] or closes
    closes = closes or [column for column in candidates if column.heading == "price"]
    if not closes or sum(column.says(words.OPEN) for column in candidates) < 2 * len(closes):
        return []
    notes.append(f"The columns are a day's open, high, low and close, so only {quoted(names(closes))} was read.")
    return closes


def _mids(table: Table, candidates: Sequence[Column]) -> dict[str, tuple[Column, Column]]:
    """Each bid and its offer, by what `column` is set to for their mid."""
    if len(candidates) == 2 and not any(column.names for column in candidates):
        return {MID: (candidates[0], candidates[1])}
    quoted_sides = [column for column in candidates if column.says(words.BID) != column.says(words.OFFER)]
    pairs = [
        (one, other) if one.says(words.BID) else (other, one)
        for one, other in list(pairwise(quoted_sides))[::2]
        if one.says(words.BID) != other.says(words.BID)
    ]
    if len(pairs) == 1:
        return {} if table.named(MID) else {MID: pairs[0]}
    return {f"{MID}:{pair[0].name}": pair for pair in pairs[:MOST_CHOICES]}


def series(table: Table) -> list[list[Column]]:
    """Each column of prices by itself, or the bid with the offer."""
    return [[column] for column in table.having("price")] or [table.having("bid") + table.having("offer")]


def priced_entries(
    entries: Sequence[PeriodRow],
    columns: Sequence[Column],
    table: Table,
    layout: Layout,
    options: ReadOptions,
    notes: Notes,
) -> list[tuple[PeriodRow, float]]:
    """The entries that have a price, and that price, which is the mid where it has two sides."""
    read = price_reader(layout.decimal)
    priced, unpriced, unreadable, crossed = [], [], [], []
    has_mids = False
    for entry in entries:
        cells = [entry.row.at(column.index) for column in columns]
        parts = list(map(sides, cells))
        if all(parts):
            numbers = [read(entry.row.number, side) for part in parts for side in part]
            bid, offer = numbers[0], numbers[-1]
            mid = bid if bid == offer else float(f"{(bid + offer) / 2:.15g}")
            if len(numbers) > len(columns) and not 0 <= offer - bid <= WIDEST_SPREAD * abs(mid):
                cause = f"{quote(cells[0])} is not a bid and an offer that are written in full"
                raise skippable(cause, [entry.row.number], options, len(entries))
            if bid > offer:
                crossed.append(entry.row.number)
            has_mids |= len(numbers) > 1
            priced.append((entry, mid))
        elif wrong := [cell for cell in cells if not is_price(cell) and not says_no_price(cell)]:
            unreadable.append((entry, wrong[0]))
        else:
            unpriced.append(entry)
    if unreadable:
        entry, cell = unreadable[0]
        if table.across != "nothing":
            raise CurveFileError(f"the price {quote(cell)} of {quote(entry.cell)} is not a number", entry.row.number)
        rows = [each.row.number for each, _ in unreadable]
        raise skippable(f"the price {quote(cell)} is not a number", rows, options, len(entries))
    lacking = "no price" if len(columns) == 1 else "no bid or no offer"
    cause = f"they have {lacking} ({quoted([each.cell for each in unpriced])})"
    notes.leave_out(cause, [each.row.number for each in unpriced])
    if has_mids:
        notes.append(f"Each bid and offer in {quoted(names(columns))} was read as their mid.")
    if crossed:
        notes.append(f"The bid is above the offer, so check {rows_named(crossed)}.")
    return priced
