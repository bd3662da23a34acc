"""Results as text for a person."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence

from hrr_wire import Estimate, Result
from hrr_wire.outputs import Band, CashDistribution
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


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {printable(warning)}" for warning in warnings]


def summary(result: Result, warned: Container[str] = ()) -> str:
    """The warnings come first, apart from those in `warned`, which were shown already."""
    width = result.interval[1] - result.interval[0] if result.interval else 4 * result.lower.standard_error
    places = decimals(result.price, width)
    blocks = [warning_lines(warning for warning in result.warnings if warning not in warned)]
    blocks.append(columns(list(_headline(result, width, places))))
    if decision := result.decision:
        rows = [(f"  {_prices(band)}", _figure(band.volume)) for band in decision.bands]
        blocks.append(
            columns(
                [(f"On {decision.start or decision.date or 'the next date'}, at a price", "volume"), *rows], right=[1]
            )
        )
    hedges = {"Deltas": result.deltas, "Deltas by quote": result.quote_deltas, "Greeks": result.greeks}
    for title, sensitivities in hedges.items():
        if sensitivities:
            digits = decimals(max(abs(row.value) for row in sensitivities), 0)
            cells = [
                (f"  {printable(row.key)}", f"{row.value:z,.{digits}f}", f"{row.standard_error:,.{digits}f}")
                for row in sensitivities
            ]
            blocks.append(columns([(title, "value", "std. error"), *cells], right=[1, 2]))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _headline(result: Result, width: float, places: int) -> Iterator[tuple[str, str]]:
    def money(value: float) -> str:
        return f"{value:z,.{places}f}"

    def estimate(bound: Estimate) -> str:
        return f"{money(bound.value)} (standard error {money(bound.standard_error)})"

    def risk(cash: CashDistribution) -> str:
        tails = [f"{money(mean)} in the worst {float(share):.0%}" for share, mean in cash.expected_shortfall.items()]
        return "; ".join([f"standard deviation {money(cash.standard_deviation)}", *tails[-1:]])

    yield "Price", money(result.price)
    if result.interval:
        share = f" ({width / abs(result.price):.2%} wide)" if result.price else ""
        yield f"{result.confidence:.0%} interval", " to ".join(map(money, result.interval)) + share
    if not result.converged:
        yield "Converged", "no: the tolerance was not reached"
    yield "Lower bound", estimate(result.lower)
    yield "Upper bound", estimate(result.upper) if result.upper else "none"
    if result.intrinsic:
        yield "Intrinsic", f"{money(result.intrinsic.value)} (extrinsic {money(result.intrinsic.extrinsic)})"
    if result.rolling_intrinsic:
        yield "Rolling intrinsic", estimate(result.rolling_intrinsic)
    if result.distribution:
        yield "Cash, unhedged", risk(result.distribution)
        if result.distribution.hedged:
            yield "Cash, hedged", risk(result.distribution.hedged)
    used = result.method
    yield "Method", f"algorithm {used.variant}, depth {used.depth}, {used.training_paths:,} training paths"
    yield "Time", f"{result.timings.get('total', 0):.1f} s"
    if names := [name for name in tables(result) if name != "rounds"]:
        yield "Tables", ", ".join(names)


def _prices(band: Band) -> str:
    if band.price_from is None:
        return "of any size" if band.price_to is None else f"below {_figure(band.price_to)}"
    start = _figure(band.price_from)
    return f"above {start}" if band.price_to is None else f"from {start} to {_figure(band.price_to)}"


def _figure(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e4 else f"{value:z,.5g}"
