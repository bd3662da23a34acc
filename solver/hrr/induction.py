"""Backward induction: which regressions algorithms A and B solve, and on what targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Tiles, Workspace, aligned
from solver.basis.program import Basis
from solver.contracts.lattice import Lattice
from solver.hrr.expectation import Resampling, expect
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.least_squares import Pairs, Regression, Sums
from solver.hrr.paths import TrainingPaths
from solver.hrr.values import Values
from solver.kernels import LANES
from solver.kernels.evaluation import design
from solver.kernels.products import scale_rows
from solver.kernels.tables import BARRIER
from solver.models.base import Model
from solver.threads import Pool, blocks

# A value function has a kink where the decision changes, and a continuation has none. Beside a rich basis, a link that
# saves little would put that kink just where it misleads the policy. So one of size 1 must save this share of the squares.
SHRINK = 0.5
HELPS = 1e-3  # adaptive: a further depth must lower the residual by this share
BLOCK_NANOSECONDS = 1.5e6  # long beside the cost of handing a block to a thread


class Fit(NamedTuple):
    values: Values
    regression_value: float
    residuals: list[float] | None  # variant A: the root mean square residual at each depth


@dataclass(frozen=True)
class Induction:
    model: Model
    paths: TrainingPaths
    resampling: Resampling | None  # None: each target is the value at the path's one successor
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
            if hierarchy.depth == "adaptive" and depth and residuals[-1] >= (1 - HELPS) * residuals[-2]:
                break
        return Fit(values, start, residuals)

    def _tick_in_pass(self, depth: int, top: int, share: float) -> None:
        self.tick((depth + share) / (top + 1))

    def _pass(
        self, values: Values, wanted: Sequence[Sequence[int]], squares: Floats, tick: Callable[[float], None]
    ) -> float:
        """Fits the wanted functions, notes each date's residual squares, and gives the value from today."""
        program = values.basis.program
        state = None
        for date, state, later in self.paths.backward():
            if not wanted[date]:
                continue
            pairs, depths = Pairs(values.sets[date + 1]), [depth for depth in wanted[date] if depth]
            task = partial(self._sums, values, date, depths, pairs, state, later)
            sums = None
            for done, part in enumerate(self.pool.map(task, blocks(len(state), size := self._block_size(values))), 1):
                if sums is None:
                    sums = part
                else:
                    sums.all += part.all
                tick((values.last - date - 1 + min(done * size / len(state), 1)) / values.last)
            assert sums is not None
            regression = Regression(sums, pairs, program.ridges, SHRINK if values.basis.shrinks else 0)
            residuals = regression.residuals
            if 0 in wanted[date]:
                values.store(date, 0, regression.weights.T, None)
            for index, depth in enumerate(depths):
                weights, links, residuals = regression.reinforced(index)
                values.store(date, depth, weights.T, links)
            squares[date] = np.maximum(residuals, 0).sum()
        return self._from_today(values, state)

    def _block_size(self, values: Values) -> int:
        samples = (self.resampling.count if self.resampling else 1) + 2
        per_path = samples * (values.cost / (values.last + 1) + self.model.cost) + 0.01 * values.basis.program.size**2
        rows = values.basis.program.size + 2 * int(values.lattice.counts.max())
        most = min(BLOCK_NANOSECONDS / (per_path * LANES), 16384 / rows, -(-self.paths.tiles // 2))
        parts = -(-self.paths.tiles // max(int(most), 4))
        return -(-self.paths.tiles // (parts + parts % 2))

    def _sums(
        self,
        values: Values,
        date: int,
        depths: list[int],
        pairs: Pairs,
        state: Tiles,
        later: Tiles,
        tiles: range,
        work: Workspace,
    ) -> Sums:
        basis, program, levels = values.basis, values.basis.program, len(pairs.sets)
        state, targets = state[tiles.start : tiles.stop], work.tiles("targets", len(tiles), levels)
        if self.resampling:
            expect(self.model, values, date + 1, state, self.resampling, tiles.start, work, targets)
        else:
            values.value(date + 1, basis.signals(date + 1, later[tiles.start : tiles.stop], work), work, targets)
        signals, factors = basis.signals(date, state, work), work.tiles("factors", len(tiles), 1)
        factors[:, 0] = basis.factors(signals)
        if (barrier := values.lattice.rules.terms[date, BARRIER]) < np.inf:
            factors[:, 0] *= signals[:, 0] < barrier
        factors.reshape(-1)[self.paths.count - tiles.start * LANES :] = 0
        functions, rows = work.tiles("design", len(tiles), program.size), work.tiles("rows", 1, program.rows)
        design(signals, program.operands, program.knots, program.columns, factors, rows, functions)
        scale_rows(targets, factors)
        sums = Sums.zeros(program.size, pairs, len(depths))
        sums.add_targets(functions, targets, pairs)
        for index, depth in enumerate(depths):
            columns = work.tiles("reinforcing", len(tiles), levels)
            values.value(date + 1, signals, work, columns, depth=depth - 1)
            scale_rows(columns, factors)
            sums.add_reinforcing(index, functions, targets, columns, pairs)
        return sums

    def _from_today(self, values: Values, first: Tiles | None) -> float:
        """The paper's v_0. Today's paths coincide, so its regression is a mean."""
        work = self.pool.workspace
        if self.resampling:
            today, means = self.model.start(aligned(2, len(self.model.today), LANES)), aligned(2, 1, LANES)
            expect(self.model, values, 0, today, self.resampling._replace(count=256), 0, work, means)
            return float(means.mean())
        if first is None:
            first = next(self.paths.forward())[1]
        means = aligned(len(first), 1, LANES)
        for tiles in blocks(len(first), 256):
            part = slice(tiles.start, tiles.stop)
            values.value(0, values.basis.signals(0, first[part], work), work, means[part])
        return float(means.reshape(-1)[: self.paths.count].mean())
