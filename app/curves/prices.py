"""Picks the table's column of prices, or its bid and offer, and reads each entry's price."""

from collections.abc import Sequence
from itertools import pairwise

from app.curves import header as words
from app.curves.cells import Cell, folded
from app.curves.header import Header
from app.curves.numbers import is_price, read_prices, says_no_price, sides
from app.curves.options import CurveFileError, ReadOptions, quote, quoted, rows_named, skippable
from app.curves.periods import possible_days
from app.curves.table import Entry, Table

MID = "mid"
WIDEST_SPREAD = 0.25  # of the mid. Past it, 30.30/50 is a broker's shorthand, or the two are no bid and offer


def price_columns(entries: Sequence[Entry], table: Table, options: ReadOptions, notes: list[str]) -> tuple[int, ...]:
    """The column of prices, or those of the bid and the offer."""
    columns = _choose(entries, table, options)
    header, roles = table.header, table.roles
    used = {column for entry in entries for column, cell in enumerate(entry.row.cells) if cell != ""}
    names = " and ".join(quote(header.choice(column)) for column in columns)
    if len(columns) > 1:
        notes.append(f"Each price is the mid of columns {names}.")
    elif used - {*columns, roles.period, roles.end, roles.traded}:
        source = f"Periods are from column {quote(header.choice(roles.period))} and prices from column"
        notes.append(f"{'Prices are from row' if table.across else source} {names}; no other was used.")
    return columns


def _choose(entries: Sequence[Entry], table: Table, options: ReadOptions) -> tuple[int, ...]:
    header, first_rows = table.header, {}  # the first row in which each column has a price
    for entry in entries:
        for column, cell in enumerate(entry.row.cells):
            if column not in first_rows and column not in table.roles.dated and is_price(cell):
                first_rows[column] = entry.row.number
    numeric = sorted(first_rows)
    width = max(len(row.cells) for row in (*header.rows, *(entry.row for entry in entries)))
    candidates = [column for column in numeric if not header.says(column, words.NO_PRICE)]
    # If a column that is named for prices is empty, the volumes beside it must not stand in for them.
    unfilled = [column for column in range(width) if column not in numeric and header.says(column, words.PRICE)]
    candidates = candidates or unfilled[:1] or numeric
    mids = _mids(candidates, header)
    choices = [*header.choices(candidates), *mids]
    if options.column:
        wanted = folded(options.column)
        if not header.matching(wanted, width):
            if mid := next((pair for name, pair in mids.items() if name.casefold() == wanted), None):
                return mid
            if wanted == MID and len(candidates) == 2 and not any(map(header.names, candidates)):
                return tuple(candidates)
            if wanted == MID and len(candidates) == 1 and _holds_pairs(entries, candidates[0]):
                return tuple(candidates)
        return (header.pick("column", options.column, choices, width),)
    if not candidates:
        return (max(table.roles.dated),)  # prices that could pass for periods, such as 3.2015
    if len(numeric) > 1 and header.rows and header.names(numeric[-2]) and numeric[-1] == len(header.rows[-1].cells):
        cause = "it has a number beyond the header's last column; if a price holds a comma, put it in quotation marks"
        raise CurveFileError(cause, first_rows[numeric[-1]], "column", header.choices(numeric))
    likely = _of_the_trade_date(candidates, header, options) or _settlements(candidates, header) or candidates
    if len(likely) > 1:
        raise CurveFileError(f"{len(candidates)} columns hold prices", first_rows[candidates[1]], "column", choices)
    return (likely[0],)


def _holds_pairs(entries: Sequence[Entry], column: int) -> bool:
    return any(len(sides(entry.row.at(column))) == 2 for entry in entries)


def _mids(candidates: Sequence[int], header: Header) -> dict[str, tuple[int, int]]:
    """Each bid and its offer, by what `column` is set to for their mid."""
    quoted_sides = [
        column for column in candidates if header.says(column, words.BID) != header.says(column, words.OFFER)
    ]
    pairs = [
        (one, other) if header.says(one, words.BID) else (other, one)
        for one, other in list(pairwise(quoted_sides))[::2]
        if header.says(one, words.BID) != header.says(other, words.BID)
    ]
    if len(pairs) == 1:
        return {} if header.matching(MID, max(candidates) + 1) else {MID: pairs[0]}
    return {f"{MID}:{header.choice(pair[0])}": pair for pair in pairs[: words.MOST_CHOICES]}


def _of_the_trade_date(candidates: Sequence[int], header: Header, options: ReadOptions) -> list[int]:
    """For a history that has a column for each trade date."""
    return [
        column
        for column in candidates
        if any(options.trade_date in possible_days(name) for name in header.names(column))
    ]


def _settlements(candidates: Sequence[int], header: Header) -> list[int]:
    return [
        column
        for column in candidates
        if header.says(column, words.SETTLEMENT) and not header.says(column, words.EARLIER)
    ]


def with_prices(
    entries: Sequence[Entry], columns: Sequence[int], table: Table, options: ReadOptions, notes: list[str]
) -> list[bool]:
    """Whether each entry has a price. A cell that is neither a price nor says that there is none is an error."""
    has_price, unreadable = [], []
    for entry in entries:
        cells = [entry.row.at(column) for column in columns]
        if wrong := [cell for cell in cells if not is_price(cell) and not says_no_price(cell)]:
            unreadable.append((entry, wrong[0]))
        has_price.append(all(map(is_price, cells)))
    if unreadable:
        entry, cell = unreadable[0]
        if table.across:
            raise CurveFileError(f"the price {quote(cell)} of {quote(entry.cell)} is not a number", entry.row.number)
        raise skippable(
            f"the price {quote(cell)} is not a number", [each.row.number for each, _ in unreadable], options
        )
    wanted = "price" if len(columns) == 1 else "bid or no offer"
    if not any(has_price):
        raise CurveFileError(f"no period has {'a price' if len(columns) == 1 else 'both sides'}", entries[0].row.number)
    if unpriced := [entry for entry, has in zip(entries, has_price, strict=True) if not has]:
        periods, rows = quoted([entry.cell for entry in unpriced]), [entry.row.number for entry in unpriced]
        notes.append(f"Left out, as they have no {wanted} ({periods}): {rows_named(rows)}.")
    return has_price


def prices_of(
    entries: Sequence[Entry], columns: Sequence[int], separator: str, options: ReadOptions, notes: list[str]
) -> list[float]:
    """Each entry's price, which is the mid where it has two sides."""
    parts: list[list[Cell]] = [
        [side for column in columns for side in sides(entry.row.at(column))] for entry in entries
    ]
    cells = [(entry.row.number, cell) for entry, part in zip(entries, parts, strict=True) for cell in part]
    numbers = iter(read_prices(cells, options.decimal, separator, notes))
    prices, crossed = [], []
    for entry, part in zip(entries, parts, strict=True):
        bid, *others = (next(numbers) for _ in part)
        offer = others[-1] if others else bid
        mid = float(f"{(bid + offer) / 2:.15g}") if others else bid
        in_one_cell = len(part) > len(columns)
        if in_one_cell and not 0 <= offer - bid <= WIDEST_SPREAD * abs(mid):
            cause = f"{quote(entry.row.at(columns[0]))} is not a bid and an offer that are written in full"
            raise skippable(cause, [entry.row.number], options)
        if bid > offer:
            crossed.append(entry.row.number)
        prices.append(mid)
    if any(len(part) > len(columns) for part in parts):
        notes.append("Where a cell has a bid and an offer, the price is their mid.")
    if crossed:
        notes.append(f"The bid is above the offer, so check {rows_named(crossed)}.")
    return prices
