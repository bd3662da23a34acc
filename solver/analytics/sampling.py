"""Draws an output's paths until it is accurate enough, or has cost enough."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from solver.analytics.priced import Priced
from solver.arrays import LANES, Workspace
from solver.bounds.estimates import Moments
from solver.control.plan import whole_tiles
from solver.threads import blocks, even_size

Part = TypeVar("Part")

BLOCK_NANOSECONDS = 3e7
TIME_SHARE = 0.5  # of the time limit, for one output
MOST_SHARE = 15  # times the price's own work: a loose tolerance also buys quick outputs
SPARE = 1.05  # so that a second step is mostly the last


class Budget(NamedTuple):
    path_cost: float  # in nominal nanoseconds
    share: float  # of the price's own work, for the first paths
    paths: tuple[int, int]  # the fewest and the most of those
    most_work: float  # that a smaller error may cost
    most_tiles: int = 128  # in one block
    sure_work: float = 0.0  # of `most_work`, what it may cost however cheap the price was


def draw_blocks(
    priced: Priced, budget: Budget, task: Callable[[range, Workspace], Part], excess: Callable[[int], float]
) -> Iterator[Part]:
    """Of whole pairs of tiles. `excess` is told the paths so far, and gives their error over the one that is wanted."""
    fewest_first, most_first = budget.paths
    paths = min(max(budget.share * priced.solution.work / budget.path_cost, fewest_first), most_first)
    affordable = min(budget.most_work, max(MOST_SHARE * priced.solution.work, budget.sure_work))
    most = affordable / budget.path_cost
    deadline = priced.deadline(TIME_SHARE)
    done = 0  # pairs of tiles
    largest = max(int(min(BLOCK_NANOSECONDS / (LANES * budget.path_cost), budget.most_tiles) / 2), 1)
    while (pairs := whole_tiles(paths) // (2 * LANES) - done) > 0:
        parts = blocks(pairs, even_size(pairs, largest))
        for part in priced.pool.map(task, (range(2 * (done + part.start), 2 * (done + part.stop)) for part in parts)):
            yield part
            if priced.clock.elapsed > deadline:
                return
        done += pairs
        if (ratio := excess(2 * LANES * done)) <= 1:
            return
        paths = min(max(SPARE * ratio**2 * done, done + 2) * 2 * LANES, most)


def draw_moments(
    priced: Priced, budget: Budget, task: Callable[[range, Workspace], Moments], excess: Callable[[Moments], float]
) -> Moments:
    moments = Moments()
    for part in draw_blocks(priced, budget, task, lambda _: excess(moments)):
        moments.add(part)
    return moments


def relative_error(moments: Moments) -> float:
    """The largest standard error over the largest mean."""
    return float(moments.error.max() / max(abs(moments.mean).max(), 1e-300))
