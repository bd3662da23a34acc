"""The fitted value functions, by date and depth.

Function (j, i) continues with a weighted sum of the basis and, if i > 0, of function (j + 1, i - 1) at the same state.
Until it is stored, a function of depth i > 0 is the one of depth 0.
"""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solver.arrays import LANES, Flags, Floats, Ints, Run, Tiles, Workspace, padded
from solver.basis.program import Basis
from solver.contracts.lattice import Lattice
from solver.hrr.costs import Costs
from solver.hrr.expectation import Expectation
from solver.kernels.columns import list_signals
from solver.kernels.evaluation import Fitted, evaluate_tiles
from solver.kernels.inner import add_expected, add_reached
from solver.kernels.tables import FIRST_WEIGHT, LINKED, WEIGHTED, Functions, InnerDesign, Scratch
from solver.models.sampling import BATCH, sample_room


class Form(NamedTuple):
    """Which functions there are, apart from their weights."""

    sets: list[Ints]  # the reinforcing sets
    depths: Sequence[range]  # by date: those that may be fitted
    cut: float  # bounds every continuation value, unless it is 0
    expectation: Expectation
    step_cost: float  # of the model whose states they are functions of, in nominal nanoseconds


class Values:
    def __init__(self, lattice: Lattice, basis: Basis, form: Form) -> None:
        self.lattice = lattice
        self.basis = basis
        self.form = form
        self.last = lattice.rules.dates - 1
        closing, width = lattice.counts[1:], padded(basis.layout.columns)
        lowest = np.array([max(depths.start, 1) for depths in form.depths])
        reinforced = np.maximum([depths.stop for depths in form.depths] - lowest, 0)
        sizes = np.concatenate([closing, np.repeat(closing, reinforced)])
        # Untouched zeros take no memory, so a function that is never stored costs nothing.
        self._functions = Functions(
            table=np.column_stack([np.cumsum(sizes) - sizes, sizes, np.zeros_like(sizes)]),
            deeper=len(closing) + np.cumsum(reinforced) - reinforced - lowest,
            weights=np.zeros((sizes.sum(), width)),
            links=np.zeros((sizes.sum(), form.sets[0].shape[1])),
            sets=np.concatenate(form.sets),
            cut=form.cut,
            depth=0,
            projections=np.zeros((form.expectation.projection_rows(int(lattice.counts.sum())), width)),
        )
        self._weights: dict[DTypeLike, Floats] = {np.float64: self._functions.weights}
        self._fitted: dict[DTypeLike, Fitted] = {}
        self._most = int(lattice.counts.max()) + 1

        end = np.zeros((closing[-1], basis.layout.columns))
        slopes, end[:, 0] = lattice.end_terms
        if lattice.rules.ends_at_price:
            end[:, basis.layout.signal_rows[0]] = slopes
        self.store(self.last, 0, end, None)

    @property
    def depth(self) -> int:
        """Of the functions in use."""
        return self._functions.depth

    @depth.setter
    def depth(self, depth: int) -> None:
        self._functions, self._fitted = self._functions._replace(depth=depth), {}

    @property
    def costs(self) -> Costs:
        column_cost = self.form.step_cost + self.basis.cost
        return self.form.expectation.costs(self.lattice.counts, self.basis.size, column_cost, self.depth)

    @cached_property
    def policy_cost(self) -> float:
        return self.costs.policy_cost(self.lattice.reach)

    def store(self, date: int, depth: int, weights: Floats, links: Floats | None) -> None:
        """`weights` is [closing level, column], and `links` [closing level, member of its reinforcing set]."""
        entry = self._functions.table[self._functions.deeper[date] + depth if depth else date]
        rows = slice(entry[FIRST_WEIGHT], entry[FIRST_WEIGHT] + len(weights))
        for each in self._weights.values():
            each[rows, : weights.shape[1]] = weights
        used = weights.any(axis=1) if links is None else weights.any(axis=1) | links.any(axis=1)
        entry[WEIGHTED] = _count_through_last(np.asarray(used))
        if links is not None:
            self._functions.links[rows], entry[LINKED] = links, True

    def on(self, lattice: Lattice) -> "Values":
        """Gives the same weights, with the cash of a lattice that has the same levels."""
        other = copy(self)
        other.lattice = lattice
        other._fitted = {}
        return other

    def fitted(self, work: Workspace) -> Fitted:
        """As the kernels take them."""
        if work.dtype not in self._fitted:
            weights = self._weights.get(work.dtype)
            if weights is None:
                weights = self._weights.setdefault(work.dtype, self._functions.weights.astype(work.dtype))
            functions = self._functions._replace(weights=weights)
            self._fitted[work.dtype] = Fitted(self.basis.program(work.dtype), functions, self.lattice.grid)
        return self._fitted[work.dtype]

    def scratch(self, work: Workspace, batch: int = BATCH) -> Scratch:
        """Gives room for `batch` tiles at a time."""
        layout, most = self.basis.layout, self._most
        by_level = work.tiles("levels", 4, most)
        by_lane = work.numbers("by lane", LANES * padded(layout.columns) + most)
        return Scratch(
            features=work.tiles("features", batch, self.basis.feature_count),
            signals=work.tiles("signals", batch, len(layout.signal_rows)),
            spare=work.tiles("spare", 2, self.basis.spare_rows),
            rows=work.tiles("rows", 1, layout.rows)[0],
            continuation=by_level[0],
            values=by_level[1],
            memos=by_level[2:],
            by_lane=by_lane[:-most].reshape(LANES, -1),
            near=by_lane[-most:],
        )

    def signals(self, first_date: int, states: Run, work: Workspace, name: str) -> Run:
        """Signal 0 is the underlying. They are kept in the workspace under `name`."""
        out = work.run(name, len(states), states.shape[1], len(self.basis.layout.signal_rows))
        list_signals(self.fitted(work).program, first_date, states, self.scratch(work), out)
        return out

    def put_values(self, date: int, depth: int, signals: Tiles, work: Workspace, out: Tiles, first_row: int) -> None:
        """Writes the value of each opening level, from `first_row` of `out` on."""
        evaluate_tiles(self.fitted(work), (date, depth, False), signals, self.scratch(work), first_row, out)

    def continuation(self, date: int, signals: Tiles, work: Workspace) -> Tiles:
        """For each closing level."""
        out = work.tiles("continuation", len(signals), self.lattice.counts[date + 1])
        evaluate_tiles(self.fitted(work), (date, self.depth, True), signals, self.scratch(work), 0, out)
        return out

    def summary_rows(self, dates: range) -> int:
        """Gives how many rows sum up an inner sample on these dates."""
        levels = int(self.lattice.counts[dates.start : dates.stop].max())
        return self.form.expectation.summary_rows(self.basis.size, levels)

    def add_expected(
        self, design: InnerDesign, dates: range, before: Run, first_tile: int, work: Workspace, out: Run
    ) -> None:
        """Adds each date's mean summary, from the states on the date before."""
        room = sample_room(design, before.shape[2], work)
        add_expected(self.fitted(work), design, (dates.start, first_tile), before, room, self.scratch(work), out)

    def innovations(self, design: InnerDesign, dates: range, states: Run, first_tile: int, work: Workspace) -> Run:
        """Each date's summary, less its mean from the date before. `states` begins on the date before the first."""
        out = work.zeros("innovations", len(dates), states.shape[1], self.summary_rows(dates))
        self.add_expected(design, dates, states[:-1], first_tile, work, out)
        add_reached(self.fitted(work), dates.start, states[1:], self.scratch(work), out)
        return out

    def projection(self, date: int) -> Floats:
        """[opening level, column]: the weights of the date's projected values."""
        firsts = self.lattice.grid.firsts
        return self._functions.projections[firsts[date] : firsts[date + 1]]

    def plain_weights(self, date: int) -> Floats:
        """[closing level, column]: of the date's function of depth 0."""
        first = self._functions.table[date, FIRST_WEIGHT]
        return self._functions.weights[first : first + self.lattice.counts[date + 1]]


def _count_through_last(flags: Flags) -> int:
    """Counts the flags up to the last one that is set."""
    return len(flags) - int(flags[::-1].argmax()) if flags.any() else 0
