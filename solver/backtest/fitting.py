"""A window's own model, fitted to the years up to its valuation date."""

from datetime import date, timedelta

from pydantic import TypeAdapter

from hrr_wire import Gbm, MeanReverting
from hrr_wire.backtest import WindowCalibration
from hrr_wire.calibration import CalibrationRequest
from hrr_wire.models import Model
from solver import calibration
from solver.backtest.faults import faults_under
from solver.backtest.study import Study

DAYS_PER_YEAR = 365.25
SHORT = 0.9  # of the years asked for: a history that has fewer gets a warning
FITTED_TO_SPOT = "mean_reverting", "gbm"

_MODELS: TypeAdapter[Model] = TypeAdapter(Model)


def fitted_model(study: Study, wanted: WindowCalibration, today: date, by_hours: bool) -> tuple[Model, list[str]]:
    """Gives the model and the fit's warnings. Raises `InvalidRequest` if those years cannot give one."""
    request = _request(study, wanted, today, by_hours)
    with faults_under("/calibration"):
        result = calibration.calibrate(request)
    warnings = list(result.warnings)
    begins = min(used.first for used in result.data)
    years = (today - date.fromisoformat(begins)).days / DAYS_PER_YEAR
    if years < SHORT * wanted.years:
        warnings.append(f"The model was fitted on {years:.1f} years and not {wanted.years:g}, from {begins}.")
    return _MODELS.validate_python(result.model), warnings


def stand_in_model(study: Study, wanted: WindowCalibration, today: date, by_hours: bool) -> tuple[Model, list[str]]:
    """Checks the data as `fitted_model` does, but fits nothing: it gives a model that needs the same of a market."""
    with faults_under("/calibration"):
        calibration.input_warnings(_request(study, wanted, today, by_hours))
    if wanted.model == "gbm":
        return Gbm(spot=1, volatility=0), []
    return MeanReverting(speed=1, volatility=0, distribution=wanted.distribution), []


def _request(study: Study, wanted: WindowCalibration, today: date, by_hours: bool) -> CalibrationRequest:
    first = today - timedelta(round(wanted.years * DAYS_PER_YEAR))
    last_spot = today - timedelta(by_hours)  # Today's mean holds hours that come after its first decision.
    spot = {day: price for day, price in study.spot.by_day.items() if first <= day <= last_spot}
    curves = None
    if study.curves and wanted.model not in FITTED_TO_SPOT:
        curves = {day: dict(quotes) for day, quotes in study.curves.by_day.items() if first <= day <= today}
    settings = {name: value for name, value in wanted if name != "years"}
    # The histories were checked when the backtest was read.
    return CalibrationRequest.model_construct(**settings, spot_history=spot, curve_history=curves, valuation_date=today)
