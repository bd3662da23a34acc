"""What simulation needs of a model: a Markov step from a state and random numbers."""

from abc import ABC
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace
from solver.kernels.simulation import Noise, simulate
from solver.kernels.stages import Stage
from solver.market.timeline import Timeline

TRAINING, RESAMPLING, OUTER, INNER, PRICING, SURVEY, OUTPUTS = range(7)  # what a stream is for
UNDISPERSED = np.zeros((0, 0))


class Stream(NamedTuple):
    """Random numbers for one purpose, independent of every other stream's."""

    key: int  # a date's own is counted back from the last, so that it stays when an earlier date becomes past
    purpose: int
    mirrored: bool = False  # each odd tile has the opposite numbers of the tile before

    @classmethod
    def of(cls, seed: int, purpose: int, use: int = 0) -> "Stream":
        entropy = np.random.SeedSequence(seed, spawn_key=(purpose, use)).generate_state(1, np.uint64)
        return cls(int(entropy[0]) >> 2, purpose)


class Block(NamedTuple):
    """Some tiles of a stream's paths, and a thread's room to work on them."""

    stream: Stream
    tiles: range
    work: Workspace


class NoiseRows(NamedTuple):
    """The random numbers of one step, and which of them matter most."""

    normals: int = 0
    uniforms: int = 0  # they follow the normals. A step has a jump if the first is below the date's `jump_chances`
    main: int | None = 0  # the row that carries most of a step's variance
    rising: int = 1  # the first this many rows, raised together, raise the underlying
    main_of_jump: int = 0  # the row that carries most of the variance, given a jump
    jump_stretch: float = 1.3  # how much that row's cells crowd toward its tail
    jump_boosts: tuple[float, float] = 3.0, 1.0  # how much more often, and how much further, a dispersed path jumps

    @property
    def rows(self) -> int:
        return self.normals + self.uniforms


class Process(ABC):
    timeline: Timeline
    step: Stage  # from the date before, or today. Each tile of the state has the same number of tiles of noise
    today: Floats  # the state
    cost: float  # about the nanoseconds of one step, with its random numbers; it only weighs choices against each other
    noise = NoiseRows()
    paths: tuple[int, int] | None = None  # for training and for pricing, if they cannot be simulated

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
        by_date = self.step.by_date
        return Stage(self.step.code, by_date[1:2] if len(by_date) > 1 else by_date, self.step.fixed)

    @property
    def single_error(self) -> float:
        """About the most that a step in single precision moves a price by rounding, relatively."""
        return np.inf

    def start(self, block: Block) -> Tiles:
        state = block.work.tiles("start", len(block.tiles), len(self.today))
        state[:] = self.today[:, None]
        return state

    def noise_of(self, block: Block, dispersal: Floats = UNDISPERSED) -> Noise:
        return Noise(
            key=block.stream.key - len(self.timeline),
            first_tile=block.tiles.start,
            normals=self.noise.normals,
            mirrored=block.stream.mirrored,
            rising=self.noise.rising,
            dispersal=dispersal,
        )

    def advance(self, dates: range, before: Tiles, block: Block, out: Run, dispersal: Floats = UNDISPERSED) -> None:
        """Fills out[n] for the n-th of the dates. If `out` holds only one, it ends as the last date's."""
        numbers = block.work.tiles("noise", len(before), self.noise.rows)
        step = self.step.call(block.work.dtype)
        simulate(step, self.noise_of(block, dispersal), (dates.start, dates.stop), before, numbers, out)
