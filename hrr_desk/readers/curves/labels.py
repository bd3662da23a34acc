"""Keeps products and loads apart: finds the columns that name them, and the rows of the one that is wanted."""

import re
from collections.abc import Sequence

from hrr_desk.readers.curves import words
from hrr_desk.readers.curves.cells import as_text, folded, tidy
from hrr_desk.readers.curves.layout import Role
from hrr_desk.readers.curves.options import MOST_CHOICES, CurveFileError, ReadOptions, quote
from hrr_desk.readers.curves.periods import hub_in, load_in, market_of, without_periods
from hrr_desk.readers.curves.preview import Notes
from hrr_desk.readers.curves.table import Column, PeriodRow, Table

EVERY, UNNAMED, BASE = "every", "unnamed", "Base"
REPEATED = 0.9  # A file of hours has fewer distinct times than this share of its rows only if it has several series.
_FLAGS = re.compile(r"y|n|yes|no|true|false|[-*]?", re.IGNORECASE)


def find_label_roles(table: Table, entries: Sequence[PeriodRow]) -> None:
    periods = _periods(entries, table)
    for column in table.having(None):
        is_id = column.says(words.MARKET) and column.repeats and all(as_text(cell).isdigit() for cell in column.sample)
        if column.values and (is_id or not (column.holds_prices or column.periods)):
            labelled = set(zip(periods, (entry.row.at(column.index) for entry in entries), strict=True))
            tells_apart = len(set(periods)) < (REPEATED if entries[0].is_short else 1) * len(labelled)
            if tells_apart or not column.holds_prices or column.says(words.NO_PRICE):
                column.role = _label_role(column, entries, tells_apart)


def _label_role(column: Column, entries: Sequence[PeriodRow], tells_apart: bool) -> Role | None:
    """Text names a product if it tells rows of one period apart, or if it varies, or may tomorrow, as a hub would."""
    names = {without_periods(cell) for cell in column.sample}
    is_hourly = entries[0].is_short
    if all(map(load_in, names)) and len(set(map(load_in, names))) == len(names):
        return "load" if tells_apart or not is_hourly else None  # Each hour may say whether it is a peak hour.
    if tells_apart:
        return "product"
    if column.says(words.REMARK) or all(map(_FLAGS.fullmatch, names)):
        return None
    if column.says(words.MARKET) or any(map(hub_in, names)) or len(names) == 1:
        return "product"
    are_names = len(names) < column.filled or all(map(str.isalpha, names))
    is_filled = 2 * column.filled > len(entries)
    return "product" if not is_hourly and ((are_names and is_filled) or any(map(load_in, names))) else None


def _periods(entries: Sequence[PeriodRow], table: Table) -> list[object]:
    interval = table.one("interval")
    return [(entry.traded, entry.period, interval and entry.row.at(interval.index)) for entry in entries]


def loads(entries: Sequence[PeriodRow], table: Table) -> list[str]:
    """Each entry's load: Base, unless a column, its period or its section names another."""
    columns = table.having("load", "product", "tenor")
    return [
        next(
            filter(None, map(load_in, (*(entry.row.at(each.index) for each in columns), entry.cell, entry.section))),
            BASE,
        )
        for entry in entries
    ]


def _products(entries: Sequence[PeriodRow], column: Column) -> list[str]:
    """A name that is written once holds for the rows below it."""
    found, spellings = [UNNAMED], dict[str, str]()
    for entry in entries:
        cell = entry.row.at(column.index)
        name = found[-1] if cell == "" else without_periods(cell) or UNNAMED
        found.append(spellings.setdefault(name.casefold(), name))
    return found[1:]


def one_product(entries: list[PeriodRow], table: Table, options: ReadOptions, notes: Notes) -> list[PeriodRow]:
    """The entries of the product that was asked for. What is left must not mix products or loads."""
    hubs = [market_of(entry.cell) or hub_in(entry.section) or UNNAMED for entry in entries]
    columns = table.having("product", "tenor")
    labels = list(zip(hubs, loads(entries, table), *(_products(entries, each) for each in columns), strict=True))
    wanted = [] if options.only is None else _parts(options.only, entries)
    kept = list(range(len(entries)))
    headed = {load_in(column.heading).casefold() for column in table.columns if column.holds_prices}
    in_rows = {load.casefold() for _, load, *_ in labels}
    for part in set(wanted) - {EVERY} - (headed - in_rows):
        kept = [
            at for at in kept if part in (as_text(cell).casefold() for cell in (*labels[at], *entries[at].row.cells))
        ]
    if not kept:
        choices = max((list(dict.fromkeys(names)) for names in zip(*labels, strict=True)), key=len)
        raise CurveFileError(f"no row is for {quote(options.only)}", option="only", choices=choices[:MOST_CHOICES])
    chosen = [entries[at] for at in kept]
    periods = _periods(chosen, table)
    for kind, column in enumerate([None, None, *columns]):
        rows = {labels[at][kind]: entries[at].row.number for at in reversed(kept)}
        found = sorted(rows, key=rows.__getitem__)
        is_sure = column is None or column.says(words.MARKET) or any(map(hub_in, found)) or any(map(load_in, found))
        may_be_one = not is_sure or (UNNAMED in rows and len(rows) == 2)
        if len(rows) > 1 and not (may_be_one and (EVERY in wanted or options.duplicates)):
            choices = found[:MOST_CHOICES] + [EVERY] * (may_be_one and len(set(periods)) == len(periods))
            cause = f"the file has prices for {len(rows):,} {'loads' if kind == 1 else 'products'}"
            raise CurveFileError(
                cause, rows[found[1]], "only", [",".join(filter(None, (options.only, each))) for each in choices]
            )
    others = {entry.row.number for entry in entries} - {entry.row.number for entry in chosen}
    notes.leave_out(f"they are not for {quote(options.only)}", sorted(others))
    return chosen


def check_load(
    entries: Sequence[PeriodRow], table: Table, options: ReadOptions, notes: Notes, is_history: bool
) -> None:
    """A curve's quotes are for all hours, so those for peak hours are read only for a user who asks for them."""
    headed = load_in(table.having("price", "bid")[0].heading)
    load = headed or loads(entries[:1], table)[0]
    wanted = {load_in(part) for part in (options.only or "").split(",") if load_in(part).casefold() == folded(part)} - {
        ""
    }
    if wanted - {load}:
        raise CurveFileError(
            f"the prices are for {load.lower()} hours, and not for {quote(options.only)}", option="only"
        )
    if load == BASE or entries[0].is_short or is_history:
        return
    cause = f"the prices are for {load.lower()} hours, and not for every hour of their periods"
    if options.only is None and not (headed and (options.column or options.columns)):
        raise CurveFileError(cause, entries[0].row.number, "only", [load])
    notes.append(f"{cause.capitalize()}.")


def _parts(only: str, entries: Sequence[PeriodRow]) -> list[str]:
    """A name, or several between commas that a row must all have."""
    name = folded(only)
    is_whole = "," not in name or any(name == as_text(cell).casefold() for entry in entries for cell in entry.row.cells)
    return [name] if is_whole else list(map(tidy, name.split(",")))
