"""Correlation matrices and their roots."""

from collections.abc import Sequence

import numpy as np

from hrr_wire.errors import invalid
from solver.arrays import Floats

POINTER = "/model/correlation"
ROUNDING = 1e-8


def correlation_matrix(given: float | Sequence[Sequence[float]], size: int, things: str) -> Floats:
    if not isinstance(given, Sequence):
        if given * (size - 1) < -1 - ROUNDING:
            detail = f"correlation is {given}, but {size} {things} cannot all be correlated below {-1 / (size - 1):.4g}"
            raise invalid(POINTER, detail)
        return np.where(np.eye(size, dtype=bool), 1.0, given)
    if len(given) != size or any(len(row) != size for row in given):
        raise invalid(POINTER, f"correlation must have {size} rows of {size} numbers, for the {size} {things}")
    matrix = np.array(given, dtype=float)
    for row in np.flatnonzero(abs(np.diag(matrix) - 1) > ROUNDING):
        raise invalid(f"{POINTER}/{row}/{row}", f"correlation must be 1 on its diagonal, but has {matrix[row, row]}")
    for row, column in np.argwhere(abs(matrix - matrix.T) > ROUNDING):
        detail = f"correlation must be symmetric, but has {matrix[row, column]} here and {matrix[column, row]} opposite"
        raise invalid(f"{POINTER}/{row}/{column}", detail)
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -ROUNDING * size:
        detail = f"correlation is not positive semidefinite (an eigenvalue is {least:.3g}): no {things} can move so"
        raise invalid(POINTER, detail)
    return matrix


def symmetric_root(matrices: Floats) -> Floats:
    """Of one or many positive semidefinite matrices. Unlike Cholesky's, it exists when they are singular."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ np.swapaxes(vectors, -1, -2))
