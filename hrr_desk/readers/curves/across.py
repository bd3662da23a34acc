"""Turns a table whose periods or hours run across a row into one in which they run down a column."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from hrr_desk.readers.curves.cells import SAMPLE_ROWS, Cell, Row, folded, is_summary
from hrr_desk.readers.curves.numbers import is_number, is_price
from hrr_desk.readers.curves.options import MAX_COLUMNS, CurveFileError, ReadOptions, quote, quoted
from hrr_desk.readers.curves.periods import is_day, is_period, is_year, lacks_only_a_year, read_period
from hrr_desk.readers.curves.times import FEWEST_HOURS, clock_minutes, hour_number

TRADE_DATE, YEAR, PERIOD, PRICE = "Trade date", "Year", "Period", "Price"  # the headings that it gives


def periods_down(rows: Sequence[Row], options: ReadOptions, notes: list[str]) -> list[Row] | None:
    """The same table with one row for each period and trade date, or None if its periods do not run across.

    Rows that share a trade date, such as a bid and an offer or two hubs, become columns under their labels.
    """
    found = _find(rows[:SAMPLE_ROWS], options)
    if found is None:
        return None
    at, columns = found
    top = at - 1 if at and _completes(rows[at - 1], rows[at], columns) else at
    heads, below = rows[top : at + 1], rows[at + 1 :]
    key = _key_column(below, columns)
    notes.append(f"The periods were read across row {rows[at].number}.")
    labels: dict[str, int] = {}  # the place of each among the new columns
    records: dict[tuple[Cell, ...], tuple[int, dict[int, Cell]]] = {}  # by key and period: a row number, and prices
    for row, period, cell in _cells(heads, below, columns, notes):
        texts = [text for column, text in enumerate(row.cells[: columns[0]]) if column != key and text != ""]
        label = " ".join(map(str, texts)) or PRICE
        _, prices = records.setdefault((*([] if key is None else [row.at(key)]), *period), (row.number, {}))
        if labels.get(label) in prices:
            label = f"{label} in row {row.number}"
        prices[labels.setdefault(label, len(labels))] = cell
        if len(labels) > MAX_COLUMNS:
            raise CurveFileError(f"more than {MAX_COLUMNS:,} rows hold prices and no trade date", row.number)
    names = [" ".join(map(str, head.cells[: columns[0]])) for head in heads] if heads[1:] else [PERIOD]
    keyed = [] if key is None else [_key_heading(below, key)]
    body = [
        Row(number, [*cells, *(prices.get(place, "") for place in range(max(prices) + 1))])
        for cells, (number, prices) in records.items()
    ]
    return [*_as_titles(rows[:top]), Row(rows[at].number, [*keyed, *names, *labels]), *body]


def _as_titles(rows: Sequence[Row]) -> list[Row]:
    """Each row as one text, which cannot pass for a period, a price or a heading."""
    return [Row(row.number, [row.text() + " ;"]) for row in rows]


def _names_a_period(cell: Cell) -> bool:
    return is_year(cell) or lacks_only_a_year(cell) or (is_period(cell) and not is_number(cell))


def _find(rows: Sequence[Row], options: ReadOptions) -> tuple[int, list[int]] | None:
    """The place of the first row of periods that has prices below it, and the periods' columns."""
    for at, row in enumerate(rows[:-1]):
        below = rows[at + 1 : at + 4]
        columns = [
            column
            for column, cell in enumerate(row.cells)
            if _names_a_period(cell) and (rows[at + 1].at(column) == "" or not _is_a_label(rows[at + 1].at(column)))
        ]
        others = [cell for column, cell in enumerate(row.cells) if column not in columns]
        if any(map(is_price, others)):
            if any(map(is_period, row.cells)):
                return None  # the table has begun, and runs down
            continue
        # One product's history is told from a daily curve only by the trade date that is asked for.
        is_history = options.trade_date and any(isinstance(read_period(row.at(column)), str) for column in columns)
        if len(columns) < (1 if is_history and others else 2) or not any(
            is_price(each.at(column)) for each in below for column in columns
        ):
            continue
        periods = [row.at(column) for column in columns]
        beside = [*others, rows[at + 1].at(columns[0])]
        if all(map(is_number, periods)) and any(_names_a_period(cell) and not is_day(cell) for cell in beside):
            return None  # prices that look like years
        labels = [cell for cell in rows[at + 1].cells[: columns[0]] if is_period(cell) and not is_year(cell)]
        if labels and (not all(map(is_day, labels)) or _names_one_of(options.column, periods) or _are_days(periods)):
            return None  # the periods run down, under headings that are trade dates or products
        return at, columns
    return None


def _is_a_label(cell: Cell) -> bool:
    return _names_a_period(cell) and not is_number(cell)


