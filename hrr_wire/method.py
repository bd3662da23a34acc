"""How to price. Every field is optional."""

from typing import Annotated, Literal

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import (
    AS_LIST,
    AS_MAP,
    AS_NUMBER,
    AS_TEXT,
    WHOLE,
    Flag,
    NonNegative,
    Positive,
    Spec,
    by_shape,
    items,
    number,
)

_Index = Annotated[int, Field(strict=True, ge=0, lt=limits.MAX_ASSETS), WHOLE]


class PolynomialBasis(Spec):
    """All monomials up to `degree` in the model's prices (its factors, for a factor model)."""

    type: Literal["polynomial"] = "polynomial"
    degree: Annotated[int, Field(strict=True, ge=0, le=limits.MAX_DEGREE), WHOLE] = 2
    sorted: Flag = False
    """Sort the prices first, the largest at index 0."""
    payoff: Flag = False
    """Add the date's payoff as one more function."""
    on: Annotated[tuple[_Index, ...], items(limits.MAX_ASSETS)] | None = None
    """Use only these prices or factors, by index."""


Depth = Annotated[
    Annotated[int, Field(strict=True, ge=0, le=limits.MAX_DEPTH), WHOLE, AS_NUMBER]
    | Annotated[Literal["full", "adaptive"], AS_TEXT],
    by_shape('a whole number, "full" or "adaptive"'),
]
Basis = Annotated[
    Annotated[Literal["auto"], AS_TEXT] | Annotated[PolynomialBasis, AS_MAP],
    by_shape('"auto" or {"type": "polynomial", "degree": 2}'),
]
Reinforcement = Annotated[
    Annotated[Literal["auto", "own", "all", "reachable"], AS_TEXT]
    | Annotated[tuple[NonNegative, ...], items(limits.MAX_REINFORCING_LEVELS), AS_LIST],
    by_shape('"auto", "own", "all", "reachable" or a list of levels'),
]
_PricingPaths = Annotated[int, Field(strict=True, ge=2, le=limits.MAX_PRICING_PATHS), WHOLE]


class Method(Spec):
    tolerance: Annotated[float, number(ge=0, le=1)] = 0.002
    """Work until the interval is no wider than this fraction of the price's size."""
    absolute_tolerance: NonNegative | None = None
    """Or no wider than this. By default 1e-6 of the notional (the discounted price times the most that can be traded),
    or 5e-5 of it for a price that is itself below that."""
    time_limit: Annotated[float, number(gt=0, le=limits.MAX_SECONDS)] = 120
    """Seconds; then the best honest interval is returned, with `converged: false`."""
    seed: Annotated[int, Field(strict=True, ge=0, le=2**63 - 1), WHOLE] = 0
    variant: Literal["A", "B"] = "B"
    depth: Depth | None = None
    """0 is plain regression, "full" reinforces back from the last date, "adaptive" is for variant A."""
    basis: Basis = "auto"
    reinforce_with: Reinforcement = "auto"
    """Whose value functions join each level's basis. A list holds rights left, or volumes."""
    truncation: Positive | None = None
    """A bound on any one date's discounted cash. Continuation values are cut at +- this times the number of dates."""
    training_paths: Annotated[int, Field(strict=True, ge=2, le=limits.MAX_TRAINING_PATHS), WHOLE] | None = None
    pricing_paths: _PricingPaths | None = None
    outer_paths: _PricingPaths | None = None
    inner_paths: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_INNER_PATHS), WHOLE] | None = None
    upper_bound: Flag = True
    variance_reduction: Flag = True
    """False is the paper's plain estimator: independent paths, one-sample targets, no control variate."""
