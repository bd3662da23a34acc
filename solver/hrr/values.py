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

from solver.arrays import LANES, Floats, Ints, Run, Tiles, Workspace, padded
from solver.basis.program import Basis
from solver.contracts.lattice import Lattice
from solver.hrr.costs import Shape
from solver.kernels.columns import list_signals
from solver.kernels.evaluation import Fitted, evaluate_tiles
from solver.kernels.inner import add_expected, add_reached
from solver.kernels.tables import FIRST_WEIGHT, LINKED, WEIGHTED, Functions, Net, Scratch
from solver.models.base import Model
from solver.models.sampling import BATCH, sample_room


class Form(NamedTuple):
    """Which functions there are, apart from their weights."""

    sets: list[Ints]  # the reinforcing sets
    depths: Sequence[range]  # by date: those that may be fitted
    cut: float  # bounds every continuation value, unless it is 0
    projected: bool  # whether each date's values are also projected on its basis


def shape_of(model: Model, basis: Basis, counts: Floats | Ints, depth: int, projected: bool) -> Shape:
    return Shape(counts, basis.size, model.cost + basis.cost, depth, projected)


class Values:
    def __init__(self, model: Model, lattice: Lattice, basis: Basis, form: Form) -> None:
        self.model, self.lattice, self.basis, self.form, self.last = (
            model,
            lattice,
            basis,
            form,
            lattice.rules.dates - 1,
        )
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
            projections=np.zeros((lattice.counts.sum() if form.projected else 0, width)),
        )
        self._weights: dict[DTypeLike, Floats] = {np.float64: self._functions.weights}
        self._fitted: dict[DTypeLike, Fitted] = {}
        self._most = int(lattice.counts.max()) + 1

        end = np.zeros((closing[-1], basis.layout.columns))
        slopes, end[:, 0] = lattice.rules.terminal(lattice.rules.within_track(lattice.levels[-1].nodes))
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
    def shape(self) -> Shape:
        return shape_of(self.model, self.basis, self.lattice.counts, self.depth, self.form.projected)

    @cached_property
    def policy_cost(self) -> float:
        return self.shape.policy_cost(self.lattice.reach)

    def store(self, date: int, depth: int, weights: Floats, links: Floats | None) -> None:
        """`weights` is [closing level, column], and `links` [closing level, member of its reinforcing set]."""
        entry = self._functions.table[self._functions.deeper[date] + depth if depth else date]
        rows = slice(entry[FIRST_WEIGHT], entry[FIRST_WEIGHT] + len(weights))
        for each in self._weights.values():
            each[rows, : weights.shape[1]] = weights
        used = weights.any(axis=1) if links is None else weights.any(axis=1) | links.any(axis=1)
        entry[WEIGHTED] = len(used.tobytes().rstrip(b"\0"))
        if links is not None:
            self._functions.links[rows], entry[LINKED] = links, True

    def on(self, model: Model, lattice: Lattice) -> "Values":
        """The same weights, under another model and with the cash of a lattice that has the same levels."""
        other = copy(self)
        other.model, other.lattice, other._fitted = model, lattice, {}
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

    def scratch(self, work: Workspace, batch: int = BATCH, levels: int = 0) -> Scratch:
        """For `batch` tiles at a time, and for the lattice's levels or this many."""
        layout, most = self.basis.layout, max(self._most, levels + 1)
        by_level = work.tiles("levels", 4, most)
        by_lane = work.numbers("by lane", LANES * padded(layout.columns) + most)
        return Scratch(
            features=work.tiles("features", batch, self.basis.feature_count),
            signals=work.tiles("signals", batch, len(layout.signal_rows)),
            spare=self.model.spare(work),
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
        """An inner sample is summed up by its columns if the values are projected, and else by its values."""
        return self.basis.size if self.form.projected else int(self.lattice.counts[dates.start : dates.stop].max())

    def add_expected(self, net: Net, dates: range, before: Run, first_tile: int, work: Workspace, out: Run) -> None:
        """Adds each date's mean summary, from the states on the date before."""
        room, first = sample_room(self.model, net, work), (dates.start, first_tile)
        add_expected(self.fitted(work), net, first, before, room, self.scratch(work), out)

    def surprises(self, net: Net, dates: range, states: Run, first_tile: int, work: Workspace) -> Run:
        """Each date's summary, less its mean from the date before. `states` begins on the date before the first."""
        out = work.zeros("surprises", len(dates), states.shape[1], self.summary_rows(dates))
        self.add_expected(net, dates, states[:-1], first_tile, work, out)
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
