"""Results as text for a person."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence

from hrr_wire import Estimate, Result
from hrr_wire.outputs import Band, CashDistribution, Decision, PlannedPeriod
from hrr_wire.position import HeldResult, as_held, position_of
from hrr_wire.tables import tables


def printable(text: str) -> str:
    """Text from elsewhere, with its control characters spelled out, so that it cannot drive a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def decimals(price: float, width: float) -> int:
    """Enough to show two digits of the interval's width, and from five to nine of the price."""
    size = math.floor(math.log10(abs(price) or width or 1))
    wanted = 1 - math.floor(math.log10(width)) if width > 1e-10 * abs(price) else 0  # less is rounding
    return min(max(min(wanted, 8 - size), 4 - size, 0), 10)


def columns(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if index in right else str.ljust for index in range(len(widths))]
    return ["  ".join(pads[i](cell, widths[i]) for i, cell in enumerate(row)).rstrip() for row in rows]


def with_megawatts(table: Sequence[Sequence[str]], deltas: Sequence[object]) -> Sequence[Sequence[str]]:
    """Gives a table of deltas, which has a row of headings, with their MW as its fourth column if they have any."""
    megawatts = [getattr(row, "megawatts", None) for row in deltas]
    if all(each is None for each in megawatts):
        return table
    cells = ["MW", *("" if each is None else f"{each:z,.2f}" for each in megawatts)]
    return [[*row[:3], cell, *row[3:]] for row, cell in zip(table, cells, strict=True)]


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {printable(warning)}" for warning in warnings]


def summary(result: Result, warned: Container[str] = (), quantity: float | None = None) -> str:
    """Gives the figures of the deal as it is held, or those of one unit if no quantity is known.

    The warnings come first, apart from those in `warned`, which were shown already.
    """
    held = as_held(result, 1 if quantity is None else quantity)
    blocks = [warning_lines(warning for warning in result.warnings if warning not in warned)]
    blocks.append(columns(list(headline(held, names_position=quantity is not None))))
    if held.decision:
        blocks += _decision_blocks(held.decision, held.quantity)
    hedges = {"Deltas": held.deltas, "Deltas by quote": held.quote_deltas, "Greeks": held.greeks}
    position = "" if held.quantity == 1 else f", {position_of(held.quantity)}"
    for title, sensitivities in hedges.items():
        if sensitivities:
            digits = decimals(max(abs(row.value) for row in sensitivities), 0)
            cells = [
                (f"  {printable(row.key)}", f"{row.value:z,.{digits}f}", f"{row.standard_error:,.{digits}f}")
                for row in sensitivities
            ]
            table = with_megawatts([(title + position, "value", "std. error"), *cells], sensitivities)
            blocks.append(columns(table, right=[1, 2, 3]))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _decision_blocks(decision: Decision, quantity: float) -> Iterator[list[str]]:
    def table(title: str, bands: Sequence[Band]) -> list[str]:
        volume = "volume, which the counterparty decides" if quantity < 0 else "volume"
        rows = [(f"  {price_range(band)}", figure(band.volume)) for band in bands]
        return columns([(f"{title}, at a price", volume), *rows], right=[1])

    if decision.plan:
        yield _plan_lines(decision.plan, quantity)
        return
    if decision.orders:
        notes = ["They hold while the later forward prices stay where they are quoted."]
        if decision.marginal_value is not None:
            notes.append(f"One more unit in store, or still to take, is then worth {figure(decision.marginal_value)}.")
        yield table(orders_title(decision, quantity), decision.orders) + notes
    assumption = "These bands, like any triggers, assume that the later forward prices move with this one."
    yield [*table(f"On {_day_of(decision)}", decision.bands), assumption]


def _plan_lines(plan: Sequence[PlannedPeriod], quantity: float) -> list[str]:
    whose = "The counterparty's plan" if quantity < 0 else "The plan"
    rows = [(f"  {row.start}", figure(row.price), figure(row.volume), figure(row.level)) for row in plan]
    table = columns([(f"{whose} for {plan[0].date}", "price", "volume", "level"), *rows], right=[1, 2, 3])
    return [*table, "It is for these prices, which are the curve's. Put the auction's in the curve to plan on those."]


def orders_title(decision: Decision, quantity: float) -> str:
    whose = "The counterparty's orders" if quantity < 0 else "Orders"
    return f"{whose} for {_day_of(decision)}"


def _day_of(decision: Decision) -> str:
    return str(decision.start or decision.date or "the next date")


def headline(held: HeldResult, names_position: bool) -> Iterator[tuple[str, str]]:
    errors = [bound.standard_error for bound in (held.lower, held.upper) if bound]
    width = held.interval[1] - held.interval[0] if held.interval else 4 * errors[0]
    places = decimals(held.price, width)

    def money(value: float) -> str:
        return f"{value:z,.{places}f}"

    def estimate(bound: Estimate | None) -> str:
        return f"{money(bound.value)} (standard error {money(bound.standard_error)})" if bound else "none"

    def risk(cash: CashDistribution) -> str:
        tails = [f"{money(mean)} in the worst {float(share):.0%}" for share, mean in cash.expected_shortfall.items()]
        if not tails and "0.05" in cash.quantiles:
            tails = [f"{money(cash.quantiles['0.05'])} or less in the worst 5%"]
        return "; ".join([f"standard deviation {money(cash.standard_deviation)}", *tails[-1:]])

    yield "Price" if held.quantity == 1 else "Value", money(held.price)
    if held.interval:
        share = f" ({width / abs(held.price):.2%} wide)" if held.price else ""
        yield f"{held.confidence:.0%} interval", " to ".join(map(money, held.interval)) + share
    if names_position:
        yield "Position", position_of(held.quantity)
    if held.quantity != 1:
        yield "Price of one", f"{held.price_of_one:z,.{decimals(held.price_of_one, 0)}f}"
    if not held.converged:
        yield "Converged", "no: the tolerance was not reached"
    yield "Lower bound", estimate(held.lower)
    yield "Upper bound", estimate(held.upper)
    if held.intrinsic:
        yield "Intrinsic", f"{money(held.intrinsic.value)} (extrinsic {money(held.intrinsic.extrinsic)})"
    if held.cycle_value is not None:
        yield "One more cycle", money(held.cycle_value)
    if held.rolling_intrinsic:
        yield "Rolling intrinsic", estimate(held.rolling_intrinsic)
    if held.foresight:
        yield "Perfect foresight", estimate(held.foresight)
    if held.distribution:
        yield "Cash, unhedged", risk(held.distribution)
        if held.distribution.hedged:
            yield "Cash, hedged", risk(held.distribution.hedged)
    used = held.method
    yield "Method", f"algorithm {used.variant}, depth {used.depth}, {used.training_paths:,} training paths"
    yield "Time", f"{held.timings.get('total', 0):.1f} s"
    if names := [name for name in tables(held) if name != "rounds"]:
        yield "Tables", ", ".join(names)


def price_range(band: Band) -> str:
    if band.price_from is None:
        return "of any size" if band.price_to is None else f"below {figure(band.price_to)}"
    start = figure(band.price_from)
    return f"above {start}" if band.price_to is None else f"from {start} to {figure(band.price_to)}"


def figure(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e4 else f"{value:z,.5g}"
