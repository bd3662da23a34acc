"""Where the paths that a policy follows come from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from solver.arrays import Run
from solver.models.process import Block, Process


class PathSource(Protocol):
    @property
    def tiles(self) -> int: ...

    @property
    def rows(self) -> int:
        """Of a state."""

    def states(self, runs: Sequence[range]) -> Iterator[Run]:
        """Gives the states on each run of dates in turn, from the first date on."""


@dataclass(frozen=True)
class Simulated:
    """A block of a model's own paths. Each run's array is reused for the next."""

    process: Process
    block: Block

    @property
    def tiles(self) -> int:
        return len(self.block.tiles)

    @property
    def rows(self) -> int:
        return len(self.process.today)

    def states(self, runs: Sequence[range]) -> Iterator[Run]:
        room = self.block.work.run("states", max(map(len, runs)), self.tiles, self.rows)
        latest = self.process.start(self.block)
        for dates in runs:
            states = room[: len(dates)]
            self.process.advance(dates, latest, self.block, states)
            yield states
            latest = states[-1]


@dataclass(frozen=True)
class Given:
    """Paths that are known already, such as a history's."""

    every_state: Run

    @property
    def tiles(self) -> int:
        return int(self.every_state.shape[1])

    @property
    def rows(self) -> int:
        return int(self.every_state.shape[2])

    def states(self, runs: Sequence[range]) -> Iterator[Run]:
        return (self.every_state[dates.start : dates.stop] for dates in runs)
