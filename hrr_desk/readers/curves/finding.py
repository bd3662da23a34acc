"""Step one: finds the parts of a layout that were not stated. Where the file does not prove one, it asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import SAVE_AGAIN, UNSAVED
from hrr_desk.readers.curves.clock import with_clock
from hrr_desk.readers.curves.dates import find_date_order, read_day, with_meanings
from hrr_desk.readers.curves.entries import read_entries
from hrr_desk.readers.curves.labels import check_load, find_label_roles, one_product
from hrr_desk.readers.curves.layout import Layout, Role
from hrr_desk.readers.curves.numbers import find_decimal_mark, sides
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions, quote, quoted
from hrr_desk.readers.curves.periods import is_day
from hrr_desk.readers.curves.preview import Notes, Preview
from hrr_desk.readers.curves.prices import find_price_roles
from hrr_desk.readers.curves.products import Relative
from hrr_desk.readers.curves.roles import PARTS, find_time_roles
from hrr_desk.readers.curves.seasons import with_winter
from hrr_desk.readers.curves.table import FIRSTS, PeriodRow, Table, names
from hrr_desk.readers.curves.trading import day_above, one_day, trade_cells

_NEEDS: dict[Role, tuple[Role, ...]] = {
    "bid": ("offer",),
    "offer": ("bid",),
    "interval": ("hour",),
    "day": ("month",),
    "year": tuple(PARTS),
    **dict.fromkeys(PARTS, ("year",)),
}
_RIVALS: list[tuple[Role, ...]] = [FIRSTS, tuple(PARTS), ("end", "tenor"), ("hour", "tenor")]
_RIVALS += [("interval",), ("day",), ("trade_date",), ("bid",), ("offer",)]


class Found(NamedTuple):
    layout: Layout
    entries: list[PeriodRow]  # of one product, and for a curve, of one trade date


def find_layout(table: Table, options: ReadOptions, notes: Notes, *, is_history: bool) -> Found:
    layout = _with_stated_roles(table, options)
    find_time_roles(table, options)
    _check_roles(table, ("bid", "offer"))
    entries = read_entries(table, options, notes)
    layout, entries = _with_trade_dates(table, entries, layout, options, notes, is_history)
    if not is_history:
        entries = one_day(entries, options.trade_date, notes)
    find_label_roles(table, entries)
    entries = one_product(entries, table, options, notes)
    find_price_roles(table, entries, options, is_history, notes)
    _check_roles(table, ())
    prices = table.having("price", "bid", "offer")
    if table.one("price") and len(prices) > 1 and (table.one("bid") or not is_history):
        raise CurveFileError(f"{len(prices)} columns have the role of a price", option="column", choices=names(prices))
    if unused := [column for column in table.having(None) if column.values]:
        notes.append(f"Read the prices from column {quoted(names(prices))}, and not {quoted(names(unused))}.")
    for column in table.having(None):
        column.role = "ignore"
    cells = (
        (each.row.number, side) for column in prices for each in entries for side in sides(each.row.at(column.index))
    )
    layout = layout.having(decimal=layout.decimal or find_decimal_mark(cells, table.sheet.separator, notes))
    layout = with_winter(with_clock(layout, table, entries), table, entries, notes)
    check_load(entries, table, options, notes, is_history)
    if not is_history and not table.one("trade_date") and not entries[0].is_short:
        traded = options.trade_date or day_above(table, layout)
        entries = [entry._replace(traded=traded) for entry in entries]
    if not is_history or table.one("trade_date") or any(is_day(name) for each in prices[1:] for name in each.names):
        if layout.end_of_month is None and any(column.says(words.EXPIRY) for column in table.having("delivery")):
            layout = layout.having(end_of_month="day")  # a future expires before its month begins
        layout = with_meanings(layout, [entry for entry in entries if not entry.is_short], notes)
    return Found(_with_columns(layout, table), entries)


@contextmanager
def showing(table: Table, options: ReadOptions, notes: Notes) -> Iterator[None]:
    """Gives a refusal the layout as far as it was found, so that the user can mend it."""
    try:
        yield
    except CurveFileError as error:
        if UNSAVED in error.cause:  # No option mends it.
            error.cause, error.option, error.choices = f"{error.cause}; {SAVE_AGAIN}", None, []
        error.layout = _with_columns(options.stated(), table).model_dump(exclude_none=True)
        error.preview = Preview(columns=table.shown(), left_out=notes.left_out).model_dump()
        raise


def _with_columns(layout: Layout, table: Table) -> Layout:
    """Tomorrow's file will have other dates as headings, so a column that has one is left to be found again."""
    roles = {column.name: column.role for column in table.columns if column.role and not is_day(column.name)}
    return layout.having(columns=roles, across=table.across)


def _with_stated_roles(table: Table, options: ReadOptions) -> Layout:
    """Gives columns the roles that were stated for them."""
    layout = options.stated()
    for name, role in (layout.columns or {}).items():
        may_be_gone = role == "ignore" and options.layout is not None
        if table.named(name) or not may_be_gone:
            table.pick("columns", name, []).role = role
    for column in table.having("start") + table.having("end"):
        if column.is_clock and not table.one("hour"):  # The times of day stand beside a date.
            layout = layout.having(times=layout.times or column.role)
            column.role = "hour"
    return layout


def _check_roles(table: Table, unsettled: tuple[Role, ...]) -> None:
    for roles in _RIVALS:
        if len(rivals := table.having(*roles)) > 1:
            cause = f"only one column can be the {' or '.join(roles)}, but {quoted(names(rivals))} are"
            raise CurveFileError(cause, option="columns")
    if (hour := table.one("hour")) and not all(end.is_clock and hour.is_clock for end in table.having("end")):
        raise CurveFileError("an end beside an hour must be a time of day, and so must the hour", option="columns")
    for role, needed in _NEEDS.items():
        if role not in unsettled and table.one(role) and not table.one(*needed):
            raise CurveFileError(f"the {role} needs a column that is the {' or '.join(needed)}", option="columns")


def _with_trade_dates(
    table: Table, entries: list[PeriodRow], layout: Layout, options: ReadOptions, notes: Notes, is_history: bool
) -> tuple[Layout, list[PeriodRow]]:
    """Settles the order of day and month, which is one for the whole file, and dates each entry."""
    cells = trade_cells(table, entries, options)
    distinct = list({cell.period: cell for cell in reversed(cells)}.values())[::-1]
    order = layout.date_order or find_date_order(entries, distinct, notes)
    try:
        layout = layout.having(date_order=order or find_date_order(distinct, entries, notes))
    except CurveFileError:
        is_needed = is_history or options.trade_date or any(isinstance(entry.period, Relative) for entry in entries)
        if is_needed or len(distinct) > 1:
            raise
        notes.append(f"The trade date {quote(distinct[0].cell)} was not read; for that, set date_order.")
        return layout, entries
    days = {cell.period: read_day(cell, cell.period, layout) for cell in distinct}
    dated = [entry._replace(traded=days[cell.period]) for entry, cell in zip(entries, cells, strict=False)]
    return layout, dated or entries
