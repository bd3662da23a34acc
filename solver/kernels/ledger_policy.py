"""A ledger's policy, on the true volumes and the true memory.

Values are known on tracks, and a path lies between them. Its position has an *image* on each: the position that lies
among that track's landmarks as it does among its own. So a kink is never smeared, however far apart the tracks are.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Flags, Floats, Ints, Run, Tiles
from solver.kernels.compiling import flag, index, inline, kernel, whole
from solver.kernels.evaluation import Fitted
from solver.kernels.ledger import (
    SLOTS,
    LedgerRoom,
    LedgerTables,
    ends_stretch,
    list_ends,
    list_kinks,
    list_landmarks,
    list_tracks,
    settle,
)
from solver.kernels.ledger_levels import EVERY_SLOT
from solver.kernels.policy import CASH, CELL, EXPOSURE, PRICE, RECORD_ROWS, VOLUME, prepare_continuation
from solver.kernels.stencils import add_reading, read
from solver.kernels.tables import UP_FIXED, UP_PER_PRICE, LatticeTables, Levels, Scratch

# A ledger's record has the position for its CELL, and these further rows. TAKEN is above the daily minimums.
POSITION, TAKEN, MEMORY = CELL, RECORD_ROWS, RECORD_ROWS + 1
LEDGER_ROWS = MEMORY + SLOTS


class Lines(NamedTuple):
    """The lines of all dates, with what it takes to find a position's image on them."""

    nodes: Floats
    smooth: Flags
    firsts: Ints
    landmarks: Floats
    slack: float


class Source(NamedTuple):
    """One date's figure for every level, on one tile: in `by_level`, or if there are `weights`, from the columns."""

    first_line: int
    weights: Floats
    by_lane: Floats
    by_level: Floats


@inline
def locate(landmarks: Floats, position: float, rightward: bool, slack: float) -> float:
    """Gives k + w for a position w of the way from landmark k to the next. `rightward` picks the last of equals."""
    segment, bound = 0, position + (slack if rightward else -slack)
    while segment + 2 < len(landmarks) and landmarks[index(segment + 1)] <= bound:
        segment += 1
    width = landmarks[index(segment + 1)] - landmarks[index(segment)]
    share = (position - landmarks[index(segment)]) / width if width > slack else 1.0 * rightward
    return float(segment + min(max(share, 0.0), 1.0))


@inline
def image_on(lines: Lines, line: int, place: float) -> float:
    landmarks, segment = lines.landmarks[index(line)], int(place)
    low = landmarks[index(segment)]
    return float(low + (place - segment) * (landmarks[index(segment + 1)] - low) if place > segment else low)


@kernel
def value_on(lines: Lines, source: Source, line: int, position: float, room: LedgerRoom, lane: int) -> float:
    first, stop = lines.firsts[index(line)], lines.firsts[index(line + 1)]
    levels = Levels(lines.nodes[first:stop], lines.smooth[first:stop])
    offset = first - lines.firsts[index(source.first_line)]
    used = add_reading(levels, position, flag(True), offset, 1.0, room.levels, whole(0))
    return read(room.levels, used, source.weights, source.by_lane, source.by_level, lane)


@kernel
def mean_slope(
    lines: Lines, source: Source, landmarks: Floats, ends: tuple[float, float], tracks: int, room: LedgerRoom, lane: int
) -> float:
    """Gives the mean slope between two positions, over the tracks in the room. NaN if there is nothing between them."""
    left, right = ends
    if right <= left + lines.slack:
        return np.nan
    low, high = locate(landmarks, left, True, lines.slack), locate(landmarks, right, False, lines.slack)
    total = counted = 0.0
    # A track on which the two images meet has no such slope. If none has, each is read across that point.
    for spread in (0.0, (right - left) / 2):
        for entry in range(0 if counted else tracks):
            line = source.first_line + room.tracks.levels[entry]
            start = max(image_on(lines, line, low) - spread, lines.landmarks[line, 0])
            stop = min(image_on(lines, line, high) + spread, lines.landmarks[line, len(landmarks) - 1])
            if stop - start >= 1e-3 * (right - left):
                rise = value_on(lines, source, line, stop, room, lane) - value_on(
                    lines, source, line, start, room, lane
                )
                total += room.tracks.weights[entry] * rise / (stop - start)
                counted += room.tracks.weights[entry]
    return total / counted if counted else 0.0


@kernel
def side_slopes(
    lines: Lines,
    source: Source,
    landmarks: Floats,
    position: float,
    width: float,
    tracks: int,
    room: LedgerRoom,
    lane: int,
) -> tuple[float, float]:
    """Gives the slopes over `width` to the left and to the right, short of any landmark."""
    left, right = max(position - width, landmarks[0]), min(position + width, landmarks[-1])
    for landmark in landmarks:
        if left < landmark < position - 100 * lines.slack:
            left = landmark
        if position + 100 * lines.slack < landmark < right:
            right = landmark
    return (
        mean_slope(lines, source, landmarks, (left, position), tracks, room, lane),
        mean_slope(lines, source, landmarks, (position, right), tracks, room, lane),
    )


