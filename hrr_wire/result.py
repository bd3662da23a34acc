"""The result, and the progress reported on the way to it."""

from typing import Any, Literal

from pydantic import Field

from hrr_wire.base import unless_given
from hrr_wire.method import PolynomialBasis
from hrr_wire.outputs import (
    Decision,
    Distribution,
    Estimate,
    Intrinsic,
    ProfileRow,
    QuoteDelta,
    Record,
    Sensitivity,
    Trigger,
)


class Round(Record):
    """One training run or sample, and the bounds that it gave."""

    seconds: float
    """Since the job began."""
    change: str
    """What was changed for this round."""
    lower: Estimate
    upper: Estimate | None
    final: bool
    """False for a pilot, which only guides the next choice."""


class Progress(Record):
    phase: str
    """training, bounds or outputs."""
    fraction: float
    """Of the whole job; an estimate that never falls."""
    rounds: list[Round] = Field(default=[])


class Grid(Record):
    """The levels (rights, volumes or inventories) on which the value was fitted."""

    levels: int
    """The most on one date."""
    exact: bool
    """Whether they lose nothing against a continuous volume."""
    allowance: float
    """What `upper` includes for the volumes between levels."""


class MethodUsed(Record):
    release: str
    seed: int
    variant: Literal["A", "B"]
    depth: int
    residuals: list[float] | None
    """Variant A: the root mean square residual of the regressions at each depth tried."""
    basis: Literal["auto"] | PolynomialBasis
    basis_size: int
    reinforce_with: str | list[float]
    truncation: float | None
    training_paths: int
    pricing_paths: int
    outer_paths: int | None
    inner_paths: int | None
    upper_bound: bool
    variance_reduction: bool
    tolerance: float
    absolute_tolerance: float


def _on_request() -> Any:
    return Field(default=None, exclude_if=lambda value: value is None)


class Result(Record):
    price: float
    """The midpoint of the bounds, or `lower` alone."""
    lower: Estimate
    """The value of a policy that keeps every limit, on paths that it was not trained on."""
    upper: Estimate | None
    """The dual bound."""
    interval: tuple[float, float] | None
    """Holds the true value at least 95% of the time."""
    confidence: float
    converged: bool
    regression_value: float
    """The paper's v_0. It is no bound."""
    grid: Grid
    method: MethodUsed
    rounds: list[Round]
    timings: dict[str, float]
    """Seconds: total, training, bounds and outputs."""
    warnings: list[str]
    cycle_value: float | None = unless_given()
    """What one more cycle in `cycle_limits.total` would add, if that binds. It is an estimate from the fit."""

    intrinsic: Intrinsic | None = _on_request()
    rolling_intrinsic: Estimate | None = _on_request()
    foresight: Estimate | None = _on_request()
    deltas: list[Sensitivity] | None = _on_request()
    daily_deltas: list[Sensitivity] | None = _on_request()
    quote_deltas: list[QuoteDelta] | None = _on_request()
    greeks: list[Sensitivity] | None = _on_request()
    decision: Decision | None = _on_request()
    triggers: list[Trigger] | None = _on_request()
    profile: list[ProfileRow] | None = _on_request()
    distribution: Distribution | None = _on_request()
