"""Offsets as files write them."""

from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from app.curves.periods import Moment, NumericDate, Period, Span


def written_zone(offset: str, local: tzinfo | None) -> tzinfo | None:
    """The zone of a time that is written with this offset, or with none in the `local` zone."""
    if not offset:
        return local
    if offset in ("cet", "cest"):  # files write CET all year
        return ZoneInfo("Europe/Brussels")
    if offset in ("z", "utc", "gmt"):
        return UTC
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return timezone(-ahead if offset[0] == "-" else ahead)


def in_zone(period: Period, zone: tzinfo | None) -> Period:
    """The period with any time that has an offset moved to this zone, so that 22:00 UTC can start the next day."""
    if isinstance(period, Span):
        return Span(in_zone(period.start, zone), in_zone(period.end, zone))
    if zone is None or not isinstance(period, Moment) or not period.offset or isinstance(period.day, NumericDate):
        return period
    midnight = datetime.combine(period.day, time(), written_zone(period.offset, zone))
    local = (midnight + timedelta(minutes=period.minutes)).astimezone(zone)
    return Moment(local.date(), 60 * local.hour + local.minute, "")
