"""An indexed swing without totals is a strip of options, and is valued here by simulating every calendar day."""

from datetime import date, timedelta

import numpy as np

from testkit.reference.dates import Dates


def days_of(day):
    """Those of its month."""
    return [each for count in range(31) if (each := day.replace(day=1) + timedelta(count)).month == day.month]


def at(curve, day):
    """From a number, or from days, months and a default."""
    return curve.get(str(day), curve.get(str(day)[:7], curve.get("default"))) if isinstance(curve, dict) else curve


class Paths:
    """Each day's factors [factor, path] and spike [path], under `mean_reverting` or `forward_factors` on a curve."""

    def __init__(self, model, market, days, count):
        self.curve, self.today = market["forward_curve"], date.fromisoformat(market["valuation_date"])
        self.factors, self.normal = model.get("factors", [model]), model.get("distribution") == "normal"
        self.speeds = np.array([max(factor["speed"], 1e-9) for factor in self.factors])
        self.correlation = np.where(np.eye(len(self.speeds)), 1, model.get("correlation", 0))
        spikes = model.get("spikes", {"intensity": 0, "mean_size": 0, "decay": 1})
        self.intensity, self.size, self.decay = spikes["intensity"], spikes["mean_size"], spikes["decay"]
        random, root = np.random.default_rng(0), np.linalg.cholesky(self._covariance(1 / 365))
        self.states = [(np.zeros((len(root), count)), np.zeros(count))]
        for _ in range(days):
            factors, spike = self.states[-1]
            owners = random.integers(count, size=random.poisson(count * self.intensity / 365))
            jumps = random.exponential(self.size, len(owners)) * np.exp(-self.decay * random.random(len(owners)) / 365)
            factors = np.exp(-self.speeds / 365)[:, None] * factors + root @ random.standard_normal(factors.shape)
            self.states.append((factors, np.exp(-self.decay / 365) * spike + np.bincount(owners, jumps, count)))

    def _covariance(self, years):
        sums = np.add.outer(self.speeds, self.speeds)
        return self.correlation * -np.expm1(-sums * years) / sums

    def moves(self, seen, day):
        """What a day's forward price has been multiplied by when it is `seen`, or for a normal one has gained."""
        years, ahead = (seen - self.today).days / 365, (day - seen).days / 365
        factors, spike = self.states[(seen - self.today).days]
        loadings = np.array([at(factor["volatility"], day) for factor in self.factors]) * np.exp(-self.speeds * ahead)
        level, size = loadings @ factors + np.exp(-self.decay * ahead) * spike, self.size * np.exp(-self.decay * ahead)
        left = np.exp(-self.decay * years)
        if self.normal:
            return level - self.intensity * size * (1 - left) / self.decay
        jumps = ((1 - size * left) / (1 - size)) ** (self.intensity / self.decay)
        return np.exp(level - loadings @ self._covariance(years) @ loadings / 2) / jumps

    def price(self, seen, day, flows):
        """A day's forward price, moved to the mean of the days on which it `flows`."""
        mean, moves = np.mean([at(self.curve, each) for each in flows]), self.moves(seen, day)
        return mean + moves if self.normal else mean * moves


def _index(paths, first, fixing, fixings=(), average_so_far=None):
    if str(first)[:7] in fixings:
        return fixings[str(first)[:7]]
    before, month = days_of(first - timedelta(1)), days_of(first)
    observed = before[-1:] if fixing == "last_day" else [day for day in before if day.isoweekday() < 6]
    return sum(
        average_so_far if seen < paths.today else sum(paths.price(seen, day, [day]) for day in month) / len(month)
        for seen in observed
    ) / len(observed)


def _margins(contract, dates, paths):
    """[date, path]: the price less the strike."""
    firsts = {day.replace(day=1) for flows in dates.flows for day in flows}
    indexes = {first: _index(paths, first, **contract["index"]) for first in firsts}
    return np.array(
        [
            paths.price(day, day, flows)
            - sum(indexes[each.replace(day=1)] + at(contract.get("strike", 0), each) for each in flows) / len(flows)
            for day, flows in zip(dates.days, dates.flows, strict=True)
        ]
    )


def strip_values(request, count=16_000):
    """A sample whose mean is the value, on the same random numbers for any curve, volatility and rate.

    An option pays half its margin, whose mean is the margin without volatility, plus half the margin's size. The index
    of every day that a volume flows on must be known by that volume's date.
    """
    contract, market = request["contract"], request["market"]
    dates, sign = Dates(contract["schedule"], market), -1 if contract.get("side") == "put" else 1
    days, least, most = round(dates.times[-1] * 365), contract.get("min_volume", 0), contract["max_volume"]
    margins = _margins(contract, dates, Paths(request["model"], market, days, count))
    means = _margins(contract, dates, Paths({"speed": 0, "volatility": 0}, market, days, 1))
    return (dates.discounts * dates.lengths) @ (sign * (most + least) * means + (most - least) * abs(margins)) / 2
