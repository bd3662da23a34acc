"""Names a curve's keys as a desk does. The dashboard's `periods.js` gives the same names."""

from datetime import date, timedelta

from hrr_wire import InvalidRequest
from hrr_wire.outputs import PEAK
from solver.market.curves import read_period

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STRIPS = {  # by their first month and their length in months
    (1, 3): "Q1",
    (4, 3): "Q2",
    (7, 3): "Q3",
    (10, 3): "Q4",
    (4, 6): "Sum",
    (10, 6): "Win",
    (1, 12): "Cal",
    (10, 12): "GY",
}


def period_name(key: str) -> str:
    """Gives Oct-27, Q4-27, Win-27 and so on. Text that is no period stays as it is."""
    if not (days := _days_of(key)):
        return key
    if key.endswith(PEAK):
        return period_name(key.removesuffix(PEAK)) + PEAK
    first, last = days
    if first.day != 1 or last == date.max or (last + timedelta(days=1)).day != 1:
        return _name_of_days(first, last)
    length = 12 * (last.year - first.year) + last.month - first.month + 1
    if strip := _STRIPS.get((first.month, length)):
        return f"{strip}-{first:%y}"
    return _month_name(first) if length == 1 else f"{_month_name(first)} to {_month_name(last)}"


def first_day(key: str) -> date:
    """Gives the day by which to sort a key. One that is no period comes last."""
    days = _days_of(key)
    return days[0] if days else date.max


def _days_of(key: str) -> tuple[date, date] | None:
    try:
        return read_period(key.removesuffix(PEAK), "")
    except InvalidRequest:
        return None


def _month_name(day: date) -> str:
    return f"{_MONTHS[day.month - 1]}-{day:%y}"


def _name_of_days(first: date, last: date) -> str:
    end = f"{last.day} {_MONTHS[last.month - 1]} {last.year}"
    if first == last:
        return end
    if first.year != last.year:
        return f"{first.day} {_MONTHS[first.month - 1]} {first.year} to {end}"
    if first.month != last.month:
        return f"{first.day} {_MONTHS[first.month - 1]} to {end}"
    return f"{first.day} to {end}"
