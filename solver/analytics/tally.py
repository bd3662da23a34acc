"""Runs the policy on mirrored pairs of paths, and notes what the outputs need.

Means are added up block by block. For quantiles only the first paths are kept, so memory has a bound.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.analytics.keys import alike_assets, days, has_spots, months
from solver.analytics.priced import Priced
from solver.analytics.quote_deltas import quote_weights
from solver.analytics.tangents import spot_tangents
from solver.arrays import Floats, Workspace, tiles_for
from solver.bounds.estimates import RowMoments
from solver.bounds.policy import flows, walk
from solver.kernels import LANES
from solver.kernels.policy import CELL, VOLUME
from solver.threads import blocks

SHARE = 0.1  # of the price's own work
FEWEST_PATHS, MOST_PATHS = 2048, 262_144  # on that share alone
DELTA_ERROR = 0.005  # of the largest delta; the sample grows until it is met ...
MOST_SHARE = 10  # ... or has cost this many times the price's work
CHEAP = 4e7  # nominal nanoseconds: work that may go into a smaller error than that
KEPT_TOTALS = 65_536
KEPT_POINTS, KEPT_FANS = 2**20, (1024, 8192)  # paths times dates, and paths, for the fans
BLOCK_POINTS = 2**20


@dataclass
class Tally:
    deltas: dict[str, RowMoments] = field(default_factory=lambda: defaultdict(RowMoments))  # spots, months, days
    kept: dict[str, list[NDArray[Any]]] = field(default_factory=lambda: defaultdict(list))  # blocks of [row, path]

    def rows(self, name: str) -> Floats:
        return np.concatenate(self.kept[name], axis=1)


class Tallier:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem = priced, priced.problem
        problem, asked = priced.problem, set(priced.problem.request.outputs)
        pathwise = not problem.has_barrier
        self.delta_key = "spots" if has_spots(problem.request) else "months"
        self._wanted = {self.delta_key} if "deltas" in asked and pathwise else set()
        self._wanted |= {"days", "months"} if "daily_deltas" in asked and pathwise else set()
        self._precise = self.delta_key if self.delta_key in self._wanted else "months" if self._wanted else None
        self._quotes = quote_weights(problem.timeline) if "quote_deltas" in asked and pathwise else None
        if self._quotes is not None:
            self._wanted, self._precise = self._wanted | {"months"}, self._precise or "months"
        self.hedges = (
            "distribution" in asked and pathwise and (problem.model.prices == 1 or problem.rules.on == "single")
        )
        self._wanted |= {"months"} if self.hedges else set()
        dates = len(problem.timeline)
        self._fans = (
            min(max(KEPT_POINTS // dates, KEPT_FANS[0]), KEPT_FANS[1]) if asked & {"profile", "triggers"} else 0
        )
        self._months, self._days = months(problem.timeline), days(problem.timeline)
        self._totals = min(KEPT_TOTALS, 4 * KEPT_POINTS // len(self._months.keys)) if "distribution" in asked else 0
        self._stream = priced.stream(0)._replace(mirrored=problem.model.paths is None)
        self._groups = alike_assets(problem.model)

    def run(self) -> Tally:
        priced, model, tally = self._priced, self._problem.model, Tally()
        cost = priced.outcome.trial.bounder.sampler.path_cost(0, False) + 10 * len(model.timeline) * model.prices
        paths = min(max(SHARE * priced.outcome.work / cost, FEWEST_PATHS), MOST_PATHS)
        if not self._precise:
            paths = min(paths, max(self._fans, self._totals))
        most = max(MOST_SHARE * priced.outcome.work, 1e9) / cost
        done, deadline = 0, priced.deadline(0.5)
        while True:
            tiles = tiles_for(model.paths[1]) if model.paths else 2 * tiles_for(int(paths) // 2)
            size = 2 * max(
                min(BLOCK_POINTS // (2 * LANES * len(model.timeline) * model.prices), (tiles - done + 3) // 4, 128), 1
            )
            wanted = (range(done + part.start, done + part.stop) for part in blocks(tiles - done, size))
            for block in priced.pool.map(self._block, wanted):
                self._add(tally, block)
                if priced.clock.elapsed > deadline:
                    return tally
            error = self.error(tally)
            goal = min(max(error * (tiles * LANES * cost / CHEAP) ** 0.5, 0.25 * DELTA_ERROR), 0.97 * DELTA_ERROR)
            excess = error / goal
            if model.paths or excess <= 1 or paths >= most:
                return tally
            done, paths = tiles, min(1.05 * tiles * LANES * excess**2, most)
            paths = max(paths, (done + 8) * LANES)

    def error(self, tally: Tally) -> float:
        """The deltas' largest standard error, as a share of the largest delta."""
        return tally.deltas[self._precise].relative_error if self._precise else 0.0

    def _add(self, tally: Tally, block: Tally) -> None:
        for name, moments in block.deltas.items():
            tally.deltas[name].add(moments)
        for name, parts in block.kept.items():
            tally.kept[name] += parts

    def _block(self, tiles: range, work: Workspace) -> Tally:
        problem, values, block = self._problem, self._priced.values, Tally()
        model, dates, first = problem.model, len(problem.timeline), tiles.start * LANES
        count = min(len(tiles) * LANES, model.paths[1] - first if model.paths else np.inf)
        names = ["volume", "level", "cash", "cell"] if first < self._fans else []
        by_date = {name: work.tiles(f"tally {name}", dates, len(tiles)) for name in [*names, "exposure", "price"]}
        tangents = spot_tangents(problem, self._stream, tiles, work) if "spots" in self._wanted else None
        spots, total = np.zeros((len(tiles), model.prices, LANES)), np.zeros((len(tiles), LANES))
        for moment in walk(model, values, self._stream, tiles, work):
            date, state, signals, holding = moment
            cash, exposure = flows(moment)
            total += cash
            by_date["exposure"][date], by_date["price"][date] = exposure, signals[:, 0]
            if tangents:
                spots += exposure[:, None] * tangents(date, state)
            if names:
                by_date["volume"][date], by_date["cash"][date] = holding.row(VOLUME), cash
                by_date["level"][date], by_date["cell"][date] = holding.levels(date + 1), holding.legs[0, :, CELL]

        def flat(rows: Floats) -> Floats:
            return rows.reshape(len(rows), -1)[:, : int(count)]

        def moments(rows: Floats) -> RowMoments:
            return RowMoments.of(flat((rows[:, ::2] + rows[:, 1::2]) / 2 if self._stream.mirrored else rows))

        if tangents:
            for group in self._groups:
                spots[:, group] = spots[:, group].mean(axis=1, keepdims=True)
            block.deltas["spots"] = moments(spots.transpose(1, 0, 2))
        if "months" in self._wanted:
            scaled = (
                by_date["price"] / model.expected[:, None, None] if model.positive else 1 / model.units[:, None, None]
            )
            daily = by_date["exposure"] * scaled
            block.deltas["months"] = moments(np.add.reduceat(daily, self._months.firsts))
            if "days" in self._wanted:
                block.deltas["days"] = moments(np.add.reduceat(daily, self._days.firsts))
            if self._quotes is not None:
                block.deltas["quotes"] = moments(np.tensordot(self._quotes, daily, 1))
        for name in names:
            block.kept[name].append(flat(by_date[name])[:, : self._fans - first].copy())
        if first < self._totals:
            block.kept["total"].append(flat(total[None]))
            if self.hedges:
                moves = by_date["price"] * model.units[:, None, None] - model.expected[:, None, None]
                lengths = np.diff(self._months.firsts, append=dates)
                block.kept["moves"].append(flat(np.add.reduceat(moves, self._months.firsts)) / lengths[:, None])
        return block
