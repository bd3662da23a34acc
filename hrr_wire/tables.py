"""A result as flat tables, for CSV files and DataFrames."""

from collections.abc import Sequence
from typing import Any

from hrr_wire.outputs import Record
from hrr_wire.result import Result

Table = list[dict[str, Any]]  # rows with the same keys, whose cells are numbers, text, booleans or None


def tables(result: Result) -> dict[str, Table]:
    """Every table that this result has, by name."""
    spread, hedged = result.distribution, result.distribution and result.distribution.hedged
    records: dict[str, Sequence[Record] | None] = {
        "rounds": result.rounds,
        "deltas": result.deltas,
        "daily_deltas": result.daily_deltas,
        "quote_deltas": result.quote_deltas,
        "greeks": result.greeks,
        "orders": result.decision.orders if result.decision else None,
        "decision": result.decision.bands if result.decision and not result.decision.plan else None,
        "plan": result.decision.plan if result.decision else None,
        "triggers": result.triggers,
        "profile": result.profile,
        "distribution": spread.histogram if spread else None,
        "hedged_distribution": hedged.histogram if hedged else None,
    }
    found = {name: [_flat(row.model_dump(mode="json")) for row in rows] for name, rows in records.items() if rows}
    if quotes := found.get("quote_deltas"):  # A default has no hours, where the other quotes have.
        empty = dict.fromkeys(name for row in quotes for name in row)
        found["quote_deltas"] = [empty | row for row in quotes]
    if result.intrinsic:
        plan = result.intrinsic.model_dump(mode="json")
        rows = zip(plan["times"], plan["dates"] or [None] * len(plan["times"]), plan["volumes"], strict=True)
        found["intrinsic"] = [{"time": time, "date": day, "volume": volume} for time, day, volume in rows]
        for row, start in zip(found["intrinsic"], plan["starts"] or (), strict=False):
            row["start"] = start
    return found


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, value in row.items():
        if name == "start" and value is None:  # only periods shorter than a day have this column
            continue
        cells |= {f"{name}_{key}": cell for key, cell in value.items()} if isinstance(value, dict) else {name: value}
    return cells
