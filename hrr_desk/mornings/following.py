"""What a deal did on the dates that have passed, if it followed its orders at the real prices."""

from collections.abc import Sequence
from itertools import groupby

import solver
from hrr_desk.mornings.interval import Interval
from hrr_wire import Method, PriceRequest
from hrr_wire.holding import Holding
from hrr_wire.outputs import Decision
from hrr_wire.position import volume_at
from hrr_wire.request import STILL_CURVE
from solver.problem import build_problem

FEW_PATHS = 64  # to price on: only the policy is wanted


def ordered_volumes(interval: Interval, holding: Holding, threads: int | None) -> list[float]:
    """The first day follows the orders that were given. Each later one gets its own, from the position that is left."""
    volumes: list[float] = []
    spots = interval.spots[interval.timeline.firsts[: len(interval.days)]].tolist()
    for day, dates in groupby(interval.days):
        prices = spots[len(volumes) : len(volumes) + len(list(dates))]
        if interval.timeline.parts:
            volumes += _planned(interval.opening(day, volumes), prices, threads)
        elif not volumes and holding.decision:
            volumes.append(volume_at(Decision.model_validate(holding.decision), prices[0]))
        else:
            volumes.append(volume_at(_decision(interval.opening(day, volumes), holding, threads), prices[0]))
    return volumes


def _decision(request: PriceRequest, holding: Holding, threads: int | None) -> Decision:
    sizes = {"training_paths": holding.paths[0], "pricing_paths": FEW_PATHS, "outer_paths": None, "inner_paths": None}
    if request.model.type == "scenarios":
        sizes = {}
    method = request.method.model_copy(update={"upper_bound": False, **sizes})
    result = solver.price(request.model_copy(update={"method": method, "outputs": ("decision",)}), threads=threads)
    assert result.decision
    return result.decision


def _planned(request: PriceRequest, prices: Sequence[float], threads: int | None) -> list[float]:
    """Orders are for one period. So a day of many follows the best plan for its own prices and the later forwards."""
    later = build_problem(request).model.expected[len(prices) :].tolist()
    curve = {"forward_curve": (*prices, *later), "quotes": None, "peak_quotes": None, "curve_shape": None}
    certain = {
        "model": STILL_CURVE,
        "market": request.market.model_copy(update=curve),
        "method": Method(upper_bound=False, pricing_paths=FEW_PATHS, time_limit=request.method.time_limit),
        "outputs": ("intrinsic",),
    }
    plan = solver.price(request.model_copy(update=certain), threads=threads).intrinsic
    assert plan
    return plan.volumes[: len(prices)]
