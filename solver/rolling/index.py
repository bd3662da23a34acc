"""Moves a monthly index on: fixes the months whose days have passed, and averages the one that is under way."""

import math
from collections.abc import Callable, Iterable
from datetime import date

from hrr_wire import Index
from solver.market.fixings import days_of, month_name, month_of

Forward = Callable[[int, date], float]  # from a month and a day to that month's mean forward price as seen on that day


def observed_days(index: Index, month: int) -> list[date]:
    """Gives the days on which this month's index is observed."""
    before = days_of(month - 1)
    return before[-1:] if index.fixing == "last_day" else [day for day in before if day.weekday() < 5]


def observations(index: Index, written: date, month: int, day: date, forward: Forward) -> list[float]:
    """Gives what was observed of this month's index before `day`, for an index that is as it stood on `written`."""
    days = [each for each in observed_days(index, month) if each < day]
    if index.average_so_far is None or index.fixing != "average" or month != month_of(written) + 1:
        return [forward(month, each) for each in days]
    return [index.average_so_far if each < written else forward(month, each) for each in days]


def index_on(index: Index, written: date, months: Iterable[int], day: date, forward: Forward) -> Index:
    """Gives the index of these months as `day` opens. `forward` is asked only for what it lacks of the days before."""
    fixings = dict(index.fixings)
    average = None
    for month in months:
        if month_name(month) in fixings or not (seen := observations(index, written, month, day, forward)):
            continue
        if len(seen) == len(observed_days(index, month)):
            fixings[month_name(month)] = math.fsum(seen) / len(seen)
        else:
            average = math.fsum(seen) / len(seen)
    return index.model_copy(update={"fixings": fixings, "average_so_far": average})
