"""The fitted value functions, by date and depth.

Function (j, i) continues with a weighted sum of the basis and, if i > 0, of function (j + 1, i - 1) at the same state.
So it is evaluated as a chain, from the deepest link up. Depths above last - j repeat that one, and are not kept.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import DTypeLike

from solver.arrays import Floats, Ints, Records, Tiles, Workspace
from solver.basis.program import UNDERLYING, Basis
from solver.contracts.lattice import Lattice
from solver.kernels.evaluation import SPARE_LEVELS, evaluate
from solver.kernels.tables import WEIGHTED, WEIGHTS

WHOLE = np.ones(1)


class Values:
    def __init__(
        self, lattice: Lattice, basis: Basis, sets: list[Ints], depths: Sequence[Sequence[int]], cut: float | None
    ) -> None:
        """`depths`: for each date, those that will be fitted. `cut` bounds every continuation value."""
        self.lattice, self.basis, self.sets, self.last = lattice, basis, sets, len(lattice.moves) - 1
        self.depth = 0  # of the functions in use
        counts, program = lattice.counts, basis.program
        functions = [(date, depth) for date, wanted in enumerate(depths) for depth in wanted]
        offsets = [0, *np.cumsum([counts[date + 1] for date, _ in functions]).tolist()]
        self._rows = {key: slice(offsets[index], offsets[index + 1]) for index, key in enumerate(functions)}
        self._weights = np.zeros((offsets[-1] + SPARE_LEVELS, len(program.columns)))
        self._copies: dict[DTypeLike, Floats] = {np.float64: self._weights}
        self._links = np.zeros((offsets[-1], sets[0].shape[1]))
        self._most = int(counts.max()) + SPARE_LEVELS
        self._sets, self._cut = np.concatenate(sets), float(cut or 0)
        self._chains: dict[tuple[int, int], Ints] = {}

        rules, end = lattice.rules, self._weights[self._rows[self.last, 0]]
        slopes, end[:, 0] = rules.terminal(rules.within_row(lattice.levels[-1].nodes))
        if rules.ends_at_price:
            end[:, program.columns.tolist().index(UNDERLYING)] = slopes

    def store(self, date: int, depth: int, weights: Floats, links: Floats | None) -> None:
        """Both are [closing level, column]."""
        for each in self._copies.values():
            each[self._rows[date, depth], : weights.shape[1]] = weights
        if links is not None:
            self._links[self._rows[date, depth]] = links

    def chain(self, date: int, depth: int) -> Ints:
        key = date, min(depth, self.last - date)
        if key not in self._chains:
            links = range(key[1], -1, -1)
            chain = self.lattice.steps[[date + link for link in links]]
            rows = [self._rows[date + link, key[1] - link] for link in links]
            chain[:, WEIGHTS] = [each.start for each in rows]
            chain[:, WEIGHTED] = [len(self._weights[each].any(axis=1).tobytes().rstrip(b"\0")) for each in rows]
            self._chains[key] = chain
        return self._chains[key]

    def _evaluate(
        self, chain: Ints, signals: Tiles, continuation: bool, shares: Floats, work: Workspace, out: Tiles, row: int = 0
    ) -> None:
        (operands, knots, columns), (rows, scratch) = self.basis.program.code, self.scratch(work)
        functions = self.functions(work)
        evaluate(signals, operands, knots, columns, chain, *functions, continuation, shares, rows, scratch, out, row)

    def functions(self, work: Workspace) -> tuple[Floats, Floats, Ints, float, Floats, Floats, Ints, Records]:
        """As `evaluate` takes them."""
        if work.dtype not in self._copies:
            self._copies[work.dtype] = self._weights.astype(work.dtype)
        return self._copies[work.dtype], self._links, self._sets, self._cut, *self.lattice.tables

    def scratch(self, work: Workspace) -> tuple[Tiles, Tiles]:
        return work.tiles("rows", 2, self.basis.program.rows), work.tiles("chain", 5, self._most)

    def on(self, lattice: Lattice) -> "Values":
        """The same weights, with the cash of a lattice that has the same levels."""
        other = copy(self)
        other.lattice = lattice
        return other

    def value(self, date: int, signals: Tiles, work: Workspace, out: Tiles, shares: Floats = WHOLE) -> None:
        """For each opening level. Each tile of `out` is the sum of len(shares) tiles, weighted by them."""
        self._evaluate(self.chain(date, self.depth), signals, False, shares, work, out)

    def value_at_depth(
        self, date: int, depth: int, signals: Tiles, work: Workspace, out: Tiles, first_row: int
    ) -> None:
        self._evaluate(self.chain(date, depth), signals, False, WHOLE, work, out, first_row)

    def continuation(self, date: int, signals: Tiles, work: Workspace) -> Tiles:
        """For each closing level."""
        out = work.tiles("continuation", len(signals), self.lattice.counts[date + 1])
        self._evaluate(self.chain(date, self.depth), signals, True, WHOLE, work, out)
        return out

    @property
    def cost(self) -> float:
        """As `Model.cost`: of one sample of the values on every date."""
        return sample_cost(self.lattice.counts, self.basis.cost, self.basis.program.size, self.depth)


def link_costs(counts: Ints | Floats, columns: int) -> Floats:
    """By date: of one link of a chain."""
    return np.asarray((counts[1:] + 1) * (0.3 + 0.02 * columns))


def sample_cost(counts: Ints | Floats, basis_cost: float, columns: int, depth: int) -> float:
    links = np.minimum(depth, np.arange(len(counts) - 1)[::-1]) + 1
    return float(len(links) * basis_cost + links @ link_costs(counts, columns))
