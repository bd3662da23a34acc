"""Writes tables as CSV that Excel opens correctly."""

import csv
import io
import re
from datetime import datetime
from typing import Any, Literal

from hrr_wire.tables import Table

Decimal = Literal["point", "comma"]

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would turn into a number, a date, a time or a truth value: 007, 1e5, 12/27, Oct-27, 9 am.
_VALUE = re.compile(
    rf"(?=.*\d)(?:[\d\s.,:/%()$€£+-]|e(?=[\d+-])|[ap]m\b|{_MONTH}+)++|true|false", re.IGNORECASE | re.DOTALL
)


class UserText(str):
    """A cell that must come out as it was typed."""


def csv_file(table: Table, decimal: Decimal) -> bytes:
    # A row whose nested record is null has one empty cell in place of that record's columns.
    names = list(dict.fromkeys(name for row in table for name in row))
    columns = [
        name for name in names if any(row.get(name) is not None for row in table) or f"{name}_value" not in names
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal == "comma" else ",")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name), decimal) for name in columns] for row in table)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel reads the local code page.


def _cell(value: Any, decimal: Decimal) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case float():
            return repr(value).replace(".", "," if decimal == "comma" else ".")
        case datetime():
            return f"{value:%Y-%m-%d %H:%M:%S}"
        case str():
            misread = _FORMULA.match(value) or (isinstance(value, UserText) and _VALUE.fullmatch(value.strip()))
            return f"'{value}" if misread else value
    return str(value)
