"""A risk report: what a deal or a book gains or loses when its inputs move, by full revaluation."""

import datetime
from typing import Annotated, Any

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import WHOLE, Day, Number, Spec, items
from hrr_wire.calibration import MAX_DAYS, MAX_DELIVERIES
from hrr_wire.outputs import Record
from hrr_wire.records import TaskHead
from hrr_wire.roll import MAX_MARKETS

MAX_SHOCKS = 1_000  # of the ladders' steps, and of the stresses
MAX_REVALUATIONS = 2_000_000  # deals times cases
FEWEST_MOVES = 100  # of a history: with fewer, its worst day would be more than 1% of them
USUAL_MOVES = 1_000  # the most that are used, unless `days` asks for more

_Label = Annotated[str, Field(min_length=1, max_length=limits.MAX_LABEL_LENGTH)]
_Settings = Annotated[tuple[Annotated[str, Field(max_length=limits.MAX_NOTE_LENGTH)], ...], items(100)]
_Quotes = Annotated[dict[str, Number], Field(max_length=MAX_DELIVERIES)]
Curves = Annotated[dict[Day, _Quotes], Field(max_length=MAX_DAYS)]


class FittedModel(Spec, extra="ignore"):
    """A calibration's result."""

    model: dict[str, Any]
    standard_errors: dict[str, Any]


class RiskRequest(Spec):
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    deals: Annotated[tuple[dict[str, Any], ...], items(limits.MAX_BATCH_JOBS)]
    """Whole requests, each with its `quantity`."""
    currency: _Label | None = None
    """Takes only the deals in this currency. A book in several needs it."""
    ladders: Annotated[tuple[Annotated[str, Field(max_length=limits.MAX_NOTE_LENGTH)], ...], items(100, least=0)] = ()
    """Each is a what-if with several values, such as `market.quotes+=-1,1`."""
    stresses: Annotated[dict[_Label, _Settings], Field(max_length=MAX_SHOCKS)] | None = None
    """By name, what-ifs that happen together: `{"cold": ["market.quotes*=1.3", "model.volatility*=1.5"]}`."""
    calibration: FittedModel | None = None
    """Each of its parameters is moved by two standard errors, down and up."""
    curve_history: Curves | None = None
    """As in a calibration. It gives value at risk and expected shortfall."""
    curves_by_market: Annotated[dict[_Label, Curves], Field(max_length=MAX_MARKETS)] | None = None
    """A curve history for each `market.name`, for a book in several markets."""
    days: Annotated[int, Field(strict=True, ge=FEWEST_MOVES, le=MAX_DAYS), WHOLE] | None = None
    """How many of the latest daily moves to use. By default all, up to 1,000."""


class Shock(Record):
    name: str
    change: float
    """In the value of the deals as held. A loss is negative."""
    by_deal: list[float]
    """In the order of the report's `deals`."""


class ParameterRange(Record):
    """The change in value when one of the model's parameters is two standard errors lower, or higher."""

    parameter: str
    fitted: float
    standard_error: float
    change_down: float | None
    """Null if no model has such a parameter."""
    change_up: float | None


class HistoricalDay(Record):
    date: datetime.date
    """The trade date on which the curve made this move."""
    change: float


class RiskDeal(Record):
    label: str
    quantity: float
    value: float
    """As held, on the report's own few paths."""


class RiskResult(Record):
    currency: str | None
    valuation_date: datetime.date | None
    value: float
    """As held, on the report's own few paths. Every change is from this."""
    deals: list[RiskDeal]
    shocks: list[Shock]
    """Each step of each ladder, in order."""
    stresses: list[Shock]
    model_uncertainty: list[ParameterRange]
    value_at_risk: dict[str, float] | None
    """By confidence, "0.95" and "0.99": the least loss among the worst 5% or 1% of the days. A loss is positive."""
    expected_shortfall: dict[str, float] | None
    """The mean loss on those days."""
    worst_days: list[HistoricalDay]
    """The ten worst, the very worst first."""
    days: list[HistoricalDay]
    """All, by date."""
    warnings: list[str]


class Risk(TaskHead):
    """A risk report. A part revalues one deal in some of the cases."""

    result: RiskResult | None
