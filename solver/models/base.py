"""What the engine knows of a model."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.arrays import Floats, Ints, Tiles, Workspace
from solver.contracts.rules import Underlying
from solver.kernels.features import AVERAGE, GEOMETRIC, LAST, MAX, MIN
from solver.kernels.random import draw
from solver.timeline import Timeline

KINDS: dict[Underlying, int] = {"max": MAX, "min": MIN, "average": AVERAGE, "geometric": GEOMETRIC, "single": LAST}
TRAINING, RESAMPLING, OUTER, INNER, PRICING, SURVEY, OUTPUTS = range(7)  # what a stream is for


class Stream(NamedTuple):
    """Random numbers for one purpose, independent of every other stream's."""

    key: int  # date d's numbers have the key + d
    purpose: int
    mirrored: bool = False  # each odd tile has the opposite numbers of the tile before

    @classmethod
    def of(cls, seed: int, purpose: int, use: int = 0) -> "Stream":
        entropy = np.random.SeedSequence(seed, spawn_key=(purpose, use)).generate_state(1, np.uint64)
        return cls(int(entropy[0]) >> 2, purpose)


class Views(NamedTuple):
    """The combinations of a date's features on which a continuation value depends. Each array is [view, feature]."""

    axes: Floats  # the most important first
    costs: tuple[float, ...]  # of each axis after the first: what a power of it counts toward a product's order
    ridges: Floats  # further directions along which the value can bend sharply
    growth: Floats  # logs of the prices that it grows with, the main one first; none if it grows with `plain`
    plain: tuple[int, ...] = ()  # features in which it is linear far out


class Model(ABC):
    """A state is a tile of rows. Its first `prices` rows are prices, in multiples of the date's unit."""

    timeline: Timeline
    today: Floats  # the state
    units: Floats  # by date
    expected: Floats  # by date: the underlying of the expected prices
    deviations: Floats  # by date: about the underlying's standard deviation, in units
    prices = 1
    kind = LAST
    variables: Ints  # the rows that a polynomial basis is in
    normals = 0  # rows of noise
    uniforms = 0  # further rows. A step has a jump if the first of these is below `jump_chance`
    main_noise: int | None = 0  # the row that carries most of a step's variance
    rising_noise = 1  # the first this many rows, raised together, raise the underlying
    jump_noise = 0  # the same, given a jump
    jump_stretch = 1.3  # how much its cells crowd toward its tail
    jump_boosts = 3.0, 1.0  # how much more often, and how much further, a dispersed training path jumps
    feature_count: int
    cost: float  # about the nanoseconds of one step and its features; it only weighs choices against each other
    paths: tuple[int, int] | None = None  # for training and for pricing, if they cannot be simulated
    positive = True  # whether a change in a forward price scales the prices, or else shifts them
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def step(self, date: int, before: Tiles, noise: Tiles, after: Tiles) -> None:
        """From the date before, or today. Each tile of `before` has the same number of tiles of `noise`."""

    @abstractmethod
    def views(self, date: int, spreads: bool) -> Views:
        """`spreads`: whether the contract earns on differences between dates, as storage does."""

    @abstractmethod
    def forwards(self, date: int, state: Tiles) -> Tiles:
        """[tile, later date, lane]: the underlying of the prices expected on `date`, in each later date's units."""

    @abstractmethod
    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """[row, underlying]: a typical state in which the underlying has each of these values, in units."""

    def features(self, state: Tiles, work: Workspace) -> Tiles:
        """Row 0 is the underlying."""
        return state

    def jump_chance(self, date: int) -> float:
        return 0.0

    def noise_ranks(self, date: int, before: Tiles, work: Workspace) -> Tiles | None:
        """Each noise row's rank in importance, if that differs by path."""
        return None

    def scatter(self, noise: Tiles, state: Tiles) -> None:
        """Moves today's state as a step would, though no time passes."""
        self.step(1, state, noise, state)

    def start(self, state: Tiles) -> Tiles:
        state[:] = self.today[:, None]
        return state

    def noise(self, date: int, stream: Stream, tiles: range, work: Workspace) -> Tiles:
        noise = work.tiles("noise", len(tiles), self.normals + self.uniforms)
        draw(noise, self.normals, stream.key + date, tiles.start)
        if stream.mirrored:
            np.negative(noise[::2], out=noise[1::2])
            noise[1::2, self.normals :] += 1
        return noise

    def advance(self, date: int, before: Tiles, stream: Stream, tiles: range, work: Workspace, after: Tiles) -> None:
        """Moves the stream's paths in `tiles` on to `date`. `after` may be `before`."""
        self.step(date, before, self.noise(date, stream, tiles, work), after)


def check_log_variance(variances: Floats, timeline: Timeline, pointer: str) -> tuple[str, ...]:
    """Refuses a price that would overflow, and gives a warning for one whose mean rests on too few paths."""
    date = int(np.argmax(variances))
    detail = f"the log price has a variance of {variances[date]:,.4g} on {timeline.name(date)}"
    if variances[date] > limits.MAX_LOG_VARIANCE:
        raise invalid(
            pointer, f"{detail}, and the limit is {limits.MAX_LOG_VARIANCE:g}; a volatility of 20% is written 0.2"
        )
    return (
        (f"The interval may be too narrow: {detail}, so rare paths carry the value.",) if variances[date] > 16 else ()
    )
