"""Means and standard errors that are added up block by block."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.spec import Estimate, SolverError

Z = 1.96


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
        return cls(sample.size, mean, float(np.square(sample - mean).sum()), float(sample.min()), float(sample.max()))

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
