"""The bands of a contract that takes volume and never returns it. x is the volume taken above the daily minimums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.contracts.moves import Line, MoveBand, Range, Side, band_table


class Zone(NamedTuple):
    """A range of what x gains over a period, in which the penalty is fee + slope * that gain."""

    low: float = -np.inf
    high: float = np.inf
    fee: float = 0.0
    slope: float = 0.0


class Period(NamedTuple):
    """Consecutive dates, and the limits on what x gains over them."""

    dates: range
    least: float = 0.0
    most: float = np.inf
    totals: Floats | None = None  # x before the first date, one track for each; None if there is no limit to track
    zones: tuple[Zone, ...] = (Zone(),)  # rising, and they cover every gain

    @property
    def kinks(self) -> list[float]:
        """The gains at which the penalty bends."""
        return [zone.low for zone in self.zones if self.least < zone.low < self.most]


def count_tracks(periods: Sequence[Period], refraction: int, pointer: str) -> int:
    """The most on one date."""
    tracks = [refraction * (1 if period.totals is None else len(period.totals)) for period in periods]
    total = sum(count * len(period.dates) for count, period in zip(tracks, periods, strict=True))
    if total > limits.MAX_ROWS:
        raise invalid(
            pointer,
            f"refraction and period limits need {total:,} states over all dates, and the limit is "
            f"{limits.MAX_ROWS:,}; use fewer dates, a shorter refraction or rounder volumes",
        )
    return max(tracks)


def take_bands(
    least: Floats, most: Floats, refraction: int, periods: Sequence[Period], final: tuple[float, float], span: float
) -> list[Floats]:
    """`least` and `most` bound each date's volume, and `final` bounds x at the end.

    A track is (the total's index) * refraction + (the dates still locked).
    """
    bands: list[Floats] = []
    volumes = list(zip(least.tolist(), most.tolist(), strict=True))
    for period in periods:
        first, last = period.dates[0], period.dates[-1]
        known: dict[tuple[float, float, bool, bool], Floats] = {}
        for date in period.dates:
            key = *volumes[date], date == first, date == last
            if key not in known:
                floor = final[0] if date == len(most) - 1 else 0.0
                known[key] = _bands(*key, refraction, period, (floor, final[1]), span)
            bands.append(known[key])
    return bands


def _bands(
    least: float,
    most: float,
    first: bool,
    last: bool,
    refraction: int,
    period: Period,
    bounds: tuple[float, float],
    span: float,
) -> Floats:
    choices = [(0, refraction - 1, most - least)]  # the lock before, the lock after, and the room above the minimum
    if refraction > 1 and least == 0:
        choices = [(0, 0, 0.0), *choices, *((lock, lock - 1, 0.0) for lock in range(1, refraction))]
    bands = []
    for index, total in enumerate([None] if period.totals is None else period.totals.tolist()):
        floor, ceiling, start, end = *bounds, 0.0, bounds[1]
        if total is not None:
            floor, ceiling = max(floor, total + (period.least if last else 0)), min(ceiling, total + period.most)
            start, end = total, total if first else max(total, ceiling)
        for before, after, room in choices:
            opening = ((0 if first else index) * refraction + before) * span
            closing = ((0 if last else index) * refraction + after) * span
            jump = closing - opening
            for low, high, fee, slope in period.zones if last else (Zone(),):
                begun = closing + (total or 0)
                bands.append(
                    MoveBand(
                        opening=Range(opening + start, opening + end),
                        lowest=Line(jump),
                        highest=Line(jump + room),
                        closing=Range(max(closing + floor, begun + low), min(closing + ceiling, begun + high)),
                        side=Side.UP,
                        shift=jump - least,
                        fee=Line(fee - slope * begun, slope),
                    )
                )
    return band_table(bands)
