"""A contract as the paper's control problem, on a line of positions.

On each date the holder moves from an opening to a closing position. A *band* allows, from each opening position p
in [START, END], any closing position from max(LOW + LOW_SLOPE p, FLOOR) to min(HIGH + HIGH_SLOPE p, CEILING).
The move's volume is the closing position less (KEEP p + SHIFT), and it earns its SIDE's gain on each unit.
It pays FEE + FEE_SLOPE times the closing position.
A date's bands rise in START and in END.

What else a contract must remember (a refraction lock, the total when a period began) is a *track*: position
track * span + x stands for x in that track.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.tables import BARRIER, HOLDING, KEEP, LEAST_GAIN

Underlying = Literal["single", "max", "min", "average", "geometric"]
Intervals = tuple[tuple[float, float], ...]  # closed, apart and rising

RELATIVE_SLACK = 1e-11  # of the largest position: above the rounding of thousands of dates, and too small to trade


@dataclass(frozen=True)
class Rules:
    on: Underlying
    bands: list[Floats]  # by date: [band, column]
    terms: Floats  # [date, column], discounted to today
    positions: list[Intervals]  # that can keep every limit: opening each date, then closing the last
    terminal: Callable[[Floats], tuple[Floats, Floats]]  # what x is worth at the end: per unit of price, and fixed
    knots: Floats  # the x at which that bends
    span: float
    slack: float  # positions this close are the same
    rate: float  # a usual move; grids are aligned to it
    volume: float  # the most that can be traded
    level_offsets: Floats  # by date, as `positions`: the desk's level is this + level_sign * x
    level_sign: float = 1.0
    spreads: bool = False  # it earns on the differences between dates' prices
    concave: bool = True  # the value is, in the position
    discrete: bool = False  # every move ends on a node
    # Dates whose moves are listed only from these positions. One between two of them is held as a blend of both.
    stations: Mapping[int, Floats] = field(default_factory=dict)
    coarse_stations: frozenset[int] = frozenset()  # where the value may bend between stations
    thinned: Mapping[int, Floats] = field(default_factory=dict)  # by date: levels that stand for its many bends
    # By date, or one for all: the years until a trade's price, and the fixed part of its gain, are paid.
    delays: tuple[Floats | float, Floats | float] = 0.0, 0.0
    warnings: tuple[str, ...] = ()

    @property
    def dates(self) -> int:
        return len(self.bands)

    @property
    def is_option(self) -> bool:
        """Its levels are the rights left."""
        return self.level_sign < 0

    @property
    def is_capped(self) -> bool:
        """Whether the value stays bounded however high the price goes, as a put's does."""
        return bool(self.is_option and (self.terms[0, 2] < 0 or self.terms[0, BARRIER] < np.inf))

    @property
    def strikes(self) -> Floats:
        """By date: the underlying at which moving up earns nothing."""
        return np.asarray(-self.terms[:, 3] / self.terms[:, 2])

    @property
    def ends_at_price(self) -> bool:
        """Whether what is left at the end is sold."""
        return bool(self.terminal(np.ones(1))[0].any())

    def in_units(self, units: Floats) -> "Rules":
        """The same rules, for an underlying that is given in multiples of each date's unit."""
        terms = self.terms.copy()
        terms[:, [0, 2]] *= units[:, None]
        terms[:, BARRIER] /= units

        def terminal(positions: Floats) -> tuple[Floats, Floats]:
            slopes, fixed = self.terminal(positions)
            return slopes * units[-1], fixed

        return replace(self, terms=terms, terminal=terminal)

    def for_prices(self, lowest: Floats) -> "Rules":
        """The same rules, for an underlying that is never below these, by date.

        If moving up ever earns more than moving down costs, as fuel does at a negative price, no value is concave.
        """
        per_price, fixed = (self.terms[:, :2] - self.terms[:, 2:4]).T
        least_spread = fixed + per_price * np.where(per_price == 0, 0, lowest)
        return replace(self, concave=self.concave and bool((least_spread >= 0).all()))

    def struck_higher(self, shifts: Floats) -> "Rules":
        """The same rules, with these added to each date's strike."""
        terms = self.terms.copy()
        terms[:, [1, 3]] -= terms[:, [0, 2]] * shifts[:, None]
        return replace(self, terms=terms)

    def with_knots(self, spacing: float) -> "Rules":
        """With a knot at every multiple of `spacing`, whether the value bends there or not."""
        return replace(self, knots=np.union1d(self.knots, spacing * np.arange(self.span / 2 // spacing + 1)))

    def tracks(self, positions: Floats | float) -> Floats:
        return np.asarray(np.floor(positions / self.span + 0.25))

    def within_track(self, positions: Floats) -> Floats:
        return positions - self.span * self.tracks(positions)

    def levels(self, date: Ints | int, positions: Floats) -> Floats:
        """Opening `date`, in the desk's words: the inventory, the volume taken or the rights left."""
        return np.asarray(self.level_offsets[date] + self.level_sign * self.within_track(positions))


def span_for(width: float) -> float:
    """A power of two, so that adding a track's offset rounds as little as it can."""
    return float(2.0 ** math.ceil(math.log2(2 * width))) if width > 0 else 1.0


def make_terms(
    down: tuple[Floats, Floats],
    up: tuple[Floats, Floats],
    least_gain: float = -np.inf,
    keep: Floats | float = 1.0,
    holding: Floats | float = 0.0,
    barrier: float | None = None,
) -> Floats:
    """`down` and `up` are each side's gain: per unit of price, and fixed."""
    terms = np.empty((len(up[0]), BARRIER + 1))
    terms[:, :LEAST_GAIN] = np.column_stack([*down, *up])
    terms[:, LEAST_GAIN], terms[:, KEEP], terms[:, HOLDING] = least_gain, keep, holding
    terms[:, BARRIER] = np.inf if barrier is None else barrier
    return terms


def usual(rates: Floats) -> float:
    """The median of the rates that are not 0."""
    moving = np.sort(rates[rates > 0])
    return float(moving[len(moving) // 2]) if len(moving) else 1.0


def aligned_step(wanted: float, rate: float) -> float:
    """A step no longer than `wanted` that divides `rate` or is a multiple of it."""
    return rate / math.ceil(rate / wanted - 1e-9) if wanted < rate else rate * math.floor(wanted / rate + 1e-9)
