"""One date's regressions: their equations are gathered over blocks of training paths, and solved for every level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace, aligned
from solver.hrr.least_squares import Regression, Totals
from solver.hrr.paths import Fetch, TrainingPaths
from solver.hrr.values import Values
from solver.kernels.regression import Equations, add_sums
from solver.kernels.tables import InnerDesign
from solver.models.process import Block, Stream
from solver.models.sampling import Resampling, inner_design
from solver.threads import Pool, blocks, even_size

# A value function has a kink where the decision changes, and a continuation has none. Beside a rich basis, a link
# that saves little would put that kink just where it misleads the policy. So a link of 1 must save this share.
SHRINK = 0.5
BLOCK_ROWS, CACHED_ROWS = 16_384, 1024
BLOCK_NANOSECONDS = 3e6  # long beside the cost of handing a block to a thread
TODAYS_SAMPLES = 256


@dataclass(frozen=True)
class Regressions:
    values: Values
    paths: TrainingPaths
    resampling: Resampling | None  # None: each target is the value at the path's one successor
    design: InnerDesign | None  # of that resampling
    shrinks: bool  # whether links that save little are pulled toward 0
    pool: Pool

    def on(self, date: int, depths: Sequence[int], fetch: Fetch, tick: Callable[[float], None]) -> Regression:
        """Of the next date's values, on the basis alone and then reinforced for each of the `depths`."""
        values, size = self.values, self._block_size(len(depths))
        totals = Totals(values.basis.size, values.form.sets[date + 1], len(depths))
        task = partial(self._block_sums, date, depths, totals, fetch)
        for done, part in enumerate(self.pool.map(task, blocks(self.paths.tiles, size)), 1):
            totals.all += part
            tick(min(done * size / self.paths.tiles, 1))
        single = self.pool.workspace.dtype is np.float32
        return Regression(totals, values.basis.layout.ridges, SHRINK if self.shrinks else 0, single)

    def _block_size(self, depths: int) -> int:
        values, costs = self.values, self.values.costs
        samples = (self.resampling.samples if self.resampling else 1) + 2
        per_path = (samples * costs.sample_cost + costs.chain_cost) / costs.dates + 0.02 * values.basis.size**2
        rows = 2 * len(self.paths.process.today) + (1 + depths) * int(values.lattice.counts.max())
        tiles = self.paths.tiles
        most = min(BLOCK_NANOSECONDS / (per_path * self.pool.workspace.lanes), BLOCK_ROWS / rows, -(-tiles // 2))
        return even_size(tiles, max(int(most), 4))

    def _add_targets(self, date: int, states: tuple[Tiles, Tiles], first_tile: int, work: Workspace, out: Run) -> None:
        values, (before, after) = self.values, states
        if self.design is None:
            values.put_values(
                date, values.depth, values.signals(date, after[None], work, "later signals")[0], work, out[0], 0
            )
        else:
            self._add_means(self.design, date, before, first_tile, work, out)

    def _add_means(
        self, design: InnerDesign, date: int, before: Tiles, first_tile: int, work: Workspace, out: Run
    ) -> None:
        values, dates = self.values, range(date, date + 1)
        summaries = work.zeros("means", 1, len(before), values.summary_rows(dates))
        values.add_expected(design, dates, before[None], first_tile, work, summaries)
        out[:, :, : values.lattice.counts[date]] = values.form.expectation.by_level(summaries, values.projection(date))

    def _block_sums(
        self, date: int, depths: Sequence[int], totals: Totals, fetch: Fetch, tiles: range, work: Workspace
    ) -> Floats:
        values, states = self.values, fetch(tiles, work)
        others = work.run("others", 1, len(tiles), totals.others)
        self._add_targets(date + 1, states, tiles.start, work, others)
        signals = values.signals(date, states[0][None], work, "regressed")[0]
        for index, depth in enumerate(depths, 1):
            values.put_values(date + 1, depth - 1, signals, work, others[0], index * len(totals.sets))
        counted = work.tiles("counted", 1, len(tiles))[0]
        np.less(signals[:, 0], values.lattice.rules.cash.barriers[date], out=counted)
        counted.reshape(-1)[self.paths.count - tiles.start * work.lanes :] = 0
        size = values.basis.size
        columns = work.tiles("design", max(CACHED_ROWS // (size + min(totals.others, 64)), 12), size)
        found = np.zeros_like(totals.all)
        equations = Equations(signals, counted, others[0], totals.pairs)
        add_sums(values.fitted(work).program, equations, columns, values.scratch(work), totals.parts(found))
        return found

    def from_today(self) -> float:
        """The paper's v_0. Today's paths coincide, so its regression is a mean."""
        values, work = self.values, self.pool.workspace
        if self.resampling:
            design = inner_design(self.paths.process, self.resampling._replace(samples=TODAYS_SAMPLES))
            today = self.paths.process.start(Block(Stream(0, 0), range(2), work))
            means = aligned(1, 2, 1, work.lanes)
            self._add_means(design, 0, today, 0, work, means)
            return float(means.mean())

        def total(tiles: range, work: Workspace) -> float:
            signals = values.signals(0, self.paths.first(tiles, work), work, "later signals")
            found = work.zeros("others", 1, len(tiles), 1)
            values.put_values(0, values.depth, signals[0], work, found[0], 0)
            return float(found.reshape(-1)[: self.paths.count - tiles.start * work.lanes].sum(dtype=float))

        return sum(self.pool.map(total, blocks(self.paths.tiles, self._block_size(0)))) / self.paths.count
