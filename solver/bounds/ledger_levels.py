"""A ledger's dual bound that charges each level its own increment. It is tighter than one by slopes, and dearer.

It serves periods that lie in at most one outer limit, and whose dates each have room for whole takes. It is a proof:

- Within a stretch, the positions that are tried lie whole takes from 0 or from a limit. Any plan is a blend of plans on
  those, and is charged as that blend is. The charge is straight in the outer sum, between the sums that are tried.
- Across the stretches, the best value is found at every sum where it can bend down, and is lifted until the straight
  lines between its nodes lie above it. If every limit is a whole number of takes, any plan is a blend of plans that
  take whole ones throughout, so nothing needs lifting.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Tiles, aligned
from solver.bounds.hindsight import Walk
from solver.contracts.ledger import LedgerRules, Stretch
from solver.contracts.ledger_lattice import LedgerLattice, ledger_room
from solver.contracts.limits import Limit
from solver.contracts.moves import Range
from solver.kernels.ledger_hindsight import Reached, join_stretch, reach_on

MOST_POINTS = 15_000_000  # sums times positions, over all dates
MOST_SUMS = 200  # that are tried in one stretch
LONGEST_WITH_SUMS = 45  # dates. Over more, the charges between the sums err by more than the slopes do.
SHARP_NODES = 24  # that are added to those
JOINED_NODES = 2400  # about, of the value between two stretches


class Later(NamedTuple):
    """The best value from a stretch's start on, by the outer sum."""

    nodes: Floats
    values: Tiles


@dataclass(frozen=True)
class Tried:
    """The levels of one stretch."""

    stretch: Stretch
    totals: Range  # that it may take
    sums: Floats
    positions: Floats
    rate: float  # a take, or a part of one

    @property
    def points(self) -> int:
        return len(self.sums) * len(self.positions) * len(self.stretch.dates) // 2


def tried_levels(rules: LedgerRules, parts: int) -> list[Tried] | None:
    """Gives each stretch's levels, or None if this bound does not serve the contract. A take has `parts`."""
    takes = rules.room / rules.rate
    is_whole = abs(takes - np.rint(takes)).sum() * rules.rate <= rules.slack
    if rules.banked_periods or not is_whole or any(len(stretch.limits) > 2 for stretch in rules.stretches):
        return None
    if any(stretch.axes[0].varies and len(stretch.dates) > LONGEST_WITH_SUMS for stretch in rules.stretches):
        return None
    if any(stretch.axes[1].varies for stretch in rules.stretches) or takes.sum() * rules.dates > 40 * MOST_POINTS:
        return None
    tried = [_tried(rules, stretch, rules.rate / parts) for stretch in rules.stretches]
    return tried if sum(each.points for each in tried) <= MOST_POINTS else None


def _tried(rules: LedgerRules, stretch: Stretch, rate: float) -> Tried:
    ends = stretch.axes[0].ends
    low, high = 0.0, float(rules.room[stretch.dates.start : stretch.dates.stop].sum())
    bends = [0.0]
    for limit in stretch.limits:
        if limit.dates == stretch.dates:
            low, high = max(low, limit.reach.low), min(high, limit.reach.high)
            bends += _kinks(limit)
    remainders = _distinct(np.array([*bends, low, high]) % rate, rules.slack)
    positions = np.add.outer(rate * np.arange(math.ceil(high / rate) + 1), remainders)
    positions = _distinct(np.append(positions[positions < high], high), rules.slack)
    step = rate * max(math.ceil((ends.high - ends.low) / rate / MOST_SUMS), 1)
    sums = _multiples(ends, step, rules.slack)
    return Tried(stretch, Range(low, high), sums, positions, rate)


def best_values(walk: Walk, lattice: LedgerLattice, tried: list[Tried]) -> Floats:
    """[tile, lane]: no less than any plan earns above the daily minimums, less the martingale."""
    tiles, lanes = walk.cash.shape
    total = np.zeros((tiles, lanes))
    later = None
    join = _joined_on_whole_takes if lattice.rules.is_round_in(lattice.parts) else _joined
    for each in reversed(tried):
        stretch = each.stretch
        outer = stretch.limits[0] if stretch.limits else None
        if later is None:
            later = _after(outer, each, tiles, lanes)
        later = join(each, _earned(walk, lattice, each), later, lattice.rules)
        if outer is None or outer.dates.start == stretch.dates.start:
            total += later.values[:, 0]
            later = None
    return total


def _after(outer: Limit | None, last: Tried, tiles: int, lanes: int) -> Later:
    """Gives the outer limit's penalties, over the sums that it allows."""
    nodes = np.unique([*outer.reach, *_kinks(outer)] if outer else [*last.totals])
    values = -outer.penalties(nodes) if outer else np.zeros(len(nodes))
    return Later(nodes, np.ascontiguousarray(np.broadcast_to(values[:, None], (tiles, len(nodes), lanes))))


def _earned(walk: Walk, lattice: LedgerLattice, tried: Tried) -> Reached:
    """Gives the most that the stretch earns, for each sum that it begins with and each total that it may take."""
    values, work, stretch = walk.martingale.policy.values, walk.work, tried.stretch
    tiles, lanes = walk.cash.shape
    found = work.tiles("reached", tiles * len(tried.sums), len(tried.positions))
    found = found.reshape(tiles, len(tried.sums), -1, lanes)
    found[:, :, 0] = 0
    reached = Reached(tried.sums, tried.positions, tried.totals.low, found)
    increments = work.tiles("increments", tiles, int(lattice.counts.max()))
    fitted, room = values.fitted(work), ledger_room()
    for dates in walk.runs(stretch.dates):
        reach_on(fitted, lattice.tables, dates.start, walk.innovations(dates), walk.records, increments, room, reached)
    ends = tried.positions >= tried.totals.low - lattice.rules.slack
    earned = found[:, :, ends]
    if len(stretch.limits) > 1:
        earned -= stretch.limits[1].penalties(tried.positions[ends])[:, None]
    return reached._replace(positions=tried.positions[ends], values=np.ascontiguousarray(earned))


