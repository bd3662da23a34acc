"""A job whose price is known, as its outputs see it."""

from dataclasses import dataclass
from typing import Any

from solver.control.clock import Clock
from solver.control.controller import Outcome
from solver.hrr.values import Values
from solver.models.base import OUTPUTS, Stream
from solver.problem import Problem
from solver.threads import Pool


@dataclass(frozen=True)
class Priced:
    problem: Problem
    outcome: Outcome
    clock: Clock
    pool: Pool

    @property
    def values(self) -> Values:
        return self.outcome.trial.fit.values

    def stream(self, use: int) -> Stream:
        return Stream.of(self.problem.request.method.seed, OUTPUTS, use)

    def dated(self, date: int) -> dict[str, Any]:
        timeline = self.problem.timeline
        day, start = timeline.days[date] if timeline.days else None, timeline.name(date) if timeline.parts else None
        return {"time": float(timeline.times[date]), "date": day, "start": start}

    def deadline(self, share: float) -> float:
        """On the clock, for a sample that begins now and may take this share of the time limit."""
        return self.clock.elapsed + share * self.clock.limit
