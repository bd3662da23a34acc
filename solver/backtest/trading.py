"""Trades one window's deal, date by date."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hrr_wire import InvalidRequest, PriceRequest, SolverError
from solver.backtest.deal import WindowDeal
from solver.backtest.states import IndexReader, SpotReader, reader_for
from solver.backtest.study import days_due
from solver.hrr.policy import Policy
from solver.market.curves import in_brief
from solver.nomination.choice import engine_for
from solver.nomination.policy import DayPolicy
from solver.problem import ControlProblem, build_problem
from solver.threads import Pool


def trained(problem: ControlProblem, pool: Pool) -> Policy | DayPolicy:
    """Gives the policy that a job would begin with. It needs no bounds."""
    engine = engine_for(problem)
    trainer = engine.trainer(problem, pool)
    policy: Policy | DayPolicy = trainer.train(engine.first_plan(trainer), lambda _: None).policy
    return policy


class Trader:
    """Follows one policy, from the day on which it was trained."""

    def __init__(self, policy: Policy, reader: SpotReader | IndexReader, pool: Pool) -> None:
        self._policy = policy
        self._standing = policy.start
        self._reader = reader
        self._work = pool.workspace

    def volumes_at(self, spots: list[float]) -> list[float]:
        """Takes each day's spots in turn, and decides on each before it sees the next."""
        return [self._volume_at(spot) for spot in spots]

    def _volume_at(self, spot: float) -> float:
        underlying, state = self._reader.read(self._standing.date, spot)
        decided = self._policy.decide(self._standing, state[:, None], np.array([underlying]), self._work)
        self._standing = decided.standing(0)
        if not math.isfinite(volume := float(decided.volumes[0])):
            raise SolverError(f"the policy found no move at a price of {spot:g}; please report this backtest")
        return volume


class DayTrader:
    """The same for a contract that is nominated a day ahead."""

    def __init__(self, policy: DayPolicy, reader: SpotReader | IndexReader, pool: Pool) -> None:
        self._policy = policy
        self._day = 0
        self._standings = policy.start(1, pool.workspace)
        self._reader = reader
        self._work = pool.workspace

    def volumes_at(self, spots: list[float]) -> list[float]:
        """Takes each day's spots in turn, and decides on them together."""
        dates = self._policy.values.days.dates(self._day)
        underlyings, states = zip(*map(self._reader.read, dates, spots), strict=True)
        walked = self._policy.nominate_one(self._day, self._standings, np.array(underlyings), states[-1], self._work)
        self._day += 1
        self._standings = walked.standings
        return [float(volume) + 0.0 for volume in walked.volumes[:, 0, 0]]


def _trader(deal: WindowDeal, problem: ControlProblem, pool: Pool) -> Trader | DayTrader:
    policy = trained(problem, pool)
    reader = reader_for(problem, deal.index, pool)
    return DayTrader(policy, reader, pool) if isinstance(policy, DayPolicy) else Trader(policy, reader, pool)


class Traded(NamedTuple):
    volumes: list[float]
    warnings: list[str]


def trade(deal: WindowDeal, refit: str, pool: Pool, report: Callable[[float], None]) -> Traded:
    """Raises `InvalidRequest` if a day's curve cannot be used."""
    due = set(days_due(refit, deal.first_day, deal.days))
    trader = _trader(deal, deal.problem, pool)
    volumes: list[float] = []
    missed = []
    dated_spots = zip(deal.days, deal.spots[deal.timeline.firsts].tolist(), strict=True)
    for day, of_day in groupby(dated_spots, key=lambda dated: dated[0]):
        if day in due:
            due.remove(day)
            request = deal.on(day, volumes)
            request = _for_one_day(request) if refit == "daily" else request
            with deal.faults_on(day):
                problem = problem_at_position(request)
            if problem:
                trader = _trader(deal, problem, pool)
            else:
                missed.append(str(day))
        volumes += trader.volumes_at([spot for _, spot in of_day])
        report(len(volumes) / len(deal.days))
    kept = f"The policy was not trained again on {in_brief(missed)}: the position was at the very edge of its limits."
    return Traded(volumes, [kept] if missed else [])


def _for_one_day(request: PriceRequest) -> PriceRequest:
    """Unless the method asks for it, a policy is not reinforced for the sake of one day's decisions.

    Those rest on the fit at the middle of the paths, where the automatic basis is rich enough by itself.
    """
    method = request.method
    if method.depth is not None or method.basis != "auto":
        return request
    return request.model_copy(update={"method": method.model_copy(update={"depth": 0})})


def problem_at_position(request: PriceRequest) -> ControlProblem | None:
    """Gives None where rounding has left the position a hair outside what the later limits allow.

    The policy that led there keeps every limit, so only the curve can really be at fault.
    """
    try:
        return build_problem(request)
    except InvalidRequest as error:
        if all(fault.pointer.startswith("/contract") for fault in error.faults):
            return None
        raise
