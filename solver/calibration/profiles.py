"""The shape of a history of hours: by month and kind of day, what each hour adds to its month's mean."""

import calendar
from typing import NamedTuple

import numpy as np

from hrr_wire.shape import WEEKDAYS, CurveShape, DayProfile
from solver.arrays import Floats, Ints
from solver.calibration.hours import Hours
from solver.market.calendars import months_of, weekdays_of

KINDS = WEEKDAYS[:5], WEEKDAYS[5:6], WEEKDAYS[6:]
WORKDAY, SATURDAY, SUNDAY = range(3)
FEWEST_WORKDAYS, FEWEST_WEEKEND_DAYS = 10, 4  # for a month to have a shape of its own
DIGITS = 5  # of the largest offset


class Shape(NamedTuple):
    offsets: Floats  # [month, kind of day, period]
    expected: Floats  # [day, period]: the history's curve, as this shape makes it of each month's mean
    warnings: list[str]

    @property
    def curve_shape(self) -> CurveShape:
        places = DIGITS - int(np.ceil(np.log10(max(abs(self.offsets).max(), 1e-9))))
        offsets = self.offsets.round(places) + 0.0
        profiles = [
            DayProfile(months=(month + 1,), days=days, offsets=tuple(offsets[month, kind].tolist()))
            for month in range(12)
            for kind, days in enumerate(KINDS)
        ]
        return CurveShape(profiles=tuple(profiles))


def kinds_of(hours: Hours) -> Ints:
    return np.maximum(weekdays_of(hours.days) - 4, WORKDAY)


def fit_shape(hours: Hours) -> Shape:
    """A month has too few Saturdays to tell them from its Sundays, so their difference is that of the whole history."""
    months = months_of(hours.days)
    kinds = kinds_of(hours)
    seasons = _seasons(months % 12, kinds)
    of_days = seasons[months % 12]
    about_month = hours.prices - _monthly_means(hours.prices, months)
    offsets = np.zeros((12, len(KINDS), hours.prices.shape[1]))
    weekend = about_month[kinds != WORKDAY].mean(axis=0)
    for kind in (SATURDAY, SUNDAY):
        if (kinds == kind).any():
            offsets[:, kind] = about_month[kinds == kind].mean(axis=0) - weekend
    pooled = about_month - offsets[0, kinds]
    for chosen in ([WORKDAY], [SATURDAY, SUNDAY]):
        is_chosen = np.isin(kinds, chosen)
        offsets[:, chosen] += _by_season(pooled[is_chosen], of_days[is_chosen])[seasons, None]
    shaped = offsets[months % 12, kinds]
    return Shape(offsets, shaped + _monthly_means(hours.prices - shaped, months), _borrowed(seasons))


def _monthly_means(prices: Floats, months: Ints) -> Floats:
    """Gives the mean of each day's month, as [day, 1]."""
    _, of_days, counts = np.unique(months, return_inverse=True, return_counts=True)
    return np.asarray((np.bincount(of_days, prices.mean(axis=1)) / counts)[of_days, None])


def _seasons(months: Ints, kinds: Ints) -> Ints:
    """Gives the month whose shape each month takes: its own, or else the one that has most nearly its daylight."""
    workdays = np.bincount(months[kinds == WORKDAY], minlength=12)
    weekend_days = np.bincount(months[kinds != WORKDAY], minlength=12)
    known = np.flatnonzero((workdays >= FEWEST_WORKDAYS) & (weekend_days >= FEWEST_WEEKEND_DAYS))
    if not len(known):
        known = np.array([(workdays + weekend_days).argmax()])
    after_solstice = 30.4 * np.arange(12) + 25  # days, to each month's middle
    daylight = np.cos(2 * np.pi * after_solstice / 365)
    return np.asarray(known[abs(daylight[:, None] - daylight[known]).argmin(axis=1)])


def _by_season(prices: Floats, seasons: Ints) -> Floats:
    """Gives each season's mean day, as [season, period].

    The means of a few days differ by chance as well as by season, and a battery would earn from that chance twice:
    here, and in the model's moves. So their swings about the whole history's are cut to what chance does not explain.
    """
    used, of_days, counts = np.unique(seasons, return_inverse=True, return_counts=True)
    means = np.array([prices[seasons == season].mean(axis=0) for season in used])
    swings = means - prices.mean(axis=0)
    swings -= swings.mean(axis=1, keepdims=True)
    chance = (prices - means[of_days]).var(axis=1).sum() / max(len(prices) - len(used), 1) * (len(used) - 1)
    seen = float(counts @ swings.var(axis=1))
    kept = np.sqrt(1 - chance / seen) if seen > chance else 0.0
    by_season = np.zeros((12, prices.shape[1]))
    by_season[used] = means - (1 - kept) * swings
    return by_season


def _borrowed(seasons: Ints) -> list[str]:
    names = calendar.month_name[1:]
    pairs = [f"{names[month]} that of {names[season]}" for month, season in enumerate(seasons) if season != month]
    if not pairs:
        return []
    return [
        f"spot_history has too few days in {len(pairs)} of the 12 months, so each takes the shape of the month with "
        f"the nearest daylight: {', '.join(pairs)}. A whole year tells the seasons."
    ]
