"""The price models, and the market that they stand on."""

from typing import Annotated, Literal

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import (
    AS_LIST,
    AS_MAP,
    AS_NUMBER,
    WHOLE,
    Correlation,
    Curve,
    Day,
    NonNegative,
    NonNegativeCurve,
    Number,
    Positive,
    Quotes,
    Rate,
    Spec,
    Speed,
    Volatility,
    by_shape,
    items,
    number,
    unless_given,
)
from hrr_wire.shape import CurveShape as CurveShape

_PER_ASSET = by_shape("a number or a list with one number per asset")
_ASSETS = items(limits.MAX_ASSETS)
Intensity = Annotated[float, number(ge=0, le=limits.MAX_JUMP_INTENSITY)]
Correlations = Annotated[
    Annotated[Correlation, AS_NUMBER]
    | Annotated[tuple[Annotated[tuple[Correlation, ...], _ASSETS], ...], _ASSETS, AS_LIST],
    by_shape("a number or a matrix"),
]


class Gbm(Spec):
    """dS = (r - dividend) S dt + volatility S dW, for each asset."""

    type: Literal["gbm"] = "gbm"
    spot: Annotated[Annotated[Positive, AS_NUMBER] | Annotated[tuple[Positive, ...], _ASSETS, AS_LIST], _PER_ASSET]
    volatility: Annotated[
        Annotated[Volatility, AS_NUMBER] | Annotated[tuple[Volatility, ...], _ASSETS, AS_LIST], _PER_ASSET
    ]
    dividend: Annotated[Annotated[Rate, AS_NUMBER] | Annotated[tuple[Rate, ...], _ASSETS, AS_LIST], _PER_ASSET] = 0
    assets: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_ASSETS), WHOLE] | None = None
    """By default the length of the lists given, or 1."""
    correlation: Correlations = 0


class Spikes(Spec):
    """Jumps in the log price, or in a normal price itself, exponential in size, that die away."""

    intensity: Intensity
    mean_size: NonNegative
    """For a lognormal price, below 1, or its expectation would be infinite."""
    decay: Speed


Distribution = Literal["lognormal", "normal"]
Frequency = Literal["daily", "hourly", "half_hourly", "quarter_hourly"]


class MeanReverting(Spec):
    """A log price that reverts to `level`, or, without `spot` and `level`, to the forward curve."""

    type: Literal["mean_reverting"] = "mean_reverting"
    speed: Speed
    volatility: NonNegative
    spot: Positive | None = None
    level: Positive | None = None
    spikes: Spikes | None = None
    distribution: Distribution = "lognormal"
    """A normal price may be zero or negative. Its volatility and its spikes are in units of price."""
    frequency: Frequency | None = unless_given()
    """Of the prices that it was fitted to. It changes no price, but a schedule of another kind gets a warning."""


class Factor(Spec):
    speed: Speed
    volatility: NonNegativeCurve
    """By delivery day."""


class ForwardFactors(Spec):
    """The forward curve, moved by correlated mean-reverting factors."""

    type: Literal["forward_factors"] = "forward_factors"
    factors: Annotated[tuple[Factor, ...], items(limits.MAX_FACTORS)]
    correlation: Correlations = 0
    distribution: Distribution = "lognormal"
    """A normal price may be zero or negative. Its volatilities are in units of price."""
    frequency: Frequency | None = unless_given()
    """Of the prices that it was fitted to. It changes no price, but a schedule of another kind gets a warning."""


class ThreeFactorSeasonal(Spec):
    """The forward curve, moved by a spot, a long-term and a winter-summer factor."""

    type: Literal["three_factor_seasonal"] = "three_factor_seasonal"
    spot_speed: Speed
    spot_volatility: Volatility
    long_term_volatility: Volatility
    seasonal_volatility: Volatility
    frequency: Frequency | None = unless_given()
    """Of the prices that it was fitted to. It changes no price, but a schedule of another kind gets a warning."""


_DailySpeed = Annotated[float, number(ge=0, le=365)]  # faster, and a daily Euler step overshoots
_DailyVolatility = Annotated[float, number(ge=0, le=5)]


class OilGasJump(Spec):
    """Oil reverts to a level and gas to oil; both jump together. Pairs are [oil, gas]."""

    type: Literal["oil_gas_jump"] = "oil_gas_jump"
    spot: tuple[Positive, Positive]
    oil_level: Positive
    speed: tuple[_DailySpeed, _DailySpeed]
    volatility: tuple[_DailyVolatility, _DailyVolatility]
    correlation: Correlation = 0
    jump_intensity: Intensity
    jump_mean: tuple[Number, Number]
    jump_stdev: tuple[NonNegative, NonNegative]
    jump_correlation: Correlation = 0


_PATHS = items(limits.MAX_SCENARIO_PATHS, least=4)
_DATES = items(limits.MAX_DATES)
_FactorPath = Annotated[tuple[Annotated[tuple[Number, ...], items(limits.MAX_FACTORS)], ...], _DATES]


class Scenarios(Spec):
    """The desk's own paths, split between training and pricing. There is no upper bound."""

    type: Literal["scenarios"] = "scenarios"
    prices: Annotated[tuple[Annotated[tuple[Number, ...], _DATES], ...], _PATHS]
    """[path][date]"""
    factors: Annotated[tuple[_FactorPath, ...], _PATHS] | None = None
    """[path][date][factor]: what else is known on each date."""


Model = Annotated[
    Gbm | MeanReverting | ForwardFactors | ThreeFactorSeasonal | OilGasJump | Scenarios, Field(discriminator="type")
]


_Shown = Annotated[str, Field(min_length=1, max_length=limits.MAX_NAME_LENGTH)]


class Market(Spec):
    valuation_date: Day | None = None
    rate: Annotated[
        Annotated[Rate, AS_NUMBER]
        | Annotated[dict[Day, Rate], Field(min_length=1, max_length=limits.MAX_CURVE_ENTRIES), AS_MAP],
        by_shape('a number or a map from dates to rates, such as {"2027-06-01": 0.031}'),
    ] = 0
    """The continuous zero rate: linear between the dates given, and flat outside them."""
    forward_curve: Curve | None = None
    """The expected price of each delivery day."""
    quotes: Quotes | None = None
    """In place of `forward_curve`: traded periods, which may overlap. The curve's mean over each is its price."""
    peak_quotes: Quotes | None = unless_given()
    """Beside `quotes`, which are the means of all hours: the mean price of each period's peak hours."""
    curve_shape: CurveShape | None = None
    """For `quotes`."""
    trade_date: Day | None = None
    """The day on which these prices were quoted. Another day than `valuation_date` gets a warning."""
    name: _Shown | None = None
    """Such as TTF."""
    currency: _Shown | None = None
    """Such as EUR. It is shown, and never converted."""
    unit: _Shown | None = None
    """Of volume, such as MWh."""

    @property
    def curve_field(self) -> str | None:
        """The name of the field that gives the forward prices, if one does."""
        if self.quotes is not None:
            return "quotes"
        return None if self.forward_curve is None else "forward_curve"
