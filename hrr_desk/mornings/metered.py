"""Puts the flows that were reported for a deal on its dates."""

from collections.abc import Sequence
from datetime import date, datetime

from hrr_desk.mornings.interval import Interval
from hrr_desk.mornings.pairing import moment_of
from hrr_wire.errors import figure, invalid
from hrr_wire.roll import Flow
from solver.market.curves import in_brief


def metered_volumes(interval: Interval, flows: Sequence[Flow], warnings: list[str]) -> list[float | None]:
    """Gives each passed date's volume, or None. Raises `InvalidRequest` for a flow that could be on several dates."""
    moments = _moments(interval)
    places = {moment: place for place, moment in enumerate(moments)}
    volumes: list[float | None] = [None] * len(moments)
    strays = []
    for flow in flows:
        moment = _on_its_clock(flow, interval)
        if moment in places:
            volumes[places[moment]] = flow.volume
        elif flow.volume and flow.date[:10] < str(interval.today):
            strays.append(f"{figure(flow.volume)} on {flow.date}")
    if strays:
        warnings.append(f"The contract has no date for these flows, so they were not counted: {in_brief(strays)}.")
    return volumes


def _moments(interval: Interval) -> Sequence[date | float]:
    parts = interval.timeline.parts
    return parts.starts[: len(interval.days)].tolist() if parts else interval.days


def _on_its_clock(flow: Flow, interval: Interval) -> date | float:
    """Gives a day, or for a schedule of periods the seconds since 1970. A time with no offset is the schedule's own."""
    moment = moment_of(flow)
    parts = interval.timeline.parts
    if isinstance(moment, datetime) != bool(parts):
        needed = "each period's start, such as 2027-10-31T02:00+01:00" if parts else "whole days"
        raise invalid("/flows", f"its flow on {flow.date} does not fit its schedule, which needs {needed}")
    if isinstance(moment, datetime) and parts:
        return moment.replace(tzinfo=moment.tzinfo or parts.zone).timestamp()
    return moment
