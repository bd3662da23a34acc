"""The limits on a curve file, the options that settle what it leaves open, and the error that asks for them."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from hrr_wire.base import Day

MAX_FILE_BYTES = 8 * 2**20
MAX_UNPACKED_BYTES = 32 * 2**20
MAX_ROWS = 50_000
MAX_CELLS = 1_000_000
MAX_COLUMNS = 1_000
MAX_SHEETS = 100
LONGEST_QUOTE = 40
MOST_QUOTED = 5
SOME_ZONES = ("Europe/Berlin", "Europe/London", "America/New_York", "UTC")

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Rows = Annotated[str, Field(max_length=2_000, pattern=r"^[0-9]{1,7}(-[0-9]{1,7})?(,[0-9]{1,7}(-[0-9]{1,7})?)*$")]


class Size(NamedTuple):
    """The most that a kind of file may hold."""

    file_bytes: int
    unpacked_bytes: int
    rows: int
    cells: int
    noun: str


CURVE_SIZE = Size(MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ROWS, MAX_CELLS, "curve")


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be the IANA name of a time zone, such as Europe/Berlin") from None
    return name


class ReadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    column: _Name | None = None
    """The column of prices: its heading, its number counted from 1, or `mid` of a bid and an offer."""
    period_column: _Name | None = None
    """The column of delivery periods: its heading, or its number counted from 1."""
    sheet: _Name | None = None
    """The name of the workbook's sheet."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 03/04/2027."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: how to read 1,234 and 1.234."""
    first_of_month: Literal["month", "day"] | None = None
    """What 2027-04-01 means when no other day of that month is listed."""
    end_of_month: Literal["month", "day"] | None = None
    """What 2027-04-30 means when no other day of that month is listed."""
    end_date: Literal["last-day", "next-start"] | None = None
    """Whether a period's end is its last day, or the day after that."""
    trade_date: Day | None = None
    """The day of the quotes: it dates DA, WE and BOM, and picks one day of a history."""
    time_zone: Annotated[_Name, AfterValidator(_known_zone)] | None = None
    """The IANA name of the zone that the file's hours are in, such as Europe/Berlin."""
    missing_hours: Literal["allow"] | None = None
    """Read a file of hours that has gaps, such as one of peak hours."""
    only: _Name | None = None
    """Read only the rows of this product, such as TTF."""
    overlaps: Literal["quotes", "shortest"] | None = None
    """Whether overlapping periods are each repriced, which is the default, or the shortest wins."""
    duplicates: Literal["first", "last"] | None = None
    """Which price to keep when a period has two."""
    skip_rows: _Rows | None = None
    """Rows to leave out, counted from 1, such as 5,9-12."""

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.time_zone) if self.time_zone else None

    def skipped_ranges(self) -> list[range]:
        ends = (part.split("-") for part in self.skip_rows.split(",")) if self.skip_rows else ()
        return [range(min(map(int, pair)), max(map(int, pair)) + 1) for pair in ends]


class CurveFileError(ValueError):
    """The file cannot be read, or not in one way only. Setting `option` to one of `choices` settles it."""

    def __init__(
        self, cause: str, row: int | None = None, option: str | None = None, choices: Sequence[str] = ()
    ) -> None:
        super().__init__(cause)
        self.cause = f"row {row}: {cause}" if row else cause
        self.row, self.option, self.choices = row, option, list(choices)

    def __str__(self) -> str:
        settings = " or ".join(f"{self.option}={quote_if_odd(choice)}" for choice in self.choices[:6])
        if self.option == "trade_date" and not settings:
            settings = "trade_date=YYYY-MM-DD"
        if self.option == "time_zone":
            settings = f"time_zone to its IANA name, such as {self.choices[0]}"
        return f"{self.cause}; set {settings}" if settings else self.cause


def quote(cell: object) -> str:
    """A cell as a message shows it: short, and with control characters escaped."""
    text = str(cell)
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def quoted(cells: Sequence[object]) -> str:
    """The first few cells, and how many more there are."""
    more = f" and {len(cells) - MOST_QUOTED:,} more" if len(cells) > MOST_QUOTED else ""
    return ", ".join(map(quote, cells[:MOST_QUOTED])) + more


def skippable(cause: str, rows: Sequence[int], options: ReadOptions) -> CurveFileError:
    """The error for rows that cannot be read, and may be left out."""
    more = f" ({len(rows):,} rows are like this)" if len(rows) > 1 else ""
    skip = ",".join(filter(None, (options.skip_rows, row_ranges(rows))))
    return CurveFileError(cause + more, rows[0], "skip_rows", [skip])


def quote_if_odd(choice: str) -> str:
    return choice if choice.isprintable() and " " not in choice else repr(choice)


def row_ranges(numbers: Sequence[int], most: int = 100) -> str:
    """Row numbers as `skip_rows` takes them: 5,9-12."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:most])


def rows_named(numbers: Sequence[int]) -> str:
    shown = row_ranges(numbers, most=10)
    more = "" if shown == row_ranges(numbers, most=11) else ",..."
    return f"row{'s' if len(set(numbers)) > 1 else ''} {shown}{more}"
