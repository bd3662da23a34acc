"""Standardised coordinates for the automatic basis, measured on a few thousand paths."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, by_path
from solver.contracts.rules import Rules
from solver.hrr.paths import TrainingPaths
from solver.kernels.features import CLAMPED, EXPONENTIAL, LINEAR, SQUASHED
from solver.kernels.tables import BARRIER
from solver.models.base import Model
from solver.threads import Pool

SURVEY_PATHS = 2048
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
    growth: list[int]  # the first is the value's scale
    plain: list[int]
    bounded: bool  # the value does not grow with the price


def survey(model: Model, rules: Rules, paths: TrainingPaths, pool: Pool) -> Coordinates:
    capped = rules.is_option and (rules.terms[0, 2] < 0 or rules.terms[0, BARRIER] < np.inf)
    strike = float(np.median(abs(rules.terms[:, 3] / rules.terms[:, 2])))
    matrices = []
    for date, state in paths.forward():
        features, views = by_path(model.features(state, pool.workspace)), model.views(date, rules.spreads)
        alive = features[0] < rules.terms[date, BARRIER]
        features = features[:, alive] if 64 < alive.sum() < len(alive) else features
        mean = features.mean(axis=1)
        centred = features - mean[:, None]
        covariance = centred @ centred.T / centred.shape[1]
        axes = _whitened(views.axes, covariance)
        ridges = [FOCUS * _whitened(ridge[None], covariance)[0] for ridge in views.ridges]
        growth = views.growth[: 0 if capped else None]
        weights = np.array(
            [FOCUS * axes[0], axes[0], *SIDE * axes[1:], *ridges, *growth, *np.eye(len(mean))[list(views.plain)]]
        )
        matrix = np.column_stack([weights, -weights @ mean, np.zeros(len(weights))])
        if len(growth):
            matrix[1 + len(axes) + len(ridges), -1] = strike / max(float(np.median(features[0, :512])), 1e-30)
        matrices.append(matrix)
    counts = [1, len(axes), len(ridges), len(growth), len(views.plain)]
    shapes = np.repeat([CLAMPED, SQUASHED, CLAMPED, EXPONENTIAL, LINEAR], counts)
    stacked = np.array(matrices)
    used = np.array(stacked[:, :, :-2].any(axis=(0, 2)))
    used[sum(counts[:3]) : sum(counts[:3]) + min(len(growth), 1)] = True  # the scale, even if it is constant
    rows = [part.tolist() for part in np.split(np.where(used, 1 + np.cumsum(used), 0), np.cumsum(counts)[:-1])]
    return Coordinates(
        matrices=np.ascontiguousarray(stacked[:, used]),
        shapes=shapes[used],
        main=rows[0][0] or None,
        tail=rows[1][0] or None,
        others=[(row, cost) for row, cost in zip(rows[1][1:], views.costs, strict=True) if row],
        ridges=[row for row in rows[2] if row],
        growth=[row for row in rows[3] if row],
        plain=[row for row in rows[4] if row],
        bounded=bool(capped),
    )


def _whitened(views: Floats, covariance: Floats) -> Floats:
    """Gram-Schmidt: each view loses what the earlier ones explain, and gets a deviation of 1, or becomes 0."""
    axes = np.zeros_like(views)
    for index, view in enumerate(views):
        rest = view - (axes @ covariance @ view) @ axes
        variance = rest @ covariance @ rest
        if variance > max(FLAT**2 * (view @ view), DEPENDENT**2 * (view @ covariance @ view)):
            axes[index] = rest / np.sqrt(variance)
    return axes