def _joined_on_whole_takes(tried: Tried, earned: Reached, later: Later, rules: LedgerRules) -> Later:
    nodes = _multiples(tried.stretch.axes[0].ends, tried.rate, rules.slack)
    return Later(nodes, _best_at(nodes, earned, later, rules.slack))


def _joined(tried: Tried, earned: Reached, later: Later, rules: LedgerRules) -> Later:
    ends, slack = tried.stretch.axes[0].ends, rules.slack
    step = tried.rate * 2.0 ** math.ceil(math.log2(max(ends.high - ends.low, tried.rate) / tried.rate / JOINED_NODES))
    nodes = _distinct(np.concatenate([_multiples(ends, min(step, tried.rate), slack), earned.sums]), slack)
    # The value can bend down only where a total that is tried ends on a later node, or at a sum that is tried.
    points = np.subtract.outer(later.nodes, earned.positions).ravel()
    points = _distinct(points[(points > ends.low) & (points < ends.high)], slack)
    above = nodes.searchsorted(points)
    points = points[np.minimum(nodes[above] - points, points - nodes[above - 1]) > slack]
    found = _best_at(np.concatenate([nodes, points]), earned, later, slack)
    at_nodes, at_points = found[:, : len(nodes)], found[:, len(nodes) :]
    if len(nodes) == 1:
        return Later(nodes, np.ascontiguousarray(at_nodes))
    # The sharpest bends become nodes, since they would need the largest lifts.
    excess = _above_chords(nodes, at_nodes, points, at_points).max(axis=(0, 2), initial=0)
    sharp = np.zeros(len(points), dtype=bool)
    sharp[np.argsort(excess)[-SHARP_NODES:]] = True
    order = np.argsort(np.concatenate([nodes, points[sharp]]))
    nodes = np.concatenate([nodes, points[sharp]])[order]
    at_nodes = np.concatenate([at_nodes, at_points[:, sharp]], axis=1)[:, order]
    lifts = _lifts(nodes, at_nodes, points[~sharp], at_points[:, ~sharp])
    lifts += _most_curving(earned, float(np.diff(nodes).max()))[:, None]
    return Later(nodes, np.ascontiguousarray(at_nodes + lifts))


def _above_chords(nodes: Floats, at_nodes: Tiles, points: Floats, at_points: Tiles) -> Tiles:
    cells = nodes.searchsorted(points) - 1
    shares = ((points - nodes[cells]) / np.diff(nodes)[cells])[:, None]
    return np.asarray(at_points - (1 - shares) * at_nodes[:, cells] - shares * at_nodes[:, cells + 1])


def _lifts(nodes: Floats, at_nodes: Tiles, points: Floats, at_points: Tiles) -> Tiles:
    """Gives what lifts both ends of each cell by the most that a point in it lies above their line."""
    by_cell = np.zeros((len(at_nodes), len(nodes) + 1, at_nodes.shape[2]))  # with an empty one at each end
    if len(points):
        cells = nodes.searchsorted(points)
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        above = _above_chords(nodes, at_nodes, points, at_points)
        by_cell[:, cells[firsts]] = np.maximum(np.maximum.reduceat(above, firsts, axis=1), 0)
    return np.maximum(by_cell[:, :-1], by_cell[:, 1:])


def _best_at(points: Floats, earned: Reached, later: Later, slack: float) -> Tiles:
    tiles, _, totals, lanes = earned.values.shape
    found, blend = aligned(tiles, len(points), lanes), aligned(totals, lanes)
    for tile in range(tiles):
        rest = later.nodes, later.values[tile]
        join_stretch(earned.sums, earned.positions, earned.values[tile], rest, points, 8 * slack, blend, found[tile])
    return found


def _most_curving(earned: Reached, step: float) -> Floats:
    """[tile, lane]: how far the earnings can curve above a straight line, over a step on which the sum plus the total
    stays the same. They are straight in each by itself.
    """
    widths = np.diff(earned.positions)
    twists = np.diff(np.diff(earned.values, axis=1), axis=2) / np.outer(np.diff(earned.sums), widths)[:, :, None]
    return np.asarray((twists * (np.minimum(widths, step) ** 2 / 4)[:, None]).max(axis=(1, 2), initial=0))


def _kinks(limit: Limit) -> list[float]:
    return [bound for bound in limit.penalised_bounds if limit.reach.low < bound < limit.reach.high]


def _multiples(ends: Range, step: float, near: float) -> Floats:
    """Gives the ends, and the multiples of the step between them."""
    inner = step * np.arange(math.floor(ends.low / step), math.ceil(ends.high / step) + 1)
    inner = inner[(inner > ends.low + 100 * near) & (inner < ends.high - 100 * near)]
    return np.array([ends.low, *inner, ends.high] if ends.high > ends.low + 100 * near else [ends.low])


def _distinct(values: Floats, near: float) -> Floats:
    values = np.sort(values, axis=None)
    return np.asarray(values[np.diff(values, prepend=-np.inf) > near])
