"""The two ways to take the mean one step on, each with how the controller trains and samples under it."""

from dataclasses import dataclass
from typing import NamedTuple

from solver.control import settings
from solver.hrr.expectation import Exact, Expectation, Projected
from solver.hrr.induction import DateByDate, Sweep
from solver.hrr.projection import Projector
from solver.models.base import Model


class ByJumps(NamedTuple):
    """A figure for a model without jumps, and for one with them."""

    smooth: float
    jumpy: float

    def of(self, model: Model) -> float:
        return self.jumpy if model.noise.uniforms else self.smooth


@dataclass(frozen=True, eq=False)
class Regime:
    expectation: Expectation
    sweep: type[Sweep]
    needs_underlying: bool  # as a column of the basis
    paths_per_column: ByJumps  # for training
    fewest_training_paths: int
    lean_share: float | None  # of those paths, where training is dear; None if it halves its inner samples instead
    more_per_column: float  # the growth in training paths for each column, with a richer basis
    may_deepen: bool  # whether more depth is worth a try
    inner_gap_share: ByJumps  # the inner samples' share of the gap, over their share of the variance
    control_paths: int | None  # inner paths of a control variate alone; None for as many as the bounds have
    fewest_paths: tuple[int, int] | None  # for the lower bound, and for the gap; None if the gap needs as many


# Without a projection the gap comes from rare paths, so it needs as many as the lower bound does.
EXACT = Regime(
    expectation=Exact(),
    sweep=DateByDate,
    needs_underlying=False,
    paths_per_column=ByJumps(40, 40),
    fewest_training_paths=1024,
    lean_share=None,
    more_per_column=1.1,
    may_deepen=True,
    inner_gap_share=ByJumps(1, 1),
    control_paths=settings.CONTROL_PATHS,
    fewest_paths=None,
)

# Projected targets have almost no noise. But with jumps, some columns are reached by few of the paths.
PROJECTED = Regime(
    expectation=Projected(),
    sweep=Projector,
    needs_underlying=True,
    paths_per_column=ByJumps(10, 24),
    fewest_training_paths=0,
    lean_share=0.8,
    more_per_column=0.85,
    may_deepen=False,
    inner_gap_share=ByJumps(0.1, 0.4),
    control_paths=None,
    fewest_paths=(256, 64),
)
