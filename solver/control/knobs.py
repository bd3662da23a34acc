"""The changes that could narrow the interval, and what each is expected to give."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hrr_wire import limits
from solver.arrays import LANES, Floats
from solver.bounds.kinds import hindsight_for
from solver.control import settings
from solver.control.plan import Plan, whole_tiles
from solver.control.sizing import Measurement
from solver.control.trainer import Fitter, Trainer

AnyFitter = TypeVar("AnyFitter", bound=Fitter)


class Candidate(NamedTuple):
    knobs: tuple[str, ...]  # that are turned, each as often as it is named
    plan: Plan
    expected: Measurement
    training_cost: float  # 0 if the fit stays as it is


class Knobs(ABC, Generic[AnyFitter]):
    def __init__(self, trainer: AnyFitter) -> None:
        self._trainer, self._method, self._left = trainer, trainer.problem.request.method, dict(settings.PRIORS)
        self._spent: set[tuple[str, ...]] = set()  # changes that made things worse
        self._landmarks_may_help = True

    def candidates(self, plan: Plan, measured: Measurement, inner_share: float) -> Iterator[Candidate]:
        """`inner_share`: of the variance, what the inner samples make."""
        fits = [(), ("basis",), ("basis", "basis"), ("training",), ("depth",)]
        grids = [(), ("subdivisions",), ("grid",), ("grid", "subdivisions")]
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
                expected = self._expected(plan, changed, knobs, measured, inner_share)
                expected = replace(
                    expected, lower_cost=measured.lower_cost * dearer[0], upper_cost=measured.upper_cost * dearer[1]
                )
                yield Candidate(knobs, changed, expected, training.work if retrains else 0)

    @abstractmethod
    def _path_costs(self, plan: Plan) -> Floats:
        """Of a path of the lower bound, and of one with the dual bound."""

    @abstractmethod
    def _grid_part(self, plan: Plan, measured: Measurement) -> float:
        """Of the gap."""

    @abstractmethod
    def _refined(self, plan: Plan, knob: str) -> Plan | None:
        """Turns a knob of the levels. None if it is at its end, or is no such knob."""

    def _grid_left(self, plan: Plan, changed: Plan) -> float:
        """Gives the share of the grid's part that the change leaves."""
        turned = (left for name, left in settings.GRID_LEFT.items() if getattr(changed, name) != getattr(plan, name))
        return math.prod(turned)

    def _expected(
        self, plan: Plan, changed: Plan, knobs: tuple[str, ...], measured: Measurement, inner_share: float
    ) -> Measurement:
        powers, more = settings.INNER_POWERS, changed.inner_paths / plan.inner_paths
        left = math.prod(self._left.get(knob, 1) for knob in knobs)
        grid_left = self._grid_left(plan, changed)
        grid_part = self._grid_part(plan, measured)
        of_gap = inner_share * plan.regime.inner_gap_share.of(self._trainer.problem.model)
        gap = grid_part * grid_left + (measured.gap - grid_part) * (
            (1 - of_gap) * left + of_gap * more ** -powers["gap"]
        )
        noise = math.sqrt(
            (1 - inner_share) * left + inner_share * more ** -powers["balanced" if plan.resamples else "plain"]
        )
        return replace(
            measured,
            gap=gap,
            allowance=measured.allowance * grid_left,
            lower_deviation=measured.lower_deviation * (noise if plan.resamples else 1),
            upper_deviation=measured.upper_deviation * noise,
            gap_deviation=measured.gap_deviation
            and measured.gap_deviation * (gap / measured.gap if measured.gap > 0 else 1),
        )

    def _turned(self, plan: Plan, knob: str) -> Plan | None:
        """None if the request fixes that knob, or it is at its end."""
        method, trainer = self._method, self._trainer
        if knob == "inner" and not method.inner_paths and 2 * plan.inner_paths <= limits.MAX_INNER_PATHS:
            return replace(plan, inner_paths=2 * plan.inner_paths)
        if knob == "basis" and method.basis == "auto":
            richer = replace(plan, richness=plan.richness + 1)
            now, columns = trainer.basis(plan).size, trainer.basis(richer).size
            more = plan.regime.more_per_column * columns / now
            paths = method.training_paths or whole_tiles(
                max(more * plan.training_paths, settings.LEAST_PER_COLUMN * columns)
            )
            most = min(settings.MOST_COLUMNS, (paths + LANES) / settings.LEAST_PER_COLUMN)
            return replace(richer, training_paths=paths) if now < columns <= most else None
        if knob == "training" and not method.training_paths:
            paths = settings.MORE_TRAINING * plan.training_paths
            return replace(plan, training_paths=paths) if paths <= limits.MAX_TRAINING_PATHS else None
        if knob == "depth" and method.depth is None and plan.regime.may_deepen:
            dates = len(trainer.problem.timeline)
            depth = plan.hierarchy.deepest(dates) + 1
            return (
                replace(plan, hierarchy=plan.hierarchy._replace(depth=depth))
                if depth <= min(settings.MOST_DEPTH, dates - 1)
                else None
            )
        return self._refined(plan, knob)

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

    def learn(self, candidate: Candidate, before: Measurement, after: Measurement | None, inner_share: float) -> bool:
        """Whether to keep the change. `after` is None if it could not be tried."""
        if after is None:
            self._spent.add(candidate.knobs)
            return False
        left, expected = _left(before, after), _left(before, candidate.expected)
        if left < settings.LEAST_HELP:  # the others may help again
            self._left = {name: (self._left[name] + prior) / 2 for name, prior in settings.PRIORS.items()}
        turned = [knob for knob in candidate.knobs if knob in settings.PRIORS]
        for knob in set(turned):
            missed = (left - expected) / max(1 - inner_share, 0.2) / len(turned)
            self._left[knob] = float(np.clip(self._left[knob] + missed, settings.PRIORS[knob] - settings.BEST_GAIN, 1))
        if left >= 1 and "grid" in candidate.knobs and candidate.plan.landmarks and candidate.plan.fineness == 1:
            self._landmarks_may_help = False  # A finer grid still may.
        elif left >= 1:
            self._spent.add(candidate.knobs)
        return left < 1


