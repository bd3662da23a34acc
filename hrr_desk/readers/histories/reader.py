"""From a file's bytes to a calibration's `spot_history` or `curve_history`, by the same two steps as a curve."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from statistics import fmean

from pydantic import BaseModel, ConfigDict, Field

from hrr_desk.readers.curves.dates import find_date_order, read_day
from hrr_desk.readers.curves.finding import Found, find_layout, showing
from hrr_desk.readers.curves.hours import averaged
from hrr_desk.readers.curves.layout import FoundLayout, Layout
from hrr_desk.readers.curves.options import CurveFileError, quoted
from hrr_desk.readers.curves.periods import Moment, days_in
from hrr_desk.readers.curves.preview import Notes, Preview, Quote
from hrr_desk.readers.curves.prices import series
from hrr_desk.readers.curves.reader import open_sheet
from hrr_desk.readers.curves.reading import one_price_each, preview_of, read_series
from hrr_desk.readers.curves.table import PeriodRow, Table, find_table, names
from hrr_desk.readers.curves.times import MINUTES_A_DAY
from hrr_desk.readers.histories.days import days_of, in_the_past
from hrr_desk.readers.histories.nearness import Contracts, Nearness, find_nearness, read_last_trades, with_nearness
from hrr_desk.readers.histories.options import HISTORY_SIZE, HistoryOptions
from solver.market.curves import read_period as read_key

Prices = dict[str, float]

TABLE_NOT_USED = "The table of last trading days was not used, as no columns are by nearness, such as C1 and C2."
MOST_NOTES = 20
LONGEST_SPOT = 5  # days of delivery, as over Easter


class ParsedHistory(BaseModel):
    """One of the two histories is there, ready for a calibration."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    spot_history: Prices | list[Prices] | None = Field(default=None, exclude_if=lambda history: history is None)
    curve_history: dict[str, Prices] | None = Field(default=None, exclude_if=lambda history: history is None)
    asset_names: list[str] | None = Field(default=None, exclude_if=lambda names: names is None)
    """The heading of each asset's column, if there are several."""
    notes: list[str]
    """Everything that was inferred or left out."""
    layout: FoundLayout = Layout()
    """What the file was read by. It can be saved, and given again as the option `layout`."""
    preview: Preview = Preview()


def read_history(data: bytes, options: HistoryOptions | None = None, last_trades: bytes | None = None) -> ParsedHistory:
    """Raises `CurveFileError`. `last_trades` is the table of last trading days that columns by nearness need."""
    options, notes = options or HistoryOptions(), Notes()
    for name in ("trade_date", "overlaps"):
        if getattr(options, name):
            raise CurveFileError(f"{name} is for one curve; since and until choose the days of a history", option=name)
    sheet = open_sheet(data, options, notes, HISTORY_SIZE)
    nearness = find_nearness(sheet.rows, has_table=last_trades is not None)
    if nearness:
        sheet, options = with_nearness(sheet, nearness, last_trades is not None, options, notes)
    elif last_trades is not None:
        notes.append(TABLE_NOT_USED)
    table = find_table(sheet, options, notes)
    with showing(table, options, notes):
        file = _File(table, options, notes)
        if nearness and last_trades is not None:
            return file.by_nearness(nearness, read_last_trades(last_trades, options))
        return file.history()


