"""Backward induction: which regressions the paper's algorithms A and B solve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.paths import Fetch, stored
from solver.hrr.projection import Projector
from solver.hrr.regressions import Regressions
from solver.hrr.values import Values

SETTLED = 1e-3  # adaptive: it stops at the depth that changes the residual by less than this share
# A reinforced date costs three times a plain one where levels are many, in training and on every path. So there its
# links are kept only if they save this share of the residual. After each failure they rest twice as many dates.
USEFUL, LONGEST_REST = 0.1, 32

Tick = Callable[[float], None]  # is told the share done, and may raise to stop


class Fit(NamedTuple):
    values: Values
    regression_value: float
    residuals: list[float] | None  # variant A: the root mean square residual at each depth


@dataclass
class Induction:
    values: Values
    regressions: Regressions
    projector: Projector | None

    def fit(self, hierarchy: Hierarchy, tick: Tick) -> Fit:
        self._squares = np.zeros(self.values.last + 1)  # by date: of the latest fit's residuals
        return self._algorithm_a(hierarchy, tick) if hierarchy.in_passes else self._algorithm_b(hierarchy, tick)

    def _algorithm_a(self, hierarchy: Hierarchy, tick: Tick) -> Fit:
        """Goes back through the dates once for each depth. A depth's targets are its own later values."""
        values, residuals, top = self.values, [], hierarchy.deepest(self.values.last + 1)
        equations = max(self.regressions.paths.count * values.lattice.counts[1:-1].sum(), 1)
        for depth in range(top + 1):
            values.depth = depth
            wanted = [[depth] if depth in depths else [] for depths in values.form.depths]
            self._go_back(wanted, 0, partial(_in_pass, tick, depth, top + 1))
            residuals.append(float(np.sqrt(self._squares.sum() / equations)))
            if (
                hierarchy.depth == "adaptive"
                and depth
                and abs(residuals[-1] - residuals[-2]) <= SETTLED * residuals[-2]
            ):
                break
        return Fit(values, self.regressions.from_today(), residuals)

    def _algorithm_b(self, hierarchy: Hierarchy, tick: Tick) -> Fit:
        """Goes back once, and fits all depths on each date. Their targets are all the top depth's later values."""
        self.values.depth = hierarchy.deepest(self.values.last + 1)
        self._go_back(self.values.form.depths, USEFUL if self.projector else 0, tick)
        return Fit(self.values, self.regressions.from_today(), None)

    def _regress(self, date: int, depths: Sequence[int], fetch: Fetch, useful: float, tick: Tick) -> bool:
        """The step that both share. Gives whether any link was kept."""
        reinforced, last, kept = [depth for depth in depths if depth], self.values.last, False
        regression = self.regressions.on(date, reinforced, fetch, lambda share: tick((last - date - 1 + share) / last))
        plain = self._squares[date] = _total(regression.residuals)
        if 0 in depths or useful:
            self.values.store(date, 0, regression.weights.T, None)
        for index, depth in enumerate(reinforced):
            weights, links, residuals = regression.reinforced(index)
            self._squares[date] = _total(residuals)
            if not useful or self._squares[date] < (1 - useful) * plain:
                self.values.store(date, depth, weights.T, links)
                kept = True
        return kept

    def _go_back(self, wanted: Sequence[Sequence[int]], useful: float, tick: Tick) -> None:
        """`wanted`: by date, the depths to fit. `useful`: the share of the residual that links must save."""
        latest = sum(map(bool, wanted[:-1])) - 1
        if self.projector is None:
            for date, fetch in self.regressions.paths.backward(latest) if latest >= 0 else ():
                self._regress(date, wanted[date], fetch, useful, tick)
            return
        last, rest = self.values.last, 1
        due = last  # the next date to be regressed path by path; those before it go through the compiled pass
        for run in self.projector.backward():
            stop = run.dates.stop
            while due in run.dates:
                self.projector.induct(run, range(due + 1, stop))
                states = run.states[due - run.dates.start]
                if due <= latest:
                    kept = self._regress(due, wanted[due], partial(stored, states, states), useful, tick)
                    rest = 1 if kept or not useful else min(2 * rest, max(LONGEST_REST, last // 16))
                self.projector.project(run, due)
                stop, due = due, due - rest
            self.projector.induct(run, range(run.dates.start, stop))
            tick(1 - run.dates.start / (last + 1))


def _in_pass(tick: Tick, done: int, passes: int, share: float) -> None:
    tick((done + share) / passes)


def _total(residuals: Floats) -> float:
    return float(np.maximum(residuals, 0).sum())
