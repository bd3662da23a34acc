"""Small random requests of every kind that the reference solver can value."""

import numpy as np


def _schedule(random, longest):
    steps, maturity = int(random.integers(3, 13)), round(random.uniform(0.2, 1) * longest, 2)
    form = random.integers(3)
    if form == 0:  # starting late
        return {"times": [round(maturity * (1 + step / steps) / 2, 6) for step in range(1, steps + 1)]}, steps
    return {"maturity": maturity, "steps": steps - 1, "include_today": True} if form == 1 else {
        "maturity": maturity,
        "steps": steps,
    }, steps


def _between(random, low, high):
    return round(random.uniform(low, high), 2)


def _side(random):
    return str(random.choice(["call", "put"]))


def _gas(random, contract, dates):
    model = {"type": "mean_reverting", "speed": _between(random, 1, 15), "volatility": _between(random, 0.3, 1.2)}
    curve = [_between(random, 18, 22) for _ in range(dates)]
    return {"contract": contract, "model": model, "market": {"rate": _between(random, 0, 0.08), "forward_curve": curve}}


def option(random):
    contract = {
        "type": "bermudan",
        "side": _side(random),
        "strike": _between(random, 80, 125),
        "rights": int(random.integers(1, 4)),
        "refraction": int(random.integers(1, 3)),
        "schedule": _schedule(random, 2)[0],
    }
    volatility, dividend = _between(random, 0.15, 0.6), _between(random, 0, 0.1)
    model = {"type": "gbm", "spot": 100, "volatility": volatility, "dividend": dividend}
    return {"contract": contract, "model": model, "market": {"rate": _between(random, 0, 0.08)}}


def barrier(random):
    request = option(random)
    request["contract"]["barrier"] = _between(random, 135, 180)
    return request


def basket(random):
    request, assets = option(random), int(random.integers(2, 5))
    request["contract"] |= {"on": "geometric", "strike": _between(random, 95, 105)}
    volatilities = [_between(random, 0.15, 0.4) for _ in range(assets)]
    request["model"] |= {"volatility": volatilities, "correlation": _between(random, 0, 0.8)}
    return request


def swing(random):
    schedule, dates = _schedule(random, 0.5)
    least = int(random.integers(0, 2))
    totals = sorted(random.integers(least * dates + 1, 3 * dates, 2).tolist())
    contract = {
        "type": "swing",
        "side": _side(random),
        "strike": _between(random, 18, 22),
        "min_volume": least,
        "max_volume": 3,
        "min_total": totals[0],
        "max_total": totals[1],
        "schedule": schedule,
    }
    contract |= {
        name: _between(random, 0.5, 3) for name in ("shortfall_penalty", "excess_penalty") if random.integers(2)
    }
    return _gas(random, contract, dates)


def storage(random):
    schedule, dates = _schedule(random, 1)
    contract = {
        "type": "storage",
        "capacity": int(random.integers(3, 9)),
        "initial_inventory": int(random.integers(0, 3)),
        "max_injection": int(random.integers(1, 4)),
        "max_withdrawal": int(random.integers(1, 4)),
        "terminal": [{"type": "worthless"}, {"type": "spot"}, {"type": "target", "inventory": 1}][random.integers(3)],
        "schedule": schedule,
    }
    contract |= {name: _between(random, 0, 0.3) for name in ("injection_cost", "withdrawal_cost", "holding_cost")}
    contract |= {name: _between(random, 0, 0.02) for name in ("injection_fuel", "withdrawal_fuel")}
    return _gas(random, contract, dates)


def spikes(random):
    request = (swing, storage)[random.integers(2)](random)
    request["model"]["spikes"] = {
        "intensity": _between(random, 2, 10),
        "mean_size": _between(random, 0.1, 0.4),
        "decay": _between(random, 20, 100),
    }
    return request


KINDS = {kind.__name__: kind for kind in (option, barrier, basket, swing, storage, spikes)}


def generate(kind, seed):
    return KINDS[kind](np.random.default_rng([seed, list(KINDS).index(kind)]))
