"""Which monthly indexes a contract is struck on, which of them are fixed, and when the others are observed."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from hrr_wire import Index
from hrr_wire.errors import invalid, json_pointer
from solver.market.timeline import Timeline

POINTER = "/contract/index"


def month_of(day: date) -> int:
    """Months are counted from the year 0."""
    return 12 * day.year + day.month - 1


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def days_of(month: int) -> list[date]:
    first = date(month // 12, month % 12 + 1, 1)
    return [day for count in range(31) if (day := first + timedelta(count)).month == first.month]


class Open(NamedTuple):
    """An index that is still to be observed."""

    days: list[date]  # from today on, each with the same share
    share: float
    gathered: float  # the part of the index that the past days make

    def seen(self, day: date) -> float:
        """The share that is observed by the end of this day."""
        return 1 - self.share * sum(later > day for later in self.days)


class Fixings(NamedTuple):
    """By month."""

    fixed: dict[int, float]
    open: dict[int, Open]
    warnings: list[str]


def read_fixings(index: Index, timeline: Timeline) -> Fixings:
    """Raises `InvalidRequest` if one that is needed is missing."""
    needed = sorted(set(map(month_of, timeline.deliveries.calendar("index"))))
    today, given = timeline.market.valuation_date or date.min, _given(index)
    found, averaged = Fixings({}, {}, []), False
    for month in needed:
        before, name = days_of(month - 1), month_name(month)
        observed = before[-1:] if index.fixing == "last_day" else [day for day in before if day.weekday() < 5]
        left = [day for day in observed if day >= today]
        if month in given:
            found.fixed[month] = given[month]
            if observed[-1] > today and not any("cannot be fixed" in warning for warning in found.warnings):
                found.warnings.append(
                    f"The index of {name} cannot be fixed before {observed[-1]}, but its fixing is used."
                )
        elif len(left) == len(observed):
            found.open[month] = Open(left, 1 / len(observed), 0.0)
        elif index.fixing == "average" and index.average_so_far is not None and month == month_of(today) + 1:
            averaged, gathered = True, index.average_so_far * (1 - len(left) / len(observed))
            if left:
                found.open[month] = Open(left, 1 / len(observed), gathered)
            else:
                found.fixed[month] = gathered
        elif left:
            detail = (
                f"{len(observed) - len(left)} of the {len(observed)} weekdays that make the index of {name} are past"
            )
            raise invalid(f"{POINTER}/average_so_far", f"average_so_far is required, because {detail}")
        else:
            detail = f'the index of {name} was fixed on {observed[-1]}, but fixings lacks it; add "{name}"'
            raise invalid(f"{POINTER}/fixings", detail)
    if index.average_so_far is not None and not averaged:
        found.warnings.append(f"average_so_far was not used: no index of the contract is half averaged on {today}.")
    return found


def _given(index: Index) -> dict[int, float]:
    given = {}
    for key, price in index.fixings.items():
        if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", key, re.ASCII):
            pointer = f"{POINTER}/fixings{json_pointer(key[:40])}"
            raise invalid(pointer, 'each key of fixings must be a month, such as "2027-12"')
        given[12 * int(key[:4]) + int(key[5:]) - 1] = price
    return given
