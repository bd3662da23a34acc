"""Swing contracts. The position is the volume taken from today, above the daily minimums."""

import math
from typing import Any, NamedTuple

import numpy as np

from hrr_wire import InvalidRequest, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts import periods
from solver.contracts.banks import with_banks
from solver.contracts.cash import Cash, Gain
from solver.contracts.feasible import Clash, feasible_positions
from solver.contracts.ledger import LedgerRules
from solver.contracts.limits import Limit, around, nested, reach_of
from solver.contracts.moves import Range
from solver.contracts.refraction import tracked_periods
from solver.contracts.rules import RELATIVE_SLACK, Detail, LineRules, Measure, Rules, span_for, usual
from solver.contracts.takes import Period, count_tracks, take_bands
from solver.market.timeline import Timeline

MOST_LISTED_TAKES = 100  # A total with room for more is kept in a ledger, whose levels do not grow with it.


class Volumes(NamedTuple):
    """By date."""

    least: Floats
    most: Floats
    room: Floats  # above the least, as far as a firm total allows
    offsets: Floats  # what is taken by then at the least, the past included; one more closes the last date
    near: float  # volumes this close are the same


def swing_rules(swing: Swing, timeline: Timeline, detail: Detail) -> Rules:
    volumes = _volumes(swing, timeline)
    listed, warnings = periods.read_limits(swing, timeline, volumes.least, volumes.most, volumes.near)
    listed, clauses, bank_warnings = with_banks(swing, timeline, listed)
    inner = nested(listed, volumes.most - volumes.least, volumes.near)
    dates = range(len(timeline))
    possible = reach_of(dates, inner, volumes.most - volumes.least)
    _check_totals(swing, timeline, volumes, possible, bool(inner))
    total = Limit.of(swing, "the contract", "/contract", dates, volumes.offsets[-1], timeline.discounts()[-1])
    top = max(min(possible.high, total.firm.high), possible.low)
    slopes = timeline.discounts(swing.settlement) * (1 if swing.side == "call" else -1)
    gain = Gain(per_price=slopes, fixed=-slopes * timeline.curve(swing.strike, "/contract/strike"))
    shared: dict[str, Any] = {
        "measure": Measure.VOLUME_TAKEN,
        "on": "single",
        "cash": Cash.one_way(gain),
        "volume": volumes.least.sum() + top,
        "level_offsets": volumes.offsets,
        "delays": (timeline.delays(swing.settlement),) * 2,
        "warnings": (*warnings, *bank_warnings),
    }
    is_long = total.binds(possible) and volumes.room.sum() > MOST_LISTED_TAKES * usual(volumes.room)
    if min(swing.refraction, len(timeline)) > 1 or not (
        inner or (is_long and detail.reachable_only and not detail.on_a_line)
    ):
        return _on_a_line(swing, timeline, volumes, total, inner, detail, shared)
    return LedgerRules(
        least=volumes.least,
        room=volumes.room,
        limits=around(total, nested(listed, volumes.room, volumes.near), volumes.room, volumes.near),
        clauses=clauses,
        rate=usual(volumes.room),
        slack=max(RELATIVE_SLACK * volumes.room.sum(), 8 * volumes.near),
        concave=not (swing.make_up or swing.carry_forward),
        **shared,
    )


def _volumes(swing: Swing, timeline: Timeline) -> Volumes:
    least = timeline.highest(swing.min_volume, "/contract/min_volume")
    most = timeline.lowest(swing.max_volume, "/contract/max_volume")
    _check_volumes(least, most, min(swing.refraction, len(timeline)), timeline)
    least, most = least * timeline.lengths, most * timeline.lengths
    offsets = swing.volume_taken + np.concatenate([[0], np.cumsum(least)])
    offsets[-1] = swing.volume_taken + math.fsum(least.tolist())  # A running sum drifts over thousands of dates.
    # No date can take more than a firm total allows, so a huge max_volume does not cost precision.
    is_capped = swing.max_total is not None and swing.excess_penalty is None
    room = np.minimum(most - least, max((swing.max_total or 0) - offsets[-1], 0) if is_capped else np.inf)
    return Volumes(least, most, room, offsets, RELATIVE_SLACK / 8 * room.sum() + 1e-14 * offsets[-1])


