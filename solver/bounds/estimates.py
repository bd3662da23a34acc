"""Means and standard errors that are added up block by block."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    """Of one figure over paths, or of many at once: each field but the count has a sample's leading axes."""

    count: int = 0
    mean: Any = 0.0
    squares: Any = 0.0  # about the mean
    least: Any = math.inf
    most: Any = -math.inf

    @classmethod
    def of(cls, sample: Floats) -> "Moments":
        """The last axis is the path."""
        mean = sample.mean(axis=-1)
        if not np.isfinite(mean).all():
            raise SolverError("a path gave no finite value; check the volatilities and the size of the jumps")
        squares = np.square(sample - mean[..., None]).sum(axis=-1)
        return cls(sample.shape[-1], mean, squares, sample.min(axis=-1), sample.max(axis=-1))

    def add(self, other: "Moments") -> None:
        if not other.count:
            return
        count, shift = self.count + other.count, other.mean - self.mean
        self.squares = self.squares + other.squares + shift**2 * self.count * other.count / count
        self.mean, self.count = self.mean + shift * other.count / count, count
        self.least, self.most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)

    @property
    def deviation(self) -> Any:
        return np.sqrt(self.squares / max(self.count - 1, 1))

    @property
    def error(self) -> Any:
        """The mean's standard error."""
        return self.deviation / math.sqrt(self.count)

    @property
    def lopsided(self) -> bool:
        """Whether one path of many makes most of the variance, so that the standard error is itself uncertain."""
        return self.count >= 256 and max(self.most - self.mean, self.mean - self.least) ** 2 > 0.75 * self.squares

    def estimate(self, floor: float = 0.0) -> Estimate:
        return Estimate(value=float(self.mean), standard_error=max(float(self.error), floor))
