"""Runs every kernel once, on the smallest requests that reach them all."""

from functools import cache
from typing import Any

from hrr_wire import parse_request
from solver.bounds.shortcut import FEWEST_PATHS
from solver.control.settings import SINGLE_PATHS
from solver.pricing import run

_SCHEDULE = {"maturity": 0.02, "steps": 3}
_DAYS = {"start": "2030-02-01", "end": "2030-02-03"}
_LIMIT = {"period": "2030-02", "max_total": 2}
_HOURS = {"start": "2030-02-01", "end": "2030-02-02", "frequency": "hourly", "time_zone": "UTC"}
_BATTERY = {"capacity": 1, "max_injection": 1, "max_withdrawal": 1}
_SIZES = {"training_paths": 64, "outer_paths": 64, "inner_paths": 4, "tolerance": 1, "absolute_tolerance": 1e9}
_OIL_GAS = {"spot": [1, 1], "speed": [1, 1], "volatility": [1, 1], "jump_mean": [1, 1], "jump_stdev": [0.1, 0.1]}
_REQUESTS: list[dict[str, Any]] = [
    {
        "contract": {"type": "max_call", "strike": 1, "schedule": _SCHEDULE},
        "model": {"type": "gbm", "assets": 2, "spot": 1, "volatility": 0.2},
    },
    {
        "contract": {"type": "swing", "strike": 1, "max_volume": 1, "max_total": 2, "schedule": _SCHEDULE},
        "model": {"type": "oil_gas_jump", "oil_level": 1, "jump_intensity": 1, **_OIL_GAS},
    },
    {
        "contract": {
            "type": "storage",
            "capacity": 1,
            "max_injection": 0.31,
            "max_withdrawal": 0.47,
            "loss": 0.013,
            "schedule": {"maturity": 0.1, "steps": 12},
        },
        "model": {"type": "mean_reverting", "spot": 1, "level": 1, "speed": 1, "volatility": 0.2},
        "outputs": ["rolling_intrinsic"],
    },
    {
        "contract": {"type": "max_call", "strike": 1, "schedule": _SCHEDULE},
        "model": {"type": "gbm", "spot": 1, "volatility": [0.2, 0.3]},
    },
    {
        "contract": {"type": "swing", "max_volume": 1, "index": {"fixing": "last_day"}, "schedule": _DAYS},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0.2},
        "market": {"valuation_date": "2030-01-01", "forward_curve": 1},
    },
    {
        "contract": {"type": "swing", "strike": 1, "max_volume": 1, "period_limits": [_LIMIT], "schedule": _DAYS},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0.2},
        "market": {"valuation_date": "2030-01-01", "forward_curve": 1},
        "outputs": ["decision"],
    },
    {
        "contract": {"type": "storage", "cycle_limits": {"total": 1}, "schedule": _DAYS, **_BATTERY},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0.2},
        "market": {"valuation_date": "2030-01-01", "forward_curve": 1},
        "outputs": ["decision"],
    },
    {
        "contract": {"type": "swing", "strike": 1, "max_volume": 1, "nomination": "day_ahead", "schedule": _HOURS},
        "model": {"type": "mean_reverting", "speed": 1, "volatility": 0.2},
        "market": {"valuation_date": "2030-01-01", "forward_curve": 1},
    },
    {
        "contract": {"type": "max_call", "strike": 1, "schedule": _SCHEDULE},
        "model": {"type": "scenarios", "prices": [[1, 2, 1], [2, 1, 3]] * 32},
        "method": {},
    },
]


@cache
def compile_everything() -> None:
    for request in _REQUESTS:
        run(parse_request({"method": _SIZES, **request}), None, threads=1)
    plain = {
        "training_paths": SINGLE_PATHS,
        "pricing_paths": FEWEST_PATHS,
        "upper_bound": False,
        "variance_reduction": False,
    }
    run(parse_request({**_REQUESTS[0], "method": {**plain, "basis": {"degree": 1}}}), None, threads=1)
