"""Products whose days depend on the trade date, such as the day ahead and the balance of the month."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

Days = tuple[date, date]  # the first and the last

FUTURES_CODES = "fghjkmnquvxz"
ROOTS = r"(?:ng|cl|hh|ttf|tfm|nbp|jkm|lco|brn)[a-z]{0,3}"  # of tickers whose year has one digit, or whose root is long
DAY = timedelta(1)
MONDAY, FRIDAY, SATURDAY = 0, 4, 5


class Relative(NamedTuple):
    days: Callable[[date], Days]  # from the trade date


def months_from(year: int, month: int, count: int) -> Days:
    """`count` whole months. A month past 12 runs on into later years."""
    first, stop = (date(year + (at - 1) // 12, (at - 1) % 12 + 1, 1) for at in (month, month + count))
    return first, stop - DAY


def week(year: int, number: int) -> Days:
    """An ISO week, from Monday to Sunday."""
    return date.fromisocalendar(year, number, 1), date.fromisocalendar(year, number, 7)


def _next(weekday: int, after: date) -> date:
    return after + timedelta((weekday - after.weekday() - 1) % 7 + 1)


def _days(first: date, count: int = 1) -> Days:
    return first, first + timedelta(count - 1)


def _day_ahead(traded: date) -> Days:
    """The next weekday: on a Friday, the weekend is a product of its own."""
    return _days(traded + DAY if traded.weekday() not in (FRIDAY, SATURDAY) else _next(MONDAY, traded))


def _balance_of_week(traded: date) -> Days:
    first = _day_ahead(traded)[0]
    return first, first + timedelta(FRIDAY - first.weekday())


def _balance_of_month(traded: date) -> Days:
    first = traded + DAY
    return first, months_from(first.year, first.month, 1)[1]


def _strip_ahead(traded: date, months: int, ahead: str | None, first_month: int = 1) -> Days:
    """The month, quarter, season or year that is `ahead` of the trade date's own."""
    own = traded.month - (traded.month - first_month) % months
    return months_from(traded.year, own + months * int(ahead or 1), months)


def _numbered_week(traded: date, number: str) -> Days:
    year, current, _ = traded.isocalendar()
    return week(year + (int(number) < current), int(number))


def _short_ticker(traded: date, code: str, digit: str) -> Days:
    return months_from(traded.year + (int(digit) - traded.year) % 10, FUTURES_CODES.index(code) + 1, 1)


_AHEAD = r"(?:\+([1-9][0-9]?)|ahead)"
# Each is matched without its spaces, hyphens, dots and slashes.
_PRODUCTS: list[tuple[str, Callable[..., Days]]] = [
    (r"wd|withinday", _days),
    (r"da|dah|dayahead", _day_ahead),
    (r"(?:d|day)\+([1-9])", lambda traded, ahead: _days(traded + timedelta(int(ahead)))),
    (r"we|wend|wkd|wknd|wkend|weekend", lambda traded: _days(_next(SATURDAY, traded), 2)),
    (r"saturday", lambda traded: _days(_next(SATURDAY, traded))),
    (r"sunday", lambda traded: _days(_next(SATURDAY + 1, traded))),
    (r"bow|balweek|balanceof(?:the)?week", _balance_of_week),
    (r"wdnw|workingdaysnextweek", lambda traded: _days(_next(MONDAY, traded), 5)),
    (r"bom|balmo|balmonth|balanceof(?:the)?month|restof(?:the)?month", _balance_of_month),
    (
        rf"(?:w|wk|week){_AHEAD}|nextweek",
        lambda traded, ahead: _days(_next(MONDAY, traded) + timedelta(weeks=int(ahead or 1) - 1), 7),
    ),
    (rf"(?:m|month){_AHEAD}|ma|frontmonth", lambda traded, ahead: _strip_ahead(traded, 1, ahead)),
    (rf"(?:q|quarter){_AHEAD}|frontquarter", lambda traded, ahead: _strip_ahead(traded, 3, ahead)),
    (rf"(?:s|season){_AHEAD}|frontseason", lambda traded, ahead: _strip_ahead(traded, 6, ahead, first_month=4)),
    (rf"(?:y|year|cal){_AHEAD}|frontyear", lambda traded, ahead: _strip_ahead(traded, 12, ahead)),
    (r"(?:wk|week|kw)(0?[1-9]|[1-4][0-9]|5[0-3])", _numbered_week),
    (rf"{ROOTS}([{FUTURES_CODES}])([0-9])", _short_ticker),
]
_PATTERNS = [(re.compile(pattern), days) for pattern, days in _PRODUCTS]


def read_product(text: str) -> Relative | None:
    """`text` is in lower case."""
    if re.search(r"[0-9][-_ ./]+[0-9]|^[a-z]-[0-9]", text):  # Wk1-2 is not week 12, and M-1 is not ahead
        return None
    bare = re.sub(r"[-_ ./]", "", text)
    for pattern, days in _PATTERNS:
        if parts := pattern.fullmatch(bare):
            return _relative(days, parts.groups())
    return None


def _relative(days: Callable[..., Days], parts: tuple[str | None, ...]) -> Relative:
    return Relative(lambda traded: days(traded, *parts))
