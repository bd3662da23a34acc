"""Reads a curve: a number, a list by date, or a map from periods to values."""

import calendar
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from hrr_wire.errors import figure, invalid, json_pointer
from solver.arrays import Floats
from solver.market.calendars import DayParts

DEFAULT = "default"  # the key for the days that no period covers
MISMATCH = 0.001  # of a period's price: from here on, a curve misprices it
MOST_NAMED = 3  # periods in one message

_PERIOD = re.compile(r"(\d{4})(?:-Q([1-4])|-(\d\d))?|(\d{4}-\d\d-\d\d)(?:/(\d{4}-\d\d-\d\d))?", re.ASCII)
_HAS_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_START = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d(?::00)?(?:Z|[-+]\d\d:\d\d)", re.ASCII)
_FORMS = "2027, 2027-Q2, 2027-04, 2027-04-30 or 2027-04-12/2027-04-16"


class Period(NamedTuple):
    """An entry of a curve, with its days as ordinals."""

    key: str
    first: int
    stop: int  # the day after the last
    price: float

    @property
    def days(self) -> int:
        return self.stop - self.first


def read_period(text: str, pointer: str) -> tuple[date, date]:
    """Its first and its last day."""
    shown = repr(text[:40])
    match = _PERIOD.fullmatch(text)
    if _HAS_TIME.match(text):
        raise invalid(pointer, f"{shown} is an hour, where whole days are needed; give each day the mean of its hours")
    if not match:
        raise invalid(pointer, f"{shown} is not a period; write it as {_FORMS}")
    year, quarter, month, first, last = match.groups()
    try:
        if year:
            months = (3 * int(quarter) - 2, 3 * int(quarter)) if quarter else (int(month or 1), int(month or 12))
            start = date(int(year), months[0], 1)
            return start, date(start.year, months[1], calendar.monthrange(start.year, months[1])[1])
        start, end = date.fromisoformat(first), date.fromisoformat(last or first)
    except ValueError as error:
        raise invalid(pointer, f"{shown} is not in the calendar: {error}") from None
    if end < start:
        raise invalid(pointer, f"the period {shown} ends before it starts")
    return start, end


def period_key(first: date, last: date) -> str:
    """The shortest key for these days."""
    if first == last:
        return str(first)
    if first.day == 1 and first.year == last.year and last.day == calendar.monthrange(last.year, last.month)[1]:
        months = last.month - first.month + 1
        if months == 1:
            return f"{first:%Y-%m}"
        if months == 3 and last.month % 3 == 0:
            return f"{first.year}-Q{last.month // 3}"
        if months == 12:
            return str(first.year)
    return f"{first}/{last}"


def read_periods(curve: Mapping[str, float], pointer: str) -> list[Period]:
    """Every entry but the default."""
    periods = []
    for key, price in curve.items():
        if key != DEFAULT:
            first, last = read_period(key, _key_pointer(pointer, key))
            periods.append(Period(key, first.toordinal(), last.toordinal() + 1, price))
    return periods


def _key_pointer(pointer: str, key: str) -> str:
    return pointer + json_pointer(key[:40].encode(errors="replace").decode())


def whole_days(curve: Mapping[str, float]) -> dict[str, float]:
    """The curve without the keys that start a period shorter than a day."""
    return {key: value for key, value in curve.items() if not _HAS_TIME.match(key)}


def read_starts(curve: Mapping[str, float], pointer: str) -> dict[int, str]:
    """The keys that start a period shorter than a day, by their moment in seconds since 1970."""
    keys: dict[int, str] = {}
    for key in filter(_HAS_TIME.match, curve):
        if not _START.fullmatch(key):
            detail = f"{key[:40]!r} is not a period's start; write it with its offset, as 2027-10-31T02:00+01:00"
            raise invalid(_key_pointer(pointer, key), detail)
        try:
            twin = keys.setdefault(round(datetime.fromisoformat(key).timestamp()), key)
        except ValueError as error:
            raise invalid(_key_pointer(pointer, key), f"{key!r} is not in the calendar: {error}") from None
        if curve[twin] != curve[key]:
            detail = f"{twin} is {figure(curve[twin])} and {key} is {figure(curve[key])}, but they are the same moment"
            raise invalid(_key_pointer(pointer, key), detail)
    return keys


