"""Time zones as files write them, in a cell or in a heading."""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from hrr_desk.readers.curves.layout import Layout
from hrr_desk.readers.curves.periods import Moment

# Files write CET all year, but some that say EST keep to it in summer. Each name has every zone that it may mean.
_NAMED = {
    r"gmt/bst|bst|uk time|wes?t/wes?t|wet": ["Europe/London"],
    r"ces?t|mes?z": ["Europe/Brussels"],
    r"ees?t": ["Europe/Helsinki"],
    r"ept|edt": ["America/New_York"],
    r"cpt|cdt": ["America/Chicago"],
    r"mpt|mdt": ["America/Denver"],
    r"ppt|pdt": ["America/Los_Angeles"],
    r"aest": ["Australia/Brisbane"],
    r"est": ["Etc/GMT+5", "America/New_York"],
    r"cst": ["Etc/GMT+6", "America/Chicago"],
    r"mst": ["Etc/GMT+7", "America/Denver"],
    r"pst": ["Etc/GMT+8", "America/Los_Angeles"],
    r"utc|gmt|z": ["UTC"],
}
_OFFSETS = {"edt": "-04", "est": "-05", "cdt": "-05", "cst": "-06", "mdt": "-06", "mst": "-07", "pdt": "-07"}
_OFFSETS |= {"pst": "-08", "west": "+01"}


@lru_cache(maxsize=2**8)
def named_zones(text: str) -> list[str]:
    """The zones that a heading may mean, if it names one."""
    if fixed := re.search(r"\b(?:utc|gmt) ?([-+](?:1[0-2]|0?[0-9]))(?::?00)?\b(?!:)", text.lower()):
        return [f"Etc/GMT{-int(fixed[1]):+}"]  # These names have their signs reversed.
    return next((zones for name, zones in _NAMED.items() if re.search(rf"\b({name})\b", text.lower())), [])


def written_zone(offset: str, local: tzinfo | None) -> tzinfo | None:
    """The zone of a time that is written with this offset, or with none in the `local` zone."""
    if not offset:
        return local
    offset = _OFFSETS.get(offset, offset)
    if offset.isalpha():
        return ZoneInfo(named_zones(offset)[0])
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return timezone(-ahead if offset[0] == "-" else ahead)


def in_zone(day: date, moment: Moment, layout: Layout) -> Moment:
    """The time on this day as it is in the market's zone, so that 22:00 UTC can start the next day."""
    written = written_zone(moment.offset, layout.written_zone)
    if layout.zone is None or written is None:
        return moment._replace(day=day)
    local = (datetime.combine(day, time(), written) + timedelta(minutes=moment.minutes)).astimezone(layout.zone)
    return Moment(local.date(), 60 * local.hour + local.minute, "")
