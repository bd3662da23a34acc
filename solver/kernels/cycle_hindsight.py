"""The best plan with hindsight under cycle limits. `solver.bounds.cycles` says why it bounds every policy."""

from typing import NamedTuple

from solver.arrays import LANES, Floats, Ints, Run, Tiles
from solver.kernels.bands import first_at_least
from solver.kernels.bellman import count_on
from solver.kernels.compiling import flag, index, inline, kernel, whole
from solver.kernels.cycles import (
    BY_DAY,
    BY_INVENTORY,
    BY_TOTAL,
    LEFT_IN_ALL,
    CycleRoom,
    CycleTables,
    Standing,
    axis_on,
    list_stencil,
    standing_in,
)
from solver.kernels.evaluation import Fitted
from solver.kernels.hindsight import list_increments
from solver.kernels.lanes import Lanes, fill, load, maximum, store
from solver.kernels.stencils import add_reading, read
from solver.kernels.tables import DOWN_FIXED, DOWN_PER_PRICE, HOLDING, UP_FIXED, UP_PER_PRICE

LOWEST, HIGHEST, MOST_IN, MOST_OUT, RENEWED, CELL_COLUMNS = range(6)  # of a date's limits, in whole steps
GOES_ON = -1  # in RENEWED, where no day begins
NOWHERE = -1e200  # the value of what cannot be kept


class Increments(NamedTuple):
    """The martingale's, on a block of paths."""

    held: Floats  # [tile, lane]: their sum where the policy stands
    slopes: Tiles  # [tile, date, lane]: in the total, at the policy's own. Empty if they are not wanted
    by_level: Run  # [tile, date, level, lane]: only at that total, if there are slopes. It too may be empty
    width: float  # on each side of the total, over which its slope is measured


class Stepped(NamedTuple):
    """The contract's limits, each rounded outward to whole steps."""

    step: float
    cells: Ints  # [date, column]
    inventories: int
    todays: int  # the rests of a day's limit, or 1 if that does not bind
    totals: int  # the same of the total, or 1 if that is not tracked


@inline
def _value_at(tables: CycleTables, day: int, standing: Standing, values: Floats, room: CycleRoom, lane: int) -> float:
    return read(room.stencil, list_stencil(tables, day, standing, room), values[:0], values[:0], values, lane)


@inline
def _at_totals(tables: CycleTables, day: int, record: Floats, values: Floats, room: CycleRoom, out: Floats) -> None:
    """Reads the values of every inventory and day's rest at each path's own total."""
    size = len(axis_on(tables, day, BY_INVENTORY).nodes) * len(axis_on(tables, day, BY_DAY).nodes)
    totals, along = axis_on(tables, day, BY_TOTAL), room.along
    for lane in range(LANES):
        count = add_reading(totals, record[LEFT_IN_ALL, lane], flag(True), whole(0), 1.0, along, whole(0))
        for level in range(size):
            value = 0.0
            for entry in range(count):
                value += along.weights[entry] * values[index(along.levels[entry] * size + level), lane]
            out[level, lane] = value


@kernel
def gather_increments(
    fitted: Fitted,
    tables: CycleTables,
    first_date: int,
    innovations: Run,
    records: Run,
    values: Floats,
    room: CycleRoom,
    out: Increments,
) -> None:
    """Adds a run of dates. `records` has today's, then every date's, and `values` has room for a date's levels."""
    for step in range(len(innovations)):
        day = first_date + step
        least = axis_on(tables, day, BY_TOTAL).nodes[0]
        for tile in range(innovations.shape[1]):
            list_increments(fitted, day, innovations[step, tile], values)
            for lane in range(LANES):
                inventory, today, total = standing_in(records[day, tile], lane)
                out.held[tile, lane] += _value_at(tables, day, (inventory, today, total), values, room, lane)
                if len(out.slopes):
                    low, high = max(total - out.width, min(least, total)), total + out.width
                    rise = _value_at(tables, day, (inventory, today, high), values, room, lane)
                    rise -= _value_at(tables, day, (inventory, today, low), values, room, lane)
                    out.slopes[tile, day, lane] = rise / (high - low)
            if len(out.slopes):
                _at_totals(tables, day, records[day, tile], values, room, out.by_level[tile, day])
            elif len(out.by_level):
                for level in range(count_on(fitted.grid, day)):
                    store(out.by_level[tile, day], level, load(values, level))


