"""Curves that reprice their quotes: by day for the route that builds one, and by period for a file."""

from datetime import date
from itertools import pairwise

from pydantic import BaseModel, ConfigDict

from hrr_desk.readers.curves.options import CurveFileError
from hrr_desk.readers.strict_json import load_json
from hrr_wire import CurveShape, InvalidRequest
from hrr_wire.base import Quotes, Spec
from hrr_wire.request import parse
from solver.market.curves import DEFAULT, in_brief, period_key, read_periods
from solver.market.quotes import QuotedCurve


class CurveRequest(Spec):
    quotes: Quotes
    """Traded periods and their prices. They may overlap."""
    curve_shape: CurveShape | None = None


class BuiltCurve(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    curve: dict[str, float]
    """The price of each day that a quote covers, and the default if there is one."""
    notes: list[str]
    """The quotes that were not used, and the prices that look wrong."""


def build_curve(body: bytes) -> BuiltCurve:
    """Raises `InvalidRequest`."""
    request = parse(CurveRequest, load_json(body))
    quoted = QuotedCurve(request.quotes, request.curve_shape, "/quotes")
    curve = {str(day): price for day, price in quoted.by_day().items()}
    unused = [mismatch.quote.key for mismatch in quoted.set_aside]
    notes = [f"Not used, as shorter quotes settle them: {in_brief(unused)}."] if unused else []
    return BuiltCurve(curve=curve | _default(request.quotes), notes=notes + quoted.warnings)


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
