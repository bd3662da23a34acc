"""A storage under cycle limits that is decided period by period, by quadrature. It shares no code with the solver."""

import numpy as np

from testkit.reference.day_ahead import IMPOSSIBLE, Periods, Terms

DEVIATIONS = 6


def cycles_value(request, unit, points=201):
    """For one normal mean-reverting factor, no loss, and volumes and limits that are all multiples of `unit`."""
    periods, model = Periods(request), request["model"]
    terms, speed = Terms(request["contract"], periods), model["speed"]
    levels = unit * np.arange(round(terms.capacity / unit) + 1)[:, None, None, None]
    daily, totals = (round(limit / unit) + 1 if limit < np.inf else 1 for limit in (terms.per_day, terms.total))
    factors = np.linspace(-DEVIATIONS, DEVIATIONS, points) * model["volatility"] / np.sqrt(2 * speed)

    def chances(starts, years):
        variance = model["volatility"] ** 2 * -np.expm1(-2 * speed * years) / (2 * speed)
        density = np.exp(-((factors[:, None] - starts * np.exp(-speed * years)) ** 2) / (2 * variance))
        return density / density.sum(axis=0)

    # [level, units withdrawn today, units withdrawn in all, factor]
    values = np.tile(terms.at_end(levels, periods.curve[-1] + factors), (1, daily, totals, 1))
    for day in reversed(periods.days):
        values = values[:, :1].repeat(daily, axis=1)
        for at in day[::-1]:
            allowed = (levels >= terms.floors[at] - 1e-9) & (levels <= terms.ceilings[at] + 1e-9)
            values = _best(terms, at, periods.curve[at] + factors, np.where(allowed, values, IMPOSSIBLE), unit)
            values -= terms.holding[at] * levels
            starts, before = (factors, periods.times[at - 1]) if at else (np.zeros(1), 0)
            values = values @ chances(starts, periods.times[at] - before)
    return float(values[round(terms.start / unit), 0, 0, 0])


def _best(terms, at, prices, closing, unit):
    count, daily, totals, _ = closing.shape
    best = closing.copy()
    for size in range(1, round(terms.ups[1][at] / unit) + 1):
        gain = size * unit * (terms.up[0][at] * prices + terms.up[1][at])
        best[:-size] = np.maximum(best[:-size], closing[size:] + gain)
    for size in range(1, min(round(terms.downs[1][at] / unit), count - 1) + 1):
        today, in_all = size * (terms.per_day < np.inf), size * (terms.total < np.inf)
        if today < daily and in_all < totals:
            gain = size * unit * (terms.down[0][at] * prices + terms.down[1][at])
            opening = best[size:, : daily - today, : totals - in_all]
            np.maximum(opening, closing[:-size, today:, in_all:] + gain, out=opening)
    return best
