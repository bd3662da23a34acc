"""The changes that could narrow the interval, and what each is expected to give."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from hrr_wire import limits
from solver.arrays import LANES, Floats
from solver.bounds.dual import fine_work
from solver.control import settings
from solver.control.plan import Plan, whole_tiles
from solver.control.sizing import Reading
from solver.control.trainer import Trainer


class Option(NamedTuple):
    knobs: tuple[str, ...]  # that are turned, each as often as it is named
    plan: Plan
    expected: Reading
    training_cost: float  # 0 if the fit stays as it is


class Knobs:
    def __init__(self, trainer: Trainer) -> None:
        self._trainer, self._method, self._left = trainer, trainer.problem.request.method, dict(settings.PRIORS)
        self._spent: set[tuple[str, ...]] = set()  # changes that made things worse
        self._landmarks_may_help = True

    def options(self, plan: Plan, reading: Reading, inner_share: float) -> Iterator[Option]:
        """`inner_share`: of the variance, what the inner samples make."""
        fits, grids = (
            [(), ("basis",), ("basis", "basis"), ("training",), ("depth",)],
            [(), ("subdivisions",), ("grid",), ("grid", "subdivisions")],
        )
        costs = self._path_costs(plan)
        for fit, grid, inner in product(fits, grids, [(), ("inner",), ("inner",) * 2, ("inner",) * 3]):
            knobs = (*fit, *grid, *inner)
            if not knobs or any(set(spent) <= set(knobs) for spent in self._spent):
                continue
            changed: Plan | None = plan
            for knob in knobs:
                changed = changed and self._turned(changed, knob)
            if changed is None:
                continue
            training, retrains = self._trainer.training(changed), bool(fit) or "grid" in grid
            if not retrains or self._trainer.memory(changed) <= settings.CHOSEN_BYTES:
                dearer = self._path_costs(changed) / costs
                expected = self._expected(plan, changed, knobs, reading, inner_share)
                expected = replace(
                    expected, lower_cost=reading.lower_cost * dearer[0], upper_cost=reading.upper_cost * dearer[1]
                )
                yield Option(knobs, changed, expected, training.work if retrains else 0)

    def _path_costs(self, plan: Plan) -> Floats:
        first, shape = self._trainer.first_lattice, self._trainer.training(plan).shape
        lower = shape.policy_cost(first.reach * shape.counts.sum() / first.counts.sum()) + shape.martingale_cost(
            plan.inner_paths
        )
        fine = fine_work(first, shape.counts, plan.subdivisions) - (first.mark_counts.sum() if plan.landmarks else 0)
        return np.array([lower, lower + shape.hindsight_cost(max(fine, 0))])

    def _grid_part(self, plan: Plan, reading: Reading) -> float:
        """Of the gap. Without landmarks the allowance also makes up for what the plain levels lose, which is no gap."""
        of_allowance, of_gap = settings.GRID_SHARES
        first = self._trainer.first_lattice
        # Lines between the levels lie above a value that is not concave, and no allowance measures what they add.
        if not first.exact and not first.rules.concave:
            if not self._trainer.problem.model.deviations.any():
                return max(reading.gap, 0)
            if not first.exact_from:
                return max(reading.gap, 0) * settings.UNMEASURED_GRID_SHARE
        if self._trainer.first_lattice.stride > 1 and plan.subdivisions == 1:
            return min(reading.allowance, max(reading.gap, 0))
        whole = plan.landmarks or not self._trainer.first_lattice.even_until
        return min(reading.allowance * (1 if whole else of_allowance), of_gap * max(reading.gap, 0))

    def _expected(
        self, plan: Plan, changed: Plan, knobs: tuple[str, ...], reading: Reading, inner_share: float
    ) -> Reading:
        powers, more = settings.INNER_POWERS, changed.inner_paths / plan.inner_paths
        left = math.prod(self._left.get(knob, 1) for knob in knobs)
        grid_left = math.prod(
            left for name, left in settings.GRID_LEFT.items() if getattr(changed, name) != getattr(plan, name)
        )
        if self._trainer.first_lattice.stride > 1 and plan.subdivisions == 1 < changed.subdivisions:
            grid_left = settings.LEFT_BY_EVERY_BEND
        grid_part = self._grid_part(plan, reading)
        jumps = bool(self._trainer.problem.model.uniforms)
        of_gap = inner_share * (settings.INNER_GAP_SHARES[jumps] if plan.projected else 1)
        gap = grid_part * grid_left + (reading.gap - grid_part) * (
            (1 - of_gap) * left + of_gap * more ** -powers["gap"]
        )
        noise = math.sqrt(
            (1 - inner_share) * left + inner_share * more ** -powers["balanced" if plan.resamples else "plain"]
        )
        return replace(
            reading,
            gap=gap,
            allowance=reading.allowance * grid_left,
            lower_deviation=reading.lower_deviation * (noise if plan.resamples else 1),
            upper_deviation=reading.upper_deviation * noise,
            gap_deviation=reading.gap_deviation
            and reading.gap_deviation * (gap / reading.gap if reading.gap > 0 else 1),
        )

    def _turned(self, plan: Plan, knob: str) -> Plan | None:
        """None if the request fixes that knob, or it is at its end."""
        method, trainer, first = self._method, self._trainer, self._trainer.first_lattice
        if knob == "inner" and not method.inner_paths and 2 * plan.inner_paths <= limits.MAX_INNER_PATHS:
            return replace(plan, inner_paths=2 * plan.inner_paths)
        if knob == "basis" and method.basis == "auto":
            richer = replace(plan, richness=plan.richness + 1)
            now, columns = trainer.basis(plan).size, trainer.basis(richer).size
            more = settings.MORE_PER_COLUMN[plan.projected] * columns / now
            paths = method.training_paths or whole_tiles(
                max(more * plan.training_paths, settings.LEAST_PER_COLUMN * columns)
            )
            most = min(settings.MOST_COLUMNS, (paths + LANES) / settings.LEAST_PER_COLUMN)
            return replace(richer, training_paths=paths) if now < columns <= most else None
        if knob == "training" and not method.training_paths:
            paths = settings.MORE_TRAINING * plan.training_paths
            return replace(plan, training_paths=paths) if paths <= limits.MAX_TRAINING_PATHS else None
        if knob == "depth" and method.depth is None and not plan.projected:
            dates = len(trainer.problem.timeline)
            depth = plan.hierarchy.deepest(dates) + 1
            return (
                replace(plan, hierarchy=plan.hierarchy._replace(depth=depth))
                if depth <= min(settings.MOST_DEPTH, dates - 1)
                else None
            )
        if knob == "subdivisions" and first.stride > 1 and plan.subdivisions == 1:  # enough to keep every bend
            return replace(plan, subdivisions=math.ceil(settings.BENDS_PER_MOVE * first.stride))
        if knob == "subdivisions" and plan.landmarks and plan.subdivisions < settings.MOST_SUBDIVISIONS:
            return replace(plan, subdivisions=settings.MORE_SUBDIVISIONS * plan.subdivisions)
        if knob == "grid" and not first.exact and plan.fineness < settings.MOST_FINENESS:
            marks_first = first.even_until and not plan.landmarks and self._landmarks_may_help
            finer = replace(plan, landmarks=True) if marks_first else replace(plan, fineness=2 * plan.fineness)
            counts = trainer.counts(finer)
            return finer if counts.max() <= limits.MAX_LEVELS and counts.sum() <= limits.MAX_NODES else None
        return None

    def describe(self, plan: Plan, knobs: tuple[str, ...]) -> str:
        """What these knobs now stand at, in words."""
        words = {
            "basis": f"{self._trainer.basis(plan).size} basis functions on {plan.training_paths:,} training paths",
            "training": f"{plan.training_paths:,} training paths",
            "depth": f"depth {plan.hierarchy.depth}",
            "grid": f"a grid {plan.fineness} times as fine" if plan.fineness > 1 else "a grid with landmarks",
            "subdivisions": f"the upper bound on {plan.subdivisions} times the levels",
            "inner": f"{plan.inner_paths:,} inner paths",
        }
        return ", ".join(text for knob, text in words.items() if knob in knobs)

    def learn(self, option: Option, before: Reading, after: Reading | None, inner_share: float) -> bool:
        """Whether to keep the change. `after` is None if it could not be tried."""
        if after is None:
            self._spent.add(option.knobs)
            return False
        left, expected = _left(before, after), _left(before, option.expected)
        if left < settings.LEAST_HELP:  # the others may help again
            self._left = {name: (self._left[name] + prior) / 2 for name, prior in settings.PRIORS.items()}
        turned = [knob for knob in option.knobs if knob in settings.PRIORS]
        for knob in set(turned):
            missed = (left - expected) / max(1 - inner_share, 0.2) / len(turned)
            self._left[knob] = float(np.clip(self._left[knob] + missed, settings.PRIORS[knob] - settings.BEST_GAIN, 1))
        if left >= 1 and "grid" in option.knobs and option.plan.landmarks and option.plan.fineness == 1:
            self._landmarks_may_help = False  # A finer grid still may.
        elif left >= 1:
            self._spent.add(option.knobs)
        return left < 1


def _left(before: Reading, after: Reading) -> float:
    """About what share of the gap and of the variance is left."""
    gaps = max(after.gap, 0) / before.gap if before.gap > 0 else 1
    variances = (after.upper_deviation / before.upper_deviation) ** 2 if before.upper_deviation > 0 else 1
    return min(math.sqrt(gaps * variances), gaps)
