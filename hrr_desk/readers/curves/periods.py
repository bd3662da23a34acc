"""One cell as a delivery period."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from hrr_desk.readers.curves.cells import Cell, as_text
from hrr_desk.readers.curves.products import FUTURES_CODES, ROOTS, Relative, months_from, read_product, week
from solver.market.curves import period_key
from solver.market.curves import read_period as read_key

LONGEST_PERIOD = 70
LONGEST_DATE_WORDS = 3
YEARS = range(1970, 2301)
EXCEL_DAY_ZERO = date(1899, 12, 30)
EXCEL_SERIALS = range(32_874, 73_051)  # the years 1990 to 2099
LAST_CENTURY = 70  # a ticker's year from here on, as in CLG90, is in the 1900s

# English, German, Dutch and French, as Excel writes them where European gas is traded.
_MONTH_NAMES = (
    "jan january januar jän januari janv janvier",
    "feb february februar februari févr février",
    "mar march mär mrz märz mrt maart mars",
    "apr april avr avril",
    "may mai mei",
    "jun june juni juin",
    "jul jly july juli juil juillet",
    "aug august augustus août",
    "sep sept september septembre",
    "oct october okt oktober octobre",
    "nov november novembre",
    "dec december dez dezember déc décembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}


class NumericDate(NamedTuple):
    """A date such as 03/04/2027, in each order in which it exists."""

    day_first: date | None
    month_first: date | None
    dotted: bool


class Moment(NamedTuple):
    """A date with a time of day."""

    day: date | NumericDate
    minutes: int  # after midnight
    offset: str  # from UTC, as written; empty for local time


class Span(NamedTuple):
    """A start and an end. The rest of the file tells whether the end is inside it."""

    start: "Period"
    end: "Period"


Period = str | date | NumericDate | Moment | Span | Relative  # a str is a finished key, such as 2027-Q4


def _year(text: str) -> int:
    year = int(text) + (2000 if len(text) == 2 else 0)
    if year not in YEARS:
        raise ValueError(text)
    return year


def _month_number(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def _day(y: str, m: str, d: str) -> date:
    return date(_year(y), _month_number(m), int(d))


def _month(y: str, m: str) -> str:
    return f"{_day(y, m, '1'):%Y-%m}"


def _quarter(y: str, q: str) -> str:
    return f"{_year(y)}-Q{q}"


def _season(y: str, season: str) -> str:
    year = _year(y)
    return f"{year}-10-01/{year + 1}-03-31" if season.startswith("w") else f"{year}-04-01/{year}-09-30"


def _split_winter(y: str, end: str) -> str:
    if _year(end) != _year(y) + 1:
        raise ValueError(end)
    return _season(y, "winter")


def _gas_year(y: str, end: str | None) -> str:
    if end and _year(end) != _year(y) + 1:
        raise ValueError(end)
    return period_key(*months_from(_year(y), 10, 12))


def _half(y: str, half: str) -> str:
    return period_key(*months_from(_year(y), 6 * int(half) - 5, 6))


def _week(y: str, w: str) -> str:
    return period_key(*week(_year(y), int(w)))


def _strip(first: str, last: str, y: str) -> str:
    """Apr-Oct 27. One that runs over the new year is not read, since the year may be either end's."""
    return _range(f"{_month(y, first)}-01", str(read_key(_month(y, last), "")[1]))


def _ticker(root: str, code: str, y: str) -> str:
    if root + code in _NOT_TICKERS:
        raise ValueError(root)
    year = f"19{y}" if root and len(y) == 2 and int(y) >= LAST_CENTURY else y
    return _month(year, str(FUTURES_CODES.index(code) + 1))


def _range(first: str, last: str) -> str:
    if _day(*first.split("-")) > _day(*last.split("-")):
        raise ValueError(last)
    return f"{first}/{last}"


def _numeric(a: str, mark: str, b: str, y: str) -> NumericDate:
    if mark == "-" and len(y) == 2:  # 27-10-01 may as well begin with its year
        raise ValueError(y)
    day_first = _day(y, b, a) if int(b) <= 12 else None
    month_first = _day(y, a, b) if int(a) <= 12 else None
    if not (day_first or month_first):
        raise ValueError(a)
    return NumericDate(day_first, month_first, mark == ".")


