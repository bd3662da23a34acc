"""Draws the samples of one fit, each on streams of its own, and reads the bounds off them."""

import math
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrr_wire import Estimate
from solver.bounds.estimates import Rarity, Z
from solver.bounds.sample import Draw, Sample, Sampler, Sampling
from solver.bounds.shortcut import shortcut
from solver.control import settings
from solver.control.clock import Clock
from solver.control.intrinsic import Planner
from solver.control.plan import Plan
from solver.control.sizing import Measurement, Sizes, is_joint
from solver.models.process import INNER, OUTER, PRICING, Stream
from solver.models.sampling import Resampling
from solver.problem import ControlProblem
from solver.threads import Pool

PILOT = 0  # the use of a stream; pilots share their paths, so that they can be compared
INNER_USES = 4  # streams of inner paths for each sample: the lower bound's, the dual bound's, and spares
RETRIED_USE = 3  # the spare on which a pilot's inner paths are drawn again


def control_paths(problem: ControlProblem, plan: Plan) -> int:
    """The inner paths of the lower bound."""
    if not problem.reduces_variance:
        return 0
    shared = is_joint(problem) or problem.request.method.inner_paths
    return plan.inner_paths if shared else plan.regime.control_paths or plan.inner_paths


def _inner_use(use: int, dual: bool) -> int:
    """Numbers the stream of a sample's inner paths, so that no two samples share one."""
    return INNER_USES * use + dual


class SampledBounds(NamedTuple):
    lower: Estimate
    upper: Estimate | None
    samples: tuple[Sample, Sample]  # for each bound; one and the same unless they have paths of their own
    measured: Measurement
    cut: bool  # by the time limit

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.samples[0].lower.count, self.samples[1].upper.count)

    @property
    def interval(self) -> tuple[float, float]:
        """Without an upper bound: for the policy's value."""
        ends = self.lower, self.upper or self.lower
        lows, highs = ([end.value + way * Z * end.standard_error for end in ends] for way in (-1, 1))
        # Bounds on different paths can cross by chance. Then each one's whole range is kept, and so is the price.
        return (lows[0], highs[1]) if ends[0].value <= ends[1].value else (min(lows), max(highs))

    @property
    def width(self) -> float:
        return self.interval[1] - self.interval[0]


