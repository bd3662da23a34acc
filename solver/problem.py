"""A request, checked as a whole and put into the engine's terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrr_wire import PriceRequest
from solver.arrays import Floats
from solver.contracts import build_rules, count_levels
from solver.contracts.days import Days, build_days, idle_nomination, nominated, without_cycle_limits
from solver.contracts.rules import Detail, Rules
from solver.market.fixings import read_fixings
from solver.market.timeline import Timeline, build_timeline
from solver.models import build_model
from solver.models.base import Model, Setting
from solver.models.indexed import with_index
from solver.slips import input_slips

TOLERANCE_FLOOR = 1e-6  # of the notional
WORTHLESS = 5e-5  # of the notional: the floor for a price that is itself below this
RARE_VARIANCE = 16.0  # of a log price: half of its mean then comes from the highest 1 in 30,000 paths


@dataclass(frozen=True)
class ControlProblem:
    request: PriceRequest
    timeline: Timeline
    model: Model
    rules: Rules  # in the model's units

    @cached_property
    def days(self) -> Days | None:
        """None unless a day's dates are decided together."""
        contract = nominated(self.request.contract, self.timeline)
        return build_days(contract, self.timeline, self.rules) if contract else None

    @cached_property
    def level_counts(self) -> Floats:
        """About how many levels open each date, then close the last."""
        return count_levels(self.rules)

    @cached_property
    def notional(self) -> float:
        """The mean discounted expected price, times the most that can be traded."""
        prices = self.rules.cash.up.per_price * self.model.usual_prices / self.model.units
        return float(np.mean(abs(prices)) or 1) * float(self.rules.volume)

    def absolute_tolerance(self, price: float) -> float:
        given = self.request.method.absolute_tolerance
        floor = WORTHLESS if abs(price) < WORTHLESS * self.notional else TOLERANCE_FLOOR
        return floor * self.notional if given is None else given

    @property
    def rests_on_rare_paths(self) -> bool:
        """Then no sample finds the value, and a control variate only adds noise."""
        return self.model.log_variance > RARE_VARIANCE and not self.rules.is_capped

    @property
    def can_resample(self) -> bool:
        return self.model.paths is None and not self.rests_on_rare_paths

    @property
    def reduces_variance(self) -> bool:
        return self.request.method.variance_reduction and self.can_resample

    @property
    def has_upper_bound(self) -> bool:
        return self.request.method.upper_bound and self.can_resample

    @property
    def shrinks_links(self) -> bool:
        """Never for a method that is spelt out as one of the paper's."""
        method = self.request.method
        chosen = method.reinforce_with == "auto" and self.reduces_variance and not self.rules.is_option
        return method.basis == "auto" or chosen

    @property
    def has_barrier(self) -> bool:
        return self.rules.cash.has_barrier

    @property
    def warnings(self) -> list[str]:
        slips = input_slips(self.request, self.timeline, self.model.expected, self.model.usual_prices)
        return [
            *slips,
            *idle_nomination(self.request.contract, self.timeline),
            *self.rules.warnings,
            *self.model.warnings,
        ]


def _rules(request: PriceRequest, timeline: Timeline) -> Rules:
    if contract := nominated(request.contract, timeline):
        return build_rules(without_cycle_limits(contract), timeline, Detail(on_a_line=True))
    # The paper's sets name levels that cannot be reached yet, so those are kept too.
    return build_rules(request.contract, timeline, Detail(request.method.reinforce_with in ("auto", "own")))


def _delivered_units(request: PriceRequest, model: Model) -> Floats:
    """The model's units, moved from each date's own expected price to the mean of the days on which it flows.

    A forward curve is read as that mean already, so this changes only a model that starts from spots.
    """
    timeline = model.timeline
    if timeline.flows_until is None or not len(model.spots):
        return model.units
    daily = build_model(request.model, Setting(timeline.deliveries, "single", request.method)).expected
    return np.asarray(model.units * timeline.means(daily) / daily[timeline.firsts])


def build_problem(request: PriceRequest) -> ControlProblem:
    """Raises `InvalidRequest` if the contract, the model and the market do not agree."""
    timeline = build_timeline(request.contract.schedule, request.market)
    rules = _rules(request, timeline)
    model = build_model(request.model, Setting(timeline, rules.on, request.method))
    units = _delivered_units(request, model)
    if index := getattr(request.contract, "index", None):
        fixings = read_fixings(index, timeline)
        model, indexes = with_index(model, fixings, units / model.units)
        rules = replace(rules, cash=rules.cash.struck_higher(indexes), warnings=(*rules.warnings, *fixings.warnings))
    problem = ControlProblem(request, timeline, model, rules.in_units(units).for_prices(model.lowest_prices))
    _ = problem.days  # It refuses cycle limits that cannot be kept.
    return problem
