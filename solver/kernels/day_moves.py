"""A day's moves when all its prices are known, on continuous volumes, for a tile of paths at once.

A concave value is known by the level at which its slope passes each price, and that level goes back through a period
by one move and one clip. So each period has two *targets*: buy up to the one, and sell down to the other. They serve
every opening level. `solver.contracts.days` has the units.

Nothing here need be optimal for the bounds to hold. A plan must only keep every limit, and its cash be counted right.
"""

from typing import NamedTuple

from solver.arrays import Floats, Tiles
from solver.kernels.calling import routine
from solver.kernels.compiling import index, inline
from solver.kernels.day_tables import (
    BUY_FIXED,
    BUY_PER_PRICE,
    CEILING,
    FLOOR,
    FORCED,
    HIGHEST,
    KEPT,
    LOWEST,
    REST,
    SELL_FIXED,
    SELL_PER_PRICE,
    SELLING_SHARE,
    DayTable,
)
from solver.kernels.lanes import Lanes, absolute, any_lane, fill, floor, load, maximum, minimum, store, where

# Rows of a plan. WORTH is its cash, less the charge, plus its closing value. A level after each period follows them.
WORTH, WITHDRAWN, CLOSING, CASH, MULTIPLIER, CHARGE, EXCESS, LEVELS = range(8)
# Rows of a day's terms: the charge on a withdrawal, what the limit adds to it, the limit, and the forced volumes' cash.
BASE, EXTRA, LIMIT, FORCED_CASH, TERM_ROWS = range(5)
# The plans of one opening level: the best, two on either side of the limit, and the latest.
BEST, OVER, UNDER, TRIED, PLANS = range(5)

TINY = 1e-300


class Room(NamedTuple):
    """One thread's room for a tile. Each array is [row, lane], but for the plans."""

    solver: int  # the address of `solve_day`
    terms: Floats
    quotes: Floats  # what a unit costs, then what it fetches, for each period
    keys: Floats  # the same, charged and made concave
    sides: Floats  # by period: where a sale fetches more than a purchase costs, the share of the way to it that counts
    rough: Tiles  # [period, then two more, level, lane]: the best moves on a rough grid, then its values
    targets: Floats
    slopes: Floats  # of the closing values
    plans: Tiles  # [PLANS * opening level + kind, row, lane]
    charged: Tiles  # plans under several charges for the total, by kind
    layers: Floats  # the value under each charge, then the later withdrawals under each


@inline
def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return minimum(maximum(value, low), high)


@routine
def read_closing(nodes: Floats, values: Floats, plan: Floats, out: Floats) -> None:
    """Interpolates the `values` at the plan's closing level. Only the cells that some lane is in are visited."""
    level = load(plan, CLOSING)
    cell = 0
    stop = len(nodes) - 1
    while stop - cell > 4:
        middle = (cell + stop) // 2
        if any_lane(level < nodes[index(middle)]):
            stop = middle
        else:
            cell = middle
    value = load(values, cell)
    while cell < len(nodes) - 1 and any_lane(level > nodes[index(cell)]):
        share = (level - nodes[index(cell)]) * (1 / (nodes[index(cell + 1)] - nodes[index(cell)]))
        value += clip(share, 0.0, 1.0) * (load(values, cell + 1) - load(values, cell))
        cell += 1
    store(out, 0, value)


@routine
def quote(day: DayTable, prices: Tiles, tile: int, room: Room) -> None:
    forced = fill(0.0)
    for period in range(len(day.periods)):
        terms = day.periods[period]
        price = load(prices[period], tile)
        buy = terms[BUY_PER_PRICE] * price + terms[BUY_FIXED]
        store(room.quotes, 2 * period, buy)
        store(room.quotes, 2 * period + 1, terms[SELL_PER_PRICE] * price + terms[SELL_FIXED])
        forced -= terms[FORCED] * buy
    store(room.terms, FORCED_CASH, forced)


