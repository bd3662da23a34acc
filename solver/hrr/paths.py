"""The training paths. They are simulated forward and used backward, so long ones are kept only at checkpoints."""

import math
from collections.abc import Iterator
from functools import partial

from solver.arrays import Tiles, Workspace, aligned, tiles_for
from solver.kernels import LANES
from solver.models.base import Model, Stream
from solver.threads import Pool, blocks

KEPT_BYTES = 256 * 2**20  # paths larger than this are simulated twice
FIRST_STRETCH = 3


def dates_between_checkpoints(paths: int, model: Model) -> int:
    dates = len(model.timeline)
    return dates if 8 * paths * len(model.today) * dates <= KEPT_BYTES else math.ceil(math.sqrt(dates))


def path_bytes(paths: int, model: Model) -> int:
    stride = dates_between_checkpoints(paths, model)
    return 8 * paths * len(model.today) * (stride + math.ceil(len(model.timeline) / stride))


class TrainingPaths:
    """With `dispersed`, every other tile moves more than the model says, so that the fit also holds in the tails.

    That biases nothing, because the regression's targets are then resampled from the true model.
    """

    def __init__(self, model: Model, count: int, stream: Stream, dispersed: bool, pool: Pool) -> None:
        self.count, self.tiles = count, tiles_for(count)
        self._model, self._stream, self._dispersed, self._pool = model, stream, dispersed, pool

    def _advance(self, date: int, before: Tiles, tiles: range, work: Workspace, after: Tiles) -> None:
        model, times = self._model, self._model.timeline.times
        if not self._dispersed:
            model.advance(date, before, self._stream, tiles, work, after)
            return
        noise = model.noise(date, self._stream, tiles, work)
        wild = noise[1 - tiles.start % 2 :: 2]
        wild[:, : model.normals] *= 1 + 0.6 / math.sqrt(model.normals)
        if date == 0 and model.normals <= 3:  # so that even the first dates' rules are known over a useful range
            wild[:, : model.normals] *= (
                min(max(0.4 * math.sqrt(len(times)), 1), FIRST_STRETCH) if times[0] * 20 <= times[-1] else 1
            )
        wild[:, model.normals : model.normals + 1] /= model.jump_boosts[0]
        wild[:, model.normals + 1 :] = 1 - (1 - wild[:, model.normals + 1 :]) ** model.jump_boosts[1]
        # Today's paths all coincide. Scattered, they also tell what to do if the price moves before the trade.
        model.step(1 if times[date] == 0 and len(times) > 1 else date, before, noise, after)

    def _fill(self, dates: range, before: Tiles | None, states: Tiles, tiles: range, work: Workspace) -> None:
        part = slice(tiles.start, tiles.stop)
        state = self._model.start(states[0, part]) if before is None else before[part]
        for index, date in enumerate(dates):
            after = states[index % len(states), part]
            self._advance(date, state, tiles, work, after)
            state = after

    def _simulate(self, dates: range, before: Tiles | None, states: Tiles) -> None:
        """Fills states[n] for the n-th date; if there is only one, it ends as the last date's."""
        size = max(16, min(4096 // len(self._model.today), self.tiles // 8))
        for _ in self._pool.map(partial(self._fill, dates, before, states), blocks(self.tiles, size)):
            pass

    def _empty(self, dates: int) -> Tiles:
        return aligned(dates, self.tiles, len(self._model.today), LANES)

    def forward(self) -> Iterator[tuple[int, Tiles]]:
        state = self._model.start(self._empty(1)[0])
        for date in range(len(self._model.timeline)):
            self._advance(date, state, range(self.tiles), self._pool.workspace, state)
            yield date, state

    def backward(self) -> Iterator[tuple[int, Tiles, Tiles]]:
        """Each date but the last, with its states and the next date's. They are valid until the next are asked for."""
        dates, stride = len(self._model.timeline), dates_between_checkpoints(self.count, self._model)
        checkpoints: list[Tiles | None] = [None]
        for first in range(0, dates - stride, stride):
            state = self._empty(1)
            self._simulate(range(first, first + stride), checkpoints[-1], state)
            checkpoints.append(state[0])
        states, later = self._empty(stride), None
        for first in reversed(range(0, dates, stride)):
            stretch = range(first, min(first + stride, dates))
            self._simulate(stretch, checkpoints.pop(), states)
            for date in reversed(stretch):
                if later is not None:
                    yield date, states[date - first], later
                later = states[date - first]
            later = states[0].copy() if first else None
