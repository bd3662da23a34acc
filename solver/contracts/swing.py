"""Swing contracts. x is the volume taken from today, above the daily minimums."""

import math

import numpy as np

from hrr_wire import InvalidRequest, Swing
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats
from solver.contracts import periods
from solver.contracts.cash import Cash, Gain
from solver.contracts.feasible import Clash, feasible_positions
from solver.contracts.rules import RELATIVE_SLACK, Detail, Measure, Rules, span_for, usual
from solver.contracts.stations import with_every_total, with_stations
from solver.contracts.takes import Stretch, count_tracks, take_bands
from solver.market.timeline import Timeline


def swing_rules(swing: Swing, timeline: Timeline, detail: Detail) -> Rules:
    least = timeline.highest(swing.min_volume, "/contract/min_volume")
    most = timeline.lowest(swing.max_volume, "/contract/max_volume")
    refraction = min(swing.refraction, len(timeline))
    _check_volumes(least, most, refraction, timeline)
    least, most = least * timeline.lengths, most * timeline.lengths
    offsets = swing.volume_taken + np.concatenate([[0], np.cumsum(least)])
    offsets[-1] = swing.volume_taken + math.fsum(least.tolist())  # A running sum drifts over thousands of dates.
    min_total = swing.min_total - offsets[-1]
    max_total = np.inf if swing.max_total is None else swing.max_total - offsets[-1]
    # No date can take more than a firm total allows, so a huge max_volume does not cost precision.
    room = np.minimum(most - least, max(max_total, 0) if swing.excess_penalty is None else np.inf)
    near = RELATIVE_SLACK / 8 * room.sum() + 1e-14 * offsets[-1]
    stretches, warnings = periods.read_periods(swing, timeline, least, most, near)
    lowest, highest = periods.gains(stretches, most - least).sum(axis=0)
    _check_totals(swing, timeline, (least, most), (offsets[-1] + lowest, offsets[-1] + highest), near, stretches)
    top = max(min(highest, max_total), lowest) if swing.excess_penalty is None else highest
    final = min(max(min_total, 0), top) if swing.shortfall_penalty is None else 0.0, top
    knots = np.array([total for total in (min_total, max_total) if lowest < total < highest], dtype=float)

    span, limited = span_for(top), any(stretch.totals is not None for stretch in stretches)
    coarse: frozenset[int] = frozenset()
    thinned: dict[int, Floats] = {}
    discrete, bridge = limited and refraction > 1, span
    if discrete:
        stretches, step = with_every_total(stretches, room, final, knots)
        knots, bridge = step * np.arange(round(top / step) + 1), 1.01 * step
    elif limited:
        stretches, coarse, thinned = with_stations(stretches, room, final, knots, span, detail.fineness)
    tracks = count_tracks(stretches, refraction, periods.POINTER if limited else "/contract/refraction")
    slack = max(RELATIVE_SLACK * span * tracks, 8 * near)
    bands = take_bands(least, least + room, refraction, stretches, final, span)
    locks = span * np.arange(refraction)
    stations = {
        stretch.dates[0]: np.add.outer(locks, stretch.totals).ravel()
        for stretch in stretches
        if stretch.totals is not None and stretch.dates[0] > 0
    }
    try:
        positions = feasible_positions(0.0, bands, slack, detail.reachable_only, dict.fromkeys(stations, bridge))
    except Clash as clash:
        raise _refraction_clash(swing, timeline, clash, offsets, span, limited) from None

    slopes = timeline.discounts(swing.settlement) * (1 if swing.side == "call" else -1)
    gain = Gain(per_price=slopes, fixed=-slopes * timeline.curve(swing.strike, "/contract/strike"))
    last_discount = timeline.discounts()[-1]

    def penalties(taken: Floats) -> tuple[Floats, Floats]:
        short = (swing.shortfall_penalty or 0) * np.maximum(min_total - taken, 0)
        return 0 * taken, -last_discount * (short + (swing.excess_penalty or 0) * np.maximum(taken - max_total, 0))

    return Rules(
        measure=Measure.VOLUME_TAKEN,
        on="single",
        bands=bands,
        cash=Cash.one_way(gain),
        positions=positions,
        terminal=penalties,
        knots=knots,
        span=span,
        slack=slack,
        rate=step if discrete else usual(room),
        volume=least.sum() + top,
        level_offsets=offsets,
        concave=refraction == 1,
        discrete=discrete,
        stations=stations,
        coarse_stations=coarse,
        thinned=thinned,
        delays=(timeline.delays(swing.settlement),) * 2,
        warnings=tuple(warnings),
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


def _check_totals(
    swing: Swing,
    timeline: Timeline,
    volumes: tuple[Floats, Floats],
    possible: tuple[float, float],
    near: float,
    stretches: list[Stretch],
) -> None:
    def cause(name: str, by_date: Floats) -> str:
        daily = by_date / timeline.lengths
        amount = f" {figure(daily[0])}" if np.allclose(daily, daily[0], rtol=1e-14, atol=0) else ""
        parts = [f"{timeline.lengths.sum():,} {'days' if timeline.flows_until else 'dates'} at {name}{amount}"]
        parts += [f"volume_taken {figure(swing.volume_taken)}"] if swing.volume_taken else []
        parts += ["period_limits"] if any(stretch.totals is not None for stretch in stretches) else []
        return " and ".join(parts)

    low, end = f"min_total is {figure(swing.min_total)}", timeline.last_name(len(timeline) - 1)
    if swing.max_total is not None:
        high = f"max_total is {figure(swing.max_total)}"
        if swing.min_total > swing.max_total:
            raise invalid("/contract/min_total", f"{low}, but {high}")
        if swing.excess_penalty is None and possible[0] > swing.max_total + near:
            passed = np.flatnonzero(swing.volume_taken + np.cumsum(volumes[0]) > swing.max_total + near)
            detail = f"{high}, but {cause('min_volume', volumes[0])} give at least {figure(possible[0])}"
            raise invalid(
                "/contract/max_total",
                detail + (f", passing it on {timeline.flow_name(passed[0])}" if len(passed) else ""),
            )
    elif swing.excess_penalty is not None:
        raise invalid("/contract/excess_penalty", "excess_penalty needs a max_total to apply to")
    if swing.shortfall_penalty is None and swing.min_total > possible[1] + near:
        detail = f"{low}, but {cause('max_volume', volumes[1])} give at most {figure(possible[1])} by {end}"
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
