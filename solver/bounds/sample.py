"""Samples of both bounds on fresh paths, a block at a time, so that memory does not grow with their number.

The gap between the bounds varies far less than either, so only a sample's first paths get the dual bound.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hrr_wire import Estimate
from solver.arrays import LANES, Floats, Workspace, tiles_for
from solver.bounds.estimates import Moments
from solver.bounds.hindsight import Hindsight, Martingale, PathBounds, Walk
from solver.bounds.kinds import hindsight_for
from solver.hrr.policy import Continuation, Policy
from solver.models.paths import Simulated
from solver.models.process import Block, Process, Stream
from solver.models.sampling import Resampling, inner_design, sample_counts
from solver.threads import Pool, blocks, even_size

BLOCK_NANOSECONDS = 2e8  # so that a date's weights, once in the cache, serve many paths
SHORTCUT_NANOSECONDS = 3e7
DUAL_BLOCK_NANOSECONDS = 6e8  # longer, where each block has much work of its own
BLOCK_SHARE = 0.02
BLOCK_BYTES = 32 * 2**20
MOST_TILES = 512
FIRST_LOWERS = 4096

Shortcut = Callable[[Block], Floats]  # a faster way to each path's plain cash


class Draw(NamedTuple):
    """What to sample."""

    paths: int
    stream: Stream
    inner: Resampling | None  # None: the policy's plain cash alone
    dual_paths: int = 0  # how many get the dual bound; there may be more of these than `paths`
    subdivisions: int = 1  # of the grid, for the dual bound
    shortcut: Shortcut | None = None
    seconds: float = math.inf  # the job's time limit: a block is a small share of it
    overdue: Callable[[], bool] = lambda: False  # whether to give up even the blocks that have begun


class OutOfTime(Exception):
    """Stops a block that has begun."""


@dataclass
class Sample:
    lower: Moments = field(default_factory=Moments)
    martingale: Moments = field(default_factory=Moments)
    # On the paths that have the dual bound:
    dual_lower: Moments = field(default_factory=Moments)
    upper: Moments = field(default_factory=Moments)
    gap: Moments = field(default_factory=Moments)
    allowance: Moments = field(default_factory=Moments)
    paying: int = 0  # paths with any cash
    first_lowers: Floats = field(default_factory=lambda: np.zeros(0))  # of the first few paths

    @classmethod
    def of(cls, outcomes: PathBounds, paths: int, dual_paths: int) -> "Sample":
        """Of a block's first paths."""
        sample, lower = cls(), outcomes.lower.reshape(-1)
        if paths > 0:
            sample.lower, sample.first_lowers = Moments.of(lower[:paths]), lower[:paths]
            sample.martingale = Moments.of(outcomes.cash.reshape(-1)[:paths] - lower[:paths])
            sample.paying = int(np.count_nonzero(outcomes.cash.reshape(-1)[:paths]))
        if outcomes.upper is not None and outcomes.allowance is not None:
            parts = outcomes.lower, outcomes.upper, outcomes.upper - outcomes.lower, outcomes.allowance
            found = (Moments.of(part.reshape(-1)[:dual_paths]) for part in parts)
            sample.dual_lower, sample.upper, sample.gap, sample.allowance = found
        return sample

    def add(self, other: "Sample") -> None:
        for name in ("lower", "martingale", "dual_lower", "upper", "gap", "allowance"):
            getattr(self, name).add(getattr(other, name))
        self.paying += other.paying
        if len(self.first_lowers) < FIRST_LOWERS:
            self.first_lowers = np.concatenate([self.first_lowers, other.first_lowers])

    @property
    def upper_deviation(self) -> float:
        """Of one path's upper bound. The few dual paths say only how it compares with the lower bound's."""
        if self.upper.count >= self.lower.count or self.dual_lower.deviation == 0:
            return float(self.upper.deviation)
        compared = self.lower.deviation * self.upper.deviation / self.dual_lower.deviation
        return float(min(compared, self.lower.deviation + self.gap.deviation))

    def upper_estimate(self, floor: float) -> Estimate:
        """The lower bound of all paths plus the gap of the first. Its variance counts both, and what they share."""
        if self.upper.count >= self.lower.count:
            return self.upper.estimate(floor)
        many, few = self.lower.count, self.upper.count
        variance = self.upper_deviation**2 / many + self.gap.deviation**2 * (1 / few - 1 / many)
        return Estimate(value=float(self.lower.mean + self.gap.mean), standard_error=max(math.sqrt(variance), floor))


