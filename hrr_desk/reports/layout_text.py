"""How a curve or a history was read, as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from hrr_desk.readers.curves.preview import Preview, ShownColumn, ShownPrice
from hrr_desk.reports.text import columns, printable

SAMPLES_WIDTH = 64


def layout_report(layout: Mapping[str, Any], preview: Preview, notes: Sequence[str] = ()) -> str:
    """Gives the columns, the rest of the layout, the prices at each end, the rows left out and the other notes."""
    parts = [
        [name, printable(str(value))] for name, value in layout.items() if name != "columns" and value != "nothing"
    ]
    left_out = [[f"{each.count:,}", each.rows, printable(f"as {each.cause}")] for each in preview.left_out]
    listed = tuple(f"Left out, as {each.cause}:" for each in preview.left_out)
    sections = [
        columns([["Column", "Role", "First cells"], *map(_column_line, preview.columns)]),
        columns(parts),
        _price_lines(preview),
        columns([["Left out", "Rows", ""], *left_out], right=[0]) if left_out else [],
        [printable(note) for note in notes if not note.startswith(listed)],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _column_line(column: ShownColumn) -> list[str]:
    samples = " | ".join(column.samples)
    shown = samples if len(samples) <= SAMPLES_WIDTH else f"{samples[:SAMPLES_WIDTH]}..."
    return [printable(column.name), column.role or "?", printable(shown)]


def _price_lines(preview: Preview) -> list[str]:
    if not preview.count:
        return []
    is_dated = any(each.trade_date and str(each.trade_date) != each.period for each in preview.first)

    def line(each: ShownPrice) -> list[str]:
        traded = [str(each.trade_date or "")] if is_dated else []
        return [str(each.row), *traded, each.period, f"{each.price:.12g}"]

    headings = ["Row", "Trade date", "Period", "Price"] if is_dated else ["Row", "Period", "Price"]
    lines = columns([headings, *map(line, preview.first + preview.last)], right=[0, len(headings) - 1])
    if between := preview.count - len(preview.first) - len(preview.last):
        lines.insert(1 + len(preview.first), f"... {between:,} more")
    return lines
