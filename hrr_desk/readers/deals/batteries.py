"""Writes a sheet's rows of the type Battery as storage requests."""

import json
from collections.abc import Sequence
from typing import Any

from hrr_desk.battery import Battery, storage_terms
from hrr_desk.readers.deals.entries import Entry
from hrr_desk.readers.deals.headings import BATTERY, plain
from hrr_wire import InvalidRequest
from hrr_wire.request import parse

MOST_SHOWN = 10


def write_batteries(entries: Sequence[Entry], notes: list[str]) -> None:
    """The notes show what each was written as."""
    written = []
    for entry in entries:
        words = entry.request.pop(BATTERY, {})
        contract = entry.request.get("contract")
        if isinstance(contract, dict) and plain(str(contract.get("type"))) == BATTERY:
            if terms := _write(entry, contract, words):
                written.append(f"{entry.name.rpartition(', row ')[2]} is the storage {json.dumps(terms)}.")
        else:
            for name in words:
                entry.refuse(f"/{BATTERY}/{name}", "it is for the type Battery; leave it empty for other deals")
    notes += [f"The battery in row {text}" for text in written[:MOST_SHOWN]]
    if written[MOST_SHOWN:]:
        notes.append(f"{len(written) - MOST_SHOWN:,} more batteries were written as storage in the same way.")


def _write(entry: Entry, contract: dict[str, Any], words: dict[str, Any]) -> dict[str, Any] | None:
    if "capacity" in contract and "mwh" not in words:
        words["mwh"] = contract.pop("capacity")
    if isinstance(schedule := contract.get("schedule"), dict):
        schedule.setdefault("frequency", "hourly")
        if "time_zone" not in schedule:
            entry.refuse("/contract/schedule/time_zone", "a battery needs its market's, such as Europe/Berlin")
        words["schedule"] = schedule
    try:
        terms = storage_terms(parse(Battery, words))
    except InvalidRequest as error:
        for pointer, detail in error.faults:
            home = "/contract" if pointer.startswith("/schedule") else f"/{BATTERY}"
            entry.refuse(home + pointer, detail.removeprefix("the request: "))
        entry.unread.add("/contract")
        return None
    del contract["type"]
    terms["nomination"] = contract.pop("nomination", terms["nomination"])
    for name in sorted(terms.keys() & contract.keys()):
        entry.refuse(f"/contract/{name}", "the battery's own columns give this; leave it empty")
    contract |= terms
    return {name: value for name, value in terms.items() if name != "type"}
