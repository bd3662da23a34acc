"""A risk report as text for a person."""

from collections.abc import Callable, Sequence

from hrr_desk.reports.text import columns, decimals, figure, printable, warning_lines
from hrr_wire.risk import RiskResult, Shock

MOST_PLACES = 6

Money = Callable[[float | None], str]


def risk_report(risk: RiskResult) -> str:
    """Every change is in the value of the deals as they are held."""
    changes = [abs(row.change) for row in (*risk.shocks, *risk.stresses)] + [abs(day.change) for day in risk.days]
    places = min(decimals(max([abs(risk.value), *changes]), 0), MOST_PLACES)
    currency = printable(risk.currency or "")

    def signed(value: float | None) -> str:
        return "no such model" if value is None else f"{value:+z,.{places}f}"

    head = [("Value", f"{risk.value:z,.{places}f} {currency}"), ("Deals", f"{len(risk.deals):,}")]
    head += [("Valuation date", str(risk.valuation_date))] if risk.valuation_date else []
    blocks = [
        warning_lines(risk.warnings),
        columns(head),
        _tails(risk, places),
        _worst_days(risk, signed),
        _shocks("Ladder", risk.shocks, risk, signed),
        _shocks("Stresses", risk.stresses, risk, signed),
        _parameters(risk, signed, places),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _tails(risk: RiskResult, places: int) -> list[str]:
    if not (risk.value_at_risk and risk.expected_shortfall):
        return []
    rows = [("Loss over one trade date", *(f"{float(level):.0%}" for level in risk.value_at_risk))]
    for name, losses in (("Value at risk", risk.value_at_risk), ("Expected shortfall", risk.expected_shortfall)):
        rows.append((f"  {name}", *(f"{loss:z,.{places}f}" for loss in losses.values())))
    span = f"  From {len(risk.days):,} daily moves, {risk.days[0].date} to {risk.days[-1].date}."
    return [*columns(rows, right=[1, 2]), span]


def _worst_days(risk: RiskResult, signed: Money) -> list[str]:
    rows = [(f"  {day.date}", signed(day.change)) for day in risk.worst_days]
    return columns([("Worst days", "change"), *rows], right=[1]) if rows else []


def _shocks(title: str, shocks: Sequence[Shock], risk: RiskResult, signed: Money) -> list[str]:
    several = len(risk.deals) > 1
    rows = [(title, "change", "largest part" * several, "")]
    for shock in shocks:
        part, deal = max(zip(shock.by_deal, risk.deals, strict=True), key=lambda pair: abs(pair[0]))
        largest = (signed(part), printable(deal.label)) if several and part else ("", "")
        rows.append((f"  {printable(shock.name)}", signed(shock.change), *largest))
    return columns(rows, right=[1, 2]) if shocks else []


def _parameters(risk: RiskResult, signed: Money, places: int) -> list[str]:
    if not risk.model_uncertainty:
        return []
    rows: list[tuple[str, ...]] = [("Model uncertainty", "fitted", "std. error", "2 errors lower", "2 errors higher")]
    changes = [0.0]
    for one in risk.model_uncertainty:
        sides = one.change_down, one.change_up
        changes += [change for change in sides if change is not None]
        rows.append(
            (f"  {printable(one.parameter)}", figure(one.fitted), figure(one.standard_error), *map(signed, sides))
        )
    ends = " to ".join(f"{risk.value + change:z,.{places}f}" for change in (min(changes), max(changes)))
    return [*columns(rows, right=[1, 2, 3, 4]), f"  With one parameter off at a time, the value runs from {ends}."]
