"""The models that are fitted, as mean-reverting factors that move a forward curve.

A parameter is named by its place in the request's model, such as `factors/1/speed`. A family's parameters stand in one
array: the speeds, the volatilities, then the correlations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from hrr_wire.calibration import CalibrationRequest
from solver.arrays import Floats
from solver.calibration.estimates import Box
from solver.calibration.histories import DAY, Deliveries

FASTEST = 730.0  # a half-life of eight hours: daily prices show no trace of anything faster
VOLATILITY_RANGE = 1e-3, 1e3  # times the data's own volatility
STRONGEST_CORRELATION = 0.99
SEASON = 2 * np.pi / 365.25  # radians a day


class Factors(NamedTuple):
    speeds: Floats
    volatilities: Floats
    correlation: Floats

    def covariances(self, years: Floats) -> Floats:
        """[time, factor, factor]: of the factors' moves over that long."""
        spans, both = years[:, None, None], np.add.outer(self.speeds, self.speeds)
        instant = self.correlation * np.outer(self.volatilities, self.volatilities)
        return np.asarray(instant * spans * exprel(-both * spans))


@dataclass(frozen=True)
class Family:
    speeds: tuple[str, ...]  # Factors past these do not revert.
    volatilities: tuple[str, ...]
    correlations: tuple[str, ...] = ()  # below the diagonal, row by row; without them the factors are independent
    seasonal: bool = False  # whether the last factor moves winter against summer

    @property
    def size(self) -> int:
        return len(self.volatilities)

    @property
    def names(self) -> tuple[str, ...]:
        return self.speeds + self.volatilities + self.correlations

    def factors(self, parameters: Floats) -> Factors:
        speeds, volatilities, correlations = self._parts(parameters)
        below = np.zeros((self.size, self.size))
        if self.correlations:
            below[np.tril_indices(self.size, -1)] = correlations
        return Factors(np.pad(speeds, (0, self.size - len(speeds))), volatilities, below + below.T + np.eye(self.size))

    def loadings(self, speeds: Floats, deliveries: Deliveries) -> Floats:
        """[factor, delivery]: how far a factor moves a period's forward, which is the mean over the period's days."""
        ahead, length, into_season = deliveries
        daily = speeds[:, None] * DAY
        loadings = np.exp(-daily * ahead) * exprel(-daily * length) / exprel(-daily)
        if self.seasonal:
            spread_out = np.sin(SEASON * length / 2) / (length * np.sin(SEASON / 2))
            loadings[-1] *= np.cos(SEASON * (into_season + (length - 1) / 2)) * spread_out / 2
        return np.asarray(loadings)

    def parameters(self, point: Floats) -> Floats:
        """The parameters at a point of the search, where any point in `box` is a valid model."""
        speeds, volatilities, partial = self._parts(point)
        if not self.correlations:
            return np.hstack([np.sinh(speeds), np.exp(volatilities)])
        below, root = np.tril_indices(self.size, -1), np.eye(self.size)
        root[below] = partial
        root[:, 1:] *= np.cumprod(np.sqrt(1 - np.tril(root, -1) ** 2), axis=1)[:, :-1]
        return np.hstack([np.sinh(speeds), np.exp(volatilities), (root @ root.T)[below]])

    def box(self, volatility: float) -> Box:
        """The limits of the search, for data of about this volatility."""
        counts = [len(self.speeds), self.size, len(self.correlations)]
        low, high = np.log(volatility * np.array(VOLATILITY_RANGE))
        return Box(
            np.repeat([0, low, -STRONGEST_CORRELATION], counts),
            np.repeat([np.arcsinh(FASTEST), high, STRONGEST_CORRELATION], counts),
        )

    def starts(self, volatility: float) -> Floats:
        """[start, coordinate]: points to search from, with slow and with fast factors."""
        rest = np.r_[np.full(self.size, np.log(volatility / np.sqrt(self.size))), np.zeros(len(self.correlations))]
        count = len(self.speeds)
        return np.array([np.r_[np.arcsinh(np.geomspace(top, 0.1, count))[::-1], rest] for top in (1.5, 6, 25)])

    def renamed_by_speed(self, parameters: Floats) -> tuple[str, ...]:
        """The name that each parameter takes when the factors are put in rising order of speed."""
        if not self.correlations:
            return self.names
        ranks = np.argsort(np.argsort(parameters[: self.size], kind="stable"))
        pairs = [sorted(ranks[list(pair)]) for pair in zip(*np.tril_indices(self.size, -1), strict=True)]
        return (
            *(self.speeds[rank] for rank in ranks),
            *(self.volatilities[rank] for rank in ranks),
            *(self.correlations[row * (row - 1) // 2 + column] for column, row in pairs),
        )

    def _parts(self, values: Floats) -> list[Floats]:
        return np.split(values[: len(self.names)], [len(self.speeds), len(self.speeds) + self.size])


MEAN_REVERTING = Family(("speed",), ("volatility",))
THREE_FACTOR_SEASONAL = Family(
    ("spot_speed",), ("spot_volatility", "long_term_volatility", "seasonal_volatility"), seasonal=True
)


def family_of(request: CalibrationRequest) -> Family:
    if request.model != "forward_factors":
        return THREE_FACTOR_SEASONAL if request.model == "three_factor_seasonal" else MEAN_REVERTING
    size = request.factors or 2
    pairs = tuple(f"correlation/{row}/{column}" for row in range(size) for column in range(row))
    return Family(
        tuple(f"factors/{index}/speed" for index in range(size)),
        tuple(f"factors/{index}/volatility" for index in range(size)),
        ("correlation",) if size == 2 else pairs,
    )
