"""A backtest's result as text for a person, for the deal as it is held."""

from collections.abc import Container, Iterator

from hrr_desk.reports.text import columns, decimals, printable, warning_lines
from hrr_wire.backtest import BacktestResult, Mean, held_figures
from hrr_wire.position import position_of

MOST_WINDOWS = 100
MOST_NAMED = 3  # of the windows that were skipped, and of those that have warnings

FIGURE_NAMES = {
    "price": "Price",
    "realised": "Earned",
    "surplus": "Earned less price",
    "physical": "Physical",
    "hedge": "Hedge",
    "costs": "Costs",
    "intrinsic": "Intrinsic",
    "foresight": "Foresight",
}


def backtest_report(result: BacktestResult, warned: Container[str] = ()) -> str:
    """The warnings come first, apart from those in `warned`, which were shown already."""
    places = max(decimals(max(abs(mean.value) for _, mean in result.held), 0) - 1, 0)

    def money(value: float | None) -> str:
        return "" if value is None else f"{value:z,.{places}f}"

    means: dict[str, Mean] = dict(result.held)
    several = len(result.windows) > 1
    heading = (printable(result.currency or ""), "mean" if several else "", "std. error" if several else "")
    summary = [(name, money(means[key].value), money(means[key].standard_error)) for key, name in FIGURE_NAMES.items()]
    windows = []
    for window in result.windows[:MOST_WINDOWS]:
        held = held_figures(window, result.quantity)
        windows.append((f"  {window.valuation_date}", *(money(held[key]) for key in FIGURE_NAMES)))
    blocks = [
        warning_lines(warning for warning in backtest_warnings(result) if warning not in warned),
        columns([heading, *summary], right=[1, 2]),
        columns(list(backtest_facts(result))),
    ]
    if several:
        headings = ("Valued on", *(name.lower() for name in FIGURE_NAMES.values()))
        blocks.append(columns([headings, *windows], right=range(1, len(headings))))
    if (more := len(result.windows) - MOST_WINDOWS) > 0:
        blocks.append([f"The workbook and the JSON have the other windows, {more:,} in all."])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def backtest_facts(result: BacktestResult) -> Iterator[tuple[str, str]]:
    sold = result.quantity < 0
    if share := result.extrinsic_earned:
        error = "" if share.standard_error is None else f" (standard error {share.standard_error:.0%})"
        yield "Extrinsic value earned", f"{share.value:z.0%}{error}{', by the counterparty' * sold}"
    count = len(result.windows)
    overlap = f", which overlap and count as {result.independent_windows:.1f}"
    yield "Windows", f"{count:,}{overlap if result.independent_windows < count - 0.05 else ''}"
    yield "Position", position_of(result.quantity) + "; the counterparty decides the volumes" * sold
    yield "Refit", result.refit
    yield "Hedge", result.hedging


def backtest_warnings(result: BacktestResult) -> Iterator[str]:
    """Gives those about the whole, and the first few about single windows."""
    yield from result.warnings
    for skipped in result.skipped[:MOST_NAMED]:
        yield f"The window of {skipped.valuation_date} was skipped: {skipped.cause}."
    if (more := len(result.skipped) - MOST_NAMED) > 0:
        yield f"The workbook and the JSON have the other skipped windows, {more:,} in all."
    own = [
        f"In the window of {window.valuation_date}: {warning}"
        for window in result.windows
        for warning in window.warnings
        if warning not in result.warnings
    ]
    yield from own[:MOST_NAMED]
    if (more := len(own) - MOST_NAMED) > 0:
        yield f"The workbook and the JSON have the windows' other warnings, {more:,} in all."
