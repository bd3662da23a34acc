"""The training paths, which are simulated forward and used backward.

Where the model can undo a step, only one date is kept. Other long paths are kept at checkpoints.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.arrays import Floats, Run, Tiles, Workspace, aligned, tiles_for
from solver.contracts.rules import Rules
from solver.kernels.simulation import fill_noise
from solver.kernels.stages import Stage
from solver.models.base import Model
from solver.models.process import UNDISPERSED, Block, Process, Stream
from solver.threads import Pool, blocks, runs

Fetch = Callable[[range, Workspace], tuple[Tiles, Tiles]]  # some tiles' states on a date, and on the next

KEPT_BYTES = 256 * 2**20  # paths larger than this are simulated twice
STRETCH = 0.6  # a dispersed path's normals are wider by this share, over the root of their count
FIRST_STRETCH = 3  # the most that its first step is wider again
BLOCK_ROWS = 8192  # of state, in a block that is simulated through all dates
PUSH_PATHS = 256
FARTHEST = 7  # standard deviations out of the money; past this a contract is worth nothing


def dates_between_checkpoints(paths: int, model: Process) -> int:
    dates = len(model.timeline)
    return dates if 8 * paths * len(model.today) * dates <= KEPT_BYTES else math.ceil(math.sqrt(dates))


def path_bytes(paths: int, model: Process) -> int:
    stride = dates_between_checkpoints(paths, model)
    kept = 1 if model.step_back else stride + math.ceil(len(model.timeline) / stride)
    return 8 * paths * len(model.today) * kept


def dispersal(model: Process, push: float) -> Floats:
    """How every other tile moves more than the model says, so that the fit also holds in the tails.

    That biases nothing, so long as the regression's targets are resampled from the true model. `push` drifts those
    tiles, by this many standard deviations in a year.
    """
    times = model.timeline.times
    stretches = np.full(len(times), 1 + STRETCH / math.sqrt(model.noise.normals))
    if model.noise.normals <= 3 and 20 * times[0] <= times[-1]:  # so that the first triggers are known too
        stretches[0] *= min(max(0.4 * math.sqrt(len(times)), 1), FIRST_STRETCH)
    boosts = np.tile(model.noise.jump_boosts, (len(times), 1))
    return np.column_stack([stretches, push * np.sqrt(model.timeline.steps), boosts])


class TrainingPaths:
    def __init__(
        self, process: Process, count: int, stream: Stream, pool: Pool, dispersed: Floats = UNDISPERSED
    ) -> None:
        self.process = process
        self.count = count
        self.tiles = tiles_for(count, pool.workspace.lanes)
        self._stream = stream
        self._dispersal = dispersed
        self._pool = pool

    def _noise(self, date: int, block: Block) -> Tiles:
        numbers = block.work.tiles("noise", len(block.tiles), self.process.noise.rows)
        fill_noise(self.process.noise_of(block, self._dispersal), date, numbers)
        return numbers

    def _advance(self, dates: range, before: Tiles | None, block: Block, out: Run) -> None:
        """As `Process.advance`, from today if nothing came `before`."""
        model, times = self.process, self.process.timeline.times
        state = model.start(block) if before is None else before
        if before is None and len(self._dispersal) and times[0] == 0 and len(times) > 1:
            # Today's paths all coincide. Scattered, they also tell what to do if the price moves before the trade.
            model.scatter(0, state, self._noise(0, block), out[0])
            dates = dates[1:]
            state = out[0]
            out = out[min(1, len(out) - 1) :]
        model.advance(dates, state, block, out, self._dispersal)

    def _simulate(self, dates: range, before: Tiles | None, kept: int) -> Run:
        """The states on each of the dates, or if only one is `kept`, on the last."""
        rows, work = len(self.process.today), self._pool.workspace
        states = aligned(kept, self.tiles, rows, work.lanes, dtype=work.dtype)

        def fill(tiles: range, work: Workspace) -> None:
            part, block = slice(tiles.start, tiles.stop), Block(self._stream, tiles, work)
            out = states[:, part]
            out = out if out.flags.c_contiguous else work.run("simulated", kept, len(tiles), rows)
            self._advance(dates, None if before is None else before[part], block, out)
            states[:, part] = out

        size = max(BLOCK_ROWS // (rows * kept) if self.tiles * rows * kept > 16 * BLOCK_ROWS else self.tiles, 1)
        for _ in self._pool.map(fill, blocks(self.tiles, min(size, max(BLOCK_ROWS // rows // 8, 16)))):
            pass
        return states

    def forward(self) -> Iterator[tuple[range, Run]]:
        states = None
        for dates in runs(len(self.process.timeline), 4 * BLOCK_ROWS / (self.tiles * len(self.process.today))):
            states = self._simulate(dates, None if states is None else states[-1], len(dates))
            yield dates, states

    def first(self, tiles: range, work: Workspace) -> Run:
        states = work.run("first states", 1, len(tiles), len(self.process.today))
        self._advance(range(1), None, Block(self._stream, tiles, work), states)
        return states

    def runs_backward(self, dates: int) -> Iterator[tuple[range, Run]]:
        """The states on this many dates, in long runs, the latest run first."""
        stretches = list(blocks(dates, dates_between_checkpoints(self.count, self.process)))
        checkpoints: list[Tiles | None] = [None]
        for stretch in stretches[:-1]:
            checkpoints.append(self._simulate(stretch, checkpoints[-1], 1)[0])
        for stretch in reversed(stretches):
            yield stretch, self._simulate(stretch, checkpoints.pop(), len(stretch))

    def backward(self, latest: int) -> Iterator[tuple[int, Fetch]]:
        """Each date from `latest` down. Every tile must be fetched once before the next date is asked for."""
        if undo := self.process.step_back:
            state = self._simulate(range(latest + 2), None, 1)[0]
            yield from ((date, partial(self._undo, undo, date + 1, state)) for date in range(latest, -1, -1))
            return
        later = None
        for stretch, states in self.runs_backward(latest + 2):
            for date in reversed(stretch):
                if later is not None:
                    yield date, partial(stored, states[date - stretch.start], later)
                later = states[date - stretch.start]
            later = states[0].copy()

    def _undo(self, undo: Stage, date: int, states: Tiles, tiles: range, work: Workspace) -> tuple[Tiles, Tiles]:
        state, later = states[tiles.start : tiles.stop], work.tiles("later", len(tiles), states.shape[1])
        later[:] = state
        undo(date, state, self._noise(date, Block(self._stream, tiles, work)), state)
        return state, later


def stored(state: Tiles, later: Tiles, tiles: range, _: Workspace) -> tuple[Tiles, Tiles]:
    return state[tiles.start : tiles.stop], later[tiles.start : tiles.stop]


def push_toward_strike(model: Model, rules: Rules, stream: Stream, pool: Pool) -> float:
    """The push that brings half the paths near the money, for a contract that is far out of it on every date."""
    sign = rules.cash.direction
    if rules.spreads or (model.positive and rules.cash.strikes.min() <= 0):
        return 0.0

    def level(prices: Floats) -> Floats:
        return np.asarray(np.log(np.maximum(prices, 1e-9))) if model.positive else prices

    def levels(push: float) -> Floats:
        paths = TrainingPaths(model, PUSH_PATHS, stream, pool, dispersal(model, push)).forward()
        return level(np.concatenate([model.underlyings(*run, pool.workspace) for run in paths]))

    plain = levels(0)
    deviations = np.maximum(plain[:, ::2].std(axis=(1, 2)), 1e-9)
    distances = sign * (level(rules.cash.strikes) - plain[:, ::2].mean(axis=(1, 2))) / deviations
    date = int(np.argmin(distances))
    if not 1 < distances[date] < FARTHEST:
        return 0.0
    effect = (levels(1) - plain)[date, 1::2].mean()
    return float(sign * (distances[date] - 1) * deviations[date] / effect) if effect > 1e-9 else 0.0