def _serial(days: str) -> date:
    if int(days) not in EXCEL_SERIALS:
        raise ValueError(days)
    return EXCEL_DAY_ZERO + timedelta(int(days))


def _unix_time(seconds: str) -> Moment:
    if int(seconds) % 300:  # A period begins on a multiple of five minutes, as few volumes or ids do.
        raise ValueError(seconds)
    days, minutes = divmod(int(seconds) // 60, 24 * 60)
    return Moment(date(1970, 1, 1) + timedelta(days), minutes, "z")


_PARTS = {
    "Y4": r"(?P<y>[0-9]{4})",
    "YY": r"(?P<y>[0-9]{4}|[0-9]{2})",
    "MM": r"(?P<m>[0-9]{1,2})",
    "DD": r"(?P<d>[0-9]{1,2})",
    "NAME": r"(?P<m>[a-zäéû]{3,9})",
    "ISO": r"[0-9]{4}-[0-9]{2}-[0-9]{2}",
    "~": r"[-_ ./',]{0,3}",
}
_TIMED = re.compile(
    r"(?P<day>.{6,}?)(?:t|,? )(?P<hour>[01]?[0-9]|2[0-4]):(?P<minute>[0-5][0-9])(?::[0-9]{2}(?:\.[0-9]+)?)?"
    r"(?: ?(?P<half>[ap])m)? ?\(?(?P<offset>z|utc|gmt|bst|[cew]es?t|[ecmp][sd]t|[-+][01][0-9](?::?[0-5][0-9])?)?\)?"
)
BARE_HOUR = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9/.]{4,6}[0-9]{4})[t ]([01][0-9]|2[0-4])\*?")
EUROPEAN_HUBS = r"ttf|nbp|peg|ztp|psv|cegh|vtp|pvb|ncg|gaspool|zeebrugge|baumgarten"
AMERICAN_HUBS = r"henry hub|hh|aeco|waha|socal|transco|algonquin"
_HUBS = rf"{EUROPEAN_HUBS}|{AMERICAN_HUBS}|jkm"
_CODES = r"the|ng|de|fr|nl|be|gb|uk|it|es|at|ch"  # which are also words, unless they are in capitals
_LOADS = {"Base": r"base|7x24|atc", "Offpeak": r"off[- ]?peak", "Peak": r"(?:on|(?<!off[- ]))peak|[56]x16"}
_LABEL = rf"(?:{_HUBS}|{_CODES}|(?:base|off[- ]?peak|peak)(?: ?load)?|dutch|natural|gas|power|futures?)"
_LABELLED = re.compile(
    rf"(?:{_LABEL}(?: (?:month|quarter|season|[mqsy])(?= ))?[-_ ]+)*(?P<period>.+?)(?:[-_ ]+\(?{_LABEL}\)?)*\*?"
)
_TICKER = rf"[/@]?(?P<root>(?:[a-z][a-z0-9]{{0,2}}|{ROOTS})?)(?P<code>[{FUTURES_CODES}])[- ]?YY(?: comdty|\.nym)?"
_LENGTHS = re.compile(
    rf"\b(?:{'|'.join(_MONTHS)}|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|[dwmqsy]|q[1-4]"
    r"|cal|wk|win|sum|[0-9]+[my]|monat|quartal|jahr"
    r"|(?:dai|day|week|weekend|weekday|month|quarter|season|year|winter|summer|prompt)(?:ly|s)?)"
    r"(?:[-+/' ]?[0-9]+)*\b",
    re.IGNORECASE,
)
_NOT_TICKERS = {"wk", "week", "bom", "mth", "mon", "thu", "sun", "max", "min", "avg", "sum", "win", *_MONTHS}
_WEEKDAY = re.compile(r"^(?:mon(?!th)|tue|wed|thu|fri|sat|sun)[a-z]*[,.]? (?=.{8})")


def _form(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern))