def by_period(curve: Mapping[str, float], days: Sequence[date], pointer: str, parts: DayParts | None = None) -> Floats:
    """The value of each day, or of each of the days' `parts`, from the shortest period that covers it."""
    values = by_day(whole_days(curve) if parts else curve, days, pointer)
    if parts:
        own = _by_start(curve, parts, pointer)
        values = np.where(np.isnan(own), values, own)
    if np.isnan(values).any():
        name, at = pointer.rpartition("/")[2], int(np.isnan(values).argmax())
        missing = parts.name(at) if parts else days[at]
        raise invalid(pointer, f'{name} has no value for {missing}; add a period that covers it, or a "default"')
    return values


def _by_start(curve: Mapping[str, float], parts: DayParts, pointer: str) -> Floats:
    """NaN for a period that has no key of its own."""
    named = read_starts(curve, pointer)
    moments, keys = np.array(list(named), dtype=np.int64), list(named.values())
    dates = (np.searchsorted(parts.starts, moments, side="right") - 1).clip(0)
    late = moments - parts.starts[dates]
    for index in np.flatnonzero((late > 0) & (late < parts.seconds)).tolist():
        raise invalid(
            _key_pointer(pointer, keys[index]),
            f"{keys[index]} lies inside the schedule's period of {parts.seconds // 60} minutes from "
            f"{parts.name(dates[index])}; give one value for that period, or change the schedule's frequency",
        )
    values = np.full(len(parts.starts), np.nan)
    values[dates[late == 0]] = np.array([curve[key] for key in keys])[late == 0]
    return values


def by_day(curve: Mapping[str, float], days: Sequence[date], pointer: str) -> Floats:
    """NaN for a day that has no value."""
    ordinals = [day.toordinal() for day in days]
    entries = [
        (period.days, bisect_left(ordinals, period.first), bisect_left(ordinals, period.stop), period.key)
        for period in read_periods(curve, pointer)
    ]
    entries = sorted(entry for entry in entries if entry[1] < entry[2])
    values = np.full(len(days), curve.get(DEFAULT, np.nan), dtype=float)
    lengths, owners = np.full(len(days), np.inf), np.zeros(len(days), dtype=int)
    for index, (length, first, stop, key) in enumerate(entries):
        covered = slice(first, stop)
        clashes = (lengths[covered] == length) & (values[covered] != curve[key])
        if clashes.any():
            at = first + int(clashes.argmax())
            raise invalid(
                pointer + json_pointer(key),
                f"{days[at]} is {figure(values[at])} by {entries[owners[at]][3]} and {figure(curve[key])} by {key}, "
                "and neither period is shorter",
            )
        free = first + np.flatnonzero(lengths[covered] > length)
        values[free], lengths[free], owners[free] = curve[key], length, index
    return values


def overlap_warnings(curve: Mapping[str, float], days: Sequence[date]) -> list[str]:
    """Names the periods that give one of `days` its price, but have another mean once shorter ones have won."""
    periods = sorted(read_periods(whole_days(curve), ""), key=lambda period: -period.days)
    if not periods:
        return []
    # The curve is flat from one edge to the next, so the work is on those pieces and not on days.
    edges = np.unique([edge for period in periods for edge in (period.first, period.stop)])
    pieces = np.searchsorted(edges, [(period.first, period.stop) for period in periods]).tolist()
    prices, winners = np.zeros(len(edges) + 1), np.full(len(edges) + 1, -1, dtype=np.int32)
    for index, (first, stop) in enumerate(pieces):
        winners[first + 1 : stop + 1] = index
    prices[winners >= 0] = np.array([period.price for period in periods])[winners[winners >= 0]]
    used = np.unique(winners[np.searchsorted(edges, [day.toordinal() for day in days], side="right")])
    off = []
    for index in used[used >= 0].tolist():
        period, (first, stop) = periods[index], pieces[index]
        mean = float(prices[first + 1 : stop + 1] @ np.diff(edges[first : stop + 1])) / period.days
        if abs(mean - period.price) > MISMATCH * abs(period.price):
            off.append(f"{period.key} has a mean of {mean:.6g}, not {figure(period.price)}")
    if not off:
        return []
    return [
        f"In forward_curve the shortest period wins, so {in_brief(off)}. "
        "If these are traded prices, give them as quotes, which reprices each one."
    ]


def in_brief(parts: Sequence[str]) -> str:
    """The first few of these, and how many more there are."""
    more = f"; and {len(parts) - MOST_NAMED:,} more" if len(parts) > MOST_NAMED else ""
    return "; ".join(parts[:MOST_NAMED]) + more