def _names_one_of(option: str | None, cells: Sequence[Cell]) -> bool:
    return option is not None and folded(option) in (str(cell).casefold() for cell in cells)


def _are_days(cells: Sequence[Cell]) -> bool:
    """Whether these are single days of one month or two, and not one date for each month."""
    days = [read_period(cell) for cell in cells]
    months = {(day.year, day.month) for day in days if isinstance(day, date)}
    return all(isinstance(day, date) for day in days) and len(months) < len(days)


def _completes(above: Row, row: Row, columns: Sequence[int]) -> bool:
    """Whether the row above holds the periods' years or their starts."""
    if all(lacks_only_a_year(row.at(column)) for column in columns):
        return is_year(above.at(columns[0]))
    return all(_is_a_label(above.at(column)) for column in columns)


def _key_column(rows: Sequence[Row], columns: Sequence[int]) -> int | None:
    """The column of trade dates, or of the years or months that complete the periods."""
    for row in rows[:3]:
        for column, cell in enumerate(row.cells):
            may_be_a_price = column > columns[0] and is_number(cell)
            if column not in columns and not may_be_a_price and (is_day(cell) or _names_a_period(cell)):
                return column
    return None


def _key_heading(rows: Sequence[Row], key: int) -> str:
    cells = [row.at(key) for row in rows[:3]]
    return TRADE_DATE if any(map(is_day, cells)) else YEAR if any(map(is_year, cells)) else PERIOD


def _cells(
    heads: Sequence[Row], rows: Sequence[Row], columns: Sequence[int], notes: list[str]
) -> Iterator[tuple[Row, tuple[Cell, ...], Cell]]:
    """Each cell that stands under a period, with its row and that period."""
    periods = _periods(heads, rows, columns, notes)
    for at, row in enumerate(rows):
        further = [column for column, cell in enumerate(row.cells) if column >= columns[0] and _is_a_label(cell)]
        if any(column in periods for column in further):  # another block, with periods of its own
            named = [column for column in range(columns[0], len(row.cells)) if _names_a_period(row.at(column))]
            periods = _periods([*(Row(0, []) for _ in heads[1:]), row], rows[at + 1 : at + 4], named, notes)
        elif any(is_price(row.at(column)) for column in periods) and not is_summary(row):
            yield from ((row, period, row.at(column)) for column, period in periods.items() if row.at(column) != "")


def _periods(
    heads: Sequence[Row], rows: Sequence[Row], columns: Sequence[int], notes: list[str]
) -> dict[int, tuple[Cell, ...]]:
    head = heads[-1]
    width = max((len(row.cells) for row in rows), default=0)
    unread = [
        column
        for column in range(columns[0], width)
        if column not in columns and any(is_price(row.at(column)) for row in rows[:SAMPLE_ROWS])
    ]
    for column in unread:
        heading = str(head.at(column))
        if not heading or any(map(str.isdigit, heading)):
            cause = f"{quote(heading)} is not a period" if heading else "no period"
            raise CurveFileError(f"column {column + 1} has prices, but {cause}; correct or delete it", head.number)
    if unread:
        notes.append(f"Left out, as they are not periods: {quoted([head.at(column) for column in unread])}.")
    return {column: tuple(row.at(column) for row in heads) for column in columns}


def hours_down(rows: Sequence[Row], notes: list[str]) -> list[Row] | None:
    """A table of a day to a row as one of an hour to a row, or None if it has no hours across."""
    for at, head in enumerate(rows[: min(SAMPLE_ROWS, len(rows) - 1)]):
        if len(head.cells) < FEWEST_HOURS or any(map(is_day, head.cells)):
            continue
        marks = {column: (clock_minutes(cell), hour_number(cell)) for column, cell in enumerate(head.cells)}
        columns = [column for column, mark in marks.items() if mark != (None, None)]
        if len({marks[column] for column in columns}) < FEWEST_HOURS:
            continue
        lead, below = range(columns[0]), rows[at + 1 :]
        dated = any(is_day(row.at(column)) for row in below[:3] for column in lead)
        titled = [] if dated else [cell for row in rows[:at] for cell in row.cells if is_day(cell)]
        if dated or len(titled) == 1:
            notes.append(f"The hours were read across row {head.number}.")
            body = [
                Row(row.number, [*titled, *map(row.at, lead), head.at(column), row.at(column)])
                for row in below
                for column in columns
                if row.at(column) != ""
            ]
            ending = any(
                re.search(r"^he|hours?.ending", str(cell).lower()) for row in rows[: at + 1] for cell in row.cells
            )
            header = [*["Date"] * len(titled), *map(head.at, lead), "Hour ending" if ending else "Hour", PRICE]
            return [*_as_titles(rows[:at]), Row(head.number, header), *body]
    return None
