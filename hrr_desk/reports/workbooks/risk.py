"""A risk report's workbook. Every change is in the value of the deals as they are held."""

from typing import Any

from hrr_desk.reports.workbooks.sheets import Workbook
from hrr_wire.position import side_of
from hrr_wire.risk import RiskResult

_PARAMETER_HEADINGS = ("Parameter", "Fitted", "Standard error", "Change, two errors lower", "Change, two errors higher")


def risk_workbook(label: str | None, risk: RiskResult) -> bytes:
    book = Workbook()
    for title, shocks in (("Ladder", risk.shocks), ("Stresses", risk.stresses)):
        book.add_table(title, ("Case", "Change"), ([shock.name, shock.change] for shock in shocks))
    by_deal = (
        [shock.name, deal.label, side_of(deal.quantity), change]
        for shock in (*risk.shocks, *risk.stresses)
        for deal, change in zip(risk.deals, shock.by_deal, strict=True)
    )
    book.add_table("Change by deal", ("Case", "Deal", "Position", "Change"), by_deal)
    book.add_table(
        "Model uncertainty", _PARAMETER_HEADINGS, (list(dict(row).values()) for row in risk.model_uncertainty)
    )
    worst_first = sorted(risk.days, key=lambda day: day.change)
    book.add_table("Days", ("Trade date", "Change"), ([day.date, day.change] for day in worst_first))
    rows: list[tuple[Any, ...]] = [
        ("Risk of", label),
        ("Valuation date", risk.valuation_date),
        ("Deals", len(risk.deals)),
    ]
    rows += [("Daily moves", len(risk.days) or None), (), ("Value", risk.value, risk.currency)]
    for name, losses in (("Value at risk", risk.value_at_risk), ("Expected shortfall", risk.expected_shortfall)):
        rows += [
            (f"{name}, {float(level):.0%} (a loss)", loss, risk.currency) for level, loss in (losses or {}).items()
        ]
    return book.finish(rows, risk.warnings)
