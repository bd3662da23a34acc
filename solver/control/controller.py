"""Trains, measures, and changes what narrows the interval most, until a final sample is the cheapest way there."""

import math
from dataclasses import replace
from typing import NamedTuple

from hrr_wire import InvalidRequest
from solver.bounds.estimates import Z
from solver.bounds.sample import Sampler
from solver.control.bounding import PILOT, Bounder, Bounds
from solver.control.clock import Clock
from solver.control.knobs import Knobs, Option
from solver.control.sizing import Reading, Sizes, given_sizes, is_joint, size_sample, target_width
from solver.control.trainer import POOREST, Plan, Trainer, whole_tiles
from solver.hrr.induction import Fit
from solver.problem import Problem
from solver.threads import Pool

PILOT_PATHS = 128, 16_384
PILOT_SHARE = 0.25  # of the work so far
NEGLIGIBLE = 5e7  # nominal nanoseconds that are not worth a further pilot
KNOB_SHARE = 0.4  # of the time left, the most that one change may take
FEWEST_TRAINING_PATHS = 64  # are trained on even past the time limit


class Trial(NamedTuple):
    plan: Plan
    fit: Fit
    bounder: Bounder


class Outcome(NamedTuple):
    trial: Trial
    bounds: Bounds
    converged: bool
    out_of_time: bool
    trained_less: bool  # than first planned or asked for, to meet the time limit
    work: float  # nominal nanoseconds