@dataclass(frozen=True)
class Bounder:
    problem: ControlProblem
    sampler: Sampling
    plan: Plan
    clock: Clock
    pool: Pool
    intrinsic: Planner

    @property
    def costs(self) -> tuple[float, float]:
        """Of a path of the lower bound, and of one with the dual bound."""
        lower, upper = (
            self._inner(count, PILOT) for count in (control_paths(self.problem, self.plan), self.plan.inner_paths)
        )
        return self.sampler.path_cost(lower), self.sampler.path_cost(upper, self.plan.subdivisions)

    def _inner(self, count: int, use: int) -> Resampling | None:
        method = self.problem.request.method
        stream, flexible = Stream.of(method.seed, INNER, use), method.inner_paths is None
        return Resampling(count, self.problem.reduces_variance, stream, flexible) if count else None

    def _draw(self, paths: int, dual_paths: int, use: int) -> Draw:
        method, dual = self.problem.request.method, dual_paths > 0
        inner = self._inner(
            self.plan.inner_paths if dual else control_paths(self.problem, self.plan), _inner_use(use, dual)
        )
        fast = None
        if inner is None and method.basis != "auto" and isinstance(self.sampler, Sampler):
            fast = shortcut(self.sampler, paths, Stream.of(method.seed, PRICING, PILOT), self.pool.workspace)
        stream = Stream.of(method.seed, OUTER if dual else PRICING, use)
        return Draw(paths, stream, inner, dual_paths, self.plan.subdivisions, fast)

    def _sample(self, draw: Draw, span: tuple[float, float], seconds: float) -> Sample:
        clock, began = self.clock, self.clock.elapsed

        def going_on(share: float, paths: int) -> bool:
            used = (clock.elapsed - began) / max(seconds, 1e-9)
            clock.advance(span[0] + (span[1] - span[0]) * max(share, used))
            return used < 1 or paths < settings.FEWEST_PATHS

        def overdue() -> bool:
            """Only once there is an earlier round to fall back on."""
            return bool(clock.rounds) and clock.elapsed > settings.LATEST_SAMPLE * clock.limit

        return self.sampler.sample(draw._replace(seconds=clock.limit, overdue=overdue), self.pool, going_on)

    def bounds(self, sizes: Sizes, use: int, seconds: float, earlier: SampledBounds | None = None) -> SampledBounds:
        """Draws this many paths, and joins them to any `earlier` ones of the same fit."""
        deadline, (lower_cost, upper_cost), (pricing, outer) = self.clock.elapsed + seconds, self.costs, sizes[:2]
        if is_joint(self.problem):
            below = above = self._sample(self._draw(pricing, outer, use), (0, 1), seconds)
        else:
            share = (
                float(np.clip(pricing * lower_cost / (pricing * lower_cost + outer * upper_cost), 0.2, 0.8))
                if outer
                else 1
            )
            below = self._sample(self._draw(pricing, 0, use), (0, share), seconds * share)
            above = self._sample(self._draw(outer, outer, use), (share, 1), deadline - self.clock.elapsed)
        cut, samples = below.lower.count < pricing or above.upper.count < outer, (below, above)
        if earlier:
            samples = deepcopy(earlier.samples)
            samples[0].add(below)
            if above is not below:
                samples[1].add(above)
        return self._read(samples, cut)

    def _read(self, samples: tuple[Sample, Sample], cut: bool) -> SampledBounds:
        (below, above), (lower_cost, upper_cost), dual = samples, self.costs, self.problem.has_upper_bound
        lower = below.lower.estimate(self._rarity(below).floor(below.lower.count))
        upper = (
            above.upper_estimate(self._rarity(above).floor(max(above.upper.count, above.lower.count))) if dual else None
        )
        trained = lower
        lower = self.intrinsic.lifted(
            trained, abs((upper or trained).value - trained.value) + Z * trained.standard_error
        )
        if upper and lower is not trained and upper.value < lower.value:  # by chance, since the plan's value is certain
            upper = Estimate(value=lower.value, standard_error=upper.standard_error)
        method = self.problem.request.method
        nested = is_joint(self.problem) and (self.plan.regime.fewest_paths or method.pricing_paths is not None)
        measured = Measurement(
            price=(lower.value + (upper or lower).value) / 2,
            gap=float(above.gap.mean) - (lower.value - trained.value if upper else 0),
            allowance=max(float(above.allowance.mean), 0),
            lower_deviation=float(below.lower.deviation),
            upper_deviation=above.upper_deviation,
            gap_deviation=float(above.gap.deviation) if nested else None,
            lower_cost=lower_cost,
            upper_cost=upper_cost,
            rarity=self._rarity(below),
            regime=self.plan.regime,
        )
        return SampledBounds(lower, upper, samples, measured, cut)

    def _rarity(self, sample: Sample) -> Rarity:
        problem = self.problem
        stake = problem.notional * min(float(problem.model.deviations.max()), 1)
        # The control variate puts a value on what no path reached, and that value is right only to within its own size.
        fitted = float(max(abs(sample.lower.mean), abs(sample.upper.mean), sample.lower.deviation / 10))
        return Rarity(stake, sample.paying / sample.lower.count, fitted if problem.reduces_variance else math.inf)

    def inner_share(self, pilot: SampledBounds) -> float:
        """Of a pilot's variance, the share that other inner samples on the same paths would change."""
        sample = pilot.samples[1]
        paths = min(max(len(sample.first_lowers) // 4, settings.RETRIED_PATHS), len(sample.first_lowers))
        draw = self._draw(paths, paths, PILOT)._replace(
            dual_paths=0, inner=self._inner(self.plan.inner_paths, RETRIED_USE)
        )
        again, variance = self._sample(draw, (0, 0), self.clock.left / 8).first_lowers, sample.lower.deviation**2
        share = np.mean(np.square(again - sample.first_lowers[: len(again)])) / 2 / variance if variance > 0 else 0
        return float(np.clip(share, 0.02, 0.95))
