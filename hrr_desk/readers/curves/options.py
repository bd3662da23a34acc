"""The limits on a curve file, the options that settle what it leaves open, and the error that asks for them."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, model_validator

from hrr_desk.readers.curves.layout import Layout, Name, from_json
from hrr_wire.base import Day

MAX_FILE_BYTES = 8 * 2**20
MAX_UNPACKED_BYTES = 32 * 2**20
MAX_ROWS = 50_000
MAX_CELLS = 1_000_000
MAX_COLUMNS = 1_000
MAX_SHEETS = 100
LONGEST_QUOTE = 40
MOST_QUOTED = 5
MOST_CHOICES = 50
SOME_ZONES = ("Europe/Berlin", "Europe/London", "America/New_York", "UTC")

_Rows = Annotated[str, Field(max_length=2_000, pattern=r"^[0-9]{1,7}(-[0-9]{1,7})?(,[0-9]{1,7}(-[0-9]{1,7})?)*$")]


class Size(NamedTuple):
    """The most that a kind of file may hold."""

    file_bytes: int
    unpacked_bytes: int
    rows: int
    cells: int
    noun: str


CURVE_SIZE = Size(MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ROWS, MAX_CELLS, "curve")


class ReadOptions(Layout):
    """Any part of a layout, and what holds for one file alone."""

    layout: Annotated[Layout | None, BeforeValidator(from_json)] = None
    """A saved layout, whole or in part, as JSON. The other options win over it."""
    column: Name | None = None
    """The column of prices: its heading, its number counted from 1, or `mid` of a bid and an offer."""
    period_column: Name | None = None
    """The column of delivery periods: its heading, or its number counted from 1."""
    trade_date: Day | None = None
    """The day of the quotes: it dates DA, WE and BOM, and picks one day of a history."""
    skip_rows: _Rows | None = None
    """Rows to leave out, counted from 1, such as 5,9-12."""

    @model_validator(mode="after")
    def _take_the_saved_layout(self) -> "ReadOptions":
        for name, saved in self.layout or ():
            own = getattr(self, name)
            vars(self)[name] = saved | own if name == "columns" and saved and own else own or saved
        return self

    def stated(self) -> Layout:
        return Layout.model_construct(**{name: getattr(self, name) for name in Layout.model_fields})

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
        self.layout: dict[str, Any] | None = None  # as far as it was found, if the file has a table
        self.preview: dict[str, Any] | None = None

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


def skippable(cause: str, rows: Sequence[int], options: ReadOptions, among: int) -> CurveFileError:
    """The error for rows that cannot be read. They may be left out, unless so many show that the layout is wrong."""
    more = f" ({len(rows):,} rows are like this)" if len(rows) > 1 else ""
    if len(rows) >= among or len(rows) > max(MOST_QUOTED, among / 2):
        return CurveFileError(cause + more, rows[0])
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
