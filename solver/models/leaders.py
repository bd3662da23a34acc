"""The few figures that stand for any number of assets: power means of their prices.

A high power sees the leaders alone, as the next date does; a low one also sees those that could lead by maturity.
When the assets differ, further means lean on what tells them apart, and the variance between the leaders says how
open the race is.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.contracts.rules import Underlying
from solver.kernels.leaders import power_means
from solver.kernels.stages import Stage, table
from solver.models.description import KINDS, Views

POWERS = 6
MOST_FACTORS = 8  # of the covariance, in the features
# For each trait, the further means that lean on it: how many squarings above the main one, how far, and the axis' cost.
TILTS = (
    ((0, 1.5, 1.0), (0, -1.5, 2.0), (-1, 1.5, 2.0), (2, 1.5, 2.0), (-2, -1.5, 2.0)),
    ((0, 1.0, 2.0), (-1, -1.0, 2.0)),
    ((0, 1.0, 3.0),),
    ((0, 1.0, 3.0),),
)


class Mean(NamedTuple):
    squarings: int
    weights: Floats
    with_variances: bool = False


class Leaders(NamedTuple):
    features: Stage
    views: Views


def leaders(
    on: Underlying, volatilities: Floats, dividends: Floats, correlation: Floats, years: float, step: float
) -> Leaders:
    assets = len(volatilities)
    traits = _traits(volatilities, dividends, correlation)
    if assets == 1 or on == "geometric":  # the underlying is itself a geometric Brownian motion
        level = np.array([[0.0, 1.0]])
        return _packed(on, [], Views(level, (), level[:0], level), volatilities, correlation)
    if on == "average":
        means = [
            Mean(0, np.ones(assets), True),
            *(Mean(0, np.exp(trait / 2)) for trait in traits),
            Mean(2, np.ones(assets)),
        ]
        rows = np.eye(4 + len(means))
        axes = np.array([rows[1], rows[-1], *(rows[3:-2] - rows[1]), rows[-2]])[: assets + 1]
        costs = (1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0)[: len(axes) - 1]
        return _packed(on, means, Views(axes, costs, rows[:0], rows[1:2]), volatilities, correlation)

    covariance = correlation * np.outer(volatilities, volatilities)
    apart = math.sqrt(max((np.trace(covariance) - covariance.sum() / assets) / (assets - 1), 1e-6))  # relative moves
    lowest = min(max(round(math.log2((0.45 if traits else 0.7) / (apart * math.sqrt(max(years, 1e-4))))), 0), 8)
    main = min(max(round(math.log2(1 / (apart * math.sqrt(max(step, 1e-6))))) - lowest, 1), POWERS - 2)
    means = []
    for index in range(POWERS):
        power = (1 if on == "max" else -1) * 2 ** (lowest + index)
        horizon = min(1 / (power * apart) ** 2, years)  # over which this power's view of the lead is the right one
        moments = horizon * (power * (power - 1) * volatilities**2 / 2 - power * dividends)
        means.append(
            Mean(lowest + index, np.exp(np.clip(moments - moments.mean(), -3, 3)), bool(traits) and 1 <= index <= 3)
        )
    tilted = [
        (min(max(main + above, 0), POWERS - 1), strength * trait, cost)
        for trait, tilts in zip(traits, TILTS, strict=False)
        for above, strength, cost in tilts
    ][: 2 * assets - 3]
    means += [Mean(lowest + index, means[index].weights * np.exp(tilt)) for index, tilt, _ in tilted]
    rows = np.eye(2 + len(means) + (6 if traits else 0))
    soft = rows[2 : 2 + POWERS]
    variances = rows[2 + len(means) :]
    order = sorted(range(POWERS - 1), key=lambda index: abs(index + 0.6 - main))
    others = [(soft[index] - soft[index + 1], 1.0 if rank < 2 else 2.0) for rank, index in enumerate(order[:assets])]
    others += [(rows[2 + POWERS + number] - soft[index], cost) for number, (index, _, cost) in enumerate(tilted)]
    others += zip(variances if assets > 2 else (), (2.0, 3.0, 1.5, 2.0, 2.0, 3.0), strict=False)
    views = Views(
        axes=np.array([soft[main], *(view for view, _ in others)]),
        costs=tuple(cost for _, cost in others),
        ridges=soft[[index for index in range(main + 2) if index != main]],
        growth=np.array(
            [
                soft[main],
                soft[main - 1],
                *(row for row in rows[2 : 2 + len(means)] if not row[main + 1 : main + 3].any()),
            ]
        ),
    )
    return _packed(on, means, views, volatilities, correlation)


def _traits(volatilities: Floats, dividends: Floats, correlation: Floats) -> list[Floats]:
    """What tells the assets apart: at most four vectors, standardised and at right angles."""
    candidates = [volatilities, dividends]
    others = correlation[~np.eye(len(correlation), dtype=bool)]
    if len(others) and np.ptp(others) > 0.02:
        candidates += [correlation.mean(axis=0), *np.linalg.eigh(correlation).eigenvectors.T[::-1][:3]]
    traits: list[Floats] = []
    for candidate in candidates:
        rest = candidate - candidate.mean()
        for trait in traits:
            rest = rest - trait * (trait @ rest) / len(rest)
        if rest.std() > max(1e-3, 0.05 * candidate.std()):
            traits.append(rest / rest.std())
    return [np.clip(trait, -3, 3) for trait in traits[: len(TILTS)]]


def _factored(volatilities: Floats, correlation: Floats) -> Floats:
    """The covariance as a few common factors and a diagonal, so that its cost is linear in the assets."""
    values, vectors = np.linalg.eigh(correlation)
    sizes = values - values[: max(len(values) - MOST_FACTORS, 1)].mean()
    chosen = np.flatnonzero(sizes > 1e-6)[-MOST_FACTORS:]
    loadings = (vectors[:, chosen] * np.sqrt(sizes[chosen])).T * volatilities
    return np.vstack([volatilities**2, volatilities**2 - np.square(loadings).sum(axis=0), loadings])


def _packed(on: Underlying, means: list[Mean], views: Views, volatilities: Floats, correlation: Floats) -> Leaders:
    """Puts the means in rising order of power, as the kernel needs them."""
    order = np.argsort([mean.squarings for mean in means], kind="stable")
    flags = np.array([mean.with_variances for mean in means], dtype=np.int64)
    columns = np.r_[0, 1, 2 + order, 2 + len(means) : views.axes.shape[1]]
    fixed = table(
        [KINDS[on], len(means)],
        [means[index].squarings for index in order],
        (flags * (len(means) + 2 * np.cumsum(flags)))[order],
        *(means[index].weights for index in order),
        *(_factored(volatilities, correlation) if flags.any() else ()),
    )
    axes, ridges, growth = (part[None, :, columns] for part in (views.axes, views.ridges, views.growth))
    return Leaders(Stage(power_means, fixed=fixed), views._replace(axes=axes, ridges=ridges, growth=growth))
