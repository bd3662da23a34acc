"""Prices a contract between a lower and an upper bound. Pure: no Redis, no HTTP.

The engine is imported on first use, so that importing this package does not load numba.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from hrr_wire import Forward, InvalidRequest, PriceRequest, Progress, Result, SolverError, parse_request
from hrr_wire.calibration import CalibrationRequest, CalibrationResult
from hrr_wire.moved import keep_old_names
from solver import spec as spec

if TYPE_CHECKING:
    from solver.forward import Strip
    from solver.problem import ControlProblem

__all__ = ["InvalidRequest", "SolverError", "calibrate", "check", "input_warnings", "price", "warm_up"]

_IN_MARKET = "calendars", "curves", "fixings", "quotes", "shaping", "timeline"
keep_old_names({f"solver.{name}": f"solver.market.{name}" for name in _IN_MARKET})
keep_old_names(
    {
        "solver.analytics.fixed_plan": "solver.bounds.fixed_plan",
        "solver.bounds.paths": "solver.bounds.line",
        "solver.bounds.policy": "solver.hrr.policy",
        "solver.contracts.stations": "solver.contracts.refraction",
    }
)


def check(request: PriceRequest | Mapping[str, Any]) -> PriceRequest:
    """The request as a model, or `InvalidRequest` if `price` would refuse it. Compiles nothing."""
    parsed = parse_request(request)
    _checked(parsed)
    return parsed


def input_warnings(request: PriceRequest | Mapping[str, Any]) -> list[str]:
    """Checks the request as `check` does, and says what in it is probably not what was meant. Compiles nothing."""
    return _checked(parse_request(request)).warnings


def _checked(request: PriceRequest) -> "ControlProblem | Strip":
    from solver.checks import checked_problem
    from solver.forward import checked_strip

    return checked_strip(request) if isinstance(request.contract, Forward) else checked_problem(request)


def price(
    request: PriceRequest | Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Result:
    """Prices in this process, on `threads` threads (by default, every core that the process may use).

    `on_progress` is called from the calling thread, at most ten times a second and after each round.
    """
    from solver.forward import price_forward
    from solver.pricing import run

    parsed = parse_request(request)
    if isinstance(parsed.contract, Forward):
        return price_forward(parsed)
    warm_up()  # so that compiling never counts against the time limit
    return run(parsed, on_progress, threads)


def calibrate(request: CalibrationRequest | Mapping[str, Any]) -> CalibrationResult:
    """Fits a price model to market data, in this process. Compiles nothing."""
    from solver import calibration

    return calibration.calibrate(request)


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache. Leaves no thread behind, so the caller may fork."""
    from solver.warm import compile_everything

    compile_everything()
