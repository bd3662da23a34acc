"""Finds the table among a sheet's rows, and tells what each of its columns is like."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from hrr_desk.readers.curves.across import hours_down, periods_down
from hrr_desk.readers.curves.cells import SAMPLE_ROWS, UNSAVED, Cell, Row, Sheet, as_text, folded, is_summary, tidy
from hrr_desk.readers.curves.layout import Role
from hrr_desk.readers.curves.numbers import is_number, is_price
from hrr_desk.readers.curves.options import MOST_CHOICES, CurveFileError, ReadOptions, quote
from hrr_desk.readers.curves.periods import (
    Moment,
    Period,
    Span,
    day_of,
    is_day,
    is_period,
    lacks_only_a_year,
    read_period,
    start_of,
)
from hrr_desk.readers.curves.preview import SHOWN, Notes, ShownColumn
from hrr_desk.readers.curves.times import clock_minutes

FIRSTS: tuple[Role, ...] = ("delivery", "start", "date", "year")  # One column has one of these, or else the end.
PERIOD_FORMS = "such as 2027-10, Oct-27, Q4-27, Cal-28, Win-27 or 2027-10-15"


class PeriodRow(NamedTuple):
    """A row of the table, and its period as it is written."""

    row: Row
    cell: Cell
    period: Period
    traded: date | None = None
    section: str = ""  # the title of its part of the table, if that names a hub or a load
    is_short: bool = False  # whether it is shorter than a day, and so has a `Moment` as its period
    until: Moment | None = None  # the end of such a period, if it is written


class Column:
    def __init__(self, index: int, header: Sequence[Row], counts: Counter[Cell]) -> None:
        self.index = index
        self.role: Role | None = None
        self.names = [as_text(row.at(index)) for row in header if row.at(index) != ""]
        self.name = str(index + 1)  # or a heading, once it is known that no other column has it
        # A row such as "Trade date, 2027-04-13" is a title, and says nothing of the columns below it.
        heading = " ".join(str(row.at(index)) for row in header if not any(map(is_day, row.cells)))[:200]
        self.heading = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading).lower().strip()
        self.values = [cell for cell in counts if cell != ""]  # once each
        self.filled = counts.total() - counts[""]
        self.repeats = len(self.values) < self.filled
        self.varies = len(self.values) > 1
        self.sample = self.values[:SAMPLE_ROWS]

    def says(self, *kinds: re.Pattern[str]) -> bool:
        return any(words.search(self.heading) for words in kinds)

    @cached_property
    def periods(self) -> list[Cell]:
        return list(filter(is_period, self.sample))

    @cached_property
    def holds_days(self) -> bool:
        return bool(self.periods) and all(map(is_day, self.periods))

    @cached_property
    def holds_times(self) -> bool:
        """Whether the column has several times of one day, or a period of less than a day."""
        times = defaultdict(set)
        for period in map(read_period, self.periods):
            start = start_of(period)
            times[day_of(start)].add(start.minutes if isinstance(start, Moment) else 0)
            if isinstance(period, Span) and isinstance(start, Moment) and isinstance(period.end, Moment):
                times[start.day].add(period.end.minutes if period.end.day == start.day else start.minutes)
        return any(len(minutes) > 1 for minutes in times.values())

    @cached_property
    def is_clock(self) -> bool:
        """Whether its cells are times such as 13:00, and not numbers."""
        return 2 * sum(clock_minutes(cell) is not None for cell in self.sample) > len(self.sample)

    @cached_property
    def holds_prices(self) -> bool:
        return any(is_price(cell) or cell == UNSAVED for cell in self.values)


class Table:
    """Whatever the file's shape, its periods run down."""

    def __init__(self, sheet: Sheet, start: int, across: str) -> None:
        self.sheet, self.across = sheet, across
        self.titles, self.body = sheet.rows[:start], sheet.rows[start:]
        self.header = [row for row in self.titles if len(row.cells) > 1][-3:]  # a name may have a unit below it
        self.data = [row for row in self.body if len(row.filled()) > 1 and not is_summary(row)] or self.body
        cells: dict[int, list[Cell]] = defaultdict(list)
        for row in self.data:
            for index, cell in enumerate(row.cells):
                cells[index].append(cell)
        width = max(len(row.cells) for row in (*self.header, *self.data))
        self.columns = [Column(index, self.header, Counter(cells[index])) for index in range(width)]
        uses = Counter(name for column in self.columns for name in set(map(str.casefold, column.names)))
        for column in self.columns:
            usable = [name for name in column.names if uses[name.casefold()] == 1 and name.isprintable()]
            column.name = next((name for name in reversed(usable) if len(name) <= 60), column.name)

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def one(self, *roles: Role) -> Column | None:
        return next(iter(self.having(*roles)), None)

    def pairs(self, one: Column, other: Column) -> list[tuple[Cell, Cell]]:
        """The two columns' cells, on the rows near each end where both are periods."""
        rows = self.data[:SAMPLE_ROWS] + self.data[SAMPLE_ROWS:][-SAMPLE_ROWS:]
        cells = ((row.at(one.index), row.at(other.index)) for row in rows)
        return [pair for pair in cells if all(map(is_period, pair))]

    def named(self, wanted: str) -> list[Column]:
        """The columns that have this heading, or else this number."""
        wanted = folded(wanted)
        headed = [column for column in self.columns if wanted in map(str.casefold, column.names)]
        return headed or [column for column in self.columns if wanted == str(column.index + 1)]

    def pick(self, option: str, wanted: str, choices: Sequence[str]) -> Column:
        """The column that an option names: by its heading, its number, or the first words of its heading."""
        start = re.compile(rf"{re.escape(tidy(wanted))}(?!\w)", re.IGNORECASE)
        begun = [column for column in self.columns if not wanted.isdigit() and any(map(start.match, column.names))]
        found = self.named(wanted) or begun
        if len(found) != 1:
            cause = f"{'several columns are' if found else 'no column is'} named {quote(wanted)}"
            raise CurveFileError(cause, option=option, choices=choices)
        return found[0]

    def shown(self) -> list[ShownColumn]:
        return [
            ShownColumn(
                name=column.name,
                heading=" ".join(column.names)[:200],
                role=column.role,
                samples=[as_text(row.at(column.index))[:60] for row in self.data[:SHOWN]],
            )
            for column in self.columns
        ]


