"""A whole model: what simulation, a basis and the cash need of it, and what its sensitivities need besides."""

import datetime
from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from hrr_wire import Method, limits
from hrr_wire.errors import invalid
from solver.arrays import Floats, Ints, Run
from solver.contracts.rules import Underlying
from solver.market.timeline import Timeline
from solver.models.description import Description
from solver.models.forecast import Forecast
from solver.models.process import Block, Process


class Setting(NamedTuple):
    """What a model is built for."""

    timeline: Timeline
    on: Underlying
    method: Method


class VolatilityGroup(NamedTuple):
    """Parameters that are alike, and so are moved together for a vega."""

    keys: list[str]
    sizes: Floats
    raised: Callable[[float], "Model"]  # the model with each of them higher by that much


# From each run of dates in turn, with its states, to the underlying's derivatives [date, tile, parameter, lane].
Tangents = Callable[[range, Run], Run]
NUDGE = 1e-6  # of a parameter, for a derivative along a path


class Model(Process, Description, Forecast):
    """A model sets the fields of its three parts that have no default, and defines their abstract methods.

    All that is defined here serves the deltas and the greeks, and has a default.
    """

    spots: Floats = np.zeros(0)  # that its deltas are by; if there are none, they are by delivery period
    further_days: Sequence[datetime.date] = ()  # whose forward prices move the underlying, besides its own date's
    warnings: tuple[str, ...] = ()

    @property
    def rate_powers(self) -> Floats:
        """By date: the derivative of a price's log by the interest rate."""
        return np.zeros(len(self.timeline))

    def alike(self) -> list[Ints]:
        """Groups of spots that can be swapped without changing a price, and so have the same sensitivities."""
        return list(np.arange(len(self.spots))[:, None])

    def volatilities(self) -> list[VolatilityGroup]:
        return []

    def with_spots(self, spots: Ints, factor: float) -> Self:
        other = copy(self)
        other.today = self.today * np.where(np.isin(np.arange(len(self.today)), spots), factor, 1)
        return other

    @property
    def price_sizes(self) -> Floats:
        """By date: what a shift of the curve is measured against."""
        return np.where(self.expected == 0, self.units, abs(self.expected))

    def with_curve(self, shifts: Floats) -> Self:
        """The same model, with each date's expected price higher by its shift."""
        other = copy(self)
        other.units = self.units * (1 + shifts / np.where(self.expected == 0, self.units, self.expected))
        other.expected = self.expected + shifts
        return other

    def delivered(self, states: Run, underlyings: Floats) -> Floats:
        """[date, tile, lane]: the price of what is delivered, in units."""
        return underlyings

    def curve_deltas(self, prices: Floats, exposures: Floats) -> Floats:
        """[date, tile, lane]: the cash's slope in each date's expected price, from its slope in the underlying."""
        return np.asarray(
            exposures * (prices / self.expected[:, None, None] if self.positive else 1 / self.units[:, None, None])
        )

    def further_deltas(self, block: Block, exposures: Floats) -> Floats:
        """The same, for each of the `further_days`."""
        return exposures[:0]

    def spot_tangents(self, block: Block) -> Tangents:
        spots = np.arange(len(self.spots))
        return self._differences(
            [self.with_spots(spot, 1 + NUDGE) for spot in spots[:, None]], NUDGE * self.spots, block
        )

    def volatility_tangents(self, block: Block) -> Tangents:
        """With a parameter for each key of the `volatilities`."""
        models = [volatility.raised(NUDGE) for volatility in self.volatilities()]
        return self._differences(models, np.full(len(models), NUDGE), block)

    def _differences(self, others: Sequence["Model"], distances: Floats, block: Block) -> Tangents:
        """From paths of the other models on the same random numbers."""
        shadows = [other.start(block).copy() for other in others]

        def tangents(dates: range, states: Run) -> Run:
            own = self.underlyings(dates, states, block.work)
            found = []
            for other, shadow, distance in zip(others, shadows, distances, strict=True):
                moved = np.empty_like(states)
                ratios = (other.units / self.units)[dates.start : dates.stop, None, None]
                other.advance(dates, shadow, block, moved)
                shadow[:] = moved[-1]
                found.append((other.underlyings(dates, moved, block.work) * ratios - own) / distance)
            return np.stack(found, axis=2)

        return tangents


def check_log_variance(variances: Floats, timeline: Timeline, pointer: str) -> float:
    """Gives the largest, and refuses a price that would overflow."""
    date = int(np.argmax(variances))
    if variances[date] > limits.MAX_LOG_VARIANCE:
        detail = f"the log price has a variance of {variances[date]:,.4g} on {timeline.name(date)}"
        raise invalid(
            pointer, f"{detail}, and the limit is {limits.MAX_LOG_VARIANCE:g}; a volatility of 20% is written 0.2"
        )
    return float(variances[date])