_Form = tuple[re.Pattern[str], Callable[..., Period]]
_TICKER_FORM = _form(_TICKER)
_FORMS: list[_Form] = [
    (_form(r"Y4[-/.]MM[-/.]DD"), _day),
    (_form(r"(?P<a>[0-9]{1,2})(?P<mark>[-/.])(?P<b>[0-9]{1,2})(?P=mark)YY"), _numeric),
    (_form(r"Y4(?:[-/.]|-?m)MM"), _month),
    (_form(r"MM[-/.]Y4"), _month),
    (_form(r"NAME~YY"), _month),
    (_form(r"Y4~NAME"), _month),
    (_form(r"DD(?:st|nd|rd|th)?~NAME~YY"), _day),
    (_form(r"NAME~DD(?:st|nd|rd|th)?(?:, ?|[-/ ])Y4"), _day),
    (_form(r"q(?P<q>[1-4])~YY"), _quarter),
    (_form(r"(?P<q>[1-4])q~YY"), _quarter),
    (_form(r"YY~q(?P<q>[1-4])"), _quarter),
    (_form(r"(?:cal|calendar|cy|year|yr)~YY"), lambda y: str(_year(y))),
    (_form(r"Y4"), lambda y: str(_year(y))),
    (_form(r"(?P<season>win|wint|winter|sum|summer|som|sommer)~YY"), _season),
    (_form(r"Y4~(?P<season>win|winter|sum|summer)"), _season),
    (_form(r"(?:gy|gas ?year|gas ?yr)~YY(?:[-/](?P<end>[0-9]{4}|[0-9]{2}))?"), _gas_year),
    (_form(r"h(?P<half>[12])[-_ ./']{1,2}YY"), _half),
    (_form(r"(?P<half>[12])h~YY"), _half),
    (_form(r"(?:wk|week|w|kw|cw)~(?P<w>[0-9]{1,2})[-_ ./',]{1,3}YY"), _week),
    (_form(r"Y4~(?:wk|week|w|kw|cw)~(?P<w>[0-9]{1,2})"), _week),
    (_form(r"(?P<first>[a-z]{3,9}) ?- ?(?P<last>[a-z]{3,9})~YY"), _strip),
    (_TICKER_FORM, _ticker),
    (_form(r"(?:win|winter)~YY[-/](?P<end>[0-9]{4}|[0-9]{2})"), _split_winter),
    (_form(r"(?P<first>ISO) ?(?:/|to|-) ?(?P<last>ISO)"), _range),
    (_form(r"Y4(?P<m>[0-9]{2})(?P<d>[0-9]{2})"), _day),
    (_form(r"Y4(?P<m>[0-9]{2})"), _month),
    (_form(r"(?P<days>[0-9]{5})(?:\.0+)?"), _serial),
    (_form(r"(?P<seconds>1[0-9]{9})(?:000)?(?:\.0+)?"), _unix_time),
    (_form(r"default"), lambda: "default"),
]


@lru_cache(maxsize=2**12)
def read_period(cell: Cell) -> Period | None:
    text = as_text(cell).lower()
    if not 0 < len(text) <= LONGEST_PERIOD:
        return None
    if period := _single(text):
        return period
    if re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]*", text):  # most cells are prices
        return None
    if (labelled := _LABELLED.fullmatch(text)) and (period := _single(labelled["period"])):
        return period
    if ":" not in text and (glossed := re.fullmatch(r"(.+?) ?\((.+)\)", text)):  # NGV27 (Oct '27)
        period = _single(glossed[1])
        return period if period == _single(glossed[2]) else None
    return _from_start_to_end(text)


def _from_start_to_end(text: str) -> Period | None:
    """Two months or two dates in one cell. A slash between months marks a spread, which is no period."""
    for mark in re.finditer(r" to | bis | ?- ?", text):
        start, end = _single(text[: mark.start()]), _single(text[mark.end() :])
        if (
            isinstance(start, str)
            and isinstance(end, str)
            and all(re.fullmatch(r"\d+-\d\d", key) for key in (start, end))
        ):
            return period_key(read_key(start, "")[0], read_key(end, "")[1]) if start < end else None
        if isinstance(start, date | NumericDate | Moment) and isinstance(end, date | NumericDate | Moment):
            return Span(start, end)
    return None


