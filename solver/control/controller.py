"""Trains, measures, and changes what narrows the interval most, until more paths are the cheapest way there."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from hrr_wire import InvalidRequest
from solver.bounds.sample import OutOfTime
from solver.control import settings
from solver.control.bounding import PILOT, Bounder, SampledBounds
from solver.control.clock import Clock
from solver.control.engine import Engine
from solver.control.first_plan import within_time
from solver.control.fits import Fits, TooSlow
from solver.control.intrinsic import Planner
from solver.control.knobs import Candidate
from solver.control.plan import Plan, whole_tiles
from solver.control.sizing import (
    Measurement,
    Sizes,
    given_sizes,
    is_joint,
    noise,
    sample_cost,
    size_sample,
    target_width,
)
from solver.control.trainer import Fitter
from solver.problem import ControlProblem
from solver.threads import Pool


class Solution(NamedTuple):
    plan: Plan
    fits: Fits
    bounds: SampledBounds
    converged: bool
    out_of_time: bool
    cuts: list[str]  # what the time limit took off the first plan, or off what was asked for
    work: float  # nominal nanoseconds
    intrinsic: Planner


class Controller:
    def __init__(self, problem: ControlProblem, engine: Engine[Any], clock: Clock, pool: Pool) -> None:
        self._problem, self._clock, self._pool, method = problem, clock, pool, problem.request.method
        with clock.phase("training", 0):
            self._trainer: Fitter = engine.trainer(problem, pool)
            self._wanted = engine.first_plan(self._trainer)
        self._knobs, self._fits = engine.knobs(self._trainer), Fits(self._trainer, clock)
        self._sampling_work, self._uses = 0.0, PILOT
        sizes = method.training_paths, method.pricing_paths, method.outer_paths, method.inner_paths
        self._constrained = method.basis != "auto" or any(sizes)
        self._retrained_share = settings.RETRAINED_SHARE if "greeks" in problem.request.outputs else 1

    def run(self) -> Solution:
        plan = self._first_trained()
        cuts, method = _cuts(self._wanted, plan), self._problem.request.method
        pricing, outer = given_sizes(self._problem)
        all_given = method.basis != "auto" and method.training_paths and method.inner_paths and method.depth is not None
        if pricing and outer is not None and (all_given or not outer):
            return self._solution(plan, self._final(plan, Sizes(pricing, outer), None), cuts)
        pilot = self._pilot(plan, ("basis",), may_end=True)
        if self._clock.rounds[-1].final or self._clock.left <= 0:
            return self._solution(plan, pilot, cuts)
        self._best = plan, pilot
        with suppress(OutOfTime):
            self._narrow(plan, pilot)
        if not self._clock.rounds[-1].final:
            self._clock.end_round("time_limit was reached", *self._best[1][:2], final=True)
        return self._solution(*self._best, cuts)

    def _narrow(self, plan: Plan, pilot: SampledBounds) -> None:
        """Improves the plan and draws final samples, until one is narrow enough or nothing more can be done."""
        problem, measured = self._problem, pilot.measured
        # The first pilot's paths chose nothing yet, so they may count toward the result.
        kept = pilot if self._is_whole_sample(plan) else None
        stalls = self._trainer.lasting_gap is not None
        while True:
            improved, pilot, measured = self._improve(plan, pilot, measured)
            sizes = size_sample(problem, measured, at_best=self._constrained or stalls)
            plan, bounds = improved, self._final(improved, sizes, kept if improved is plan else None)
            first_whole = self._uses == 1 and not bounds.cut
            if first_whole or bounds.width < self._best[1].width or self._converged(bounds):
                self._best = plan, bounds
            hopeless = not (sizes.reaches and size_sample(problem, bounds.measured).reaches) or self._uses > 2
            if self._converged(bounds) or bounds.cut or self._clock.left <= 0 or (self._constrained and hopeless):
                return
            if stalls and not sizes.reaches and not size_sample(problem, bounds.measured).reaches:
                return
            kept, measured = None if any(given_sizes(problem)) else bounds, bounds.measured

    def _converged(self, bounds: SampledBounds) -> bool:
        return bounds.width <= target_width(self._problem, bounds.measured.price)

    def _solution(self, plan: Plan, bounds: SampledBounds, cuts: list[str]) -> Solution:
        out_of_time = bounds.cut or self._clock.left <= 0.03 * self._clock.limit
        converged = self._converged(bounds)
        return Solution(plan, self._fits, bounds, converged, out_of_time, cuts, self._work, self._trainer.intrinsic)

    @property
    def _work(self) -> float:
        return self._fits.work + self._sampling_work

    def _bounder(self, plan: Plan) -> Bounder:
        sampler = self._trainer.sampler(self._fits.of(plan).policy, self._problem.model)
        return Bounder(self._problem, sampler, plan, self._clock, self._pool, self._trainer.intrinsic)

    def _first_trained(self) -> Plan:
        """On fewer paths each time that the training turns out too slow."""
        plan = within_time(self._trainer.training(self._wanted), self._clock.limit)
        share = (
            settings.GIVEN_TRAINING_SHARE
            if self._problem.request.method.training_paths
            else settings.FIRST_TRAINING_SHARE
        )
        while True:
            fewest = plan.training_paths <= whole_tiles(settings.FEWEST_PATHS)
            try:
                self._fits.of(plan, math.inf if fewest else self._clock.left * share * self._retrained_share)
                return plan
            except TooSlow as slow:
                affordable = self._clock.left * settings.FIRST_TRAINING_SHARE * self._retrained_share / 2
                plan = replace(
                    plan, training_paths=whole_tiles(plan.training_paths * min(affordable / slow.seconds, 0.5))
                )
            most = plan.training_paths / settings.FEWEST_PER_COLUMN[True]
            while plan.richness > settings.POOREST and self._trainer.basis(plan).size > most:
                plan = replace(plan, richness=plan.richness - 1)

    def _is_whole_sample(self, plan: Plan) -> bool:
        """Whether a pilot is as large as the smallest final sample."""
        return plan.regime.fewest_paths is not None and not any(given_sizes(self._problem))

    def _pilot_sizes(self, plan: Plan, costs: tuple[float, float]) -> Sizes:
        budget, (fewest, most) = settings.PILOT_SHARE * max(self._work, 3 * settings.NEGLIGIBLE), settings.PILOT_PATHS
        pricing, outer = (whole_tiles(min(max(budget / cost, fewest), most)) for cost in costs)
        if plan.regime.fewest_paths:
            fewest_pricing, outer = plan.regime.fewest_paths
            pricing = max(pricing // 2, fewest_pricing)
        elif is_joint(self._problem):
            pricing = outer
        return Sizes(pricing, outer if self._problem.has_upper_bound else 0)

    def _pilot(self, plan: Plan, knobs: tuple[str, ...], may_end: bool = False) -> SampledBounds:
        with self._clock.phase("bounds", 0.05):
            sizes = self._pilot_sizes(plan, self._bounder(plan).costs)
            bounds = self._bounder(plan).bounds(sizes, PILOT, self._clock.left * settings.PILOT_TIME_SHARE)
        self._sampling_work += sample_cost(self._problem, bounds.measured, *bounds.sizes[:2])
        enough = self._is_whole_sample(plan) and self._converged(bounds) and not bounds.cut
        final = may_end and (enough or self._clock.left <= 0)
        self._clock.end_round(self._knobs.describe(plan, knobs), bounds.lower, bounds.upper, final)
        return bounds

    def _final(self, plan: Plan, sizes: Sizes, kept: SampledBounds | None) -> SampledBounds:
        """On fresh paths. The `kept` ones of the same fit count toward the sizes."""
        if kept:
            had = kept.sizes
            outer = max(min(sizes.outer, had.outer * settings.MOST_GROWTH) - had.outer, 0)
            pricing = max(
                min(sizes.pricing, had.pricing * settings.MOST_GROWTH) - had.pricing,
                had.pricing * settings.LEAST_GROWTH,
                outer,
            )
            every = is_joint(self._problem) and kept.measured.gap_deviation is None
            sizes = Sizes(whole_tiles(pricing), whole_tiles(pricing if every else outer) if outer or every else 0)
        self._uses += 1
        with self._clock.phase("bounds", 0.65 if self._problem.request.outputs else 0.98):
            bounds = self._bounder(plan).bounds(sizes, self._uses, self._clock.left, kept)
        self._sampling_work += sample_cost(self._problem, bounds.measured, *sizes[:2]) * (0.5 if bounds.cut else 1)
        self._clock.end_round(f"a final sample of {bounds.sizes.pricing:,} paths", bounds.lower, bounds.upper, True)
        return bounds

    def _improve(
        self, plan: Plan, pilot: SampledBounds, measured: Measurement
    ) -> tuple[Plan, SampledBounds, Measurement]:
        """Changes the plan for as long as that is cheaper than the paths that it saves."""
        share = None
        while self._problem.has_upper_bound and self._clock.left > 0:
            sizes, training = size_sample(self._problem, measured), self._trainer.training(plan).work
            if sizes.reaches and sizes.cost <= max(settings.WORTH_A_CHANGE * training, settings.NEGLIGIBLE):
                break
            if share is None:
                with self._clock.phase("bounds", 0):
                    share = self._bounder(plan).inner_share(pilot)
            candidate = self._choose(measured, sizes, list(self._knobs.candidates(plan, measured, share)))
            if candidate is None:
                break
            try:
                self._fits.of(candidate.plan, self._clock.left / 2 * self._retrained_share)
            except (TooSlow, InvalidRequest):  # a finer grid may pass a limit
                self._knobs.learn(candidate, measured, None, share)
                continue
            tried = self._pilot(candidate.plan, candidate.knobs)
            if self._knobs.learn(candidate, pilot.measured, tried.measured, share):
                plan, pilot, measured, share = candidate.plan, tried, tried.measured, None
                if self._uses == PILOT:
                    self._best = plan, pilot
        return plan, pilot, measured

    def _choose(self, measured: Measurement, sizes: Sizes, candidates: list[Candidate]) -> Candidate | None:
        """None: go to the final sample. The clock has a say only when the time limit is near."""
        problem, affordable = self._problem, self._clock.left * self._work / self._clock.elapsed
        farthest = min(settings.FARTHEST * self._work, affordable)

        def trying(candidate: Candidate) -> float:
            pilot = self._pilot_sizes(candidate.plan, (candidate.expected.lower_cost, candidate.expected.upper_cost))
            return candidate.training_cost + float(sample_cost(problem, candidate.expected, *pilot[:2]))

        def total(candidate: Candidate) -> float:
            after = size_sample(problem, candidate.expected)
            return trying(candidate) + after.cost if after.reaches else math.inf

        candidates = [candidate for candidate in candidates if trying(candidate) <= settings.KNOB_SHARE * affordable]
        now, best = sizes.cost if sizes.reaches else math.inf, min(candidates, key=total, default=None)
        if best is not None and total(best) < min(now, farthest):
            return best
        if now < farthest:
            return None

        # No one change brings the target near: take the one that narrows the interval most for its cost.
        def width(expected: Measurement) -> float:
            paths = given_sizes(problem)[1] or settings.LOOKING_AHEAD * self._work / expected.upper_cost
            return max(expected.gap, 0) + float(noise(problem, expected, paths, paths)) + 1e-300

        gains = [(math.log(width(measured) / width(candidate.expected)), candidate) for candidate in candidates]
        useful = [(gain / trying(candidate), candidate) for gain, candidate in gains if gain > settings.LEAST_NARROWING]
        return max(useful, key=lambda pair: pair[0])[1] if useful else None


def _cuts(wanted: Plan, used: Plan) -> list[str]:
    cuts = {
        f"training used only {used.training_paths:,} paths": used.training_paths != wanted.training_paths,
        f"the depth was lowered to {used.hierarchy.depth}": used.hierarchy != wanted.hierarchy,
        f"the bounds used only {used.inner_paths:,} inner paths": used.inner_paths != wanted.inner_paths,
    }
    return [text for text, cut in cuts.items() if cut]