def _on_a_line(
    swing: Swing,
    timeline: Timeline,
    volumes: Volumes,
    total: Limit,
    inner: tuple[Limit, ...],
    detail: Detail,
    shared: dict[str, Any],
) -> LineRules:
    """Lists every total. Only a swing with refraction comes here with `inner` limits."""
    least, room, refraction = volumes.least, volumes.room, min(swing.refraction, len(timeline))
    possible = reach_of(total.dates, inner, volumes.most - least)
    top = max(min(possible.high, total.firm.high), possible.low)
    final = Range(min(max(total.firm.low, 0), top), top)
    bounds = total.soft.low, total.soft.high if total.excess else total.firm.high
    knots = np.array([bound for bound in bounds if possible.low < bound < possible.high], dtype=float)
    span, rate, bridges = span_for(top), usual(room), {}
    parts = [Period(total.dates)]
    if inner:
        parts, rate = tracked_periods(inner, room, final, knots)
        knots = rate * np.arange(round(top / rate) + 1)
        bridges = {part.dates.start: 1.01 * rate for part in parts if part.totals is not None}
    tracks = count_tracks(parts, refraction, periods.POINTER if inner else "/contract/refraction")
    slack = max(RELATIVE_SLACK * span * tracks, 8 * volumes.near)
    bands = take_bands(least, least + room, refraction, parts, final, span)
    try:
        positions = feasible_positions(0.0, bands, slack, detail.reachable_only, bridges)
    except Clash as clash:
        raise _refraction_clash(swing, timeline, clash, volumes.offsets, span, bool(inner)) from None

    return LineRules(
        bands=bands,
        positions=positions,
        terminal=lambda taken: (0 * taken, -total.penalties(taken)),
        knots=knots,
        span=span,
        slack=slack,
        rate=rate,
        concave=refraction == 1,
        discrete=bool(inner),
        **shared,
    )


def _check_volumes(least: Floats, most: Floats, refraction: int, timeline: Timeline) -> None:
    for date in np.flatnonzero(least > most).tolist():
        wanted = f"min_volume is {figure(least[date])} on {timeline.flow_name(date)}"
        raise invalid("/contract/min_volume", f"{wanted}, but max_volume is {figure(most[date])}")
    forced = np.flatnonzero(least > 0)
    for index in np.flatnonzero(np.diff(forced) < refraction):
        raise invalid(
            "/contract/refraction",
            f"min_volume forces takes on {timeline.name(forced[index])} and {timeline.name(forced[index + 1])}, "
            f"but refraction asks for {refraction} steps between two takes",
        )


def _check_totals(swing: Swing, timeline: Timeline, volumes: Volumes, possible: Range, limited: bool) -> None:
    """`possible` is what the dates can take above their minimums, within any period limits."""

    def cause(name: str, by_date: Floats) -> str:
        daily = by_date / timeline.lengths
        amount = f" {figure(daily[0])}" if np.allclose(daily, daily[0], rtol=1e-14, atol=0) else ""
        parts = [f"{timeline.lengths.sum():,} {'days' if timeline.flows_until else 'dates'} at {name}{amount}"]
        parts += [f"volume_taken {figure(swing.volume_taken)}"] if swing.volume_taken else []
        parts += ["period_limits"] if limited else []
        return " and ".join(parts)

    lowest, highest = volumes.offsets[-1] + possible.low, volumes.offsets[-1] + possible.high
    low = f"min_total is {figure(swing.min_total)}"
    if swing.max_total is not None:
        high = f"max_total is {figure(swing.max_total)}"
        if swing.min_total > swing.max_total:
            raise invalid("/contract/min_total", f"{low}, but {high}")
        if swing.excess_penalty is None and lowest > swing.max_total + volumes.near:
            passed = np.flatnonzero(swing.volume_taken + np.cumsum(volumes.least) > swing.max_total + volumes.near)
            detail = f"{high}, but {cause('min_volume', volumes.least)} give at least {figure(lowest)}"
            when = f", passing it on {timeline.flow_name(passed[0])}" if len(passed) else ""
            raise invalid("/contract/max_total", detail + when)
    elif swing.excess_penalty is not None:
        raise invalid("/contract/excess_penalty", "excess_penalty needs a max_total to apply to")
    if swing.shortfall_penalty is None and swing.min_total > highest + volumes.near:
        end = timeline.last_name(len(timeline) - 1)
        detail = f"{low}, but {cause('max_volume', volumes.most)} give at most {figure(highest)} by {end}"
        raise invalid("/contract/min_total", detail)


def _refraction_clash(
    swing: Swing, timeline: Timeline, clash: Clash, offsets: Floats, span: float, limited: bool
) -> InvalidRequest:
    """Every other clash has been ruled out, so refraction leaves too few takes for a minimum."""
    most = offsets[clash.date + 1] + max((high % span for _, high in clash.reach), default=0)
    wanted = "the minimum totals need more" if limited else f"min_total is {figure(swing.min_total)}"
    return invalid(
        periods.POINTER if limited else "/contract/min_total",
        f"{wanted}, but refraction {swing.refraction} and max_volume give at most {figure(most)} "
        f"by {timeline.last_name(clash.date)}",
    )
