"""Turns a result's table, which is for one bought, into that of the deal as held."""

from typing import Any

from hrr_wire.tables import Table

_FANS = ("volume", "level", "cash")
_AMOUNTS = {"value", "low", "high", "lower_value", "upper_value", *_FANS}
_AMOUNTS |= {f"{fan}_{figure}" for fan in _FANS for figure in ("mean", "p05", "p25", "p50", "p75", "p95")}

# A change of sign turns the low end of each of these pairs into the high end.
_ENDS = [
    ("low", "high"),
    ("lower_value", "upper_value"),
    ("lower_standard_error", "upper_standard_error"),
    *((f"{fan}_p05", f"{fan}_p95") for fan in _FANS),
    *((f"{fan}_p25", f"{fan}_p75") for fan in _FANS),
]
_OTHER_END = dict(_ENDS) | {high: low for low, high in _ENDS}


def position_of(quantity: float) -> str:
    return "sold" if quantity < 0 else "bought"


def held_table(table: Table, quantity: float) -> Table:
    """The table with its money and volumes times the quantity, and with the position named in each row."""
    rows = [_held_row(row, quantity) for row in table]
    is_histogram = "low" in table[0]
    return rows[::-1] if is_histogram and quantity < 0 else rows


def _held_row(row: dict[str, Any], quantity: float) -> dict[str, Any]:
    held = {name: _held_cell(name, cell, quantity) for name, cell in row.items()}
    if quantity < 0:
        turned = {_OTHER_END.get(name, name): cell for name, cell in held.items()}
        held = dict.fromkeys(held) | turned  # The columns keep their order.
    return held | {"position": position_of(quantity), "quantity": quantity}


def _held_cell(name: str, cell: Any, quantity: float) -> Any:
    if cell is None:
        return None
    if name in _AMOUNTS:
        return quantity * cell + 0.0  # Adding zero turns -0.0 into 0.0.
    if name.endswith("standard_error"):
        return abs(quantity) * cell
    return cell