class _File:
    def __init__(self, table: Table, options: HistoryOptions, notes: Notes) -> None:
        self._table, self._options, self._notes = table, options, notes
        self._layout, self._entries = find_layout(table, options, notes, is_history=True)
        self._series = series(table)

    def history(self) -> ParsedHistory:
        if any(entry.is_short for entry in self._entries):
            return self._spot(map(self._hours, range(len(self._series))))
        if self._options.hours:
            raise CurveFileError("the file has no prices for less than a day", option="hours")
        if self._table.one("trade_date"):
            every = [self._read(self._entries, at) for at in range(len(self._series))]
            if all(map(_is_day_ahead, every)):
                return self._spot([each._replace(key=str(each.traded)) for each in quotes] for quotes in every)
            if len(every) > 1:
                choices = names(self._table.having("price"))
                raise CurveFileError("a history of curves has one column of prices", option="column", choices=choices)
            return self._curves(every[0])
        if len(days := self._days_across()) == len(self._series) > 1:
            dated = ([entry._replace(traded=day) for entry in self._entries] for day in days)
            return self._curves([quote for at, entries in enumerate(dated) for quote in self._read(entries, at)])
        entries = self._by_day()
        return self._spot(self._read(entries, at) for at in range(len(self._series)))

    def by_nearness(self, nearness: Nearness, contracts: Contracts) -> ParsedHistory:
        entries, quotes, unknown = self._by_day(), [], []
        for at, (column, *_) in enumerate(self._series):
            if column.index not in nearness.ranks:
                raise CurveFileError(f"column {column.name!r} is no contract by nearness", option="columns")
            for each in self._read(entries, at):
                if each.traded and (key := contracts.on(each.traded, nearness.ranks[column.index])):
                    quotes.append(each._replace(key=key))
                elif each.traded and self._options.keeps(each.traded):
                    unknown.append(each)
        self._notes.append("Each column was read as a contract by nearness, which rolls after its last trading day.")
        if days := {each.traded for each in unknown if each.traded}:
            span = f"{len(days):,} days from {min(days)} to {max(days)}"
            if not any(each.traded and self._options.keeps(each.traded) for each in quotes):
                raise CurveFileError(f"the table of last trading days covers none of the {span}")
            self._notes.leave_out(
                f"the table of last trading days lacks contracts on {span}", [each.row for each in unknown]
            )
        return self._curves(quotes)

    def _read(self, entries: list[PeriodRow], at: int, layout: Layout | None = None) -> list[Quote]:
        found = Found(layout or self._layout, entries)
        quotes = read_series(self._table, found, self._series[at], self._options, self._notes)
        days = {day: day and date.fromisoformat(in_the_past(str(day))) for day in {each.traded for each in quotes}}
        keys = {key: in_the_past(key) for key in {each.key for each in quotes}}
        return [Quote(each.row, days[each.traded], keys[each.key], each.price, each.minutes) for each in quotes]

    def _by_day(self) -> list[PeriodRow]:
        """The entries of a file that has no date but that of each price."""
        days = days_of(self._entries, self._layout, self._options)
        return [entry._replace(period=day, traded=day) for entry, day in zip(self._entries, days, strict=True)]

    def _days_across(self) -> list[date]:
        """The days that head the columns of prices."""
        headed = [days_in(" ; ".join(column.names)) for column in self._table.having("price")]
        cells = [PeriodRow(self._table.body[0], *days[-1]) for days in headed if days]
        order = self._layout.date_order or find_date_order(cells, [], self._notes) if len(cells) > 1 else None
        return [read_day(cell, cell.period, Layout(date_order=order)) for cell in cells] if len(cells) > 1 else []

    def _hours(self, at: int) -> list[Quote]:
        """Each day's mean, or each hour if those are to be kept. The days are cut in `time_zone`."""
        layout, entries = self._layout, [entry for entry in self._entries if entry.is_short]
        self._notes.leave_out("they are no hours", [entry.row.number for entry in self._entries if not entry.is_short])
        if not self._options.hours:  # A day's mean needs neither a zone nor the changes of its clock.
            layout = layout.having(clock_changes="ignored")
            if not layout.written_zone and any(
                isinstance(each.period, Moment) and not each.period.offset for each in entries
            ):
                layout = layout.having(file_zone="UTC")
        quotes = [each._replace(traded=_day_of(each, layout)) for each in self._read(entries, at, layout)]
        if layout.file_zone == self._layout.file_zone or len({each.key for each in quotes}) < 0.9 * len(quotes):
            quotes = one_price_each(quotes, layout, self._notes)
        if self._options.hours:
            return averaged(quotes, layout.minutes, self._notes)
        days = defaultdict(list)
        for each in quotes:
            days[str(each.traded)].append(each)
        zone = layout.time_zone or "the time of the file; if the market keeps another, set time_zone"
        self._notes.append(f"Each day's price is the mean of its hours, in {zone}.")
        if short := [day for day, hours in days.items() if sum(each.minutes for each in hours) < MINUTES_A_DAY - 60]:
            self._notes.append(f"Some hours have no price on {quoted(short)}.")
        return [hours[0]._replace(key=day, price=_mean(hours), minutes=0) for day, hours in days.items()]

    def _kept(self, quotes: Sequence[Quote]) -> list[Quote]:
        """One price for each day and period from `since` to `until`, in the order of the days."""
        kept = [each for each in quotes if each.traded and self._options.keeps(each.traded)]
        if not kept:
            days = [str(each.traded) for each in quotes]
            held = (
                f"no price lies between since and until; the file runs from {min(days)} to {max(days)}" if days else ""
            )
            raise CurveFileError(held or "no period has a price")
        return one_price_each(sorted(kept, key=lambda each: each.traded or date.min), self._layout, self._notes)

    def _spot(self, assets: Iterable[Sequence[Quote]]) -> ParsedHistory:
        every = list(map(self._kept, assets))
        histories = [{each.key: each.price for each in quotes} for quotes in every]
        if len(every) == 1:
            return self._parsed("spot prices", every[0], spot_history=histories[0])
        headings = [column.name if column.names else f"column {column.name}" for column in self._table.having("price")]
        self._notes.append(f"The assets are, in order: {quoted(headings)}.")
        return self._parsed("spot prices", every[0], spot_history=histories, asset_names=headings)

    def _curves(self, quotes: Sequence[Quote]) -> ParsedHistory:
        kept = sorted(self._kept(quotes), key=lambda each: (each.traded, each.key))
        curves: dict[str, Prices] = defaultdict(dict)
        for each in kept:
            curves[str(each.traded)][each.key] = each.price
        return self._parsed("curves", kept, curve_history=curves)

    def _parsed(self, what: str, quotes: Sequence[Quote], **history: object) -> ParsedHistory:
        count = len({each.traded for each in quotes})
        notes = list(dict.fromkeys(self._notes))[:MOST_NOTES]  # Each column may add the same, or one like it.
        notes.append(
            f"Read {what} on {count:,} day{'s' * (count > 1)}, from {quotes[0].traded} to {quotes[-1].traded}."
        )
        preview = preview_of(self._table, quotes, self._notes)
        return ParsedHistory.model_validate(history | {"notes": notes, "layout": self._layout, "preview": preview})


def _day_of(hour: Quote, layout: Layout) -> date:
    return (datetime.fromisoformat(hour.key) - layout.day_shift).date()


def _mean(hours: Sequence[Quote]) -> float:
    return round(fmean([each.price for each in hours], [each.minutes for each in hours]), 10)


def _is_day_ahead(quotes: Sequence[Quote]) -> bool:
    """Whether each trade date has one price, for the next day or few."""
    if any(each.key == "default" for each in quotes):
        return False
    if len({each.traded for each in quotes}) < len({(each.traded, each.key) for each in quotes}):
        return False
    return all(each.traded and (read_key(each.key, "")[1] - each.traded).days <= LONGEST_SPOT for each in quotes)
