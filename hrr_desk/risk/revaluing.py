"""Values one deal again and again on the same random numbers, so that a difference holds little of their noise."""

from collections.abc import Mapping
from typing import Any

import solver
from hrr_wire import Forward, Method, PriceRequest, Scenarios, limits, parse_request
from hrr_wire.contracts import Option

# A control variate takes most of the noise out of a swing or a storage, and the same numbers most of the rest.
PRICING_PATHS = 64
PLAIN_PRICING_PATHS = 16_384  # for an option, whose payoff it steadies less, or for a method without it
TIME_FACTOR = 4  # of a deal's `time_limit`, so that no valuation is cut short at other paths than the rest


class Revaluer:
    """Its first valuation fixes the sizes of all the others. The solver then adapts nothing, and needs no dual."""

    def __init__(self, request: Mapping[str, Any], threads: int | None) -> None:
        self._request = request
        self._threads = threads
        self._sizes: dict[str, int] = {}
        bare = self._bare(request)
        first = solver.price(bare, threads=threads)
        self.value = bare.quantity * first.price
        if not isinstance(bare.model, Scenarios) and not isinstance(bare.contract, Forward):
            self._sizes = {"training_paths": first.method.training_paths}
            if bare.method.training_paths is None:  # Once it is given the paths, the solver may pick another basis.
                self.value = self._value(request)

    def change(self, request: Mapping[str, Any]) -> float:
        """Gives what the deal as held gains by becoming this request."""
        return 0.0 if request == self._request else self._value(request) - self.value

    def _value(self, request: Mapping[str, Any]) -> float:
        bare = self._bare(request)
        return bare.quantity * solver.price(bare, threads=self._threads).price

    def _bare(self, request: Mapping[str, Any]) -> PriceRequest:
        parsed = parse_request(request)
        return parsed.model_copy(update={"outputs": (), "method": _quick(parsed).model_copy(update=self._sizes)})


def _quick(request: PriceRequest) -> Method:
    method = request.method
    seconds = min(TIME_FACTOR * max(method.time_limit, Method().time_limit), limits.MAX_SECONDS)
    changes: dict[str, Any] = {"upper_bound": False, "outer_paths": None, "inner_paths": None, "time_limit": seconds}
    if not isinstance(request.model, Scenarios):
        is_plain = isinstance(request.contract, Option) or not method.variance_reduction
        changes["pricing_paths"] = method.pricing_paths or (PLAIN_PRICING_PATHS if is_plain else PRICING_PATHS)
    return method.model_copy(update=changes)
