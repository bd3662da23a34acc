"""The best plan on each path with hindsight, charged the martingale's increments for the levels that it holds.

Where the levels are not exact, the best plan on them alone could fall short of the best on continuous volumes.
So it is solved a second time on a finer grid, lifting each date's values until straight lines between them lie
on or above the true ones. The difference between the two is the allowance.
"""

import numpy as np

from hrr_wire import SolverError
from solver.arrays import Floats, Ints, Tiles, Workspace
from solver.contracts.lattice import LOST_MOVE, Lattice
from solver.hrr.values import Values
from solver.kernels.bands import MOVES_PER_BAND, NO_MOVE
from solver.kernels.hindsight import Finer, Plans, Seen, look_back
from solver.kernels.tables import MOVE, Levels

BENDS_PER_LEVEL = 3
POINTS_PER_LEVEL = 6  # the room that is tried first: a level, and the bends of two bands


def fine_parts(lattice: Lattice, subdivisions: int) -> Ints:
    """By date: into how many cells the finer grid splits each of the grid's, or 0 if it leaves the levels alone."""
    dates = np.arange(len(lattice.levels))
    return np.where((dates < lattice.exact_from) & ~np.isin(dates, list(lattice.rules.stations)), subdivisions, 0)


def fine_counts(lattice: Lattice, subdivisions: int) -> Ints:
    """By date: no fewer than the finer grid's levels."""
    split = lattice.counts * fine_parts(lattice, subdivisions).clip(1) + lattice.mark_counts
    return np.asarray(np.maximum(split, _most_kept(lattice, subdivisions)))


def fine_work(lattice: Lattice, counts: Floats | Ints, subdivisions: int) -> float:
    """About how many of the finer grid's levels, each with its bends, a lattice like this with these counts has."""
    if lattice.stride > 1 and subdivisions > 1:
        return float(counts.sum() * min(subdivisions, lattice.stride) / BENDS_PER_LEVEL)
    return float(counts[: lattice.exact_from].sum() * subdivisions + lattice.mark_counts.sum())


def _most_kept(lattice: Lattice, subdivisions: int) -> int:
    """Up to this many levels the finer grid keeps every bend, which loses nothing. Past it, it splits the cells."""
    return int(lattice.counts.max()) * subdivisions if subdivisions > 1 else 0


def _between_stations(values: Tiles, levels: Levels) -> Tiles:
    """How far a concave value lies above its chords, from how they turn at the four nearest stations.

    What all four share is a smooth curve's. The rest could be a kink inside the cell, and is taken at its worst.
    """
    widths = np.diff(levels.nodes)[:, None]
    turns = np.maximum(-np.diff(np.diff(values, axis=1) / widths, axis=1), 0)
    if turns.shape[1] == 0:
        return np.zeros_like(values)
    turns = np.pad(turns, ((0, 0), (2, 2), (0, 0)), mode="edge")
    smooth = np.minimum(np.minimum(turns[:, :-3], turns[:, 1:-2]), np.minimum(turns[:, 2:-1], turns[:, 3:]))
    before, after = turns[:, 1:-2] - smooth, turns[:, 2:-1] - smooth
    gaps = widths * (smooth / 8 + before * after / np.maximum(before + after, 1e-300))
    gaps = np.pad(gaps, ((0, 0), (1, 1), (0, 0)))
    return np.asarray(np.maximum(gaps[:, 1:], gaps[:, :-1]))


class Hindsight:
    """Is stepped back from the last date, for one block of paths."""

    def __init__(self, values: Values, subdivisions: int, last_prices: Floats, work: Workspace) -> None:
        self._values, self._work, lattice = values, work, values.lattice
        self._parts, end = fine_parts(lattice, subdivisions), lattice.end_values(last_prices)
        self._on_levels = self._lifted = work.tiles("hindsight", len(end), int(lattice.counts.max()))
        self._on_levels[:, : end.shape[1]] = end
        if lattice.exact_from or lattice.rules.coarse_stations:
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
            most_kept=_most_kept(self._values.lattice, self._subdivisions),
            closed=self._closed,
            mark_ranges=self._values.lattice.marks.ranges,
            marks=self._values.lattice.marks.positions,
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
        """Through a run of dates, in which only the first may have coarse stations."""
        lattice, fitted, scratch = (
            self._values.lattice,
            self._values.fitted(self._work),
            self._values.scratch(self._work),
        )
        left = len(seen.innovations)
        while left:
            left = look_back(
                fitted, seen._replace(innovations=seen.innovations[:left]), self._finer, scratch, self._plans
            )
            if left == NO_MOVE:
                raise SolverError(LOST_MOVE)
            if left:
                self._finer = self._room(2 * len(self._finer.values))
        if seen.first_date in lattice.rules.coarse_stations:
            levels = lattice.levels[seen.first_date]
            self._lifted[:, : len(levels.nodes)] += _between_stations(self._on_levels[:, : len(levels.nodes)], levels)
