"""Rolls and risk reports as the clients send them and give them."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel

from hrr_desk.books.saved import SavedBook, read_book_file
from hrr_desk.reports.morning_text import flow_lines
from hrr_desk.reports.risk_text import risk_report
from hrr_desk.reports.text import columns, figure
from hrr_pricer.client.book import Book
from hrr_pricer.client.encoding import Request
from hrr_pricer.client.extras import frame_of
from hrr_pricer.errors import PricerError
from hrr_wire import InvalidRequest, risk
from hrr_wire.roll import FlowRow, RollResult

if TYPE_CHECKING:
    import pandas

RiskTable = Literal["shocks", "stresses", "model_uncertainty", "days"]
_ROWS: dict[str, type[BaseModel]] = {
    "shocks": risk.Shock,
    "stresses": risk.Shock,
    "model_uncertainty": risk.ParameterRange,
    "days": risk.HistoricalDay,
}


class RolledBook(Book):
    """Today's book, with the `flows` since the earlier one. `cash` and `profit` are None in several currencies."""

    def __init__(self, book: Book, since: SavedBook, roll: RollResult) -> None:
        super().__init__(book.batch, book.jobs, [deal.request for deal in book.deals], book.accounts)
        self.flows = roll.flows
        self.ended = roll.ended
        before = [deal.holding for deal in since.deals]
        after = [deal.holding for deal in self.deals]
        in_one_currency = len({held.currency for held in before + after if held}) == 1
        self.cash = math.fsum(row.cash for row in roll.flows) if in_one_currency else None
        self.profit: float | None = None
        if self.cash is not None and all(before + after):
            values = [-held.value for held in before if held] + [held.value for held in after if held]
            self.profit = math.fsum(values) + self.cash

    def __repr__(self) -> str:
        known = [(name, figure(value)) for name, value in (("Cash", self.cash), ("Profit", self.profit)) if value]
        blocks = [super().__repr__(), "\n".join(flow_lines(self.flows)), "\n".join(columns(known, right=[1]))]
        return "\n\n".join(filter(None, blocks))

    def flows_frame(self) -> "pandas.DataFrame":
        """Gives a row for each deal and date, as held. Needs pandas."""
        return frame_of([dict(row) for row in self.flows], list(FlowRow.model_fields))


class RiskResult(risk.RiskResult):
    """Prints as a report."""

    def __repr__(self) -> str:
        return risk_report(self)

    __str__ = __repr__

    def frame(self, name: RiskTable = "shocks") -> "pandas.DataFrame":
        """Gives one of its tables. Needs pandas."""
        if name not in _ROWS:
            raise PricerError(f"a risk report has no table {name!r}; it has {', '.join(_ROWS)}")
        return frame_of([dict(row) for row in getattr(self, name)], list(_ROWS[name].model_fields))

    def workbook(self) -> bytes:
        """Gives the report as an xlsx file."""
        from hrr_desk.reports.workbooks.risk import risk_workbook  # It loads openpyxl.

        return risk_workbook(None, self)


class Risk(risk.Risk):
    result: RiskResult | None


def book_in(content: bytes) -> SavedBook:
    try:
        return read_book_file(content)
    except InvalidRequest as error:
        raise PricerError(error.faults[0].detail) from None


def roll_body(
    since: SavedBook, requests: Iterable[Request], label: str | None, defaults: Any, spot: Any, flows: Any
) -> dict[str, Any]:
    """`spot` is one history, or a map from markets to theirs. `flows` are rows, or a DataFrame of them."""
    by_market = isinstance(spot, Mapping) and all(hasattr(prices, "items") for prices in spot.values())
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(flows, pandas.DataFrame):
        flows = flows.rename(columns=str.lower)[["label", "date", "volume"]].to_dict("records")
    spots = {"spot_history": spot}
    if by_market:
        spots = {"spot_by_market": {market: _known(prices) for market, prices in spot.items()}}
    return {
        "label": label,
        "since": since.model_dump(mode="json"),
        "jobs": list(requests),
        "defaults": defaults,
        **spots,
        "flows": None if flows is None else [_flow(row) for row in flows],
    }


def next_batch(roll: RollResult) -> dict[str, Any]:
    """Gives the batch that values the rolled deals. Raises `PricerError` if none is left."""
    if not roll.batch["jobs"]:
        raise PricerError("\n".join(["Every deal has ended, so there is no book to value.", *flow_lines(roll.flows)]))
    return roll.batch


def risk_body(deals: SavedBook | Request | Sequence[Request], cases: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(deals, SavedBook):
        return {"label": deals.label, "deals": [deal.request for deal in deals.deals], **cases}
    return {"deals": [deals] if isinstance(deals, Mapping | BaseModel) else list(deals), **cases}


def _known(prices: Any) -> dict[Any, float]:
    return {day: price for day, price in prices.items() if not math.isnan(price)}


def _flow(row: Any) -> Any:
    """A time in a zone, or past midnight, starts a period. Any other date is a day."""
    when = row.get("date") if isinstance(row, Mapping) else None
    if isinstance(when, datetime) and (when.tzinfo or when.hour or when.minute):
        return {**row, "date": when.isoformat(timespec="minutes")}
    return row
