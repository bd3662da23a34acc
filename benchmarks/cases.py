"""The requests that the benchmarks price."""

from typing import Any, get_args

from hrr_wire.request import OutputName
from solver.examples import load_examples

Request = dict[str, Any]

PLAIN = {"upper_bound": False, "variance_reduction": False}  # the paper's estimator
DEAR_OUTPUTS = ["greeks", "rolling_intrinsic"]


def changed(request: Request, part: str, **fields: Any) -> Request:
    return request | {part: request.get(part, {}) | fields}


def with_method(request: Request, **fields: Any) -> Request:
    return changed(request, "method", **fields)


def with_light_outputs(request: Request) -> Request:
    """All that it can have, but for the dear ones."""
    left_out = DEAR_OUTPUTS + ["daily_deltas"] * (request["model"].get("assets", 1) > 1)
    return request | {"outputs": [name for name in get_args(OutputName) if name not in left_out]}


def polynomial(degree: int, ordered: bool = False) -> dict[str, Any]:
    return {"type": "polynomial", "degree": degree, "sorted": ordered}


def max_call(assets: int, volatility: float | list[float] = 0.2, dates: int = 9, maturity: float = 3) -> Request:
    """The contract of the paper's Table 1."""
    return {
        "contract": {"type": "max_call", "strike": 100, "schedule": {"maturity": maturity, "steps": dates}},
        "model": {"type": "gbm", "assets": assets, "spot": 100, "volatility": volatility, "dividend": 0.1},
        "market": {"rate": 0.05},
    }


def unlike_max_call(assets: int) -> Request:
    """With the volatilities of Becker, Cheridito and Jentzen's asymmetric case."""
    if assets <= 5:
        return max_call(assets, [0.08 + 0.32 * index / (assets - 1) for index in range(assets)])
    return max_call(assets, [0.1 + (index + 1) / (2 * assets) for index in range(assets)])


def yardstick(training_paths: int = 200_000, pricing_paths: int = 2_000_000) -> Request:
    """The work of yardstick.py."""
    sizes = {"training_paths": training_paths, "pricing_paths": pricing_paths}
    return with_method(max_call(5), basis=polynomial(2, ordered=True), depth=1, **sizes, **PLAIN)


def _reverting(speed: float, volatility: float, **fields: Any) -> dict[str, Any]:
    return {"type": "mean_reverting", "speed": speed, "volatility": volatility, **fields}


def _flat_swing(end: str, min_total: float, max_total: float) -> Request:
    """The contracts of Lemaire, Pagès and Yeo."""
    totals = {"min_total": min_total, "max_total": max_total}
    schedule = {"start": "2027-01-01", "end": end}
    return {
        "contract": {"type": "swing", "strike": 20, "max_volume": 6, **totals, "schedule": schedule},
        "model": _reverting(4, 0.7),
        "market": {"valuation_date": "2026-12-31", "forward_curve": 20},
    }


def _by_month(year: int, month: int, prices: list[float]) -> dict[str, float]:
    return {f"{year + at // 12}-{at % 12 + 1:02}": price for at, price in enumerate(prices, month - 1)}


_E_CUBED = {"spot": 20.08553692, "level": 20.08553692}
_EMPTY = {"type": "target", "inventory": 0}
_GAS_MARKET = {
    "valuation_date": "2027-03-15",
    "rate": 0.03,
    "forward_curve": _by_month(2027, 4, [28.4, 28.4, 28.4, 27.9, 27.9, 27.9, 30.2, 32.6, 33.8, 34.5, 34.5, 32.1]),
}

