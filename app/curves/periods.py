"""One cell as a delivery period."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from app.curves.cells import Cell

LONGEST_PERIOD = 60
YEARS = range(1970, 2301)
EXCEL_DAY_ZERO = date(1899, 12, 30)
EXCEL_SERIALS = range(36_526, 73_051)  # the years 2000 to 2099
FUTURES_CODES = "fghjkmnquvxz"

# English, German, Dutch and French, as Excel writes them where European gas is traded.
_MONTH_NAMES = (
    "jan january januar jän januari janv janvier",
    "feb february februar februari févr février",
    "mar march mär mrz märz mrt maart mars",
    "apr april avr avril",
    "may mai mei",
    "jun june juni juin",
    "jul july juli juil juillet",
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


Period = str | date | NumericDate  # a str is a finished key, such as 2027-Q4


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


_PARTS = {
    "Y4": r"(?P<y>[0-9]{4})",
    "YY": r"(?P<y>[0-9]{4}|[0-9]{2})",
    "MM": r"(?P<m>[0-9]{1,2})",
    "DD": r"(?P<d>[0-9]{1,2})",
    "NAME": r"(?P<m>[a-zäéû]{3,9})",
    "ISO": r"[0-9]{4}-[0-9]{2}-[0-9]{2}",
    "~": r"[-_ ./',]{0,3}",
    # Midnight, or the hour at which a gas day starts. A later one may be the next day's midnight in UTC.
    "TIME": r"(?:[t ](?:0?[0-9]:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: am)?|12:00(?::00)? am)"
    r" ?(?:z|utc|[-+][0-9]{2}:?[0-9]{2})?)?",
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[,.]? (?=.{8})")


def _form(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern))


_FORMS: list[tuple[re.Pattern[str], Callable[..., Period]]] = [
    (_form(r"Y4[-/.]MM[-/.]DDTIME"), _day),
    (_form(r"(?P<a>[0-9]{1,2})(?P<mark>[-/.])(?P<b>[0-9]{1,2})(?P=mark)YYTIME"), _numeric),
    (_form(r"Y4(?:[-/.]|-?m)MM"), _month),
    (_form(r"MM[-/.]Y4"), _month),
    (_form(r"NAME~YY"), _month),
    (_form(r"Y4~NAME"), _month),
    (_form(r"DD(?:st|nd|rd|th)?~NAME~YYTIME"), _day),
    (_form(r"NAME~DD(?:st|nd|rd|th)?(?:, ?|[-/ ])Y4TIME"), _day),
    (_form(rf"(?P<code>[{FUTURES_CODES}])[- ]?YY"), lambda y, code: _month(y, str(FUTURES_CODES.index(code) + 1))),
    (_form(r"q(?P<q>[1-4])~YY"), _quarter),
    (_form(r"(?P<q>[1-4])q~YY"), _quarter),
    (_form(r"YY~q(?P<q>[1-4])"), _quarter),
    (_form(r"(?:cal|calendar|cy|year|yr)~YY"), lambda y: str(_year(y))),
    (_form(r"Y4"), lambda y: str(_year(y))),
    (_form(r"(?P<season>win|winter|sum|summer)~YY"), _season),
    (_form(r"(?:win|winter)~YY[-/](?P<end>[0-9]{4}|[0-9]{2})"), _split_winter),
    (_form(r"(?P<first>ISO) ?(?:/|to|-) ?(?P<last>ISO)"), _range),
    (_form(r"Y4(?P<m>[0-9]{2})(?P<d>[0-9]{2})"), _day),
    (_form(r"Y4(?P<m>[0-9]{2})"), _month),
    (_form(r"(?P<days>[0-9]{5})(?:\.0+)?"), _serial),
    (_form(r"default"), lambda: "default"),
]


def read_period(cell: Cell) -> Period | None:
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    if not 0 < len(text) <= LONGEST_PERIOD:
        return None
    text = _WEEKDAY.sub("", text.lower())
    for pattern, build in _FORMS:
        if parts := pattern.fullmatch(text):
            try:
                return build(**parts.groupdict())
            except ValueError:
                continue  # Cal-28 has the shape of Oct-27, but its own form comes later
    return None


def is_period(cell: Cell) -> bool:
    return read_period(cell) is not None
