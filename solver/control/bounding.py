"""Draws the samples of one fit: pilots, which only guide, and final ones, each on streams of its own."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrr_wire import Estimate
from solver.bounds.estimates import Rarity, Z
from solver.bounds.sample import BLOCK_NANOSECONDS, Draw, Sample, Sampler
from solver.bounds.shortcut import shortcut
from solver.control.clock import Clock
from solver.control.sizing import Reading, is_joint
from solver.hrr.expectation import Resampling
from solver.models.base import INNER, OUTER, PRICING, Stream
from solver.problem import Problem
from solver.threads import Pool

PILOT = 0  # the use of a stream; pilots share their paths, so that they can be compared
CONTROL_PATHS = 8  # inner paths for the control variate, where no upper bound shares them
BLOCK_SHARE = 0.015  # of the time limit: a block that has begun is finished
FEWEST_PATHS = 64  # are drawn even past the time limit


class Bounds(NamedTuple):
    lower: Estimate
    upper: Estimate | None
    samples: tuple[Sample, Sample]  # for each bound; one and the same unless they have paths of their own
    reading: Reading
    cut: bool  # by the time limit

    @property
    def interval(self) -> tuple[float, float]:
        """Without an upper bound: for the policy's value."""
        ends = [self.lower, self.upper or self.lower]
        low, high = ends[0].value - Z * ends[0].standard_error, ends[1].value + Z * ends[1].standard_error
        if low <= high:
            return low, high
        # Bounds on separate paths can cross by chance. Then each end's whole range is kept.
        return ends[1].value - Z * ends[1].standard_error, ends[0].value + Z * ends[0].standard_error

    @property
    def width(self) -> float:
        return self.interval[1] - self.interval[0]


@dataclass(frozen=True)
class Bounder:
    problem: Problem
    sampler: Sampler
    inner_paths: int
    clock: Clock
    pool: Pool

    @property
    def control_paths(self) -> int:
        """The inner paths of the lower bound."""
        if is_joint(self.problem):
            return self.inner_paths
        return (self.problem.request.method.inner_paths or CONTROL_PATHS) if self.problem.reduces_variance else 0

    @property
    def costs(self) -> tuple[float, float]:
        return self.sampler.path_cost(self.control_paths, False), self.sampler.path_cost(self.inner_paths, True)

    def _draw(self, paths: int, dual: bool, use: int, again: bool = False) -> Draw:
        seed, inner = self.problem.request.method.seed, self.inner_paths if dual else self.control_paths
        stream = Stream.of(seed, INNER, 4 * use + 2 * again + dual)
        flexible = self.problem.request.method.inner_paths is None
        resampling = Resampling(inner, self.problem.reduces_variance, stream, flexible) if inner else None
        fast = None if inner else shortcut(self.sampler, paths, Stream.of(seed, PRICING, PILOT), self.pool.workspace)
        return Draw(
            paths,
            Stream.of(seed, OUTER if dual else PRICING, use),
            resampling,
            dual,
            min(BLOCK_NANOSECONDS, BLOCK_SHARE * 1e9 * self.clock.limit),
            fast,
        )

    def _sample(self, draw: Draw, span: tuple[float, float], seconds: float) -> Sample:
        clock, began = self.clock, self.clock.elapsed

        def going_on(share: float) -> bool:
            used = (clock.elapsed - began) / max(seconds, 1e-9)
            clock.advance(span[0] + (span[1] - span[0]) * max(share, used))
            return used < 1 or share * draw.paths < FEWEST_PATHS

        return self.sampler.sample(draw, self.pool, going_on)

    def bounds(self, pricing: int, outer: int, use: int, seconds: float) -> Bounds:
        deadline, (lower_cost, upper_cost) = self.clock.elapsed + seconds, self.costs
        if is_joint(self.problem):
            below = above = self._sample(self._draw(outer, True, use), (0, 1), seconds)
        else:
            share = (
                min(max(pricing * lower_cost / (pricing * lower_cost + outer * upper_cost), 0.2), 0.8) if outer else 1
            )
            below = above = self._sample(self._draw(pricing, False, use), (0, share), seconds * share)
            if outer:
                above = self._sample(self._draw(outer, True, use), (share, 1), deadline - self.clock.elapsed)
        lower = below.lower.estimate(self._rarity(below).floor(below.lower.count))
        upper = above.upper.estimate(self._rarity(above).floor(above.upper.count)) if outer else None
        reading = Reading(
            price=(lower.value + (upper or lower).value) / 2,
            gap=above.upper.mean - above.lower.mean if outer else 0.0,
            allowance=max(above.allowance.mean, 0) if outer else 0.0,
            lower_deviation=below.lower.deviation,
            upper_deviation=above.upper.deviation if outer else 0.0,
            lower_cost=lower_cost,
            upper_cost=upper_cost,
            rarity=self._rarity(below),
        )
        cut = below.lower.count < pricing or above.upper.count < outer
        return Bounds(lower, upper, (below, above), reading, cut)

    def _rarity(self, sample: Sample) -> Rarity:
        problem = self.problem
        stake = problem.notional * min(float(problem.model.deviations.max()), 1)
        # The control variate puts a value on what no path reached, and that value is right only to within its own size.
        fitted = max(abs(sample.lower.mean), abs(sample.upper.mean), sample.lower.deviation / 10)
        return Rarity(stake, sample.paying / sample.lower.count, fitted if problem.reduces_variance else math.inf)

    def inner_share(self, pilot: Bounds) -> float:
        """Of a pilot's variance, the share that other inner samples on the same paths would change."""
        lowers = pilot.samples[1].first_lowers
        draw = self._draw(min(max(len(lowers) // 4, 64), len(lowers)), True, PILOT, again=True)
        again = self._sample(draw._replace(dual=False), (0, 0), self.clock.left / 8).first_lowers
        variance = pilot.samples[1].lower.deviation ** 2
        share = np.mean(np.square(again - lowers[: len(again)])) / 2 / variance if variance > 0 else 0
        return float(np.clip(share, 0.02, 0.95))
