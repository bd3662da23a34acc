"""Runs the trained policy forward along a block of paths."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Tiles, Workspace, aligned
from solver.contracts.lattice import Lattice
from solver.hrr.values import Values
from solver.kernels import LANES
from solver.kernels.policy import CASH, CELL, DEAD, EXPOSURE, decide_between_nodes, decide_on_nodes, read_cells
from solver.models.base import Model, Stream

Outlook = Callable[[int, Tiles, Workspace], Tiles]  # from a date and its states to the value of each closing level

MOST_LEVELS_IN_STEP = 16  # up to this many, trying each level on a whole tile beats looking up each path's own


def positions_at(nodes: Floats, cells: Floats) -> Floats:
    return np.asarray(np.interp(cells, np.arange(len(nodes)), nodes))


def decide(lattice: Lattice, date: int, continuation: Tiles, signals: Tiles, decisions: Tiles) -> None:
    """Reads each path's opening cell from `decisions`, and writes its move there."""
    rules, closing = lattice.rules, lattice.levels[date + 1]
    if rules.discrete or (lattice.counts[date] <= MOST_LEVELS_IN_STEP and lattice.ends_on_nodes):
        decide_on_nodes(continuation, signals, rules.terms[date], closing.nodes, *lattice.moves[date], decisions)
    else:
        opening = lattice.levels[date].nodes
        decide_between_nodes(
            continuation, signals, rules.terms[date], opening, rules.bands[date], *closing, rules.slack, decisions
        )


class Holding:
    """What each path of a block holds, and its latest move.

    Between two stations the contract is held as a blend of two legs, one from each. Every limit is linear in the
    volumes, so a blend of two plans that keep them keeps them too.
    """

    def __init__(self, lattice: Lattice, tiles: int, work: Workspace) -> None:
        self.lattice = lattice
        blended = lattice.rules.stations and not lattice.rules.discrete and not lattice.ends_on_nodes
        self.legs = aligned(
            2 if blended else 1, tiles, 4, work.lanes, dtype=work.dtype
        )  # [leg, tile, row of a decision, lane]
        self.legs[:] = 0
        self.share = np.zeros((tiles, work.lanes))  # of the second leg

    def blend(self, by_leg: Floats) -> Floats:
        return _blend(by_leg, self.share)

    def row(self, row: int) -> Floats:
        """VOLUME, CASH or EXPOSURE."""
        return self.blend(self.legs[:, :, row])

    def levels(self, date: int) -> Floats:
        """Opening `date`, in the desk's words. NaN for a path that has passed a barrier."""
        cells = self.legs[:, :, CELL]
        levels = self.lattice.rules.levels(date, positions_at(self.lattice.levels[date].nodes, cells))
        return self.blend(np.where(cells == DEAD, np.nan, levels))

    def move(self, date: int, continuation: Tiles, signals: Tiles) -> None:
        if len(self.legs) == 2 and date in self.lattice.rules.stations:
            nodes = self.lattice.levels[date].nodes
            cells = np.interp(self.blend(positions_at(nodes, self.legs[:, :, CELL])), nodes, np.arange(len(nodes)))
            self.legs[0, :, CELL], self.legs[1, :, CELL], self.share = np.floor(cells), np.ceil(cells), cells % 1
        for leg in self.legs:
            decide(self.lattice, date, continuation, signals, leg)

    def read(self, values: Tiles) -> Floats:
        """Each path's entry of `values`, which has a row for each level that could be held now."""
        return read_blend(values, self.legs, self.share)


def read_blend(values: Tiles, legs: Tiles, share: Floats) -> Floats:
    found = np.empty((len(legs), *share.shape))
    for leg, out in zip(legs, found, strict=True):
        read_cells(values, leg, out)
    return _blend(found, share)


def _blend(by_leg: Floats, share: Floats) -> Floats:
    """[tile, lane], from [leg, tile, lane]."""
    return np.asarray(by_leg[0] if len(by_leg) == 1 else by_leg[0] + share * (by_leg[1] - by_leg[0]))


class Moment(NamedTuple):
    """One date of a walk, after its decision. The arrays are reused for the next date."""

    date: int
    state: Tiles
    signals: Tiles
    holding: Holding


def end_value(lattice: Lattice, signals: Tiles) -> Tiles:
    """What each level that closes the last date is worth."""
    slopes, fixed = lattice.rules.terminal(lattice.rules.within_row(lattice.levels[-1].nodes))
    return np.ascontiguousarray(slopes[:, None] * signals[:, :1] + fixed[:, None])


def walk(
    model: Model, values: Values, stream: Stream, tiles: range, work: Workspace, outlook: Outlook | None = None
) -> Iterator[Moment]:
    """The trained policy, or the one that acts on `outlook`."""
    state, holding = (
        model.start(work.tiles("state", len(tiles), len(model.today))),
        Holding(values.lattice, len(tiles), work),
    )
    for date in range(values.last + 1):
        model.advance(date, state, stream, tiles, work, state)
        signals = values.basis.signals(date, state, work)
        holding.move(date, outlook(date, state, work) if outlook else values.continuation(date, signals, work), signals)
        yield Moment(date, state, signals, holding)


def flows(moment: Moment) -> tuple[Floats, Floats]:
    """The date's cash, and its derivative by the underlying. The last date's includes the settlement."""
    holding, lattice = moment.holding, moment.holding.lattice
    cash, exposure = holding.row(CASH), holding.row(EXPOSURE)
    if moment.date < lattice.rules.dates - 1:
        return cash, exposure
    slopes, fixed = lattice.rules.terminal(lattice.rules.within_row(lattice.levels[-1].nodes))
    sold, due = (
        holding.read(np.tile(part[:, None], (len(cash), 1, LANES))) if part.any() else 0.0 for part in (slopes, fixed)
    )
    return cash + sold * moment.signals[:, 0] + due, exposure + sold


def total_cash(model: Model, values: Values, stream: Stream, tiles: range, work: Workspace) -> Floats:
    """[tile, lane]: the policy's discounted cash."""
    cash = np.zeros((len(tiles), work.lanes), work.dtype)
    for moment in walk(model, values, stream, tiles, work):
        cash += flows(moment)[0]
    return cash.astype(np.float64, copy=False)
