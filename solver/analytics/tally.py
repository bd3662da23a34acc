"""Runs the policy on mirrored pairs of paths, and notes what the outputs need.

Means are added up block by block. For quantiles only the first paths are kept, so memory has a bound.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from solver.analytics.keys import DeltaKeys, days, months
from solver.analytics.priced import Priced
from solver.analytics.quote_deltas import quote_weights
from solver.analytics.sampling import Budget, draw_blocks
from solver.arrays import LANES, Floats, Workspace
from solver.bounds.estimates import Moments
from solver.hrr.policy import Walked
from solver.models.paths import Simulated
from solver.models.process import Block

SHARE = 0.1  # of the price's own work
FEWEST_PATHS, MOST_PATHS = 2048, 262_144  # on that share alone
DELTA_ERROR = 0.005  # of the largest delta; the sample grows until it is met ...
MOST_SHARE, MOST_WORK = 10, 8e9  # ... or has cost the more of this many times the price's work, and this much
SURE_WORK = 1e9
GROSS_SHARE = 0.25  # of the largest delta without an index: it stands for the largest if the index cancels more
CHEAP = 4e7  # nominal nanoseconds: work that may go into a smaller error than that
KEPT_TOTALS, FEWEST_TOTALS = 65_536, 8192
KEPT_POINTS, KEPT_FANS = 2**20, (256, 8192)  # paths times dates, and paths, for the fans
KEPT_RECORDS = 1024  # paths, among which a typical standing is found
BLOCK_POINTS = 2**19
POINT_COST = 15.0  # of noting one date of one path


@dataclass
class Tally:
    months: DeltaKeys
    days: DeltaKeys
    # By spots, months, days or quotes; "gross" is by months, without what they do to an index.
    deltas: dict[str, Moments] = field(default_factory=lambda: defaultdict(Moments))
    kept: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))  # blocks of [figure, path]

    def rows(self, name: str) -> Floats:
        return np.concatenate(self.kept[name], axis=1)

    def error(self, name: str) -> float:
        """The largest standard error of these deltas, over the largest of them or what stands for it."""
        deltas = self.deltas[name]
        gross = abs(self.deltas["gross"].mean).max() if name == "months" and "gross" in self.deltas else 0.0
        return float(deltas.error.max() / max(abs(deltas.mean).max(), GROSS_SHARE * gross, 1e-300))

    def add(self, other: "Tally") -> None:
        for name, moments in other.deltas.items():
            self.deltas[name].add(moments)
        for name, parts in other.kept.items():
            self.kept[name] += parts


class Tallier:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem = priced, priced.problem
        problem, asked = priced.problem, set(priced.problem.request.outputs)
        pathwise, key = not problem.has_barrier, "spots" if len(problem.model.spots) else "months"
        self._wanted = {key} if "deltas" in asked and pathwise else set()
        self._wanted |= {"days", "months"} if "daily_deltas" in asked and pathwise else set()
        self._quotes = quote_weights(problem) if "quote_deltas" in asked and pathwise else None
        self._wanted |= set() if self._quotes is None else {"months"}
        self._precise = key if key in self._wanted else "months" if self._wanted else None
        self._hedges = (
            "distribution" in asked and pathwise and (problem.model.prices == 1 or problem.rules.on == "single")
        )
        self._wanted |= {"months"} if self._hedges else set()
        fans = int(np.clip(KEPT_POINTS // len(problem.timeline), *KEPT_FANS))
        self._fans = fans if asked & {"profile", "triggers"} else 0
        self._records = min(fans, KEPT_RECORDS) if "triggers" in asked else 0
        self._remembered = priced.walker.remembers
        further = list(map(str, problem.model.further_days))
        self._months = DeltaKeys.of(months(problem.timeline), [day[:7] for day in further])
        self._days = DeltaKeys.of(days(problem.timeline), further)
        self._totals = min(KEPT_TOTALS, 4 * KEPT_POINTS // len(self._months.keys)) if "distribution" in asked else 0
        self._stream = priced.stream(0)._replace(mirrored=problem.model.paths is None)

    def run(self) -> Tally:
        priced, model, tally = self._priced, self._problem.model, Tally(self._months, self._days)
        points = len(model.timeline) * model.prices
        cost = priced.walker.path_cost + (POINT_COST + model.cost * bool(model.further_days)) * points
        most = max(MOST_SHARE * priced.solution.work, MOST_WORK)
        fewest = int(min(max(FEWEST_PATHS, min(self._totals, FEWEST_TOTALS)), max(MOST_WORK / 8 / cost, KEPT_FANS[0])))
        paths = fewest, MOST_PATHS if self._precise else max(self._fans, self._totals)
        if model.paths:
            paths, most = (model.paths[1] + LANES,) * 2, 0

        def excess(paths: int) -> float:
            error = tally.error(self._precise) if self._precise else 0.0
            return error / float(np.clip(error * (paths * cost / CHEAP) ** 0.5, 0.25 * DELTA_ERROR, 0.97 * DELTA_ERROR))

        budget = Budget(cost, SHARE, paths, most, BLOCK_POINTS // (LANES * points), SURE_WORK)
        for block in draw_blocks(priced, budget, self._block, excess):
            tally.add(block)
        return tally

    def _walk(self, block: Block) -> dict[str, Floats]:
        """Each figure that is needed, as [date or spot, tile, lane]."""
        model, tiles = self._problem.model, len(block.tiles)
        fans = ["volume", "level", *self._remembered] if block.tiles.start * LANES < self._fans else []
        seen = {
            name: block.work.tiles(f"tally {name}", len(model.timeline), tiles)
            for name in [*fans, "cash", "exposure", "price"]
        }
        if block.tiles.start * LANES < self._records:
            seen["records"] = np.empty((len(model.timeline), self._priced.policy.lattice.record_rows, tiles, LANES))
        tangents = model.spot_tangents(block) if "spots" in self._wanted else None
        seen["spots"] = np.zeros((len(model.spots), tiles, LANES))
        for walked in self._priced.walker.walk(Simulated(model, block), block.work):
            dates = slice(walked.dates.start, walked.dates.stop)
            seen["cash"][dates], seen["exposure"][dates] = walked.flows()
            seen["price"][dates] = model.delivered(walked.states, walked.underlyings)
            if tangents:
                seen["spots"] += np.einsum(
                    "dtl,dtsl->stl", seen["exposure"][dates], tangents(walked.dates, walked.states)
                )
            if "records" in seen and isinstance(walked, Walked):
                seen["records"][dates] = walked.records.swapaxes(1, 2)
            if fans:
                seen["volume"][dates] = walked.volumes
                for name, figures in walked.remembered().items():
                    seen[name][dates] = figures
                seen["level"][dates] = walked.levels()
        return seen

    def _block(self, tiles: range, work: Workspace) -> Tally:
        model, tally, first = self._problem.model, Tally(self._months, self._days), tiles.start * LANES
        count = min(len(tiles) * LANES, model.paths[1] - first) if model.paths else len(tiles) * LANES
        if count <= 0:
            return tally
        seen = self._walk(block := Block(self._stream, tiles, work))

        def flat(rows: Floats) -> Floats:
            return rows.reshape(len(rows), math.prod(rows.shape[1:]))[:, :count]

        def paired(rows: Floats) -> Floats:
            return flat((rows[:, ::2] + rows[:, 1::2]) / 2 if self._stream.mirrored else rows)

        if "spots" in self._wanted:
            tally.deltas["spots"] = Moments.of(paired(seen["spots"]))
        if "months" in self._wanted:
            daily = paired(model.curve_deltas(seen["price"], seen["exposure"]))
            further = paired(model.further_deltas(block, seen["exposure"]))
            tally.deltas["months"] = Moments.of(self._months.sums(daily, further))
            if len(further):
                tally.deltas["gross"] = Moments.of(self._months.periods.totals(daily))
            if "days" in self._wanted:
                tally.deltas["days"] = Moments.of(self._days.sums(daily, further))
            if self._quotes is not None:
                tally.deltas["quotes"] = Moments.of(self._quotes @ np.concatenate([daily, further]))
        if "records" in seen:
            tally.kept["records"].append(
                flat(seen["records"].reshape(-1, len(tiles), LANES))[:, : self._records - first]
            )
        for name in ("volume", "level", "cash", *self._remembered) if first < self._fans else ():
            tally.kept[name].append(flat(seen[name])[:, : self._fans - first].copy())
        if first < self._totals:
            tally.kept["total"].append(flat(seen["cash"].sum(axis=0)[None]))
            if self._hedges:
                moves = flat(seen["price"]) * model.units[:, None] - model.expected[:, None]
                tally.kept["moves"].append(self._months.periods.means(moves))
        return tally
