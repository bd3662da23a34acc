"""A schedule's times and discount factors."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

MINUTES = {"hourly": 60, "half_hourly": 30, "quarter_hourly": 15}


class Dates:
    def __init__(self, schedule, market):
        self.days = self.flows = None
        if "times" in schedule:
            self.times = np.array(schedule["times"], dtype=float)
        elif "steps" in schedule:
            first = 0 if schedule.get("include_today") else 1
            self.times = np.arange(first, schedule["steps"] + 1) * schedule["maturity"] / schedule["steps"]
        else:
            self._calendar(date.fromisoformat(market["valuation_date"]), schedule)
        self.lengths = np.array([len(days) for days in self.flows]) if self.flows else np.ones(len(self.times), int)
        self.rate = market.get("rate", 0)
        self.discounts = np.exp(-self.rate * self.times)

    def _calendar(self, today, schedule):
        start, end = date.fromisoformat(schedule["start"]), date.fromisoformat(schedule["end"])
        frequency = schedule.get("frequency", "daily")
        every = [start + timedelta(count) for count in range((end - start).days + 1)]
        days = every if frequency in ("daily", *MINUTES) else None
        days = days or {"weekly": every[::7], "weekdays": [day for day in every if day.isoweekday() < 6]}[frequency]
        self.days = [day for day in days if day >= today and str(day) not in schedule.get("except", ())]
        self.times = np.array([(day - today).days / 365 for day in self.days])
        if frequency in MINUTES:
            self._periods(
                today, MINUTES[frequency], schedule.get("time_zone", "UTC"), schedule.get("day_starts", "00:00")
            )
        if schedule.get("flows"):
            stops = [*self.days[1:], date.max]
            self.flows = [
                [day for day in every if first <= day < stop] for first, stop in zip(self.days, stops, strict=True)
            ]
        else:
            self.flows = [[day] for day in self.days]

    def _periods(self, today, minutes, zone, day_starts):
        """Walks on in UTC from the start of today, and reads each period's day off the local clock."""
        opening = datetime.fromisoformat(f"{today}T{day_starts}").replace(tzinfo=ZoneInfo(zone))
        late, wanted = timedelta(hours=opening.hour, minutes=opening.minute), set(self.days)
        elapsed = range(0, ((max(wanted) - today).days + 2) * 1440, minutes)
        clocks = [(opening.astimezone(UTC) + timedelta(minutes=each)).astimezone(opening.tzinfo) for each in elapsed]
        periods = [((clock - late).date(), each / 60 / 8760) for clock, each in zip(clocks, elapsed, strict=True)]
        self.days, times = zip(*(period for period in periods if period[0] in wanted), strict=True)
        self.times = np.array(times)

    def daily(self, given):
        """By date, the value of each day on which it flows: from a number, a list by date, or days and a default."""
        if isinstance(given, dict):
            return [[given.get(str(day), given.get("default")) for day in days] for days in self.flows]
        values = np.broadcast_to(np.array(given, dtype=float), self.times.shape)
        return [[value] * length for value, length in zip(values, self.lengths, strict=True)]

    def curve(self, given, over_days=np.mean):
        return np.array([over_days(values) for values in self.daily(given)], dtype=float)

    def within(self, period):
        """The indices of the dates in a period such as 2027-04-01/2027-04-15."""
        first, last = map(date.fromisoformat, period.split("/"))
        return [index for index, day in enumerate(self.days) if first <= day <= last]
