"""The few figures that stand for any number of assets: power means of their prices.

A high power sees the leaders alone, as the next date does; a low one also sees those that could lead by maturity.
Weights that follow the assets' volatilities, dividends and correlations tell which kind of asset is leading.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.rules import Underlying
from solver.models.base import Views

POWERS = 6


class Leaders(NamedTuple):
    """The arguments of `power_means`, and the views of its output."""

    squarings: Ints
    weights: Floats
    views: Views


def leaders(
    on: Underlying,
    spots: Floats,
    volatilities: Floats,
    dividends: Floats,
    correlation: Floats,
    years: float,
    step: float,
) -> Leaders:
    assets = len(spots)
    if assets == 1 or on == "geometric":  # the underlying is itself a geometric Brownian motion
        level = np.array([[0.0, 1.0]])
        return Leaders(np.zeros(0, dtype=np.int64), np.zeros((0, assets)), Views(level, (), level[:0], level))
    traits = _traits(volatilities, dividends, correlation)
    if on == "average":
        means = [(0, np.exp(trait / 2)) for trait in traits]
        means += [(1, (volatilities**2 + 1e-6) / (volatilities**2 + 1e-6).sum()), (2, np.ones(assets))]
        rows = np.eye(2 + len(means))
        axes = np.array([rows[1], *(rows[2:] - rows[1])])[: assets + 1]
        costs = (1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 2.0)[: len(axes) - 1]
        return _packed(means, Views(axes, costs, rows[:0], rows[1:2]))

    covariance = correlation * np.outer(volatilities, volatilities)
    apart = math.sqrt(max((np.trace(covariance) - covariance.sum() / assets) / (assets - 1), 1e-6))  # relative moves
    lowest = min(max(round(math.log2(0.7 / (apart * math.sqrt(max(years, 1e-4))))), 0), 8)
    main = min(max(round(math.log2(1 / (apart * math.sqrt(max(step, 1e-6))))) - lowest, 1), POWERS - 2)
    sign, means = 1 if on == "max" else -1, []
    for squarings in range(lowest, lowest + POWERS):
        power = sign * 2**squarings
        horizon = min(1 / (power * apart) ** 2, years)  # over which this power's view of the lead is the right one
        moments = horizon * (power * (power - 1) * volatilities**2 / 2 - power * dividends)
        means.append((squarings, np.exp(np.clip(moments - moments.mean(), -3, 3))))
    tilted = [
        (index, trait)
        for number, trait in enumerate(traits)
        for index in (main, main - 1, main + 1)[: 3 - min(number, 2)]
    ]
    means += [(means[index][0], means[index][1] * np.exp(trait)) for index, trait in tilted]
    rows = np.eye(2 + len(means))
    soft = rows[2 : 2 + POWERS]
    order = sorted(range(POWERS - 1), key=lambda index: abs(index + 0.6 - main))
    gaps = [soft[index] - soft[index + 1] for index in order][:assets]
    kinds = [rows[2 + POWERS + number] - soft[index] for number, (index, _) in enumerate(tilted)][: 2 * assets - 3]
    costs = (1.0, 1.0, 2.0, 2.0, 2.0)[: len(gaps)] + (1.0, 2.0, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0)[: len(kinds)]
    views = Views(np.array([soft[main], *gaps, *kinds]), costs, soft[[main - 1, main + 1]], soft[[main, main - 1]])
    return _packed(means, views)


def _traits(volatilities: Floats, dividends: Floats, correlation: Floats) -> list[Floats]:
    """What tells the assets apart: at most four vectors, standardised and at right angles."""
    candidates = [volatilities, dividends]
    others = correlation[~np.eye(len(correlation), dtype=bool)]
    if np.ptp(others) > 0.02:
        candidates += [correlation.mean(axis=0), *np.linalg.eigh(correlation).eigenvectors.T[::-1][:3]]
    traits: list[Floats] = []
    for candidate in candidates:
        rest = candidate - candidate.mean()
        for trait in traits:
            rest = rest - trait * (trait @ rest) / len(rest)
        if rest.std() > max(1e-3, 0.05 * candidate.std()):
            traits.append(rest / rest.std())
    return [np.clip(trait, -3, 3) for trait in traits[:4]]


def _packed(means: list[tuple[int, Floats]], views: Views) -> Leaders:
    """Puts the means in rising order of power, as the kernel needs them."""
    order = np.argsort([squarings for squarings, _ in means], kind="stable")
    columns = np.r_[0, 1, 2 + order]
    return Leaders(
        np.array([means[index][0] for index in order], dtype=np.int64),
        np.array([means[index][1] for index in order]),
        views._replace(axes=views.axes[:, columns], ridges=views.ridges[:, columns], growth=views.growth[:, columns]),
    )
