"""Backward induction: which regressions the paper's algorithms A and B solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver.arrays import Floats
from solver.hrr.hierarchy import Hierarchy
from solver.hrr.paths import Fetch
from solver.hrr.policy import Policy
from solver.hrr.regressions import Regressions

SETTLED = 1e-3  # adaptive: it stops at the depth that changes the residual by less than this share

AnyPolicy = TypeVar("AnyPolicy")
Tick = Callable[[float], None]  # is told the share done, and may raise to stop
Regress = Callable[[int, Fetch], bool]  # solves a date's regressions, and says whether its links were worth their cost


class Trained(NamedTuple, Generic[AnyPolicy]):
    policy: AnyPolicy
    regression_value: float
    residuals: list[float] | None  # variant A: the root mean square residual at each depth


class Sweep(ABC):
    """One way back through the dates."""

    least_saving = 0.0  # the share of a date's residual that algorithm B's links must save to be kept

    def __init__(self, regressions: Regressions) -> None:
        self.regressions = regressions

    @abstractmethod
    def go_back(self, latest: int, regress: Regress, tick: Tick) -> None:
        """Fits the continuation of every date from `latest` down."""


class DateByDate(Sweep):
    def go_back(self, latest: int, regress: Regress, tick: Tick) -> None:
        if latest >= 0:
            for date, fetch in self.regressions.paths.backward(latest):
                regress(date, fetch)


class Induction:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._regressions = sweep.regressions
        self._values = sweep.regressions.values
        self._dates = self._values.last + 1
        self._squares = np.zeros(self._dates)  # by date: of the latest fit's residuals

    def train(self, hierarchy: Hierarchy, tick: Tick) -> Trained[Policy]:
        residuals = None
        if hierarchy.in_passes:
            residuals = self._algorithm_a(hierarchy, tick)
        else:
            self._algorithm_b(hierarchy, tick)
        return Trained(Policy(self._values), self._regressions.from_today(), residuals)

    def _algorithm_a(self, hierarchy: Hierarchy, tick: Tick) -> list[float]:
        """Goes back through the dates once for each depth. A depth's targets are its own later values."""
        values = self._values
        passes = hierarchy.deepest(self._dates) + 1
        equations = max(self._regressions.paths.count * values.lattice.counts[1:-1].sum(), 1)
        residuals: list[float] = []
        for depth in range(passes):
            values.depth = depth
            wanted = [[depth] if depth in depths else [] for depths in values.form.depths]
            self._go_back(wanted, 0, partial(_in_pass, tick, depth, passes))
            residuals.append(float(np.sqrt(self._squares.sum() / equations)))
            if hierarchy.depth == "adaptive" and _has_settled(residuals):
                break
        return residuals

    def _algorithm_b(self, hierarchy: Hierarchy, tick: Tick) -> None:
        """Goes back once, and fits all depths on each date. Their targets are all the top depth's later values."""
        self._values.depth = hierarchy.deepest(self._dates)
        self._go_back(self._values.form.depths, self._sweep.least_saving, tick)

    def _go_back(self, wanted: Sequence[Sequence[int]], least_saving: float, tick: Tick) -> None:
        """`wanted` is by date: the depths to fit. The last date's continuation is given, and is never fitted."""
        latest = max((date for date, depths in enumerate(wanted[:-1]) if depths), default=-1)
        self._sweep.go_back(
            latest, lambda date, fetch: self._regress(date, wanted[date], fetch, least_saving, tick), tick
        )

    def _regress(self, date: int, depths: Sequence[int], fetch: Fetch, least_saving: float, tick: Tick) -> bool:
        """The step that both algorithms share."""
        last = self._values.last
        reinforced = [depth for depth in depths if depth]
        regression = self._regressions.on(date, reinforced, fetch, lambda share: tick((last - date - 1 + share) / last))
        plain = self._squares[date] = _total(regression.residuals)
        if 0 in depths or least_saving:
            self._values.store(date, 0, regression.weights.T, None)
        worthwhile = not least_saving
        for index, depth in enumerate(reinforced):
            weights, links, residuals = regression.reinforced(index)
            self._squares[date] = _total(residuals)
            if not least_saving or self._squares[date] < (1 - least_saving) * plain:
                self._values.store(date, depth, weights.T, links)
                worthwhile = True
        return worthwhile


def _has_settled(residuals: list[float]) -> bool:
    return len(residuals) > 1 and abs(residuals[-1] - residuals[-2]) <= SETTLED * residuals[-2]


def _in_pass(tick: Tick, done: int, passes: int, share: float) -> None:
    tick((done + share) / passes)


def _total(residuals: Floats) -> float:
    return float(np.maximum(residuals, 0).sum())
