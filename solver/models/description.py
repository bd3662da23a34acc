"""What a basis needs of a model: the features of its state, and the directions in which a value bends."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Run, Workspace
from solver.contracts.rules import Rules, Underlying
from solver.kernels.features import AVERAGE, GEOMETRIC, LAST, MAX, MIN, SPARE_RANKS
from solver.kernels.stages import Stage

KINDS: dict[Underlying, int] = {"max": MAX, "min": MIN, "average": AVERAGE, "geometric": GEOMETRIC, "single": LAST}


class Views(NamedTuple):
    """The combinations of a date's features on which a value depends. Each is [date or all, view, feature]."""

    axes: Floats  # the most important first
    costs: tuple[float, ...]  # of each axis after the first: what a power of it counts toward a product's order
    ridges: Floats  # further directions along which the value can bend sharply
    growth: Floats  # logs of the prices that it grows with, the main one first; none if it grows with `plain`
    plain: tuple[int, ...] = ()  # features in which it is linear far out
    ridge_knots: float = 0.75  # along each ridge, as a share of the main axis'


class Description(ABC):
    """A state's first `prices` rows are prices, in the date's unit."""

    today: Floats
    variables: Ints  # the rows that a polynomial basis is in
    prices = 1
    kind = LAST  # how the underlying is made from the prices

    @abstractmethod
    def views(self, rules: Rules) -> Views:
        """Says where the automatic basis should be rich, for a contract with these rules."""

    @property
    def features(self) -> Stage | None:
        """From a state to what the `views` combine, the underlying first. None if that is the state itself."""
        return None

    @property
    def feature_count(self) -> int:
        return len(self.today)

    @property
    def feature_cost(self) -> float:
        """In nominal nanoseconds."""
        return 0.0

    @property
    def log_moments(self) -> tuple[Floats, Floats] | None:
        """A year's drifts and covariance of the log prices, if those are Brownian motions that differ in them."""
        return None

    @property
    def spare_rows(self) -> int:
        """Of the room that the stages of features and signals may use."""
        return 4 * self.prices + SPARE_RANKS

    def features_of(self, dates: range, states: Run, work: Workspace) -> Run:
        if (features := self.features) is None:
            return states
        out = np.empty((*states.shape[:2], self.feature_count, states.shape[3]))
        for day, date in enumerate(dates):
            features(date, states[day], work.tiles("spare", 2, self.spare_rows), out[day])
        return out

    def underlyings(self, dates: range, states: Run, work: Workspace) -> Floats:
        """[date, tile, lane]"""
        return self.features_of(dates, states, work)[:, :, 0]
