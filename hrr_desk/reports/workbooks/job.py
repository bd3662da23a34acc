"""One job's workbook, for the deal as it is held: a summary, the inputs, and a sheet for each table."""

from typing import Any

from hrr_desk.reports.text import orders_title, price_range
from hrr_desk.reports.workbooks.inputs import HEADINGS, Request, input_rows
from hrr_desk.reports.workbooks.sheets import Shown, Workbook, period
from hrr_desk.reports.workbooks.tables import Units, add_result_table, held_tables
from hrr_wire.outputs import Decision
from hrr_wire.position import HeldResult, action_of, as_held, side_of
from hrr_wire.result import Result


def job_workbook(request: Request, result: Result, id: str | None = None) -> bytes:
    book = Workbook()
    market = request.get("market", {})
    units = Units(market.get("currency"), market.get("unit"))
    held = as_held(result, request.get("quantity", 1))
    found = held_tables(held, request["contract"]["type"])
    if orders := found.pop("orders", None):
        add_result_table(book, "orders", orders, units)
    book.add_table("Inputs", HEADINGS, input_rows(request))
    for name in sorted(found, key=lambda name: name == "rounds"):
        add_result_table(book, name, found[name], units)
    deal = [
        ("Label", request.get("label")),
        ("Position", side_of(held.quantity)),
        ("Contract", request["contract"]["type"]),
        ("Model", (request.get("model") or {}).get("type")),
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
    figures = _figures(held, units.currency)
    if held.decision and held.decision.orders:
        figures = [*_order_rows(held, held.decision, request["contract"]["type"], units), (), *figures]
    return book.finish([*deal, (), *figures, (), *method], result.warnings)


def _order_rows(held: HeldResult, decision: Decision, contract_type: str, units: Units) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = [(orders_title(decision, held.quantity), "later prices as quoted")]
    for band in decision.orders or ():
        action = f"{action_of(band.volume, held.quantity, contract_type)} at a price {price_range(band)}"
        rows.append((action, abs(band.volume), units.volume))
    return [*rows, (), ("Marginal value of one more unit", decision.marginal_value, units.of("orders", "price"))]


def _figures(held: HeldResult, currency: str | None) -> list[tuple[Any, ...]]:
    low, high = held.interval or (None, None)
    intrinsic = held.intrinsic
    spread = held.distribution
    money = {
        "Value": held.price,
        f"{held.confidence:.0%} interval, from": low,
        f"{held.confidence:.0%} interval, to": high,
        "Intrinsic": intrinsic and intrinsic.value,
        "Extrinsic": intrinsic and intrinsic.extrinsic,
        "Rolling intrinsic": held.rolling_intrinsic and held.rolling_intrinsic.value,
        "Perfect foresight": held.foresight and held.foresight.value,
        "Lower bound": held.lower and held.lower.value,
        "Lower bound's standard error": held.lower and held.lower.standard_error,
        "Upper bound": held.upper and held.upper.value,
        "Upper bound's standard error": held.upper and held.upper.standard_error,
    }
    for name, cash in (("Cash", spread), ("Hedged cash", spread and spread.hedged)):
        if cash:
            money[f"{name}, standard deviation"] = cash.standard_deviation
            money |= {f"{name}, {float(share):.0%} quantile": value for share, value in cash.quantiles.items()}
            worst = cash.expected_shortfall.items()
            money |= {f"{name}, mean of the worst {float(share):.0%}": value for share, value in worst}
    rows: list[tuple[Any, ...]] = [(name, value, currency) for name, value in money.items()]
    rows += [(), ("Price", held.price_of_one, currency)]
    if held.quantity != 1:
        rows += [("Quantity held", Shown(held.quantity, "General")), ("Price times quantity", held.price, currency)]
    return rows
