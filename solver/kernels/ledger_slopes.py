"""What a ledger's martingale charges: the innovations in the value and in its slopes, where the policy stands.

A policy often stands on a kink, where several smooth *pieces* of the value meet, and any blend of their slopes is a
true slope. Any blend that is chosen a date ahead keeps the mean at zero. But the policy's own plan is the best with
hindsight only if the slopes go on from the *marginals* that the earlier charges add up to, so that blend is chosen.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import LANES, Floats, Ints, Run
from solver.kernels.bands import first_at_least
from solver.kernels.compiling import inline, kernel, whole
from solver.kernels.evaluation import Fitted
from solver.kernels.ledger import (
    CARRY_FORWARD,
    MAKE_UP,
    SLOTS,
    LedgerRoom,
    LedgerTables,
    ends_stretch,
    list_kinks,
    list_landmarks,
    settle,
)
from solver.kernels.ledger_policy import (
    MEMORY,
    POSITION,
    TAKEN,
    Lines,
    Source,
    image_on,
    lines_of,
    locate,
    mean_slope,
    recall,
    side_slopes,
    tracks_at,
    value_on,
)
from solver.kernels.policy import prepare_continuation
from solver.kernels.products import turn
from solver.kernels.tables import LatticeTables, Levels, Scratch

NUDGE = 0.01  # of a take: the step over which a slope at a point is taken
BY_POSITION = SLOTS  # A gradient has the slope in each slot of the memory, and then in the position.
MOST_PIECES = 32
ROUNDS = 12  # of the search for a blend
KNOWN, FOUND = range(2)  # a piece's gradients: the continuation's on the date before, and the innovation's


class Charges(NamedTuple):
    """What a block of paths is charged. The slopes are left out if they are empty."""

    held: Floats  # [tile, lane]: for the policy's own plan
    position_slopes: Floats  # [date, tile, lane]: for each unit by which another plan's position is higher
    memory_slopes: Floats  # [stretch, tile, lane, slot]: the same for its memory, added up over the stretch
    marginals: Floats  # [tile, lane, slope]; NaN until it is known
    # Room to work.
    by_lane: Floats  # the innovations' columns
    record: Floats
    pieces: Floats  # [piece, KNOWN or FOUND, slope]
    blend: Floats  # [KNOWN or FOUND, slope]
    memories: Floats  # [2, slot]: as a stretch began, and after it


class Sources(NamedTuple):
    continuation: Source
    innovation: Source


@kernel
def _blended(
    lines: Lines, source: Source, place: float, slope: float, tracks: int, room: LedgerRoom, lane: int
) -> float:
    """Gives the blend over the tracks of the value at a place's image, less `slope` times that image.

    With the slope in the position, that makes up for the image's moving from track to track.
    """
    total = 0.0
    for entry in range(tracks):
        line = source.first_line + room.tracks.levels[entry]
        image = image_on(lines, line, place)
        total += room.tracks.weights[entry] * (value_on(lines, source, line, image, room, lane) - slope * image)
    return total


@kernel
def _conjugates(
    lines: Lines, sources: Sources, line: int, place: float, slopes: tuple[float, float], room: LedgerRoom, lane: int
) -> tuple[float, float]:
    """Gives each source's value less its slope times the position, where the line's continuation has that slope."""
    nodes = lines.nodes[lines.firsts[line] : lines.firsts[line + 1]]
    chosen = image_on(lines, line, place)
    best = value_on(lines, sources.continuation, line, chosen, room, lane) - slopes[0] * chosen
    above = first_at_least(nodes, chosen + lines.slack)
    below = first_at_least(nodes, chosen - lines.slack) - 1
    for way in (1, -1):
        node = above if way > 0 else below
        while 0 <= node < len(nodes):
            value = value_on(lines, sources.continuation, line, nodes[node], room, lane) - slopes[0] * nodes[node]
            if value <= best:
                break
            best, chosen = value, nodes[node]
            node += way
    return best, value_on(lines, sources.innovation, line, chosen, room, lane) - slopes[1] * chosen


@kernel
def _measure_piece(
    ledger: LedgerTables,
    lines: Lines,
    day: int,
    sources: Sources,
    landmarks: Floats,
    ends: tuple[float, float, float],
    room: LedgerRoom,
    lane: int,
    out: Floats,
) -> None:
    """Fills in the gradients at the room's memory. `ends` are the piece's two, and the position on it."""
    stretch = ledger.dates[day]["stretch"]
    ranges, step = ledger.axis_ranges[stretch], NUDGE * ledger.stretches[stretch]["rate"] / 2
    left, right, position = ends
    cubic = 0 if ledger.stretches[stretch]["short"] else 1
    place = locate(landmarks, position, position < right - ledger.slack, ledger.slack)
    tracks = tracks_at(ledger, stretch, room.memory, 0, room)
    for kind in range(2):
        source = sources.innovation if kind == FOUND else sources.continuation
        out[kind, BY_POSITION] = mean_slope(lines, source, landmarks, (left, right), tracks, room, lane)
    slopes = (0.0, 0.0) if np.isnan(out[KNOWN, BY_POSITION]) else (out[KNOWN, BY_POSITION], out[FOUND, BY_POSITION])
    for slot in range(SLOTS):
        own = room.memory[slot]
        out[KNOWN, slot] = out[FOUND, slot] = 0.0 if ranges[slot, 1] > ranges[slot, 0] + 1 else np.nan
        for side in range(2 if ranges[slot, 1] > ranges[slot, 0] + 1 else 0):
            room.memory[slot] = own + step * (2 * side - 1)
            for entry in range(tracks_at(ledger, stretch, room.memory, cubic << slot, room)):
                line = sources.innovation.first_line + room.tracks.levels[entry]
                known, found = _conjugates(lines, sources, line, place, slopes, room, lane)
                weight = room.tracks.weights[entry] * (2 * side - 1) / (2 * step)
                out[KNOWN, slot] += weight * known
                out[FOUND, slot] += weight * found
        room.memory[slot] = own


@inline
def _empty_banks(ranges: Ints, axes: Levels, record: Floats, lane: int, near: float) -> int:
    """Gives a bit for each of two banks that is empty.

    The value is not concave in both at once. But gas is either owed or ahead, so a plan seldom has both, and along
    that one line it is. So an empty bank takes the slope that the other one implies, and not its own.
    """
    empty = 0
    for slot in (MAKE_UP, CARRY_FORWARD):
        if ranges[slot, 1] == ranges[slot, 0] + 1:
            return 0
        if record[MEMORY + slot, lane] < axes.nodes[ranges[slot, 0]] + near:
            empty |= 1 << slot
    return empty


@kernel
def _list_pieces(
    ledger: LedgerTables,
    lines: Lines,
    day: int,
    sources: Sources,
    record: Floats,
    room: LedgerRoom,
    lane: int,
    out: Floats,
) -> int:
    """Measures the pieces that meet where a path stands, and gives how many there are.

    A memory that lies on a kink or an end of its axis is nudged to each side of it, which also parts the landmarks.
    """
    date = ledger.dates[day]
    stretch, ranges = ledger.stretches[date["stretch"]], ledger.axis_ranges[date["stretch"]]
    step, on_kinks, count = NUDGE * stretch["rate"], 0, 0
    for slot in range(SLOTS):
        for node in range(ranges[slot, 0], ranges[slot, 1] if ranges[slot, 1] > ranges[slot, 0] + 1 else 0):
            if not ledger.axes.joined[node] and abs(ledger.axes.nodes[node] - record[MEMORY + slot, lane]) < step:
                on_kinks |= 1 << slot
    empty = _empty_banks(ranges, ledger.axes, record, lane, step)
    for upward in range(on_kinks + 1):  # a bit for each slot that is nudged up
        implied, size = empty & ~upward, step
        possible = (upward & ~on_kinks) == 0 and (implied == 1 << MAKE_UP or implied == 1 << CARRY_FORWARD or not empty)
        for slot in range(SLOTS if possible else 0):
            room.memory[slot] = record[MEMORY + slot, lane]
            if ((on_kinks & ~implied) >> slot) & 1:
                room.memory[slot] += size if (upward >> slot) & 1 else -size
                possible &= (
                    ledger.axes.nodes[ranges[slot, 0]] < room.memory[slot] < ledger.axes.nodes[ranges[slot, 1] - 1]
                )
                size *= 1.4  # so that two nudges never cancel
        if not possible:
            continue
        kinks = room.kinks[: list_kinks(stretch, ledger.limits[date["stretch"]], room.memory, room.kinks)]
        landmarks = room.landmarks[: list_landmarks(kinks, date, room.landmarks)]
        position, reach = min(max(record[POSITION, lane], landmarks[0]), landmarks[-1]), 5 * step * (on_kinks > 0)
        width, first = 6 * step if stretch["short"] else stretch["rate"], count
        for segment in range(len(landmarks) - 1):
            low, high = landmarks[segment], landmarks[segment + 1]
            if high - low < step / 4 or not low - reach - ledger.slack <= position <= high + reach + ledger.slack:
                continue
            nearest = min(max(position, low), high)
            for side in range(2):  # The value also bends at each whole take.
                left, right = (nearest, min(nearest + width, high)) if side else (max(nearest - width, low), nearest)
                if right - left > step / 8 and count < MOST_PIECES:
                    _measure_piece(
                        ledger, lines, day, sources, landmarks, (left, right, nearest), room, lane, out[count]
                    )
                    count += 1
        if count == first and count < MOST_PIECES:  # The position has no room.
            _measure_piece(
                ledger, lines, day, sources, landmarks, (position, position, position), room, lane, out[count]
            )
            count += 1
        for piece in out[first : count if implied else first]:
            own, other = (MAKE_UP, CARRY_FORWARD) if implied == 1 << MAKE_UP else (CARRY_FORWARD, MAKE_UP)
            piece[KNOWN, own] = stretch["penalty"] - piece[KNOWN, other]
            piece[FOUND, own] = -piece[FOUND, other]
    return count


@kernel
def _blend_toward(pieces: Floats, marginals: Floats, out: Floats) -> None:
    """Fills in the blend of the pieces whose known gradient is nearest to the marginals, by Frank-Wolfe steps."""
    for kind in range(2):
        for slope in range(SLOTS + 1):
            total = 0.0
            for piece in pieces:
                total += piece[kind, slope]
            out[kind, slope] = total / len(pieces)
    for _ in range(ROUNDS if len(pieces) > 1 else 0):
        best, chosen, chosen_share = 0.0, 0, 0.0
        for piece in range(len(pieces)):
            along = squares = 0.0
            for slope in range(SLOTS + 1):
                apart = pieces[piece, KNOWN, slope] - out[KNOWN, slope]
                if not np.isnan(apart + marginals[slope]):
                    along += apart * (marginals[slope] - out[KNOWN, slope])
                    squares += apart * apart
            share = min(along / squares, 1.0) if along > 0 else 0.0
            if share * (2 * along - share * squares) > best:
                best, chosen, chosen_share = share * (2 * along - share * squares), piece, share
        for kind in range(2 if best else 0):
            for slope in range(SLOTS + 1):
                out[kind, slope] += chosen_share * (pieces[chosen, kind, slope] - out[kind, slope])


@kernel
def _hand_on(
    ledger: LedgerTables, stretch: int, total: float, pieces: Floats, marginals: Floats, room: LedgerRoom, out: Charges
) -> None:
    """Turns the marginals at a stretch's end into those of the memory after it, whose `pieces` are given.

    They are moved until no small step from the policy's end, in the memory or in the total, gains at the old ones.
    """
    terms, limits, step = ledger.stretches[stretch], ledger.limits[stretch], NUDGE * ledger.stretches[stretch]["rate"]
    memory, after, new, freedom = out.memories[0], out.memories[1], out.blend[KNOWN], out.blend[FOUND]
    cash = settle(terms, limits, memory, total, after)
    for slot in range(SLOTS):
        low, high = pieces[0, KNOWN, slot], pieces[0, KNOWN, slot]
        for piece in pieces:
            low, high = min(low, piece[KNOWN, slot]), max(high, piece[KNOWN, slot])
        new[slot], freedom[slot] = (low + high) / 2, high - low + 0.01 * abs(low + high) + 1e-300
    for probe in range(3 * SLOTS * 9):
        slot, by_memory, by_total = probe // 9 % SLOTS, step * (probe // 3 % 3 - 1), step * (probe % 3 - 1)
        gain = -cash - (by_memory * marginals[slot] if by_memory else 0.0)
        gain -= by_total * marginals[BY_POSITION] if by_total else 0.0
        own = memory[slot]
        memory[slot] += by_memory
        count = list_kinks(terms, limits, memory, room.kinks)
        possible = (
            memory[slot] >= 0
            and room.kinks[0] - ledger.slack <= total + by_total <= room.kinks[count - 1] + ledger.slack
        )
        gain += settle(terms, limits, memory, total + by_total, room.next_memory)
        memory[slot] = own
        squares = 0.0
        for other in range(SLOTS):
            moved = room.next_memory[other] - after[other]
            room.next_memory[other] = moved if abs(moved) > step / 2 and not np.isnan(new[other]) else 0.0
            if room.next_memory[other]:
                gain += new[other] * moved
                squares += freedom[other] * moved * moved
        for other in range(SLOTS if possible and gain > 0 else 0):
            if room.next_memory[other]:
                new[other] -= gain * freedom[other] * room.next_memory[other] / squares
    for slot in range(SLOTS):
        marginals[slot] = new[slot]
    marginals[BY_POSITION] = np.nan


@kernel
def _charge_slopes(
    ledger: LedgerTables,
    lines: Lines,
    at: tuple[int, int, int],
    sources: Sources,
    records: Run,
    room: LedgerRoom,
    out: Charges,
) -> None:
    """`at` is a date, a tile and a lane."""
    day, tile, lane = at
    stretch, marginals = ledger.dates[day]["stretch"], out.marginals[tile, lane]
    earlier, record = records[day - 1, tile], records[day, tile]
    pieces = out.pieces[: _list_pieces(ledger, lines, day, sources, record, room, lane, out.pieces)]
    if not len(pieces):
        return
    if ends_stretch(ledger, day - 1):
        for slot in range(SLOTS):
            out.memories[0, slot] = earlier[MEMORY + slot, lane]
        total = earlier[POSITION, lane] + record[TAKEN, lane] - earlier[TAKEN, lane]
        _hand_on(ledger, stretch - 1, total, pieces, marginals, room, out)
    _blend_toward(pieces, marginals, out.blend)
    for slope in range(SLOTS + 1):
        known, found = out.blend[KNOWN, slope], out.blend[FOUND, slope]
        if np.isnan(known):
            continue
        marginals[slope] = (known if np.isnan(marginals[slope]) else marginals[slope]) + found
        if slope == BY_POSITION:
            out.position_slopes[day, tile, lane] = found
        else:
            out.memory_slopes[stretch, tile, lane, slope] += found


@kernel
def _held(
    ledger: LedgerTables, lines: Lines, day: int, source: Source, record: Floats, room: LedgerRoom, lane: int
) -> float:
    """Gives a source's value where a path stands."""
    date = ledger.dates[day]
    kinks = room.kinks[: recall(ledger, date["stretch"], record, lane, room)]
    landmarks = room.landmarks[: list_landmarks(kinks, date, room.landmarks)]
    position = record[POSITION, lane]
    place = (locate(landmarks, position, False, ledger.slack) + locate(landmarks, position, True, ledger.slack)) / 2
    return _blended(lines, source, place, 0.0, tracks_at(ledger, date["stretch"], room.memory, 0, room), room, lane)


