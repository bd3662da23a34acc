"""The equations of "Reinforced optimal control", sections 2, 4 and 6, in its symbols and with no shortcut.

X is [j, price, path] for j = 0..J. A function of y is a dict of arrays over the paths.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np


class Control(NamedTuple):
    L: range
    K: Callable  # (j, y) -> the admissible actions
    phi: Callable  # (a, y) -> the next y
    H: Callable  # (j, a, x) -> discounted cash
    y0: int


def monomials(x, degree):
    powers = (each for order in range(degree + 1) for each in combinations_with_replacement(range(len(x)), order))
    return [np.prod(x[list(each)], axis=0) for each in powers]


class Regressions:
    def __init__(self, control, X, psi, sets, W=np.inf):
        """`psi(x)` lists the basis functions, `sets(y)` is L^y, and W is the level of truncation."""
        self.control, self.X, self.J, self.psi, self.sets, self.W = control, X, len(X) - 1, psi, sets, W
        self.gamma, self.squares = {}, {}

    def columns(self, i, j, x):
        psi, later = self.psi(x), self.v(i - 1, j + 1, x) if i else None
        return {y: np.column_stack(psi + ([later[z] for z in self.sets(y)] if i else [])) for y in self.control.L}

    def c(self, i, j, x):
        if j == self.J:
            return {y: np.zeros(x.shape[1]) for y in self.control.L}
        return {y: np.clip(A @ self.gamma[i, j, y], -self.W, self.W) for y, A in self.columns(i, j, x).items()}

    def v(self, i, j, x):
        (L, K, phi, H, _), c = self.control, self.c(i, j, x)
        return {y: np.max([H(j, a, x) + c[phi(a, y)] for a in K(j, y)], axis=0) for y in L}

    def regress(self, i, j, target_depth):
        targets = self.v(target_depth, j + 1, self.X[j + 1])
        for y, A in self.columns(i, j, self.X[j]).items():
            self.gamma[i, j, y] = np.linalg.lstsq(A, targets[y], rcond=1e-11)[0]
            self.squares[i, j, y] = np.sum((targets[y] - A @ self.gamma[i, j, y]) ** 2)

    def algorithm_a(self, depth):
        """At depth 0, either algorithm is standard regression."""
        for i in range(depth + 1):
            for j in reversed(range(self.J)):
                self.regress(i, j, i)

    def algorithm_b(self, depth):
        for j in reversed(range(self.J)):
            for i in range(depth + 1):
                self.regress(i, j, depth)

    def v0(self, i):
        return self.v(i, 0, self.X[0])[self.control.y0][0]

    def cash(self, i, X, idle_at_zero):
        """Section 7's policy on the paths X. `idle_at_zero` departs from it: no right is spent on a payoff of 0."""
        (L, K, phi, H, y0), cash = self.control, np.zeros(X.shape[2])
        Y = np.full(len(cash), y0)
        for j, x in enumerate(X):
            c, before = self.c(i, j, x), Y.copy()
            for y in L:
                actions = np.array(K(j, y))
                flows = np.array([H(j, a, x) for a in actions])
                worth = flows + np.array([c[phi(a, y)] for a in actions])
                if idle_at_zero:
                    worth[(actions[:, None] != 0) & (flows == 0)] = -np.inf
                paths = np.flatnonzero(before == y)
                best = worth[:, paths].argmax(axis=0)
                cash[paths] += flows[best, paths]
                Y[paths] = phi(actions[best], y)
        return cash