def names(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns[:MOST_CHOICES]]


def holds_prices(rows: Sequence[Row]) -> bool:
    try:
        sample = rows[:SAMPLE_ROWS]
        return bool(_period_columns(periods_down(sample, ReadOptions(), []) or hours_down(sample, []) or sample))
    except CurveFileError:
        return True  # a table with a fault, which reading it will name


def find_table(sheet: Sheet, options: ReadOptions, notes: Notes) -> Table:
    rows, across = sheet.rows, "nothing"
    if options.across in (None, "periods") and (turned := periods_down(rows, options, notes)):
        rows, across = turned, "periods"
    if options.across != "nothing" and (turned := hours_down(rows, notes)):  # Days across leave the hours across.
        rows, across = turned, "hours" if across == "nothing" else across
    if options.across not in (None, across):
        raise CurveFileError(f"no row has {options.across} across it, with prices below them", option="across")
    start = _first_row_of_body(rows)
    notes.leave_out("they are the title or the header", [row.number for row in rows[:start]])
    return Table(sheet._replace(rows=rows), start, across)


def _period_columns(rows: Sequence[Row]) -> list[int]:
    """The columns that mostly hold periods beside a price."""
    found = Counter(
        column
        for row in rows[:SAMPLE_ROWS]
        for column, cell in enumerate(row.cells)
        if is_period(cell) and is_priced(row, column)
    )
    return [column for column in sorted(found) if 2 * found[column] > max(found.values())]


def _first_row_of_body(rows: Sequence[Row]) -> int:
    """Steps back from the first good row, so that a bad row above it is reported and not taken for a header."""
    columns = _period_columns(rows)
    top = list(enumerate(rows[:SAMPLE_ROWS]))
    good = [(at, each) for at, row in top for each in columns if is_period(row.at(each)) and is_priced(row, each)]
    spread = [(at, 0) for at, row in top if is_number(row.at(0)) and len(row.filled()) > 2]  # as in 27,Oct,30.4
    if not good and not spread:
        raise no_table(rows)
    start, column = (good or spread)[0]
    while start:
        above = rows[start - 1]
        unnamed_series = list(above.cells) == ["", "0"]  # the header that pandas writes for one
        if unnamed_series or not (is_period(above.at(column)) or is_priced(above, column)):
            break
        start -= 1
    return start


def no_table(rows: Sequence[Row]) -> CurveFileError:
    if not rows:
        return CurveFileError("the file is empty")
    for row in rows[:SAMPLE_ROWS]:
        first, *others = row.filled() or [""]
        if read_period(first) and not is_number(first):
            return CurveFileError(f"{quote(first)} has no price beside it", row.number)
        if any(map(is_number, others)):
            return CurveFileError(not_a_period(first), row.number)
    return CurveFileError(f"no row has a period ({PERIOD_FORMS}) beside a price")


def not_a_period(cell: Cell) -> str:
    if re.fullmatch(r"[0-9]{1,2}[-. ]+[a-z]{3}", str(cell), re.IGNORECASE):
        return f"{quote(cell)} has no year: Excel can take Oct-27 for 27 October, so type such a month as Oct-2027"
    if lacks_only_a_year(cell):
        return f"{quote(cell)} has no year"
    return "the period is missing" if cell == "" else f"{quote(cell)} is not a period {PERIOD_FORMS}"


def is_priced(row: Row, period_column: int) -> bool:
    return any(is_price(cell) for column, cell in enumerate(row.cells) if column != period_column)
