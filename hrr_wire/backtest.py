"""A backtest: a deal and real prices in, and what its price and its policy came to out."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from hrr_wire import limits
from hrr_wire.base import WHOLE, Day, Flag, NonNegative, Number, Spec, items, number
from hrr_wire.calibration import (
    MAX_DAYS,
    MAX_DELIVERIES,
    MAX_FITTED_FACTORS,
    MAX_IMPLIED_VOLATILITIES,
    MAX_LEFT_OUT,
    FittedBattery,
    ImpliedVolatility,
)
from hrr_wire.models import Model
from hrr_wire.outputs import Record
from hrr_wire.records import TaskHead
from hrr_wire.request import PriceRequest, parse

MAX_WINDOWS = 1_000
MAX_MONTHS_APART = 120
MAX_OFFSET_MONTHS = 1_200
MAX_SPOT_PRICES = 500_000  # fifty years of hours
MAX_ROWS = 300_000  # of all the windows together: thirty years of hours. As many trades may hedge them
MAX_TRAINED_DATES = 8_000_000  # the dates left at each training of one window, added up

_Quotes = Annotated[dict[str, Number], Field(max_length=MAX_DELIVERIES)]

Refit = Literal["daily", "weekly", "monthly", "never"]
Hedge = Literal["none", "static", "monthly", "weekly", "daily"]


class BacktestedRequest(PriceRequest):
    """A swing or a storage, as for a job. Its `outputs` play no part."""

    model: Model | None = None  # type: ignore[assignment]
    """Needed unless there is a `calibration`."""


class Repeat(Spec):
    """Windows, each with every date of the request moved on from the one before. A month's last day stays last."""

    every_months: Annotated[int, Field(strict=True, ge=1, le=MAX_MONTHS_APART), WHOLE]
    count: Annotated[int, Field(strict=True, ge=1, le=MAX_WINDOWS), WHOLE]
    """With the first."""
    offset_months: Annotated[int, Field(strict=True, ge=-MAX_OFFSET_MONTHS, le=MAX_OFFSET_MONTHS), WHOLE] = 0
    """Moves the first window too. With -120, a deal of today is tried from ten years ago."""


class WindowCalibration(Spec, serialize_by_alias=True, validate_by_name=True):
    """A calibration's fields without its histories."""

    model: Literal["mean_reverting", "forward_factors", "three_factor_seasonal", "gbm"]
    years: Annotated[float, number(ge=0.05, le=limits.MAX_YEARS)]
    """Each window's model is fitted on that many years up to its valuation date."""
    spikes: Flag = False
    factors: Annotated[int, Field(strict=True, ge=1, le=MAX_FITTED_FACTORS), WHOLE] | None = None
    distribution: Literal["lognormal", "normal"] = "lognormal"
    """If it is left out, hours are fitted as normal."""
    time_zone: Annotated[str, Field(max_length=limits.MAX_NAME_LENGTH)] | None = None
    """For hours. By default the schedule's."""
    battery: FittedBattery | None = None
    """For hours."""
    except_: Annotated[tuple[str, ...], items(MAX_LEFT_OUT, least=0)] = Field(default=(), alias="except")
    """Days, or periods written as a curve's keys, to leave out of every fit. They are still traded on."""
    implied_volatilities: Annotated[tuple[ImpliedVolatility, ...], items(MAX_IMPLIED_VOLATILITIES)] | None = None
    """As quoted on the request's valuation date, so they serve one window alone."""


class BacktestRequest(Spec):
    label: Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | None = None
    """By default the request's."""
    request: BacktestedRequest
    """With a `curve_history` it needs no prices of its own."""
    spot_history: Annotated[dict[str, Number], Field(min_length=1, max_length=MAX_SPOT_PRICES)]
    """The prices that were traded at, by day or by a period's start. A date without one takes the latest of the five
    days before."""
    curve_history: Annotated[dict[Day, _Quotes], Field(min_length=1, max_length=MAX_DAYS)] | None = None
    """Each trade date's quotes. A day's curve is the latest on or before it, and a day that none of its quotes covers
    stands at the nearest."""
    refit: Refit | None = None
    """How often the policy is trained again, on that day's curve and position. By default daily with a
    `curve_history`, and never without."""
    hedge: Hedge = "none"
    """static sells the first day's deltas forward by month. The others also renew them that often."""
    bid_ask: NonNegative = 0
    """The offer less the bid. Each forward trade pays half of it."""
    repeat: Repeat | None = None
    calibration: WindowCalibration | None = None


