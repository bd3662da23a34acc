"""`gbm` from a spot history for each asset."""

from functools import reduce
from typing import Any

import numpy as np

from hrr_wire.calibration import CalibrationResult, FitRow
from hrr_wire.limits import MAX_VOLATILITY
from solver.arrays import Floats
from solver.calibration.checks import MarketData
from solver.calibration.estimates import clock_scale, variance_of_sum, volatility_row
from solver.calibration.histories import DAY, Series
from solver.calibration.misfit import misfit_warnings
from solver.calibration.report import rounded

MONTH = 30  # days


def fit_assets(data: MarketData, listed: bool) -> CalibrationResult:
    """`listed` says that the request gave a list of histories, and so gets lists back."""
    volatilities, errors, rows = [], [], []
    for index, series in enumerate(data.spots):
        squares = _shocks(series) ** 2
        volatility = np.sqrt(squares.sum() / (len(squares) - 1)) * clock_scale(squares, series.gaps)
        spread = max(variance_of_sum(squares[None])[0, 0] / max(squares.sum() ** 2, 1e-300), 2 / len(squares))
        volatilities.append(min(volatility, MAX_VOLATILITY))
        errors.append(volatility * np.sqrt(spread) / 2)
        rows += _rows(series, volatilities[-1], f"{data.names[index]}, " if data.names else "")

    def shaped(values: list[float]) -> Any:
        return list(map(rounded, values)) if listed else rounded(values[0])

    spots = [float(f"{np.exp(series.values[-1]):.12g}") for series in data.spots]
    model = {"type": "gbm", "spot": spots if listed else spots[0], "volatility": shaped(volatilities)}
    standard_errors = {"volatility": shaped(errors)}
    warnings = data.warnings + misfit_warnings(rows)
    if len(data.spots) > 1:
        # On the days that all assets share, the matrix is sure to be one that assets can have.
        days = reduce(np.intersect1d, (series.days for series in data.spots))
        shocks = np.array([_shocks(Series(days, each.values[np.isin(each.days, days)])) for each in data.spots])
        shocks /= np.maximum(np.linalg.norm(shocks, axis=1, keepdims=True), 1e-300)
        correlation = np.clip(shocks @ shocks.T, -1, 1)
        np.fill_diagonal(correlation, 1)
        for shown, matrix in ((model, correlation), (standard_errors, (1 - correlation**2) / np.sqrt(len(days) - 3))):
            shown["correlation"] = rounded(matrix[0, 1]) if len(matrix) == 2 else matrix.round(12).tolist()
        if len(days) <= 2 * len(data.spots):
            warnings.append(f"The data cannot tell the correlations of {len(shocks)} assets from {len(days)} days.")
    if len(ends := {series.days[-1] for series in data.spots}) > 1 and max(ends) - min(ends) > 7:
        warnings.append(f"The histories end up to {max(ends) - min(ends)} days apart, so some of spot is out of date.")
    return CalibrationResult(model=model, standard_errors=standard_errors, fit=rows, warnings=warnings, data=data.used)


def _shocks(series: Series) -> Floats:
    """Each return less the drift, over the root of its gap."""
    drift = (series.values[-1] - series.values[0]) / series.years
    return np.asarray((np.diff(series.values) - drift * series.gaps) / np.sqrt(series.gaps))


def _rows(series: Series, volatility: float, prefix: str) -> list[FitRow]:
    """A price that reverts is calmer over a month than its daily moves suggest."""
    rows = []
    for lag in sorted({1, max(min(round(MONTH * DAY / series.gaps.mean()), len(series.days) // 8), 1)}):
        years = (series.days[lag:] - series.days[:-lag]) * DAY
        days = round(np.median(years) / DAY)
        key = f"{prefix}over {days} {'day' if days == 1 else 'days'}"
        squares = (series.values[lag:] - series.values[:-lag]) ** 2
        rows.append(volatility_row("volatility", key, squares, volatility**2 * years, years, lag))
    return rows
