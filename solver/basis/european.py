"""The automatic basis for an option on a few unlike assets: European prices, which early exercise only adjusts."""

from functools import reduce
from itertools import combinations_with_replacement

import numpy as np

from solver.arrays import Floats
from solver.basis.program import Basis, Builder
from solver.basis.splines import RIDGE
from solver.contracts.rules import Rules
from solver.kernels import european as signals
from solver.kernels.stages import Stage, table
from solver.models.base import Model

MOST_ASSETS = 5  # with more, the products of their chances to lead are too many
# By richness, from -3 on: the horizons, the order of the products, and whether the moneyness is one of their factors.
LADDER = (1, 0, 0), (2, 0, 0), (2, 1, 0), (2, 2, 0), (3, 2, 0), (3, 2, 1), (3, 3, 1), (4, 3, 1), (4, 4, 1), (5, 5, 1)
FOCUS = 1.6  # crowds the moneyness toward the strike
HORIZON_COST = 7.0  # for each asset


def suits(model: Model, rules: Rules) -> bool:
    plain_option = rules.is_option and rules.on in ("max", "min") and not rules.cash.has_barrier
    return bool(plain_option and model.log_moments and model.prices <= MOST_ASSETS and rules.cash.strikes.min() > 0)


def _stage(model: Model, rules: Rules, ways: tuple[float, float], count: int) -> Stage:
    """For `count` horizons, spaced geometrically from the next date to the last."""
    assert model.log_moments
    times = model.timeline.times
    drifts, covariance = model.log_moments
    nearest = np.maximum(np.diff(times, append=times[-1] + 1 / 365), 1e-6)
    furthest = np.maximum(times[-1] - times, nearest)
    horizons: Floats = np.geomspace(furthest, nearest, count, axis=1)
    units = np.sqrt(np.maximum(np.diag(covariance).mean() * furthest, 1e-12))
    scalars = np.column_stack([rules.cash.strikes, np.log(rules.cash.strikes), FOCUS / units])
    by_date = table(scalars, horizons, *(ways[0] * horizons.T[:, :, None] * drifts))
    return Stage(signals.european_signals, by_date, table(ways, *covariance))


def european_basis(model: Model, rules: Rules, richness: int) -> Basis:
    """Each horizon's price, vega and digital, times low powers of the chances to lead and to end in the money."""
    horizons, order, with_moneyness = LADDER[min(richness + 3, len(LADDER) - 1)]
    side = float(rules.cash.direction)
    grows = side > 0
    width = signals.FIRST_CHANCE + model.prices
    builder = Builder(signals.FIRST_HORIZON + horizons * width)
    if grows:
        builder.add(1 + signals.UNDERLYING)
    for first in range(1 + signals.FIRST_HORIZON, 1 + signals.FIRST_HORIZON + horizons * width, width):
        paid = first + signals.IN_THE_MONEY
        factors = [
            *range(first + signals.FIRST_CHANCE + 1, first + width),
            paid,
            *[1 + signals.MONEYNESS] * with_moneyness,
        ]
        for base in (
            first + signals.PRICE,
            first + signals.VEGA,
            builder.product(1 + signals.SCALE, paid) if grows else paid,
        ):
            for power in range(order + 1):
                for chosen in combinations_with_replacement(factors, power):
                    builder.add(reduce(builder.product, chosen, base), RIDGE)
    stage = _stage(model, rules, (1.0 if rules.on == "max" else -1.0, side), horizons)
    cost = HORIZON_COST * horizons * model.prices
    return Basis(None, 0, stage, builder.build(False), cost, model.spare_rows, signals.SCALE if grows else 0)
