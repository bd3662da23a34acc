"""Writes a small mixed-integer programme in volumes, for HiGHS to solve."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hrr_wire import SolverError
from solver.arrays import Floats


@dataclass(frozen=True)
class Linear:
    """A weighted sum of unknowns plus an offset, with a range that it is known to lie in."""

    weights: dict[int, float]
    offset: float
    low: float
    high: float

    @classmethod
    def constant(cls, value: float) -> "Linear":
        return cls({}, value, value, value)

    def within(self, low: float, high: float) -> "Linear":
        """Gives the same sum, with more known of its range."""
        low = max(self.low, low)
        return replace(self, low=low, high=max(min(self.high, high), low))

    def __add__(self, other: "Linear | float") -> "Linear":
        other = other if isinstance(other, Linear) else Linear.constant(other)
        weights = dict(self.weights)
        for unknown, weight in other.weights.items():
            weights[unknown] = weights.get(unknown, 0.0) + weight
        return Linear(weights, self.offset + other.offset, self.low + other.low, self.high + other.high)

    def __mul__(self, factor: float) -> "Linear":
        weights = {unknown: factor * weight for unknown, weight in self.weights.items()}
        return Linear(weights, factor * self.offset, *sorted((factor * self.low, factor * self.high)))

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Linear":
        return self * -1.0 + other


class Offered(NamedTuple):
    unknowns: range
    unit: float
    total: Linear

    def accepted(self, solution: Floats) -> Floats:
        return np.asarray(self.unit * solution[self.unknowns.start : self.unknowns.stop])


class Programme:
    """It maximises. The unknowns count in a `unit` of volume, so that the solver's tolerances suit any contract."""

    def __init__(self, unit: float) -> None:
        self._unit = unit
        self._ranges: list[tuple[float, float]] = []
        self._whole: list[int] = []
        self._gains: list[float] = []
        self._sure = 0.0
        self._rows: list[tuple[Linear, float, float]] = []

    def offers(self, gains: Floats, sizes: Floats) -> Offered:
        """Adds volumes that may each be taken in any part."""
        unknowns = range(len(self._gains), len(self._gains) + len(gains))
        self._ranges += [(0.0, size) for size in (sizes / self._unit).tolist()]
        self._gains += (gains * self._unit).tolist()
        total = self._volume(0, float(sizes.sum()))
        self.keep(Linear(dict.fromkeys(unknowns, self._unit), 0, 0, 0) - total, 0, 0)
        return Offered(unknowns, self._unit, total)

    def earn(self, cash: Linear) -> None:
        self._sure += cash.offset
        for unknown, weight in cash.weights.items():
            self._gains[unknown] += weight

    def keep(self, volume: Linear, low: float, high: float) -> None:
        self._rows.append((volume, low, high))

    def at_least_zero(self, volume: Linear) -> Linear:
        """Gives what is no less than the volume or 0. It is the larger of them, so long as it costs something."""
        part = self._volume(0, max(volume.high, 0))
        self.keep(part - volume, 0, np.inf)
        return part

    def least_of(self, *volumes: Linear) -> Linear:
        """Gives what is exactly the least of these, whether that pays or not."""
        ceiling = min(volumes, key=lambda volume: volume.high)
        volumes = (ceiling, *(volume for volume in volumes if volume is not ceiling and volume.low < ceiling.high))
        if len(volumes) == 1:
            return ceiling
        least = self._volume(min(volume.low for volume in volumes), ceiling.high)
        choices = [self._choice() for _ in volumes[1:]]
        first = 1 - sum(choices, Linear.constant(0))
        self.keep(first * self._unit, 0, np.inf)
        for volume, chosen in zip(volumes, (first, *choices), strict=True):
            self.keep(volume - least, 0, np.inf)
            self.keep(volume - least - (1 - chosen) * (volume.high - least.low), -np.inf, 0)
        return least

    def solve(self) -> tuple[float, Floats]:
        """Gives a value that no solution exceeds, and a solution that reaches it."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # It is slow to load, and few contracts need it.

        sums = [row.weights for row, _, _ in self._rows]
        firsts = np.cumsum([0, *map(len, sums)])
        weights = np.array([weight for row in sums for weight in row.values()]) / self._unit
        matrix = csr_array(
            (weights, [unknown for row in sums for unknown in row], firsts), (len(sums), len(self._gains))
        )
        ends = np.array([(low - row.offset, high - row.offset) for row, low, high in self._rows]) / self._unit
        scale = max(map(abs, self._gains)) or 1.0
        found = milp(
            np.array(self._gains) / -scale,
            constraints=LinearConstraint(matrix, *ends.T),
            bounds=Bounds(*np.array(self._ranges).T),
            integrality=np.isin(np.arange(len(self._gains)), self._whole).astype(np.int64),
            options={"mip_rel_gap": 0},
        )
        if not found.success:
            raise SolverError(f"no plan with hindsight was found ({found.message}); please report this contract")
        return self._sure - scale * float(found.mip_dual_bound if self._whole else found.fun), found.x

    def _unknown(self, low: float, high: float) -> int:
        self._ranges.append((low, high))
        self._gains.append(0.0)
        return len(self._gains) - 1

    def _volume(self, low: float, high: float) -> Linear:
        return Linear({self._unknown(low / self._unit, high / self._unit): self._unit}, 0.0, low, high)

    def _choice(self) -> Linear:
        self._whole.append(self._unknown(0, 1))
        return Linear({self._whole[-1]: 1.0}, 0.0, 0, 1)
