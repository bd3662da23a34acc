"""The levels on which values are fitted, the moves between them, and how a path that lies between them decides.

Training needs only the tables. Each kind of lattice keeps a path's standing in rows of its own, after a record's first.
"""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from solver.arrays import Floats, Ints, Run, Tiles
from solver.contracts.rules import Rules
from solver.kernels.evaluation import Fitted
from solver.kernels.policy import RECORD_ROWS
from solver.kernels.tables import Choices, LatticeTables, Scratch


class Lattice(ABC):
    rules: Rules
    record_rows = RECORD_ROWS

    @property
    @abstractmethod
    def grid(self) -> LatticeTables: ...

    @property
    @abstractmethod
    def exact(self) -> bool:
        """Whether its levels lose nothing against a continuous volume."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """About how many levels a path reads for one decision; 0 if whole tiles choose."""

    @abstractmethod
    def with_rules(self, rules: Rules) -> Self:
        """Gives the same levels, for rules that differ only in their gains and their barrier."""

    @abstractmethod
    def follow(self, fitted: Fitted, first_date: int, states: Run, scratch: Scratch, records: Run) -> None:
        """Runs the policy through a run of dates. records[0] is the date before's, and the rest are filled."""

    @abstractmethod
    def decide(self, date: int, continuation: Tiles, scratch: Scratch, records: Run) -> None:
        """Completes records[1], which holds its prices, from records[0] and any values of the closing levels."""

    @abstractmethod
    def record_at(self, date: int, level: float) -> Floats:
        """[row]: the record of a path that opens the date as near to this level, in the desk's words, as it can."""

    @abstractmethod
    def levels_after(self, dates: range, records: Run) -> Floats:
        """[date, tile, lane]: in the desk's words. NaN for a path that has passed a barrier."""

    @abstractmethod
    def named_levels(self, date: int) -> Floats:
        """Gives the levels that open the date, in the desk's words."""

    @abstractmethod
    def closing_slope(self, date: int, continuation: Tiles, records: Run, toward: int) -> float | None:
        """Gives the continuation's slope in the level where the first path's decision ends.

        It is the slope on the side `toward`, or at an edge on the other. None if the level has no room to move.
        """

    def typical_record(self, date: int, records: Floats) -> Floats:
        """[row]: a record that opens the date at about the mean level of these, which are [row, path]."""
        levels = self.levels_after(range(date - 1, date), records[None, None])[0, 0]
        return records[:, np.argmin(abs(levels - levels.mean()))]

    @property
    def first_record(self) -> Floats:
        """[row]: where every path stands today."""
        return np.zeros(self.record_rows)

    def remembered(self, dates: range, records: Run) -> dict[str, Floats]:
        """Gives what a profile shows besides the level, by its name there, as [date, tile, lane]."""
        return {}

    @property
    def counts(self) -> Ints:
        """Of the levels that open each date, then close the last."""
        return np.diff(self.grid.firsts)

    @property
    def end_terms(self) -> tuple[Floats, Floats]:
        """What each level that closes the last date is worth: per unit of the underlying, and fixed."""
        return np.zeros(self.counts[-1]), np.zeros(self.counts[-1])

    def end_values(self, underlyings: Floats) -> Tiles:
        """Gives the same at the underlyings [tile, lane]."""
        per_price, fixed = self.end_terms
        return np.ascontiguousarray(per_price[:, None] * underlyings[:, None] + fixed[:, None])

    def left_at_end(self, record: Tiles) -> tuple[Floats | float, Floats | float]:
        """[tile, lane]: the same for what each path holds after the last date."""
        return 0.0, 0.0

    def choices(self, date: int) -> Choices:
        grid = self.grid
        first, middle, stop = grid.firsts[date : date + 3]
        return Choices(
            grid.terms[date], grid.nodes[middle:stop], grid.starts[first : middle + 1], grid.moves, grid.stencils
        )

    # What the controller asks before it refines a lattice. The defaults suit one whose bound needs no allowance.

    @property
    def stride(self) -> float:
        """How many usual moves one cell of its even grid spans; 0 if it has none."""
        return 0.0

    @property
    def mark_counts(self) -> Ints:
        """By date: the landmarks that are not among its levels."""
        return np.zeros_like(self.counts)

    @property
    def lacks_landmarks(self) -> bool:
        return False

    @property
    @abstractmethod
    def hidden_share(self) -> float:
        """About what share of the gap is due to its levels, where no allowance measures that; else 0."""
