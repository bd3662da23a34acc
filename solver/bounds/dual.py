"""The best plan on each path with hindsight, charged the martingale's increments for the levels that it holds.

Where the levels are not exact, the best plan on them alone could fall short of the best on continuous volumes.
So it is solved a second time on a finer grid, lifting each date's values until straight lines between them lie
on or above the true ones. The difference between the two is the allowance.
"""

import numpy as np

from hrr_wire import SolverError
from solver.arrays import Floats, Ints, Workspace
from solver.contracts.line import LOST_MOVE, LineLattice
from solver.hrr.values import Values
from solver.kernels.bands import MOVES_PER_BAND, NO_MOVE
from solver.kernels.hindsight import Finer, Plans, Seen, look_back
from solver.kernels.tables import MOVE, Levels

BENDS_PER_LEVEL = 3
POINTS_PER_LEVEL = 6  # the room that is tried first: a level, and the bends of two bands


def fine_parts(lattice: LineLattice, subdivisions: int) -> Ints:
    """By date: into how many cells the finer grid splits each of the grid's, or 0 if it leaves the levels alone."""
    dates = np.arange(len(lattice.levels))
    return np.where(dates < lattice.even_until, subdivisions, 0)


def fine_counts(lattice: LineLattice, subdivisions: int) -> Ints:
    """By date: no fewer than the finer grid's levels."""
    split = lattice.counts * fine_parts(lattice, subdivisions).clip(1) + lattice.mark_counts
    return np.asarray(np.maximum(split, _most_kept(lattice, subdivisions)))


def fine_work(lattice: LineLattice, counts: Floats | Ints, subdivisions: int) -> float:
    """About how many of the finer grid's levels, each with its bends, a lattice like this with these counts has."""
    if lattice.stride > 1 and subdivisions > 1:
        return float(counts.sum() * min(subdivisions, lattice.stride) / BENDS_PER_LEVEL)
    return float(counts[: lattice.even_until].sum() * subdivisions + lattice.mark_counts.sum())


def _most_kept(lattice: LineLattice, subdivisions: int) -> int:
    """Up to this many levels the finer grid keeps every bend, which loses nothing. Past it, it splits the cells."""
    return int(lattice.counts.max()) * subdivisions if subdivisions > 1 else 0


class LineDual:
    """Is stepped back from the last date, for one block of paths."""

    def __init__(
        self, values: Values, lattice: LineLattice, subdivisions: int, last_prices: Floats, work: Workspace
    ) -> None:
        self._values, self._lattice, self._work = values, lattice, work
        self._parts, end = fine_parts(lattice, subdivisions), lattice.end_values(last_prices)
        self._on_levels = self._lifted = work.tiles("hindsight", len(end), int(lattice.counts.max()))
        self._on_levels[:, : end.shape[1]] = end
        if lattice.even_until:
            self._lifted = work.tiles("lifted", len(end), int(fine_counts(lattice, subdivisions).max()))
            self._lifted[:, : end.shape[1]] = end
        self._plans = Plans(self._on_levels, self._lifted[: 0 if self._lifted is self._on_levels else None])
        self._subdivisions, self._closed = subdivisions, lattice.counts[-1:].copy()
        last, most = lattice.levels[-1], self._lifted.shape[1]
        self._closing = Levels(np.resize(last.nodes, most), np.resize(last.joined, most))
        self._finer = self._room(POINTS_PER_LEVEL * self._lifted.shape[1])

    @property
    def upper(self) -> Floats:
        """[tile, lane], once today is reached."""
        return self._lifted[:, 0].copy()

    @property
    def allowance(self) -> Floats:
        return self._lifted[:, 0] - self._on_levels[:, 0]

    def _room(self, points: int) -> Finer:
        def levels(count: int) -> Levels:
            return Levels(np.empty(count), np.empty(count, dtype=bool))

        most = self._lifted.shape[1]
        return Finer(
            parts=self._parts,
            most_kept=_most_kept(self._lattice, self._subdivisions),
            closed=self._closed,
            mark_ranges=self._lattice.marks.ranges,
            marks=self._lattice.marks.positions,
            opening=levels(most),
            closing=self._closing,
            cells=np.empty(most),
            bends=np.empty((3, points)),
            points=levels(points),
            picks=np.empty(most, dtype=np.int64),
            starts=np.empty(points + 1, dtype=np.int64),
            moves=np.empty(2 * MOVES_PER_BAND * points, dtype=MOVE),
            values=self._work.tiles("points", 1, points)[0],
            memos=self._work.tiles("fine memos", 2, most + 1),
        )

    def look_back(self, seen: Seen) -> None:
        """Steps back through a run of dates."""
        fitted, scratch = self._values.fitted(self._work), self._values.scratch(self._work)
        left = len(seen.innovations)
        while left:
            left = look_back(
                fitted, seen._replace(innovations=seen.innovations[:left]), self._finer, scratch, self._plans
            )
            if left == NO_MOVE:
                raise SolverError(LOST_MOVE)
            if left:
                self._finer = self._room(2 * len(self._finer.values))
