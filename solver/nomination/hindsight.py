"""The best plan on paths whose prices are all known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Tiles, Workspace
from solver.kernels.day_hindsight import GROWTH, POLYLINES, Polylines, SeenDay, look_back
from solver.nomination.values import MULTIPLIERS, DayValues

POINTS_PER_LEVEL, SPARE_POINTS = 3, 64  # that a value with hindsight may keep from one day to the next
GOLDEN = (5**0.5 - 1) / 2
SEARCHES = 12  # for the total's multiplier. They leave 0.3% of its range


class KnownDay(NamedTuple):
    prices: Floats  # [period, tile, lane]
    charges: Floats  # [tile, lane]: on each unit that is withdrawn
    penalties: Tiles  # by opening level


def best_plans(
    values: DayValues, days: list[KnownDay], work: Workspace, tick: Callable[[], None]
) -> tuple[Floats, Floats]:
    """[tile, lane]: at least the most that a plan earns net of those, whatever it withdraws in all.

    Also gives how much of that is an allowance for points that were dropped.
    """
    sold, due = values.days.rules.terminal(values.levels.nodes[-1])
    at_nodes = np.ascontiguousarray(sold[:, None] * days[-1].prices[-1][:, None] + due[:, None])
    lines = _at_the_end(values, at_nodes)
    spare = work.numbers("day polylines", POLYLINES * 2 * GROWTH * lines.points[0].size).reshape(POLYLINES, -1, 2)
    for day in reversed(range(len(days))):
        prices, charges, penalties = days[day]
        multipliers = np.zeros((len(charges), 1, LANES))
        if values.days.per_day < np.inf:
            multipliers = values.at_levels(day, prices, at_nodes, charges, work)[:, MULTIPLIERS].copy()
        at_nodes = np.empty_like(penalties)
        seen = SeenDay(prices, charges, values.levels.nodes[day], multipliers, penalties)
        look_back(values.tables[day], seen, lines, spare, at_nodes)
        tick()
    return at_nodes[:, 0], lines.lifts.reshape(-1, LANES)


def _at_the_end(values: DayValues, at_nodes: Tiles) -> Polylines:
    """Gives the values at the end, which bend at the nodes alone."""
    nodes = values.levels.nodes[-1]
    paths = len(at_nodes) * LANES
    points = np.empty((paths, POINTS_PER_LEVEL * int(values.levels.counts.max()) + SPARE_POINTS, 2))
    points[:, : len(nodes), 0] = nodes
    points[:, : len(nodes), 1] = at_nodes.swapaxes(1, 2).reshape(paths, -1)
    return Polylines(points, np.full(paths, len(nodes)), np.zeros(paths))


def with_foresight(values: DayValues, prices: list[Floats], work: Workspace) -> Floats:
    """[tile, lane]: the most that a plan earns within every limit. `prices` is by day, as [period, tile, lane]."""
    free = np.zeros_like(prices[0][0])
    penalties = [np.zeros((len(free), count, LANES)) for count in values.levels.counts[:-1]]

    def relaxed(charges: Floats) -> Floats:
        days = [KnownDay(each, charges, none) for each, none in zip(prices, penalties, strict=True)]
        credit = charges * values.days.total if values.rationed else 0.0
        return best_plans(values, days, work, lambda: None)[0] + credit

    unlimited = relaxed(free)
    if not values.rationed:
        return unlimited
    # Each path's relaxed value is convex in its charge, so a golden section finds the least.
    one_end = free
    other_end = free + values.charges[-1]
    best = GOLDEN * other_end
    least = relaxed(best)
    for _ in range(SEARCHES):
        tried = one_end + GOLDEN * (best - one_end)
        value = relaxed(tried)
        better = value < least
        one_end, other_end = np.where(better, one_end, other_end), np.where(better, best, tried)
        best = np.where(better, tried, best)
        least = np.minimum(value, least)
    return np.asarray(np.minimum(least, unlimited))
