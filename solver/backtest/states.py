"""Turns real prices, one date at a time, into the underlying and the state that a policy was trained on."""

import math
from functools import cached_property

import numpy as np

from solver.analytics.triggers import trained_ranges
from solver.arrays import Floats
from solver.backtest.filtering import FactorFilter
from solver.backtest.indexes import KnownIndex
from solver.kernels import indexing
from solver.market.fixings import month_of
from solver.models import build_model
from solver.models.base import Model, Setting
from solver.models.factors import FactorModel
from solver.models.indexed import IndexedModel
from solver.problem import ControlProblem
from solver.threads import Pool

LEAST_PRICE = 1e-9  # in units: what stands for a price that a lognormal model cannot have


class SpotReader:
    """For a model whose underlying is the price."""

    def __init__(self, problem: ControlProblem, model: Model, pool: Pool) -> None:
        self._problem = problem
        self._model = model
        self._pool = pool
        self._filter = FactorFilter(model) if isinstance(model, FactorModel) else None

    def read(self, date: int, spot: float) -> tuple[float, Floats]:
        """Takes each date's spot in turn. The state is never put outside the range that was trained on."""
        model = self._model
        underlying = self._underlying(date, spot)
        if date == len(model.timeline) - 1:  # Only a final sale is left to value, and that is at the price itself.
            return underlying, self._typical(date, max(underlying, LEAST_PRICE) if model.positive else underlying)
        if self._filter and model.timeline.times[date] == 0:
            return underlying, self._filter.state(date, underlying)
        usual = float(np.clip(underlying, *self._ranges[date]))
        return underlying, self._filter.state(date, usual) if self._filter else self._typical(date, usual)

    def _typical(self, date: int, underlying: float) -> Floats:
        return self._model.states_at(date, np.array([underlying]))[:, 0]

    @cached_property
    def _ranges(self) -> Floats:
        return trained_ranges(self._problem, self._model, self._pool)

    def _underlying(self, date: int, spot: float) -> float:
        """A volume that flows on later days too is decided on its own day's spot, moved along the curve to theirs."""
        model = self._model
        if model.positive:
            return float(spot * (model.expected[date] / self._own_forwards[date]) / model.units[date])
        return float((spot + (model.expected[date] - self._own_forwards[date])) / model.units[date])

    @cached_property
    def _own_forwards(self) -> Floats:
        """By date: the forward price of its first day."""
        timeline = self._model.timeline
        market = timeline.market
        if timeline.flows_until is None or not isinstance(self._model, FactorModel) or len(self._model.spots):
            return self._model.expected
        if market.forward_curve is None:
            return timeline.quoted.on(timeline.calendar("quotes"))
        return timeline.by_delivery(market.forward_curve, "/market/forward_curve")[timeline.firsts]


class IndexReader:
    """For a model with an open index, whose rows are laid out in `solver.kernels.indexing`."""

    def __init__(self, problem: ControlProblem, model: IndexedModel, index: KnownIndex, pool: Pool) -> None:
        request = problem.request
        timeline = problem.timeline
        self._model = model
        self._index = index
        self._spots = SpotReader(problem, build_model(request.model, Setting(timeline, "single", request.method)), pool)
        self._days = timeline.calendar("index")
        self._months = np.array([month_of(day) for day in self._days])
        delivered = np.array([month_of(day) for day in timeline.deliveries.calendar("index")], dtype=float)
        self._spills = timeline.means(delivered) - self._months  # the share of a volume that flows in the next month

    def read(self, date: int, spot: float) -> tuple[float, Floats]:
        model = self._model
        day = self._days[date]
        month = int(self._months[date])
        price, inner = self._spots.read(date, spot)
        state = model.states_at(date, inner[:1])[:, 0]  # What is not known stays at what is typical for the price.
        state[: len(inner)] = inner
        own = state[len(inner) :]

        index = self._index.expected(month, day)
        following = self._index.expected(month + 1, day)
        assert index is not None
        own[indexing.INDEX] = index
        if following is not None:
            index += self._spills[date] * (following - index)
        own[indexing.INDEX_LEVEL] = self._level(date, index)
        if self._months[date : date + 2][-1] == month:
            own[indexing.NEXT_LEVEL] = own[indexing.INDEX_LEVEL]
        elif following is not None:
            own[indexing.NEXT_LEVEL] = self._level(date, following)
        if known := self._index.drift(month + 1, day):
            drift, forward = known
            own[indexing.DRIFT] = drift / (forward if model.positive else model.units[date])

        excess = float((index - model.strikes[date]) / model.units[date])
        state[0] -= excess
        return price - excess, state

    def _level(self, date: int, price: float) -> float:
        in_units = float(price / self._model.units[date])
        return math.log(max(in_units, LEAST_PRICE)) if self._model.positive else in_units


def reader_for(problem: ControlProblem, index: KnownIndex | None, pool: Pool) -> SpotReader | IndexReader:
    if index and isinstance(problem.model, IndexedModel):
        return IndexReader(problem, problem.model, index, pool)
    return SpotReader(problem, problem.model, pool)