@inline
def lines_of(ledger: LedgerTables, grid: LatticeTables) -> Lines:
    return Lines(grid.nodes, grid.joined, ledger.line_firsts, ledger.landmarks, ledger.slack)


@inline
def recall(ledger: LedgerTables, stretch: int, record: Floats, lane: int, room: LedgerRoom) -> int:
    """Puts a path's memory and its kinks in the room, and gives how many kinks there are."""
    for slot in range(SLOTS):
        room.memory[slot] = record[MEMORY + slot, lane]
    return list_kinks(ledger.stretches[stretch], ledger.limits[stretch], room.memory, room.kinks)


@inline
def tracks_at(ledger: LedgerTables, stretch: int, memory: Floats, cubic_slots: int, room: LedgerRoom) -> int:
    return list_tracks(ledger.axis_ranges[stretch], ledger.axes, memory, whole(cubic_slots), room.axis, room.tracks)


@kernel
def decide_in_ledger(
    ledger: LedgerTables,
    grid: LatticeTables,
    day: int,
    source: Source,
    room: LedgerRoom,
    before: Floats,
    record: Floats,
) -> None:
    """Completes one tile's record, which holds its prices."""
    date, later, lines, terms = ledger.dates[day], ledger.dates[day + 1], lines_of(ledger, grid), grid.terms[day]
    stretch, limits, settles = (
        ledger.stretches[date["stretch"]],
        ledger.limits[date["stretch"]],
        ends_stretch(ledger, day),
    )
    for lane in range(LANES):
        kinks = room.kinks[: recall(ledger, date["stretch"], before, lane, room)]
        position, gain = before[POSITION, lane], terms[UP_PER_PRICE] * record[PRICE, lane] + terms[UP_FIXED]
        ends = room.positions[: list_ends(stretch, date, kinks, position, ledger.slack, room.positions)]
        best, chosen, due = -np.inf, ends[0], 0.0
        if settles:
            for end in ends:
                value = gain * end + settle(stretch, limits, room.memory, end, room.next_memory)
                tracks = tracks_at(ledger, later["stretch"], room.next_memory, EVERY_SLOT, room)
                value += read(room.tracks, tracks, source.weights, source.by_lane, source.by_level, lane)
                if value > best:
                    best, chosen = value, end
            due = settle(stretch, limits, room.memory, chosen, room.next_memory)
        else:
            landmarks = room.landmarks[: list_landmarks(kinks, later, room.landmarks)]
            tracks = tracks_at(ledger, date["stretch"], room.memory, 0, room)
            best = value = 0.0
            for place in range(1, len(ends)):
                step = ends[place - 1], ends[place]
                value += (step[1] - step[0]) * (gain + mean_slope(lines, source, landmarks, step, tracks, room, lane))
                if value > best:
                    best, chosen = value, ends[place]
        volume = date["least"] + (chosen - position)
        record[POSITION, lane] = 0.0 if settles else chosen
        record[TAKEN, lane] = before[TAKEN, lane] + (chosen - position)
        record[VOLUME, lane] = volume
        record[CASH, lane] = volume * gain + due
        record[EXPOSURE, lane] = volume * terms[UP_PER_PRICE]
        for slot in range(SLOTS):
            record[MEMORY + slot, lane] = room.next_memory[slot] if settles else room.memory[slot]


@kernel
def decide_tiles_in_ledger(
    ledger: LedgerTables, grid: LatticeTables, day: int, continuation: Tiles, room: LedgerRoom, records: Run
) -> None:
    """Completes records[1] from records[0], for any values of the closing levels."""
    for tile in range(len(continuation)):
        nothing = continuation[tile][:0]
        source = Source(ledger.dates[day + 1]["first_line"], nothing, nothing, continuation[tile])
        decide_in_ledger(ledger, grid, day, source, room, records[0, tile], records[1, tile])


@kernel
def follow_ledger(
    fitted: Fitted, ledger: LedgerTables, first_date: int, states: Run, scratch: Scratch, room: LedgerRoom, records: Run
) -> None:
    """Runs the policy through a run of dates. records[0] is the date before's, and the rest are filled."""
    for step in range(len(states)):
        day = first_date + step
        for tile in range(states.shape[1]):
            record = records[step + 1, tile]
            first, stop = prepare_continuation(fitted, day, states[step, tile : tile + 1], scratch, record)
            weights = fitted.functions.weights[first:stop]
            source = Source(ledger.dates[day + 1]["first_line"], weights, scratch.by_lane, scratch.continuation)
            decide_in_ledger(ledger, fitted.grid, day, source, room, records[step, tile], record)
