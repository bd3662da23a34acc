"""A job whose price is known, as its outputs see it."""

from dataclasses import dataclass, replace
from typing import Any

from solver.bounds.sample import Sampling
from solver.control.clock import Clock
from solver.control.controller import Solution
from solver.control.settings import OVERRUN
from solver.hrr.induction import Trained
from solver.hrr.policy import Policy
from solver.models.process import OUTPUTS, Stream
from solver.models.sampling import Resampling
from solver.nomination.policy import DayPolicy
from solver.problem import ControlProblem
from solver.threads import Pool


@dataclass(frozen=True)
class Priced:
    problem: ControlProblem
    solution: Solution
    clock: Clock
    pool: Pool

    @property
    def trained(self) -> Trained[Any]:
        return self.solution.fits.of(self.solution.plan)

    @property
    def walker(self) -> Policy | DayPolicy:
        """The policy, for an output that only follows it along paths."""
        walker: Policy | DayPolicy = self.trained.policy
        return walker

    @property
    def policy(self) -> Policy:
        """For an output that needs one that decides date by date."""
        assert isinstance(self.walker, Policy)
        return self.walker

    @property
    def sampler(self) -> Sampling:
        return self.solution.fits.trainer.sampler(self.walker, self.problem.model)

    def with_room_for(self, fits: int) -> "Priced":
        """On a leaner plan, if memory would not hold that many fits of this one."""
        return replace(
            self, solution=self.solution._replace(plan=self.solution.fits.make_room(self.solution.plan, fits))
        )

    def stream(self, use: int) -> Stream:
        return Stream.of(self.problem.request.method.seed, OUTPUTS, use)

    def control(self, use: int) -> Resampling:
        """The inner samples of a control variate."""
        plan = self.solution.plan
        return Resampling(plan.regime.control_paths or plan.inner_paths, True, self.stream(use), flexible=True)

    def dated(self, date: int) -> dict[str, Any]:
        timeline = self.problem.timeline
        day, start = timeline.days[date] if timeline.days else None, timeline.name(date) if timeline.parts else None
        return {"time": float(timeline.times[date]), "date": day, "start": start}

    def deadline(self, share: float) -> float:
        """On the clock, for a sample that begins now and may take this share of the time limit."""
        return min(self.clock.elapsed + share * self.clock.limit, OVERRUN * self.clock.limit)
