"""CSV, TSV and pasted cells."""

import csv
import io
import itertools
import json
import re
from collections.abc import Callable, Iterator

from hrr_desk.readers.curves.cells import CellBudget, Sheet, tidy
from hrr_desk.readers.curves.numbers import is_price
from hrr_desk.readers.curves.options import CurveFileError, Size
from hrr_desk.readers.curves.periods import BARE_HOUR, is_period, lacks_only_a_year

SEPARATORS = ("\t", ";", "|", ",", " ")  # in a tie the earlier wins, as the later also occur inside cells
SAMPLE_CHARACTERS = 20_000
LONGEST_PERIOD_WORDS = 5

_QUOTED_LINE = re.compile(r'"(?:[^"]|"")*"')

Fit = Callable[[str, str], tuple[int, ...]]  # how well a separator suits the start of a file; the highest wins


def read_text(data: bytes, size: Size, fit: Fit | None = None) -> Sheet:
    """By default the separator is the one that best parts periods from prices."""
    text, score = _unwrapped(_decode(data)), fit or _fit
    separator = max(SEPARATORS, key=lambda candidate: score(text[:SAMPLE_CHARACTERS], candidate))
    widths: dict[int, int] = {}

    def measured() -> Iterator[tuple[int, list[str]]]:
        for number, record in _records(text, separator):
            if any(record):
                widths[number] = len(record)
            yield number, record

    return Sheet("", CellBudget(size).rows(measured()), separator, widths=widths)


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)  # by the byte-order mark, or else by where the zero bytes fall
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise CurveFileError(f"the file begins as {encoding.upper()} text, but is cut short or damaged") from None
        # Periods and prices are nearly all ASCII, so a wrong code page can only garble a heading.
        text = data.removeprefix(b"\xef\xbb\xbf").decode("cp1252", errors="replace")
    if len(re.findall(r"[\x00-\x08]", text[:SAMPLE_CHARACTERS])) > 2:
        raise CurveFileError("the file is neither text nor an xlsx or xls workbook; save it as CSV or xlsx")
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head)", text[:SAMPLE_CHARACTERS], re.IGNORECASE):
        raise CurveFileError("the file is a web page or XML, whatever its name; open it in Excel and save it as xlsx")
    return text


def _unwrapped(text: str) -> str:
    """A spreadsheet that expects another separator takes each line for one cell, and saves it in quotation marks."""
    if not all(map(_QUOTED_LINE.fullmatch, filter(None, text[:SAMPLE_CHARACTERS].splitlines()[:-1] or [text[:1]]))):
        return text
    lines = (line.rstrip("\n") for line in io.StringIO(text, newline=None))
    return "\n".join(line[1:-1].replace('""', '"') if _QUOTED_LINE.fullmatch(line) else line for line in lines)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    if separator == " ":
        yield from enumerate(map(_split_at_spaces, lines), start=1)
        return
    reader = csv.reader((line.rstrip(" \n") + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for record in reader:
            if reader.line_num > number and any(_swallowed_a_row(cell, separator) for cell in record):
                raise CurveFileError("a quotation mark opens here and is not closed on this row", number)
            yield number, record
            number = reader.line_num + 1
    except csv.Error:
        raise CurveFileError("a cell is too long, or a quotation mark is never closed", number) from None


def _swallowed_a_row(cell: str, separator: str) -> bool:
    return "\n" in cell and any(_is_priced(line.split(separator)) for line in cell.split("\n")[1:])


def _split_at_spaces(line: str) -> list[str]:
    """Aligned columns, or else a period (which may hold single spaces) and then prices."""
    aligned = re.split(r"\s{2,}", line.strip())
    if len(aligned) > 1:
        return aligned
    words = line.split()
    for count in range(min(len(words) - 1, LONGEST_PERIOD_WORDS), 0, -1):
        period = " ".join(words[:count])
        if is_period(period) and not BARE_HOUR.fullmatch(period) and all(map(is_price, words[count:])):
            return [period, *words[count:]]
    return line.rsplit(maxsplit=1) if any(map(str.isdigit, line)) else words


def _fit(sample: str, separator: str) -> tuple[int, int, int]:
    """How many lines it parts into a period and a price; failing any, how many periods it sets apart, then prices."""
    lines = itertools.islice(filter(None, sample.splitlines()), 200)
    records = [_split_at_spaces(line) if separator == " " else line.split(separator) for line in lines]
    cells = [cell for record in records for cell in record]
    if priced := sum(map(_is_priced, records)):
        return priced, -any(map(BARE_HOUR.fullmatch, cells)), 0  # 2027-06-14 12,5 is a day and its price.
    return 0, sum(map(_names_a_period, cells)), sum(is_price(tidy(cell)) for cell in cells)


def _names_a_period(cell: str) -> bool:
    cell = tidy(cell).strip('"')
    return is_period(cell) or lacks_only_a_year(cell)


def _is_priced(record: list[str]) -> bool:
    cells = [tidy(cell).strip('"') for cell in record]
    period = next((index for index, cell in enumerate(cells) if is_period(cell)), None)
    return period is not None and any(is_price(cell) for index, cell in enumerate(cells) if index != period)
