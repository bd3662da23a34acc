"""A storage under cycle limits: its moves, and its policy on the true volumes.

It stands at an inventory, with what may still be withdrawn today and in all. Values are kept on a grid of these three
axes. They are read between its nodes by straight lines, and along the total by cubics.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Ints, Records, Run, Tiles
from solver.kernels.bands import NO_ROOM
from solver.kernels.compiling import flag, index, inline, kernel, whole
from solver.kernels.evaluation import Fitted
from solver.kernels.policy import CASH, CELL, EXPOSURE, PRICE, RECORD_ROWS, VOLUME, prepare_continuation
from solver.kernels.stencils import LONGEST, add_reading, read
from solver.kernels.tables import HOLDING, LatticeTables, Levels, Scratch, Stencils, stencil_room

BY_INVENTORY, BY_DAY, BY_TOTAL, AXES = range(4)  # the first varies fastest among a date's levels
INVENTORY, LEFT_TODAY, LEFT_IN_ALL, CYCLE_ROWS = CELL, *range(RECORD_ROWS, RECORD_ROWS + 3)  # rows of a record
LONGEST_STENCIL = 2 * 2 * LONGEST

# A date's limits, as it opens. One more row closes the last date.
CYCLE_DATE = np.dtype(
    [
        ("floor", "f8"),
        ("ceiling", "f8"),
        ("day_ceiling", "f8"),  # of the inventory less what is left today: later limits can be met from below it
        ("last_ceiling", "f8"),  # the same, of the inventory less what is left in all
        ("injection", "f8"),
        ("withdrawal", "f8"),
        ("allowance", "f8"),  # of the day that begins on this date, or NaN if none does
    ]
)
Standing = tuple[float, float, float]  # by axis


class CycleTables(NamedTuple):
    dates: Records
    axis_ranges: Ints  # [date, axis, (first, stop)], into `axes`
    axes: Levels
    slack: float


class CycleRoom(NamedTuple):
    closings: Floats
    along: Stencils  # one reading along each axis, end to end
    stencil: Stencils


def cycle_room(tables: CycleTables) -> CycleRoom:
    most = int(np.diff(tables.axis_ranges).max())
    return CycleRoom(np.empty(2 * most + 3), stencil_room(AXES * LONGEST), stencil_room(LONGEST_STENCIL))


@inline
def axis_on(tables: CycleTables, day: int, axis: int) -> Levels:
    first, stop = tables.axis_ranges[index(day), axis, 0], tables.axis_ranges[index(day), axis, 1]
    return Levels(tables.axes.nodes[first:stop], tables.axes.joined[first:stop])


@kernel
def list_stencil(tables: CycleTables, day: int, standing: Standing, room: CycleRoom) -> int:
    """Puts in the room the levels from which a standing on this date is read, and gives their number."""
    inventories, todays = axis_on(tables, day, BY_INVENTORY), axis_on(tables, day, BY_DAY)
    along, none = room.along, whole(0)
    first = add_reading(inventories, standing[BY_INVENTORY], flag(False), none, 1.0, along, none)
    second = add_reading(todays, standing[BY_DAY], flag(False), none, 1.0, along, first)
    third = add_reading(axis_on(tables, day, BY_TOTAL), standing[BY_TOTAL], flag(True), none, 1.0, along, second)
    used = 0
    for total in range(second, third):
        for today in range(first, second):
            track = along.levels[total] * len(todays.nodes) + along.levels[today]
            for inventory in range(first):
                room.stencil.levels[index(used)] = track * len(inventories.nodes) + along.levels[inventory]
                room.stencil.weights[index(used)] = (
                    along.weights[total] * along.weights[today] * along.weights[inventory]
                )
                used += 1
    return used


@inline
def _after(tables: CycleTables, day: int, standing: Standing, closing: float) -> Standing:
    withdrawn, renewed = max(standing[BY_INVENTORY] - closing, 0.0), float(tables.dates[day + 1]["allowance"])
    today = max(standing[BY_DAY] - withdrawn, 0.0) if np.isnan(renewed) else renewed
    return closing, today, max(standing[BY_TOTAL] - withdrawn, 0.0)


@inline
def _highest(date: Records, standing: Standing) -> float:
    """Gives the most that may be held as a date opens, if the cycles that are left are to meet later ceilings."""
    return float(min(standing[BY_DAY] + date["day_ceiling"], standing[BY_TOTAL] + date["last_ceiling"]))


@kernel
def _list_closings(tables: CycleTables, day: int, standing: Standing, out: Floats) -> int:
    """Lists the closing inventories that can be best, and that keep every limit. The first is nearest to no trade."""
    date, later, slack = tables.dates[day], tables.dates[day + 1], tables.slack
    inventory, today, total = standing
    low = max(float(later["floor"]), inventory - min(float(date["withdrawal"]), today, total))
    high = min(inventory + float(date["injection"]), float(later["ceiling"]), max(inventory, _highest(later, standing)))
    high = max(high, low)
    out[0], count = min(max(inventory, low), high), 1
    for end in (low, high):
        out[index(count)] = end
        count += abs(end - out[0]) > slack
    for node in axis_on(tables, day + 1, BY_INVENTORY).nodes:
        out[index(count)] = node
        count += low + slack < node < high - slack and abs(node - out[0]) > slack
    return count


@inline
def _write_move(move: Records, volume: float, cash: float, first_entry: int, entries: int) -> None:
    move["side"], move["first"], move["count"] = volume > 0, first_entry, -entries
    move["weight"], move["volume"], move["cash"] = 0.0, volume, cash


@kernel
def tabulate_cycles(tables: CycleTables, room: CycleRoom, grid: LatticeTables) -> int:
    """Fills in the grid's levels and moves, and gives how many moves there are, or NO_ROOM.

    A level that holds more than its cycles can bring down is valued as if it held that much.
    """
    used = entries = level = 0
    for day in range(len(tables.dates)):
        for total in axis_on(tables, day, BY_TOTAL).nodes:
            for today in axis_on(tables, day, BY_DAY).nodes:
                for node in axis_on(tables, day, BY_INVENTORY).nodes:
                    grid.nodes[level], grid.starts[level] = node, used
                    level += 1
                    if day == len(grid.terms):
                        continue
                    inventory = min(node, _highest(tables.dates[day], (node, today, total)))
                    standing, cash = (inventory, today, total), -grid.terms[day, HOLDING] * inventory
                    for closing in room.closings[: _list_closings(tables, day, standing, room.closings)]:
                        if used == len(grid.moves) or entries + LONGEST_STENCIL > len(grid.stencils.levels):
                            return NO_ROOM
                        count = list_stencil(tables, day + 1, _after(tables, day, standing, closing), room)
                        _write_move(grid.moves[used], closing - inventory, cash, entries, count)
                        for entry in range(count):
                            grid.stencils.levels[entries + entry] = room.stencil.levels[entry]
                            grid.stencils.weights[entries + entry] = room.stencil.weights[entry]
                        used, entries = used + 1, entries + count
    return used


@inline
def standing_in(record: Floats, lane: int) -> Standing:
    return record[INVENTORY, lane], record[LEFT_TODAY, lane], record[LEFT_IN_ALL, lane]


@kernel
def _decide(
    tables: CycleTables,
    day: int,
    terms: Floats,
    continuation: tuple[Floats, Floats, Floats],
    room: CycleRoom,
    before: Floats,
    record: Floats,
) -> None:
    """Completes one tile's record, which holds its prices. `continuation` is as `read` takes it."""
    weights, by_lane, by_level = continuation
    for lane in range(LANES):
        standing, price = standing_in(before, lane), record[PRICE, lane]
        best, chosen = -np.inf, np.nan
        for closing in room.closings[: _list_closings(tables, day, standing, room.closings)]:
            volume = closing - standing[BY_INVENTORY]
            side = 2 * int(volume > 0)
            count = list_stencil(tables, day + 1, _after(tables, day, standing, closing), room)
            value = volume * (terms[side] * price + terms[side + 1])
            value += read(room.stencil, count, weights, by_lane, by_level, lane)
            if value > best:
                best, chosen = value, closing
        volume = chosen - standing[BY_INVENTORY]
        side = 2 * int(volume > 0)
        after = _after(tables, day, standing, chosen)
        record[INVENTORY, lane], record[LEFT_TODAY, lane], record[LEFT_IN_ALL, lane] = after
        record[VOLUME, lane] = volume
        record[CASH, lane] = volume * (terms[side] * price + terms[side + 1]) - terms[HOLDING] * standing[BY_INVENTORY]
        record[EXPOSURE, lane] = volume * terms[side]


@kernel
def decide_tiles_in_cycles(
    tables: CycleTables, day: int, terms: Floats, continuation: Tiles, room: CycleRoom, records: Run
) -> None:
    """Completes records[1] from records[0], for any values of the closing levels."""
    for tile in range(len(continuation)):
        nothing = continuation[tile][:0]
        _decide(tables, day, terms, (nothing, nothing, continuation[tile]), room, records[0, tile], records[1, tile])


@kernel
def follow_cycles(
    fitted: Fitted, tables: CycleTables, first_date: int, states: Run, scratch: Scratch, room: CycleRoom, records: Run
) -> None:
    """Runs the policy through a run of dates. records[0] is the date before's, and the rest are filled."""
    for step in range(len(states)):
        day = first_date + step
        for tile in range(states.shape[1]):
            record = records[step + 1, tile]
            first, stop = prepare_continuation(fitted, day, states[step, tile : tile + 1], scratch, record)
            continuation = fitted.functions.weights[first:stop], scratch.by_lane, scratch.continuation
            _decide(tables, day, fitted.grid.terms[day], continuation, room, records[step, tile], record)