class TooSlow(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds  # that the training would take


class Controller:
    def __init__(self, problem: Problem, clock: Clock, pool: Pool) -> None:
        self._problem, self._clock, self._pool = problem, clock, pool
        with clock.phase("training", 0):
            self._trainer = Trainer(problem, pool)
            self._first_plan = self._trainer.first_plan()
        self._knobs, self._work = Knobs(self._trainer), 0.0
        method = problem.request.method
        sizes = method.training_paths, method.pricing_paths, method.outer_paths, method.inner_paths
        self._constrained = method.basis != "auto" or any(sizes)
        self._last_share = 0.65 if problem.request.outputs else 0.98

    def run(self) -> Outcome:
        trial = self._first_trial()
        trained_less, given = trial.plan != self._first_plan, given_sizes(self._problem)
        method = self._problem.request.method
        all_given = method.basis != "auto" and method.training_paths and method.inner_paths and method.depth is not None
        if given[0] and given[1] is not None and (all_given or not given[1]):
            bounds = self._final(trial, Sizes(given[0], given[1], 0, True), 1)
            return self._outcome(trial, bounds, trained_less)
        best: tuple[Trial, Bounds] | None = None
        pilot, use = self._pilot(trial, self._describe(trial.plan)), 0
        reading = pilot.reading
        while True:
            trial, pilot, reading = self._improve(trial, pilot, reading)
            use += 1
            sizes = size_sample(self._problem, reading, at_best=self._constrained)
            bounds = self._final(trial, sizes, use)
            if best is None or bounds.width < best[1].width or self._converged(bounds):
                best = trial, bounds
            hopeless = self._constrained and not (sizes.reaches and size_sample(self._problem, bounds.reading).reaches)
            if (
                self._converged(bounds)
                or bounds.cut
                or hopeless
                or (self._constrained and use > 2)
                or self._clock.left <= 0
            ):
                return self._outcome(*best, trained_less)
            more = 1.1**use  # so that each further try is likelier to be the last
            lower, upper = bounds.reading.lower_deviation * more, bounds.reading.upper_deviation * more
            reading = replace(bounds.reading, lower_deviation=lower, upper_deviation=upper)

    def _converged(self, bounds: Bounds) -> bool:
        return bounds.width <= target_width(self._problem, bounds.reading.price)

    def _outcome(self, trial: Trial, bounds: Bounds, trained_less: bool) -> Outcome:
        out_of_time = bounds.cut or self._clock.left <= 0.03 * self._clock.limit
        return Outcome(trial, bounds, self._converged(bounds), out_of_time, trained_less, self._work)

    def _describe(self, plan: Plan) -> str:
        return f"{self._trainer.shape(plan).columns} basis functions on {plan.training_paths:,} training paths"

    def _trial(self, plan: Plan, seconds: float, fit: Fit | None = None) -> Trial:
        """Raises `TooSlow` as soon as it is clear that training would take more than `seconds`."""
        clock, began = self._clock, self._clock.elapsed

        def tick(share: float) -> None:
            clock.advance(share)
            used = clock.elapsed - began
            if used > seconds / 4 and used > seconds * share:
                raise TooSlow(used / max(share, 1e-6))

        if fit is None:
            with clock.phase("training", 0.25):
                fit = self._trainer.train(plan, tick)
            self._work += self._trainer.cost(plan)
        sampler = Sampler(self._problem.model, fit.values)
        return Trial(plan, fit, Bounder(self._problem, sampler, plan.inner_paths, clock, self._pool))

    def _first_trial(self) -> Trial:
        plan, share = self._first_plan, 0.8 if self._problem.request.method.training_paths else 0.5
        while True:
            try:
                return self._trial(
                    plan, self._clock.left * share if plan.training_paths > FEWEST_TRAINING_PATHS else math.inf
                )
            except TooSlow as slow:
                paths = whole_tiles(plan.training_paths * min(0.3 * self._clock.left / slow.seconds, 0.5))
            plan = replace(plan, training_paths=paths)
            while plan.richness > POOREST and self._trainer.shape(plan).columns > paths / 10:
                plan = replace(plan, richness=plan.richness - 1)

    def _pilot_paths(self, path_cost: float) -> int:
        return whole_tiles(
            min(max(PILOT_SHARE * max(self._work, 3 * NEGLIGIBLE) / path_cost, PILOT_PATHS[0]), PILOT_PATHS[1])
        )

    def _pilot(self, trial: Trial, change: str) -> Bounds:
        pricing, outer = (self._pilot_paths(cost) for cost in trial.bounder.costs)
        pricing = outer if is_joint(self._problem) else pricing
        return self._bounds(trial, pricing, outer if self._problem.has_upper_bound else 0, PILOT, change)

    def _final(self, trial: Trial, sizes: Sizes, use: int) -> Bounds:
        return self._bounds(trial, sizes.pricing, sizes.outer, use, None)

    def _bounds(self, trial: Trial, pricing: int, outer: int, use: int, change: str | None) -> Bounds:
        final = use != PILOT
        with self._clock.phase("bounds", self._last_share if final else 0.05):
            bounds = trial.bounder.bounds(pricing, outer, use, self._clock.left * (1 if final else 0.3))
        below, above = (sample.lower.count for sample in bounds.samples)
        reading = bounds.reading
        self._work += above * reading.upper_cost * bool(outer) + below * reading.lower_cost * (
            not is_joint(self._problem)
        )
        self._clock.end_round(change or f"a final sample of {below:,} paths", bounds.lower, bounds.upper, final)
        return bounds

    def _improve(self, trial: Trial, pilot: Bounds, reading: Reading) -> tuple[Trial, Bounds, Reading]:
        share = None
        while self._problem.has_upper_bound:
            sizes = size_sample(self._problem, reading)
            if sizes.reaches and sizes.cost <= max(1.5 * self._trainer.cost(trial.plan), NEGLIGIBLE):
                break
            if share is None:
                with self._clock.phase("bounds", 0):
                    share = trial.bounder.inner_share(pilot)
            option = self._choose(reading, sizes, list(self._knobs.options(trial.plan, reading, share)))
            if option is None:
                break
            try:
                tried = self._trial(option.plan, self._clock.left / 2, trial.fit if option.knob == "inner" else None)
            except (TooSlow, InvalidRequest):  # a finer grid may pass a limit
                self._knobs.learn(option.knob, reading, None, share)
                continue
            measured = self._pilot(tried, option.change)
            if self._knobs.learn(option.knob, reading, measured.reading, share):
                trial, pilot, reading, share = tried, measured, measured.reading, None
        return trial, pilot, reading

    def _choose(self, reading: Reading, sizes: Sizes, options: list[Option]) -> Option | None:
        """None: go to the final sample. The clock has a say only when the time limit is near."""
        affordable = self._clock.left * self._work / self._clock.elapsed

        def trying(option: Option) -> float:
            return option.training_cost + self._pilot_paths(option.expected.upper_cost) * option.expected.upper_cost

        def total(option: Option) -> float:
            after = size_sample(self._problem, option.expected)
            return trying(option) + after.cost if after.reaches else math.inf

        options = [option for option in options if trying(option) <= KNOB_SHARE * affordable]
        now, best = sizes.cost if sizes.reaches else math.inf, min(options, key=total, default=None)
        if best is not None and total(best) < min(now, 30 * self._work, affordable):
            return best
        if now < min(30 * self._work, affordable):
            return None

        # No one change brings the target near: take the one that narrows the interval most for its cost.
        def width(expected: Reading) -> float:
            paths = given_sizes(self._problem)[1] or 10 * self._work / expected.upper_cost
            return max(expected.gap, 0) + Z * 2 * expected.upper_deviation / math.sqrt(paths) + 1e-300

        gains = [(math.log(width(reading) / width(option.expected)), option) for option in options]
        useful = [(gain / trying(option), option) for gain, option in gains if gain > 0.03]
        return max(useful, key=lambda pair: pair[0])[1] if useful else None
