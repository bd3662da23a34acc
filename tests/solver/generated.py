"""Random requests, each from a seed. Some cannot be kept; `plans.best_fixed_plan` says which."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

TODAY = date(2027, 1, 15)


class Generator:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.dates = int(self.rng.integers(2, 25))
        first, gap = self.pick(0, 1, 40), self.pick(1, 7)
        self.days = [TODAY + timedelta(first + gap * step) for step in range(self.dates)]
        self.round = self.chance(0.4)  # whether volumes share a step
        self.scale = self.pick(1, 1, 0.001, 1e6)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, share):
        return self.rng.random() < share

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def volume(self, low, high):
        return self.scale * (round(self.between(low, high)) if self.round else self.between(low, high))

    def dated(self, draw, share=0.3):
        return [draw() for _ in self.days] if self.chance(share) else draw()

    def some(self, share, **fields):
        return {name: value for name, value in fields.items() if self.chance(share)}

    @property
    def schedule(self):
        return {"dates": [str(day) for day in self.days]}

    def settlement(self):
        return self.pick({"lag_days": 30}, {"day_of_next_month": 20})

    def swing(self):
        n, contract = self.dates, {"type": "swing", "schedule": self.schedule}
        contract |= {
            "strike": self.dated(lambda: self.between(18, 22)),
            "max_volume": self.dated(lambda: self.volume(2, 6)),
        }
        contract |= self.some(0.7, min_total=self.volume(0, 2.5 * n), max_total=self.volume(2 * n, 4 * n))
        contract |= self.some(0.3, side="put", shortfall_penalty=self.between(0, 3), settlement=self.settlement())
        contract |= self.some(0.2, volume_taken=self.volume(0, n))
        if "max_total" in contract:
            contract |= self.some(0.3, excess_penalty=self.between(0, 3))
        if self.chance(0.25):
            contract["refraction"] = self.pick(2, 3)
            contract["min_total"] = self.volume(0, n)
        else:
            contract |= self.some(0.3, min_volume=self.dated(lambda: self.volume(0, 2)))
        if self.chance(0.4) and (self.round or "refraction" not in contract):
            cuts = sorted({0, n, *self.rng.integers(0, n, 3).tolist()})
            contract["period_limits"] = [
                {"period": f"{self.days[first]}/{self.days[stop - 1]}"}
                | self.some(
                    0.7,
                    min_total=self.volume(0, 1.5 * (stop - first)),
                    max_total=self.volume(1.5 * (stop - first), 3 * (stop - first)),
                )
                for first, stop in pairwise(cuts)
                if self.chance(0.8)
            ]
        return contract

    def storage(self, ratchets=False):
        capacity = self.volume(4, 20)
        contract = {"type": "storage", "schedule": self.schedule, "capacity": capacity}
        for name in ("max_injection", "max_withdrawal"):
            contract[name] = self.dated(lambda: self.volume(0.6, 4) * self.chance(0.9))
        contract |= self.some(0.6, initial_inventory=self.volume(0, 4))
        contract["terminal"] = self.pick(
            {"type": "worthless"}, {"type": "spot"}, {"type": "target", "inventory": self.volume(0, 3)}
        )
        contract |= self.some(
            0.25,
            min_inventory=self.dated(lambda: self.volume(0, 2), 0.7),
            max_inventory=self.dated(lambda: self.volume(3, 20), 0.7),
            injection_cost=self.dated(lambda: self.between(0, 0.5)),
            withdrawal_cost=self.between(0, 0.5),
            injection_fuel=self.between(0, 0.03),
            withdrawal_fuel=self.between(0, 0.03),
            loss=self.between(0, 0.01),
            holding_cost=self.between(0, 0.05),
            settlement=self.settlement(),
        )
        if ratchets:
            contract["ratchets"] = [self.ratchet(capacity)]
            if self.chance(0.4):
                contract["ratchets"].append({"from": str(self.days[self.dates // 2]), **self.ratchet(capacity)})
        return contract

    def ratchet(self, capacity):
        levels = sorted({0, capacity, *(min(self.volume(1, 15), capacity) for _ in range(2))})
        table = [
            {"inventory": level, "max_injection": self.volume(0.6, 4), "max_withdrawal": self.volume(0.6, 4)}
            for level in levels
        ]
        return {"interpolation": self.pick("linear", "step"), "table": table}

    def option(self):
        contract = {"type": "bermudan", "schedule": self.schedule, "strike": self.between(17, 23)}
        contract |= {"side": self.pick("call", "put"), "on": self.pick("max", "min", "average", "geometric")}
        return (
            contract
            | self.some(0.4, rights=self.pick(2, 5, 40), refraction=self.pick(2, 4))
            | self.some(0.2, barrier=self.between(21, 30))
        )

    def contract(self, kind):
        return self.storage(ratchets=True) if kind == "ratchets" else getattr(self, kind)()

    def market(self):
        curve = [self.between(17, 23) for _ in self.days]
        return {"valuation_date": str(TODAY), "rate": self.pick(0, 0.05, -0.02), "forward_curve": curve}

    def curve_model(self):
        speed, volatility = self.pick(0, 5, 60), self.between(0.2, 1)
        spikes = {"intensity": 6, "mean_size": 0.25, "decay": self.pick(30, 200)}
        factors = [
            {"speed": speed, "volatility": volatility},
            {"speed": 0.3, "volatility": self.dated(lambda: self.between(0.1, 0.3))},
        ]
        return self.pick(
            {"type": "mean_reverting", "speed": speed, "volatility": volatility},
            {"type": "mean_reverting", "speed": speed, "volatility": volatility, "spikes": spikes},
            {"type": "forward_factors", "factors": factors, "correlation": self.pick(0, 0.6, -0.5, 1)},
            {"type": "three_factor_seasonal", "spot_speed": speed, "spot_volatility": volatility}
            | {"long_term_volatility": 0.2, "seasonal_volatility": 0.2},
        )

    def spot_model(self, several):
        assets = self.pick(1, 2, 4) if several else 1
        gbm = {
            "type": "gbm",
            "spot": [self.between(18, 22) for _ in range(assets)],
            "correlation": self.pick(0, 0.5, 1),
        }
        gbm |= {"volatility": [self.between(0.1, 0.6) for _ in range(assets)], "dividend": self.pick(0, 0.1)}
        oil_gas = {
            "type": "oil_gas_jump",
            "spot": [21, 20],
            "oil_level": 18,
            "speed": [0.25, 0.5],
            "volatility": [0.2, 0.3],
        }
        oil_gas |= {"correlation": 0.6, "jump_intensity": 2, "jump_mean": [20, 22], "jump_stdev": [3, 4]}
        return self.pick(
            gbm, gbm, oil_gas, {"type": "mean_reverting", "spot": 19, "level": 21, "speed": 8, "volatility": 0.6}
        )


def certain(kind, seed):
    """On a curve that never moves."""
    generator = Generator(seed)
    model = {"type": "mean_reverting", "speed": 1, "volatility": 0}
    return {"contract": generator.contract(kind), "model": model, "market": generator.market()}


def harsh_storage(seed):
    """On a curve that never moves, with negative prices, much fuel, and rates that do not round."""
    draw = Generator(seed)
    draw.round = False
    contract = draw.storage() | {"injection_fuel": draw.between(0.02, 0.4), "withdrawal_fuel": draw.between(0.02, 0.4)}
    for name in ("max_injection", "max_withdrawal"):
        contract[name] = draw.dated(lambda: draw.between(0.2, 1.1) * contract["capacity"])
    middle = draw.pick(-15, 0, 10)
    market = draw.market() | {"forward_curve": [middle + draw.between(-1, 1) * draw.pick(2, 20) for _ in draw.days]}
    model = {"type": "mean_reverting", "distribution": "normal", "speed": 600, "volatility": 0}
    return {"contract": contract, "model": model, "market": market}


def uncertain(kind, seed):
    generator = Generator(seed)
    contract, market = generator.contract(kind), generator.market()
    if generator.chance(0.6):
        return {"contract": contract, "model": generator.curve_model(), "market": market}
    del market["forward_curve"]
    return {"contract": contract, "model": generator.spot_model(kind == "option"), "market": market}