class TradedRow(Record):
    date: datetime.date
    start: str | None = None
    """Of a period shorter than a day, as a curve's key writes it."""
    price: float
    """The spot. Under daily flows, its mean over the days on which the volume flows."""
    volume: float
    """Injected (+) or withdrawn (-), or taken."""
    level: float
    """Closing inventory, or volume taken so far."""
    cash: float
    """Discounted to the window's valuation date, with any penalty or final sale of that date."""


class HedgeTrade(Record):
    """A forward trade in those of a month's schedule dates that are not past."""

    date: datetime.date
    month: str
    volume: float
    """Bought (+) or sold (-), and discounted to the window's valuation date as a delta is."""
    price: float
    """The middle of the bid and the offer."""
    settlement: float
    """The mean spot of those dates."""


class Window(Record):
    """The deal, traded once. Its figures are for one of it, bought, and are discounted to its valuation date."""

    valuation_date: datetime.date
    last_date: datetime.date
    model: dict[str, Any]
    price: float
    """On its first day, as `intrinsic` is."""
    intrinsic: float
    physical: float
    """The sum of the rows' cash."""
    hedge: float
    """What the forward trades came to, at their middle prices."""
    costs: float
    """Of the forward trades; 0 or more."""
    realised: float
    """physical + hedge - costs."""
    surplus: float
    """realised - price."""
    foresight: float
    """The best plan had the spot been known, with no hedge."""
    rows: list[TradedRow]
    hedge_trades: list[HedgeTrade]
    warnings: list[str]


class SkippedWindow(Record):
    valuation_date: datetime.date
    cause: str


class Mean(Record):
    value: float
    standard_error: float | None
    """It allows for windows that overlap. Null for a single window."""


class WindowMeans(Record):
    """Each of a window's figures, over the windows."""

    price: Mean
    intrinsic: Mean
    physical: Mean
    hedge: Mean
    costs: Mean
    realised: Mean
    surplus: Mean
    foresight: Mean


FIGURES = tuple(WindowMeans.model_fields)


class BacktestResult(Record):
    summary: WindowMeans
    """For one of the deal, bought."""
    extrinsic_earned: Mean | None
    """The summary's realised less intrinsic, over its price less intrinsic. Null if that is under 1% of the price."""
    independent_windows: float
    """How many the windows count as, given their overlaps."""
    quantity: float
    held: WindowMeans
    """The summary for that quantity. A seller pays for its hedge too, so its `costs` are still 0 or more."""
    contract_type: str
    currency: str | None
    unit: str | None
    refit: Refit
    hedging: Hedge
    windows: list[Window]
    skipped: list[SkippedWindow]
    """The windows that the histories cannot serve."""
    warnings: list[str]
    """About the whole. Each window has its own too."""


class Backtest(TaskHead):
    """A deal, traded through real prices. Each of its windows is a part."""

    result: BacktestResult | None


def parse_backtest(data: object) -> BacktestRequest:
    """Checks each field by itself; `solver.backtest` also checks that the histories can serve the deal."""
    return parse(BacktestRequest, data)


def held_figures(window: Window, quantity: float) -> dict[str, float]:
    """Gives a window's figures for that many of the deal. A seller hedges the other way, at the same costs."""
    held = {name: quantity * getattr(window, name) + 0.0 for name in FIGURES}
    held["costs"] = abs(quantity) * window.costs
    held["realised"] = held["physical"] + held["hedge"] - held["costs"]
    held["surplus"] = held["realised"] - held["price"]
    return held


def held_window(window: Window, quantity: float) -> Window:
    """Gives the whole window for that many of the deal. Market prices stay as they were."""

    def times(record: Record, *names: str) -> Record:
        return record.model_copy(update={name: quantity * getattr(record, name) + 0.0 for name in names})

    rows = [times(row, "volume", "level", "cash") for row in window.rows]
    trades = [times(trade, "volume") for trade in window.hedge_trades]
    return window.model_copy(update={**held_figures(window, quantity), "rows": rows, "hedge_trades": trades})
