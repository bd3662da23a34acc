"""The paper's sets L^y: for each level, the levels whose value functions reinforce its basis."""

from collections.abc import Sequence

import numpy as np

from hrr_wire import limits
from solver.arrays import Floats, Ints
from solver.contracts.lattice import Lattice
from solver.contracts.line import LineLattice

MOST_REACHABLE = 8


def reinforcing_sets(lattice: Lattice, choice: str | Sequence[float]) -> list[Ints]:
    """[level, member] for the levels that open each date, then close the last. Members may repeat."""
    counts = lattice.counts
    if choice in ("auto", "own"):
        return [np.arange(count)[:, None] for count in counts]
    if choice == "reachable" and not isinstance(lattice, LineLattice):  # Its moves end next to where they begin.
        return [np.minimum(np.arange(count)[:, None] + [0, 1], count - 1) for count in counts]
    if choice == "reachable" and isinstance(lattice, LineLattice):
        moves = int(np.diff(lattice.grid.starts).max())
        width = min(moves * (1 if lattice.rules.discrete and moves > 2 else 2), MOST_REACHABLE)
        return [_reachable(lattice, date, width) for date in range(lattice.rules.dates)] + [
            np.zeros((counts[-1], width), dtype=np.int64)
        ]
    if isinstance(choice, str):  # all, or as many as the limit allows, evenly spread
        width = min(int(counts.max()), limits.MAX_REINFORCING_LEVELS)
        members = [np.rint(np.linspace(0, count - 1, width)).astype(np.int64) for count in counts]
    else:
        named = map(lattice.named_levels, range(len(counts)))
        members = [abs(np.subtract.outer(levels, np.array(choice))).argmin(axis=0) for levels in named]
    return [np.tile(chosen, (count, 1)) for chosen, count in zip(members, counts, strict=True)]


def _reachable(lattice: LineLattice, date: int, width: int) -> Ints:
    """The two ends of each range of moves, as the nearest levels that open the same date."""
    starts, moves = lattice.choices(date).starts, lattice.grid.moves
    slots = np.rint(np.linspace(0, 2 * np.diff(starts) - 1, width).T).astype(np.int64)
    chosen = moves[starts[:-1, None] + slots // 2]
    ends = chosen["first"] + slots % 2 * np.where(chosen["count"] > 0, chosen["count"] - 1, 1)
    return _nearest(lattice.levels[date].nodes, lattice.levels[date + 1].nodes[ends])


def _nearest(nodes: Floats, positions: Floats) -> Ints:
    return np.asarray(((nodes[1:] + nodes[:-1]) / 2).searchsorted(positions))
