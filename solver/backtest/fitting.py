"""A window's own model, fitted to the years up to its valuation date."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from hrr_wire import CurveShape, Gbm, Market, MeanReverting
from hrr_wire.backtest import WindowCalibration
from hrr_wire.calibration import CalibrationRequest
from hrr_wire.models import Model
from solver import calibration
from solver.backtest.faults import faults_under
from solver.backtest.study import Study
from solver.market.curves import read_period

DAYS_PER_YEAR = 365.25
SHORT = 0.9  # of the years asked for: a history that has fewer gets a warning
FITTED_TO_SPOT = "mean_reverting", "gbm"

_MODELS: TypeAdapter[Model] = TypeAdapter(Model)


class WindowFit(NamedTuple):
    model: Model
    shape: CurveShape | None  # from a fit to hours
    warnings: list[str]

    def shaped(self, market: Market) -> Market:
        """Gives the market with its quotes spread over the hours as fitted. What its own shape says stays."""
        if self.shape is None or market.quotes is None:
            return market
        own = market.curve_shape or CurveShape()
        shape = self.shape.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})
        return market.model_copy(update={"curve_shape": shape})


def fitted(study: Study, wanted: WindowCalibration, today: date) -> WindowFit:
    """Raises `InvalidRequest` if those years cannot give a model."""
    with faults_under("/calibration"):
        result = calibration.calibrate(_request(study, wanted, today))
    warnings = list(result.warnings)
    begins = min(used.first for used in result.data)
    years = (today - date.fromisoformat(begins)).days / DAYS_PER_YEAR
    if years < SHORT * wanted.years:
        warnings.append(f"The model was fitted on {years:.1f} years and not {wanted.years:g}, from {begins}.")
    return WindowFit(_MODELS.validate_python(result.model), result.curve_shape, warnings)


def unfitted(study: Study, wanted: WindowCalibration, today: date) -> WindowFit:
    """Checks the data as `fitted` does, but fits nothing: it gives a model that needs the same of a market."""
    with faults_under("/calibration"):
        calibration.input_warnings(_request(study, wanted, today))
    if wanted.model == "gbm":
        return WindowFit(Gbm(spot=1, volatility=0), None, [])
    usual = "normal" if fits_hours(study, wanted) else "lognormal"
    distribution = wanted.distribution if "distribution" in wanted.model_fields_set else usual
    return WindowFit(MeanReverting(speed=1, volatility=0, distribution=distribution), None, [])


def fits_hours(study: Study, wanted: WindowCalibration) -> bool:
    """Says whether the model is fitted to the periods themselves, and not to each day's mean."""
    can_be = wanted.model == "mean_reverting" and not wanted.spikes and not wanted.implied_volatilities
    return can_be and study.zone is not None and study.spot.has_periods


def _request(study: Study, wanted: WindowCalibration, today: date) -> CalibrationRequest:
    first = today - timedelta(round(wanted.years * DAYS_PER_YEAR))
    last = today if study.zone is None else today - timedelta(1)  # Today's hours come after its first decision.
    fields: dict[str, Any] = {name: getattr(wanted, name) for name in wanted.model_fields_set - {"years"}}
    if fits_hours(study, wanted):
        fields = {"time_zone": study.zone, **fields, "spot_history": study.spot.periods_of(first, last)}
    else:
        fields["spot_history"] = {day: price for day, price in study.spot.by_day.items() if first <= day <= last}
    if study.curves and wanted.model not in FITTED_TO_SPOT:
        fields["curve_history"] = {day: quotes for day, quotes in study.curves.by_day.items() if first <= day <= today}
    if wanted.except_:  # What lies outside these years is meant for another window.
        periods = {key: read_period(key, f"/except/{place}") for place, key in enumerate(wanted.except_)}
        fields["except_"] = tuple(key for key, (start, end) in periods.items() if start <= last and end >= first)
    # The histories were checked when the backtest was read.
    return CalibrationRequest.model_construct(**fields, valuation_date=today)
