"""What each kind of lattice supplies to the bounds: its best plans, on prices that are known in advance."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver.arrays import Floats, Run, Workspace
from solver.contracts.lattice import Lattice
from solver.hrr.costs import Costs
from solver.hrr.policy import RUN_NANOSECONDS, RUN_ROWS, Continuation, Policy
from solver.kernels.tables import InnerDesign
from solver.models.paths import Simulated
from solver.threads import runs

Kind = TypeVar("Kind", bound=Lattice)


class FixedPlan(NamedTuple):
    value: float
    volumes: list[float]


class PathBounds(NamedTuple):
    """Each is [tile, lane]."""

    cash: Floats
    lower: Floats  # the cash less the martingale
    upper: Floats | None = None
    allowance: Floats | None = None


class Martingale(NamedTuple):
    """The policy's values less their means one step before. Its increments have mean zero, however poor the fit."""

    policy: Policy
    design: InnerDesign
    path_cost: float


class Walk(NamedTuple):
    """A block of paths, with what a policy did on them. The states and the records begin with today's."""

    martingale: Martingale
    paths: Simulated
    cash: Floats  # [tile, lane]
    states: Run
    records: Run
    tick: Callable[[], None]  # may raise to stop

    @classmethod
    def of(
        cls, martingale: Martingale, paths: Simulated, other: Continuation | None, tick: Callable[[], None]
    ) -> "Walk":
        policy, work = martingale.policy, paths.block.work
        dates = policy.lattice.rules.dates
        states = work.run("all states", dates + 1, paths.tiles, paths.rows)
        records = work.run("all records", dates + 1, paths.tiles, policy.lattice.record_rows)
        states[0] = paths.process.start(paths.block)
        records[0] = policy.lattice.first_record[:, None]
        cash = np.zeros((paths.tiles, work.lanes))
        for walked in policy.walk(paths, work, other):
            kept = slice(walked.dates.start + 1, walked.dates.stop + 1)
            states[kept] = walked.states
            records[kept] = walked.records
            cash += walked.flows()[0].sum(axis=0)
            tick()
        return cls(martingale, paths, cash, states, records, tick)

    @property
    def work(self) -> Workspace:
        return self.paths.block.work

    def runs(self, among: range | None = None) -> list[range]:
        """Gives these dates, or all, in runs whose innovations stay in the cache."""
        values = self.martingale.policy.values
        dates = values.last + 1
        by_time = RUN_NANOSECONDS * dates / (self.work.lanes * self.martingale.path_cost)
        most = min(by_time, RUN_ROWS / values.summary_rows(range(dates))) / self.paths.tiles
        among = among or range(dates)
        return [among[part.start : part.stop] for part in runs(len(among), most)]

    def innovations(self, dates: range) -> Run:
        """They are valid until the next are asked for."""
        self.tick()
        values, states = self.martingale.policy.values, self.states[dates.start : dates.stop + 1]
        return values.innovations(self.martingale.design, dates, states, self.paths.block.tiles.start, self.work)


@dataclass(frozen=True)
class Hindsight(ABC, Generic[Kind]):
    """`subdivisions` is how finely the dual bound is solved, or 0 where only the lower bound is wanted."""

    lattice: Kind

    @abstractmethod
    def bound(self, walk: Walk, subdivisions: int) -> PathBounds:
        """Gives the policy's cash less the martingale, and no less than any plan's cash less the same."""

    @abstractmethod
    def best_plan(self, prices: Floats, work: Workspace) -> FixedPlan:
        """`prices` is by date, in the model's units."""

    @abstractmethod
    def dual_cost(self, costs: Costs, subdivisions: int, has_landmarks: bool = False) -> float:
        """Gives one path's nominal nanoseconds, on a lattice like this one that has the levels of `costs`."""

    def further_rows(self, subdivisions: int) -> int:
        """Counts the rows that the dual bound keeps for each tile, beside the walk."""
        return 0

    @property
    def is_dear_to_start(self) -> bool:
        """Whether each block of the dual bound has much work that does not grow with its paths."""
        return False
