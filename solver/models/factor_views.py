"""The directions in a factor model's state along which a contract's value bends."""

from collections.abc import Callable

import numpy as np

from solver.arrays import Floats, Ints
from solver.contracts.rules import Rules
from solver.models.description import Views

HORIZON = 0.25  # years: about how far ahead a holder weighs today's price against
CYCLE = 0.1  # years: the same, for a storage's quick trades in and out
PROMPT = 30 / 365  # years: forwards nearer than this move with today's price, and say little of the seasons
SAMPLED_DATES = 32  # later dates that stand for all
MOST_AXES = 6
ALIVE = 0.98  # of the later forwards, in a spread: the rest keeps its axis alive on the last dates
BETWEEN = 0.8, 0.4  # the same, for directions between the price and that spread
RIDGE_KNOTS = 1.125  # the ridges are few, and the value bends more sharply along them than along the main axis

# From dates and later dates, to how the later date's forward price moves with each row of the state.
Sensitivities = Callable[[Ints, Ints], Floats]


def factor_views(sensitivities: Sensitivities, times: Floats, covariances: Floats, rules: Rules) -> Views:
    """`covariances` is [date, factor, factor]. The state's rows are the price, the factors, then perhaps a spike."""
    dates = np.arange(len(times))
    last = len(times) - 1
    factors = covariances.shape[1]

    def between(first: Ints, final: Ints | int) -> Floats:
        """[date, later date, row]"""
        shares = (np.arange(SAMPLED_DATES) + 0.5) / SAMPLED_DATES
        sampled = first[:, None] + np.outer(final - first + 1, shares).astype(np.int64)
        return sensitivities(dates[:, None], sampled)

    def mean_over(years: float) -> Floats:
        return np.asarray(between(following, np.clip(times.searchsorted(times + years), following, last)).mean(axis=1))

    following = np.minimum(dates + 1, last)
    today = sensitivities(dates, dates)
    near = sensitivities(dates, following)
    ahead = between(following, last)
    strip = ahead.mean(axis=1)
    rows = np.eye(today.shape[1])[:, None].repeat(len(times), axis=1)
    growth = [strip, near]
    spiky = len(rows) > 1 + factors
    if spiky:
        growth += [sensitivities(dates, np.minimum(dates + step, last)) for step in (2, 4)]
        main, second = (today - mean_over(CYCLE), today - strip) if rules.spreads else (today - strip, today)
        axes = [main, rows[1]]
        ridges = [rows[1], second, today - np.mean(BETWEEN) * strip]
    elif factors == 1:
        axes = [rows[1]]
        ridges = []
    else:
        soon = mean_over(HORIZON)
        spread = near - ALIVE * strip
        others = [
            ahead[:, -1] - soon,
            soon - ahead[:, SAMPLED_DATES // 2],
            *ahead.transpose(1, 0, 2)[:: SAMPLED_DATES // 4],
        ]
        axes = [*([spread, near] if rules.spreads else [near, spread]), *others[: min(factors, MOST_AXES) - 2]]
        seasons = between(np.minimum(times.searchsorted(times + PROMPT), (following + last) // 2), last)
        ridges = [_main_difference(seasons, covariances), near - mean_over(CYCLE)] if rules.spreads else [strip]
        if rules.has_periods:  # Each weighs today's price against its own days, and the periods against each other.
            ridges += [near - share * strip for share in BETWEEN]
    costs = (1.0, 1.0, 2.0, 2.0, 2.0)[: len(axes) - 1]
    stacked = np.reshape(ridges, (-1, *today.shape)).swapaxes(0, 1)
    return Views(np.stack(axes, axis=1), costs, stacked, np.stack(growth, axis=1), ridge_knots=RIDGE_KNOTS)


def _main_difference(forwards: Floats, covariances: Floats) -> Floats:
    """[date, row]: the first principal component of how these forwards differ from their mean."""
    differences = forwards - forwards.mean(axis=1, keepdims=True)
    loadings = differences[:, :, 1 : 1 + covariances.shape[1]]
    roots = np.linalg.cholesky(covariances + 1e-12 * np.eye(covariances.shape[1]))
    whitened = loadings @ roots
    weights = whitened @ np.linalg.eigh(whitened.swapaxes(1, 2) @ whitened).eigenvectors[:, :, -1:]
    main = (weights * differences).sum(axis=1)
    largest = np.take_along_axis(main, abs(main).argmax(axis=1)[:, None], axis=1)
    return np.asarray(main / np.where(largest == 0, 1, largest))