def _single(text: str) -> Period | None:
    if bare := BARE_HOUR.fullmatch(text):
        text = f"{bare[1]} {bare[2]}:00"
    if ":" in text and (timed := _TIMED.fullmatch(text)):
        day, hour = _single(timed["day"]), int(timed["hour"])
        if timed["half"]:
            hour = hour % 12 + (12 if timed["half"] == "p" else 0)
        minutes = 60 * hour + int(timed["minute"])
        return Moment(day, minutes, timed["offset"] or "") if isinstance(day, date | NumericDate) else None
    return _by_form(_WEEKDAY.sub("", text), _FORMS) or read_product(text)


def _by_form(text: str, forms: Sequence[_Form]) -> Period | None:
    for pattern, build in forms:
        if parts := pattern.fullmatch(text):
            try:
                return build(**parts.groupdict())
            except ValueError:
                continue  # Cal-28 has the shape of Oct-27, but its own form comes later
    return None


def is_period(cell: Cell) -> bool:
    return read_period(cell) is not None


def is_day(cell: Cell) -> bool:
    return day_of(read_period(cell)) is not None


def is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[0-9]{4}", text := as_text(cell))) and int(text) in YEARS


def lacks_only_a_year(cell: Cell) -> bool:
    """Whether the cell is a name such as Oct, Q4, Winter or Cal."""
    named = isinstance(cell, str) and re.fullmatch(r"[^\W\d]{3,9}\.?|q[1-4]|[1-4]q", cell, re.IGNORECASE)
    return bool(named) and str(cell).lower() != "year" and bool(_fixed_without_ticker(f"{cell} 2027".lower()))


def start_of(period: Period | None) -> Period | None:
    return period.start if isinstance(period, Span) else period


def days_in(text: str) -> list[tuple[str, Period]]:
    """The dates among the words of a title, and how each is written."""
    words = re.findall(r"[^\s,;()]+", text[:500])
    spans = [(first, first + count + 1) for first in range(len(words)) for count in range(LONGEST_DATE_WORDS)]
    texts = (" ".join(words[first:stop]).strip(".:") for first, stop in spans)
    return [(each, day) for each in texts if not each.isdigit() and (day := day_of(read_period(each)))]


def day_of(period: Period | None) -> date | NumericDate | None:
    """The day of a date or of a moment. Any other period has none."""
    day = period.day if isinstance(period, Moment) else period
    return day if isinstance(day, date | NumericDate) else None


def possible_days(cell: Cell) -> list[date]:
    """The days that a date may be, in either order of its day and month."""
    day = day_of(start_of(read_period(cell)))
    if isinstance(day, NumericDate):
        return [each for each in (day.day_first, day.month_first) if each]
    return [day] if isinstance(day, date) else []


@lru_cache(maxsize=2**12)
def market_of(cell: Cell) -> str:
    """The hub or the ticker's root that a period names, as in TTF Oct-27 or NGV27, in capitals. Most name none."""
    text = as_text(cell).lower()
    if (ticker := _TICKER_FORM.fullmatch(text)) and not _fixed_without_ticker(text):
        return ticker["root"].upper() if isinstance(read_period(cell), str) else ""
    if short := re.fullmatch(rf"({ROOTS})[{FUTURES_CODES}][0-9]", text):
        return short[1].upper()
    return "" if _single(text) else hub_in(text.upper())


@lru_cache(maxsize=2**12)
def hub_in(text: str) -> str:
    """The hub that a text names, in capitals."""
    found = re.search(rf"\b(?:(?i:{_HUBS})|{_CODES.upper()})\b", text.replace("_", " "))
    return found[0].upper() if found else ""


@lru_cache(maxsize=2**12)
def load_in(cell: Cell) -> str:
    """Base, Peak or Offpeak, if the cell names one and no other."""
    text = as_text(cell).lower()
    found = [load for load, names in _LOADS.items() if re.search(rf"(?<![a-z])({names})( ?load|s)?(?![a-z])", text)]
    return found[0] if len(found) == 1 else ""


@lru_cache(maxsize=2**12)
def without_periods(cell: Cell) -> str:
    """A product's name without what it says of its delivery, so that GAS_M and GAS_Q are one product."""
    rest, count = _LENGTHS.subn("", as_text(cell).replace("_", " "))
    return " ".join(rest.split()).strip(" -") if count else as_text(cell)


def _fixed_without_ticker(text: str) -> Period | None:
    return _by_form(text, [form for form in _FORMS if form[1] is not _ticker])
