"""Puts the windows together."""

from collections.abc import Sequence

from hrr_wire.backtest import BacktestResult, SkippedWindow, Window, held_figures
from hrr_wire.errors import InvalidRequest
from solver.backtest.checks import input_warnings, none_served
from solver.backtest.study import Study
from solver.backtest.summary import extrinsic_earned, independent_windows, means_of
from solver.rolling.months import day_moved


def result_of(study: Study, answers: Sequence[Window | InvalidRequest]) -> BacktestResult:
    """Takes each window, or why it could not be run. Raises `InvalidRequest` if none could."""
    windows = [answer for answer in answers if isinstance(answer, Window)]
    if not windows:
        raise none_served(study, [answer for answer in answers if isinstance(answer, InvalidRequest)])
    skipped = [
        SkippedWindow(valuation_date=day_moved(study.first_day, months), cause=_cause(answer))
        for months, answer in zip(study.offsets, answers, strict=True)
        if isinstance(answer, InvalidRequest)
    ]
    request = study.spec.request
    independent = independent_windows(windows)
    return BacktestResult(
        summary=means_of([dict(window) for window in windows], independent),
        extrinsic_earned=extrinsic_earned(windows, independent),
        independent_windows=independent,
        quantity=request.quantity,
        held=means_of([held_figures(window, request.quantity) for window in windows], independent),
        contract_type=request.contract.type,
        currency=request.market.currency,
        unit=request.market.unit,
        refit=study.refit,
        hedging=study.spec.hedge,
        windows=windows,
        skipped=skipped,
        warnings=input_warnings(study),
    )


def _cause(refusal: InvalidRequest) -> str:
    return "; ".join(fault.detail for fault in refusal.faults)
