"""Fits a price model to a desk's histories and option quotes. docs/calibration.md has the method."""

from collections.abc import Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from hrr_wire.calibration import CalibrationRequest, CalibrationResult, FittedBattery, parse_calibration
from solver.calibration.assets import fit_assets
from solver.calibration.checks import MarketData, checked_data, with_distribution
from solver.calibration.curves import fit_curves
from solver.calibration.estimates import Fit
from solver.calibration.families import family_of
from solver.calibration.hourly import fit_hours
from solver.calibration.implied import fit_implied, scale_to_implied
from solver.calibration.profiles import fit_shape
from solver.calibration.report import result_of
from solver.calibration.spikes import fit_spot_with_spikes
from solver.calibration.spot import fit_spot

__all__ = ["calibrate", "input_warnings"]


def input_warnings(request: CalibrationRequest | Mapping[str, Any]) -> list[str]:
    """What is doubtful in the data, or `InvalidRequest` if `calibrate` would refuse it. Fits nothing."""
    return checked_data(with_distribution(parse_calibration(request))).warnings


def calibrate(request: CalibrationRequest | Mapping[str, Any]) -> CalibrationResult:
    """Fits the request's model in this process. The same request always gives the same result."""
    parsed = with_distribution(parse_calibration(request))
    data = checked_data(parsed)
    with threadpool_limits(1):  # The matrices are small, and BLAS's threads would reorder its sums.
        if parsed.model == "gbm":
            return fit_assets(data, listed=isinstance(parsed.spot_history, tuple))
        if data.hours is not None:
            shape = fit_shape(data.hours)
            fit = fit_hours(data.hours, shape, parsed.battery or FittedBattery(), parsed.distribution == "lognormal")
            return result_of(parsed, fit, data).model_copy(update={"curve_shape": shape.curve_shape})
        return result_of(parsed, _fit(parsed, data), data)


def _fit(request: CalibrationRequest, data: MarketData) -> Fit:
    family, spot = family_of(request), data.spots[0] if data.spots else None
    if data.curves is not None:
        history = fit_curves(family, data.curves)
    elif spot is not None:
        history = fit_spot_with_spikes(spot, request.distribution) if request.spikes else fit_spot(spot)
    else:
        assert data.options is not None
        return fit_implied(family, data.options)
    return history if data.options is None else scale_to_implied(family, history, data.options)
