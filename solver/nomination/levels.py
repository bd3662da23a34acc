"""The positions at which values are kept between two days. Within a day the volumes are continuous."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.days import Days
from solver.contracts.rules import aligned_step, usual

FEWEST_CELLS, MOST_CELLS = 6, 160  # across the widest range, at fineness 1
DEEP_CELLS = 24  # the fewest, if none is then shorter than a usual move
CELLS_PER_DAY = 3  # in what a day can move, if that many fit
MARKS = 2  # moves at the full rate from each end of the range, at fineness 1
CROWDED = 0.4  # of a step: an even level this near to a mark is left out
ROUNDING = 1e-9  # of a step


@dataclass(frozen=True)
class DayLevels:
    days: Days
    fineness: int = 1

    @cached_property
    def nodes(self) -> list[Floats]:
        """Opening each day, then closing the last."""
        days = self.days
        ranges = list(zip(days.floors[days.firsts].tolist(), days.ceilings[days.firsts].tolist(), strict=True))
        known = {ends: self._between(*ends) for ends in set(ranges)}
        return [known[ends] for ends in ranges]

    @cached_property
    def counts(self) -> Ints:
        return np.array([len(nodes) for nodes in self.nodes])

    @property
    def exact(self) -> bool:
        """Whether the value can bend at the levels alone."""
        return self.days.total == np.inf and (self._is_linear or self.unit is not None)

    @cached_property
    def _is_linear(self) -> bool:
        """Whether no limit on the position can bind, as for a swing without totals."""
        days = self.days
        moves = self.days.moves
        below = days.floors[:-1] * moves.kept + moves.lowest - days.floors[1:]
        above = days.ceilings[:-1] * moves.kept + moves.highest - days.ceilings[1:]
        return max(-below.min(), above.max()) <= days.rules.slack and not len(days.rules.knots)

    @cached_property
    def _even_step(self) -> float:
        days = self.days
        widest = float((days.ceilings - days.floors).max()) or days.rules.rate
        daily = usual(np.add.reduceat(days.moves.highest - days.moves.lowest, days.firsts[:-1]))
        by_rate = max(days.rules.rate, widest / DEEP_CELLS)
        wanted = max(min(widest / FEWEST_CELLS, daily / CELLS_PER_DAY, by_rate), widest / MOST_CELLS)
        return aligned_step(wanted / self.fineness, days.rules.rate)

    @cached_property
    def unit(self) -> float | None:
        """A volume of which every rate and limit is a multiple, if there is one that makes few enough levels."""
        days = self.days
        moves = self.days.moves
        if (moves.kept != 1).any():
            return None
        limits = [days.per_day] if days.per_day < np.inf else []
        volumes = np.unique(np.r_[moves.lowest, moves.highest, days.floors[1:], days.ceilings[1:], days.rules.knots])
        volumes = np.r_[volumes, limits]
        for parts in range(1, min(math.floor(2 * days.rules.rate / self._even_step), MOST_CELLS) + 1):
            multiples = volumes * parts / days.rules.rate
            if abs(multiples - multiples.round()).max() < ROUNDING:
                return days.rules.rate / parts
        return None

    def _between(self, low: float, high: float) -> Floats:
        slack = self.days.rules.slack
        if high - low <= slack:
            return np.array([low])
        if self._is_linear:
            return np.array([low, high])
        step = self.unit or self._even_step
        even = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        marks = np.r_[low, high, self.days.rules.knots, [] if self.unit else self._marks(low, high)]
        marks = marks[(low <= marks) & (marks <= high)]
        apart = abs(even[:, None] - marks).min(axis=1) > CROWDED * step
        inner = np.sort(np.r_[marks, even[apart]])
        least = max(ROUNDING * step, 4 * slack)
        distinct = (np.diff(inner, prepend=low) > least) & (inner < high - least)
        return np.concatenate([[low], inner[distinct], [high]])

    def _marks(self, low: float, high: float) -> Floats:
        """Gives the positions that are a few full moves from an end. The value bends there, and plans end there."""
        moves = self.days.moves
        rates = [usual(side) for side in (moves.highest, -moves.lowest) if (side > 0).any()]
        distances = np.outer(rates, np.arange(1, MARKS * self.fineness + 1)).ravel()
        return np.concatenate([low + distances, high - distances])
