"""The dates on which the holder decides."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Discriminator, Tag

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


class RangeSchedule(Spec):
    """Calendar days counted from `start`, up to and including `end`."""

    start: Day
    end: Day
    frequency: Literal["daily", "weekdays", "weekly", "monthly"] = "daily"


class DatesSchedule(Spec):
    """Calendar days, in rising order."""

    dates: Annotated[tuple[Day, ...], items(limits.MAX_DATES)]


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
