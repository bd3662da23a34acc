"""How a market's quotes are spread over their days and hours."""

import re
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from hrr_wire.base import WHOLE, Flag, Number, Spec, items, number, unless_given

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MONTHS = tuple(range(1, 13))
PERIODS_IN_A_DAY = 24, 48, 96

_Weekdays = Annotated[tuple[Weekday, ...], items(7)]
_Month = Annotated[int, Field(strict=True, ge=1, le=12), WHOLE]


def _quarter_hour(text: str) -> str:
    if not re.fullmatch(r"([01][0-9]|2[0-3]):(00|15|30|45)|24:00", text):
        raise ValueError("must be a quarter hour written as HH:MM, such as 08:00")
    return text


def _one_day(offsets: tuple[float, ...]) -> tuple[float, ...]:
    if len(offsets) not in PERIODS_IN_A_DAY:
        raise ValueError(f"must have 24, 48 or 96 values, one for each period of a day, but has {len(offsets)}")
    return offsets


class PeakHours(Spec):
    """The hours that `peak_quotes` are for, by the clock of the schedule's time zone. Holidays are included."""

    days: _Weekdays = WEEKDAYS[:5]
    start: Annotated[str, AfterValidator(_quarter_hour)] = "08:00"
    end: Annotated[str, AfterValidator(_quarter_hour)] = "20:00"

    @model_validator(mode="after")
    def _is_part_of_a_day(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"must end after they start, but run from {self.start} to {self.end}")
        if (self.start, self.end) == ("00:00", "24:00"):
            raise ValueError("must leave some hours of a day off peak; give whole days as quotes")
        return self


class DayProfile(Spec):
    """The shape of one kind of day in one season."""

    months: Annotated[tuple[_Month, ...], items(12)] = MONTHS
    """1 is January. By default, all."""
    days: _Weekdays = WEEKDAYS
    offsets: Annotated[tuple[Number, ...], items(max(PERIODS_IN_A_DAY)), AfterValidator(_one_day)]
    """What is added to the price in each hour, half hour or quarter hour from midnight, by the local clock."""


class CurveShape(Spec):
    """How quotes are spread over their days and hours. Every quote is still repriced."""

    smooth: Flag = False
    """The daily curve with the least squared second differences, in place of steps."""
    weekday_factors: Annotated[tuple[Annotated[float, number(ge=1e-3, le=1e3)], ...], items(7, least=7)] | None = None
    """Seven numbers from Monday, such as [1, 1, 1, 1, 1, 0.95, 0.95]. Only their ratios count."""
    peak_hours: PeakHours | None = unless_given()
    """By default Monday to Friday from 08:00 to 20:00."""
    profiles: Annotated[tuple[DayProfile, ...], items(len(MONTHS) * len(WEEKDAYS))] | None = unless_given()
    """The shape within a day, as a calibration on hours gives it. No two may hold for the same day."""