class LatticeKnobs(Knobs[Trainer]):
    def _path_costs(self, plan: Plan) -> Floats:
        first, costs = self._trainer.first_lattice, self._trainer.training(plan).costs
        reach = first.reach * costs.counts.sum() / first.counts.sum()
        lower = costs.policy_cost(reach) + costs.martingale_cost(plan.inner_paths)
        return np.array([lower, lower + hindsight_for(first).dual_cost(costs, plan.subdivisions, plan.landmarks)])

    def _grid_part(self, plan: Plan, measured: Measurement) -> float:
        """Of the gap. Without landmarks the allowance also makes up for what the plain levels lose, which is no gap."""
        of_allowance, of_gap = settings.GRID_SHARES
        first = self._trainer.first_lattice
        if not first.exact and not self._trainer.problem.model.deviations.any():  # Nothing else can make a gap.
            return max(measured.gap, 0)
        if first.hidden_share:
            return max(measured.gap, 0) * first.hidden_share
        if self._trainer.first_lattice.stride > 1 and plan.subdivisions == 1:
            return min(measured.allowance, max(measured.gap, 0))
        whole = plan.landmarks or not first.lacks_landmarks
        return min(measured.allowance * (1 if whole else of_allowance), of_gap * max(measured.gap, 0))

    def _grid_left(self, plan: Plan, changed: Plan) -> float:
        if self._trainer.first_lattice.stride > 1 and plan.subdivisions == 1 < changed.subdivisions:
            return settings.LEFT_BY_EVERY_BEND
        return super()._grid_left(plan, changed)

    def _refined(self, plan: Plan, knob: str) -> Plan | None:
        trainer, first = self._trainer, self._trainer.first_lattice
        if knob == "subdivisions" and first.stride > 1 and plan.subdivisions == 1:  # enough to keep every bend
            return replace(plan, subdivisions=math.ceil(settings.BENDS_PER_MOVE * first.stride))
        if knob == "subdivisions" and plan.landmarks and plan.subdivisions < settings.MOST_SUBDIVISIONS:
            return replace(plan, subdivisions=settings.MORE_SUBDIVISIONS * plan.subdivisions)
        if knob == "grid" and not first.exact and plan.fineness < settings.MOST_FINENESS:
            marks_first = first.lacks_landmarks and not plan.landmarks and self._landmarks_may_help
            finer = replace(plan, landmarks=True) if marks_first else replace(plan, fineness=2 * plan.fineness)
            counts = trainer.counts(finer)
            return finer if counts.max() <= limits.MAX_LEVELS and counts.sum() <= limits.MAX_NODES else None
        return None


def _left(before: Measurement, after: Measurement) -> float:
    """About what share of the gap and of the variance is left."""
    gaps = max(after.gap, 0) / before.gap if before.gap > 0 else 1
    variances = (after.upper_deviation / before.upper_deviation) ** 2 if before.upper_deviation > 0 else 1
    return min(math.sqrt(gaps * variances), gaps)
