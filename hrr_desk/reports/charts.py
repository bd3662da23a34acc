"""Results as plotly figures, for a notebook. Money, sensitivities and volumes are drawn as the deal is held."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from typing import Any

from plotly import graph_objects as go

from hrr_wire.books import BookSummary
from hrr_wire.comparison import Change
from hrr_wire.outputs import Bin, Dated, Distribution, Intrinsic, ProfileRow, Sensitivity, Trigger
from hrr_wire.position import HeldResult, position_of

Figure = Any  # plotly has no types

_BLUE = "rgb(37,99,235)"
_PALE_BLUE = "rgba(37,99,235,0.16)"
_ORANGE = "rgb(217,119,6)"
_GREY = "rgb(107,114,128)"

_FANS = {
    "level": "Level after each date",
    "volume": "Volume on each date",
    "cash": "Discounted cash on each date",
    "make_up": "Make-up bank after each date",
    "carry_forward": "Carry-forward bank after each date",
}
_HEDGES = {"deltas": "Deltas", "quote_deltas": "Deltas by quote", "daily_deltas": "Deltas by date"}


def result_charts(held: HeldResult) -> dict[str, Figure]:
    """Gives every chart that the result's outputs allow, by name."""
    position = position_of(held.quantity)
    return {name: _figure(f"{title}, {position}", traces) for name, title, traces in _result_traces(held)}


def net_deltas_chart(summary: BookSummary) -> Figure:
    """Draws a bar for each month and market."""
    bars = []
    for names, group in groupby(summary.deltas, lambda row: (row.market, row.currency, row.unit)):
        rows = list(group)
        name = escape(", ".join(filter(None, names))) or "net"
        bars.append(go.Bar(x=[row.key for row in rows], y=[row.value for row in rows], name=name))
    return _figure("Net deltas, as held", bars).update_xaxes(type="category", categoryorder="category ascending")


def change_chart(total: Change) -> Figure:
    """Draws the steps of the change in value in one currency, as a waterfall."""
    steps = {step.name.replace("_", " ").capitalize(): step.value for step in total.steps}
    steps["New deals"] = total.new_value or 0
    steps["Ended deals"] = -(total.ended_value or 0)
    steps["Sampling noise"] = total.noise or 0
    waterfall = go.Waterfall(
        x=[*steps, "Change"], y=[*steps.values(), 0], measure=["relative"] * len(steps) + ["total"]
    )
    currency = f", {escape(total.currency)}" if total.currency else ""
    return _figure(f"Change in value{currency}", [waterfall])


def _result_traces(held: HeldResult) -> Iterator[tuple[str, str, list[Any]]]:
    """Yields each chart's name, title and traces. The one that tells most comes first."""
    if held.profile:
        for name, title in _FANS.items():
            if getattr(held.profile[0], name):
                yield name, title, _fan(held.profile, name)
    for name, title in _HEDGES.items():
        if rows := getattr(held, name):
            yield name, title, [_bars(rows)]
    if held.distribution:
        yield "distribution", "Chance of each total cash", _histograms(held.distribution)
    if held.triggers:
        whose = "the counterparty acts" if held.quantity < 0 else "to act"
        yield "triggers", f"Prices at which {whose}", _trigger_lines(held.triggers)
    if held.intrinsic:
        yield "intrinsic", "Volumes of the best fixed plan", [_plan(held.intrinsic)]
    yield "rounds", "Bounds by round", _bounds(held)


def _figure(title: str, traces: Sequence[Any]) -> Figure:
    figure = go.Figure(traces, layout={"title": title, "template": "plotly_white", "height": 380})
    if any(trace.meta == "by key" for trace in traces):
        figure.update_xaxes(type="category")  # plotly would take 2027-10 for a day, and drop 2028-Q1.
    return figure


def _moments(rows: Sequence[Dated]) -> list[Any]:
    return [row.start or row.date or row.time for row in rows]


def _fan(profile: Sequence[ProfileRow], name: str) -> list[Any]:
    moments = _moments(profile)

    def line(quantile: str, **style: Any) -> Any:
        values = [getattr(getattr(row, name), quantile) for row in profile]
        return go.Scatter(x=moments, y=values, mode="lines", **style)

    traces = []
    for low, high, label in (("p05", "p95", "5% to 95%"), ("p25", "p75", "25% to 75%")):
        traces.append(line(low, name=label, line_width=0, showlegend=False))
        traces.append(line(high, name=label, line_width=0, fill="tonexty", fillcolor=_PALE_BLUE))
    return [*traces, line("mean", name="mean", line_color=_BLUE)]


def _bars(rows: Sequence[Sensitivity]) -> Any:
    return go.Bar(
        x=[row.key for row in rows],
        y=[row.value for row in rows],
        error_y={"array": [row.standard_error for row in rows], "color": _GREY, "thickness": 1},
        marker_color=_BLUE,
        meta="by key",
    )


def _histograms(cash: Distribution) -> list[Any]:
    traces = [_histogram(cash.histogram, "unhedged", _BLUE)]
    if cash.hedged:
        traces.append(_histogram(cash.hedged.histogram, "hedged", _ORANGE))
    return traces


def _histogram(bins: Sequence[Bin], name: str, colour: str) -> Any:
    widths = [one.high - one.low for one in bins]
    return go.Bar(
        x=[one.low for one in bins],
        y=[one.probability for one in bins],
        width=widths if all(widths) else None,  # A certain cash has one bin, of no width.
        offset=0,
        name=name,
        marker_color=colour,
        opacity=0.6,
    )


def _trigger_lines(rows: Sequence[Trigger]) -> list[Any]:
    traces = []
    for name, colour in (("act_above", _ORANGE), ("expected_price", _GREY), ("act_below", _BLUE)):
        prices = [getattr(row, name) for row in rows]
        if any(price is not None for price in prices):
            traces.append(go.Scatter(x=_moments(rows), y=prices, name=name.replace("_", " "), line_color=colour))
    return traces


def _plan(plan: Intrinsic) -> Any:
    return go.Bar(x=plan.starts or plan.dates or plan.times, y=plan.volumes, marker_color=_BLUE, marker_line_width=0)


def _bounds(held: HeldResult) -> list[Any]:
    traces = []
    for name, colour in (("upper", _ORANGE), ("lower", _BLUE)):
        bounds = {number: getattr(one, name) for number, one in enumerate(held.rounds, 1) if getattr(one, name)}
        if bounds:
            values = [bound.value for bound in bounds.values()]
            errors = {"array": [bound.standard_error for bound in bounds.values()]}
            traces.append(
                go.Scatter(x=list(bounds), y=values, error_y=errors, name=name, line_color=colour, meta="by key")
            )
    return traces
