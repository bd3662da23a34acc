"""One job's workbook: a summary, the inputs, and a sheet for each table."""

from typing import Any

from app.workbooks.inputs import HEADINGS, Request, input_rows
from app.workbooks.sheets import Shown, Workbook, period
from app.workbooks.tables import Units, add_result_table
from hrr_wire.result import Result
from hrr_wire.tables import tables


def job_workbook(request: Request, result: Result, id: str | None = None) -> bytes:
    book, market = Workbook(), request.get("market", {})
    units = Units(market.get("currency"), market.get("unit"))
    book.add_table("Inputs", HEADINGS, input_rows(request))
    found = tables(result)
    for name in sorted(found, key=lambda name: name == "rounds"):
        add_result_table(book, name, found[name], units)
    deal = [
        ("Label", request.get("label")),
        ("Contract", request["contract"]["type"]),
        ("Model", request["model"]["type"]),
        ("Market", market.get("name")),
        ("Valuation date", period(market.get("valuation_date"))),
    ]
    method = [
        ("As tight as asked", result.converged),
        ("Job", id),
        ("Seed", str(result.method.seed)),
        ("Release", result.method.release),
        ("Time taken", result.timings["total"], "s"),
    ]
    figures = _figures(result, request.get("quantity", 1), units.currency)
    return book.finish([*deal, (), *figures, (), *method], result.warnings)


def _figures(result: Result, quantity: float, currency: str | None) -> list[tuple[Any, ...]]:
    low, high = result.interval or (None, None)
    upper, intrinsic, spread = result.upper, result.intrinsic, result.distribution
    money = {
        "Price": result.price,
        f"{result.confidence:.0%} interval, from": low,
        f"{result.confidence:.0%} interval, to": high,
        "Intrinsic": intrinsic and intrinsic.value,
        "Extrinsic": intrinsic and intrinsic.extrinsic,
        "Rolling intrinsic": result.rolling_intrinsic and result.rolling_intrinsic.value,
        "Lower bound": result.lower.value,
        "Lower bound's standard error": result.lower.standard_error,
        "Upper bound": upper and upper.value,
        "Upper bound's standard error": upper and upper.standard_error,
    }
    for name, cash in (("Cash", spread), ("Hedged cash", spread and spread.hedged)):
        if cash:
            money[f"{name}, standard deviation"] = cash.standard_deviation
            money |= {f"{name}, {float(share):.0%} quantile": value for share, value in cash.quantiles.items()}
            worst = cash.expected_shortfall.items()
            money |= {f"{name}, mean of the worst {float(share):.0%}": value for share, value in worst}
    rows: list[tuple[Any, ...]] = [(name, value, currency) for name, value in money.items()]
    if quantity != 1:
        held = [
            ("Quantity held", Shown(quantity, "General")),
            ("Price times quantity", quantity * result.price, currency),
        ]
        rows += [(), *held]
    return rows
