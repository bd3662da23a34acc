"""Where several columns hold dates or periods, tells which is the delivery, its end, and the trade date."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from app.curves import header as words
from app.curves.cells import SAMPLE_ROWS, Cell, Row, as_text
from app.curves.header import Header
from app.curves.numbers import is_number
from app.curves.options import CurveFileError
from app.curves.periods import is_day, is_period, possible_days, read_period
from app.curves.products import DAY, Relative
from solver.curves import read_period as read_key

MOST_COMPARED = 8  # columns of periods; among more, the option has to choose


class Roles(NamedTuple):
    period: int  # the column of periods, or of their starts
    end: int | None
    traded: int | None
    dated: frozenset[int]  # every column of periods or dates, none of which holds prices


def assign_roles(body: Sequence[Row], header: Header, candidates: Sequence[int], chosen: int | None) -> Roles:
    """`chosen` is the column that the option names as the period's."""
    sheet = _Columns(body[:SAMPLE_ROWS], header)
    dated = sheet.dated(candidates)
    live = [column for column in dated if column == chosen or not header.says(column, words.EXPIRY)] or dated
    pair = sheet.start_and_end(live)
    if chosen is not None and not (pair and chosen in pair):
        pair = None
    others = [column for column in live if column != chosen and column not in (pair or ())]
    delivery = [pair[0]] if pair else [] if chosen is None else [chosen]
    traded = sheet.trade_date(others, delivery)
    if not delivery:
        delivery = sheet.deliveries([column for column in others if column != traded])
    if len(delivery) > 1:
        cause = f"{len(delivery)} columns hold periods"
        raise CurveFileError(cause, body[0].number, "period_column", header.choices(delivery))
    return Roles(delivery[0], pair[1] if pair else None, traded, frozenset([*dated, *delivery]))


class _Columns:
    def __init__(self, sample: Sequence[Row], header: Header) -> None:
        self._sample, self._header = sample, header

    def _cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self._sample if is_period(row.at(column))]

    def _are_days(self, column: int) -> bool:
        return all(map(is_day, self._cells(column)))

    def _repeats(self, column: int) -> bool:
        return len(set(cells := self._cells(column))) < len(cells)

    def _pairs(self, first: int, second: int) -> list[tuple[Cell, Cell]]:
        pairs = ((row.at(first), row.at(second)) for row in self._sample)
        return [pair for pair in pairs if all(map(is_period, pair))]

    def dated(self, candidates: Sequence[int]) -> list[int]:
        """Bare numbers that could pass for periods are more likely prices or volumes, if other columns will do."""
        texts = [column for column in candidates if not all(map(is_number, self._cells(column)))]
        kinds = words.DELIVERY, words.START, words.END, words.TRADED, words.EXPIRY
        named = [
            column
            for column in candidates
            if any(self._header.says(column, kind) for kind in kinds)
            and not self._header.says(column, words.NO_PRICE)
            and all(len(as_text(cell)) > 4 and "." not in as_text(cell) for cell in self._cells(column))
        ]
        likely = sorted({*texts, *named})
        if any(len(set(self._cells(column))) > 1 for column in likely):
            return likely
        varying = [column for column in candidates if len(set(self._cells(column))) > 1]
        if varying and all(map(self._are_days, likely)):  # they are trade dates
            return sorted({*likely, *varying})
        return likely or list(candidates)

    def start_and_end(self, columns: Sequence[int]) -> tuple[int, int] | None:
        says = self._header.says
        columns = [column for column in columns if not says(column, words.TRADED)]
        starts = [column for column in columns if says(column, words.START)]
        ends = [column for column in columns if says(column, words.END) and column not in starts]
        if len(starts) == len(ends) == 1:
            return starts[0], ends[0]
        days = [column for column in columns if self._are_days(column)]
        found = [pair for pair in pairwise(days) if self._bound_periods(*pair)]
        return found[-1] if found else None

    def _bound_periods(self, start: int, end: int) -> bool:
        """Whether, on most rows, the two dates enclose whole months or run up to the start of another row."""
        pairs = [(possible_days(first), possible_days(last)) for first, last in self._pairs(start, end)]
        starts = {day for firsts, _ in pairs for day in firsts}
        if len(set(self._cells(start))) == 1 < len(pairs):
            return False

        def fits(first: date, last: date) -> bool:
            whole_months = first.day == 1 and 1 in (last.day, (last + DAY).day)
            return first <= last and (whole_months or (first < last and last in starts) or last + DAY in starts)

        fitting = sum(any(fits(first, last) for first in firsts for last in lasts) for firsts, lasts in pairs)
        unique = len(set(self._pairs(start, end))) == len(pairs)
        return 2 * fitting >= len(pairs) > 0 and (len(set(self._cells(start))) * 2 > len(pairs) or not unique)

    def trade_date(self, columns: Sequence[int], delivery: Sequence[int]) -> int | None:
        """One of `columns`. There is none unless another is left for the delivery."""
        if not 2 <= len(columns) + len(delivery) <= MOST_COMPARED:
            return None
        days = [column for column in columns if self._are_days(column)]
        if named := [column for column in days if self._header.says(column, words.TRADED)]:
            return named[0]
        found = [
            column
            for column in days
            if not any(self._header.says(column, kind) for kind in (words.START, words.END))
            and any(self._precedes(column, other) for other in delivery or columns if other != column)
        ]
        return min(found, key=lambda column: len(set(self._cells(column)))) if found else None

    def _precedes(self, column: int, delivery: int) -> bool:
        """Whether these days are when the periods were quoted, going by how the two repeat."""
        days, periods = (len(set(self._cells(each))) for each in (column, delivery))
        if days == 1 < periods:
            return True
        if self._within(column, delivery) or not (self._repeats(column) or periods == 1 < days):
            return False
        pairs = self._pairs(column, delivery)
        if not self._are_days(delivery):
            return self._repeats(column) or all(isinstance(read_period(period), str) for _, period in pairs)
        earlier = sum(min(possible_days(day)) <= max(possible_days(period)) for day, period in pairs)
        return self._repeats(column) and earlier == len(pairs) and any(day != period for day, period in pairs)

    def _within(self, days: int, periods: int) -> bool:
        """Whether each day lies in the period beside it."""
        for day, cell in self._pairs(days, periods):
            key = read_period(cell)
            if not isinstance(key, str) or key == "default":
                return False
            first, last = read_key(key, "")
            if not any(first <= each <= last for each in possible_days(day)):
                return False
        return True

    def deliveries(self, columns: Sequence[int]) -> list[int]:
        """Those that are left once columns that only label another are set aside."""

        def labels(column: int, other: int) -> bool:
            if self._are_days(other) and not self._are_days(column):
                if all(isinstance(read_period(cell), Relative) for cell in self._cells(column)):
                    return len(set(self._cells(other))) > 1  # such as WD and WE beside each day
                return self._within(other, column) and self._repeats(column) and not self._repeats(other)
            if self._are_days(column) and not self._are_days(other):
                return self._within(column, other) and not self._repeats(other)  # each product's first or last day
            same = all(read_period(one) == read_period(two) for one, two in self._pairs(column, other))
            constant = len(set(self._cells(column))) == 1 < len(set(self._cells(other)))
            return constant or (same and column > other)  # such as a ticker beside its month

        if len(columns) > MOST_COMPARED:
            return list(columns)
        kept = [column for column in columns if not any(labels(column, other) for other in columns if other != column)]
        return kept or list(columns)
