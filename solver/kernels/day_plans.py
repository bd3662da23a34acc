"""A day's best plan from each opening level.

A limit on the day's withdrawals becomes a multiplier on each of them, and the plan is a blend of two that lie on either
side of the limit. A blend keeps every other limit, and withdraws no more than its parts do in the mean.
"""

from solver.arrays import Floats, Tiles
from solver.kernels.calling import call_at, routine
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.day_moves import (
    BASE,
    BEST,
    CLOSING,
    EXCESS,
    EXTRA,
    LIMIT,
    MULTIPLIER,
    OVER,
    PLANS,
    TINY,
    TRIED,
    UNDER,
    WITHDRAWN,
    WORTH,
    Room,
    aim,
    aim_at_rest,
    clip,
    follow,
    mix,
    plan_roughly,
    quote,
    read_closing,
    take_no_side,
    take_sides,
)
from solver.kernels.day_tables import (
    KEPT,
    DayTable,
)
from solver.kernels.lanes import Lanes, any_lane, fill, load, maximum, minimum, store, where

MOST_MULTIPLIERS = 16  # that are tried on one day


@inline
def _chord(over: Floats, under: Floats, limit: Lanes) -> tuple[Lanes, Lanes]:
    """Gives the slope of the worth between two plans, and the share of `over` in a blend that meets the limit."""
    apart = load(over, WITHDRAWN) - load(under, WITHDRAWN)
    inverse = where(apart > TINY, 1.0 / apart, 0.0)
    share = clip((limit - load(under, WITHDRAWN)) * inverse, 0.0, 1.0)
    return (load(over, WORTH) - load(under, WORTH)) * inverse, share


@routine
def _weigh(day: DayTable, room: Room, plans: Tiles, rows: int) -> None:
    """Keeps the tried plan on its side of the limit if it is above the chord, and blends the two sides.

    The best plan's EXCESS is the least that any multiplier has shown the worth to be below, and MULTIPLIER is that one.
    """
    best = plans[BEST]
    over = plans[OVER]
    under = plans[UNDER]
    tried = plans[TRIED]
    limit = load(room.terms, LIMIT)
    extra = load(room.terms, EXTRA)
    worth = load(tried, WORTH)
    withdrawn = load(tried, WITHDRAWN)
    slope, _ = _chord(over, under, limit)
    better = where(worth - load(under, WORTH) > slope * (withdrawn - load(under, WITHDRAWN)), 1.0, 0.0)
    too_much = withdrawn > limit + day.slack
    mix(over, tried, where(too_much, better, 0.0), rows, over)
    mix(under, tried, where(too_much, 0.0, better), rows, under)
    ceiling = worth - extra * (withdrawn - limit)
    tighter = ceiling < load(best, EXCESS)
    multiplier = where(tighter, extra, load(best, MULTIPLIER))
    ceiling = minimum(ceiling, load(best, EXCESS))
    mix(under, over, _chord(over, under, limit)[1], rows, best)
    store(best, MULTIPLIER, multiplier)
    store(best, EXCESS, ceiling)


@kernel
def solve_day(day: DayTable, closing: Floats, openings: Floats, room: Room) -> None:
    """Leaves each opening level's BEST plan. A multiplier that one level needs is tried on all.

    Of several levels' plans, only the worth, the withdrawals, the closing level and the multiplier are kept.
    """
    plans = room.plans
    rows = plans.shape[1] if len(openings) == 1 else CLOSING + 1
    for cell in range(len(day.nodes) - 1):
        per_unit = day.periods[-1, KEPT] / (day.nodes[index(cell + 1)] - day.nodes[index(cell)])
        store(room.slopes, cell, (load(closing, cell + 1) - load(closing, cell)) * per_unit)
    store(room.terms, EXTRA, fill(0.0))
    lost = take_no_side(day, room)
    aim(day, room)
    limit = load(room.terms, LIMIT)
    for level in range(len(openings)):
        follow(day, closing, openings[level:], room, plans[PLANS * level + BEST])
    # Fuel at a negative price makes a sale fetch more than a purchase costs, so that it pays to do each in turn.
    if room.rough.shape[1] and any_lane((lost > day.precision) & (load(plans[BEST], WITHDRAWN) < limit)):
        plan_roughly(day, closing, room, plans[TRIED])
        for level in range(len(openings)):
            best = plans[PLANS * level + BEST]
            tried = plans[TRIED]
            if take_sides(day, openings[level:], room):
                aim(day, room)
            follow(day, closing, openings[level:], room, tried)
            mix(best, tried, where(load(tried, WORTH) > load(best, WORTH), 1.0, 0.0), rows, best)
        take_no_side(day, room)
    binds = False
    for level in range(len(openings)):
        best = plans[PLANS * level + BEST]
        store(best, MULTIPLIER, fill(0.0))
        store(best, EXCESS, load(best, WORTH))
        binds |= any_lane(load(best, WITHDRAWN) > limit + day.slack)
    if not binds:
        return
    aim_at_rest(day, room)
    for level in range(len(openings)):
        own = plans[PLANS * level :]
        follow(day, closing, openings[level:], room, own[UNDER])
        mix(own[BEST], own[BEST], fill(0.0), rows, own[OVER])
        keeps = load(own[BEST], WITHDRAWN) <= limit + day.slack
        mix(own[UNDER], own[BEST], where(keeps, 1.0, 0.0), rows, own[UNDER])
        store(own[BEST], WORTH, load(own[UNDER], WORTH))
    for attempt in range(MOST_MULTIPLIERS):
        widest = fill(day.precision)
        extra = fill(0.0)
        for level in range(len(openings)):
            own = plans[PLANS * level :]
            doubt = load(own[BEST], EXCESS) - load(own[BEST], WORTH)
            extra = where(doubt > widest, _chord(own[OVER], own[UNDER], limit)[0], extra)
            widest = maximum(widest, doubt)
        if attempt and not any_lane(widest > day.precision):
            return
        store(room.terms, EXTRA, clip(extra, 0.0, day.highest_multiplier))
        aim(day, room)
        for level in range(len(openings)):
            follow(day, closing, openings[level:], room, plans[PLANS * level + TRIED])
            _weigh(day, room, plans[PLANS * level :], rows)


@kernel
def value_days(
    day: DayTable, prices: Tiles, closing: Tiles, charges: Floats, openings: Floats, room: Room, out: Tiles
) -> None:
    """Fills `out` [tile, row, lane] with each opening level's worth, then its multiplier, then all its withdrawals.

    `prices` is [period, tile, lane] and `charges` is [tile, lane]. `closing` has each closing level's value, and then,
    if the withdrawals are wanted, its later ones.
    """
    count = len(openings)
    nodes = len(day.nodes)
    for tile in range(len(out)):
        quote(day, prices, tile, room)
        store(room.terms, BASE, load(charges, tile))
        store(room.terms, LIMIT, fill(day.limit))
        call_at(room.solver, (day, closing[tile], openings, room))
        for level in range(count):
            best = room.plans[PLANS * level + BEST]
            store(out[tile], level, load(best, WORTH))
            store(out[tile], count + level, load(best, MULTIPLIER))
            if closing.shape[1] > nodes:
                read_closing(day.nodes, closing[tile, nodes:], best, room.layers)
                store(out[tile], 2 * count + level, load(best, WITHDRAWN) + load(room.layers, 0))
