"""What the engine knows of a model."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from hrr_wire import Method, limits
from hrr_wire.errors import invalid
from solver.arrays import Floats, Ints, Run, Tiles, Workspace
from solver.contracts.rules import Rules, Underlying
from solver.kernels.features import AVERAGE, GEOMETRIC, LAST, MAX, MIN, SPARE_RANKS
from solver.kernels.simulation import Noise, simulate
from solver.kernels.stages import Stage
from solver.timeline import Timeline

KINDS: dict[Underlying, int] = {"max": MAX, "min": MIN, "average": AVERAGE, "geometric": GEOMETRIC, "single": LAST}
TRAINING, RESAMPLING, OUTER, INNER, PRICING, SURVEY, OUTPUTS = range(7)  # what a stream is for


class Stream(NamedTuple):
    """Random numbers for one purpose, independent of every other stream's."""

    key: int  # a date's own is counted back from the last, so that it stays when an earlier date becomes past
    purpose: int
    mirrored: bool = False  # each odd tile has the opposite numbers of the tile before

    @classmethod
    def of(cls, seed: int, purpose: int, use: int = 0) -> "Stream":
        entropy = np.random.SeedSequence(seed, spawn_key=(purpose, use)).generate_state(1, np.uint64)
        return cls(int(entropy[0]) >> 2, purpose)


class Setting(NamedTuple):
    """What a model is built for."""

    timeline: Timeline
    on: Underlying
    method: Method


class Views(NamedTuple):
    """The combinations of a date's features on which a value depends. Each is [date or all, view, feature]."""

    axes: Floats  # the most important first
    costs: tuple[float, ...]  # of each axis after the first: what a power of it counts toward a product's order
    ridges: Floats  # further directions along which the value can bend sharply
    growth: Floats  # logs of the prices that it grows with, the main one first; none if it grows with `plain`
    plain: tuple[int, ...] = ()  # features in which it is linear far out
    ridge_knots: float = 0.75  # along each ridge, as a share of the main axis'


class Volatility(NamedTuple):
    """Parameters that are alike, and so are moved together for a vega."""

    keys: list[str]
    sizes: Floats
    raised: Callable[[float], "Model"]  # the model with each of them higher by that much


class Block(NamedTuple):
    """Some tiles of a stream's paths, and a thread's room to work on them."""

    stream: Stream
    tiles: range
    work: Workspace


# From each run of dates in turn, with its states, to the underlying's derivatives [date, tile, parameter, lane].
Tangents = Callable[[range, Run], Run]
NUDGE = 1e-6  # of a parameter, for a derivative along a path
UNDISPERSED = np.zeros((0, 0))


