"""A calibration as a task. It has one part, the fit."""

from hrr_wire.calibration import CalibrationRequest, CalibrationResult, has_periods, parse_calibration
from hrr_wire.records import Calibration, CalibrationSummary
from solver import calibration
from solver.tasks.kind import Admission, Means, TaskKind

SECONDS = 600
SHAPE_NUMBERS = 12 * 3 * 96  # by month, kind of day and quarter hour

_EXAMPLE = {
    "label": "mean reversion from three options",
    "model": "mean_reverting",
    "valuation_date": "2027-03-15",
    "implied_volatilities": [
        {"expiry": "2027-04-26", "delivery": "2027-05", "volatility": 0.64},
        {"expiry": "2027-09-26", "delivery": "2027-10", "volatility": 0.47},
        {"expiry": "2028-02-25", "delivery": "2028-03", "volatility": 0.37},
    ],
}


def _check(request: CalibrationRequest) -> Admission:
    warnings = calibration.input_warnings(request)
    assets = len(request.spot_history) if isinstance(request.spot_history, tuple) else 1
    rows = 2 * assets + len(request.implied_volatilities or ())
    numbers = 2 * assets**2 + 5 * rows  # Several assets have two matrices, of correlations and of their errors.
    numbers += SHAPE_NUMBERS if has_periods(request.spot_history) else 0
    return Admission(request.label, SECONDS, numbers, warnings, {"model_type": request.model})


def _split(request: CalibrationRequest) -> list[None]:
    return [None]


def _run(request: CalibrationRequest, part: None, means: Means) -> CalibrationResult:
    return calibration.calibrate(request)


def _combine(request: CalibrationRequest, answers: list[CalibrationResult]) -> CalibrationResult:
    return answers[0]


CALIBRATION = TaskKind(
    name="calibration",
    about="Checks market data, and queues the fit of a model to it. It is on disk before the reply.",
    spec=CalibrationRequest,
    example=_EXAMPLE,
    record=Calibration,
    summary=CalibrationSummary,
    answer=CalibrationResult,
    read=parse_calibration,
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)
