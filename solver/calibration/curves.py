"""Factors from a history of curves.

On each step the contracts' returns are normal: the factors' moves times each contract's loadings, plus a noise of the
contract's own. The spot, if there is one, is a contract for the day itself. Its change also holds its seasons and its
pull to the mean, which were known the day before, so it has a noise of another size.

Whatever moves of the spot the forwards do not share go into that noise, and so out of the model, and `misfit` says when
that is much. To force them into a factor would be worse: on real gas prices its half-life then falls to hours or days.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire.calibration import FitRow
from solver.arrays import Flags, Floats
from solver.calibration.estimates import Box, Fit, clock_scale, covariance_at, most_likely, slopes_of, volatility_row
from solver.calibration.families import Factors, Family
from solver.calibration.histories import Deliveries, Returns
from solver.calibration.misfit import SPOT_KEY

NOISE_RANGE = 0.01, 30  # times the data's volatility; with less, the fit would chase the rounding of prices
MONTHS_AHEAD = (0, 1, 2, 3, 6, 12, 24, 60)  # where the groups of the fit's table begin
FEWEST_IN_GROUP = 10  # steps


class _Sums(NamedTuple):
    """Over the returns of one step and kind. The first two axes of each are [kind, step]; the kind 1 is the spot."""

    loadings: Floats  # [factor, factor]: their products
    crossed: Floats  # [factor]: loadings times returns


class _Likelihood:
    """A point is one of the family's, followed by the log of each kind's noise."""

    def __init__(self, family: Family, returns: Returns) -> None:
        self.family, self.returns = family, returns
        self.kinds = 1 + int(returns.is_spot.any())
        self._cells = returns.is_spot * len(returns.gaps) + returns.steps
        self._counts, self._squares = self._total(np.ones_like(returns.changes)), self._total(returns.changes**2)
        self._gaps, self._which_gap = np.unique(returns.gaps, return_inverse=True)
        # Of the points at which a slope is taken, most share their speeds.
        self._sums = lru_cache(maxsize=8)(self._sums_at)
        shapes = np.array(returns.deliveries) * np.array([[1], [1], [family.seasonal]])
        distinct, which = np.unique(shapes, axis=1, return_inverse=True)
        self._deliveries, self._which_delivery = Deliveries(*distinct), which.ravel()

    def __call__(self, points: Floats) -> Floats:
        return np.array([self.steps(point)[0] for point in points])

    def loadings(self, speeds: Floats) -> Floats:
        """[factor, return]"""
        return self.family.loadings(speeds, self._deliveries).take(self._which_delivery, axis=1)

    def steps(self, point: Floats) -> tuple[Floats, Floats]:
        """Each step's log likelihood, and the squared size of its factors' standardised move."""
        factors = self.family.factors(self.family.parameters(point))
        sums = self._sums(tuple(factors.speeds))
        noises = np.exp(2 * point[-self.kinds :, None]) * self.returns.gaps  # [kind, step]
        # Woodbury's identity leaves matrices of the factors' size, however many contracts there are.
        covariances = factors.covariances(self._gaps)
        roots = np.linalg.cholesky(covariances + 1e-12 * covariances * np.eye(self.family.size))[self._which_gap]
        seen = (sums.loadings / noises[..., None, None]).sum(axis=0)
        precisions = np.eye(self.family.size) + roots.mT @ seen @ roots
        pulls = roots.mT @ (sums.crossed / noises[..., None]).sum(axis=0)[..., None]
        moves = np.linalg.solve(precisions, pulls)
        alone = (self._squares / noises + self._counts * np.log(noises)).sum(axis=0)
        explained = (pulls * moves).sum(axis=(1, 2)) - np.linalg.slogdet(precisions).logabsdet
        return (explained - alone) / 2, (moves**2).sum(axis=(1, 2))

    def _total(self, terms: Floats) -> Floats:
        totals = np.bincount(self._cells, terms, self.kinds * len(self.returns.gaps))
        return np.asarray(totals, dtype=float).reshape(self.kinds, -1)

    def _sums_at(self, speeds: tuple[float, ...]) -> _Sums:
        loadings = self.loadings(np.array(speeds))
        products = np.empty((*self._counts.shape, len(speeds), len(speeds)))
        for row, column in zip(*np.tril_indices(len(speeds)), strict=True):
            products[..., row, column] = products[..., column, row] = self._total(loadings[row] * loadings[column])
        return _Sums(products, np.stack([self._total(each * self.returns.changes) for each in loadings], axis=-1))


def fit_curves(family: Family, returns: Returns) -> Fit:
    likelihood, count = _Likelihood(family, returns), len(family.names)
    volatility = float(np.sqrt(np.mean((returns.changes**2 / returns.gaps[returns.steps])[~returns.is_spot])))
    noises = np.log(volatility * np.array([*NOISE_RANGE, 0.2]))[:, None].repeat(likelihood.kinds, axis=1)
    box = Box(*np.hstack([family.box(volatility), noises[:2]]))
    starts = np.array([np.r_[start, noises[2]] for start in family.starts(volatility)])
    point = most_likely(likelihood, starts[likelihood(starts).sum(axis=1).argmax()], box)

    scale = clock_scale(likelihood.steps(point)[1], returns.gaps)
    scales = np.where(np.isin(family.names, family.volatilities), scale, 1)
    values, slopes = scales * family.parameters(point), scales[:, None] * slopes_of(family.parameters, point)

    def compare(values: Floats) -> list[FitRow]:
        factors = family.factors(values)
        return _rows(returns, factors, likelihood.loadings(factors.speeds))

    return Fit(
        names=family.renamed_by_speed(values),
        values=values,
        covariance=slopes @ covariance_at(likelihood, point) @ slopes.T,
        at_limit=box.touches(point)[:count],
        compare=compare,
    )


def _groups(returns: Returns) -> dict[str, Flags]:
    months = np.where(returns.is_spot, -1, returns.deliveries.ahead / (365 / 12))
    groups = {SPOT_KEY: returns.is_spot}
    for low, high in pairwise(MONTHS_AHEAD):
        groups[f"{low} to {high} months ahead"] = (low <= months) & (months < high)
    groups[f"over {MONTHS_AHEAD[-1]} months ahead"] = months >= MONTHS_AHEAD[-1]
    return {key: chosen for key, chosen in groups.items() if len(np.unique(returns.steps[chosen])) >= FEWEST_IN_GROUP}


def _rows(returns: Returns, factors: Factors, loadings: Floats) -> list[FitRow]:
    """The volatility of the contracts by their time to delivery, and how they move with the nearest. Noise aside."""
    covariances = factors.covariances(returns.gaps)
    variances = np.einsum("ar,rab,br->r", loadings, covariances[returns.steps], loadings)
    spot = returns.is_spot
    variances[spot] += _pulls(factors, loadings[:, spot], returns.gaps[returns.steps[spot]])
    volatilities, correlations, nearest = [], [], None
    for key, chosen in _groups(returns).items():
        terms = np.vstack([np.ones(chosen.sum()), returns.changes[chosen], loadings[:, chosen]])
        terms = np.vstack([terms, terms[1] ** 2, variances[chosen]])
        sums = np.array([np.bincount(returns.steps[chosen], term, len(returns.gaps)) for term in terms])
        quoted, means = sums[0] > 0, sums / np.maximum(sums[0], 1)
        figure = "spot_volatility" if key == SPOT_KEY else "forward_volatility"
        volatilities.append(volatility_row(figure, key, means[-2, quoted], means[-1, quoted], returns.gaps[quoted]))
        if key != SPOT_KEY and nearest is None:
            nearest = key, means
        elif nearest is not None:
            both = quoted & (nearest[1][0] > 0)
            pair = np.array([nearest[1], means])[..., both]
            correlations += _correlation(f"{key}, with {nearest[0]}", pair[:, 1], pair[:, 2:-2], covariances[both])
    return volatilities + correlations


def _pulls(factors: Factors, loadings: Floats, gaps: Floats) -> Floats:
    """Gives the variance that the pull to the mean adds to each of the spot's changes. No forward has it."""
    pulled = -np.expm1(-np.outer(factors.speeds, gaps)) * loadings  # [factor, change]
    both = np.maximum(np.add.outer(factors.speeds, factors.speeds), 1e-9)
    instant = factors.correlation * np.outer(factors.volatilities, factors.volatilities)
    return np.asarray(np.einsum("ar,br,ab->r", pulled, pulled, instant / both))


def _correlation(key: str, changes: Floats, loadings: Floats, covariances: Floats) -> list[FitRow]:
    """Of two groups' mean changes, [group, step], whose mean loadings are [group, factor, step]."""
    products = np.array([changes @ changes.T, np.einsum("gas,sab,hbs->gh", loadings, covariances, loadings)])
    sizes = np.sqrt(products[:, 0, 0] * products[:, 1, 1])
    if changes.shape[1] < FEWEST_IN_GROUP or not sizes.all():
        return []
    observed, fitted = products[:, 0, 1] / sizes
    error = max(1 - min(observed**2, fitted**2), 0) / np.sqrt(changes.shape[1])
    return [FitRow(figure="forward_correlation", key=key, observed=observed, fitted=fitted, standard_error=error)]
