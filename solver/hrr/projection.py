"""Projects each date's values on its basis, so that the inner samples need not touch the levels.

With v(x) close to columns(x) . W, the mean of v one step on is mean(columns) . W. So a date's regression, for all its
levels, is one matrix applied to the next date's W. Those matrices do not depend on the contract, and the threads
prepare them ahead of the induction.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Workspace, aligned, padded
from solver.hrr.induction import Regress, Sweep, Tick
from solver.hrr.least_squares import whiteners
from solver.hrr.paths import stored
from solver.hrr.regressions import Regressions
from solver.kernels.products import multiply
from solver.kernels.regression import (
    CACHED_TILES,
    Designs,
    Equations,
    add_run_sums,
    add_value_sums,
    induct,
)
from solver.threads import blocks, runs

RUN_BYTES = 2**21  # of one run's columns, so that they are still in the cache when they are used
RUN_NANOSECONDS = 5e6
SHARED_PRODUCTS = 2.5e6  # paths times columns times levels: a date with more is worth sharing among the threads
LONGEST_WAIT = 32  # dates, or a sixteenth of them all if that is more
NO_PAIRS = np.zeros((0, 2), dtype=np.int64)


class Prepared(NamedTuple):
    dates: range
    states: Run
    designs: Designs


class Projector(Sweep):
    """A reinforced date costs three times a plain one here, in training and on every path. So only a few dates try
    their links, and after each failure it waits twice as many. All other dates go through one compiled pass.
    """

    least_saving = 0.1

    def __init__(self, regressions: Regressions) -> None:
        assert regressions.design and regressions.resampling
        super().__init__(regressions)
        self.values = regressions.values
        self.paths = regressions.paths
        self.pool = regressions.pool
        self.design = regressions.design
        self.samples = regressions.resampling.samples

    def go_back(self, latest: int, regress: Regress, tick: Tick) -> None:
        last = self.values.last
        wait = 1
        due = last  # the next date that is regressed path by path
        for run in self.backward():
            fitted_from = run.dates.stop
            while due in run.dates:
                self.induct(run, range(due + 1, fitted_from))
                if due <= latest:
                    states = run.states[due - run.dates.start]
                    worthwhile = regress(due, partial(stored, states, states))
                    wait = 1 if worthwhile else min(2 * wait, max(LONGEST_WAIT, last // 16))
                self.project(run, due)
                fitted_from = due
                due -= wait
            self.induct(run, range(run.dates.start, fitted_from))
            tick(1 - run.dates.start / (last + 1))

    def backward(self) -> Iterator[Prepared]:
        """Every date, in runs, the latest run first."""
        values, paths = self.values, self.paths
        cost = paths.count * (self.samples * values.costs.column_cost + 0.1 * values.basis.size**2)
        most = min(RUN_BYTES / (8 * paths.count * values.basis.size), RUN_NANOSECONDS / cost)
        parts = (
            (stretch[part.start : part.stop], states[part.start : part.stop])
            for stretch, states in paths.runs_backward(values.last + 1)
            for part in reversed(runs(len(stretch), most))
        )
        return self.pool.map(self._prepare, parts)

    def _prepare(self, run: tuple[range, Run], work: Workspace) -> Prepared:
        dates, states = run
        values, size = self.values, self.values.basis.size
        means = work.zeros("means", len(dates), self.paths.tiles, size)
        later = range(dates.start + 1, min(dates.stop, values.last) + 1)
        values.add_expected(self.design, later, states[: len(later)], 0, work, means)
        counted = (np.arange(self.paths.tiles * work.lanes) < self.paths.count).reshape(-1, work.lanes).astype(float)
        signals = values.signals(dates.start, states, work, "prepared").copy()
        scaled = aligned(*means.shape)
        grams, with_means = np.zeros((2, len(dates), size, size))
        equations = Equations(signals, counted, means, NO_PAIRS)
        add_run_sums(values.fitted(work).program, equations, scaled, values.scratch(work), grams, with_means)
        found = whiteners(grams, values.basis.layout.ridges)
        whitening = np.zeros((len(dates), 2, size, padded(size)))
        transitions = np.zeros((len(dates), size, padded(size)))
        whitening[:, 0, :, :size], whitening[:, 1, :, :size] = found.swapaxes(1, 2), found
        transitions[:, :, :size] = with_means @ found.swapaxes(1, 2) @ found
        return Prepared(dates, states, Designs(signals, scaled, whitening, transitions))

    def induct(self, run: Prepared, dates: range) -> None:
        """Fits these dates of the run on the basis alone, the latest first, and projects their values."""
        values, work = self.values, self.pool.workspace
        days = slice(dates.start - run.dates.start, dates.stop - run.dates.start)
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
        values = self.values
        signals, scaled, whitening, _ = (part[date - run.dates.start] for part in run.designs)
        weights = values.projection(date)
        of_paths = self._split(date, self.paths.tiles)
        sums = self.pool.workspace.numbers("value sums", len(of_paths) * weights.size).reshape(-1, *weights.shape)

        def gather(number: int, work: Workspace) -> None:
            part, room = of_paths[number], self._room(work)
            sums[number] = 0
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
