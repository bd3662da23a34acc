"""Backward induction: which regressions algorithms A and B solve, and on what targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Workspace, aligned
from solver.basis.program import Basis
from solver.contracts.lattice import Lattice
from solver.hrr.expectation import Resampling, expect
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.least_squares import Regression, Sums
from solver.hrr.paths import Fetch, TrainingPaths
from solver.hrr.values import Values
from solver.kernels import LANES
from solver.kernels.evaluation import add_regression_sums
from solver.kernels.tables import BARRIER
from solver.models.base import Model
from solver.threads import Pool, blocks, even_size

# A value function has a kink where the decision changes, and a continuation has none. Beside a rich basis, a link
# that saves little would put that kink just where it misleads the policy. So a link of 1 must save this share.
SHRINK = 0.5
SETTLED = 1e-3  # adaptive: it stops at the depth that changes the residual by less than this share
BLOCK_ROWS, CACHED_ROWS = 8192, 1024
BLOCK_NANOSECONDS = 4e6  # long beside the cost of handing a block to a thread


class Fit(NamedTuple):
    values: Values
    regression_value: float
    residuals: list[float] | None  # variant A: the root mean square residual at each depth


@dataclass(frozen=True)
class Induction:
    model: Model
    paths: TrainingPaths
    resampling: Resampling | None  # None: each target is the value at the path's one successor
    shrinks: bool  # whether links that save little are pulled toward 0
    pool: Pool
    tick: Callable[[float], None]  # is told the share done, and may raise to stop

    def fit(self, lattice: Lattice, basis: Basis, sets: list[Ints], hierarchy: Hierarchy, cut: float | None) -> Fit:
        dates = len(lattice.moves)
        needed, top = hierarchy.needed(dates), hierarchy.deepest(dates)
        values = Values(lattice, basis, sets, needed, cut)
        squares = np.zeros(dates)
        if not hierarchy.in_passes:
            values.depth = top
            return Fit(values, self._pass(values, needed, squares, self.tick), None)
        residuals: list[float] = []
        for depth in range(top + 1):
            values.depth = depth
            wanted = [[depth] if depth in depths else [] for depths in needed]
            start = self._pass(values, wanted, squares, partial(self._tick_in_pass, depth, top))
            residuals.append(float(np.sqrt(squares.sum() / max(self.paths.count * lattice.counts[1:-1].sum(), 1))))
            if (
                hierarchy.depth == "adaptive"
                and depth
                and abs(residuals[-1] - residuals[-2]) <= SETTLED * residuals[-2]
            ):
                break
        return Fit(values, start, residuals)

    def _tick_in_pass(self, depth: int, top: int, share: float) -> None:
        self.tick((depth + share) / (top + 1))

    def _pass(
        self, values: Values, wanted: Sequence[Sequence[int]], squares: Floats, tick: Callable[[float], None]
    ) -> float:
        """Fits the wanted functions, notes each date's residual squares, and gives the value from today."""
        program = values.basis.program
        latest = sum(map(bool, wanted[:-1])) - 1
        for date, fetch in self.paths.backward(latest) if latest >= 0 else ():
            depths = [depth for depth in wanted[date] if depth]
            sums, size = Sums(program.size, values.sets[date + 1], len(depths)), self._block_size(values, len(depths))
            task = partial(self._block_sums, values, date, depths, sums, fetch)
            for done, part in enumerate(self.pool.map(task, blocks(self.paths.tiles, size)), 1):
                sums.all += part
                tick((values.last - date - 1 + min(done * size / self.paths.tiles, 1)) / values.last)
            regression = Regression(
                sums, program.ridges, SHRINK if self.shrinks else 0, self.pool.workspace.dtype is np.float32
            )
            residuals = regression.residuals
            if 0 in wanted[date]:
                values.store(date, 0, regression.weights.T, None)
            for index, depth in enumerate(depths):
                weights, links, residuals = regression.reinforced(index)
                values.store(date, depth, weights.T, links)
            squares[date] = np.maximum(residuals, 0).sum()
        return self._from_today(values)

    def _block_size(self, values: Values, depths: int) -> int:
        samples = (self.resampling.samples if self.resampling else 1) + 2
        per_path = samples * (values.cost / (values.last + 1) + self.model.cost) + 0.01 * values.basis.program.size**2
        rows = 2 * len(self.model.today) + (1 + depths) * int(values.lattice.counts.max())
        most = min(
            BLOCK_NANOSECONDS / (per_path * self.pool.workspace.lanes), BLOCK_ROWS / rows, -(-self.paths.tiles // 2)
        )
        return even_size(self.paths.tiles, max(int(most), 4))

    def _block_sums(
        self,
        values: Values,
        date: int,
        depths: list[int],
        sums: Sums,
        fetch: Fetch,
        tiles: range,
        work: Workspace,
    ) -> Floats:
        basis, program, (state, later) = values.basis, values.basis.program, fetch(tiles, work)
        others = work.tiles("others", len(tiles), sums.others)
        if self.resampling:
            expect(self.model, values, date + 1, state, self.resampling, tiles.start, work, others)
        else:
            values.value(date + 1, basis.signals(date + 1, later, work), work, others)
        signals = basis.signals(date, state, work)
        for index, depth in enumerate(depths, 1):
            values.value_at_depth(date + 1, depth - 1, signals, work, others, index * len(sums.sets))
        paths_left = self.paths.count - tiles.start * work.lanes
        factors = work.tiles("factors", 1, len(signals))[0]
        factors[:] = basis.factors(signals)
        if (barrier := values.lattice.rules.terms[date, BARRIER]) < np.inf:
            factors *= signals[:, 0] < barrier
        factors.reshape(-1)[paths_left:] = 0
        design = work.tiles("design", max(CACHED_ROWS // (program.size + min(sums.others, 64)), 6), program.size)
        found, rows = np.zeros_like(sums.all), values.scratch(work)[0]
        add_regression_sums(signals, *program.code, factors, others, sums.pairs, rows, design, *sums.parts(found))
        return found

    def _from_today(self, values: Values) -> float:
        """The paper's v_0. Today's paths coincide, so its regression is a mean."""
        if self.resampling:
            today, means = self.model.start(aligned(2, len(self.model.today), LANES)), aligned(2, 1, LANES)
            expect(self.model, values, 0, today, self.resampling._replace(samples=256), 0, self.pool.workspace, means)
            return float(means.mean())

        def total(tiles: range, work: Workspace) -> float:
            found = work.tiles("first values", len(tiles), 1)
            values.value(0, values.basis.signals(0, self.paths.first(tiles, work), work), work, found)
            return float(found.reshape(-1)[: self.paths.count - tiles.start * work.lanes].sum(dtype=float))

        return sum(self.pool.map(total, blocks(self.paths.tiles, self._block_size(values, 0)))) / self.paths.count
