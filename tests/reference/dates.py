"""A schedule's times and discount factors."""

from datetime import date, timedelta

import numpy as np


class Dates:
    def __init__(self, schedule, market):
        self.days = None
        if "times" in schedule:
            self.times = np.array(schedule["times"], dtype=float)
        elif "steps" in schedule:
            first = 0 if schedule.get("include_today") else 1
            self.times = np.arange(first, schedule["steps"] + 1) * schedule["maturity"] / schedule["steps"]
        else:
            start, end, today = map(date.fromisoformat, (schedule["start"], schedule["end"], market["valuation_date"]))
            stride = {"daily": 1, "weekly": 7}[schedule.get("frequency", "daily")]
            days = (start + timedelta(count) for count in range(0, (end - start).days + 1, stride))
            self.days = [day for day in days if day >= today]
            self.times = np.array([(day - today).days / 365 for day in self.days])
        self.rate = market.get("rate", 0)
        self.discounts = np.exp(-self.rate * self.times)

    def curve(self, given):
        """From a number, or a list with a value for each date."""
        return np.broadcast_to(np.array(given, dtype=float), self.times.shape)

    def within(self, period):
        """The indices of the dates in a period such as 2027-04-01/2027-04-15."""
        first, last = map(date.fromisoformat, period.split("/"))
        return [index for index, day in enumerate(self.days) if first <= day <= last]
