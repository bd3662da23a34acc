"""Values a forward. It leaves no choice, so its value is a sum over today's curve, and it needs no model."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from hrr_wire import Estimate, Forward, PriceRequest, Result, limits
from hrr_wire.errors import invalid
from hrr_wire.outputs import Intrinsic, Sensitivity
from hrr_wire.result import Grid, MethodUsed
from solver.analytics.keys import DeliveryPeriods, days, months
from solver.analytics.quote_deltas import as_products
from solver.arrays import Floats
from solver.market.timeline import Timeline, build_timeline
from solver.slips import forward_slips

CONFIDENCE = 0.95
OUTPUTS = ("intrinsic", "rolling_intrinsic", "deltas", "daily_deltas", "quote_deltas", "greeks")


@dataclass(frozen=True)
class Strip:
    """A forward's deliveries, each of which is settled by itself. The arrays are by delivery."""

    request: PriceRequest
    contract: Forward
    timeline: Timeline
    volumes: Floats
    prices: Floats  # that the contract pays
    forwards: Floats  # that the market expects
    discounts: Floats

    @cached_property
    def exposures(self) -> Floats:
        """What the value gains when a delivery's forward price rises by 1."""
        return np.asarray(self.volumes * self.discounts)

    @cached_property
    def cash(self) -> Floats:
        return np.asarray(self.exposures * (self.forwards - self.prices))

    @property
    def warnings(self) -> list[str]:
        return [*forward_slips(self.request, self.timeline, self.timeline.means(self.forwards)), *self._left_out()]

    def _left_out(self) -> Iterator[str]:
        if names := [name for name in self.request.outputs if name not in OUTPUTS]:
            yield f"A forward has no choices and no model, so these outputs were left out: {', '.join(names)}."


def checked_strip(request: PriceRequest) -> Strip:
    """Raises `InvalidRequest` if the contract and the market do not agree."""
    contract = request.contract
    assert isinstance(contract, Forward)
    timeline = build_timeline(contract.schedule, request.market)
    strip = Strip(
        request=request,
        contract=contract,
        timeline=timeline,
        volumes=timeline.by_delivery(contract.volume, "/contract/volume"),
        prices=timeline.by_delivery(contract.price, "/contract/price"),
        forwards=forward_prices(timeline),
        discounts=timeline.deliveries.discounts(contract.settlement),
    )
    _check_outputs(request)
    return strip


def forward_prices(timeline: Timeline) -> Floats:
    """Gives the market's price of each delivery. Raises `InvalidRequest` if it lacks one."""
    market = timeline.market
    if market.quotes is not None:
        return timeline.deliveries.quoted_prices()
    if market.forward_curve is None:
        detail = "forward_curve is required, or quotes in its place, because a forward is valued on it"
        raise invalid("/market/forward_curve", detail)
    return timeline.by_delivery(market.forward_curve, "/market/forward_curve")


def price_forward(request: PriceRequest) -> Result:
    """Gives the exact value, as both bounds. It simulates nothing, and loads no kernel."""
    began = time.perf_counter()
    strip = checked_strip(request)
    value = math.fsum(strip.cash.tolist()) + 0.0
    exact = Estimate(value=value, standard_error=0)
    outputs = {name: _output(name, strip, exact) for name in OUTPUTS if name in request.outputs}
    return Result(
        price=value,
        lower=exact,
        upper=exact,
        interval=(value, value),
        confidence=CONFIDENCE,
        converged=True,
        regression_value=value,
        grid=Grid(levels=1, exact=True, allowance=0),
        method=_no_method(request),
        rounds=[],
        timings={"total": time.perf_counter() - began, "training": 0, "bounds": 0, "outputs": 0},
        warnings=strip.warnings,
        **outputs,
    )


def _check_outputs(request: PriceRequest) -> None:
    if "quote_deltas" not in request.outputs:
        return
    pointer = f"/outputs/{request.outputs.index('quote_deltas')}"
    quotes = request.market.quotes
    if quotes is None:
        raise invalid(pointer, "quote_deltas needs the prices as market.quotes; for a forward_curve, ask for deltas")
    if len(quotes) > limits.MAX_QUOTE_DELTAS:
        detail = f"quote_deltas is limited to {limits.MAX_QUOTE_DELTAS:,} quotes, and there are {len(quotes):,}"
        raise invalid(pointer, f"{detail}; ask for deltas or daily_deltas")


def _output(name: str, strip: Strip, value: Estimate) -> Any:
    deliveries = strip.timeline.deliveries
    match name:
        case "intrinsic":
            return _plan(strip, value.value)
        case "deltas":
            return _deltas(strip, months(deliveries))
        case "daily_deltas":
            return _deltas(strip, days(deliveries))
        case "quote_deltas":
            keys = [product.key for product in deliveries.products]
            return as_products(deliveries, _exact_rows(keys, deliveries.quote_weights() @ strip.exposures))
        case "greeks":
            waits = deliveries.times + deliveries.delays(strip.contract.settlement)
            return _exact_rows(["rho"], np.array([-waits @ strip.cash]))
    return value  # Solving the plan again each day changes nothing.


def _plan(strip: Strip, value: float) -> Intrinsic:
    timeline = strip.timeline
    return Intrinsic(
        value=value,
        volumes=np.add.reduceat(strip.volumes, timeline.firsts).tolist(),
        times=timeline.times.tolist(),
        dates=list(timeline.days) if timeline.days else None,
        starts=list(map(timeline.name, range(len(timeline)))) if timeline.parts else None,
        extrinsic=0,
    )


def _deltas(strip: Strip, periods: DeliveryPeriods) -> list[Sensitivity]:
    return _exact_rows(periods.keys, np.add.reduceat(strip.exposures, periods.firsts))


def _exact_rows(keys: Sequence[str], values: Floats) -> list[Sensitivity]:
    rows = zip(keys, values.tolist(), strict=True)
    return [Sensitivity(key=key, value=value + 0.0, standard_error=0) for key, value in rows]


def _no_method(request: PriceRequest) -> MethodUsed:
    method = request.method
    return MethodUsed(
        release=version("hrr-pricer"),
        seed=method.seed,
        variant=method.variant,
        depth=0,
        residuals=None,
        basis="auto",
        basis_size=0,
        reinforce_with="own",
        truncation=None,
        training_paths=0,
        pricing_paths=0,
        outer_paths=None,
        inner_paths=None,
        upper_bound=True,
        variance_reduction=False,
        tolerance=method.tolerance,
        absolute_tolerance=0,
    )
