"""Samples of both bounds on fresh paths, a block at a time, so that memory does not grow with their number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Tiles, Workspace, tiles_for
from solver.bounds.dual import FineGrid, Hindsight
from solver.bounds.estimates import Moments
from solver.bounds.policy import Outlook, end_value, flows, read_blend, total_cash, walk
from solver.hrr.expectation import Resampling, expect
from solver.hrr.values import Values
from solver.kernels import LANES
from solver.kernels.policy import CELL
from solver.models.base import Model, Stream
from solver.threads import Pool, blocks, even_size

DATE_NANOSECONDS = 4e6  # of a block's work on one date: long beside the Python that drives it
BLOCK_NANOSECONDS = 4e8  # of all its work: short, so that a deadline is met
SHORTCUT_NANOSECONDS = 1.5e7
BLOCK_BYTES = 64 * 2**20


class Draw(NamedTuple):
    """What to sample."""

    paths: int
    stream: Stream
    inner: Resampling | None  # None: the policy's plain cash alone
    dual: bool
    block_nanoseconds: float = BLOCK_NANOSECONDS
    shortcut: Callable[[Stream, range, Workspace], Floats] | None = None  # a faster way to the plain cash


class Outcomes(NamedTuple):
    """By path."""

    cash: Floats
    lower: Floats  # the cash less the martingale
    upper: Floats
    allowance: Floats


@dataclass
class Sample:
    cash: Moments = field(default_factory=Moments)
    lower: Moments = field(default_factory=Moments)
    upper: Moments = field(default_factory=Moments)
    allowance: Moments = field(default_factory=Moments)
    paying: int = 0  # paths with any cash
    first_lowers: Floats = field(default_factory=lambda: np.zeros(0))  # of the first few paths


@dataclass(frozen=True)
class Sampler:
    model: Model
    values: Values
    outlook: Outlook | None = None  # of a policy other than the trained one; it needs inner paths
    outlook_cost: float = 0.0

    @cached_property
    def _grid(self) -> FineGrid:
        return FineGrid(self.values.lattice)

    def path_cost(self, inner: int, dual: bool) -> float:
        """As `Model.cost`."""
        lattice, dates = self.values.lattice, self.values.last + 1
        one = self.values.cost + dates * self.model.cost
        deciding = dates * (2 if lattice.ends_on_nodes else 50)
        hindsight = 2 * lattice.counts.sum() + 30 * lattice.counts[: lattice.exact_from].sum()
        return float(self.outlook_cost + deciding + one * (inner + 2 if inner else 1) + (hindsight if dual else 0))

    def block_size(self, draw: Draw) -> int:
        dates, tiles, levels = self.values.last + 1, tiles_for(draw.paths), int(self.values.lattice.counts.max())
        cost = LANES * self.path_cost(draw.inner.samples if draw.inner else 0, draw.dual)
        rows = (
            4 * len(self.model.today)
            + levels
            + (dates * (len(self.model.today) + 3) + 24 * levels if draw.inner else 0)
        )
        most = min(
            dates * DATE_NANOSECONDS / cost, draw.block_nanoseconds / cost, BLOCK_BYTES / (8 * LANES * rows), 512
        )
        most = SHORTCUT_NANOSECONDS / cost if draw.shortcut else most
        return even_size(tiles, max(int(most), 1))

    def sample(self, draw: Draw, pool: Pool, going_on: Callable[[float], bool]) -> Sample:
        """`going_on` is told the share done after each block. If it says no, the sample ends there."""

        def task(tiles: range, work: Workspace) -> tuple[list[Moments], Floats, int]:
            parts = [part.reshape(-1)[: draw.paths - tiles.start * LANES] for part in self.outcomes(draw, tiles, work)]
            moments = [Moments.of(part) for part in parts[: 4 if draw.inner else 1]]
            return moments if draw.inner else moments * 4, parts[1], int(np.count_nonzero(parts[0]))

        sample = Sample()
        for moments, lowers, paying in pool.map(task, blocks(tiles_for(draw.paths), self.block_size(draw))):
            for total, part in zip((sample.cash, sample.lower, sample.upper, sample.allowance), moments, strict=True):
                total.add(part)
            sample.paying += paying
            if len(sample.first_lowers) < 4096:
                sample.first_lowers = np.concatenate([sample.first_lowers, lowers])
            if not going_on(sample.cash.count / draw.paths):
                break
        return sample

    def outcomes(self, draw: Draw, tiles: range, work: Workspace) -> Outcomes:
        model, values, lattice = self.model, self.values, self.values.lattice
        if draw.inner is None:
            cash = (draw.shortcut or partial(total_cash, model, values))(draw.stream, tiles, work)
            return Outcomes(cash, cash, cash, cash)
        dates, rows = values.last + 1, len(model.today)
        states = work.tiles("states", (dates + 1) * len(tiles), rows).reshape(dates + 1, len(tiles), rows, LANES)
        model.start(states[0])
        cash = np.zeros((len(tiles), LANES))
        held: list[tuple[Tiles, Floats]] = [(np.zeros((1, len(tiles), 1, LANES)), cash)]
        for moment in walk(model, values, draw.stream, tiles, work, self.outlook):
            states[moment.date + 1] = moment.state
            held.append((moment.holding.legs[:, :, CELL : CELL + 1].copy(), moment.holding.share))
            cash += flows(moment)[0]

        lower, hindsight = cash.copy(), Hindsight(self._grid, end_value(lattice, moment.signals), work)
        for date in reversed(range(dates)):
            signals = values.basis.signals(date, states[date + 1], work)
            reached, increments = (work.tiles(name, len(tiles), lattice.counts[date]) for name in ("reached", "change"))
            values.value(date, signals, work, reached)
            expect(model, values, date, states[date], draw.inner, tiles.start, work, increments)
            np.subtract(reached, increments, out=increments)
            lower -= read_blend(increments, *held[date])
            if draw.dual:
                hindsight.step_back(date, signals, reached, increments)
        upper = hindsight.lifted[:, 0].copy()
        return Outcomes(cash, lower, upper, upper - hindsight.on_levels[:, 0])
