"""A factor model, with the monthly index that a contract is struck on in its state.

The underlying is the price, less what the date's index lies above its expected value. The contract is then one on that
underlying, with the expected index added to its strike.
"""

from copy import copy
from datetime import date
from functools import cached_property, partial
from typing import Self

import numpy as np

from hrr_wire.errors import invalid
from solver.arrays import Floats, Ints, Run, Tiles
from solver.contracts.rules import Rules
from solver.kernels import indexing as rows
from solver.kernels.stages import Stage
from solver.market.fixings import POINTER, Fixings, days_of, month_name, month_of
from solver.market.timeline import DAYS_PER_YEAR, Timeline
from solver.models.base import Model, VolatilityGroup
from solver.models.description import Views
from solver.models.factors import FactorModel
from solver.models.index_steps import Months, index_step, months_of
from solver.models.process import Block
from solver.threads import runs

FORWARD_COST = 2.0  # of one day's forward price, in a step
RUN_ROWS = 2**14


def with_index(model: Model, fixings: Fixings, markups: Floats) -> tuple[Model, Floats]:
    """The model for a contract on these indexes, and what they add to each date's strike.

    `markups`: by date, what the contract multiplies the underlying by.
    """
    timeline = model.timeline
    if not fixings.open:
        fixed = np.array([fixings.fixed[month_of(day)] for day in timeline.deliveries.calendar("index")], dtype=float)
        return model, timeline.means(fixed)
    if not isinstance(model, FactorModel):
        detail = f"the index of {month_name(min(fixings.open))} is not fixed, so the model must move a forward curve"
        raise invalid(POINTER, f"{detail}; use mean_reverting, forward_factors or three_factor_seasonal")
    indexed = IndexedModel(model, _daily(model, fixings), fixings, markups)
    return indexed, indexed.strikes


def _daily(model: FactorModel, fixings: Fixings) -> FactorModel:
    """The same model, on every calendar day of the months that are not fixed."""
    timeline = model.timeline
    days = tuple(day for month in fixings.open for day in days_of(month))
    today = timeline.market.valuation_date or date.min
    own = np.array([day.toordinal() for day in timeline.calendar("index")])
    ordinals = np.array([day.toordinal() for day in days])
    calendar = Timeline((ordinals - today.toordinal()) / DAYS_PER_YEAR, days, (), timeline.market)
    if np.isin(ordinals, own).all() and timeline.flows_until is None and not len(model.spots):
        firsts, stops = own.searchsorted(ordinals), own.searchsorted(ordinals, "right")
        daily = FactorModel(calendar, model.factors._replace(loadings=model.loadings[firsts]))
        daily.expect(np.array([model.expected[first:stop].mean() for first, stop in zip(firsts, stops, strict=True)]))
    elif model.on is None:
        missing = days[int(np.argmin(np.isin(ordinals, own)))]
        detail = f"an index needs the curve on every day of its month, and a list has no value for {missing}"
        raise invalid(POINTER, f"{detail}; give the curve and the volatilities by period")
    else:
        daily = model.on(calendar)
    return daily.expecting(daily.expected, model.scale)


