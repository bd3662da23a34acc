"""The training paths, which are simulated forward and used backward.

Under gbm each step is undone again, so only one date is kept. Other long paths are kept at checkpoints.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.arrays import Floats, Tiles, Workspace, aligned, tiles_for
from solver.contracts.rules import Rules
from solver.kernels import LANES
from solver.models.base import Model, Stream
from solver.models.gbm import GbmModel
from solver.threads import Pool, blocks

Fetch = Callable[[range, Workspace], tuple[Tiles, Tiles]]  # some tiles' states on a date, and on the next

KEPT_BYTES = 256 * 2**20  # paths larger than this are simulated twice
FIRST_STRETCH = 3
FARTHEST = 7  # standard deviations out of the money; past this a contract is worth nothing


def dates_between_checkpoints(paths: int, model: Model) -> int:
    dates = len(model.timeline)
    return dates if 8 * paths * len(model.today) * dates <= KEPT_BYTES else math.ceil(math.sqrt(dates))


def path_bytes(paths: int, model: Model) -> int:
    stride = dates_between_checkpoints(paths, model)
    kept = 1 if isinstance(model, GbmModel) else stride + math.ceil(len(model.timeline) / stride)
    return 8 * paths * len(model.today) * kept


class TrainingPaths:
    """With `dispersed`, every other tile moves more than the model says, so that the fit also holds in the tails.

    That biases nothing, because the regression's targets are then resampled from the true model.
    """

    def __init__(self, model: Model, count: int, stream: Stream, dispersed: bool, pool: Pool, push: float = 0) -> None:
        """`push` drifts the dispersed tiles: by this many standard deviations in a year."""
        self._push = push
        self.count, self.tiles = count, tiles_for(count, pool.workspace.lanes)
        self._model, self._stream, self._dispersed, self._pool = model, stream, dispersed, pool

    def _noise(self, date: int, tiles: range, work: Workspace) -> Tiles:
        model, times = self._model, self._model.timeline.times
        noise = model.noise(date, self._stream, tiles, work)
        if not self._dispersed:
            return noise
        wild, spread = noise[1 - tiles.start % 2 :: 2], 1 + 0.6 / math.sqrt(model.normals)
        if date == 0 and model.normals <= 3 and 20 * times[0] <= times[-1]:
            spread *= min(
                max(0.4 * math.sqrt(len(times)), 1), FIRST_STRETCH
            )  # so that the first triggers are known too
        wild[:, : model.normals] *= spread
        if self._push:
            wild[:, : model.rising_noise] += self._push * math.sqrt(times[date] - (times[date - 1] if date else 0))
        if model.uniforms:
            wild[:, model.normals] /= model.jump_boosts[0]
            wild[:, model.normals + 1] **= model.jump_boosts[1]
        return noise

    def _advance(self, date: int, before: Tiles, tiles: range, work: Workspace, after: Tiles) -> None:
        model, times = self._model, self._model.timeline.times
        if not self._dispersed:
            model.advance(date, before, self._stream, tiles, work, after)
        elif times[date] == 0 and len(times) > 1:
            # Today's paths all coincide. Scattered, they also tell what to do if the price moves before the trade.
            after[:] = before
            model.scatter(self._noise(date, tiles, work), after)
        else:
            model.step(date, before, self._noise(date, tiles, work), after)

    def _fill(self, dates: range, before: Tiles | None, states: Tiles, tiles: range, work: Workspace) -> None:
        part = slice(tiles.start, tiles.stop)
        state = self._model.start(states[0, part]) if before is None else before[part]
        for index, date in enumerate(dates):
            after = states[index % len(states), part]
            self._advance(date, state, tiles, work, after)
            state = after

    def _simulate(self, dates: range, before: Tiles | None, states: Tiles) -> None:
        """Fills states[n] for the n-th date; if there is only one, it ends as the last date's."""
        size = max(16, min(8192 // len(self._model.today), -(-self.tiles // 8)))
        for _ in self._pool.map(partial(self._fill, dates, before, states), blocks(self.tiles, size)):
            pass

    def _empty(self, dates: int) -> Tiles:
        work = self._pool.workspace
        return aligned(dates, self.tiles, len(self._model.today), work.lanes, dtype=work.dtype)

    def forward(self) -> Iterator[tuple[int, Tiles]]:
        state = self._model.start(self._empty(1)[0])
        for date in range(len(self._model.timeline)):
            self._advance(date, state, range(self.tiles), self._pool.workspace, state)
            yield date, state

    def first(self, tiles: range, work: Workspace) -> Tiles:
        state = self._model.start(work.tiles("state", len(tiles), len(self._model.today)))
        self._advance(0, state, tiles, work, state)
        return state

    def backward(self, latest: int) -> Iterator[tuple[int, Fetch]]:
        """Each date from `latest` down. Every tile must be fetched once before the next date is asked for."""
        if isinstance(self._model, GbmModel):
            state = self._empty(1)
            self._simulate(range(latest + 2), None, state)
            yield from ((date, partial(self._undo, self._model, date + 1, state[0])) for date in range(latest, -1, -1))
            return
        dates, stride = latest + 2, min(dates_between_checkpoints(self.count, self._model), latest + 2)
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
                    yield date, partial(_stored, states[date - first], later)
                later = states[date - first]
            later = states[0].copy() if first else None

    def _undo(self, model: GbmModel, date: int, states: Tiles, tiles: range, work: Workspace) -> tuple[Tiles, Tiles]:
        state, later = states[tiles.start : tiles.stop], work.tiles("later", len(tiles), model.prices)
        later[:] = state
        model.undo_step(date, self._noise(date, tiles, work), state)
        return state, later


def _stored(state: Tiles, later: Tiles, tiles: range, _: Workspace) -> tuple[Tiles, Tiles]:
    return state[tiles.start : tiles.stop], later[tiles.start : tiles.stop]


def push_toward_strike(model: Model, rules: Rules, stream: Stream, pool: Pool) -> float:
    """The push that brings half the paths near the money, for a contract that is far out of it on every date."""
    strikes, sign = -rules.terms[:, 3] / rules.terms[:, 2], np.sign(rules.terms[0, 2])
    if rules.spreads or strikes.min() <= 0:
        return 0.0

    def logs(push: float) -> Floats:
        paths = TrainingPaths(model, 16 * LANES, stream, True, pool, push).forward()
        return np.log(np.maximum([model.features(state, pool.workspace)[:, 0].copy() for _, state in paths], 1e-9))

    plain = logs(0)
    deviations = np.maximum(plain[:, ::2].std(axis=(1, 2)), 1e-9)
    distances = sign * (np.log(strikes) - plain[:, ::2].mean(axis=(1, 2))) / deviations
    date = int(np.argmin(distances))
    if not 1 < distances[date] < FARTHEST:
        return 0.0
    effect = (logs(1) - plain)[date, 1::2].mean()
    return float(sign * (distances[date] - 1) * deviations[date] / effect) if effect > 1e-9 else 0.0
