"""Sells each month's delta forward, and settles those trades against the spot."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from datetime import date

import numpy as np

from hrr_wire.backtest import HedgeTrade
from solver.analytics.keys import DeltaKeys, months
from solver.arrays import LANES, tiles_for
from solver.backtest.deal import WindowDeal, last_delivery
from solver.backtest.study import days_due
from solver.backtest.trading import problem_at_position, trained
from solver.market.timeline import DAYS_PER_YEAR, Timeline
from solver.models.paths import Simulated
from solver.models.process import OUTPUTS, Block, Stream
from solver.problem import ControlProblem
from solver.threads import Pool, blocks

DELTA_PATHS = 2048  # in mirrored pairs. Every day has the same random numbers, so their noise is seldom traded
BLOCK_POINTS = 2**19  # paths times dates
ROUNDING = 1e-9  # of the deal's volume: a smaller trade is none


def renewal_days(how_often: str, first_day: date, last_day: date, trade_dates: Sequence[date]) -> list[date]:
    """Gives the days on which a hedge is renewed. Only a day with a curve of its own has prices to trade at."""
    return days_due(how_often, first_day, (day for day in trade_dates if first_day < day <= last_day))


class Hedger:
    def __init__(self, deal: WindowDeal) -> None:
        self._deal = deal
        self._spots = deal.timeline.means(deal.spots)
        self._bought: dict[str, float] = {}  # by month, for each of its deliveries
        self.trades: list[HedgeTrade] = []

    def offset(self, day: date, problem: ControlProblem, deltas: Mapping[str, float]) -> None:
        """Trades what it takes to offset these deltas of that day's problem. A month that has none is not traded."""
        timeline = problem.timeline
        periods = months(timeline)
        deliveries = np.diff(periods.firsts, append=timeline.lengths.sum())
        forwards = periods.means(problem.model.expected[:, None])[:, 0]
        settlements = periods.means(self._spots[-len(timeline) :, None])[:, 0]
        discount = self._discount(day)
        for month, count, forward, settlement in zip(periods.keys, deliveries, forwards, settlements, strict=True):
            held = count * self._bought.get(month, 0.0)
            volume = -discount * deltas[month] - held if month in deltas else 0.0
            if abs(volume) > ROUNDING * self._deal.problem.rules.volume:
                self._bought[month] = (held + volume) / count
                self.trades.append(
                    HedgeTrade(date=day, month=month, volume=volume, price=forward, settlement=settlement)
                )

    def _discount(self, day: date) -> float:
        years = (day - self._deal.first_day).days / DAYS_PER_YEAR
        return float(Timeline(np.array([years]), (day,), (), self._deal.request.market).discounts()[0])

    def renew(self, how_often: str, volumes: Sequence[float], pool: Pool, report: Callable[[float], None]) -> None:
        """Offsets the deltas again on each day that is due, at the position that the volumes before it had left."""
        deal = self._deal
        days = renewal_days(how_often, deal.first_day, deal.days[-1], deal.curves.trade_dates if deal.curves else [])
        for done, day in enumerate(days):
            request = deal.on(day, volumes[: bisect_left(deal.days, day)])
            with deal.faults_on(day):
                problem = problem_at_position(request)
            if problem:
                unquoted = self._unquoted_months(day, problem.timeline)
                deltas = month_deltas(problem, pool)
                self.offset(day, problem, {month: delta for month, delta in deltas.items() if month not in unquoted})
            report((done + 1) / len(days))

    def _unquoted_months(self, day: date, timeline: Timeline) -> set[str]:
        assert self._deal.curves is not None
        runs = self._deal.curves.stand_ins(day, last_delivery(timeline))
        delivered = set(timeline.deliveries.calendar("a hedge"))
        return {f"{each:%Y-%m}" for run in runs for each in delivered if run.first <= each.toordinal() < run.stop}


def month_deltas(problem: ControlProblem, pool: Pool) -> dict[str, float]:
    """Gives the pathwise deltas of a newly trained policy, on a fixed number of paths."""
    model = problem.model
    work = pool.workspace
    policy = trained(problem, pool)
    keys = DeltaKeys.of(months(problem.timeline), [f"{day:%Y-%m}" for day in model.further_days])
    stream = Stream.of(problem.request.method.seed, OUTPUTS)._replace(mirrored=True)
    totals = np.zeros(len(keys.keys))
    for tiles in blocks(tiles_for(DELTA_PATHS), max(BLOCK_POINTS // (LANES * len(problem.timeline)), 1)):
        block = Block(stream, tiles, work)
        prices, exposures = np.empty((2, len(problem.timeline), len(tiles), LANES))
        for walked in policy.walk(Simulated(model, block), work):
            dates = slice(walked.dates.start, walked.dates.stop)
            prices[dates] = model.delivered(walked.states, walked.underlyings)
            exposures[dates] = walked.flows()[1]
        by_date = model.curve_deltas(prices, exposures).sum(axis=(1, 2))
        by_further_day = model.further_deltas(block, exposures).sum(axis=(1, 2))
        totals += keys.sums(by_date[:, None], by_further_day[:, None])[:, 0]
    return dict(zip(keys.keys, (totals / DELTA_PATHS).tolist(), strict=True))
