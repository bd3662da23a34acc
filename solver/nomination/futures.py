"""Inner samples that are whole days. Each has the model's law, so a mean over them is unbiased."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Run, Tiles, Workspace
from solver.kernels.day_paths import DayDesign, simulate_days
from solver.models.base import Model
from solver.models.process import Stream
from solver.models.sampling import sobol_directions

SHAPES, STRATIFIED_ROWS = 6, 3  # of a day's noise: the slowest waves over its periods, in the first rows
MOST_SAMPLES = 64  # in one set
ONE_DAY = 1 / 365
MOST_EFFORT = 1 / 8  # of the number of days: the most sets that a long step gets for one


class DayPaths(NamedTuple):
    """One day of some tiles of paths."""

    prices: Floats  # [period, tile, lane]: the underlying
    last: Tiles  # the state in its last period

    @classmethod
    def of(cls, model: Model, dates: range, states: Run, work: Workspace) -> "DayPaths":
        prices = work.tiles("day prices", len(dates), states.shape[1])
        prices[:] = model.underlyings(dates, states, work)
        return cls(prices, states[-1])


@dataclass(frozen=True)
class Futures:
    model: Model
    samples: int  # for each path and day; at least this many are drawn
    stream: Stream
    flexible: bool  # a day that ends a long step may have a multiple of them
    _shapes: dict[bytes, Floats] = field(default_factory=dict)

    @property
    def set_size(self) -> int:
        return 2 * math.ceil(self.samples / (2 * self._sets))

    @property
    def _sets(self) -> int:
        return math.ceil(self.samples / MOST_SAMPLES)

    def sets(self, dates: range) -> int:
        """Gives how many sets that day has."""
        times = self.model.timeline.times
        waited = (times[dates.start] - (times[dates.start - 1] if dates.start else 0)) / ONE_DAY
        effort = min(math.sqrt(waited), MOST_EFFORT * len(times) / len(dates)) if self.flexible else 1
        return self._sets * max(int(effort), 1)

    def draw(self, dates: range, before: Tiles, first_tile: int, work: Workspace) -> Iterator[DayPaths]:
        """Gives each set in turn, with `set_size` consecutive tiles for each tile `before`. Its arrays are reused."""
        model = self.model
        size = self.set_size
        noise = work.run("day noise", len(dates), size, model.noise.rows)
        states = work.run("day samples", len(dates), size * len(before), before.shape[1])
        shapes = self._shapes_of(dates)
        points = _points(size // 2, min(model.noise.normals, STRATIFIED_ROWS))
        for part in range(self.sets(dates)):
            key = self.stream.key - len(model.timeline) + (part << 32)
            design = DayDesign(key, model.noise.normals, shapes, points)
            simulate_days(model.step.call(), design, (dates.start, first_tile), before, noise, states)
            yield DayPaths.of(model, dates, states, work)

    def _shapes_of(self, dates: range) -> Floats:
        """Gives cosines over the day, weighted by how long each period's noise has to act."""
        times = self.model.timeline.times
        steps = np.diff(times[dates.start : dates.stop], prepend=times[dates.start - 1] if dates.start else 0)
        weights = np.sqrt(steps / (steps.max() or 1)).round(3)
        key = weights.tobytes()
        if key not in self._shapes:
            angles = np.pi * np.outer((np.arange(len(dates)) + 0.5) / len(dates), np.arange(min(SHAPES, len(dates))))
            self._shapes[key] = np.ascontiguousarray(np.linalg.qr(weights[:, None] * np.cos(angles)).Q.T)
        return self._shapes[key]


@cache
def _points(count: int, rows: int) -> Ints:
    """[point, shape, noise row]: the first points of a Sobol set, in 32 bits."""
    directions = sobol_directions(SHAPES * rows) << 1
    points = np.zeros((count, SHAPES * rows), dtype=np.int64)
    for bit in range(count.bit_length()):
        points[np.arange(count) >> bit & 1 == 1] ^= directions[bit]
    return points.reshape(count, SHAPES, rows)