class Sampling(ABC):
    """Draws samples block by block. An engine says what a block's paths give, and what they cost."""

    @abstractmethod
    def path_cost(self, inner: Resampling | None, subdivisions: int = 0) -> float:
        """In nominal nanoseconds. With `subdivisions`, that of a path with the dual bound."""

    @abstractmethod
    def most_tiles(self, draw: Draw, subdivisions: int) -> int:
        """In one block."""

    @abstractmethod
    def outcomes(self, draw: Draw) -> Callable[[Block, Callable[[], None]], PathBounds]:
        """Gives what works out a block's paths."""

    def _blocks(self, draw: Draw) -> Iterator[range]:
        """Those with the dual bound come first."""
        done = 0
        for paths, subdivisions in ((draw.dual_paths, draw.subdivisions), (draw.paths, 0)):
            if (tiles := tiles_for(paths) - done) > 0:
                for part in blocks(tiles, even_size(tiles, self.most_tiles(draw, subdivisions))):
                    yield range(done + part.start, done + part.stop)
                done += tiles

    def sample(self, draw: Draw, pool: Pool, going_on: Callable[[float, int], bool]) -> Sample:
        """`going_on` is told the share and the paths done after each block. If it says no, the sample ends there.

        Raises `OutOfTime` if it is overdue before any block is done.
        """
        outcomes, sample, ended = self.outcomes(draw), Sample(), False
        dual_cost, cost = self.path_cost(draw.inner, draw.subdivisions), self.path_cost(draw.inner)

        def tick() -> None:
            if ended or draw.overdue():
                raise OutOfTime

        def task(tiles: range, work: Workspace) -> Sample:
            found, first = outcomes(Block(draw.stream, tiles, work), tick), tiles.start * LANES
            return Sample.of(found, draw.paths - first, draw.dual_paths - first)

        def work_of(paths: int, dual_paths: int) -> float:
            return dual_paths * dual_cost + max(paths - dual_paths, 0) * cost

        try:
            for part in pool.map(task, self._blocks(draw)):
                sample.add(part)
                share = work_of(sample.lower.count, sample.upper.count) / work_of(draw.paths, draw.dual_paths)
                if not going_on(share, max(sample.lower.count, sample.upper.count)):
                    break
        except OutOfTime:
            if not sample.lower.count:
                raise
        finally:
            ended = True
        return sample


@dataclass(frozen=True)
class Sampler(Sampling):
    """Samples a policy's bounds on a model's paths."""

    policy: Policy
    process: Process
    other: Continuation | None = None  # to act on, in place of the policy's own; it needs inner paths
    other_cost: float = 0.0

    @property
    def hindsight(self) -> Hindsight[Any]:
        return hindsight_for(self.policy.lattice)

    def path_cost(self, inner: Resampling | None, subdivisions: int = 0) -> float:
        values = self.policy.values
        cost = self.other_cost + values.policy_cost
        if inner:
            cost += values.costs.martingale_cost(float(sample_counts(self.process, inner).mean()))
        if subdivisions:
            cost += self.hindsight.dual_cost(values.costs, subdivisions)
        return cost

    def most_tiles(self, draw: Draw, subdivisions: int) -> int:
        values = self.policy.values
        nanoseconds = DUAL_BLOCK_NANOSECONDS if subdivisions and self.hindsight.is_dear_to_start else BLOCK_NANOSECONDS
        nanoseconds = SHORTCUT_NANOSECONDS if draw.shortcut else nanoseconds
        most = min(nanoseconds, 1e9 * BLOCK_SHARE * draw.seconds) / (LANES * self.path_cost(draw.inner, subdivisions))
        rows = (len(self.process.today) + self.policy.lattice.record_rows) * (values.last + 2 if draw.inner else 2)
        rows += self.hindsight.further_rows(subdivisions) if subdivisions else 0
        return max(int(most if draw.shortcut else min(most, BLOCK_BYTES / (8 * LANES * rows), MOST_TILES)), 1)

    def outcomes(self, draw: Draw) -> Callable[[Block, Callable[[], None]], PathBounds]:
        if draw.inner is None:

            def plain(block: Block, _: Callable[[], None]) -> PathBounds:
                cash = (
                    draw.shortcut(block)
                    if draw.shortcut
                    else self.policy.total_cash(Simulated(self.process, block), block.work)
                )
                return PathBounds(cash, cash)

            return plain
        cost = self.path_cost(draw.inner, draw.subdivisions if draw.dual_paths else 0)
        martingale = Martingale(self.policy, inner_design(self.process, draw.inner), cost)

        def bounded(block: Block, tick: Callable[[], None]) -> PathBounds:
            subdivisions = draw.subdivisions if block.tiles.start * LANES < draw.dual_paths else 0
            walk = Walk.of(martingale, Simulated(self.process, block), self.other, tick)
            return self.hindsight.bound(walk, subdivisions)

        return bounded
