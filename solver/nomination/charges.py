"""The charges on a withdrawal for which values are kept, under a limit on total cycles.

They need be close together only where the policy will be: near the charge under which the total is just used.
"""

import math

import numpy as np

from solver.arrays import Floats
from solver.contracts.days import Days
from solver.models.base import Model
from solver.nomination.policy import DayPolicy

LAYERS = 7  # at fineness 1
DEVIATIONS = 2.0  # of the price: how far a day's spread may be from the curve's
NEAR = 0.25  # of the charge that was found: within this of it the layers are about evenly spaced
LEAST_REACH = 0.02  # of the highest charge


def first_charges(days: Days, model: Model) -> Floats:
    """Gives charges from 0 to one under which next to nothing is withdrawn."""
    cash = days.rules.cash
    prices = model.expected / model.units
    fetched = -(cash.down.per_price * (prices + DEVIATIONS * model.deviations) + cash.down.fixed)
    paid = -(cash.up.per_price * (prices - DEVIATIONS * model.deviations) + cash.up.fixed)
    highest = max(float(fetched.max() - min(paid.min(), 0)), 1e-3 * float(abs(model.usual_prices).mean())) or 1.0
    return highest * np.linspace(0, 1, LAYERS) ** 2.5


def nearer_charges(rough: DayPolicy, layers: int) -> Floats:
    """Gives that many charges between the same ends. They are closest together around the rough policy's."""
    highest = float(rough.values.charges[-1])
    found = rough.first_charge
    reach = max(NEAR * found, LEAST_REACH * highest)
    spread = np.linspace(math.asinh(-found / reach), math.asinh((highest - found) / reach), layers)
    return np.concatenate([[0], found + reach * np.sinh(spread[1:-1]), [highest]])
