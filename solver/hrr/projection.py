"""Projects each date's values on its basis, so that the inner samples need not touch the levels.

With v(x) close to columns(x) . W, the mean of v one step on is mean(columns) . W. So a date's regression, for all its
levels, is one matrix applied to the next date's W. Those matrices do not depend on the contract, and the threads
prepare them ahead of the induction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Workspace, aligned, padded
from solver.hrr.least_squares import whiteners
from solver.hrr.paths import TrainingPaths
from solver.hrr.values import Values
from solver.kernels.products import multiply
from solver.kernels.regression import (
    CACHED_TILES,
    Designs,
    Equations,
    add_run_sums,
    add_value_sums,
    induct,
)
from solver.kernels.tables import Net
from solver.threads import Pool, blocks, runs

RUN_BYTES = 2**21  # of one run's columns, so that they are still in the cache when they are used
RUN_NANOSECONDS = 5e6
SHARED_PRODUCTS = 2.5e6  # paths times columns times levels: a date with more is worth sharing among the threads
NO_PAIRS = np.zeros((0, 2), dtype=np.int64)


class Prepared(NamedTuple):
    dates: range
    states: Run
    designs: Designs


@dataclass(frozen=True)
class Projector:
    values: Values
    paths: TrainingPaths
    net: Net
    samples: int
    pool: Pool

    def backward(self) -> Iterator[Prepared]:
        """Every date, in runs, the latest run first."""
        values, paths = self.values, self.paths
        cost = paths.count * (self.samples * values.shape.column_cost + 0.1 * values.basis.size**2)
        most = min(RUN_BYTES / (8 * paths.count * values.basis.size), RUN_NANOSECONDS / cost)
        parts = (
            (stretch[part.start : part.stop], states[part.start : part.stop])
            for stretch, states in paths.runs_backward(values.last + 1)
            for part in reversed(runs(len(stretch), most))
        )
        return self.pool.map(self._prepare, parts)

    def _prepare(self, run: tuple[range, Run], work: Workspace) -> Prepared:
        (dates, states), values, size = run, self.values, self.values.basis.size
        means, later = (
            work.zeros("means", len(dates), self.paths.tiles, size),
            range(dates.start + 1, min(dates.stop, values.last) + 1),
        )
        values.add_expected(self.net, later, states[: len(later)], 0, work, means)
        counted = (np.arange(self.paths.tiles * work.lanes) < self.paths.count).reshape(-1, work.lanes).astype(float)
        signals, scaled = values.signals(dates.start, states, work, "prepared").copy(), aligned(*means.shape)
        grams, with_means = np.zeros((2, len(dates), size, size))
        equations = Equations(signals, counted, means, NO_PAIRS)
        add_run_sums(values.fitted(work).program, equations, scaled, values.scratch(work), grams, with_means)
        found = whiteners(grams, values.basis.layout.ridges)
        whitening, transitions = (
            np.zeros((len(dates), 2, size, padded(size))),
            np.zeros((len(dates), size, padded(size))),
        )
        whitening[:, 0, :, :size], whitening[:, 1, :, :size] = found.swapaxes(1, 2), found
        transitions[:, :, :size] = with_means @ found.swapaxes(1, 2) @ found
        return Prepared(dates, states, Designs(signals, scaled, whitening, transitions))

    def induct(self, run: Prepared, dates: range) -> None:
        """Fits these dates of the run on the basis alone, the latest first, and projects their values."""
        values, work, days = (
            self.values,
            self.pool.workspace,
            slice(dates.start - run.dates.start, dates.stop - run.dates.start),
        )
        if dates and self._parts(dates) == 1:
            designs = Designs(*(part[days] for part in run.designs))
            induct(values.fitted(work), dates.start, designs, self._room(work), values.scratch(work), self._spare(work))
            return
        for date in reversed(dates):
            self._fit(date, run.designs.transitions[date - run.dates.start])
            self.project(run, date)

    def _fit(self, date: int, transition: Floats) -> None:
        later, weights = self.values.projection(date + 1), self.values.plain_weights(date)
        self.pool.share(lambda part, _: multiply(later[part], transition, weights[part]), self._split(date, len(later)))

    def project(self, run: Prepared, date: int) -> None:
        """The values of a date whose continuation is fitted. The threads share its paths, and then its levels."""
        values, (signals, scaled, whitening, _) = self.values, (part[date - run.dates.start] for part in run.designs)
        weights, of_paths = values.projection(date), self._split(date, self.paths.tiles)
        sums = self.pool.workspace.numbers("value sums", len(of_paths) * weights.size).reshape(-1, *weights.shape)

        def gather(number: int, work: Workspace) -> None:
            part, room, sums[number] = of_paths[number], self._room(work), 0
            add_value_sums(
                values.fitted(work), date, signals[part], scaled[part], room, values.scratch(work), sums[number]
            )

        def solve(levels: slice, work: Workspace) -> None:
            total, spare = sums[:, levels].sum(axis=0), self._spare(work)
            multiply(total, whitening[0], spare)
            multiply(spare[: len(total)], whitening[1], weights[levels])

        self.pool.share(gather, range(len(of_paths)))
        self.pool.share(solve, self._split(date, len(weights)))

    def _split(self, date: int, count: int) -> list[slice]:
        return [slice(part.start, part.stop) for part in blocks(count, -(-count // self._parts(range(date, date + 1))))]

    def _parts(self, dates: range) -> int:
        products = (
            self.paths.count * self.values.basis.size * self.values.lattice.counts[dates.start : dates.stop].mean()
        )
        return 1 if products < SHARED_PRODUCTS else 2 if products < 16 * SHARED_PRODUCTS else 4

    def _room(self, work: Workspace) -> Floats:
        tiles = -(-self.paths.tiles // -(-self.paths.tiles // CACHED_TILES))
        return work.tiles("projected values", tiles, int(self.values.lattice.counts.max()))

    def _spare(self, work: Workspace) -> Floats:
        width = padded(self.values.basis.size)
        return work.numbers("whitened", int(self.values.lattice.counts.max()) * width).reshape(-1, width)
