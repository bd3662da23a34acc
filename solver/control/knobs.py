"""The changes that could narrow the interval, and what each is expected to give."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hrr_wire import limits
from solver.control.costs import sampling_cost
from solver.control.sizing import Reading
from solver.control.trainer import Plan, Trainer, whole_tiles

MOST_COLUMNS, MOST_DEPTH, MOST_FINENESS = 1200, 4, 32
# What is expected to be left of the fit's part of the gap and of the variance, until a try shows otherwise.
PRIORS = {"basis": 0.5, "training": 0.8, "depth": 0.92}


class Option(NamedTuple):
    knob: str
    change: str  # in words
    plan: Plan
    expected: Reading
    training_cost: float


class Knobs:
    def __init__(self, trainer: Trainer) -> None:
        self._trainer, self._method, self._left = trainer, trainer.problem.request.method, dict(PRIORS)
        self._spent: set[str] = set()  # knobs that made things worse

    def options(self, plan: Plan, reading: Reading, inner_share: float) -> Iterator[Option]:
        """`inner_share`: of the variance, what the inner samples make. The gap is taken to split alike."""
        model, trainer = self._trainer.problem.model, self._trainer
        cost = sampling_cost(model, trainer.shape(plan), plan.inner_paths)
        # The allowance also makes up for what the plain grid loses, so not all of it is in the gap.
        grid_part = min(0.8 * reading.allowance, max(reading.gap, 0))
        for knob, change, changed in self._changes(plan):
            if knob in self._spent or not (knob == "inner" or trainer.fits_in_memory(changed)):
                continue
            more = changed.inner_paths / plan.inner_paths
            fit = (1 - inner_share) * self._left.get(knob, 0.8 if knob == "grid" else 1)
            allowance = grid_part * (0.4 if knob == "grid" else 1)
            noise = math.sqrt(fit + inner_share * more ** (-1.3 if plan.resamples else -1))
            dearer = sampling_cost(model, trainer.shape(changed), changed.inner_paths) / cost
            expected = replace(
                reading,
                gap=allowance + (reading.gap - grid_part) * (fit + inner_share * more**-0.8),
                allowance=allowance,
                lower_deviation=reading.lower_deviation * (noise if plan.resamples else 1),
                upper_deviation=reading.upper_deviation * noise,
                lower_cost=reading.lower_cost * dearer,
                upper_cost=reading.upper_cost * dearer,
            )
            yield Option(knob, change, changed, expected, 0 if knob == "inner" else trainer.cost(changed))

    def _changes(self, plan: Plan) -> Iterator[tuple[str, str, Plan]]:
        method, trainer = self._method, self._trainer
        for more in () if method.inner_paths else (2, 4):
            if (inner := more * plan.inner_paths) <= limits.MAX_INNER_PATHS:
                yield "inner", f"{inner:,} inner paths", replace(plan, inner_paths=inner)
        if method.basis == "auto":
            now, columns = (trainer.basis(plan.richness + step).program.size for step in (0, 1))
            paths = method.training_paths or whole_tiles(1.15 * plan.training_paths * columns / now)
            if now < columns <= min(MOST_COLUMNS, paths / 10):
                richer = replace(plan, richness=plan.richness + 1, training_paths=paths)
                yield "basis", f"{columns} basis functions on {paths:,} training paths", richer
        if not method.training_paths and (paths := 3 * plan.training_paths) <= limits.MAX_TRAINING_PATHS:
            yield "training", f"{paths:,} training paths", replace(plan, training_paths=paths)
        depth = plan.hierarchy.deepest(len(trainer.problem.timeline)) + 1
        if method.depth is None and depth <= min(MOST_DEPTH, len(trainer.problem.timeline) - 1):
            yield "depth", f"depth {depth}", replace(plan, hierarchy=plan.hierarchy._replace(depth=depth))
        finer = replace(plan, fineness=2 * plan.fineness)
        counts = trainer.shape(finer).counts
        within = counts.max() <= limits.MAX_LEVELS and counts.sum() <= limits.MAX_NODES
        if not trainer.lattice.exact and finer.fineness <= MOST_FINENESS and within:
            yield "grid", f"a grid {finer.fineness} times as fine", finer

    def learn(self, knob: str, before: Reading, after: Reading | None, inner_share: float) -> bool:
        """Whether to keep the change. `after` is None if it could not be tried."""
        if after is None:
            self._spent.add(knob)
            return False
        gaps = max(after.gap, 0) / before.gap if before.gap > 0 else 1
        variances = (after.upper_deviation / before.upper_deviation) ** 2 if before.upper_deviation > 0 else 1
        left = min(math.sqrt(gaps * variances), gaps)
        if left < 0.9:  # the others may help again
            self._left = {name: (self._left[name] + prior) / 2 for name, prior in PRIORS.items()}
        if knob in PRIORS:
            self._left[knob] = min(max(1 - (1 - left) / max(1 - inner_share, 0.2), PRIORS[knob] - 0.15), 1)
        elif left >= 1:
            self._spent.add(knob)
        return left < 1
