"""The dates on which the holder decides."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Discriminator, Field, Tag

from hrr_wire import limits
from hrr_wire.base import Day, Flag, Spec, Steps, Years, items, number


class EvenSchedule(Spec):
    """`steps` dates, evenly spaced up to `maturity` (in years)."""

    maturity: Annotated[float, number(ge=1e-6, le=limits.MAX_YEARS)]
    steps: Steps
    include_today: Flag = False


class TimesSchedule(Spec):
    """Year fractions from today, in rising order."""

    times: Annotated[tuple[Years, ...], items(limits.MAX_DATES)]


_DaysLeftOut = Annotated[tuple[Day, ...], items(limits.MAX_DATES, least=0)]


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", text):
        raise ValueError("must be a time of day written as HH:MM, such as 06:00")
    return text


class RangeSchedule(Spec, serialize_by_alias=True, validate_by_name=True):
    """Calendar days counted from `start`, up to and including `end`, or the periods of those days."""

    start: Day
    end: Day
    frequency: Literal["daily", "weekdays", "weekly", "monthly", "hourly", "half_hourly", "quarter_hourly"] = "daily"
    time_zone: Annotated[str, Field(max_length=limits.MAX_NAME_LENGTH)] = "UTC"
    """For periods shorter than a day: an IANA name, such as Europe/Berlin."""
    day_starts: Annotated[str, AfterValidator(_time_of_day)] = "00:00"
    """For periods shorter than a day: 06:00 for a European gas day."""
    except_: _DaysLeftOut = Field(default=(), alias="except")
    """Days left out, such as holidays."""
    flows: Literal["daily"] | None = None
    """daily: a date's volume flows evenly on each day until the next date, or through `end`. Rates are then per day."""


class DatesSchedule(Spec, serialize_by_alias=True, validate_by_name=True):
    """Calendar days, in rising order."""

    dates: Annotated[tuple[Day, ...], items(limits.MAX_DATES)]
    except_: _DaysLeftOut = Field(default=(), alias="except")
    """Days left out, such as holidays."""
    flows: Literal["daily"] | None = None
    """daily: a date's volume flows evenly on each day until the next date. Rates are then per day."""


_FORMS = {
    "<even>": ("maturity", "steps"),
    "<times>": ("times",),
    "<range>": ("start", "end"),
    "<dates>": ("dates",),
}


def _form(value: Any) -> str | None:
    fields = type(value).model_fields if isinstance(value, BaseModel) else value
    if not isinstance(fields, dict):
        return None
    return next((form for form, names in _FORMS.items() if any(name in fields for name in names)), None)


Schedule = Annotated[
    Annotated[EvenSchedule, Tag("<even>")]
    | Annotated[TimesSchedule, Tag("<times>")]
    | Annotated[RangeSchedule, Tag("<range>")]
    | Annotated[DatesSchedule, Tag("<dates>")],
    Discriminator(
        _form,
        custom_error_type="schedule",
        custom_error_message="must be an object with maturity and steps, with times, with start and end, or with dates",
    ),
]
