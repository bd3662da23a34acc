"""Standardised coordinates for the automatic basis, measured on a sample of paths."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Run
from solver.contracts.rules import Rules
from solver.kernels.features import CLAMPED, EXPONENTIAL, LINEAR, SQUASHED
from solver.models.description import Views

FEWEST_ALIVE = 64  # paths below a barrier, for them alone to be measured
MEDIAN_PATHS = 128
FOCUS = 1.6  # crowds the splines toward the middle, where the decisions change
SIDE = 0.3  # leaves the other axes nearly straight over the paths, and bounded far from them
FLAT = 1e-7  # a view whose deviation is below this is constant
DEPENDENT = 1e-4  # an axis is dropped if the earlier ones leave less than this share of its deviation


class Coordinates(NamedTuple):
    """The arguments of `project`, and the program's rows for each kind of signal."""

    matrices: Floats  # [date, signal after the underlying, feature and two constants]
    shapes: Ints
    main: int | None  # the first axis, clamped
    tail: int | None  # the same, not clamped
    others: list[tuple[int, float]]  # the further axes, each with its cost
    ridges: list[int]
    ridge_knots: float
    growth: list[int]  # the first is the value's scale
    plain: list[int]
    bounded: bool  # the value does not grow with the price


class Spread(NamedTuple):
    """Of the features, by date."""

    means: Floats
    covariances: Floats
    medians: Floats  # of the underlying


def measure(rules: Rules, runs: Iterable[tuple[range, Run]]) -> Spread:
    """From the features on each run of dates."""
    parts = []
    for dates, tiles in runs:
        features = tiles.transpose(0, 2, 1, 3).reshape(len(tiles), tiles.shape[2], -1)
        alive = features[:, :1] < rules.cash.barriers[dates.start : dates.stop, None, None]
        alive |= alive.sum(axis=2, keepdims=True) <= FEWEST_ALIVE
        counts = alive.sum(axis=2, keepdims=True)
        means = (features * alive).sum(axis=2, keepdims=True) / counts
        centred = (features - means) * alive
        covariances = centred @ centred.swapaxes(1, 2) / counts
        medians = np.median(features[:, 0, :MEDIAN_PATHS], axis=1)
        parts.append((means[:, :, 0], covariances, medians))
    return Spread(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def standardise(views: Views, spread: Spread, rules: Rules) -> Coordinates:
    capped = rules.is_capped
    strike = float(np.median(abs(rules.cash.strikes)))
    dates, features = spread.means.shape
    axes = _whitened(views.axes, spread.covariances)
    ridges = [FOCUS * _whitened(ridge[:, None], spread.covariances) for ridge in views.ridges.swapaxes(0, 1)]
    growth = views.growth[:, : 0 if capped else None]
    parts = [
        FOCUS * axes[:, :1],
        axes[:, :1],
        SIDE * axes[:, 1:],
        *ridges,
        growth,
        np.eye(features)[None, list(views.plain)],
    ]
    weights = np.concatenate([np.broadcast_to(part, (dates, *part.shape[1:])) for part in parts], axis=1)
    offsets = -weights @ spread.means[:, :, None]
    stacked = np.concatenate([weights, offsets, np.zeros_like(offsets)], axis=2)
    # Five kinds of signal: the main axis, every axis squashed, the ridges, the growth and the plain features.
    counts = [1, axes.shape[1], len(ridges), growth.shape[1], len(views.plain)]
    shapes = np.repeat([CLAMPED, SQUASHED, CLAMPED, EXPONENTIAL, LINEAR], counts)
    used = np.array(stacked[:, :, :-2].any(axis=(0, 2)))
    if growth.shape[1]:
        scale = 1 + axes.shape[1] + len(ridges)
        stacked[:, scale, -1] = strike / np.maximum(spread.medians, 1e-30)
        used[scale] = True  # even if it is constant
    rows = np.where(used, 1 + np.cumsum(used), 0)  # 0 for a signal that is dropped
    by_kind = np.split(rows, np.cumsum(counts)[:-1])
    main_rows, axis_rows, ridge_rows, growth_rows, plain_rows = (part.tolist() for part in by_kind)
    return Coordinates(
        matrices=np.ascontiguousarray(stacked[:, used]),
        shapes=shapes[used],
        main=main_rows[0] or None,
        tail=axis_rows[0] or None,
        others=[(row, cost) for row, cost in zip(axis_rows[1:], views.costs, strict=True) if row],
        ridges=[row for row in ridge_rows if row],
        ridge_knots=views.ridge_knots,
        growth=[row for row in growth_rows if row],
        plain=[row for row in plain_rows if row],
        bounded=capped,
    )


def _whitened(views: Floats, covariances: Floats) -> Floats:
    """Gram-Schmidt: each view loses what the earlier ones explain, and gets a deviation of 1, or becomes 0."""

    def variances(rows: Floats) -> Floats:
        return np.asarray((rows @ covariances * rows).sum(axis=2, keepdims=True))

    axes = np.zeros((len(covariances), *views.shape[1:]))
    for index in range(views.shape[1]):
        view = views[:, index : index + 1]
        rest = view - (view @ covariances @ axes.swapaxes(1, 2)) @ axes
        left = variances(rest)
        least = np.maximum(FLAT**2 * np.square(view).sum(axis=2, keepdims=True), DEPENDENT**2 * variances(view))
        axes[:, index : index + 1] = rest / np.sqrt(np.where(left > least, left, np.inf))
    return axes
