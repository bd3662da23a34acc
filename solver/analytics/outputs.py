"""Computes each output that the request names."""

from functools import cached_property
from typing import Any

from hrr_wire.outputs import QuoteDelta, Sensitivity
from solver.analytics.cycles import cycle_value
from solver.analytics.differences import Differences, in_order, sensitivities, spot_is_state
from solver.analytics.distribution import distribution, profile
from solver.analytics.foresight import foresight
from solver.analytics.intrinsic import intrinsic, rolling_intrinsic
from solver.analytics.keys import days, months
from solver.analytics.nominations import day_decision
from solver.analytics.pathwise import vegas_and_rho
from solver.analytics.priced import Priced
from solver.analytics.quote_deltas import as_products, quote_keys, quote_weights
from solver.analytics.tally import DELTA_ERROR, Tallier, Tally
from solver.analytics.triggers import PriceRule

GAMMA_SHARE, BARRIER_SHARE = 0.6, 2.0  # of the price's own work, for the repricings
GAMMA_FITS = 3  # at the prices, below them and above them


class Outputs:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem = priced, priced.problem
        self.fields: dict[str, Any] = {}
        self.warnings: list[str] = []

    @cached_property
    def _tally(self) -> Tally:
        return Tallier(self._priced).run()

    def compute(self) -> "Outputs":
        priced = self._priced
        makers = {
            "intrinsic": lambda: intrinsic(priced),
            "deltas": self._deltas,
            "daily_deltas": self._daily_deltas,
            "quote_deltas": self._quote_deltas,
            "decision": lambda: PriceRule(priced).decision() if self._problem.days is None else day_decision(priced),
            "triggers": lambda: PriceRule(priced).triggers(self._tally),
            "profile": lambda: profile(priced, self._tally),
            "distribution": lambda: distribution(priced, self._tally),
            "rolling_intrinsic": lambda: rolling_intrinsic(priced),
            "foresight": lambda: foresight(priced),
            "greeks": self._greeks,
        }
        self.fields["cycle_value"] = cycle_value(priced)
        asked = [name for name in makers if name in self._problem.request.outputs]
        for index, name in enumerate(asked):
            with priced.clock.phase("outputs", 0.98 / (len(asked) - index)):
                self.fields[name] = makers[name]()
                priced.clock.advance(1)
        return self

    def _deltas(self) -> list[Sensitivity]:
        problem, by_spot = self._problem, len(self._problem.model.spots) > 0
        if problem.has_barrier:
            differences = Differences(self._priced)
            rows = (
                differences.spot_deltas() if by_spot else differences.curve_deltas(months(problem.timeline))
            ).estimate(BARRIER_SHARE)
        elif by_spot:
            rows = sensitivities([str(asset) for asset in range(len(problem.model.spots))], self._tally.deltas["spots"])
        else:
            rows = sensitivities(self._tally.months.keys, self._tally.deltas["months"])
        error, largest = max(row.standard_error for row in rows), max(abs(row.value) for row in rows)
        share = error / (largest or 1) if problem.has_barrier else self._tally.error("spots" if by_spot else "months")
        if share > DELTA_ERROR and largest:
            self.warnings.append(
                f"The deltas' standard errors reach {share:.1%} of the largest delta, above the usual "
                f"{DELTA_ERROR:.1%}. A lower tolerance gives them more paths."
            )
        return rows

    def _daily_deltas(self) -> list[Sensitivity]:
        if self._problem.has_barrier:
            return Differences(self._priced).curve_deltas(days(self._problem.timeline)).estimate(BARRIER_SHARE)
        return sensitivities(self._tally.days.keys, self._tally.deltas["days"])

    def _quote_deltas(self) -> list[QuoteDelta]:
        problem = self._problem
        keys = quote_keys(problem)
        if problem.has_barrier:
            rows = Differences(self._priced).quote_deltas(keys, quote_weights(problem)).estimate(BARRIER_SHARE)
        else:
            rows = sensitivities(keys, self._tally.deltas["quotes"])
        return as_products(problem.timeline, rows)

    def _greeks(self) -> list[Sensitivity]:
        if self._problem.has_barrier:
            return Differences(self._priced).gammas().vegas_and_rho().estimate(BARRIER_SHARE)
        pathwise = vegas_and_rho(self._priced)
        priced = self._priced if spot_is_state(self._problem.model) else self._priced.with_room_for(GAMMA_FITS)
        return in_order(pathwise + Differences(priced).gammas().estimate(GAMMA_SHARE))
