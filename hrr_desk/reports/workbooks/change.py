"""A comparison's sheets: the way from one value to the other, in all and for each deal."""

from collections.abc import Iterator
from typing import Any, get_args

from hrr_desk.reports.workbooks.sheets import Workbook, heading
from hrr_wire.comparison import ComparisonResult, StepName
from hrr_wire.position import Explained

_STEPS = get_args(StepName)


def comparison_workbook(label: str | None, explained: Explained) -> bytes:
    book = Workbook()
    change = explained.change
    add_change_by_deal(book, explained)
    return book.finish([("Comparison", label), *change_rows(change)], change.warnings)


def change_rows(change: ComparisonResult) -> Iterator[tuple[Any, ...]]:
    """For a summary. Each currency's rows add up to the value after, and the cash and the profit follow."""
    for total in change.totals:
        way = {
            "Value before": total.from_value,
            **{heading(step.name): step.value for step in total.steps},
            "New deals": total.new_value or None,
            "Ended deals": -total.ended_value if total.ended_value else None,
            "Sampling noise": total.noise,
            "Value after": total.to_value,
            "Cash": total.cash,
            "Profit": total.profit,
        }
        yield ()
        yield from ((name, value, total.currency) for name, value in way.items())


def add_change_by_deal(book: Workbook, explained: Explained) -> None:
    change = explained.change
    rows: list[list[Any]] = []
    for deal in change.deals:
        figures = deal.from_value, deal.to_value, deal.change, *(step.value for step in deal.steps), deal.noise
        rows.append([deal.label or deal.to_job, "in both", deal.currency, *figures])
    rows += [[deal.label or deal.job, "new", deal.currency, None, deal.value] for deal in change.new]
    rows += [[deal.label or deal.job, "ended", deal.currency, deal.value] for deal in change.ended]
    rows += [[id, "no price"] for id in change.missing]
    headings = ["Deal", "State", "Currency", "Value before", "Value after", "Change", *map(heading, _STEPS)]
    headings.append("Sampling noise")
    for row in rows:
        row += [None] * (len(headings) - len(row))
        row.append(explained.side(row[0]))
    headings.append("Position")
    if any(total.cash is not None for total in change.totals):
        headings += ["Cash", "Profit"]
        paid = [deal.cash or 0.0 for deal in change.deals] + [deal.cash or 0.0 for deal in change.new + change.ended]
        for row, cash in zip(rows, paid, strict=False):
            before, after = row[3:5]
            row += [cash, (after or 0) - (before or 0) + cash]
    book.add_table("Change by deal", headings, rows)