class IndexedModel(Model):
    def __init__(
        self, inner: FactorModel, daily: FactorModel, fixings: Fixings, markups: Floats, strikes: Floats | None = None
    ) -> None:
        """`strikes`: the indexes that the contract's strikes include, if they are not this model's expected ones."""
        self._inner = inner
        self._daily = daily
        self._fixings = fixings
        self._first = len(inner.today)
        self._markups = markups
        self._money = inner.units * markups  # that one unit of the underlying stands for
        self._months: Months = months_of(inner.timeline, daily, fixings)
        self.strikes = self._months.expected if strikes is None else strikes
        for name in ("timeline", "units", "expected", "deviations", "positive", "spots", "log_variance", "warnings"):
            setattr(self, name, getattr(inner, name))
        # One more normal seeds the numbers of the observations between two dates.
        self.noise = inner.noise._replace(normals=inner.normals + 1, main_of_jump=inner.noise.main_of_jump + 1)
        self.further_days = daily.timeline.calendar("index")
        self.today = np.concatenate([inner.today, self._months.today, np.zeros(rows.INDEX_ROWS - 2)])
        self.variables = np.append(inner.variables, self._first + np.array([rows.NEXT_LEVEL, rows.DRIFT]))
        observations = sum(len(each.days) for each in fixings.open.values()) / len(self.timeline)
        averaged = any(each.share < 1 for each in fixings.open.values())
        self.cost = inner.cost * (2 + observations) + rows.DAYS * FORWARD_COST * max(observations, averaged)

    @cached_property
    def _stepping(self) -> tuple[Stage, Floats]:
        return index_step(self._inner, self._daily, self._fixings, self._months, (self._money, self.strikes))

    @cached_property
    def step(self) -> Stage:  # type: ignore[override]
        return self._stepping[0]

    @property
    def scatter(self) -> Stage:
        """The factors alone move, since what is observed today is known."""
        return index_step(
            self._inner, self._daily, self._fixings, self._months, (self._money, self.strikes), scattered=True
        )[0]

    @property
    def jump_chances(self) -> Floats:
        return self._inner.chances(self._stepping[1])

    def views(self, rules: Rules) -> Views:
        """The value bends along the price less the index, and on its way to the next month along the drift."""
        times = self.timeline.times
        dates = np.arange(len(self.timeline))
        unit = np.eye(len(self.today))[self._first :]
        inner = self._inner.views(rules)

        def widened(views: Floats) -> Floats:
            return np.pad(views, [(0, 0)] * (views.ndim - 1) + [(0, rows.INDEX_ROWS)])

        today, near = (
            widened(self._inner.sensitivities(times, later)) for later in (dates, np.minimum(dates + 1, dates[-1]))
        )
        drift = np.tile(unit[rows.DRIFT], (len(dates), 1))
        others = (
            widened(inner.axes).swapaxes(0, 1)[::-1] if len(inner.costs) == 1 else widened(inner.axes).swapaxes(0, 1)
        )
        axes = np.stack([near - unit[rows.NEXT_LEVEL], others[0], drift, *others[1:]], axis=1)
        growth = np.concatenate([widened(inner.growth), np.tile(unit[[rows.NEXT_LEVEL]], (len(dates), 1, 1))], axis=1)
        plain = () if self.positive else (*inner.plain, self._first + rows.NEXT_LEVEL)
        ridges = np.stack([today - unit[rows.INDEX_LEVEL], *([today] if self.noise.uniforms else [])], axis=1)
        return Views(
            axes, (1.0, 1.0, *[2.0] * (len(others) - 1)), ridges, growth[:, : None if self.positive else 0], plain
        )

    def forwards(self, date: int, state: Tiles) -> Tiles:
        months = self._months
        own = state[:, self._first :]
        later = slice(date + 1, None)
        indexes = np.empty((len(state), len(months.indexes), state.shape[2]))
        month = months.of_dates[date]
        indexes[:] = months.indexes[:, None]
        for ahead, days in months.days.items():
            if ahead > month:
                prices = self._daily.forward_prices(self.timeline.times[date], days, state)
                indexes[:, ahead] = self._daily.units[days] @ prices / prices.shape[1]
        if month + 1 in months.days:
            indexes[:, month + 1] = own[:, rows.GATHERED] + (1 - months.seen[date]) * indexes[:, month + 1]
        indexes[:, month] = own[:, rows.INDEX]
        this, following = indexes[:, months.of_dates[later]], indexes[:, months.of_dates[later] + 1]
        excess = this + months.spills[later, None] * (following - this) - self.strikes[later, None]
        return np.asarray(self._inner.forwards(date, state) - excess / self._money[later, None])

    def states_at(self, date: int, underlyings: Floats) -> Floats:
        """The date's index is at its expected value. The next month's moves with the price, as far as it is open."""
        months = self._months
        inner = self._inner.states_at(date, underlyings)
        month = months.of_dates[date]
        seen = months.seen[date]
        own = np.zeros((rows.INDEX_ROWS, len(underlyings)))
        following = np.full(len(underlyings), months.indexes[month + 1])
        if days := months.days.get(month + 1):
            prices = self._daily.forward_prices(self.timeline.times[date], days, inner[None])[0]
            forward = self._daily.units[days] @ prices / len(prices)
            index = self._fixings.open[month_of(self.further_days[days.start])]
            following = index.gathered + index.share * len(index.days) * forward
            own[rows.GATHERED] = following - (1 - seen) * forward
            own[rows.DRIFT] = (following - forward) / (forward if self.positive else self.units[date])
        own[rows.INDEX] = months.indexes[month]
        own[rows.PRICE] = underlyings
        own[rows.INDEX_LEVEL] = self._level(date, months.expected[date])
        own[rows.NEXT_LEVEL] = self._level(date, following) if months.turns[date] else own[rows.INDEX_LEVEL]
        return np.vstack([inner, own])

    def _level(self, date: int, prices: Floats) -> Floats:
        units = prices / self.units[date]
        return np.asarray(np.log(np.maximum(units, 1e-9)) if self.positive else units)

    def delivered(self, states: Run, underlyings: Floats) -> Floats:
        return states[:, :, self._first + rows.PRICE]

    def further_deltas(self, block: Block, exposures: Floats) -> Floats:
        """From the same paths again, with each index's slope in each of its days."""
        months = self._months
        detailed = copy(self)
        first = self._first + rows.INDEX_ROWS
        detailed.today = np.append(self.today, np.zeros(3 * rows.DAYS))
        state = detailed.start(block)
        deltas = np.zeros((len(self.further_days), *exposures.shape[1:]))
        for dates in runs(len(self.timeline), RUN_ROWS / state[:, :, 0].size):
            states = block.work.run("index slopes", len(dates), len(state), len(detailed.today))
            detailed.advance(dates, state, block, states)
            state[:] = states[-1]
            part = slice(dates.start, dates.stop)
            for ahead, shares in ((0, 1 - months.spills[part]), (1, months.spills[part])):
                for month in set(months.of_dates[part][shares > 0] + ahead) & months.days.keys():
                    weights = (months.of_dates[part] + ahead == month) * shares / self._money[part]
                    days = months.days[month]
                    slopes = states[:, :, first + 2 * ahead * rows.DAYS :][:, :, : days.stop - days.start]
                    deltas[days] -= np.einsum("dtl,dtkl->ktl", weights[:, None, None] * exposures[part], slopes)
        return deltas

    @property
    def price_sizes(self) -> Floats:
        return self._inner.price_sizes

    def _like(self, inner: FactorModel, daily: FactorModel) -> Self:
        return type(self)(inner, daily, self._fixings, self._markups, self.strikes)

    def with_spots(self, spots: Ints, factor: float) -> Self:
        return self._like(self._inner.with_spots(spots, factor), self._daily.with_spots(spots, factor))

    def with_curve(self, shifts: Floats) -> Self:
        shifted = np.interp(self._daily.timeline.times, self.timeline.times, shifts)
        return self._like(self._inner.with_curve(shifts), self._daily.with_curve(shifted))

    def volatilities(self) -> list[VolatilityGroup]:
        def raised(volatility: VolatilityGroup, step: float) -> Model:
            inner = volatility.raised(step)
            assert isinstance(inner, FactorModel)
            return self._like(inner, _daily(inner, self._fixings))

        return [each._replace(raised=partial(raised, each)) for each in self._inner.volatilities()]
