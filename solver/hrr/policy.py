"""The trained policy: what to do on a date, at a level, in a state. It answers for any path, from any source."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace, as_tiles, by_path
from solver.contracts.lattice import Lattice
from solver.hrr.values import Values
from solver.kernels.policy import (
    CASH,
    CELL,
    DEAD,
    EXPOSURE,
    OTHER,
    PRICE,
    RECORD_ROWS,
    SHARE,
    VOLUME,
    decide_tiles,
    follow,
)
from solver.models.paths import PathSource
from solver.threads import runs

Continuation = Callable[[int, Tiles, Workspace], Tiles]  # from a date and its states to the value of each closing level

RUN_ROWS = 2**13  # of one run's tiles, so that they stay in the cache
RUN_NANOSECONDS = 2e7  # so that a deadline is seen


class Walked(NamedTuple):
    """A run of dates, with the decisions on them."""

    lattice: Lattice
    dates: range
    states: Run
    records: Run  # as `solver.kernels.policy` has them

    @property
    def volumes(self) -> Floats:
        """[date, tile, lane]"""
        return self.records[:, :, VOLUME]

    @property
    def underlyings(self) -> Floats:
        """[date, tile, lane]"""
        return self.records[:, :, PRICE]

    def flows(self) -> tuple[Floats, Floats]:
        """[date, tile, lane]: the cash, and its slope in the underlying. The last date's includes the settlement."""
        cash = self.records[:, :, CASH]
        exposure = self.records[:, :, EXPOSURE]
        if self.dates.stop < self.lattice.rules.dates:
            return cash, exposure
        last = self.records[-1]
        sold, due = (_at_cells(part, last) if part.any() else 0.0 for part in self.lattice.end_terms)
        cash, exposure = cash.copy(), exposure.copy()
        cash[-1] += sold * last[:, PRICE] + due
        exposure[-1] += sold
        return cash, exposure

    def levels(self) -> Floats:
        """[date, tile, lane]: after each decision, in the desk's words. NaN for a path that has passed a barrier."""
        lattice, records = self.lattice, self.records
        closing = np.array(self.dates)[:, None, None] + 1
        one, other = (
            lattice.rules.levels(closing, lattice.positions(closing, records[:, :, leg].clip(0)))
            for leg in (CELL, OTHER)
        )
        return np.where(records[:, :, CELL] == DEAD, np.nan, one + records[:, :, SHARE] * (other - one))


def _at_cells(by_level: Floats, record: Tiles) -> Floats:
    """[tile, lane]: each path's entry of a figure that is known for every level; 0 for a dead path."""
    one, other = (np.interp(record[:, leg], np.arange(len(by_level)), by_level, left=0) for leg in (CELL, OTHER))
    return np.asarray(one + record[:, SHARE] * (other - one))


class Standing(NamedTuple):
    """All that the contract remembers, as a date opens. Only the policy that made it can read it."""

    date: int
    record: Floats  # [row]: of the decision that led there


class Decisions(NamedTuple):
    """What is done on one date from one standing. Each array is by path."""

    date: int
    volumes: Floats
    cash: Floats  # discounted to today. The last date's includes the settlement
    levels: Floats  # after the decision, in the desk's words
    records: Floats  # [row, path]

    def standing(self, path: int) -> Standing:
        """Gives where that path stands as the next date opens."""
        return Standing(self.date + 1, self.records[:, path])


@dataclass(frozen=True)
class Policy:
    """It is trained once and never changes. All room to work in is the caller's, so threads may share it."""

    values: Values

    @property
    def lattice(self) -> Lattice:
        return self.values.lattice

    def with_cash(self, lattice: Lattice) -> "Policy":
        """Gives the same continuation values, with the cash of a lattice that has the same levels."""
        return Policy(self.values.on(lattice))

    @property
    def start(self) -> Standing:
        return self.in_cell(0, 0.0)

    def in_cell(self, date: int, cell: float) -> Standing:
        record = np.zeros(RECORD_ROWS)
        record[CELL] = record[OTHER] = cell
        return Standing(date, record)

    def at_level(self, date: int, level: float) -> Standing:
        """Gives the standing nearest to this inventory, volume taken or number of rights, with nothing locked."""
        rules, nodes = self.lattice.rules, self.lattice.levels[date].nodes
        nodes = nodes[rules.tracks(nodes) == rules.tracks(nodes[0])]
        position = nodes[0] + (level - rules.levels(date, nodes[0])) * (-1 if rules.is_option else 1)
        cell = float(np.interp(position, nodes, np.arange(len(nodes))))
        return self.in_cell(date, round(cell) if self.lattice.grid.on_nodes[date] else cell)

    def continuation(self, date: int, states: Tiles, work: Workspace) -> Tiles:
        """[tile, closing level, lane]: what holding each level after the date is worth in these states."""
        return self.values.continuation(date, self.values.signals(date, states[None], work, "asked")[0], work)

    def decide(self, standing: Standing, states: Floats, underlyings: Floats, work: Workspace) -> Decisions:
        """Weighs each path's underlying, in units, against the continuation in its state. `states` is [row, path]."""
        date, paths = standing.date, len(underlyings)
        tiles = as_tiles(states)
        continuation = self.continuation(date, tiles, work)
        records = np.empty((2, len(tiles), RECORD_ROWS, work.lanes))
        records[0] = standing.record[:, None]
        records[1, :, PRICE] = as_tiles(underlyings[None])[:, 0]
        decide_tiles(self.lattice.grid, date, continuation, self.values.scratch(work), records)
        walked = Walked(self.lattice, range(date, date + 1), tiles[None], records[1:])
        volumes, cash, levels = (part.ravel()[:paths] for part in (walked.volumes, walked.flows()[0], walked.levels()))
        return Decisions(date, volumes + 0.0, cash, levels, by_path(records[1])[:, :paths])

    def walk(self, paths: PathSource, work: Workspace, other: Continuation | None = None) -> Iterator[Walked]:
        """Follows the paths from today, a run of dates at a time. Each run's arrays are reused for the next.

        With an `other` continuation it acts on that, and not on its own.
        """
        values, dates = self.values, self.lattice.rules.dates
        most = min(RUN_ROWS / (paths.rows + RECORD_ROWS), RUN_NANOSECONDS * dates / work.lanes / values.policy_cost)
        parts = runs(dates, 1 if other else most / paths.tiles)
        records = work.run("records", len(parts[0]) + 1, paths.tiles, RECORD_ROWS)
        records[0] = 0
        for part, states in zip(parts, paths.states(parts), strict=True):
            if other:
                records[1, :, PRICE] = values.signals(part.start, states, work, "walked")[0, :, 0]
                continuation = other(part.start, states[0], work)
                decide_tiles(self.lattice.grid, part.start, continuation, values.scratch(work), records)
            else:
                follow(values.fitted(work), part.start, states, values.scratch(work), records)
            yield Walked(self.lattice, part, states, records[1 : len(part) + 1])
            records[0] = records[len(part)]

    def total_cash(self, paths: PathSource, work: Workspace) -> Floats:
        """[tile, lane]: each path's discounted cash."""
        return np.asarray(sum(walked.flows()[0].sum(axis=0, dtype=float) for walked in self.walk(paths, work)))
