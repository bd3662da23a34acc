"""What a contract's cash and its plans need of a model: the prices that it expects, and how far they stray."""

from abc import ABC, abstractmethod

import numpy as np

from solver.arrays import Floats, Tiles


class Forecast(ABC):
    units: Floats  # by date: the money that an underlying of 1 stands for
    expected: Floats  # by date: the underlying of the expected prices
    deviations: Floats  # by date: about the underlying's standard deviation, in units
    positive = True  # whether a change in a forward price scales the prices, or else shifts them
    log_variance = 0.0  # the largest of any price on any date

    @abstractmethod
    def forwards(self, date: int, state: Tiles) -> Tiles:
        """[tile, later date, lane]: the underlying of the prices expected on `date`, in each later date's units."""

    @abstractmethod
    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """[row, underlying]: a typical state in which the underlying has each of these values, in units."""

    @property
    def usual_prices(self) -> Floats:
        """By date: the expected price, or for one that may be near 0, no less than how far it strays."""
        return self.expected if self.positive else np.maximum(abs(self.expected), self.deviations * self.units)

    @property
    def lowest_prices(self) -> Floats:
        """By date: what the underlying is never below, in units."""
        return np.where(self.deviations == 0, self.expected / self.units, 0.0 if self.positive else -np.inf)
