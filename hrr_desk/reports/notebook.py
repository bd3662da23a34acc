"""Results as a few lines of HTML, for a notebook. Their tables and charts are asked for by name."""

from collections.abc import Iterable, Sequence
from html import escape

from hrr_desk.reports.book_text import total_rows
from hrr_desk.reports.text import headline, warning_lines
from hrr_wire.books import BookSummary
from hrr_wire.position import HeldResult


def result_html(held: HeldResult) -> str:
    return _warnings(held.warnings) + _table(headline(held, names_position=held.quantity != 1))


def book_html(summary: BookSummary) -> str:
    totals = "".join(_table(total_rows(total)) for total in summary.totals)
    return _warnings(summary.warnings) + (totals or "<p>No deal has a price.</p>")


def _warnings(warnings: Sequence[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in warning_lines(warnings))


def _table(rows: Iterable[tuple[str, str]]) -> str:
    left = 'style="text-align: left"'
    lines = [f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>" for name, text in rows]
    return f"<table>{''.join(lines)}</table>"
