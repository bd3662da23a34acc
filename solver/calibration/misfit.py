"""Says where a model is further from its data than chance explains, and by enough to matter."""

import math
from collections.abc import Sequence

from hrr_wire.calibration import FitRow

CHANCE = 3.5  # standard errors
# The spot beside curves is one figure, not the worst of many, and the fit is drawn toward it, so less is evidence.
CHANCE_FOR_SPOT = 2
MATTERS = {"implied_volatility": 0.05, "forward_correlation": 0.15}  # shares of a volatility; points of a correlation
MATTERS_OTHERWISE = 0.15
SPOT_KEY = "spot"  # of the row that a fit to curves has for the spot
_TINY = 1e-300


def misfit_warnings(rows: Sequence[FitRow], model: str = "the model") -> list[str]:
    """Gives one warning for each kind of figure that fits badly, which names the worst."""
    worst: dict[str, FitRow] = {}
    for row in filter(_is_bad, rows):
        if row.figure not in worst or _miss(row) > _miss(worst[row.figure]):
            worst[row.figure] = row
    return [
        f"The model fits badly: {row.figure} ({row.key}) is {row.observed:.3g} in the data and {row.fitted:.3g} in "
        f"{model}. {_advice(row)}"
        for row in worst.values()
    ]


def _miss(row: FitRow) -> float:
    miss = abs(row.fitted - row.observed)
    return miss if row.figure == "forward_correlation" else miss / max(row.observed, _TINY)


def _is_bad(row: FitRow) -> bool:
    if _miss(row) <= MATTERS.get(row.figure, MATTERS_OTHERWISE):
        return False
    if row.figure in ("forward_correlation", "implied_volatility"):
        return abs(row.fitted - row.observed) > CHANCE * row.standard_error
    # The wild days that raise a volatility raise its error as much. Judged by their difference, and not their ratio,
    # a model could then have half of the data's volatility, or none, and pass.
    smaller, larger = sorted((max(row.observed, _TINY), max(row.fitted, _TINY)))
    chance = CHANCE_FOR_SPOT if row.key == SPOT_KEY else CHANCE
    return math.log(larger) - math.log(smaller) > chance * row.standard_error / larger


def _advice(row: FitRow) -> str:
    if row.key != SPOT_KEY or row.fitted > row.observed:
        return "Compare the rest in fit, and try another model."
    left_out = 1 - (row.fitted / row.observed) ** 2
    return (
        f"The forwards do not share {left_out:.0%} of the spot's variance, so the factors leave it out, and will "
        "undervalue a swing or fast storage. For those, fit mean_reverting to the spot."
    )
