"""A ledger's best plan with hindsight, when it is charged the innovation at each level that it holds.

`solver.bounds.ledger_levels` says why the levels that are tried stand for every volume.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run, Tiles
from solver.kernels.bands import first_at_least, seek
from solver.kernels.bellman import between
from solver.kernels.compiling import flag, index, inline, kernel, whole
from solver.kernels.evaluation import Fitted
from solver.kernels.hindsight import list_increments
from solver.kernels.lanes import Lanes, fill, load, maximum, store
from solver.kernels.ledger import SLOTS, LedgerRoom, LedgerTables, list_kinks, list_landmarks
from solver.kernels.ledger_policy import image_on, lines_of, locate, tracks_at
from solver.kernels.policy import PRICE
from solver.kernels.stencils import add_reading
from solver.kernels.tables import UP_FIXED, UP_PER_PRICE, Levels


class Reached(NamedTuple):
    """The most that a plan can have earned in a stretch so far, by the sum that it began with and its position."""

    sums: Floats
    positions: Floats
    least: float  # that the stretch must take
    values: Run  # [tile, sum, position, lane]


@inline
def _span(reached: Reached, elapsed: float, remaining: float, slack: float) -> tuple[int, int]:
    """Gives the range of the positions that can be reached, and can still end on the least."""
    first = first_at_least(reached.positions, reached.least - remaining - slack)
    return first, first_at_least(reached.positions, elapsed + slack)


@kernel
def _charge(
    fitted: Fitted, ledger: LedgerTables, day: int, increments: Tiles, room: LedgerRoom, reached: Reached
) -> None:
    """Takes each opening level's increment off its value. `increments` is for the levels that were trained."""
    date, lines = ledger.dates[day], lines_of(ledger, fitted.grid)
    stretch, limits = ledger.stretches[date["stretch"]], ledger.limits[date["stretch"]]
    first, stop = _span(reached, date["elapsed"], date["remaining"], ledger.slack)
    for slot in range(SLOTS):
        room.memory[slot] = 0.0
    for track in range(len(reached.sums)):
        room.memory[0] = reached.sums[track]
        kinks = room.kinks[: list_kinks(stretch, limits, room.memory, room.kinks)]
        landmarks = room.landmarks[: list_landmarks(kinks, date, room.landmarks)]
        tracks = tracks_at(ledger, date["stretch"], room.memory, 0, room)
        for level in range(first, stop):
            position = min(max(reached.positions[level], landmarks[0]), landmarks[-1])
            place, used = locate(landmarks, position, position < landmarks[-1], ledger.slack), whole(0)
            for entry in range(tracks):
                line = date["first_line"] + room.tracks.levels[entry]
                start, end = lines.firsts[line], lines.firsts[line + 1]
                trained, offset = (
                    Levels(lines.nodes[start:end], lines.smooth[start:end]),
                    start - fitted.grid.firsts[day],
                )
                image, weight = image_on(lines, line, place), room.tracks.weights[entry]
                used = add_reading(trained, image, flag(True), offset, weight, room.levels, used)
            for tile in range(len(increments)):
                value = load(reached.values[tile, track], level)
                for entry in range(used):
                    value -= room.levels.weights[entry] * load(increments[tile], room.levels.levels[entry] + 0)
                store(reached.values[tile, track], level, value)


@inline
def _take(
    values: Floats, reached: Reached, opening: tuple[int, int], closing: tuple[int, int], room: float, gain: Lanes
) -> None:
    """Steps one track on by a date. It goes down through the levels, so that it can work in place."""
    for level in range(closing[1] - 1, closing[0] - 1, -1):
        end, best = reached.positions[index(level)], fill(-np.inf)
        start = min(level, opening[1] - 1)
        while start >= opening[0] and end - reached.positions[index(start)] <= room:
            best = maximum(best, load(values, start) + (end - reached.positions[index(start)]) * gain)
            start -= 1
        store(values, level, best)


@kernel
def reach_on(
    fitted: Fitted,
    ledger: LedgerTables,
    first_date: int,
    innovations: Run,
    records: Run,
    increments: Tiles,
    room: LedgerRoom,
    reached: Reached,
) -> None:
    """Steps the values forward through a run of dates of one stretch. `records` has today's, then every date's."""
    for step in range(len(innovations)):
        day = first_date + step
        date, terms = ledger.dates[day], fitted.grid.terms[day]
        for tile in range(len(increments)):
            list_increments(fitted, day, innovations[step, tile], increments[tile])
        _charge(fitted, ledger, day, increments, room, reached)
        opening = _span(reached, date["elapsed"], date["remaining"], ledger.slack)
        closing = _span(reached, date["elapsed"] + date["room"], date["remaining"] - date["room"], ledger.slack)
        for tile in range(len(increments)):
            gain = terms[UP_PER_PRICE] * load(records[day + 1, tile], PRICE) + terms[UP_FIXED]
            for track in range(len(reached.sums)):
                _take(reached.values[tile, track], reached, opening, closing, date["room"] + 4 * ledger.slack, gain)


@inline
def _read(nodes: Floats, values: Floats, position: float, guess: int) -> tuple[Lanes, int]:
    """Gives the value on the straight line between two nodes, and where to look next."""
    above = min(max(seek(nodes, position, guess), 1), len(nodes) - 1)
    if above == 0:
        return load(values, 0), above
    share = (position - nodes[index(above - 1)]) / (nodes[index(above)] - nodes[index(above - 1)])
    return between(values, above - 1, min(max(share, 0.0), 1.0)), above


@kernel
def join_stretch(
    sums: Floats,
    totals: Floats,
    earned: Tiles,
    later: tuple[Floats, Floats],
    points: Floats,
    slack: float,
    blend: Floats,
    out: Floats,
) -> None:
    """Gives, for each of the `points` that the sum may begin from, the most of what is `earned` plus the `later` value.

    `earned` is [sum, total, lane], and `later` has nodes and their values. Both are straight between their nodes.
    """
    nodes, values = later
    for point in range(len(points)):
        start = points[point]
        above = min(max(first_at_least(sums, start), 1), len(sums) - 1)
        below = max(above - 1, 0)
        share = (start - sums[below]) / (sums[above] - sums[below]) if above else 0.0
        best, guess = fill(-np.inf), 0
        for total in range(len(totals)):
            value = load(earned[below], total)
            value += share * (load(earned[above], total) - value)
            store(blend, total, value)
            if nodes[0] - slack <= start + totals[total] <= nodes[-1] + slack:
                rest, guess = _read(nodes, values, start + totals[total], guess)
                best = maximum(best, value + rest)
        guess = 0
        for node in range(first_at_least(nodes, start + totals[0]), first_at_least(nodes, start + totals[-1])):
            value, guess = _read(totals, blend, nodes[node] - start, guess)
            best = maximum(best, value + load(values, node))
        store(out, point, best)
