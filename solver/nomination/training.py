"""Backward induction over the days. A target is the mean, over inner days, of the best plan from a level."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from solver.arrays import LANES, Floats, Tiles, Workspace, by_path
from solver.hrr.induction import Tick
from solver.hrr.least_squares import whiteners
from solver.hrr.paths import TrainingPaths
from solver.models.base import Model
from solver.nomination.futures import DayPaths, Futures
from solver.nomination.values import WITHDRAWALS, WORTHS, DayValues
from solver.threads import Pool, blocks, even_size

LAST_DAYS = 30  # before these, a day's news hardly moves the charge
BLOCK_TILES = 128  # of inner days: enough to hide Python's cost, and few enough for the cache


@dataclass(frozen=True)
class DayInduction:
    values: DayValues
    model: Model
    paths: TrainingPaths
    futures: Futures | None  # None: each target is from the path's own next day
    pool: Pool

    def train(self, tick: Tick) -> tuple[float, float]:
        """Fills the values' weights. Gives the charge under which the total is just used, and the fit's value today."""
        values = self.values
        count = len(self.values.days)
        _ = self._kept, values.weights, values.tables  # Made now, before the threads share them.
        for day in range(count - 1, 0, -1):
            sums = self._over_blocks(day, self._sums)
            size = values.basis.size
            whitener = whiteners(sums[None, :size], values.basis.layout.ridges)[0]
            values.weights[day - 1][:, :size] = sums[size:] @ whitener.T @ whitener
            tick((count - day) / count)
        today = self._over_blocks(0, self._today) / self.paths.count
        if not values.rationed:
            return 0.0, float(today[0])
        worths = today[::2]
        withdrawals = np.minimum.accumulate(today[1::2])
        total = values.days.total
        charge = float(np.interp(-total, -withdrawals, values.charges)) if withdrawals[0] > total else 0.0
        return charge, float((worths + values.charges * total).min())

    @cached_property
    def _kept(self) -> tuple[list[Tiles], list[Floats]]:
        """The states today and at each day's end; and the underlyings on every date, if the targets need them."""
        model = self.model
        lasts = self.values.days.firsts[1:] - 1
        ends = [np.tile(model.today[:, None], (self.paths.tiles, 1, LANES))]
        prices = []
        for dates, states in self.paths.forward():
            ends += list(states[lasts[(dates.start <= lasts) & (lasts < dates.stop)] - dates.start])
            if self.futures is None:
                prices += list(model.underlyings(dates, states, self.pool.workspace).copy())
        return ends, prices

    def _over_blocks(self, day: int, task: Callable[[int, range, Workspace], Floats]) -> Floats:
        size = max(BLOCK_TILES // (self.futures.set_size if self.futures else 1), 1)
        parts = list(blocks(self.paths.tiles, even_size(self.paths.tiles, size)))
        return np.asarray(sum(self.pool.share(partial(task, day), parts)))

    def _next_days(self, day: int, tiles: range, work: Workspace) -> Iterable[DayPaths]:
        (ends, prices), dates = self._kept, self.values.days.dates(day)
        own = slice(tiles.start, tiles.stop)
        if self.futures:
            return self.futures.draw(dates, ends[day][own], tiles.start, work)
        return [DayPaths(np.array([prices[date][own] for date in dates]), ends[day + 1][own])]

    def _targets(self, day: int, tiles: range, work: Workspace) -> Floats:
        """[row, path], with the rows of the weights of the day before."""
        means = [self._means(day, paths, len(tiles), work) for paths in self._next_days(day, tiles, work)]
        return by_path(np.mean(means, axis=0))[:, : self.paths.count - tiles.start * LANES]

    def _means(self, day: int, paths: DayPaths, tiles: int, work: Workspace) -> Tiles:
        values = self.values
        columns = values.columns(values.signals(day, paths.last, work), work)
        parts = [WORTHS, WITHDRAWALS] if values.rationed else [WORTHS]
        found = np.empty((len(values.charges), len(columns), len(parts), values.levels.counts[day], LANES))
        for layer, weights in enumerate(np.split(values.weights[day], len(values.charges))):
            closing = np.matmul(weights, columns, out=work.tiles("day closing", len(columns), len(weights)))
            charges = np.full((len(columns), LANES), values.charges[layer])
            found[layer] = values.at_levels(day, paths.prices, closing, charges, work)[:, parts]
        samples = found.reshape(len(found), tiles, -1, *found.shape[2:])  # [layer, tile, sample, part, level, lane]
        means = samples.mean(axis=2)
        if values.rationed and len(values.days) - day <= LAST_DAYS:
            means[:, :, 1] += _for_a_firm_total(values.charges, samples[:, :, :, 1], values.days.rules.slack)
        return np.asarray(means.swapaxes(0, 1).reshape(tiles, -1, LANES))

    def _today(self, day: int, tiles: range, work: Workspace) -> Floats:
        return np.asarray(self._targets(day, tiles, work).sum(axis=1))

    def _sums(self, day: int, tiles: range, work: Workspace) -> Floats:
        """Gives the products with the basis: of the basis itself, then of the targets."""
        values = self.values
        targets = self._targets(day, tiles, work)
        signals = values.signals(day - 1, self._kept[0][day][tiles.start : tiles.stop], work)
        columns = by_path(values.columns(signals, work))[:-1, : targets.shape[1]]
        scales = by_path(signals)[values.basis.scale, : targets.shape[1]] if values.basis.scale else 1.0
        return np.asarray(np.concatenate([columns, targets]) @ (columns / scales**2).T)


def _for_a_firm_total(charges: Floats, withdrawals: Floats, slack: float) -> Floats:
    """Gives what to add to the mean of the `withdrawals` [layer, tile, sample, level, lane].

    That mean is what a fixed charge would use. But it is the total that is fixed, and the charge moves with the day's
    news: a unit is worth the mean of the charges that would use up the total. The two are compared halfway between the
    layers, where no kink of the interpolation is taken for a bend.
    """
    withdrawals = np.minimum.accumulate(withdrawals)
    means = withdrawals.mean(axis=2)
    steps = np.diff(charges)
    saved = np.maximum(-np.diff(withdrawals, axis=0), slack)
    shifts = []
    for total in (means[:-1] + means[1:]) / 2:
        charge = np.tensordot(steps, ((withdrawals[:-1] - total[:, None]) / saved).clip(0, 1), 1).mean(axis=1)
        passed = ((charge - charges[:-1, None, None, None]) / steps[:, None, None, None]).clip(0, 1)
        shifts.append(total - means[0] - (passed * np.diff(means, axis=0)).sum(axis=0))
    ends = np.array([shifts[0], *shifts, 0 * shifts[0]])
    between = (ends[:-1] + ends[1:]) / 2
    between[-1] = 0
    return np.asarray(between)
