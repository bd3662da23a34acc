"""Runs the trained policy forward along a block of paths."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace
from solver.contracts.lattice import Lattice
from solver.hrr.values import Values
from solver.kernels.policy import CASH, CELL, DEAD, EXPOSURE, OTHER, PRICE, RECORD_ROWS, SHARE, decide_tiles, follow
from solver.models.base import Block
from solver.threads import runs

Outlook = Callable[[int, Tiles, Workspace], Tiles]  # from a date and its states to the value of each closing level

RUN_ROWS = 2**13  # of one run's tiles, so that they stay in the cache
RUN_NANOSECONDS = 2e7  # so that a deadline is seen


class Walked(NamedTuple):
    """A run of dates, with the decisions on them. The arrays are reused for the next run."""

    dates: range
    states: Run
    records: Run  # as `solver.kernels.policy` has them

    def flows(self, lattice: Lattice) -> tuple[Floats, Floats]:
        """[date, tile, lane]: the cash, and its slope in the underlying. The last date's includes the settlement."""
        cash, exposure = self.records[:, :, CASH], self.records[:, :, EXPOSURE]
        if self.dates.stop == lattice.rules.dates:
            cash, exposure, last = cash.copy(), exposure.copy(), self.records[-1]
            sold, due = (held(part, last) if part.any() else 0.0 for part in end_terms(lattice))
            cash[-1] += sold * last[:, PRICE] + due
            exposure[-1] += sold
        return cash, exposure

    def levels(self, lattice: Lattice) -> Floats:
        """[date, tile, lane]: after each decision, in the desk's words. NaN for a path that has passed a barrier."""
        closing, records = np.array(self.dates)[:, None, None] + 1, self.records
        one, other = (
            lattice.rules.levels(closing, lattice.positions(closing, records[:, :, leg].clip(0)))
            for leg in (CELL, OTHER)
        )
        return np.where(records[:, :, CELL] == DEAD, np.nan, one + records[:, :, SHARE] * (other - one))


def held(by_level: Floats, record: Tiles) -> Floats:
    """[tile, lane]: each path's entry of a figure that is known for every level; 0 for a dead path."""
    one, other = (np.interp(record[:, leg], np.arange(len(by_level)), by_level, left=0) for leg in (CELL, OTHER))
    return np.asarray(one + record[:, SHARE] * (other - one))


def end_terms(lattice: Lattice) -> tuple[Floats, Floats]:
    """What each level that closes the last date is worth: per unit of the underlying, and fixed."""
    return lattice.rules.terminal(lattice.rules.within_track(lattice.levels[-1].nodes))


def end_value(lattice: Lattice, underlyings: Floats) -> Tiles:
    """The same, at the underlyings [tile, lane]."""
    slopes, fixed = end_terms(lattice)
    return np.ascontiguousarray(slopes[:, None] * underlyings[:, None] + fixed[:, None])


def walk(values: Values, block: Block, outlook: Outlook | None = None) -> Iterator[Walked]:
    """The trained policy, or the one that acts on `outlook`."""
    model, work, tiles, rows = values.model, block.work, len(block.tiles), len(values.model.today)
    most = min(RUN_ROWS / (rows + RECORD_ROWS), RUN_NANOSECONDS * (values.last + 1) / work.lanes / values.policy_cost)
    parts = runs(values.last + 1, 1 if outlook else most / tiles)
    states, records = (
        work.run("states", len(parts[0]), tiles, rows),
        work.run("records", len(parts[0]) + 1, tiles, RECORD_ROWS),
    )
    state, records[0] = model.start(block), 0
    for dates in parts:
        walked = Walked(dates, states[: len(dates)], records[1 : len(dates) + 1])
        model.advance(dates, state, block, walked.states)
        if outlook:
            records[1, :, PRICE] = model.underlyings(dates, walked.states, work)[0]
            continuation = outlook(dates.start, states[0], work)
            decide_tiles(values.lattice.grid, dates.start, continuation, values.scratch(work), records)
        else:
            follow(values.fitted(work), dates.start, walked.states, values.scratch(work), records)
        yield walked
        state, records[0] = walked.states[-1], walked.records[-1]


def total_cash(values: Values, block: Block) -> Floats:
    """[tile, lane]: the policy's discounted cash."""
    return np.asarray(sum(walked.flows(values.lattice)[0].sum(axis=0, dtype=float) for walked in walk(values, block)))
