"""Reads a curve: a number, a list by date, or a map from periods to values."""

import calendar
import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from hrr_wire.errors import figure, invalid, json_pointer
from solver.arrays import Floats

_PERIOD = re.compile(r"(\d{4})(?:-Q([1-4])|-(\d\d))?|(\d{4}-\d\d-\d\d)(?:/(\d{4}-\d\d-\d\d))?", re.ASCII)
_FORMS = "2027, 2027-Q2, 2027-04, 2027-04-30 or 2027-04-12/2027-04-16"


def read_period(text: str, pointer: str) -> tuple[date, date]:
    """Its first and its last day."""
    shown = repr(text[:40])
    match = _PERIOD.fullmatch(text)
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


def by_period(curve: Mapping[str, float], days: Sequence[date], pointer: str) -> Floats:
    """Each day's value, from the shortest period that covers it."""
    entries = []
    for key in curve:
        if key != "default":
            start, end = read_period(key, pointer + json_pointer(key[:40].encode(errors="replace").decode()))
            entries.append(((end - start).days, bisect_left(days, start), bisect_right(days, end), key))
    entries = sorted(entry for entry in entries if entry[1] < entry[2])
    values = np.full(len(days), curve.get("default", np.nan))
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
    if np.isnan(values).any():
        name = pointer.rpartition("/")[2]
        day = days[int(np.isnan(values).argmax())]
        raise invalid(pointer, f'{name} has no value for {day}; add a period that covers it, or a "default"')
    return values
