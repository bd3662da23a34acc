"""The policy as a function of one date's price.

For bands and triggers, all else is at what is typical for that price. For orders, the later forwards stay as quoted.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from hrr_wire.outputs import Band, Decision, Trigger
from solver.analytics.orders import has_orders, marginal_value, quoted_states, quoted_underlying
from solver.analytics.priced import Priced
from solver.analytics.tally import Tally
from solver.arrays import Floats
from solver.hrr.paths import TrainingPaths, dispersal
from solver.hrr.policy import Standing
from solver.models.base import Model
from solver.models.process import SURVEY, UNDISPERSED, Stream
from solver.problem import ControlProblem
from solver.threads import Pool

RANGE_PATHS = 512
SCAN = 128  # prices tried before a change is narrowed down
SUBDIVISIONS = np.linspace(0, 1, 64)
DECISION_PRECISION, TRIGGER_PRECISION = 1e-8, 2e-4  # of the highest price trained on
NARROWEST = 1e-5  # of the same: the narrowest range of prices that has a volume of its own
FAR = 10  # triggers are sought up to this multiple of the expected price

Volumes = Callable[[Floats], Floats]  # from rising underlyings to the volume at each


def trained_ranges(problem: ControlProblem, model: Model, pool: Pool) -> Floats:
    """[date, (lowest, highest)]: the underlyings that this model's training paths span, in units."""
    stream = Stream.of(problem.request.method.seed, SURVEY)
    dispersed = dispersal(model, 0) if problem.reduces_variance else UNDISPERSED
    paths = TrainingPaths(model, RANGE_PATHS, stream, pool, dispersed)
    seen = (model.underlyings(dates, states, pool.workspace) for dates, states in paths.forward())
    return np.concatenate([np.column_stack([prices.min(axis=(1, 2)), prices.max(axis=(1, 2))]) for prices in seen])


def _bands(prices: Floats, volumes: Floats) -> list[Band]:
    ends = pairwise([None, *prices.tolist(), None])
    return [
        Band(price_from=low, price_to=high, volume=volume) for (low, high), volume in zip(ends, volumes, strict=True)
    ]


class PriceRule:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._model, self._lattice = priced, priced.problem.model, priced.policy.lattice
        self._rules, self._is_option = self._lattice.rules, priced.problem.rules.is_option

    @cached_property
    def _ranges(self) -> Floats:
        return trained_ranges(self._priced.problem, self._model, self._priced.pool)

    def _typical_volumes(self, standing: Standing, prices: Floats) -> Floats:
        """Outside the range that was trained on, the continuation is held at its edge."""
        states = self._model.states_at(standing.date, prices.clip(*self._ranges[standing.date]))
        return self._volumes(standing, states, prices)

    def _ordered_volumes(self, quoted: float, prices: Floats) -> Floats:
        return self._volumes(self._priced.policy.start, quoted_states(self._model, prices, quoted), prices)

    def _volumes(self, standing: Standing, states: Floats, prices: Floats) -> Floats:
        volumes = self._priced.policy.decide(standing, states, prices, self._priced.pool.workspace).volumes
        if self._is_option:  # a right worth using is worth using deeper in the money, whatever the fit's edge says
            way = self._rules.cash.direction
            volumes = np.maximum.accumulate(volumes[::way])[::way] * (prices < self._rules.cash.barriers[standing.date])
        return volumes

    def _changes(
        self, date: int, volumes_at: Volumes, scan: int, precision: float, far: bool = False
    ) -> tuple[Floats, Floats]:
        """The prices at which the volume changes, and the volumes before, between and after them.

        An option's are sought only among the prices that were trained on, unless they may be `far`.
        """
        low, high = self._ranges[date]
        prices = np.linspace(low, high, scan)
        if far or not self._is_option or high - low < 1e-9 * high:
            reach = FAR * max(abs(low), abs(high), 1e-3)
            prices = np.r_[reach * 1e-6 if self._model.positive and low > 0 else -reach, prices[1:-1], reach]
        volumes = volumes_at(prices)
        while True:
            # Very many changes mean that the holder is all but indifferent, and no one of them matters.
            changes = np.flatnonzero(abs(volumes[1:] - volumes[:-1]) > 4 * self._rules.slack)
            lows, widths = prices[changes], prices[changes + 1] - prices[changes]
            if len(changes) > scan // 16 or (widths <= precision * max(abs(low), abs(high), 1e-3)).all():
                break
            prices = (lows[:, None] + widths[:, None] * SUBDIVISIONS).ravel()
            volumes = volumes_at(prices)
        middles, narrow = (prices[changes] + prices[changes + 1]) / 2, NARROWEST * max(abs(low), abs(high), 1e-3)
        # Rounding makes the choice flicker around a trigger, so of changes that crowd together only the last counts.
        lasts = np.diff(middles, append=np.inf) > narrow
        middles, volumes = middles[lasts], volumes[np.r_[0, changes[lasts] + 1]]
        real = abs(np.diff(volumes)) > 4 * self._rules.slack
        return middles[real] * self._model.units[date], volumes[np.r_[True, real]]

    def decision(self) -> Decision:
        priced = self._priced
        prices, volumes = self._changes(
            0, partial(self._typical_volumes, priced.policy.start), 8 * SCAN, DECISION_PRECISION
        )
        orders = None
        marginal = None
        if has_orders(self._model):
            quoted = quoted_underlying(self._model)
            ordered = partial(self._ordered_volumes, quoted)
            orders = _bands(*self._changes(0, ordered, 8 * SCAN, DECISION_PRECISION, far=True))
            marginal = marginal_value(priced.problem, priced.policy, quoted, priced.pool.workspace)
        return Decision(
            **priced.dated(0),
            expected_price=self._model.expected[0],
            orders=orders,
            marginal_value=marginal,
            bands=_bands(prices, volumes),
            triggers=prices.tolist(),
        )

    def triggers(self, tally: Tally) -> list[Trigger]:
        closing = tally.rows("records").reshape(self._rules.dates, self._lattice.record_rows, -1)
        used = tally.rows("volume").mean(axis=1)
        rows = []
        for date in range(self._rules.dates):
            standing = self._priced.policy.start
            if date:
                standing = Standing(date, self._lattice.typical_record(date, closing[date - 1]))
            prices, volumes = self._changes(date, partial(self._typical_volumes, standing), SCAN, TRIGGER_PRECISION)
            near = 4 * self._rules.slack
            if self._rules.spreads:
                below, above = volumes > near, volumes < -near
            else:
                acts, never = volumes > volumes.min() + near, np.zeros(len(volumes), dtype=bool)
                below, above = (never, acts) if self._rules.cash.direction > 0 else (acts, never)
            stops, starts = prices[below[:-1] & ~below[1:]], prices[~above[:-1] & above[1:]]
            level = self._lattice.levels_after(range(date - 1, date), standing.record[None, None, :, None])
            rows.append(
                Trigger(
                    **self._priced.dated(date),
                    expected_price=self._model.expected[date],
                    level=level.item(),
                    act_below=stops[-1] if len(stops) else None,
                    act_above=starts[0] if len(starts) else None,
                    exercise_probability=used[date] if self._is_option else None,
                )
            )
        return rows
