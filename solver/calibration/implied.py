"""Implied volatilities: alone they give the whole model, and beside a history they give its level."""

from typing import NamedTuple

import numpy as np
import scipy  # loads its optimisers at their first use, which checking a request never reaches
from scipy.linalg import block_diag
from scipy.special import logsumexp

from hrr_wire.calibration import FitRow
from solver.arrays import Floats, Ints
from solver.calibration.estimates import Box, Fit, inverse, slopes_of
from solver.calibration.families import VOLATILITY_RANGE, Factors, Family
from solver.calibration.histories import Deliveries
from solver.calibration.misfit import misfit_warnings
from solver.calibration.spikes import SPIKES, spike_volatility

PARTS = 8  # of a delivery period, within each of which the days are taken to move alike
QUOTE_ERROR = 0.01  # A quote is taken to be no surer than this share of itself: half a point at 50%.
FAR_FROM_HISTORY = 2  # times


class Options(NamedTuple):
    years: Floats  # to expiry
    deliveries: Deliveries  # as seen at expiry
    volatilities: Floats
    keys: list[str]
    expiries: Ints  # ordinals


def black_volatilities(family: Family, parameters: Floats, options: Options) -> Floats:
    """Those of the lognormal prices that have the same mean and variance as each period's forward at expiry."""
    factors = family.factors(parameters)
    if len(parameters) > len(family.names):
        intensity, size, decay = parameters[-len(SPIKES) :]
        volatilities = np.r_[factors.volatilities, spike_volatility(intensity, size)]
        factors = Factors(np.r_[factors.speeds, decay], volatilities, np.eye(len(volatilities)))
    ahead, length, into_season = options.deliveries
    offsets = np.outer(np.arange(PARTS), length / PARTS)
    parts = Deliveries((ahead + offsets).ravel(), np.tile(length / PARTS, PARTS), (into_season + offsets).ravel())
    loadings = family.loadings(factors.speeds, parts).reshape(-1, PARTS, len(ahead)).T  # [option, part, factor]
    covariances = loadings @ factors.covariances(options.years) @ loadings.mT
    variances = logsumexp(covariances, axis=(1, 2)) - 2 * np.log(PARTS)
    return np.asarray(np.sqrt(np.maximum(variances, 1e-15) / options.years))


def fit_implied(family: Family, options: Options) -> Fit:
    def misses(point: Floats) -> Floats:
        return np.log(black_volatilities(family, family.parameters(point), options) / options.volatilities)

    typical = float(options.volatilities.mean())
    box = family.box(typical)
    searches = [
        scipy.optimize.least_squares(misses, start, bounds=box, max_nfev=100) for start in family.starts(typical)
    ]
    point = min(searches, key=lambda search: search.cost).x
    slopes = slopes_of(misses, point) / _quote_error(misses(point), len(point))
    values, carried = family.parameters(point), slopes_of(family.parameters, point)
    return Fit(
        names=family.renamed_by_speed(values),
        values=values,
        covariance=carried @ inverse(slopes.T @ slopes) @ carried.T,
        at_limit=box.touches(point),
        compare=lambda values: _rows(family, values, options),
    )


def scale_to_implied(family: Family, history: Fit, options: Options) -> Fit:
    """Multiplies every volatility by the one number that best gives the quotes. The spikes stay as they are."""
    order = [history.names.index(name) for name in family.names] + list(range(len(family.names), len(history.names)))
    names, shape = tuple(history.names[index] for index in order), history.values[order]
    is_volatility = np.isin(names, family.volatilities)

    def scaled(point: Floats) -> Floats:
        """A point is the history's parameters, then the log of the scale."""
        return np.asarray(point[:-1] * np.exp(point[-1] * is_volatility))

    def misses(point: Floats) -> Floats:
        return np.log(black_volatilities(family, scaled(point), options) / options.volatilities)

    def misses_at(level: Floats) -> Floats:
        return misses(np.r_[shape, level])

    box = Box(*np.log(VOLATILITY_RANGE)[:, None])
    level = scipy.optimize.least_squares(misses_at, np.zeros(1), bounds=box).x
    point = np.r_[shape, level]
    # The level follows the history's errors, so as to keep to the quotes, and has the quotes' errors too.
    slopes = slopes_of(misses, point)
    weight = max(float(slopes[:, -1] @ slopes[:, -1]), 1e-6)
    follows = np.eye(len(point))
    follows[-1, :-1] = -slopes[:, -1] @ slopes[:, :-1] / weight
    level_variance = _quote_error(misses(point), 1) ** 2 / weight
    errors = block_diag(history.covariance[np.ix_(order, order)], np.array([[level_variance]]))
    carried, scale = slopes_of(scaled, point) @ follows, float(np.exp(level[0]))
    # The level is meant to differ from the history's, so only the shape can be held against the history.
    shape_misfits = misfit_warnings(history.compare(history.values), "the model before it was scaled")
    return Fit(
        names=names,
        values=scaled(point),
        covariance=carried @ errors @ carried.T,
        at_limit=history.at_limit[order] | (is_volatility & box.touches(level)),
        compare=lambda values: history.compare(values) + _rows(family, values, options),
        warnings=(*history.warnings, *shape_misfits, _scale_warning(scale)),
        scale=scale,
    )


def _scale_warning(scale: float) -> str:
    said = (
        f"implied_volatilities put the volatility at {scale:.3g} times the history's. The model is scaled so, and fit "
        "shows the scaled model beside the history."
    )
    if 1 / FAR_FROM_HISTORY < scale < FAR_FROM_HISTORY:
        return said
    return (
        f"{said} Check that both are of the same market. If they are, the history's speed may be too fast or too slow "
        "for these deliveries."
    )


def _quote_error(misses: Floats, fitted: int) -> float:
    return max(float(np.sqrt(misses @ misses / max(len(misses) - fitted, 1))), QUOTE_ERROR)


def _rows(family: Family, parameters: Floats, options: Options) -> list[FitRow]:
    pairs = zip(options.keys, options.volatilities, black_volatilities(family, parameters, options), strict=True)
    return [
        FitRow(figure="implied_volatility", key=key, observed=quote, fitted=fitted, standard_error=QUOTE_ERROR * quote)
        for key, quote, fitted in pairs
    ]
