"""A contract as the paper's control problem, on a line of positions.

On each date the holder moves from an opening to a closing position. `moves.py` says which moves are open, and
`cash.py` what they earn.

What else a contract must remember (a refraction lock, the total when a period began) is a *track*: position
track * span + x stands for x in that track.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Literal, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.cash import Cash

Underlying = Literal["single", "max", "min", "average", "geometric"]
Intervals = tuple[tuple[float, float], ...]  # closed, apart and rising

RELATIVE_SLACK = 1e-11  # of the largest position: above the rounding of thousands of dates, and too small to trade


class Measure(Enum):
    """What a contract's level counts, which says what kind of contract it is."""

    RIGHTS_LEFT = "rights left"
    VOLUME_TAKEN = "volume taken"
    INVENTORY = "inventory"


class Detail(NamedTuple):
    """How much the rules should list."""

    reachable_only: bool = True  # or else also the positions that cannot be reached yet, which the paper's sets name
    fineness: int = 1  # multiplies the tracks of period limits


@dataclass(frozen=True)
class Rules:
    measure: Measure
    on: Underlying
    bands: list[Floats]  # by date, from `band_table`
    cash: Cash
    positions: list[Intervals]  # that can keep every limit: opening each date, then closing the last
    terminal: Callable[[Floats], tuple[Floats, Floats]]  # what x is worth at the end: per unit of price, and fixed
    knots: Floats  # the x at which that bends
    span: float
    slack: float  # positions this close are the same
    rate: float  # a usual move; grids are aligned to it
    volume: float  # the most that can be traded
    level_offsets: Floats  # by date, as `positions`: the desk's level where x is 0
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
        return self.measure is Measure.RIGHTS_LEFT

    @property
    def spreads(self) -> bool:
        """Whether it earns on the differences between dates' prices."""
        return self.measure is Measure.INVENTORY

    @property
    def is_capped(self) -> bool:
        """Whether the value stays bounded however high the price goes, as a put's does."""
        return self.is_option and (self.cash.direction < 0 or self.cash.has_barrier)

    @property
    def ends_at_price(self) -> bool:
        """Whether what is left at the end is sold."""
        return bool(self.terminal(np.ones(1))[0].any())

    def in_units(self, units: Floats) -> "Rules":
        """The same rules, for an underlying that is given in multiples of each date's unit."""

        def terminal(positions: Floats) -> tuple[Floats, Floats]:
            slopes, fixed = self.terminal(positions)
            return slopes * units[-1], fixed

        return replace(self, cash=self.cash.in_units(units), terminal=terminal)

    def for_prices(self, lowest: Floats) -> "Rules":
        """The same rules, for an underlying that is never below these, by date."""
        return replace(self, concave=self.concave and self.cash.is_concave_from(lowest))

    def with_knots(self, spacing: float) -> "Rules":
        """With a knot at every multiple of `spacing`, whether the value bends there or not."""
        return replace(self, knots=np.union1d(self.knots, spacing * np.arange(self.span / 2 // spacing + 1)))

    def tracks(self, positions: Floats | float) -> Floats:
        return np.asarray(np.floor(positions / self.span + 0.25))

    def within_track(self, positions: Floats) -> Floats:
        return positions - self.span * self.tracks(positions)

    def levels(self, date: Ints | int, positions: Floats) -> Floats:
        """Opening `date`, in the desk's words: the inventory, the volume taken or the rights left."""
        return np.asarray(self.level_offsets[date] + (-1 if self.is_option else 1) * self.within_track(positions))


def span_for(width: float) -> float:
    """A power of two, so that adding a track's offset rounds as little as it can."""
    return float(2.0 ** math.ceil(math.log2(2 * width))) if width > 0 else 1.0


def usual(rates: Floats) -> float:
    """The median of the rates that are not 0."""
    moving = np.sort(rates[rates > 0])
    return float(moving[len(moving) // 2]) if len(moving) else 1.0


def aligned_step(wanted: float, rate: float) -> float:
    """A step no longer than `wanted` that divides `rate` or is a multiple of it."""
    return rate / math.ceil(rate / wanted - 1e-9) if wanted < rate else rate * math.floor(wanted / rate + 1e-9)
