"""A layout: everything that must be known to read a file without guessing."""

import json
from datetime import timedelta
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

TimeRole = Literal["delivery", "start", "end", "date", "hour", "interval", "tenor", "trade_date"]
PartRole = Literal["year", "quarter", "month", "week", "day"]
Role = Literal[TimeRole, PartRole, "product", "load", "price", "bid", "offer", "ignore"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be the IANA name of a time zone, such as Europe/Berlin") from None
    return name


def from_json(value: object) -> object:
    """An option arrives as text, which for a layout or a number is JSON."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        raise ValueError("must be JSON, as in a reply's layout") from None


def _from_pairs(value: object) -> object:
    if not isinstance(value, str) or value.lstrip().startswith("{"):
        return from_json(value)
    pairs = (pair.rpartition(":") for pair in value.split(","))
    return {name.strip(): role.strip() for name, _, role in pairs}


Name = Annotated[str, Field(min_length=1, max_length=200)]
_Zone = Annotated[Name, AfterValidator(_known_zone)]


class Layout(BaseModel):
    """A part that is left out is found from the file. A reply's layout has every part that its file needed."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    sheet: Name | None = None
    """The name of the workbook's sheet."""
    across: Literal["periods", "hours", "nothing"] | None = None
    """What runs across a row. Such a table is turned to run down, and `columns` are those that it then has."""
    columns: Annotated[dict[Name, Role] | None, BeforeValidator(_from_pairs)] = None
    """Each column's role, by its heading or its number from 1: JSON, or pairs such as `Day:date,HE:hour`."""
    time_zone: _Zone | None = None
    """The IANA name of the market's zone, such as Europe/Berlin: that of the keys, the days, and any bare times."""
    file_zone: _Zone | None = None
    """The zone of times that have no offset, where it is not `time_zone`. A heading may name it."""
    times: Literal["start", "end"] | None = None
    """Whether a time, or an hour's number, begins or ends its period."""
    day_starts: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):00$")] | None = None
    """When the day that a date names begins: 06:00 for a gas day. From 12:00 on, it is on the evening before."""
    period_minutes: Annotated[Literal[5, 15, 30, 60] | None, BeforeValidator(from_json)] = None
    """The length of the periods that a column counts through each day."""
    clock_changes: Literal["ignored"] | None = None
    """The file gives every day 24 hours. The one that does not exist is left out, and one that comes twice repeats."""
    minutes: Annotated[Literal[15, 30, 60] | None, BeforeValidator(from_json)] = None
    """The length of the schedule's periods. A curve's shorter prices are averaged into them."""
    missing_hours: Literal["allow"] | None = None
    """Read a file of hours that has gaps, such as one of peak hours."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 03/04/2027."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: how to read 1,234 and 1.234."""
    first_of_month: Literal["month", "day"] | None = None
    """What 2027-04-01 means when no other day of that month is listed."""
    end_of_month: Literal["month", "day"] | None = None
    """What 2027-04-30 means when no other day of that month is listed."""
    end_date: Literal["last-day", "next-start", "last-month"] | None = None
    """Whether a period's end is its last day, the day after that, or a day of its last month."""
    winter: Literal["oct-mar", "nov-mar"] | None = None
    """The months of a winter, as in Europe or in North America. Summer is the rest of the year."""
    only: Name | None = None
    """Read only the rows of this product or load, such as TTF or `TTF,Peak`. With `every`, they are one product."""
    overlaps: Literal["quotes", "shortest"] | None = None
    """Whether overlapping periods are each repriced, which is the default, or the shortest wins."""
    duplicates: Literal["first", "last"] | None = None
    """Which price to keep when a period has two."""

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.time_zone) if self.time_zone else None

    @property
    def written_zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.file_zone) if self.file_zone else self.zone

    @property
    def day_shift(self) -> timedelta:
        """How long after its date's midnight a day begins."""
        hour = int((self.day_starts or "00")[:2])
        return timedelta(hours=hour if hour < 12 else hour - 24)

    def having(self, **parts: object) -> "Layout":
        return self.model_copy(update=parts)


# A reply leaves out the parts that its file did not need, so that its layout is short enough to read and to edit.
FoundLayout = Annotated[Layout, PlainSerializer(lambda layout: layout.model_dump(exclude_none=True), when_used="json")]
