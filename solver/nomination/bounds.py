"""Both bounds on one block of fresh paths.

A day's increment is the worth of its best plan, less the mean of that over inner days from the evening before. It has
mean zero whatever the fit, for it is taken at a standing that was known that evening.

The lower bound is the policy's cash less its own increments. Any other plan is charged those too, and besides: what the
increments at its own level add to them, which is linear between the levels; and the increment of the worth's slope in
the total, times how much more of the total it has left. That is linear in the plan's withdrawals, and so the total is
relaxed by one charge for each path. Any charge that is not negative gives an upper bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Tiles, Workspace
from solver.bounds.hindsight import PathBounds
from solver.kernels.day_decisions import LEFT, POSITION
from solver.kernels.day_moves import CASH, CLOSING, MULTIPLIER, WORTH
from solver.models.base import Model
from solver.models.paths import Simulated
from solver.models.process import Block
from solver.nomination.futures import DayPaths, Futures
from solver.nomination.hindsight import KnownDay, best_plans
from solver.nomination.policy import DayPolicy
from solver.nomination.values import WORTHS, DayValues


class Worth(NamedTuple):
    """Of a day's best plans."""

    held: Floats  # [tile, lane]: from the policy's own standing
    slope: Floats  # [tile, lane]: of that, in what is left of the total
    by_level: Tiles  # from each opening level, with withdrawals charged at that slope. Empty without the dual bound


class Remembered(NamedTuple):
    """What the plan with hindsight needs of a day."""

    prices: Floats
    standings: Tiles
    slope: Floats
    increments: Worth


@dataclass(frozen=True)
class BlockBounds:
    policy: DayPolicy
    model: Model
    futures: Futures | None  # None: the policy's plain cash alone
    block: Block
    dual: bool
    tick: Callable[[], None]  # may raise to stop

    def run(self) -> PathBounds:
        values = self.policy.values
        work = self.block.work
        tiles = len(self.block.tiles)
        runs = [values.days.dates(day) for day in range(len(values.days))]
        standings = self.policy.start(tiles, work)
        before = self.model.start(self.block).copy()
        cash, charged = np.zeros((2, tiles, LANES))
        seen = []
        for day, states in enumerate(Simulated(self.model, self.block).states(runs)):
            expected = self._expected(day, before, standings)
            paths = DayPaths.of(self.model, runs[day], states, work)
            plans, worth = self._plans(day, paths, standings)
            cash += plans[:, CASH]
            if expected:
                increments = Worth(*(reached - mean for reached, mean in zip(worth, expected, strict=True)))
                charged += increments.held
                if self.dual:
                    seen.append(Remembered(paths.prices.copy(), standings, worth.slope.copy(), increments))
            standings = self.policy.moved_on(standings, plans)
            before[:] = paths.last
            self.tick()
        sold, due = values.days.rules.terminal(plans[:, CLOSING])
        cash += sold * paths.prices[-1] + due
        if not self.dual:
            return PathBounds(cash, cash - charged)
        best, allowance = _best_with_hindsight(values, seen, work, self.tick)
        return PathBounds(cash, cash - charged, best - charged, allowance)

    def _plans(self, day: int, paths: DayPaths, standings: Tiles) -> tuple[Tiles, Worth]:
        values = self.policy.values
        work = self.block.work
        plans, closing = values.decide(day, paths, standings, work)
        slopes = np.ascontiguousarray(plans[:, MULTIPLIER])
        by_level = values.at_levels(day, paths.prices, closing, slopes, work)[:, WORTHS] if self.dual else plans[:, :0]
        return plans, Worth(plans[:, WORTH], slopes, by_level)

    def _expected(self, day: int, before: Tiles, standings: Tiles) -> Worth | None:
        if self.futures is None:
            return None
        dates = self.policy.values.days.dates(day)
        size = self.futures.set_size
        means = [
            [
                part.reshape(len(before), size, *part.shape[1:]).mean(axis=1)
                for part in self._plans(day, paths, standings)[1]
            ]
            for paths in self.futures.draw(dates, before, self.block.tiles.start, self.block.work)
        ]
        return Worth(*(np.mean(parts, axis=0) for parts in zip(*means, strict=True)))


def _best_with_hindsight(
    values: DayValues, seen: list[Remembered], work: Workspace, tick: Callable[[], None]
) -> tuple[Floats, Floats]:
    """[tile, lane]: at least the most that a plan earns, less its charges beyond the policy's own increments.

    Also gives how much of that is an allowance for points that were dropped.
    """
    charges, credit = _charges(values, seen)
    days = []
    for day, (prices, standings, _, increments) in enumerate(seen):
        days.append(KnownDay(prices, charges[day], increments.by_level))
        credit += _between(values.levels.nodes[day], increments.by_level, standings[:, POSITION])
    best, allowance = best_plans(values, days, work, tick)
    return best + credit, allowance


def _charges(values: DayValues, seen: list[Remembered]) -> tuple[Floats, Floats]:
    """Gives the charge on each day's withdrawals [day, tile, lane], and every plan's credit for the total."""
    slopes = np.array([each.slope for each in seen])
    if not values.rationed:
        return np.zeros_like(slopes), np.zeros_like(slopes[0])
    total = values.days.total
    increments = np.array([each.increments.slope for each in seen])
    used = total - np.array([each.standings[:, LEFT] for each in seen])
    later = increments.sum(axis=0) - increments.cumsum(axis=0)
    # Under this multiplier of the total, the days' charges are nearest to those that the policy acted on.
    multiplier = np.maximum((slopes + later).mean(axis=0), 0)
    return multiplier - later, multiplier * total - (increments * used).sum(axis=0)


def _between(nodes: Floats, by_level: Tiles, positions: Floats) -> Floats:
    """[tile, lane]: each path's figure at its own position."""
    cells = np.interp(positions, nodes, np.arange(len(nodes)))[:, None]
    below, above = (np.take_along_axis(by_level, end(cells).astype(np.int64), axis=1) for end in (np.floor, np.ceil))
    return np.asarray((below + cells % 1 * (above - below))[:, 0])
