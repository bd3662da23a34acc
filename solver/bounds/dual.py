"""The best plan on each path with hindsight, charged the martingale's increments for the levels that it holds.

Where the levels are not exact, the best plan on them alone could fall short of the best on continuous volumes.
So it is solved a second time on a finer grid, lifting each date's values until straight lines between them lie
on or above the true ones. The difference between the two is the allowance.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Tiles, Workspace
from solver.contracts.lattice import Lattice, Levels, Moves, bends, levels_among, list_moves
from solver.kernels.bellman import step_back
from solver.kernels.envelope import charge, cover

SUBDIVISIONS = 4
KEPT_NODES = 150_000  # for up to this many levels over all dates, the finer grid's moves are tabulated only once


class FineDate(NamedTuple):
    points: Floats  # between which the date's value is convex
    moves: Moves  # from each point
    picks: Ints  # the points that are the finer grid's nodes
    cells: Floats  # where those lie among the levels


class FineGrid:
    def __init__(self, lattice: Lattice) -> None:
        self.lattice, rules = lattice, lattice.rules
        self.levels = [
            _subdivided(levels) if date < lattice.exact_from and date not in rules.stations else levels
            for date, levels in enumerate(lattice.levels[: lattice.exact_from + 1])
        ]
        self._keeps = lattice.counts[: lattice.exact_from].sum() <= KEPT_NODES
        self._kept: dict[int, FineDate] = {}

    def on(self, date: int) -> FineDate:
        if date in self._kept:
            return self._kept[date]
        rules, nodes, closing = self.lattice.rules, self.levels[date].nodes, self.levels[date + 1]
        points = nodes
        if date not in rules.stations:
            points = np.union1d(nodes, levels_among(rules, date, bends(rules, date, closing.nodes)).nodes)
        starts, moves = list_moves(rules, date, points, closing)
        coarse = self.lattice.levels[date].nodes
        cells = np.interp(nodes, coarse, np.arange(len(coarse)))
        found = FineDate(
            points, Moves(starts, moves.copy() if self._keeps else moves), points.searchsorted(nodes), cells
        )
        if self._keeps:
            self._kept[date] = found
        return found


def _subdivided(levels: Levels) -> Levels:
    nodes, joined = levels
    widths = np.diff(nodes, append=nodes[-1])
    parts = np.where(joined & (widths > 1e-7 * np.ptp(nodes)), SUBDIVISIONS, 1)
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    return Levels(np.repeat(nodes, parts) + within * np.repeat(widths / parts, parts), np.repeat(joined, parts))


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

    def __init__(self, grid: FineGrid, end: Tiles, work: Workspace) -> None:
        self._grid, self._lattice, self._work = grid, grid.lattice, work
        self.on_levels = end
        self.lifted = end  # on the finer grid; the same array for as long as the levels lose nothing

    def _best(self, date: int, later: Tiles, signals: Tiles, nodes: Floats, moves: Moves, name: str) -> Tiles:
        out = self._work.tiles(name, len(later), len(moves.starts) - 1)
        memos = self._work.tiles("memos", 2, len(nodes) + 1)
        step_back(later, signals, self._lattice.rules.terms[date], nodes, *moves, memos, out)
        return out

    def step_back(self, date: int, signals: Tiles, values: Tiles, increments: Tiles) -> None:
        lattice, later, lifted = self._lattice, self.on_levels, self.lifted
        closing, moves = lattice.levels[date + 1].nodes, lattice.moves[date]
        self.on_levels = self.lifted = self._best(date, later, signals, closing, moves, f"hindsight {date % 2}")
        self.on_levels -= increments
        if date < lattice.exact_from:
            fine = self._grid.on(date)
            at_points = self._best(date, lifted, signals, self._grid.levels[date + 1].nodes, fine.moves, "points")
            self.lifted = self._work.tiles(f"lifted {date % 2}", len(later), len(fine.picks))
            cover(at_points, fine.points, fine.picks, lattice.rules.jumps, self.lifted)
            charge(self.lifted, increments, fine.cells)
        elif lifted is not later:
            self.lifted = self._best(date, lifted, signals, closing, moves, f"lifted {date % 2}")
            self.lifted -= increments
        if date in lattice.rules.coarse_stations:
            self.lifted = self.lifted + _between_stations(values, lattice.levels[date])
