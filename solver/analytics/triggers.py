"""The policy as a function of one date's price, with all else at what is typical for that price."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from hrr_wire.outputs import Band, Decision, Trigger
from solver.analytics.priced import Priced
from solver.analytics.tally import Tally
from solver.arrays import Floats
from solver.hrr.paths import TrainingPaths, dispersal
from solver.kernels.policy import DEAD
from solver.models.process import SURVEY, UNDISPERSED, Stream

RANGE_PATHS = 512
SCAN = 128  # prices tried before a change is narrowed down
SUBDIVISIONS = np.linspace(0, 1, 64)
DECISION_PRECISION, TRIGGER_PRECISION = 1e-8, 2e-4  # of the highest price trained on
NARROWEST = 1e-5  # of the same: the narrowest range of prices that has a volume of its own
FAR = 10  # triggers are sought up to this multiple of the expected price


class PriceRule:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._model, self._lattice = priced, priced.problem.model, priced.policy.lattice
        self._rules, self._is_option = self._lattice.rules, priced.problem.rules.is_option

    @cached_property
    def _ranges(self) -> Floats:
        """[date, (lowest, highest)]: the underlyings that the training paths span, in units."""
        problem, pool = self._priced.problem, self._priced.pool
        stream = Stream.of(problem.request.method.seed, SURVEY)
        dispersed = dispersal(self._model, 0) if problem.reduces_variance else UNDISPERSED
        paths = TrainingPaths(self._model, RANGE_PATHS, stream, pool, dispersed)
        seen = (self._model.underlyings(dates, states, pool.workspace) for dates, states in paths.forward())
        return np.concatenate([np.column_stack([prices.min(axis=(1, 2)), prices.max(axis=(1, 2))]) for prices in seen])

    def _volumes(self, date: int, cell: float, prices: Floats) -> Floats:
        """At rising prices. Outside the range that was trained on, the continuation is held at its edge."""
        policy = self._priced.policy
        states = self._model.states_at(date, prices.clip(*self._ranges[date]))
        volumes = policy.decide(policy.in_cell(date, cell), states, prices, self._priced.pool.workspace).volumes
        if self._is_option:  # a right worth using is worth using deeper in the money, whatever the fit's edge says
            way = self._rules.cash.direction
            volumes = np.maximum.accumulate(volumes[::way])[::way] * (prices < self._rules.cash.barriers[date])
        return volumes

    def _changes(self, date: int, cell: float, scan: int, precision: float) -> tuple[Floats, Floats]:
        """The prices at which the volume changes, and the volumes before, between and after them."""
        low, high = self._ranges[date]
        prices = np.linspace(low, high, scan)
        if not self._is_option or high - low < 1e-9 * high:
            reach = FAR * max(abs(low), abs(high), 1e-3)
            prices = np.r_[reach * 1e-6 if self._model.positive and low > 0 else -reach, prices[1:-1], reach]
        volumes = self._volumes(date, cell, prices)
        while True:
            # Very many changes mean that the holder is all but indifferent, and no one of them matters.
            changes = np.flatnonzero(abs(volumes[1:] - volumes[:-1]) > 4 * self._rules.slack)
            lows, widths = prices[changes], prices[changes + 1] - prices[changes]
            if len(changes) > scan // 16 or (widths <= precision * max(abs(low), abs(high), 1e-3)).all():
                break
            prices = (lows[:, None] + widths[:, None] * SUBDIVISIONS).ravel()
            volumes = self._volumes(date, cell, prices)
        middles, narrow = (prices[changes] + prices[changes + 1]) / 2, NARROWEST * max(abs(low), abs(high), 1e-3)
        # Rounding makes the choice flicker around a trigger, so of changes that crowd together only the last counts.
        lasts = np.diff(middles, append=np.inf) > narrow
        middles, volumes = middles[lasts], volumes[np.r_[0, changes[lasts] + 1]]
        real = abs(np.diff(volumes)) > 4 * self._rules.slack
        return middles[real] * self._model.units[date], volumes[np.r_[True, real]]

    def decision(self) -> Decision:
        prices, volumes = self._changes(0, 0.0, 8 * SCAN, DECISION_PRECISION)
        ends = pairwise([None, *prices.tolist(), None])
        return Decision(
            **self._priced.dated(0),
            expected_price=self._model.expected[0],
            bands=[
                Band(price_from=low, price_to=high, volume=volume)
                for (low, high), volume in zip(ends, volumes, strict=True)
            ],
            triggers=prices.tolist(),
        )

    def _typical_cell(self, date: int, cells: Floats) -> float:
        """At the expected level. An option's is among those from which a right can be used."""
        (nodes, joined), rules = self._lattice.levels[date], self._rules
        positions = self._lattice.positions(date, cells[cells != DEAD])
        mean = rules.within_track(positions).mean() if len(positions) else 0.0
        if self._is_option:
            _, _, starts, moves = self._lattice.choices(date)
            stuck = np.add.reduceat(moves["count"][starts[0] : starts[-1]], starts[:-1] - starts[0]) < 2
            return float(np.argmin(abs(rules.within_track(nodes) - mean) + stuck * rules.span))
        cell = float(np.interp(mean, nodes, np.arange(len(nodes))))
        if (
            nodes[-1] < 0.75 * rules.span
            and joined[int(cell)]
            and not self._lattice.ends_on_nodes
            and not rules.stations
        ):
            return cell
        locked = rules.tracks(positions) > 0 if not rules.stations else 0
        return float(cells[np.argmin(abs(rules.within_track(positions) - mean) + locked * rules.span)])

    def triggers(self, tally: Tally) -> list[Trigger]:
        closing, used, rows = tally.rows("cell")[:, : RANGE_PATHS * 2], tally.rows("volume").mean(axis=1), []
        for date in range(self._rules.dates):
            cell = self._typical_cell(date, closing[date - 1]) if date else 0.0
            prices, volumes = self._changes(date, cell, SCAN, TRIGGER_PRECISION)
            near = 4 * self._rules.slack
            if self._rules.spreads:
                below, above = volumes > near, volumes < -near
            else:
                acts, never = volumes > volumes.min() + near, np.zeros(len(volumes), dtype=bool)
                below, above = (never, acts) if self._rules.cash.direction > 0 else (acts, never)
            stops, starts = prices[below[:-1] & ~below[1:]], prices[~above[:-1] & above[1:]]
            position = self._lattice.positions(date, np.array(cell))
            rows.append(
                Trigger(
                    **self._priced.dated(date),
                    expected_price=self._model.expected[date],
                    level=float(self._rules.levels(date, position)),
                    act_below=stops[-1] if len(stops) else None,
                    act_above=starts[0] if len(starts) else None,
                    exercise_probability=used[date] if self._is_option else None,
                )
            )
        return rows
