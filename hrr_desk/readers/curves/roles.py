"""Gives a role to each column that says when: the delivery or its parts, its end, and the trade date."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import as_text
from hrr_desk.readers.curves.clock import find_hour_columns
from hrr_desk.readers.curves.entries import is_count, tenor_in, tenor_key, whole
from hrr_desk.readers.curves.layout import Role
from hrr_desk.readers.curves.numbers import is_number
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions, quoted
from hrr_desk.readers.curves.periods import Moment, is_year, lacks_only_a_year, possible_days, read_period, start_of
from hrr_desk.readers.curves.products import DAY, Relative
from hrr_desk.readers.curves.table import FIRSTS, Column, Table, names, no_table
from hrr_desk.readers.curves.zones import named_zones
from solver.market.curves import read_period as read_key

MOST_COMPARED = 12  # columns of periods; among more, the user has to choose
PARTS: dict[Role, words.Words] = {"month": words.MONTH, "quarter": words.QUARTER, "week": words.WEEK}


def find_time_roles(table: Table, options: ReadOptions) -> None:
    """Fills in around the roles that were stated."""
    dated = _dated(table)
    if options.period_column:
        chosen = table.pick("period_column", options.period_column, names(dated))
        for column in table.having(*FIRSTS):
            column.role = None
        is_part = chosen not in dated or all(is_year(whole(cell)) for cell in chosen.sample)
        if not (is_part and _find_parts(table)):
            chosen.role = "delivery"
    if not table.one("delivery", "start", "date") and not any(
        column.holds_days for column in _whole_days(table, dated)
    ):
        _find_parts(table)
    free = [column for column in dated if column.role is None]
    live = [column for column in free if not column.says(words.EXPIRY)]
    live = live if live or table.one(*FIRSTS, "end") else free
    if len(live) > MOST_COMPARED and not table.one(*FIRSTS):
        raise _which(table, live)
    _find_delivery(table, live[:MOST_COMPARED])
    first = table.one(*FIRSTS) or table.one("end")
    if first is None:
        raise no_table(table.body)
    if not first.holds_times:
        find_hour_columns(table, first)
    if first.holds_days and not table.one("end", "hour", "tenor"):
        _find_tenor(table, first)


def _dated(table: Table) -> list[Column]:
    """Bare numbers that could pass for periods are more likely prices or volumes, if other columns will do."""
    counts = {column: len(column.periods) / len(column.sample) for column in table.columns if column.sample}
    candidates = [column for column in counts if counts[column] > max(counts.values()) / 2]
    candidates = [column for column in candidates if column.role not in ("price", "bid", "offer")]
    likely = [column for column in candidates if not all(map(is_number, column.periods)) or _is_named_a_date(column)]
    if any(column.varies for column in likely):
        return likely
    varying = [column for column in candidates if column.varies]
    if varying and all(column.holds_days for column in likely):  # they are trade dates
        return [column for column in candidates if column in likely or column is varying[0]]
    return likely or candidates


def _is_named_a_date(column: Column) -> bool:
    named = column.says(words.DELIVERY, words.START, words.END, words.TRADED, words.EXPIRY)
    are_long = all(len(as_text(cell)) > 4 and "." not in as_text(cell) for cell in column.periods)
    return named and are_long and not column.says(words.NO_PRICE)


def _whole_days(table: Table, dated: Sequence[Column]) -> list[Column]:
    """The columns of days that a column of years beside them only spells out."""
    years = [column for column in table.columns if column.says(words.YEAR) and column.role is None]
    return [
        column
        for column in dated
        if column.varies and any(_within(table, column, year) for year in years)
        if column.holds_times or not column.repeats or any(each.says(words.DAY, words.HOUR) for each in table.columns)
    ]


def _find_parts(table: Table) -> bool:
    """Whether the period is spread over a column of years and one of months, quarters or weeks, and perhaps days."""
    for year in table.having("year") or table.having(None):
        named = year.role == "year" or year.says(words.YEAR, words.SHIFTED_YEAR)
        if not any(
            is_year(whole(cell) if named else cell) or (named and is_count(cell, 99)) for cell in year.sample[:1]
        ):
            continue
        others = [column for column in table.having(None) if column is not year]
        near = [column for column in others if named or abs(column.index - year.index) == 1]
        near.sort(key=lambda column: (not column.says(words.MONTH), abs(column.index - year.index - 0.1)))
        found = [(column, role) for column in near if (role := _part_role(table, column, year))]
        if not found and not table.one(*PARTS):
            continue
        if year.says(words.SHIFTED_YEAR):
            cause = "the years are not calendar years, so a month's own year is unknown; write it as Oct-27"
            raise CurveFileError(cause, table.body[0].number)
        year.role = "year"
        part = table.one(*PARTS) or found[0][0]
        part.role = part.role or found[0][1]
        for column in table.having(None) if part.role == "month" and not table.one("day") else ():
            follows = not column.names and column.index == part.index + 1 and part.repeats
            if (column.says(words.DAY) or follows) and all(is_count(cell, 31) for cell in column.values):
                column.role = "day" if column.values and column is not table.columns[-1] else None
                break
        return True
    return False


def _part_role(table: Table, column: Column, year: Column) -> Role | None:
    role = next((role for role, kind in PARTS.items() if column.says(kind)), None)
    if any(map(lacks_only_a_year, column.sample)) or (role and any(is_count(cell, 53) for cell in column.sample)):
        return role or "month"
    if not column.values or not all(is_count(cell, 12) for cell in column.values):
        return None
    if not column.names:
        return "month" if year.repeats and len(table.columns) > 2 else None
    if not year.says(words.YEAR) or not column.says(words.DELIVERY) or column.says(words.DAY):
        return None
    if all(is_count(cell, 4) for cell in column.values):
        choices = [f"{column.name}:month", f"{column.name}:quarter"]
        cause = "the periods beside the years may be months or quarters"
        raise CurveFileError(cause, table.body[0].number, "columns", choices)
    return "month"


def _find_delivery(table: Table, free: list[Column]) -> None:
    first = table.one(*FIRSTS)
    if first is None and (clocks := [column for column in free if _times_deliveries(table, column, free)]):
        first = _one_clock(table, clocks)
        _check_its_days(table, first, free)
        first.role = "delivery"
    if any(not column.holds_days and not _is_relative(column) for column in free):
        free = [column for column in free if not _is_relative(column)]  # M+3 beside Apr-27 only labels it
    if not table.one("end", "year", "date") and (pair := _start_and_end(table, first, free)):
        first, end = pair
        first.role, end.role = "start", "end"
    free = [column for column in free if column.role is None]
    if not table.one("trade_date") and (traded := _trade_date(table, first, free)):
        traded.role = "trade_date"
        free.remove(traded)
    if first is None and free and not (table.one("end") and not any(column.holds_days for column in free)):
        kept = [one for one in free if not any(_labels(table, one, other) for other in free if other is not one)]
        if len(kept) != 1:
            raise _which(table, kept or free)
        kept[0].role = "start" if table.one("end") else "delivery"


def _which(table: Table, columns: Sequence[Column]) -> CurveFileError:
    return CurveFileError(f"{len(columns)} columns hold periods", table.body[0].number, "period_column", names(columns))


def _is_relative(column: Column) -> bool:
    return all(isinstance(read_period(cell), Relative) for cell in column.periods)


def _times_deliveries(table: Table, column: Column, dated: Sequence[Column]) -> bool:
    """Whether these are the times of periods within a day, and not those at which longer ones were quoted."""
    longer = [other for other in dated if not other.holds_times and (other.says(words.START) or not other.holds_days)]
    return column.holds_times and all(_within(table, column, other) for other in longer)


def _one_clock(table: Table, clocks: Sequence[Column]) -> Column:
    """Among columns that give the same times, a start that names its zone is the one that leaves nothing open."""
    starts = [column for column in clocks if column.says(words.START) or not column.says(words.END)] or clocks
    starts = [column for column in starts if column.says(words.START)] or starts
    zoned = [column for column in starts if named_zones(column.heading) or _moment(column.periods[0]).offset]
    chosen = (zoned or starts)[0]
    for other in starts:
        gaps = {(_moment(two).minutes - _moment(one).minutes) % 1440 for one, two in table.pairs(chosen, other)}
        is_end = len(starts) == 2 and not other.names and _bound_periods(table, chosen, other)
        if gaps != {0} and not is_end and not (zoned and len({gap % 60 for gap in gaps}) == 1 and len(gaps) <= 2):
            raise _disagree(table, starts)
    return chosen


def _check_its_days(table: Table, clock: Column, dated: Sequence[Column]) -> None:
    """Times that name no zone, and often fall on another day than the date beside them, are in another zone."""
    if named_zones(clock.heading) or _moment(clock.periods[0]).offset:
        return
    for days in dated:
        if days.holds_days and not days.holds_times and "gas" not in days.heading and not days.says(words.TRADED):
            pairs = [(time, day) for time, day in table.pairs(clock, days) if _moment(time).minutes]
            if (
                len({set(possible_days(time)).isdisjoint(possible_days(day)) for time, day in pairs}) > 1
                and days.varies
            ):
                raise _disagree(table, [clock, days])


def _disagree(table: Table, columns: Sequence[Column]) -> CurveFileError:
    cause = f"the times in columns {quoted(names(columns))} disagree"
    return CurveFileError(cause, table.body[0].number, "period_column", names(columns))


def _moment(cell: str | float) -> Moment:
    start = start_of(read_period(cell))
    return start if isinstance(start, Moment) else Moment(date.min, 0, "")


def _start_and_end(table: Table, first: Column | None, free: Sequence[Column]) -> tuple[Column, Column] | None:
    columns = [
        column for column in table.columns if column is first or (column in free and not column.says(words.TRADED))
    ]
    starts = [column for column in columns if column.says(words.START) and first in (None, column)]
    ends = [column for column in columns if column.says(words.END) and not column.says(words.START)]
    ends = [end for end in ends if end is not first and starts and (len(ends) == 1 or end.index > starts[0].index)]
    if len(starts) == 1 and (len(ends) == 1 or (ends and first)):
        return starts[0], min(ends, key=lambda end: named_zones(end.heading) != named_zones(starts[0].heading))
    if first and first.names and first.holds_times:
        return None
    days = pairwise(column for column in columns if column.holds_days)
    found = [pair for pair in days if first in (None, *pair) and _bound_periods(table, *pair)]
    return found[-1] if found else None


def _bound_periods(table: Table, start: Column, end: Column) -> bool:
    """Whether, on most rows, the two dates enclose whole months or run up to the start of another row."""
    cells = table.pairs(start, end)
    if start.holds_times:
        return 2 * len({last for _, last in cells} & {first for first, _ in cells}) >= len(set(cells)) - 1
    pairs = [(possible_days(first), possible_days(last)) for first, last in cells]
    starts = {day for firsts, _ in pairs for day in firsts}

    def fits(first: date, last: date) -> bool:
        whole_months = first.day == 1 and 1 in (last.day, (last + DAY).day)
        return first <= last and (whole_months or (first < last and last in starts) or last + DAY in starts)

    fitting = sum(any(fits(first, last) for first in firsts for last in lasts) for firsts, lasts in pairs)
    may_be_traded = 2 * len({first for first, _ in cells}) <= len(cells) == len(set(cells))
    return 2 * fitting >= len(pairs) > 0 and not may_be_traded and (start.varies or len(pairs) == 1)


def _trade_date(table: Table, first: Column | None, free: Sequence[Column]) -> Column | None:
    """There is none unless another column is left for the delivery."""
    days = [column for column in free if column.holds_days and (first or len(free) > 1)]
    if first and first.holds_times:  # A date beside each time is its own day, unless the times come again under others.
        days = [column for column in days if _is_before(table, column, first) and (first.repeats or not column.varies)]
        days = [day for day in days if not day.varies or len(set(table.pairs(day, first))) > 1.1 * len(first.sample)]
    if named := [column for column in days if column.says(words.TRADED)]:
        return named[0]
    found = [
        column
        for column in days
        if not column.says(words.START, words.END)
        and any(_precedes(table, column, other) for other in ([first] if first else free) if other is not column)
    ]
    return min(found, key=lambda column: len(column.values), default=None)


def _is_before(table: Table, days: Column, deliveries: Column) -> bool:
    pairs = [(possible_days(day), possible_days(later)) for day, later in table.pairs(days, deliveries)]
    pairs = [pair for pair in pairs if all(pair)]
    return all(min(day) <= max(later) for day, later in pairs) and any(day != later for day, later in pairs)


def _precedes(table: Table, days: Column, delivery: Column) -> bool:
    """Whether these days are when the periods were quoted, going by how the two repeat."""
    if delivery.role == "year" or (delivery.varies and not days.varies):
        return True
    if _within(table, days, delivery) or not (days.repeats or (days.varies and not delivery.varies)):
        return False
    if delivery.holds_days:
        return days.repeats and _is_before(table, days, delivery)
    return days.repeats or not _is_relative(delivery)


def _within(table: Table, days: Column, periods: Column) -> bool:
    """Whether each day lies in the period beside it."""
    pairs = table.pairs(days, periods)
    for day, cell in pairs:
        key = read_period(cell)
        if not isinstance(key, str) or key == "default":
            return False
        first, last = read_key(key, "")
        if not any(first <= each <= last for each in possible_days(day)):
            return False
    return bool(pairs)


def _labels(table: Table, column: Column, other: Column) -> bool:
    """Whether the column only says again what the other does."""
    if other.holds_days and not column.holds_days:
        if _is_relative(column):
            return other.varies  # such as WD and WE beside each day
        return _within(table, other, column) and len(column.values) < len(other.values)
    if column.holds_days and not other.holds_days:
        return _within(table, column, other) and not other.repeats  # each product's first or last day
    same = all(read_period(one) == read_period(two) for one, two in table.pairs(column, other))
    return (other.varies and not column.varies) or (same and column.index > other.index)


def _find_tenor(table: Table, first: Column) -> None:
    """A column in which each row has a word such as Quarter, beside a date that can start one."""
    for column in table.having(None):
        keys = (tenor_key(row.at(first.index), row.at(column.index)) for row in table.data)
        if all(keys) and not set(map(tenor_in, column.values)) <= {"day", "dai"}:
            column.role = "tenor"
            return
