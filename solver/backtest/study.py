"""A backtest's request, with its histories read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from hrr_wire import DatesSchedule, RangeSchedule, Storage, Swing
from hrr_wire.backtest import BacktestRequest, Refit, parse_backtest
from hrr_wire.calibration import MAX_PRICES
from hrr_wire.errors import invalid
from solver.backtest.curves import CurveHistory
from solver.backtest.faults import faults_under
from solver.backtest.spot import SpotHistory
from solver.market.calendars import PERIOD_SECONDS, DayClock


@dataclass(frozen=True)
class Study:
    spec: BacktestRequest
    first_day: date  # the request's own valuation date
    zone: str | None  # of a deal by hours
    spot: SpotHistory
    curves: CurveHistory | None

    @property
    def refit(self) -> Refit:
        """Without curves a new policy would learn nothing: the first covers every position and state."""
        return "never" if self.curves is None else self.spec.refit or "daily"

    @property
    def offsets(self) -> range:
        """The months by which each window is moved on."""
        repeat = self.spec.repeat
        if repeat is None:
            return range(1)
        first = repeat.offset_months
        return range(first, first + repeat.every_months * repeat.count, repeat.every_months)

    @property
    def moves_dates(self) -> bool:
        return any(self.offsets)


def read_study(data: object) -> Study:
    """Raises `InvalidRequest` for a field that is wrong by itself, or a deal that has no dates to trade on."""
    spec = parse_backtest(data)
    contract = spec.request.contract
    if not isinstance(contract, Swing | Storage):
        detail = f"a backtest trades a swing or a storage, and this is a {contract.type}"
        raise invalid("/request/contract/type", detail)
    if not isinstance(contract.schedule, RangeSchedule | DatesSchedule):
        detail = "a backtest looks up each date's price, so the schedule needs start and end, or dates"
        raise invalid("/request/contract/schedule", detail)
    first_day = spec.request.market.valuation_date
    if first_day is None:
        raise invalid(
            "/request/market/valuation_date", "valuation_date is required: it is the day on which a window begins"
        )
    count = len(spec.spot_history) + sum(map(len, (spec.curve_history or {}).values()))
    if count > MAX_PRICES:
        raise invalid("", f"the histories hold {count:,} prices, and the limit is {MAX_PRICES:,}; send fewer years")
    curves = CurveHistory(spec.curve_history) if spec.curve_history else None
    schedule = contract.schedule
    if isinstance(schedule, DatesSchedule) or schedule.frequency not in PERIOD_SECONDS:
        return Study(spec, first_day, None, SpotHistory(spec.spot_history, None), curves)
    with faults_under("/request"):
        clock = DayClock(schedule)
    return Study(spec, first_day, schedule.time_zone, SpotHistory(spec.spot_history, clock), curves)


def days_due(how_often: str, first_day: date, days: Iterable[date]) -> list[date]:
    """Gives the first of these rising days in each day, week or month after that of `first_day`."""
    if how_often not in ("daily", "weekly", "monthly"):
        return []

    def start_of(day: date) -> int:
        days_in = {"daily": 0, "weekly": day.weekday(), "monthly": day.day - 1}[how_often]
        return day.toordinal() - days_in

    due = [first_day]
    for day in days:
        if start_of(day) > start_of(due[-1]):
            due.append(day)
    return due[1:]
