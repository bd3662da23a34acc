"""What each name in a request's `outputs` adds to the result."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from hrr_wire.base import unless_given

Load = Literal["base", "peak"]
PEAK = " peak"  # ends the key of a peak quote's delta


class Record(BaseModel):
    """Part of a result. Unknown fields are ignored, so that an old client reads a newer service's reply."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Estimate(Record):
    value: float
    standard_error: float


class Dated(Record):
    time: float
    """Years from today."""
    date: datetime.date | None
    """Null when the schedule has no calendar."""
    start: str | None = None
    """Of a period shorter than a day, as a curve's key writes it: 2027-10-31T02:00+01:00. `date` is then its day."""


class Intrinsic(Record):
    """The best fixed plan on the expected prices."""

    value: float
    volumes: list[float]
    """One per date that is not past: injected (+) or withdrawn (-), taken, or rights used."""
    times: list[float]
    """Of each volume, in years from today."""
    dates: list[datetime.date] | None
    """Null when the schedule has no calendar."""
    starts: list[str] | None = None
    """Of periods shorter than a day, as a curve's keys write them."""
    extrinsic: float
    """The price less `value`."""


class Sensitivity(Record):
    key: str
    value: float
    standard_error: float


class QuoteDelta(Sensitivity):
    """The volume of one traded product that moves as the deal does. A peak product's key is such as `2027-10 peak`."""

    load: Load | None = unless_given()
    """For power, as are `hours` and `megawatts`: on a schedule of hours, or beside peak quotes, and in MWh."""
    hours: float | None = unless_given()
    """In which the product delivers."""
    megawatts: float | None = unless_given()
    """`value`, which is in MWh, over `hours`."""


class Band(Record):
    """The volume to trade when the price is in a range."""

    price_from: float | None
    """Null: no lower end."""
    price_to: float | None
    volume: float


class PlannedPeriod(Dated):
    """One period of a day's plan."""

    price: float
    """The forward price, at which the plan was made."""
    volume: float
    level: float
    """The closing inventory, or the volume taken so far."""


class Decision(Dated):
    """What to do on the next date."""

    expected_price: float
    orders: list[Band] | None = None
    """The volume at each price, while the later forward prices stay where they are: they can be left with a broker.
    Null if the model has no forward curve to hold, and in a result that an older release stored."""
    marginal_value: float | None = None
    """What one more unit of closing inventory, or of volume still to take, is then worth, in that day's money.
    Null without `orders`, for an option, and where the date leaves no choice."""
    bands: list[Band]
    """In rising order of price. They assume that the later forward prices move with this one, as in the model."""
    triggers: list[float]
    """The prices at which the volume of the `bands` changes."""
    plan: list[PlannedPeriod] | None = None
    """Under day-ahead nomination: the whole next day, if its prices come out as the curve has them. A period's volume
    depends on all of them, so there are no `orders`, and `bands` holds only the first period's volume in this plan."""


class Trigger(Dated):
    """The prices at which to act on one date, at the expected level. Null: no price changes the choice."""

    expected_price: float
    """The forward price; for an option on several assets, its underlying of their forward prices."""
    level: float
    """The inventory, volume taken or rights left that the prices are for."""
    act_below: float | None
    """Inject, take (put side) or exercise (a put) below this price."""
    act_above: float | None
    """Withdraw, take (call side) or exercise (a call) above this price."""
    exercise_probability: float | None
    """Options only: the chance that a right is used on this date."""


class Fan(Record):
    mean: float
    p05: float
    p25: float
    p50: float
    p75: float
    p95: float


class ProfileRow(Dated):
    volume: Fan
    level: Fan
    """Closing inventory, volume taken so far, or rights left."""
    cash: Fan
    """Discounted to today."""
    make_up: Fan | None = unless_given()
    """The make-up bank, after any settlement on this date."""
    carry_forward: Fan | None = unless_given()
    cycles: Fan | None = unless_given()
    """A storage's cycles so far, those that were `used` before today among them."""


class Bin(Record):
    low: float
    high: float
    probability: float


class CashDistribution(Record):
    mean: float
    standard_error: float
    standard_deviation: float
    quantiles: dict[str, float]
    """By probability: "0.01", "0.05", ..."""
    expected_shortfall: dict[str, float]
    """The mean of the worst outcomes, by their share: "0.01", "0.05"."""
    upper_tail: dict[str, float] | None = None
    """The mean of the best outcomes, by the same shares. It is a seller's expected shortfall, turned round."""
    histogram: list[Bin]


class Distribution(CashDistribution):
    """Of the discounted total cash, unhedged."""

    hedged: CashDistribution | None
    """With the monthly deltas sold forward. Null for an option on several assets or with a barrier."""