class Model(ABC):
    """A Markov step from a state and random numbers. A state's first `prices` rows are prices, in the date's unit.

    A model must set the fields that have no default here, and define `views`, `forwards` and `states_at`.
    """

    timeline: Timeline
    step: Stage  # from the date before, or today. Each tile of the state has the same number of tiles of noise
    today: Floats  # the state
    units: Floats  # by date
    expected: Floats  # by date: the underlying of the expected prices
    deviations: Floats  # by date: about the underlying's standard deviation, in units
    variables: Ints  # the rows that a polynomial basis is in
    cost: float  # about the nanoseconds of one step, with its random numbers; it only weighs choices against each other
    prices = 1
    kind = LAST  # how the underlying is made from the prices
    positive = True  # whether a change in a forward price scales the prices, or else shifts them
    spots: Floats = np.zeros(0)  # that its deltas are by; if there are none, they are by delivery period
    paths: tuple[int, int] | None = None  # for training and for pricing, if they cannot be simulated
    further_days: Sequence[datetime.date] = ()  # whose forward prices move the underlying, besides its own date's
    log_variance = 0.0  # the largest of any price on any date
    warnings: tuple[str, ...] = ()

    normals = 0  # rows of noise
    uniforms = 0  # further rows. A step has a jump if the first of these is below its `jump_chances`
    main_noise: int | None = 0  # the row that carries most of a step's variance
    rising_noise = 1  # the first this many rows, raised together, raise the underlying
    jump_noise = 0  # the row that carries most of the variance, given a jump
    jump_stretch = 1.3  # how much its cells crowd toward its tail
    jump_boosts = 3.0, 1.0  # how much more often, and how much further, a dispersed training path jumps

    @abstractmethod
    def views(self, rules: Rules) -> Views:
        """Where the automatic basis should be rich, for a contract with these rules."""

    @abstractmethod
    def forwards(self, date: int, state: Tiles) -> Tiles:
        """[tile, later date, lane]: the underlying of the prices expected on `date`, in each later date's units."""

    @abstractmethod
    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """[row, underlying]: a typical state in which the underlying has each of these values, in units."""

    # What a model may offer besides.

    @property
    def features(self) -> Stage | None:
        """From a state to what the `views` combine, the underlying first. None if that is the state itself."""
        return None

    @property
    def feature_count(self) -> int:
        return len(self.today)

    @property
    def feature_cost(self) -> float:
        """As `cost`."""
        return 0.0

    @property
    def jump_chances(self) -> Floats:
        return np.zeros(len(self.timeline))

    @property
    def noise_ranks(self) -> Stage | None:
        """From a state to each noise row's rank in importance, if that differs by path."""
        return None

    @property
    def step_back(self) -> Stage | None:
        """Undoes a step, given its noise. With this, training keeps only one date's states."""
        return None

    @property
    def scatter(self) -> Stage:
        """Moves today's state as a step would, though no time passes."""
        return Stage(
            self.step.code, self.step.by_date[1:2] if len(self.step.by_date) > 1 else self.step.by_date, self.step.fixed
        )

    @property
    def single_error(self) -> float:
        """About the most that a step in single precision moves a price by rounding, relatively."""
        return np.inf

    @property
    def log_moments(self) -> tuple[Floats, Floats] | None:
        """A year's drifts and covariance of the log prices, if those are Brownian motions that differ in them."""
        return None

    @property
    def rate_powers(self) -> Floats:
        """By date: the derivative of a price's log by the interest rate."""
        return np.zeros(len(self.timeline))

    def alike(self) -> list[Ints]:
        """Groups of spots that can be swapped without changing a price, and so have the same sensitivities."""
        return list(np.arange(len(self.spots))[:, None])

    def volatilities(self) -> list[Volatility]:
        return []

    def with_spots(self, spots: Ints, factor: float) -> Self:
        other = copy(self)
        other.today = self.today * np.where(np.isin(np.arange(len(self.today)), spots), factor, 1)
        return other

    @property
    def price_sizes(self) -> Floats:
        """By date: what a shift of the curve is measured against."""
        return np.where(self.expected == 0, self.units, abs(self.expected))

    @property
    def usual_prices(self) -> Floats:
        """By date: the expected price, or for one that may be near 0, no less than how far it strays."""
        return self.expected if self.positive else np.maximum(abs(self.expected), self.deviations * self.units)

    @property
    def lowest_prices(self) -> Floats:
        """By date: what the underlying is never below, in units."""
        return np.where(self.deviations == 0, self.expected / self.units, 0.0 if self.positive else -np.inf)

    def with_curve(self, shifts: Floats) -> Self:
        """The same model, with each date's expected price higher by its shift."""
        other, factors = copy(self), 1 + shifts / np.where(self.expected == 0, self.units, self.expected)
        other.units, other.expected = self.units * factors, self.expected + shifts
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
            own, found = self.underlyings(dates, states, block.work), []
            for other, shadow, distance in zip(others, shadows, distances, strict=True):
                moved, ratios = np.empty_like(states), (other.units / self.units)[dates.start : dates.stop, None, None]
                other.advance(dates, shadow, block, moved)
                shadow[:] = moved[-1]
                found.append((other.underlyings(dates, moved, block.work) * ratios - own) / distance)
            return np.stack(found, axis=2)

        return tangents

    # What the engine does with all that.

    def start(self, block: Block) -> Tiles:
        state = block.work.tiles("start", len(block.tiles), len(self.today))
        state[:] = self.today[:, None]
        return state

    def noise(self, block: Block, dispersal: Floats = UNDISPERSED) -> Noise:
        stream = block.stream
        return Noise(
            stream.key - len(self.timeline),
            block.tiles.start,
            self.normals,
            stream.mirrored,
            self.rising_noise,
            dispersal,
        )

    def advance(self, dates: range, before: Tiles, block: Block, out: Run, dispersal: Floats = UNDISPERSED) -> None:
        """Fills out[n] for the n-th of the dates. If `out` holds only one, it ends as the last date's."""
        numbers = block.work.tiles("noise", len(before), self.normals + self.uniforms)
        step, noise = self.step.call(block.work.dtype), self.noise(block, dispersal)
        simulate(step, noise, (dates.start, dates.stop), before, numbers, out)

    def spare(self, work: Workspace) -> Tiles:
        """The room that the stages of features and signals may use."""
        return work.tiles("spare", 2, 4 * self.prices + SPARE_RANKS)

    def features_of(self, dates: range, states: Run, work: Workspace) -> Run:
        if (features := self.features) is None:
            return states
        out = np.empty((*states.shape[:2], self.feature_count, states.shape[3]))
        for day, date in enumerate(dates):
            features(date, states[day], self.spare(work), out[day])
        return out

    def underlyings(self, dates: range, states: Run, work: Workspace) -> Floats:
        """[date, tile, lane]"""
        return self.features_of(dates, states, work)[:, :, 0]


def check_log_variance(variances: Floats, timeline: Timeline, pointer: str) -> float:
    """Gives the largest, and refuses a price that would overflow."""
    date = int(np.argmax(variances))
    if variances[date] > limits.MAX_LOG_VARIANCE:
        detail = f"the log price has a variance of {variances[date]:,.4g} on {timeline.name(date)}"
        raise invalid(
            pointer, f"{detail}, and the limit is {limits.MAX_LOG_VARIANCE:g}; a volatility of 20% is written 0.2"
        )
    return float(variances[date])
