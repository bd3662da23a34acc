"""The trained policy: what to do on a date, at a level, in a state. It answers for any path, from any source."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Run, Tiles, Workspace, as_tiles, by_path
from solver.contracts.lattice import Lattice
from solver.hrr.values import Values
from solver.kernels.policy import (
    CASH,
    EXPOSURE,
    PRICE,
    VOLUME,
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
        sold, due = self.lattice.left_at_end(last)
        cash, exposure = cash.copy(), exposure.copy()
        cash[-1] += sold * last[:, PRICE] + due
        exposure[-1] += sold
        return cash, exposure

    def remembered(self) -> dict[str, Floats]:
        return self.lattice.remembered(self.dates, self.records)

    def levels(self) -> Floats:
        """[date, tile, lane]: after each decision, in the desk's words. NaN for a path that has passed a barrier."""
        return self.lattice.levels_after(self.dates, self.records)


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

    @property
    def path_cost(self) -> float:
        """In nominal nanoseconds."""
        return self.values.policy_cost

    @property
    def remembers(self) -> list[str]:
        """The names of what a profile shows besides the level."""
        return list(self.lattice.remembered(range(0), np.zeros((0, 1, self.lattice.record_rows, LANES))))

    def with_cash(self, lattice: Lattice) -> "Policy":
        """Gives the same continuation values, with the cash of a lattice that has the same levels."""
        return Policy(self.values.on(lattice))

    @property
    def start(self) -> Standing:
        return Standing(0, self.lattice.first_record)

    def at_level(self, date: int, level: float) -> Standing:
        """Gives the standing nearest to this inventory, volume taken or number of rights."""
        return Standing(date, self.lattice.record_at(date, level))

    def continuation(self, date: int, states: Tiles, work: Workspace) -> Tiles:
        """[tile, closing level, lane]: what holding each level after the date is worth in these states."""
        return self.values.continuation(date, self.values.signals(date, states[None], work, "asked")[0], work)

    def decide(self, standing: Standing, states: Floats, underlyings: Floats, work: Workspace) -> Decisions:
        """Weighs each path's underlying, in units, against the continuation in its state. `states` is [row, path]."""
        date, paths = standing.date, len(underlyings)
        _, records = self._decided(standing, states, underlyings, work)
        walked = Walked(self.lattice, range(date, date + 1), records[:0], records[1:])
        volumes, cash, levels = (part.ravel()[:paths] for part in (walked.volumes, walked.flows()[0], walked.levels()))
        return Decisions(date, volumes + 0.0, cash, levels, by_path(records[1])[:, :paths])

    def closing_slope(
        self, standing: Standing, state: Floats, price: Floats, toward: int, work: Workspace
    ) -> float | None:
        """Gives the continuation's slope in the level, where one path's decision ends; see `Lattice.closing_slope`."""
        continuation, records = self._decided(standing, state, price, work)
        return self.lattice.closing_slope(standing.date, continuation, records, toward)

    def _decided(self, standing: Standing, states: Floats, underlyings: Floats, work: Workspace) -> tuple[Tiles, Run]:
        """Gives the continuation, and the records before and after the decision."""
        continuation = self.continuation(standing.date, as_tiles(states), work)
        records = np.empty((2, len(continuation), self.lattice.record_rows, work.lanes))
        records[0] = standing.record[:, None]
        records[1, :, PRICE] = as_tiles(underlyings[None])[:, 0]
        self.lattice.decide(standing.date, continuation, self.values.scratch(work), records)
        return continuation, records

    def walk(self, paths: PathSource, work: Workspace, other: Continuation | None = None) -> Iterator[Walked]:
        """Follows the paths from today, a run of dates at a time. Each run's arrays are reused for the next.

        With an `other` continuation it acts on that, and not on its own.
        """
        values, dates = self.values, self.lattice.rules.dates
        rows = self.lattice.record_rows
        most = min(RUN_ROWS / (paths.rows + rows), RUN_NANOSECONDS * dates / work.lanes / values.policy_cost)
        parts = runs(dates, 1 if other else most / paths.tiles)
        records = work.run("records", len(parts[0]) + 1, paths.tiles, rows)
        records[0] = self.lattice.first_record[:, None]
        for part, states in zip(parts, paths.states(parts), strict=True):
            if other:
                records[1, :, PRICE] = values.signals(part.start, states, work, "walked")[0, :, 0]
                continuation = other(part.start, states[0], work)
                self.lattice.decide(part.start, continuation, values.scratch(work), records)
            else:
                self.lattice.follow(values.fitted(work), part.start, states, values.scratch(work), records)
            yield Walked(self.lattice, part, states, records[1 : len(part) + 1])
            records[0] = records[len(part)]

    def total_cash(self, paths: PathSource, work: Workspace) -> Floats:
        """[tile, lane]: each path's discounted cash."""
        return np.asarray(sum(walked.flows()[0].sum(axis=0, dtype=float) for walked in self.walk(paths, work)))
