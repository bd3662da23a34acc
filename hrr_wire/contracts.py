"""The contracts."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator
from pydantic_core import PydanticKnownError

from hrr_wire import limits
from hrr_wire.base import (
    WHOLE,
    Curve,
    Day,
    FractionCurve,
    NonNegative,
    NonNegativeCurve,
    Number,
    Positive,
    Spec,
    Steps,
    items,
)
from hrr_wire.schedule import Schedule

_LEFT_OUT: Any = object()


class Option(Spec):
    strike: Curve
    schedule: Schedule
    rights: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_RIGHTS), WHOLE] = 1
    """How often it may be exercised; at most once per date."""
    refraction: Steps = 1
    """The least number of schedule steps between two exercises."""
    barrier: Positive | None = None
    """The contract dies, unpaid, on the first date on which the underlying is at or above this."""


class MaxCall(Option):
    """Each right pays (the largest of the assets - strike)+."""

    type: Literal["max_call"] = "max_call"


class Bermudan(Option):
    """Each right pays a call or a put on one figure made from the assets."""

    type: Literal["bermudan"] = "bermudan"
    side: Literal["call", "put"] = "call"
    on: Literal["max", "min", "average", "geometric"] = "average"


class Settlement(Spec):
    """When gas is paid for. Give one field, or none for payment on the day."""

    lag_days: Annotated[int, Field(strict=True, ge=0, le=730), WHOLE] | None = None
    day_of_next_month: Annotated[int, Field(strict=True, ge=1, le=31), WHOLE] | None = None
    """In a shorter month, its last day."""


class PeriodLimit(Spec):
    """Limits on the volume taken in one period."""

    period: Annotated[str, Field(max_length=40)]
    """As in a curve: 2027, 2027-Q1, 2027-04 or 2027-04-01/2027-09-30."""
    min_total: NonNegative = 0
    max_total: NonNegative | None = None
    volume_taken: NonNegative | None = None
    """Already taken in this period: part of the contract's `volume_taken`, and all of it if no past date is outside."""
    shortfall_penalty: NonNegative | None = None
    """Per unit under `min_total`, paid on the period's last date. Without it that limit is firm."""
    excess_penalty: NonNegative | None = None
    """Per unit over `max_total`, paid on the period's last date. Without it that limit is firm."""
    make_up_refund: Number | None = None
    """Per unit of make-up gas that is taken free in this period. By default the mean `strike` of its dates."""
    carry_forward_base: NonNegative | None = None
    """Only gas above this volume is carried forward. By default `min_total`."""


class CarryForward(Spec):
    """Gas that is taken above a period's minimum lowers a later one."""

    bank: NonNegative = 0
    """What is in the bank as the first period that has not ended begins."""
    max_per_period: NonNegative | None = None
    """The most of it that one period may use."""


class MakeUp(Spec):
    """Gas that was paid for and not taken is taken free later."""

    bank: NonNegative = 0
    """What is in the bank as the first period that has not ended begins."""
    max_per_period: NonNegative | None = None
    """The most of it that one period may use."""
    final_refund: Number = 0
    """Per unit that is left after the last period."""


class Index(Spec):
    """Each month's strike is its index plus `strike`. The index is the mean forward price of all the month's days."""

    fixing: Literal["average", "last_day"]
    """Averaged over the weekdays of the month before, or as seen on its last calendar day."""
    fixings: Annotated[dict[str, Number], Field(max_length=limits.MAX_CURVE_ENTRIES)] = Field(default_factory=dict)
    """The indexes that are already fixed, by month, such as 2027-12."""
    average_so_far: Number | None = None
    """For the month that is being averaged: the mean over the weekdays before the valuation date."""


