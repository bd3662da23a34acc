"""Keeps the fits that the controller may come back to, for as long as they leave room for the next."""

import math
from dataclasses import replace
from typing import Any

from solver.control import settings
from solver.control.clock import Clock
from solver.control.plan import Plan
from solver.control.trainer import Fitter
from solver.hrr.induction import Trained


class TooSlow(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds  # that the training would take


def _key(plan: Plan) -> Plan:
    """Without what matters only to the bounds."""
    return replace(plan, inner_paths=0, subdivisions=1)


class Fits:
    """A fit that was let go is trained again when it is asked for, to the same numbers."""

    def __init__(self, trainer: Fitter, clock: Clock) -> None:
        self.trainer, self._clock = trainer, clock
        self._held: dict[
            Plan, tuple[Trained[Any], float]
        ] = {}  # with their bytes; the one that was used last comes last
        self.work = 0.0  # of all the training so far

    def of(self, plan: Plan, seconds: float = math.inf) -> Trained[Any]:
        """Raises `TooSlow` as soon as it is clear that training would take more than `seconds`."""
        key = _key(plan)
        if key not in self._held:
            expected = self.trainer.training(plan)
            while self._held and expected.memory + sum(size for _, size in self._held.values()) > settings.CHOSEN_BYTES:
                del self._held[next(iter(self._held))]
            fit = self._train(plan, seconds)
            done = self.trainer.training(plan)  # its lattice is built now, so the counts of levels are exact
            self._held[key] = fit, done.memory
            self.work += done.work
        self._held[key] = self._held.pop(key)
        return self._held[key][0]

    def make_room(self, plan: Plan, copies: int) -> Plan:
        """The nearest plan of which memory holds that many fits at once. All other fits are let go."""
        fixed_basis = self.trainer.problem.request.method.basis != "auto"
        while copies * self.trainer.memory(plan) > settings.CHOSEN_BYTES:
            if plan.fineness > 1:
                plan = replace(plan, fineness=plan.fineness // 2)
            elif plan.richness > settings.POOREST_FOR_ROOM and not fixed_basis:
                plan = replace(plan, richness=plan.richness - 1)
            else:
                break
        self._held = {key: held for key, held in self._held.items() if key == _key(plan)}
        return plan

    def _train(self, plan: Plan, seconds: float) -> Trained[Any]:
        clock, began = self._clock, self._clock.elapsed

        def tick(share: float) -> None:
            clock.advance(share)
            used = clock.elapsed - began
            if used > seconds / 4 and used > seconds * share:
                raise TooSlow(used / max(share, 1e-6))

        with clock.phase("training", 0.25):
            return self.trainer.train(plan, tick)
