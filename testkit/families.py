"""Draws contracts of the kinds that desks hold. Each runs for a year, and the gas contracts decide daily."""

import calendar
import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

Request = dict[str, Any]
Part = dict[str, Any]

MONTHS = [(2029 + month // 12, month % 12 + 1) for month in range(3, 15)]
QUARTERS = [MONTHS[first : first + 3] for first in range(0, 12, 3)]
YEAR, DAYS = {"start": "2029-04-01", "end": "2030-03-31"}, 365


class Family(NamedTuple):
    name: str
    budget: float  # in Y
    draw: Callable[[Random], Request]


def _between(rng: Random, low: float, high: float) -> float:
    """To four digits, so that two volumes seldom share a step that a grid could use."""
    return float(f"{rng.uniform(low, high):.4g}")


def _one_factor(rng: Random) -> Part:
    speed = round(math.exp(rng.uniform(math.log(2), math.log(50))), 1)
    return {"type": "mean_reverting", "speed": speed, "volatility": _between(rng, 0.45, 1.15)}


def _spikes(rng: Random) -> Part:
    sizes = {"intensity": rng.randint(3, 9), "mean_size": _between(rng, 0.12, 0.3), "decay": rng.randint(70, 220)}
    return _one_factor(rng) | {"spikes": sizes}


def _two_factors(rng: Random) -> Part:
    slow = {"speed": _between(rng, 0.05, 0.4), "volatility": _between(rng, 0.18, 0.32)}
    fast = {"speed": _between(rng, 4, 25), "volatility": _between(rng, 0.6, 1.1)}
    return {"type": "forward_factors", "factors": [slow, fast], "correlation": _between(rng, 0, 0.5)}


def _three_factors(rng: Random) -> Part:
    return {
        "type": "three_factor_seasonal",
        "spot_speed": rng.randint(30, 110),
        "spot_volatility": _between(rng, 0.7, 1.2),
        "long_term_volatility": _between(rng, 0.18, 0.32),
        "seasonal_volatility": _between(rng, 0.1, 0.22),
    }


def _storage(days_to_fill: tuple[int, int], ratchets: str | None = None) -> Callable[[Random, float], Part]:
    def draw(rng: Random, price: float) -> Part:
        capacity = rng.randint(2, 40) * 100_000
        rate = capacity / rng.uniform(*days_to_fill)
        up, down = float(f"{rate:.4g}"), _between(rng, 1.1 * rate, 1.9 * rate)
        rates: Part = {"max_injection": up, "max_withdrawal": down}
        if ratchets:  # the fuller it is, the slower it fills and the faster it empties
            last = 100 if ratchets == "linear" else rng.randint(50, 80)
            rows = (0, 1.15, 0.6), (rng.randint(15, 40), 1, 0.85), (last, 0.8, 1.05)
            table = [
                {
                    "inventory": capacity * percent // 100,
                    "max_injection": _between(rng, 0.95 * filling * up, 1.05 * filling * up),
                    "max_withdrawal": _between(rng, 0.95 * emptying * down, 1.05 * emptying * down),
                }
                for percent, filling, emptying in rows
            ]
            rates = {"ratchets": [{"interpolation": ratchets, "table": table}]}
        return {
            "type": "storage",
            "capacity": capacity,
            **rates,
            "injection_cost": _between(rng, 0.002 * price, 0.006 * price),
            "withdrawal_cost": _between(rng, 0.001 * price, 0.005 * price),
            "injection_fuel": rng.choice([0, 0.005, 0.015]),
            "terminal": {"type": "target", "inventory": 0},
        }

    return draw


def _take_or_pay(rng: Random, price: float) -> Part:
    most = rng.randint(2, 50) * 120
    return {
        "type": "swing",
        "strike": _between(rng, 0.92 * price, 1.02 * price),
        "min_volume": most * rng.choice([0, 25, 40]) // 100,
        "max_volume": most,
        "min_total": _between(rng, 0.6 * most * DAYS, 0.75 * most * DAYS),
        "max_total": _between(rng, 0.8 * most * DAYS, 0.92 * most * DAYS),
    }


def _limited(periods: dict[str, list[tuple[int, int]]]) -> Callable[[Random, float], Part]:
    def draw(rng: Random, price: float) -> Part:
        swing, limits = _take_or_pay(rng, price), []
        for name, months in periods.items():
            full = swing["max_volume"] * sum(calendar.monthrange(*month)[1] for month in months)
            least, most = _between(rng, 0.45 * full, 0.6 * full), _between(rng, 0.85 * full, 0.96 * full)
            limits.append({"period": name, "min_total": least, "max_total": most})
        return swing | {"period_limits": limits}

    return draw


def _peaking(rng: Random, price: float) -> Part:
    volume, strike = rng.randint(1, 20) * 500, _between(rng, price, 1.2 * price)
    return {"type": "swing", "strike": strike, "max_volume": volume, "max_total": volume * rng.randint(10, 50)}


def _gas(terms: Callable[[Random, float], Part], model: Callable[[Random], Part]) -> Callable[[Random], Request]:
    def draw(rng: Random) -> Request:
        price, winter, curve = rng.choice([3.5, 30, 85]), rng.uniform(0.05, 0.16), {}
        for year, month in MONTHS:
            seasonal = price * (1 + winter * math.cos(math.pi * (month - 1) / 6))
            curve[f"{year}-{month:02}"] = _between(rng, 0.99 * seasonal, 1.01 * seasonal)
        market = {"valuation_date": "2029-03-12", "rate": _between(rng, 0.01, 0.05), "forward_curve": curve}
        return {"contract": terms(rng, price) | {"schedule": YEAR}, "model": model(rng), "market": market}

    return draw


def _option(dates: int, **terms: Any) -> Callable[[Random], Request]:
    def draw(rng: Random) -> Request:
        assets = range(rng.randint(2, 4))
        model = {
            "type": "gbm",
            "spot": [rng.randint(88, 108) for _ in assets],
            "volatility": [_between(rng, 0.18, 0.42) for _ in assets],
            "dividend": [_between(rng, 0.02, 0.09) for _ in assets],
            "correlation": _between(rng, 0.1, 0.6),
        }
        contract = {"type": "max_call", "strike": 100, "schedule": {"maturity": 1, "steps": dates}} | terms
        return {"contract": contract, "model": model, "market": {"rate": _between(rng, 0.02, 0.05)}}

    return draw


_LEASE, _CAVERN = (90, 160), (15, 40)
_MONTHLY = _limited({f"{year}-{month:02}": [(year, month)] for year, month in MONTHS})
_QUARTERLY = _limited({f"{months[0][0]}-Q{months[-1][1] // 3}": months for months in QUARTERS})

FAMILIES = [
    Family("lease", 0.12, _gas(_storage(_LEASE), _one_factor)),
    Family("peaking rights", 0.1, _gas(_peaking, _one_factor)),
    Family("take-or-pay", 0.1, _gas(_take_or_pay, _one_factor)),
    Family("lease, linear ratchets", 0.15, _gas(_storage(_LEASE, "linear"), _one_factor)),
    Family("lease, step ratchets", 0.8, _gas(_storage(_LEASE, "step"), _one_factor)),
    Family("lease, linear ratchets, two factors", 0.6, _gas(_storage(_LEASE, "linear"), _two_factors)),
    Family("lease, three factors", 1.2, _gas(_storage(_LEASE), _three_factors)),
    Family("lease, step ratchets, three factors", 2, _gas(_storage(_LEASE, "step"), _three_factors)),
    Family("cavern", 0.15, _gas(_storage(_CAVERN), _one_factor)),
    Family("cavern, step ratchets", 0.25, _gas(_storage(_CAVERN, "step"), _one_factor)),
    Family("cavern, linear ratchets, spikes", 2, _gas(_storage(_CAVERN, "linear"), _spikes)),
    Family("cavern, linear ratchets, three factors", 0.8, _gas(_storage(_CAVERN, "linear"), _three_factors)),
    Family("take-or-pay, three factors", 1.2, _gas(_take_or_pay, _three_factors)),
    Family("peaking rights, spikes", 1.2, _gas(_peaking, _spikes)),
    Family("quarterly limits", 1, _gas(_QUARTERLY, _one_factor)),
    Family("monthly limits", 1, _gas(_MONTHLY, _one_factor)),
    Family("monthly limits, two factors", 2, _gas(_MONTHLY, _two_factors)),
    Family("max-call, 52 dates", 0.6, _option(52)),
    Family("max-call, 250 dates", 4, _option(250)),
    Family("max-call, 8 rights on 24 dates", 0.5, _option(24, rights=8)),
    Family("put on the max", 2, _option(12, type="bermudan", side="put", on="max")),
]


def draw_book(seed: int) -> dict[str, Request]:
    """One request of each family, by name. A family's draw does not depend on the others."""
    return {family.name: family.draw(Random(f"{seed} {family.name}")) for family in FAMILIES}
