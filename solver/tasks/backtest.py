"""A backtest as a task. Each of its windows is a part.

The engine is imported on first use, so that listing the kinds of task does not load numba.
"""

from typing import TYPE_CHECKING, NamedTuple

from hrr_wire.backtest import Backtest, BacktestRequest, BacktestResult, Window
from hrr_wire.errors import Fault, InvalidRequest
from solver.tasks.kind import Admission, Means, TaskKind

if TYPE_CHECKING:
    from solver.backtest.study import Study

TRADING_SECONDS = 3_600  # for one window, beside its first day's time_limit
NUMBERS_PER_ROW = 12  # It has four and two dates, and is stored in its window's answer and in the result.
NUMBERS_PER_WINDOW = 200  # with its model and its warnings

_EXAMPLE = {
    "label": "three days of swing",
    "request": {
        "contract": {
            "type": "swing",
            "schedule": {"start": "2027-06-01", "end": "2027-06-03"},
            "strike": 30,
            "max_volume": 10,
            "max_total": 20,
        },
        "model": {"type": "mean_reverting", "speed": 12, "volatility": 0.9},
        "market": {"valuation_date": "2027-05-28"},
    },
    "spot_history": {"2027-06-01": 31.5, "2027-06-02": 29.8, "2027-06-03": 32.4},
    "curve_history": {"2027-05-28": {"2027-06": 30.5}, "2027-06-02": {"2027-06": 30.9}},
    "hedge": "static",
}


class WindowAnswer(NamedTuple):
    window: Window | None
    faults: list[Fault]  # why there is none


def _read(data: object) -> "Study":
    from solver.backtest.study import read_study

    return read_study(data)


def _check(study: "Study") -> Admission:
    from solver.backtest.checks import check_settings, checked_size, input_warnings

    check_settings(study)
    numbers = NUMBERS_PER_ROW * checked_size(study) + NUMBERS_PER_WINDOW * len(study.offsets)
    request = study.spec.request
    seconds = TRADING_SECONDS + request.method.time_limit
    return Admission(study.spec.label or request.label, seconds, numbers, input_warnings(study))


def _split(study: "Study") -> range:
    return study.offsets


def _run(study: "Study", months: int, means: Means) -> WindowAnswer:
    from solver.backtest.window import run_window

    try:
        return WindowAnswer(run_window(study, months, means.threads, means.report), [])
    except InvalidRequest as error:
        return WindowAnswer(None, list(error.faults))


def _combine(study: "Study", answers: list[WindowAnswer]) -> BacktestResult:
    from solver.backtest.result import result_of

    return result_of(study, [answer.window or InvalidRequest(answer.faults) for answer in answers])


BACKTEST = TaskKind(
    name="backtest",
    about="Checks a deal and its histories, and queues its trading through them. It is on disk before the reply.",
    spec=BacktestRequest,
    example=_EXAMPLE,
    record=Backtest,
    answer=WindowAnswer,
    read=_read,
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)