@kernel
def charge_ledger(
    fitted: Fitted,
    ledger: LedgerTables,
    first_date: int,
    innovations: Run,
    walked: tuple[Run, Run],
    scratch: Scratch,
    room: LedgerRoom,
    out: Charges,
) -> None:
    """Adds a run's increments. `walked` has the states and the records of today and of every date."""
    states, records = walked
    projections, lines = fitted.functions.projections, lines_of(ledger, fitted.grid)
    for step in range(len(innovations)):
        day = first_date + step
        first_line = ledger.dates[day]["first_line"]
        weights = projections[fitted.grid.firsts[day] :] if len(projections) else projections
        for tile in range(innovations.shape[1]):
            if len(projections):
                turn(innovations[step, tile], fitted.program.columns, out.by_lane)
            innovation = Source(first_line, weights, out.by_lane, innovations[step, tile])
            for lane in range(LANES):
                out.held[tile, lane] += _held(ledger, lines, day, innovation, records[day, tile], room, lane)
            if day and len(out.position_slopes):  # Every plan opens the first date alike.
                first, stop = prepare_continuation(fitted, day - 1, states[day, tile : tile + 1], scratch, out.record)
                known = Source(first_line, fitted.functions.weights[first:stop], scratch.by_lane, scratch.continuation)
                for lane in range(LANES):
                    _charge_slopes(ledger, lines, (day, tile, lane), Sources(known, innovation), records, room, out)


@kernel
def closing_slopes(
    ledger: LedgerTables, grid: LatticeTables, day: int, continuation: Floats, record: Floats, room: LedgerRoom
) -> tuple[float, float]:
    """Gives the continuation's slopes on each side of where the first path's decision on this date ends."""
    later, lane = ledger.dates[day + 1], whole(0)
    kinks = room.kinks[: recall(ledger, later["stretch"], record, lane, room)]
    landmarks = room.landmarks[: list_landmarks(kinks, later, room.landmarks)]
    tracks, rate = tracks_at(ledger, later["stretch"], room.memory, 0, room), ledger.stretches[later["stretch"]]["rate"]
    source = Source(later["first_line"], continuation[:0], continuation[:0], continuation)
    return side_slopes(lines_of(ledger, grid), source, landmarks, record[POSITION, lane], rate, tracks, room, lane)