@routine
def aim(day: DayTable, room: Room) -> None:
    """Sets the targets under the whole charge."""
    periods = day.periods
    keys = room.keys
    last = len(periods) - 1
    charge = load(room.terms, BASE) + load(room.terms, EXTRA)
    for period in range(last + 1):
        buy = load(room.quotes, 2 * period)
        sell = load(room.quotes, 2 * period + 1) - charge * periods[period, KEPT]
        between = buy + load(room.sides, period) * (sell - buy)
        store(keys, 2 * period, maximum(buy, between))
        store(keys, 2 * period + 1, minimum(sell, between))
    for key in range(2 * last + 2):
        own = periods[index(key // 2)]
        if own[REST] == (own[LOWEST] if key % 2 else own[HIGHEST]):
            store(room.targets, key, fill(own[CEILING] if key % 2 else own[FLOOR]))
            continue
        price = load(keys, key)
        level = fill(day.nodes[0])
        for cell in range(len(day.nodes) - 1):
            level += where(load(room.slopes, cell) > price, day.nodes[index(cell + 1)] - day.nodes[index(cell)], 0.0)
        level = level * (1 / periods[index(last), KEPT])
        for later in range(last, key // 2, -1):
            terms = periods[index(later)]
            move = where(price < load(keys, 2 * later + 1), terms[LOWEST], terms[REST])
            move = where(price > load(keys, 2 * later), terms[HIGHEST], move)
            level = clip(level - move, periods[index(later - 1), FLOOR], periods[index(later - 1), CEILING])
        store(room.targets, key, level)


@routine
def aim_at_rest(day: DayTable, room: Room) -> None:
    """Sets the targets of the plan that moves only when it must. No plan withdraws less, today or in all."""
    for period in range(len(day.periods)):
        store(room.targets, 2 * period, fill(day.periods[period, FLOOR]))
        store(room.targets, 2 * period + 1, fill(day.periods[period, CEILING]))


@routine
def follow(day: DayTable, closing: Floats, opening: Floats, room: Room, plan: Floats) -> None:
    """Goes through the day from the first row of `opening`, as near to the targets as the rates allow."""
    level = load(opening, 0)
    cash = load(room.terms, FORCED_CASH) - day.holding * level
    withdrawn = fill(0.0)
    for period in range(len(day.periods)):
        terms = day.periods[period]
        wanted = clip(level, load(room.targets, 2 * period), load(room.targets, 2 * period + 1))
        move = clip(wanted - level, terms[LOWEST], terms[HIGHEST])
        cash -= move * where(move > 0.0, load(room.quotes, 2 * period), load(room.quotes, 2 * period + 1))
        withdrawn -= minimum(move, 0.0) * terms[KEPT]
        level += move
        store(plan, LEVELS + period, level)
    store(plan, CLOSING, level * day.periods[-1, KEPT])
    store(plan, WITHDRAWN, withdrawn)
    store(plan, CASH, cash)
    read_closing(day.nodes, closing, plan, plan[WORTH:])
    store(plan, WORTH, load(plan, WORTH) + cash - load(room.terms, BASE) * withdrawn)


@inline
def mix(one: Floats, other: Floats, share: Lanes, rows: int, out: Floats) -> None:
    """Gives the first rows of `one`, moved that share of the way to `other`."""
    for row in range(rows):
        store(out, row, load(one, row) * (1.0 - share) + load(other, row) * share)


@inline
def take_no_side(day: DayTable, room: Room) -> Lanes:
    """Counts both prices at the slope of the chord between the full moves. Gives the most that this can lose."""
    lost = fill(0.0)
    for period in range(len(day.periods)):
        terms = day.periods[period]
        store(room.sides, period, fill(terms[SELLING_SHARE]))
        sell = load(room.quotes, 2 * period + 1) - load(room.terms, BASE) * terms[KEPT]
        lost += maximum(sell - load(room.quotes, 2 * period), 0.0) * (terms[SELLING_SHARE] * max(terms[HIGHEST], 0.0))
    return lost


@routine
def plan_roughly(day: DayTable, closing: Floats, room: Room, spare: Floats) -> None:
    """Finds the best move from each level of the rough grid in each period, on the true prices."""
    count = room.rough.shape[1]
    last = len(day.periods) - 1
    later = room.rough[index(last + 1)]
    now = room.rough[index(last + 2)]
    for level in range(count):
        store(spare, CLOSING, fill((day.rough_floor + level * day.rough_step) * day.periods[-1, KEPT]))
        read_closing(day.nodes, closing, spare, later[level:])
    for period in range(last, -1, -1):
        terms = day.periods[index(period)]
        buy = load(room.quotes, 2 * period) * day.rough_step
        sell = (load(room.quotes, 2 * period + 1) - load(room.terms, BASE) * terms[KEPT]) * day.rough_step
        low = max(round((terms[FLOOR] - day.rough_floor) / day.rough_step), 0)
        high = min(round((terms[CEILING] - day.rough_floor) / day.rough_step), count - 1)
        lowest, highest = round(terms[LOWEST] / day.rough_step), round(terms[HIGHEST] / day.rough_step)
        for level in range(count):
            best = fill(-1 / TINY)
            chosen = fill(0.0)
            for move in range(max(lowest, low - level), min(highest, high - level) + 1):
                value = load(later, level + move) - float(move) * (buy if move > 0 else sell)
                chosen = where(value > best, float(move), chosen)
                best = maximum(best, value)
            store(now, level, best)
            store(room.rough[index(period)], level, chosen)
        later, now = now, later


@routine
def take_sides(day: DayTable, opening: Floats, room: Room) -> bool:
    """Counts each period at the price of the side that the rough plan takes. Says whether that changed a price."""
    changed = False
    level = floor((load(opening, 0) - day.rough_floor) * (1 / day.rough_step) + 0.5)
    for period in range(len(day.periods)):
        move = fill(0.0)
        for each in range(room.rough.shape[1]):
            move = where(level == float(each), load(room.rough[period], each), move)
        level += move
        side = where(move > 0.0, 0.0, where(move < 0.0, 1.0, day.periods[period, SELLING_SHARE]))
        one_price = load(room.keys, 2 * period) <= load(room.keys, 2 * period + 1)
        changed |= any_lane(one_price & (absolute(side - load(room.sides, period)) > 0.0))
        store(room.sides, period, side)
    return changed
