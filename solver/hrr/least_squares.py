"""One date's regressions, for every level and depth, from sums of products over the paths.

All share the basis, so its normal equations are factorised once; each level's reinforcing columns are then
eliminated by a Schur complement.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from solver.arrays import Floats, Ints, Tiles
from solver.kernels.products import add_cross_sums, add_pair_sums
from solver.spec import SolverError

ROUNDING = 1e-13  # added to the diagonal, so that collinear or constant columns do no harm
COLLINEAR = 1e-11  # a reinforcing column that the others explain to within this share of its squares is left out


class Pairs:
    """Which products of a date's levels the sets need."""

    def __init__(self, sets: Ints) -> None:
        levels, self.sets = len(sets), sets
        own = np.arange(levels)
        self.squares = np.column_stack([own, own])
        if sets.shape[1] == 1:
            self.among, self.index = np.repeat(sets, 2, axis=1), own[:, None, None]
        else:
            codes = np.minimum(sets[:, :, None], sets[:, None]) * levels + np.maximum(sets[:, :, None], sets[:, None])
            distinct, index = np.unique(codes, return_inverse=True)
            self.among, self.index = np.column_stack(np.divmod(distinct, levels)), index.reshape(codes.shape)
        self.with_targets = np.column_stack([sets.ravel(), np.repeat(own, sets.shape[1])])


@dataclass
class Sums:
    """Views of one array, so that blocks of paths are added in one operation."""

    all: Floats
    gram: Floats  # [column, column], its lower triangle
    targets: Floats  # [column, level]
    target_squares: Floats
    reinforcing: list[tuple[Floats, Floats, Floats]]  # by depth: with the columns, with each other, with the targets

    @classmethod
    def zeros(cls, columns: int, pairs: Pairs, depths: int) -> "Sums":
        levels = len(pairs.sets)
        sizes = [columns**2, columns * levels, levels, *[columns * levels, len(pairs.among), pairs.sets.size] * depths]
        whole, parts, used = np.zeros(sum(sizes)), [], 0
        for size in sizes:
            parts.append(whole[used : used + size])
            used += size
        reinforcing = [(parts[k].reshape(columns, -1), parts[k + 1], parts[k + 2]) for k in range(3, len(parts), 3)]
        return cls(whole, parts[0].reshape(columns, -1), parts[1].reshape(columns, -1), parts[2], reinforcing)

    def add_targets(self, design: Tiles, targets: Tiles, pairs: Pairs) -> None:
        add_cross_sums(design, design, True, self.gram)
        add_cross_sums(design, targets, False, self.targets)
        add_pair_sums(targets, targets, pairs.squares, self.target_squares)

    def add_reinforcing(self, index: int, design: Tiles, targets: Tiles, columns: Tiles, pairs: Pairs) -> None:
        with_design, among, with_targets = self.reinforcing[index]
        add_cross_sums(design, columns, False, with_design)
        add_pair_sums(columns, columns, pairs.among, among)
        add_pair_sums(columns, targets, pairs.with_targets, with_targets)


class Regression:
    def __init__(self, sums: Sums, pairs: Pairs, ridges: Floats, shrink: float) -> None:
        """`shrink`: the share of the residual squares that a reinforcing weight of 1 must save."""
        if not np.isfinite(sums.all).all():
            raise SolverError("the simulated prices overflowed; check the volatilities and the size of the jumps")
        self._sums, self._pairs, self._shrink = sums, pairs, shrink
        squares = np.diag(sums.gram)
        # A spline that few paths reach is penalised as if it were of the usual size, so that it stays small.
        penalised = ridges > 0
        penalties = ridges * (squares + (squares[penalised].mean() if penalised.any() else 0))
        self._scales = 1 / np.sqrt(np.where(squares + penalties > 1e-24 * squares[0], squares + penalties, np.inf))
        matrix, jitter = (sums.gram + np.diag(penalties)) * np.outer(self._scales, self._scales), ROUNDING
        while (factorised := dpotrf(matrix + jitter * np.eye(len(matrix)), lower=True))[1]:
            jitter *= 10
        self._factor = factorised[0]
        self.weights = self._solve(sums.targets)  # [column, level]
        self.residuals = sums.target_squares - np.einsum("kl,kl->l", self.weights, sums.targets)

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(dpotrs(self._factor, right * self._scales[:, None], lower=True)[0] * self._scales[:, None])

    def reinforced(self, index: int) -> tuple[Floats, Floats, Floats]:
        """The weights [column, level], the links [level, member], and each level's residual sum of squares."""
        with_design, among, with_targets = self._sums.reinforcing[index]
        sets, products = self._pairs.sets, among[self._pairs.index]
        explained = self._solve(with_design)[:, sets]  # [column, level, member]
        with_design = with_design[:, sets]
        left = products - with_design.transpose(1, 2, 0) @ explained.transpose(1, 0, 2)
        right = with_targets.reshape(sets.shape) - np.einsum("klm,kl->lm", with_design, self.weights)
        squares = np.einsum("lmm->lm", products)
        scales = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
        left += (self._shrink * np.maximum(self.residuals, 0))[:, None, None] * np.eye(sets.shape[1])
        left *= scales[:, :, None] * scales[:, None]
        sizes, directions = (left[:, 0], np.ones_like(left)) if sets.shape[1] == 1 else np.linalg.eigh(left)
        along = np.einsum("lmn,lm->ln", directions, right * scales) / np.where(sizes > COLLINEAR, sizes, np.inf)
        links = np.einsum("lmn,ln->lm", directions, along) * scales
        weights = self.weights - np.einsum("klm,lm->kl", explained, links)
        return weights, links, self.residuals - np.einsum("lm,lm->l", links, right)
