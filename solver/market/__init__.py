"""Dates, and what the market says about each: calendars, curves, quotes and an index's fixings."""
