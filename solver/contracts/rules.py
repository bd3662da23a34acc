"""A contract as the paper's control problem: on each date the holder moves from an opening to a closing position.

`cash.py` says what a move earns. Each kind of rules says which moves are open, and has its own kind of lattice.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal, NamedTuple, Self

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
    on_a_line: bool = False  # even a total with room for very many takes


@dataclass(frozen=True, kw_only=True)
class Rules:
    measure: Measure
    on: Underlying
    cash: Cash
    slack: float  # positions this close are the same
    rate: float  # a usual move; grids are aligned to it
    volume: float  # the most that can be traded
    level_offsets: Floats  # the desk's level where the position is 0: opening each date, then closing the last
    concave: bool = True  # the value is, in the position
    # By date, or one for all: the years until a trade's price, and the fixed part of its gain, are paid.
    delays: tuple[Floats | float, Floats | float] = 0.0, 0.0
    warnings: tuple[str, ...] = ()

    @property
    def dates(self) -> int:
        return len(self.level_offsets) - 1

    @property
    def has_periods(self) -> bool:
        """Whether some dates are weighed against each other apart from the rest."""
        return False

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
        return False

    def in_units(self, units: Floats) -> Self:
        """Gives the same rules, for an underlying that is given in multiples of each date's unit."""
        return replace(self, cash=self.cash.in_units(units))

    def for_prices(self, lowest: Floats) -> Self:
        """Gives the same rules, for an underlying that is never below these, by date."""
        return replace(self, concave=self.concave and self.cash.is_concave_from(lowest))


@dataclass(frozen=True, kw_only=True)
class LineRules(Rules):
    """Rules whose positions lie on one line.

    A little more can be remembered, such as a refraction lock, as a *track*: position track * span + x stands for x in
    that track.
    """

    bands: list[Floats]  # by date, from `band_table`
    positions: list[Intervals]  # that can keep every limit, as `level_offsets`
    terminal: Callable[[Floats], tuple[Floats, Floats]]  # what x is worth at the end: per unit of price, and fixed
    knots: Floats  # the x at which that bends
    span: float
    discrete: bool = False  # every move ends on a node

    @property
    def ends_at_price(self) -> bool:
        return bool(self.terminal(np.ones(1))[0].any())

    def in_units(self, units: Floats) -> Self:
        def terminal(positions: Floats) -> tuple[Floats, Floats]:
            slopes, fixed = self.terminal(positions)
            return slopes * units[-1], fixed

        return replace(super().in_units(units), terminal=terminal)

    def with_knots(self, spacing: float) -> Self:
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
