"""A battery in a desk's words, and the storage contract that it is.

The inventory is the energy that can be delivered, so the whole loss of a round trip is taken on charging. A MWh bought
then stores `efficiency` MWh, and the battery draws no more than its MW from the grid.
"""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from hrr_wire.base import NonNegative, Positive, Spec, number
from hrr_wire.errors import invalid
from hrr_wire.schedule import RangeSchedule
from solver.market.calendars import PERIOD_SECONDS

MOST_CYCLES_A_DAY = 24


def _as_fraction(value: Any) -> Any:
    return value / 100 if isinstance(value, int | float) and 50 < value <= 100 else value


class Battery(Spec):
    mw: Positive
    """The most that it draws from the grid, and gives to it."""
    mwh: Positive | None = None
    """What it delivers from full to empty."""
    hours: Positive | None = None
    """In place of `mwh`: how long that takes."""
    efficiency: Annotated[float, number(gt=0.5, le=1), BeforeValidator(_as_fraction)]
    """Of a round trip, from the grid and back: 0.86, or 86."""
    wear: NonNegative = 0
    """The cost of each MWh delivered."""
    cycles_per_day: Annotated[float, number(gt=0, le=MOST_CYCLES_A_DAY)] | None = None
    """A cycle is `mwh` delivered."""
    cycles_per_year: Positive | None = None
    """In place of `total_cycles`, which is then this in proportion to the schedule's days."""
    total_cycles: NonNegative | None = None
    cycles_used: NonNegative | None = None
    """Of the total, before the valuation date."""
    schedule: RangeSchedule

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if self.mwh is None and self.hours is None:
            raise ValueError("a battery needs its MWh, or its hours")
        if self.mwh and self.hours and abs(self.mwh - self.mw * self.hours) > 0.01 * self.mwh:
            raise ValueError(f"{self.mw:g} MW for {self.hours:g} hours is not {self.mwh:g} MWh; give one of the two")
        if self.cycles_per_year is not None and self.total_cycles is not None:
            raise ValueError("give a battery's cycles per year or in total, not both")
        return self


def storage_terms(battery: Battery) -> dict[str, Any]:
    """Gives the fields of a storage contract, all but its schedule. Raises `InvalidRequest`."""
    schedule = battery.schedule
    if schedule.frequency not in PERIOD_SECONDS:
        detail = f"a battery trades hours, half hours or quarter hours, but frequency is {schedule.frequency}"
        raise invalid("/schedule/frequency", detail)
    per_period = battery.mw * PERIOD_SECONDS[schedule.frequency] / 3600
    terms = {
        "capacity": battery.mwh or battery.mw * (battery.hours or 0),
        "max_injection": per_period * battery.efficiency,
        "max_withdrawal": per_period,
        "injection_fuel": 1 / battery.efficiency - 1,
        "withdrawal_fuel": 0,
        "withdrawal_cost": battery.wear,
    }
    total = battery.total_cycles
    if battery.cycles_per_year is not None:
        total = battery.cycles_per_year * ((schedule.end - schedule.start).days + 1) / 365
    cycles = {"per_day": battery.cycles_per_day, "total": total, "used": battery.cycles_used}
    limits = {name: _tidy(count) for name, count in cycles.items() if count is not None}
    contract = {"type": "storage"} | {name: _tidy(value) for name, value in terms.items()}
    return contract | {"nomination": "day_ahead"} | ({"cycle_limits": limits} if limits else {})


def _tidy(value: float) -> float:
    return float(f"{value:.10g}")
