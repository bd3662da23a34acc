"""Contracts that are nominated a day ahead."""

import numpy as np

from testkit.reference.day_ahead import Periods

POWER = {"type": "mean_reverting", "distribution": "normal", "speed": 600, "volatility": 900}
CERTAIN = {"type": "mean_reverting", "distribution": "normal", "speed": 1, "volatility": 0}
BATTERY = {
    "type": "storage",
    "capacity": 2,
    "max_injection": 1,
    "max_withdrawal": 1,
    "injection_fuel": 0.07,
    "withdrawal_fuel": 0.07,
    "withdrawal_cost": 2,
}
SPRING, AUTUMN = ("2027-03-27", "2027-03-29"), ("2027-10-30", "2027-11-01")  # The clocks change on the second day.


def nominated(contract, model=POWER, days=AUTUMN, frequency="hourly", mean=60):
    """Its curve has two peaks a day."""
    schedule = {"start": days[0], "end": days[1], "frequency": frequency, "time_zone": "Europe/Berlin"}
    request = {
        "contract": {**contract, "schedule": schedule, "nomination": "day_ahead"},
        "model": model,
        "market": {"valuation_date": "2027-03-20", "rate": 0.03, "forward_curve": 0},
    }
    request["market"]["forward_curve"] = (mean + 25 * np.sin(4 * np.pi * 365 * Periods(request).times)).tolist()
    return request


def harsh(seed, model=CERTAIN):
    """Draws a contract with rates that do not round and prices that go negative. It may have no feasible plan."""
    random = np.random.default_rng(seed)
    frequency = "quarter_hourly" if seed % 7 == 6 else "hourly"
    request = nominated({}, model, (SPRING, AUTUMN)[seed % 2], frequency)
    count = len(request["market"]["forward_curve"])

    def sometimes(chance, **terms):
        return terms if random.random() < chance else {}

    def spells(chance, inside, outside):
        return np.where(random.random(count) < chance, inside, outside).tolist()

    curve = np.array(request["market"]["forward_curve"]) + random.normal(-random.uniform(0, 70), 15, count)
    request["market"]["forward_curve"] = curve.tolist()
    if seed % 4 == 3:
        most = random.uniform(1, 3, count)
        least, top = np.sort(random.uniform(0.25, 0.7, 2)) * most.sum()
        terms = {"type": "swing", "strike": curve.mean(), "max_volume": most.tolist(), "min_total": least}
        terms |= {"max_total": top} | sometimes(0.5, min_volume=0.37) | sometimes(0.3, side="put")
        terms |= sometimes(0.4, shortfall_penalty=3.1) | sometimes(0.4, excess_penalty=1.7)
    else:
        capacity = random.uniform(10, 40)
        rates = random.uniform(3, 12, 2) / (count // 70)
        terms = {"type": "storage", "capacity": capacity, "max_withdrawal": rates[1]}
        terms["max_injection"] = spells(0.1, 0, rates[0])
        terms |= sometimes(0.7, injection_fuel=0.06, withdrawal_fuel=0.08) | sometimes(0.5, withdrawal_cost=1.5)
        terms |= sometimes(0.3, loss=0.004) | sometimes(0.3, holding_cost=0.05)
        terms |= sometimes(0.6, initial_inventory=random.uniform(0, capacity))
        terms |= sometimes(0.2, min_withdrawal=spells(0.05, rates[1] / 3, 0))
        terms |= sometimes(0.2, min_inventory=spells(0.05, capacity / 3, 0))
        terms |= sometimes(0.2, max_inventory=spells(0.05, capacity / 2, capacity))
        ends = [{"type": "spot"}, {"type": "price", "price": 20}, {"type": "target", "inventory": capacity / 5}]
        terms |= sometimes(0.7, terminal=ends[random.integers(3)])
        limits = sometimes(0.5, per_day=random.uniform(0.3, 2))
        limits |= sometimes(0.4, total=random.uniform(1.5, 5), used=1)
        terms |= {"cycle_limits": limits} if limits else {}
    request["contract"] |= terms
    return request
