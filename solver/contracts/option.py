"""Max-calls and Bermudan options: each right is a take of 1, and x counts the rights used."""

import numpy as np

from hrr_wire import Bermudan, MaxCall
from hrr_wire.errors import invalid
from solver.contracts.cash import Cash, Gain
from solver.contracts.feasible import feasible_positions
from solver.contracts.rules import RELATIVE_SLACK, Detail, LineRules, Measure, span_for
from solver.contracts.takes import Period, count_tracks, take_bands
from solver.market.timeline import Timeline


def option_rules(option: MaxCall | Bermudan, timeline: Timeline, detail: Detail) -> LineRules:
    if timeline.flows_until:
        raise invalid("/contract/schedule/flows", "flows is for swings and storage; an option's right is paid at once")
    dates = len(timeline)
    usable = min(option.rights, -(-dates // option.refraction))
    refraction = option.refraction if usable > 1 else 1
    periods = [Period(range(dates))]
    span = span_for(usable)
    slack = RELATIVE_SLACK * span * count_tracks(periods, refraction, "/contract/refraction")
    bands = take_bands(np.zeros(dates), np.ones(dates), refraction, periods, (0, usable), span)
    slopes = timeline.discounts() * (-1 if isinstance(option, Bermudan) and option.side == "put" else 1)
    gain = Gain(per_price=slopes, fixed=-slopes * timeline.curve(option.strike, "/contract/strike"))
    return LineRules(
        measure=Measure.RIGHTS_LEFT,
        on=option.on if isinstance(option, Bermudan) else "max",
        bands=bands,
        cash=Cash.one_way(gain, least_gain=0, barrier=option.barrier),
        positions=feasible_positions(0.0, bands, slack, detail.reachable_only),
        terminal=lambda used: (0 * used, 0 * used),
        knots=np.arange(usable + 1.0),
        span=span,
        slack=slack,
        rate=1,
        volume=usable,
        level_offsets=np.full(dates + 1, float(option.rights)),
        discrete=True,
    )
