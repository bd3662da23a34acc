"""Lays out an indexed model's step: its dates, and the days between them on which an index is observed."""

from bisect import bisect_left
from datetime import date
from typing import NamedTuple

import numpy as np

from hrr_wire.errors import invalid
from solver.arrays import Flags, Floats, Ints
from solver.kernels.indexing import step_indexed
from solver.kernels.stages import Stage
from solver.market.fixings import POINTER, Fixings, days_of, month_of
from solver.market.timeline import DAYS_PER_YEAR, Timeline
from solver.models.factors import FactorModel


class Months(NamedTuple):
    """They are counted from today's."""

    indexes: Floats  # by month: the expected index, or 0 where none is needed
    fixed: Floats  # by month: the index, or NaN if it is open
    days: dict[int, slice]  # of each open month, among the daily model's dates
    today: Floats  # this month's index, and what is gathered of the next
    # By date:
    of_dates: Ints
    spills: Floats  # the share of the volume that flows in the next month
    turns: Flags  # whether the next date lies in a later month
    seen: Floats  # the share of the next month's index that is observed

    @property
    def expected(self) -> Floats:
        """By date: the index that its volume is struck on."""
        this = self.indexes[self.of_dates]
        following = self.indexes[self.of_dates + 1]
        return np.asarray(this + self.spills * (following - this))


def _today(timeline: Timeline) -> date:
    return timeline.market.valuation_date or date.min


def months_of(timeline: Timeline, daily: FactorModel, fixings: Fixings) -> Months:
    days = timeline.calendar("index")
    first = month_of(_today(timeline))
    of_dates = np.array([month_of(day) - first for day in days])
    of_deliveries = np.array([month_of(day) - first for day in timeline.deliveries.calendar("index")])
    later = of_deliveries - np.repeat(of_dates, timeline.lengths)
    if later.max() > 1:
        flows = timeline.flow_name(int(timeline.firsts.searchsorted(later.argmax(), "right")) - 1)
        raise invalid(
            POINTER, f"a date's volume may flow into the next month but no further, and one flows from {flows}"
        )
    fixed = np.zeros(of_dates[-1] + 2)
    spans = {}
    used = 0
    for month, price in fixings.fixed.items():
        fixed[month - first] = price
    indexes = fixed.copy()
    for month, index in fixings.open.items():
        span = slice(used, used + len(days_of(month)))
        spans[month - first] = span
        used = span.stop
        fixed[month - first] = np.nan
        indexes[month - first] = index.gathered + index.share * len(index.days) * daily.expected[span].mean()
    following = {day: fixings.open.get(month_of(day) + 1) for day in days}
    seen = {day: index.seen(day) if index else 0.0 for day, index in following.items()}
    gathered = fixings.open[first + 1].gathered if first + 1 in fixings.open else 0.0
    turns = np.append(np.diff(of_dates) > 0, False)
    spills = timeline.means(later.astype(float))
    return Months(
        indexes,
        fixed,
        spans,
        np.array([fixed[0], gathered]),
        of_dates,
        spills,
        turns,
        np.array([seen[day] for day in days]),
    )


class Observation(NamedTuple):
    date: int  # whose step it is part of
    years: float
    month: int
    share: float  # of the next month's index, that is observed
    forwards: bool  # whether the next month's forwards are needed


def _observations(timeline: Timeline, fixings: Fixings, months: Months) -> list[Observation]:
    """Each date's, after those of the days before it. A day that has a date is observed on its first."""
    days = timeline.calendar("index")
    today = _today(timeline)
    shares = np.zeros(len(timeline))
    observations = []
    for month, index in fixings.open.items():
        for day in index.days:
            at = bisect_left(days, day)
            if at < len(days) and days[at] == day:
                shares[at] = index.share
            elif at < len(days):
                observations.append(
                    Observation(at, (day - today).days / DAYS_PER_YEAR, month - 1 - month_of(today), index.share, True)
                )
    needed = np.isnan(months.fixed[months.of_dates + 1]) & ((months.seen > 0) | months.turns | (months.spills > 0))
    own = zip(timeline.times.tolist(), months.of_dates.tolist(), shares.tolist(), needed.tolist(), strict=True)
    return sorted(
        [*observations, *(Observation(at, *observation) for at, observation in enumerate(own))],
        key=lambda observation: observation[:2],
    )


def index_step(
    inner: FactorModel,
    daily: FactorModel,
    fixings: Fixings,
    months: Months,
    terms: tuple[Floats, Floats],
    scattered: bool = False,
) -> tuple[Stage, Floats]:
    """Also gives the years that each date's first observation steps.

    If `scattered`, today moves as far as the next date.
    The `terms` are each date's unit of the underlying, and the index that its strike includes.
    """
    timeline = inner.timeline
    observations = [
        observation
        for observation in _observations(timeline, fixings, months)
        if observation.date == 0 or not scattered
    ]
    dates = np.array([observation.date for observation in observations])
    steps = np.diff([observation.years for observation in observations], prepend=0.0).clip(0)
    stepping = inner.stepping(dates, np.full(len(observations), timeline.times[1]) if scattered else steps)
    parts = [stepping.fixed]
    month = 0
    for observation, table in zip(observations, stepping.by_date, strict=True):
        span = months.days[observation.month + 1] if observation.forwards else slice(0, 0)
        count = span.stop - span.start
        weights = np.column_stack([daily.units[span], np.ones(count)]) / max(count, 1)
        forwards = np.hstack([weights, daily.forward_levels(observation.years, span)])
        numbers = 1 + len(table) + count, observation.share, observation.month != month, months.fixed[observation.month]
        parts += [np.array([numbers]), table, forwards]
        month = observation.month
    sizes = [len(part) for part in parts]
    width = max(part.shape[1] for part in parts)
    fixed = np.zeros((sum(sizes), width))
    starts = np.cumsum([0, *sizes])
    for start, part in zip(starts, parts, strict=False):
        fixed[start : start + len(part), : part.shape[1]] = part
    firsts = dates.searchsorted(np.arange(dates[-1] + 1))
    by_date = [*terms, months.spills, months.turns, months.seen, months.fixed[months.of_dates + 1]]
    numbers_by_date = np.column_stack(
        [starts[1 + 3 * firsts], np.bincount(dates), *(part[: len(firsts)] for part in by_date)]
    )
    return Stage(step_indexed, numbers_by_date[:, None], fixed), steps[firsts]
