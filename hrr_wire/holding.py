"""What a book keeps of each priced deal, in the store and in its files."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hrr_wire.outputs import Sensitivity
from hrr_wire.position import held_interval
from hrr_wire.request import PriceRequest
from hrr_wire.result import Result

Rows = Sequence[tuple[str, float, float]]  # a key, a value and its standard error


class Holding(NamedTuple):
    """What a book needs of one priced deal. The figures are for a quantity of one.

    The store keeps it as a JSON list, so a new field goes last and has a default.
    """

    quantity: float
    market: str | None
    currency: str | None
    unit: str | None
    valuation_date: str | None
    prices: str  # a digest of today's prices
    price: float
    interval: Sequence[float] | None
    converged: bool
    intrinsic: float | None
    deltas: Rows | None
    quote_deltas: Rows | None
    paths: tuple[int, int, int | None]  # training, pricing and inner
    product_hours: Mapping[str, float] | None = None  # by key of `quote_deltas`, for power
    label: str | None = None
    contract_type: str | None = None
    decision: Mapping[str, Any] | None = None  # that output, as JSON data

    @property
    def value(self) -> float:
        return self.quantity * self.price

    @property
    def value_interval(self) -> tuple[float, float] | None:
        return None if self.interval is None else held_interval(self.interval, self.quantity)


def holding_of(request: PriceRequest, result: Result) -> Holding:
    market = request.market
    used = result.method
    prices = [market.forward_curve, market.quotes, getattr(request.model, "spot", None)]
    prices += [market.peak_quotes] if market.peak_quotes else []
    return Holding(
        quantity=request.quantity,
        market=market.name,
        currency=market.currency,
        unit=market.unit,
        valuation_date=str(market.valuation_date) if market.valuation_date else None,
        prices=hashlib.sha256(json.dumps(prices, sort_keys=True).encode()).hexdigest()[:12],
        price=result.price,
        interval=result.interval,
        converged=result.converged,
        intrinsic=result.intrinsic.value if result.intrinsic else None,
        deltas=_rows(result.deltas),
        quote_deltas=_rows(result.quote_deltas),
        paths=(used.training_paths, used.pricing_paths, used.inner_paths),
        product_hours={row.key: row.hours for row in result.quote_deltas or () if row.hours} or None,
        label=request.label,
        contract_type=request.contract.type,
        decision=result.decision.model_dump(mode="json") if result.decision else None,
    )


def _rows(sensitivities: Sequence[Sensitivity] | None) -> Rows | None:
    return None if sensitivities is None else [(row.key, row.value, row.standard_error) for row in sensitivities]