# The paper's Table 2.
FOUR_RIGHTS = changed(max_call(5, dates=24, maturity=2), "contract", rights=4)
# The paper's gas storage.
GAS_STORAGE: Request = {
    "contract": {
        "type": "storage",
        "capacity": 1,
        "initial_inventory": 0.5,
        "max_injection": 0.125,
        "max_withdrawal": 0.125,
        "schedule": {"start": "2027-01-07", "end": "2027-12-30", "frequency": "weekly"},
    },
    "model": {
        "type": "oil_gas_jump",
        "spot": [100, 100],
        "oil_level": 45,
        "speed": [0.25, 0.5],
        "volatility": [0.2, 0.2],
        "correlation": 0.6,
        "jump_intensity": 2,
        "jump_mean": [100, 100],
        "jump_stdev": [30, 30],
        "jump_correlation": 0.6,
    },
    "market": {"valuation_date": "2026-12-31", "rate": 0.1},
}
# Longstaff and Schwartz, Table 1.
PUT: Request = {
    "contract": {"type": "bermudan", "side": "put", "strike": 40, "schedule": {"maturity": 1, "steps": 50}},
    "model": {"type": "gbm", "spot": 36, "volatility": 0.2},
    "market": {"rate": 0.06},
}
SWING_MONTH = _flat_swing("2027-01-31", 140, 200)
SWING_YEAR = _flat_swing("2027-12-31", 1300, 1900)
# Hinz and Yee.
SWING_FIVE_RIGHTS: Request = {
    "contract": {
        "type": "swing",
        "strike": 0,
        "max_volume": 1,
        "max_total": 5,
        "schedule": {"maturity": 1, "steps": 100, "include_today": True},
    },
    "model": _reverting(230.258509, 10.783885, spot=1, level=1),
}
SWING_WITH_SPIKES: Request = {
    "contract": {
        "type": "swing",
        "strike": 20,
        "max_volume": 1,
        "max_total": 10,
        "schedule": {"maturity": 60 / 365, "steps": 60},
    },
    "model": _reverting(7, 1.4, **_E_CUBED, spikes={"intensity": 4, "mean_size": 0.4, "decay": 200}),
    "market": {"rate": 0.03},
}
# The storage of QuantLib's tests.
STORAGE_DAILY: Request = {
    "contract": {
        "type": "storage",
        "capacity": 50,
        "max_injection": 1,
        "max_withdrawal": 1,
        "terminal": {"type": "spot"},
        "schedule": {"maturity": 1, "steps": 366},
    },
    "model": _reverting(1, 0.5, **_E_CUBED),
    "market": {"rate": 0.1},
}
OFF_THE_LATTICE: Request = {
    "contract": {
        "type": "storage",
        "capacity": 500_000,
        "max_injection": 2500.5,
        "max_withdrawal": 3000.9,
        "terminal": _EMPTY,
        "schedule": {"start": "2027-04-01", "end": "2028-03-31"},
    },
    "model": _reverting(12, 0.9),
    "market": _GAS_MARKET,
}
# The example in cmdty/storage's README.
_CAVERN_RATES = (0, 250, 150), (2000, 175, 200), (5000, 155, 260), (7000, 132, 275)
CAVERN: Request = {
    "contract": {
        "type": "storage",
        "capacity": 7000,
        "initial_inventory": 1500,
        "injection_cost": 0.01,
        "withdrawal_cost": 0.025,
        "ratchets": [
            {
                "table": [
                    {"inventory": at, "max_injection": up, "max_withdrawal": down} for at, up, down in _CAVERN_RATES
                ]
            }
        ],
        "terminal": _EMPTY,
        "settlement": {"day_of_next_month": 20},
        "schedule": {"start": "2021-04-01", "end": "2022-03-31"},
    },
    "model": {
        "type": "three_factor_seasonal",
        "spot_speed": 91,
        "spot_volatility": 0.85,
        "long_term_volatility": 0.3,
        "seasonal_volatility": 0.19,
    },
    "market": {
        "valuation_date": "2021-04-25",
        "rate": {
            "2021-04-25": 0.005,
            "2021-06-01": 0.006,
            "2021-08-01": 0.0072,
            "2021-12-01": 0.0087,
            "2022-04-01": 0.0101,
            "2022-12-01": 0.0115,
        },
        "forward_curve": _by_month(
            2021, 4, [16.61, 15.68, 15.42, 15.31, 15.27, 15.13, 15.96, 17.22, 17.32, 17.66, 17.59, 16.81]
        ),
    },
    "method": {"tolerance": 0.003},
}
TAKE_OR_PAY, LEASE = (load_examples()[name] for name in ("swing", "storage"))
