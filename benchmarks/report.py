"""Markdown tables whose cells may carry a target."""

from typing import NamedTuple


class Checked(NamedTuple):
    text: str
    met: bool

    def __str__(self) -> str:
        return self.text if self.met else f"**{self.text} MISSED**"


class Table:
    """Prints each row as it comes, so that a long section shows its progress."""

    def __init__(self, caption: str, *headings: str) -> None:
        self.met = True
        print(f"\n{caption}\n")
        self.row(*headings)
        self.row(*["---"] * len(headings))

    def row(self, *cells: str | Checked) -> None:
        self.met &= all(cell.met for cell in cells if isinstance(cell, Checked))
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def figure(value: float) -> str:
    """Three digits, and never an exponent for a large number."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def at_most(value: float, most: float) -> Checked:
    return Checked(figure(value), value <= most)


def at_least(value: float, least: float) -> Checked:
    return Checked(figure(value), value >= least)


def holds(fact: bool) -> Checked:
    return Checked("yes" if fact else "no", fact)
