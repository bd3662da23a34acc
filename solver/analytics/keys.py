"""What a price is differentiated by, if not by spots: delivery months or delivery days."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.timeline import Timeline


class Periods(NamedTuple):
    keys: list[str]
    firsts: Ints  # each one's first date

    def of_dates(self, dates: int) -> Ints:
        return np.repeat(np.arange(len(self.keys)), np.diff(self.firsts, append=dates))


def _periods(names: list[str]) -> Periods:
    firsts = [index for index, name in enumerate(names) if index == 0 or name != names[index - 1]]
    return Periods([names[first] for first in firsts], np.array(firsts))


def months(timeline: Timeline) -> Periods:
    """Without a calendar, twelfths of a year from today."""
    if timeline.days:
        return _periods([f"{day:%Y-%m}" for day in timeline.days])
    return _periods([f"month {max(int(np.ceil(12 * time - 1e-9)), 1)}" for time in timeline.times])


def days(timeline: Timeline) -> Periods:
    if timeline.days:
        return _periods([str(day) for day in timeline.days])
    return _periods([f"date {date + 1}" for date in range(len(timeline))])
