"""Moves one period of a curve, whichever keys the curve itself is written in."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from solver.market.curves import DEFAULT, Period, period_key, read_period, read_periods, read_starts, whole_days

Move = Callable[[float], float]


def move_days(curve: Mapping[str, float], key: str, move: Move, schedule: Mapping[str, Any]) -> dict[str, float]:
    """Gives the entries that move the value of each day of the period, and of no other day.

    The shortest key holds in such a curve. So a key that reaches outside the period stays, and gets shorter ones.
    """
    days = _days_of(key)
    periods = read_periods(whole_days(curve), "")
    inside = {period.key for period in periods if _is_inside(period, days)}
    hours = [hour for hour in read_starts(curve, "").values() if _day_of(hour, schedule).toordinal() in days]
    moved = {name: move(curve[name]) for name in (*sorted(inside), *hours)}

    holder = dict.fromkeys(days, DEFAULT)
    for period in sorted(periods, key=lambda period: -period.days):
        holder |= dict.fromkeys(range(max(period.first, days.start), min(period.stop, days.stop)), period.key)
    for name, group in groupby(days, holder.__getitem__):
        if name in curve and name not in inside:
            run = list(group)
            moved[period_key(date.fromordinal(run[0]), date.fromordinal(run[-1]))] = move(curve[name])
    return moved


def move_quotes(quotes: Mapping[str, float], key: str, move: Move) -> dict[str, float]:
    """Gives the moved quotes: the period's own, and the shorter ones if they cover it whole. Others are held."""
    days = _days_of(key)
    inside = [period for period in read_periods(quotes, "") if _is_inside(period, days)]
    shorter = [period for period in inside if period.days < len(days)]
    covered = {day for period in shorter for day in range(period.first, period.stop)}
    if len(covered) < len(days):
        inside = [period for period in inside if period.days == len(days)]
    return {period.key: move(period.price) for period in inside}


def _days_of(key: str) -> range:
    first, last = read_period(key, "")
    return range(first.toordinal(), last.toordinal() + 1)


def _is_inside(period: Period, days: range) -> bool:
    return days.start <= period.first and period.stop <= days.stop


def _day_of(hour: str, schedule: Mapping[str, Any]) -> date:
    """Gives the schedule's day that an hour is part of. A gas day runs into the next morning."""
    moment = datetime.fromisoformat(hour)
    with suppress(KeyError, ValueError, OSError):  # The request's own check names a bad time zone.
        moment = moment.astimezone(ZoneInfo(schedule["time_zone"]))
    hours, minutes = map(int, schedule.get("day_starts", "00:00").split(":"))
    return (moment - timedelta(hours=hours, minutes=minutes)).date()
