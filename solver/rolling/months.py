"""Moves every date of a request on by whole months."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from hrr_wire import PriceRequest, Scenarios
from hrr_wire.errors import json_pointer
from solver.market.calendars import months_on, read_zone
from solver.market.curves import DEFAULT, period_key, read_period, read_starts, whole_days

Request = TypeVar("Request", bound=PriceRequest)


def moved_by_months(request: Request, months: int) -> Request:
    """Gives the same deal that many months later. A month's last day stays a last day, and lists of numbers stay.

    Terms are found by their types, so a new one that holds days or a map of periods is moved with no change here.
    Days that a shorter month joins count once. Raises `InvalidRequest` for a period that cannot be read.
    """
    if months == 0:
        return request
    zone = read_zone(getattr(request.contract.schedule, "time_zone", "UTC"))
    moved: Request = _Mover(months, zone).value(request, "")
    return moved


def day_moved(day: date, months: int) -> date:
    is_last = (day + timedelta(1)).day == 1
    return months_on(day, months, 31 if is_last else day.day)


@dataclass(frozen=True)
class _Mover:
    months: int
    zone: ZoneInfo  # in which an hour keeps its time of day

    def value(self, value: Any, pointer: str) -> Any:
        if isinstance(value, date):
            return day_moved(value, self.months)
        if isinstance(value, Mapping):
            return self._map(value, pointer)
        if isinstance(value, BaseModel) and not isinstance(value, Scenarios):
            given = {name: getattr(value, name) for name in value.model_fields_set}
            return value.model_copy(update={name: self.value(old, f"{pointer}/{name}") for name, old in given.items()})
        if isinstance(value, tuple) and value and isinstance(value[0], date):
            return tuple(dict.fromkeys(day_moved(day, self.months) for day in value))
        if isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            return tuple(self.value(item, f"{pointer}/{place}") for place, item in enumerate(value))
        if isinstance(value, str) and pointer.endswith("/period"):
            return self._period(value, pointer)
        return value

    def _map(self, values: Mapping[Any, float], pointer: str) -> dict[Any, float]:
        if any(isinstance(key, date) for key in values):
            return {day_moved(day, self.months): value for day, value in values.items()}
        moved = {}
        for key, value in whole_days(values).items():
            moved[key if key == DEFAULT else self._period(key, pointer + json_pointer(key[:40]))] = value
        for moment, key in read_starts(values, pointer).items():
            if start := self._start(moment):
                moved[start] = values[key]
        return moved

    def _period(self, key: str, pointer: str) -> str:
        first, last = read_period(key, pointer)
        return period_key(day_moved(first, self.months), day_moved(last, self.months))

    def _start(self, moment: int) -> str | None:
        """Gives None for a time of day that a change of the clocks skips."""
        local = datetime.fromtimestamp(moment, self.zone)
        moved = datetime.combine(day_moved(local.date(), self.months), local.timetz())
        exists = moved.astimezone(UTC).astimezone(self.zone).time() == moved.time()
        return moved.isoformat(timespec="minutes") if exists else None
