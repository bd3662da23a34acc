"""Curves that reprice their quotes: by day or hour for the route that builds one, and by period for a file."""

from datetime import date
from itertools import pairwise

from pydantic import BaseModel, ConfigDict

from hrr_desk.readers.curves.options import CurveFileError
from hrr_desk.readers.strict_json import load_json
from hrr_wire import CurveShape, InvalidRequest, RangeSchedule
from hrr_wire.base import Quotes, Spec
from hrr_wire.errors import invalid
from hrr_wire.models import Frequency
from hrr_wire.request import parse
from solver.market.calendars import DAY_SECONDS, PERIOD_SECONDS, DayClock
from solver.market.curves import DEFAULT, in_brief, period_key, read_periods
from solver.market.power import PowerCurve, is_by_hour
from solver.market.quotes import QuotedCurve

MAX_BUILT_PERIODS = 180_000  # five years of quarter hours


class CurveRequest(Spec):
    quotes: Quotes
    """Traded periods and their prices. They may overlap."""
    peak_quotes: Quotes | None = None
    """The mean prices of peak hours, as in a market."""
    curve_shape: CurveShape | None = None
    frequency: Frequency = "daily"
    """With `time_zone` and `day_starts`, as in a schedule."""
    time_zone: str = "UTC"
    day_starts: str = "00:00"


class BuiltCurve(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    curve: dict[str, float]
    """The price of each day, or period of a day, that a quote covers, and the default if there is one."""
    notes: list[str]
    """The quotes that were not used, and the prices that look wrong."""


def build_curve(body: bytes) -> BuiltCurve:
    """Raises `InvalidRequest`."""
    request = parse(CurveRequest, load_json(body))
    quoted: QuotedCurve | PowerCurve
    in_parts = request.frequency != "daily"
    if is_by_hour(request.peak_quotes, request.curve_shape):
        shape = request.curve_shape or CurveShape()
        quoted = PowerCurve(request.quotes, request.peak_quotes or {}, shape, _clock(request), pointer="")
        curve = quoted.by_key(in_parts)
    else:
        quoted = QuotedCurve(request.quotes, request.curve_shape, "/quotes")
        curve = (
            _in_parts(quoted.by_day(), _clock(request))
            if in_parts
            else {str(day): price for day, price in quoted.by_day().items()}
        )
    notes = [f"Not used, as shorter quotes settle them: {in_brief(quoted.unused)}."] if quoted.unused else []
    if not in_parts and (request.time_zone, request.day_starts) != ("UTC", "00:00"):
        notes.append("time_zone and day_starts were not used: they are for parts of a day, and frequency is daily.")
    elif not in_parts and isinstance(quoted, PowerCurve):
        notes.append("Each day has the mean of its hours.")
    return BuiltCurve(curve=curve | _default(request.quotes), notes=notes + quoted.warnings)


def _clock(request: CurveRequest) -> DayClock:
    if request.frequency == "daily":
        return DayClock.unchanging()
    periods = read_periods(request.quotes, "/quotes") + read_periods(request.peak_quotes or {}, "/peak_quotes")
    first = min((period.first for period in periods), default=date(2000, 1, 1).toordinal())
    days = max((period.stop for period in periods), default=first) - first
    count = days * DAY_SECONDS // PERIOD_SECONDS[request.frequency]
    if count > MAX_BUILT_PERIODS:
        detail = f"the quotes span {count:,} periods, and the limit is {MAX_BUILT_PERIODS:,}; send fewer years"
        raise invalid("/quotes", detail)
    if not date(1900, 1, 1).toordinal() <= first <= date(2300, 1, 1).toordinal():
        raise invalid("/quotes", "hours are built for the years 1900 to 2300; check the quotes' years")
    day = date.fromordinal(first)
    fields = request.model_dump(include={"frequency", "time_zone", "day_starts"})
    return DayClock(parse(RangeSchedule, fields | {"start": day, "end": day}), pointer="")


def _in_parts(by_day: dict[date, float], clock: DayClock) -> dict[str, float]:
    """Gives each day's price to all of its periods."""
    counts = clock.counts(list(by_day))
    parts = clock.parts(list(by_day), counts)
    prices = [price for price, count in zip(by_day.values(), counts.tolist(), strict=True) for _ in range(count)]
    return {parts.name(index): price for index, price in enumerate(prices)}


def repriced(quotes: dict[str, float], notes: list[str]) -> dict[str, float]:
    """The quotes as periods that do not overlap, whose mean over each quote is its price."""
    periods = sorted(read_periods(quotes, ""), key=lambda period: period.first)
    if all(earlier.stop <= later.first for earlier, later in pairwise(periods)):
        return quotes
    try:
        quoted = QuotedCurve(quotes)
    except InvalidRequest as error:
        raise CurveFileError(error.faults[0].detail, option="overlaps", choices=["shortest"]) from None
    by_day = quoted.by_day()
    edges = sorted({edge for period in periods for edge in (period.first, period.stop)})
    pieces = [(date.fromordinal(first), date.fromordinal(stop - 1)) for first, stop in pairwise(edges)]
    curve = {period_key(first, last): by_day[first] for first, last in pieces if first in by_day}
    implied = [f"{key} is {price:.6g}" for key, price in curve.items() if key not in quotes]
    so = f", so {in_brief(implied)}" if implied else ""
    notes.append(f"Periods overlap, and each was repriced{so}. For the shortest to win instead, set overlaps=shortest.")
    notes += quoted.warnings
    return curve | _default(quotes)


def _default(quotes: dict[str, float]) -> dict[str, float]:
    return {key: price for key, price in quotes.items() if key == DEFAULT}
