"""One date's regressions, for every level and depth, from sums of products over the paths.

All share the basis, so its normal equations are factorised once; each level's reinforcing columns are then
eliminated by a Schur complement.
"""

from contextlib import suppress

import numpy as np
from scipy.linalg.lapack import dpotrs

from hrr_wire import SolverError
from solver.arrays import Floats, Ints
from solver.kernels.regression import Sums, invert_triangles

ROUNDING = 1e-13  # added to the diagonal, so that collinear or constant columns do no harm
COLLINEAR = 1e-11  # a reinforcing column that the others explain to within this share of its squares is left out
# Summed over many paths, products in single precision are right to about 1e-8: far below both of these.
SINGLE_COLLINEAR, SINGLE_PIVOT = 1e-6, 1e-5
OVERFLOW = "the simulated prices overflowed; check the volatilities and the size of the jumps"


class Imprecise(Exception):
    """The regression needs double precision."""


class Totals:
    """Of products over the paths: of the basis functions, and of the *others*.

    The others are the targets, then each depth's reinforcing columns, with a row for each level.
    """

    def __init__(self, columns: int, sets: Ints, depths: int) -> None:
        self.sets, self.columns, levels = sets, columns, len(sets)
        self.others, own = levels * (1 + depths), np.arange(levels)
        if sets.shape[1] == 1:
            among, self._index = np.repeat(sets, 2, axis=1), own[:, None, None]
        else:
            codes = np.minimum(sets[:, :, None], sets[:, None]) * levels + np.maximum(sets[:, :, None], sets[:, None])
            distinct, index = np.unique(codes, return_inverse=True)
            among, self._index = np.column_stack(np.divmod(distinct, levels)), index.reshape(codes.shape)
        with_targets = np.column_stack([sets.ravel(), np.repeat(own, sets.shape[1])])
        pairs = [np.column_stack([own, own])]
        for first in range(levels, self.others, levels):
            pairs += [among + first, with_targets + np.array([first, 0])]
        self.pairs, self._among = np.concatenate(pairs), len(among)
        self.all = np.zeros(columns * (columns + self.others) + len(self.pairs))
        self.gram, self._with_others, self._by_pair = self.parts(self.all)  # of the Gram matrix, the lower triangle
        self.targets, self.target_squares = self._with_others[:levels].T, self._by_pair[:levels]

    def parts(self, whole: Floats) -> Sums:
        """Views of one array like `all`, so that a block of paths is added in one operation."""
        square, both = self.columns**2, self.columns * (self.columns + self.others)
        return Sums(
            whole[:square].reshape(-1, self.columns), whole[square:both].reshape(-1, self.columns), whole[both:]
        )

    def reinforcing(self, index: int) -> tuple[Floats, Floats, Floats]:
        """One depth's, with the basis [column, level], each other [level, member, member] and the targets."""
        levels, size = len(self.sets), self._among + self.sets.size
        by_pair = self._by_pair[levels + index * size :][:size]
        with_basis = self._with_others[(index + 1) * levels :][:levels].T
        return with_basis, by_pair[self._index], by_pair[self._among :].reshape(self.sets.shape)


def _factorised(grams: Floats, ridges: Floats) -> tuple[Floats, Floats]:
    """The lower Cholesky factors of penalised Gram matrices, with their columns scaled to unit size; and the scales."""
    if not np.isfinite(grams).all():
        raise SolverError(OVERFLOW)
    squares, penalised = np.einsum("...kk->...k", grams), ridges > 0
    # A spline that few paths reach is penalised as if it were of the usual size, so that it stays small.
    sizes = squares + ridges * (squares + (squares @ penalised)[..., None] / max(penalised.sum(), 1))
    scales = 1 / np.sqrt(np.where(sizes > 1e-24 * squares[..., :1], sizes, np.inf))
    matrices, jitter = grams * scales[..., None] * scales[..., None, :], ROUNDING
    while True:
        np.einsum("...kk->...k", matrices)[:] = (scales > 0) + jitter
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.cholesky(matrices), float), scales
        jitter *= 10


def whiteners(grams: Floats, ridges: Floats) -> Floats:
    """For each, the R for which R'R is the penalised matrix's inverse. Applied in two steps, it keeps its precision."""
    factors, scales = _factorised(grams, ridges)
    invert_triangles(factors)
    return factors * scales[:, None, :]


class Regression:
    def __init__(self, sums: Totals, ridges: Floats, shrink: float, single: bool) -> None:
        """`shrink`: the share of the residual squares that a reinforcing weight of 1 must save.

        Raises `Imprecise` if the products were taken in `single` precision, and the columns are too close for that.
        """
        if not np.isfinite(sums.all).all():
            raise SolverError(OVERFLOW)
        self._sums, self._shrink = sums, shrink
        self._factor, self._scales = _factorised(sums.gram, ridges)
        self._collinear = SINGLE_COLLINEAR if single else COLLINEAR
        if single and np.diag(self._factor).min() ** 2 < SINGLE_PIVOT:
            raise Imprecise
        self.weights = self._solve(sums.targets)  # [column, level]
        self.residuals = sums.target_squares - np.einsum("kl,kl->l", self.weights, sums.targets)

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(dpotrs(self._factor, right * self._scales[:, None], lower=True)[0] * self._scales[:, None])

    def reinforced(self, index: int) -> tuple[Floats, Floats, Floats]:
        """The weights [column, level], the links [level, member], and each level's residual sum of squares."""
        sets, (with_design, products, with_targets) = self._sums.sets, self._sums.reinforcing(index)
        explained = self._solve(with_design)[:, sets]  # [column, level, member]
        with_design = with_design[:, sets]
        left = products - with_design.transpose(1, 2, 0) @ explained.transpose(1, 0, 2)
        right = with_targets - np.einsum("klm,kl->lm", with_design, self.weights)
        squares = np.einsum("lmm->lm", products)
        scales = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
        left += (self._shrink * np.maximum(self.residuals, 0))[:, None, None] * np.eye(sets.shape[1])
        left *= scales[:, :, None] * scales[:, None]
        sizes, directions = (left[:, 0], np.ones_like(left)) if sets.shape[1] == 1 else np.linalg.eigh(left)
        along = np.einsum("lmn,lm->ln", directions, right * scales) / np.where(sizes > self._collinear, sizes, np.inf)
        links = np.einsum("lmn,ln->lm", directions, along) * scales
        weights = self.weights - np.einsum("klm,lm->kl", explained, links)
        return weights, links, self.residuals - np.einsum("lm,lm->l", links, right)
