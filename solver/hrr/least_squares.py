"""One date's regressions, for every level and depth, from sums of products over the paths.

All share the basis, so its normal equations are factorised once; each level's reinforcing columns are then
eliminated by a Schur complement.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from hrr_wire import SolverError
from solver.arrays import Floats, Ints

ROUNDING = 1e-13  # added to the diagonal, so that collinear or constant columns do no harm
COLLINEAR = 1e-11  # a reinforcing column that the others explain to within this share of its squares is left out
# Summed over many paths, products in single precision are right to about 1e-8: far below both of these.
SINGLE_COLLINEAR, SINGLE_PIVOT = 1e-6, 1e-5


class Imprecise(Exception):
    """The regression needs double precision."""


class Sums:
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
        self.targets, self.target_squares = self._with_others[:, :levels], self._by_pair[:levels]

    def parts(self, whole: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of one array like `all`, so that a block of paths is added in one operation."""
        square, both = self.columns**2, self.columns * (self.columns + self.others)
        return whole[:square].reshape(self.columns, -1), whole[square:both].reshape(self.columns, -1), whole[both:]

    def reinforcing(self, index: int) -> tuple[Floats, Floats, Floats]:
        """One depth's, with the basis [column, level], each other [level, member, member] and the targets."""
        levels, size = len(self.sets), self._among + self.sets.size
        by_pair = self._by_pair[levels + index * size :][:size]
        with_basis = self._with_others[:, (index + 1) * levels :][:, :levels]
        return with_basis, by_pair[self._index], by_pair[self._among :].reshape(self.sets.shape)


class Regression:
    def __init__(self, sums: Sums, ridges: Floats, shrink: float, single: bool) -> None:
        """`shrink`: the share of the residual squares that a reinforcing weight of 1 must save.

        Raises `Imprecise` if the products were taken in `single` precision, and the columns are too close for that.
        """
        if not np.isfinite(sums.all).all():
            raise SolverError("the simulated prices overflowed; check the volatilities and the size of the jumps")
        self._sums, self._shrink = sums, shrink
        squares = np.diag(sums.gram)
        # A spline that few paths reach is penalised as if it were of the usual size, so that it stays small.
        penalised = ridges > 0
        penalties = ridges * (squares + (squares[penalised].mean() if penalised.any() else 0))
        self._scales = 1 / np.sqrt(np.where(squares + penalties > 1e-24 * squares[0], squares + penalties, np.inf))
        matrix, jitter = (sums.gram + np.diag(penalties)) * np.outer(self._scales, self._scales), ROUNDING
        while (factorised := dpotrf(matrix + jitter * np.eye(len(matrix)), lower=True))[1]:
            jitter *= 10
        self._factor, self._collinear = factorised[0], SINGLE_COLLINEAR if single else COLLINEAR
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
