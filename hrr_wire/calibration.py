"""A calibration: market data in, and a model that is ready to stand in a price request out."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from hrr_wire import limits
from hrr_wire.base import (
    AS_LIST,
    AS_MAP,
    WHOLE,
    Day,
    Flag,
    NonNegative,
    Number,
    Spec,
    items,
    number,
    shape_of,
    unless_given,
)
from hrr_wire.outputs import Record
from hrr_wire.request import parse
from hrr_wire.shape import CurveShape

MAX_DAYS = 20_000  # of one history: every day for 54 years
MAX_PERIODS = 180_000  # of a history of hours: twenty years of them, or five of quarter hours
MAX_LEFT_OUT = 1_000
MAX_DELIVERIES = 500  # on one trade date
MAX_PRICES = 1_500_000  # in one request: thirty years of daily curves of 190 months
MAX_IMPLIED_VOLATILITIES = 1_000
MAX_FITTED_FACTORS = 4

_Prices = Annotated[dict[Day, Number], Field(max_length=MAX_DAYS)]
_Hours = Annotated[dict[str, Number], Field(max_length=MAX_PERIODS)]
_Name = Annotated[str, Field(strict=True, min_length=1, max_length=limits.MAX_LABEL_LENGTH)]
_Quotes = Annotated[dict[str, Number], Field(max_length=MAX_DELIVERIES)]


def has_periods(history: object) -> bool:
    """Tells whether a spot history is keyed by the starts of periods, and not by days."""
    return isinstance(history, dict) and any(isinstance(key, str) and key[10:11] in ("T", " ") for key in history)


def _form_of_history(history: object) -> str:
    return "<hours>" if has_periods(history) else shape_of(history)


_HISTORY = Discriminator(
    _form_of_history,
    custom_error_type="shape",
    custom_error_message=(
        'must be a map from days to prices, such as {"2026-01-02": 27.9}, or for gbm a list of such maps'
    ),
)


class FittedBattery(Spec):
    """The battery whose earnings a fit to hours reproduces. It matters where spreads barely pay for the losses."""

    efficiency: Annotated[float, number(gt=0.5, le=1)] = 0.86
    """Of a round trip."""
    wear: NonNegative | None = None
    """Per MWh discharged. By default 6% of the mean price."""


class ImpliedVolatility(Spec):
    """Of an option at the money on one period's forward."""

    expiry: Day
    delivery: Annotated[str, Field(strict=True)]
    """A period, written as a curve's key."""
    volatility: Annotated[float, number(ge=1e-4, le=limits.MAX_MAGNITUDE)]
    """Black's, per year."""


class CalibrationRequest(Spec, serialize_by_alias=True, validate_by_name=True):
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    model: Literal["mean_reverting", "forward_factors", "three_factor_seasonal", "gbm"]
    spikes: Flag = False
    """Whether to fit the spikes of `mean_reverting` too."""
    factors: Annotated[int, Field(strict=True, ge=1, le=MAX_FITTED_FACTORS), WHOLE] | None = None
    """How many `forward_factors` has; by default 2."""
    distribution: Literal["lognormal", "normal"] = "lognormal"
    """If it is left out, hours are fitted as normal."""
    spot_history: (
        Annotated[
            Annotated[_Prices, AS_MAP]
            | Annotated[_Hours, Tag("<hours>")]
            | Annotated[tuple[_Prices, ...], items(limits.MAX_ASSETS), AS_LIST],
            _HISTORY,
        ]
        | None
    ) = None
    """Days may be missing. For hours, the keys are the periods' starts with offsets: 2026-01-02T17:00+01:00."""
    time_zone: Annotated[str, Field(max_length=limits.MAX_NAME_LENGTH)] | None = unless_given()
    """For hours: the market's, such as Europe/Berlin. By default the clock that the keys are written by."""
    battery: FittedBattery | None = unless_given()
    """For hours."""
    except_: Annotated[tuple[str, ...], items(MAX_LEFT_OUT, least=0)] | None = Field(
        default=None, alias="except", exclude_if=lambda value: value is None
    )
    """Days, or periods written as a curve's keys, to leave out of the histories."""
    asset_names: Annotated[tuple[_Name, ...], items(limits.MAX_ASSETS)] | None = None
    """What to call each of the spot histories. By default they are asset 1, asset 2 and so on."""
    curve_history: Annotated[dict[Day, _Quotes], Field(max_length=MAX_DAYS)] | None = None
    """Each trade date's quotes, by delivery period."""
    implied_volatilities: Annotated[tuple[ImpliedVolatility, ...], items(MAX_IMPLIED_VOLATILITIES)] | None = None
    """Beside a history, the history gives the model's shape and these give its level."""
    valuation_date: Day | None = None
    """The day on which the implied volatilities were quoted."""


class FitRow(Record):
    """A figure of the data, beside what the returned model gives for it."""

    figure: str
    """spot_volatility, forward_volatility, forward_correlation, implied_volatility or volatility.
    For hours, daily_spread and battery_earnings."""
    key: str
    """Which one, such as `over 30 days` or `3 to 6 months ahead`."""
    observed: float
    fitted: float
    standard_error: float
    """Of the observed figure."""


class DataUsed(Record):
    """The part of a history, or the options, that the model was fitted to."""

    source: str
    """spot_history, curve_history or implied_volatilities."""
    name: str | None
    """The asset's, if it was named or there is a list of them."""
    first: str
    last: str
    """With `first`, the range of the days, as YYYY-MM-DD. Of options, it is that of their expiries."""
    count: int
    """Of days or of options."""


class CalibrationResult(Record):
    model: dict[str, Any]
    """A price request's `model`. Factors are in rising order of speed."""
    standard_errors: dict[str, Any]
    """Of each fitted number, in the shape of `model`."""
    fit: list[FitRow]
    warnings: list[str]
    data: list[DataUsed] = Field(default=[])
    """A history that was not used is not listed. Assets are in the order of the model's lists."""
    volatility_scale: float | None = None
    """With options beside a history: the model's volatilities over those that the history alone gives."""
    curve_shape: CurveShape | None = unless_given()
    """From hours: a market's `curve_shape`. The model's moves are about this shape, so use the two together."""


def parse_calibration(data: object) -> CalibrationRequest:
    """Checks each field by itself; `solver.calibrate` also checks that the data can give the model."""
    return parse(CalibrationRequest, data)
