"""The few terms that tell one job from another in a list."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from hrr_wire.contracts import Forward, Storage, Swing
from hrr_wire.outputs import Record
from hrr_wire.request import PriceRequest
from hrr_wire.schedule import DatesSchedule, EvenSchedule, RangeSchedule


class Deal(Record):
    """A term that the request lacks is null."""

    start: date | None = None
    end: date | None = None
    frequency: str | None = None
    """Of a schedule from `start` to `end`."""
    years: float | None = None
    """To the last date of a schedule that has no calendar."""
    size: float | None = None
    """A storage's capacity, a swing's or a forward's largest volume on one date, or an option's rights."""
    strike: float | None = None
    """Or a forward's price. Null if it varies by date."""
    quantity: float = 1
    valuation_date: date | None = None
    market: str | None = None
    currency: str | None = None
    unit: str | None = None


def deal_of(request: PriceRequest) -> Deal:
    contract, schedule, market = request.contract, request.contract.schedule, request.market
    start = end = frequency = years = strike = None
    if isinstance(schedule, RangeSchedule):
        start, end, frequency = schedule.start, schedule.end, schedule.frequency
    elif isinstance(schedule, DatesSchedule):
        start, end = schedule.dates[0], schedule.dates[-1]
    else:
        years = schedule.maturity if isinstance(schedule, EvenSchedule) else schedule.times[-1]
    if isinstance(contract, Storage):
        size = contract.capacity
    elif isinstance(contract, Forward):
        size = _largest(contract.volume)
        strike = contract.price if isinstance(contract.price, int | float) else None
    else:
        size = _largest(contract.max_volume) if isinstance(contract, Swing) else contract.rights
        strike = contract.strike if isinstance(contract.strike, int | float) else None
    return Deal(
        start=start,
        end=end,
        frequency=frequency,
        years=years,
        size=size,
        strike=strike,
        quantity=request.quantity,
        valuation_date=market.valuation_date,
        market=market.name,
        currency=market.currency,
        unit=market.unit,
    )


def common_day(days: Iterable[date | str | None]) -> str:
    """The valuation date that all of a book's deals share, or empty text if they share none."""
    first, *others = set(days) or {None}
    return str(first) if first and not others else ""


def _largest(curve: float | Sequence[float] | Mapping[str, float]) -> float:
    return max(curve.values()) if isinstance(curve, Mapping) else max(curve) if isinstance(curve, Sequence) else curve
