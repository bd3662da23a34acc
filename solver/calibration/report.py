"""Turns a fit into a result: the model in a request's shape, and what to be wary of."""

from typing import Any

import numpy as np

from hrr_wire.calibration import CalibrationRequest, CalibrationResult
from hrr_wire.limits import MAX_VOLATILITY
from solver.calibration.checks import MarketData
from solver.calibration.estimates import Fit
from solver.calibration.families import family_of
from solver.calibration.misfit import misfit_warnings

SLOW = 0.5  # A speed that is known to within this is told well enough, however near 0 it is.
VAGUE_CORRELATION = 0.25  # its standard error


def rounded(value: float) -> float:
    return float(f"{value:.6g}")


def result_of(request: CalibrationRequest, fit: Fit, data: MarketData) -> CalibrationResult:
    family = family_of(request)
    capped = np.isin(fit.names, family.volatilities) & (request.distribution == "lognormal")
    values = np.where(capped, np.minimum(fit.values, MAX_VOLATILITY), fit.values)
    at_limit, errors = fit.at_limit | (values < fit.values), np.sqrt(np.maximum(np.diag(fit.covariance), 0))
    warnings = [*data.warnings, *fit.warnings]
    for name, value, error, limited in zip(fit.names, values, errors, at_limit, strict=True):
        # A slowest factor that does not revert at all is the usual long-term factor.
        is_long_term = name == "factors/0/speed" and family.size > 1 and value < SLOW
        if limited and not is_long_term:
            warnings.append(f"{name} is at the limit of its range, {value:.3g}: {_why_limited(name, value)}.")
        elif _is_vague(name, value, error):
            warnings.append(
                f"The data cannot tell {name}: it is {value:.3g}, with a standard error of {error:.3g}. "
                "Give more data, or fit a simpler model."
            )
    model = {"type": request.model} | _nested(dict(zip(fit.names, values, strict=True)), family.size, diagonal=1)
    if request.distribution == "normal":
        model["distribution"] = "normal"
    # An option's volatility is that of a forward, which moves by the day, as a history of days does.
    model["frequency"] = data.hours.frequency if data.hours else "daily"
    rows = fit.compare(values)
    # A history that options have scaled was judged before that.
    judged = rows if fit.scale is None else [row for row in rows if row.figure == "implied_volatility"]
    return CalibrationResult(
        model=model,
        standard_errors=_nested(dict(zip(fit.names, errors, strict=True)), family.size, diagonal=0),
        fit=rows,
        warnings=warnings + misfit_warnings(judged),
        data=data.used,
        volatility_scale=None if fit.scale is None else rounded(fit.scale),
    )


def _why_limited(name: str, value: float) -> str:
    if name.endswith("speed"):
        return "the data shows no mean reversion" if value < 1 else "moves die away faster than the data can show"
    if name.startswith("spikes"):
        return "the data has no spikes, or none of the model's kind"
    return "the data may need fewer factors, or another model"


def _is_vague(name: str, value: float, error: float) -> bool:
    if name.startswith("correlation"):
        return error > VAGUE_CORRELATION
    return 2 * error > max(value, SLOW if name.endswith("speed") else 0)


def _nested(figures: dict[str, float], size: int, diagonal: float) -> dict[str, Any]:
    shaped: dict[str, Any] = {}
    for name, value in figures.items():
        match name.split("/"):
            case ["factors", index, field]:
                shaped.setdefault("factors", [{} for _ in range(size)])[int(index)][field] = rounded(value)
            case ["correlation", row, column]:
                # Rounded any further, a matrix that is nearly singular might no longer be a correlation.
                matrix = shaped.setdefault("correlation", (diagonal * np.eye(size)).tolist())
                matrix[int(row)][int(column)] = matrix[int(column)][int(row)] = round(float(value), 10)
            case ["spikes", field]:
                shaped.setdefault("spikes", {})[field] = rounded(value)
            case _:
                shaped[name] = rounded(value)
    return shaped
