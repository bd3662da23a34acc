"""What a contract's moves earn on each date, discounted to today."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.kernels import tables


class Gain(NamedTuple):
    """One unit of volume earns `per_price` times the underlying, plus `fixed`. Both are by date."""

    per_price: Floats
    fixed: Floats

    def in_units(self, units: Floats) -> "Gain":
        return Gain(self.per_price * units, self.fixed)

    def struck_higher(self, shifts: Floats) -> "Gain":
        return Gain(self.per_price, self.fixed - self.per_price * shifts)


@dataclass(frozen=True)
class Cash:
    """A volume is signed as its move is, so a move down earns minus its size times the gain `down`."""

    down: Gain
    up: Gain
    least_gain: float = -np.inf  # 0 for a right, which never pays less than nothing
    kept: Floats | float = 1.0  # by date: the share of the opening position that is not lost
    holding: Floats | float = 0.0  # by date: the cost of each unit of the opening position
    barrier: Floats | float = np.inf  # by date: the underlying at which the contract dies

    @classmethod
    def one_way(cls, gain: Gain, least_gain: float = -np.inf, barrier: float | None = None) -> "Cash":
        """Gives the cash of a contract that only ever moves up."""
        return cls(gain, gain, least_gain, barrier=np.inf if barrier is None else barrier)

    @property
    def strikes(self) -> Floats:
        """By date: the underlying at which moving up earns nothing."""
        return np.asarray(-self.up.fixed / self.up.per_price)

    @property
    def direction(self) -> int:
        """1 if moving up earns more at a higher price, as for a call, and -1 if it earns less."""
        return int(np.sign(self.up.per_price[0]))

    @property
    def barriers(self) -> Floats:
        """By date, and infinite where there is none."""
        return self.table[:, tables.BARRIER]

    @property
    def has_barrier(self) -> bool:
        return bool(self.barriers[0] < np.inf)

    def is_concave_from(self, lowest: Floats) -> bool:
        """Says whether moving up never earns more than moving down costs, at these prices by date and all above.

        Fuel breaks that at a negative price: it then pays to inject and to withdraw in turn.
        """
        per_price = self.down.per_price - self.up.per_price
        fixed = self.down.fixed - self.up.fixed
        return bool((fixed + per_price * np.where(per_price == 0, 0, lowest) >= 0).all())

    def in_units(self, units: Floats) -> "Cash":
        """Gives the same cash, for an underlying that is given in multiples of each date's unit."""
        return replace(self, down=self.down.in_units(units), up=self.up.in_units(units), barrier=self.barrier / units)

    def struck_higher(self, shifts: Floats) -> "Cash":
        """Gives the same cash, with these added to each date's strike."""
        return replace(self, down=self.down.struck_higher(shifts), up=self.up.struck_higher(shifts))

    @cached_property
    def table(self) -> Floats:
        """[date, column], as the kernels take it."""
        table = np.empty((len(self.up.fixed), tables.CASH_COLUMNS))
        table[:, tables.DOWN_PER_PRICE] = self.down.per_price
        table[:, tables.DOWN_FIXED] = self.down.fixed
        table[:, tables.UP_PER_PRICE] = self.up.per_price
        table[:, tables.UP_FIXED] = self.up.fixed
        table[:, tables.LEAST_GAIN] = self.least_gain
        table[:, tables.KEEP] = self.kept
        table[:, tables.HOLDING] = self.holding
        table[:, tables.BARRIER] = self.barrier
        return table