@inline
def _cell_of(nodes: Floats, position: float) -> tuple[int, int, float]:
    """Gives the nodes on each side, and how far the position lies from the first to the second."""
    above = min(first_at_least(nodes, position), len(nodes) - 1)
    below = max(above - 1, 0)
    width = nodes[index(above)] - nodes[index(below)]
    return below, above, min((position - nodes[index(below)]) / width, 1.0) if above else 0.0


@inline
def _blend(values: Floats, first: int, second: int, share: float) -> Lanes:
    return load(values, first) + share * (load(values, second) - load(values, first))


@kernel
def _inject(values: Floats, stepped: Stepped, most: int, gain: Lanes) -> None:
    """Lets each level move up by any number of steps to `most`, as a sum of moves that double."""
    size, tracks = 1, stepped.totals * stepped.todays
    while most:
        size = min(size, most)
        for level in range((stepped.inventories - size) * tracks):
            moved = load(values, level + size * tracks) + size * stepped.step * gain
            store(values, level, maximum(load(values, level), moved))
        most, size = most - size, 2 * size


@kernel
def _withdraw(values: Floats, stepped: Stepped, most: int, gain: Lanes) -> None:
    """The same downward, which also uses up the limits that are tracked."""
    size, todays, totals = 1, stepped.todays, stepped.totals
    while most:
        size = min(size, most)
        of_day, of_total = size * (todays > 1), size * (totals > 1)
        back = (size * totals + of_total) * todays + of_day
        for inventory in range(stepped.inventories - 1, size - 1, -1):
            for total in range(of_total, totals):
                first = (inventory * totals + total) * todays
                for level in range(first + of_day, first + todays):
                    moved = load(values, level - back) + size * stepped.step * gain
                    store(values, level, maximum(load(values, level), moved))
        most, size = most - size, 2 * size


@kernel
def _open(tables: CycleTables, day: int, stepped: Stepped, holding: float, increments: Floats, plans: Tiles) -> None:
    """Leaves in plans[0] the better of it and plans[1], less the cost of holding and the increments."""
    inventories, todays = axis_on(tables, day, BY_INVENTORY).nodes, axis_on(tables, day, BY_DAY).nodes
    values, injecting, by_today, at_total = plans[0], plans[1], plans[2], plans[3]
    count, plane = stepped.inventories, len(inventories) * len(todays)
    for total in range(stepped.totals):
        below, above, share = _cell_of(axis_on(tables, day, BY_TOTAL).nodes, total * stepped.step)
        for level in range(plane):
            store(at_total, level, _blend(increments, below * plane + level, above * plane + level, share))
        for inventory in range(count):
            left, right, share = _cell_of(inventories, inventory * stepped.step)
            for today in range(len(todays)):
                increment = _blend(at_total, today * len(inventories) + left, today * len(inventories) + right, share)
                store(by_today, today * count + inventory, increment + holding * inventory * stepped.step)
        for today in range(stepped.todays):
            below, above, share = _cell_of(todays, today * stepped.step)
            for inventory in range(count):
                level = (inventory * stepped.totals + total) * stepped.todays + today
                charge = _blend(by_today, below * count + inventory, above * count + inventory, share)
                store(values, level, maximum(load(values, level), load(injecting, level)) - charge)


@kernel
def best_stepped_plans(
    tables: CycleTables, terms: Floats, stepped: Stepped, seen: Tiles, increments: Tiles, plans: Tiles
) -> None:
    """Steps plans[0] back from the end values to today's, on one tile. Its levels are [inventory, total, today].

    `seen` has the prices, and the charges on a withdrawal, each by date. The other three `plans` are room to work.
    """
    values = plans[0]
    for day in range(len(terms) - 1, -1, -1):
        later, price = stepped.cells[day + 1], load(seen[0], day)
        for line in range(stepped.inventories * stepped.totals):
            is_kept, first = later[LOWEST] <= line // stepped.totals <= later[HIGHEST], line * stepped.todays
            for level in range(first, first + stepped.todays):
                source = level if later[RENEWED] == GOES_ON else first + later[RENEWED]
                value = load(values, source) if is_kept else fill(NOWHERE)
                store(values, level, value)
                store(plans[1], level, value)
        buying = terms[day, UP_PER_PRICE] * price + terms[day, UP_FIXED]
        selling = -terms[day, DOWN_PER_PRICE] * price - terms[day, DOWN_FIXED] - load(seen[1], day)
        _inject(plans[1], stepped, stepped.cells[day, MOST_IN], buying)
        _withdraw(values, stepped, stepped.cells[day, MOST_OUT], selling)
        _open(tables, day, stepped, terms[day, HOLDING], increments[day], plans)
