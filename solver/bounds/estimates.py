"""Means and standard errors that are added up block by block."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hrr_wire import Estimate, SolverError
from solver.arrays import Floats

Z = 1.96
ENOUGH_PAYING, RARE = 200, 0.2  # a number and a share of the paths: either will do
UNSEEN = 0.3  # of one path's stake
ARITHMETIC = 2e-7  # the normal numbers are only this exact


class Rarity(NamedTuple):
    """A sample in which few paths pay says little of their spread, so its standard error has a floor."""

    stake: float  # about what a paying path could be worth
    paying: float  # the share of paths that did
    most: float  # that the floor need be

    def floor(self, paths: int) -> float:
        unseen = min(UNSEEN * self.stake / paths, self.most) if self.paying < min(ENOUGH_PAYING / paths, RARE) else 0.0
        return max(unseen, ARITHMETIC * self.stake)

    def paths_for(self, error: float) -> float:
        """How many bring the floor down to `error`."""
        if self.most <= error or self.paying >= RARE:
            return 0.0
        return min(UNSEEN * self.stake / error, 1.5 * ENOUGH_PAYING / max(self.paying, 1e-300))


@dataclass
class Moments:
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean
    least: float = math.inf
    most: float = -math.inf

    @classmethod
    def of(cls, sample: Floats) -> "Moments":
        mean = float(sample.mean())
        if not math.isfinite(mean):
            raise SolverError("a path gave no finite value; check the volatilities and the size of the jumps")
        centred = sample - mean
        return cls(sample.size, mean, float(centred @ centred), float(sample.min()), float(sample.max()))

    def add(self, other: "Moments") -> None:
        count, shift = self.count + other.count, other.mean - self.mean
        self.squares += other.squares + shift**2 * self.count * other.count / count
        self.mean, self.count = self.mean + shift * other.count / count, count
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1))

    @property
    def lopsided(self) -> bool:
        """Whether one path of many makes most of the variance, so that the standard error is itself uncertain."""
        return self.count >= 256 and max(self.most - self.mean, self.mean - self.least) ** 2 > 0.75 * self.squares

    def estimate(self, floor: float = 0.0) -> Estimate:
        return Estimate(value=self.mean, standard_error=max(self.deviation / math.sqrt(self.count), floor))


@dataclass
class RowMoments:
    """The same, for many figures at once."""

    count: int = 0
    means: Floats = field(default_factory=lambda: np.zeros(1))
    squares: Floats = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def of(cls, rows: Floats) -> "RowMoments":
        means = rows.mean(axis=1)
        return cls(rows.shape[1], means, np.square(rows - means[:, None]).sum(axis=1))

    def add(self, other: "RowMoments") -> None:
        count, shifts = self.count + other.count, other.means - self.means
        self.squares = self.squares + other.squares + shifts**2 * self.count * other.count / count
        self.means, self.count = self.means + shifts * other.count / count, count

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.squares / max(self.count - 1, 1) / self.count)

    @property
    def relative_error(self) -> float:
        """The largest standard error over the largest mean."""
        return float(self.errors.max() / max(abs(self.means).max(), 1e-300))