class Swing(Spec):
    """On each date the holder takes a volume and gets volume * (price - strike)."""

    type: Literal["swing"] = "swing"
    schedule: Schedule
    index: Index | None = None
    strike: Curve = Field(default_factory=lambda: _LEFT_OUT)
    """Required, unless there is an `index`: it is then what is added to that, and 0 by default."""
    max_volume: NonNegativeCurve
    min_volume: NonNegativeCurve = 0
    side: Literal["call", "put"] = "call"
    min_total: NonNegative = 0
    max_total: NonNegative | None = None
    shortfall_penalty: NonNegative | None = None
    """Per unit under `min_total`, paid on the last date. Without it that limit is firm."""
    excess_penalty: NonNegative | None = None
    """Per unit over `max_total`, paid on the last date. Without it that limit is firm."""
    volume_taken: NonNegative = 0
    """Already taken before today; counts toward the totals."""
    period_limits: Annotated[tuple[PeriodLimit, ...], items(limits.MAX_PERIOD_LIMITS, least=0)] = ()
    """A period may lie inside another, as quarters do in a year."""
    make_up: MakeUp | None = None
    carry_forward: CarryForward | None = None
    refraction: Steps = 1
    """The least number of schedule steps between two takes."""
    settlement: Settlement | None = None
    nomination: Literal["day_ahead"] | None = None
    """With "day_ahead", a day's periods are decided together, knowing all of that day's prices and no later one."""

    @field_validator("strike", mode="before")
    @classmethod
    def _strike_or_index(cls, strike: object, info: ValidationInfo) -> object:
        if strike is not _LEFT_OUT:
            return strike
        if "index" in info.data and info.data["index"] is None:
            raise PydanticKnownError("missing")
        return 0


class RatchetRow(Spec):
    inventory: NonNegative
    max_injection: NonNegative
    max_withdrawal: NonNegative


class Ratchet(Spec, serialize_by_alias=True, validate_by_name=True):
    """Rates by opening inventory, from one date until the next ratchet's."""

    from_: Day | None = Field(default=None, alias="from")
    interpolation: Literal["linear", "step"] = "linear"
    table: Annotated[tuple[RatchetRow, ...], items(limits.MAX_RATCHET_ROWS)]


class Worthless(Spec):
    """What is left after the last date is lost."""

    type: Literal["worthless"] = "worthless"


class Target(Spec):
    """The inventory must end exactly here."""

    type: Literal["target"] = "target"
    inventory: NonNegative = 0


class SoldAtSpot(Spec):
    """What is left is sold at the last date's price, free of costs."""

    type: Literal["spot"] = "spot"


class SoldAtPrice(Spec):
    """What is left is sold at this price, free of costs, and settled as the last date's gas."""

    type: Literal["price"] = "price"
    price: Number


class CycleLimits(Spec):
    """A cycle is `capacity` withdrawn, counted as it leaves the store, before fuel."""

    per_day: NonNegative | None = None
    """In each of the schedule's own days."""
    total: NonNegative | None = None
    """In the whole schedule."""
    used: NonNegative = 0
    """Of `total`, before the valuation date."""


class Storage(Spec):
    """On each date: closing = opening * (1 - loss) + injected - withdrawn."""

    type: Literal["storage"] = "storage"
    schedule: Schedule
    capacity: Positive
    initial_inventory: NonNegative = 0
    """At the start of the valuation date, or of the contract if that is later."""
    max_injection: NonNegativeCurve | None = None
    """Per schedule date; 0 is an outage. Needed unless there are ratchets."""
    max_withdrawal: NonNegativeCurve | None = None
    min_injection: NonNegativeCurve = 0
    """A flow that must be made."""
    min_withdrawal: NonNegativeCurve = 0
    ratchets: Annotated[tuple[Ratchet, ...], items(limits.MAX_RATCHET_TABLES, least=0)] = ()
    min_inventory: NonNegativeCurve = 0
    max_inventory: NonNegativeCurve | None = None
    injection_cost: Curve = 0
    withdrawal_cost: Curve = 0
    injection_fuel: FractionCurve = 0
    """Injecting q buys q * (1 + fuel)."""
    withdrawal_fuel: FractionCurve = 0
    """Withdrawing q sells q * (1 - fuel)."""
    cycle_limits: CycleLimits | None = None
    loss: FractionCurve = 0
    """The share of the opening inventory lost on each schedule date."""
    holding_cost: Curve = 0
    """Per unit of opening inventory and schedule date."""
    terminal: Annotated[Worthless | Target | SoldAtSpot | SoldAtPrice, Field(discriminator="type")] = Worthless()
    settlement: Settlement | None = None
    nomination: Literal["day_ahead"] | None = None
    """With "day_ahead", a day's periods are decided together, knowing all of that day's prices and no later one."""


class Forward(Spec):
    """Bought: `volume` on each date, at `price`. It is valued on the curve alone, and needs no model."""

    type: Literal["forward"] = "forward"
    schedule: Schedule
    price: Curve
    volume: NonNegativeCurve
    """On each date. A sale has a negative `quantity`."""
    settlement: Settlement | None = None


Contract = Annotated[MaxCall | Bermudan | Swing | Storage | Forward, Field(discriminator="type")]
