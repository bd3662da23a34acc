"""Trades one window's deal, date by date."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hrr_wire import InvalidRequest, PriceRequest, SolverError
from solver.backtest.deal import WindowDeal
from solver.backtest.states import reader_for
from solver.backtest.study import days_due
from solver.control.first_plan import first_plan
from solver.control.trainer import Trainer
from solver.hrr.policy import Policy
from solver.market.curves import in_brief
from solver.problem import ControlProblem, build_problem
from solver.threads import Pool


def trained(problem: ControlProblem, pool: Pool) -> Policy:
    """Gives the policy that a job would begin with. It needs no bounds."""
    trainer = Trainer(problem, pool)
    return trainer.train(first_plan(trainer), lambda _: None).policy


class Trader:
    """Follows one policy, from the day on which it was trained."""

    def __init__(self, deal: WindowDeal, problem: ControlProblem, pool: Pool) -> None:
        self._policy = trained(problem, pool)
        self._standing = self._policy.start
        self._reader = reader_for(problem, deal.index, pool)
        self._work = pool.workspace

    def volume_at(self, spot: float) -> float:
        """Takes each date's spot in turn."""
        underlying, state = self._reader.read(self._standing.date, spot)
        decided = self._policy.decide(self._standing, state[:, None], np.array([underlying]), self._work)
        self._standing = decided.standing(0)
        if not math.isfinite(volume := float(decided.volumes[0])):
            raise SolverError(f"the policy found no move at a price of {spot:g}; please report this backtest")
        return volume


class Traded(NamedTuple):
    volumes: list[float]
    warnings: list[str]


def trade(deal: WindowDeal, refit: str, pool: Pool, report: Callable[[float], None]) -> Traded:
    """Raises `InvalidRequest` if a day's curve cannot be used."""
    due = set(days_due(refit, deal.first_day, deal.days))
    trader = Trader(deal, deal.problem, pool)
    volumes: list[float] = []
    missed = []
    for day, spot in zip(deal.days, deal.spots[deal.timeline.firsts].tolist(), strict=True):
        if day in due:
            due.remove(day)
            request = deal.on(day, volumes)
            request = _for_one_day(request) if refit == "daily" else request
            with deal.faults_on(day):
                problem = problem_at_position(request)
            if problem:
                trader = Trader(deal, problem, pool)
            else:
                missed.append(str(day))
        volumes.append(trader.volume_at(spot))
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
