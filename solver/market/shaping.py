"""The least-squares problem behind a curve of quotes.

A day's price is its weekday's factor times a level, and the mean price over each span of days is given. Of all the
levels that do this, a smooth curve has those with the least squared second differences. A stepped curve has those
nearest to the level of each day's shortest span, so it is flat on the days that the same spans cover.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints


class Shaper:
    def __init__(self, spans: Ints, factors: Floats, smooth: bool) -> None:
        """`spans` is [span, (first day, day after the last)], from short to long. None may follow from the others."""
        self.factors, self._spans, self._smooth = factors, spans, smooth and len(spans) > 1
        self._lengths = spans[:, 1] - spans[:, 0]
        self._shortest = np.full(len(factors), -1)  # by day: the span, or -1
        for index, (first, stop) in reversed(list(enumerate(spans.tolist()))):
            self._shortest[first:stop] = index
        overlap = self._lengths.sum() > np.count_nonzero(self._shortest >= 0)
        self.solves = self._smooth or bool(overlap)

    def curves(self, prices: Floats) -> Floats:
        """The curves, as [day, case], for the spans' prices, as [span, case]. A day in no span is NaN."""
        if not len(self._spans):
            return np.empty((0, prices.shape[1]))
        sums = np.concatenate([[0], np.cumsum(self.factors)])
        mean_factors = (sums[self._spans[:, 1]] - sums[self._spans[:, 0]]) / self._lengths
        levels = (prices / mean_factors[:, None])[self._shortest]
        if self.solves:
            levels = self._solve(levels, prices * self._lengths[:, None])
        return np.where(self._shortest[:, None] < 0, np.nan, self.factors[:, None] * levels)

    def _solve(self, steps: Floats, totals: Floats) -> Floats:
        size, solve = self._system
        days = len(self.factors)
        known = np.zeros((size, totals.shape[1]))
        known[-len(totals) :] = totals
        if not self._smooth:
            known[:days] = self.factors[:, None] * steps
        return solve(known)[:days]

    @cached_property
    def _system(self) -> tuple[int, Callable[[Floats], Floats]]:
        """The size of the Lagrange conditions, and their solver.

        The unknowns are the levels, the prices' running sums at each midnight, and the multipliers. Through the
        running sums a span of any length is a row of two entries, which keeps the factors sparse.
        """
        from scipy import sparse  # slow to import, and most curves need no solving
        from scipy.sparse.linalg import splu

        days, count = len(self.factors), len(self._spans)

        def differences(size: int) -> sparse.csr_array:
            return sparse.csr_array(sparse.eye_array(size - 1, size, k=1) - sparse.eye_array(size - 1, size))

        factors = sparse.diags_array(self.factors)
        if self._smooth:
            bends = differences(days - 1) @ differences(days)
            cost = bends.T @ bends
            if self._leaves_the_slope_open():
                rise = sparse.csr_array(([-1.0, 1.0], ([0, 0], [0, days - 1])), shape=(1, days))
                cost += rise.T @ rise
        else:
            cost = sparse.csr_array(factors)
        # The first running sum is 0, so it is left out.
        running = differences(days + 1)[:, 1:]
        places = np.repeat(np.arange(count), 2), self._spans.ravel()
        totals = sparse.csr_array((np.tile([-1.0, 1.0], count), places), shape=(count, days + 1))[:, 1:]
        matrix = sparse.block_array(
            [
                [cost, None, -factors, None],
                [None, None, running.T, totals.T],
                [-factors, running, None, None],
                [None, totals, None, None],
            ],
            format="csc",
        )
        decomposition = splu(matrix)

        def solve(known: Floats) -> Floats:
            # Second differences over years are badly conditioned, and a second pass wins the digits back.
            found = decomposition.solve(known)
            return np.asarray(found + decomposition.solve(known - matrix @ found))

        return matrix.shape[0], solve

    def _leaves_the_slope_open(self) -> bool:
        """Whether the spans share one centre, as November and the fourth quarter do: then any tilt reprices them."""
        days = np.arange(len(self.factors))
        centres = [np.average(days[first:stop], weights=self.factors[first:stop]) for first, stop in self._spans]
        return bool(np.ptp(centres) < 1e-6)
