"""Lays out a ledger's levels, and the moves between them, for training."""

import numpy as np

from solver.arrays import Flags, Floats, Records
from solver.kernels.bands import NO_ROOM
from solver.kernels.compiling import flag, index, inline, kernel, whole
from solver.kernels.ledger import (
    MOST_KINKS,
    MOST_LUMPS,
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
from solver.kernels.stencils import LONGEST, add_reading, drop_repeats, insert_sorted
from solver.kernels.tables import LatticeTables, Levels

CROWDING = 0.6  # of a segment's cells toward its ends, where the slope changes fastest
OUTSIDE_SHARE = 0.5  # of its cells, for a segment from which no kink can be reached
MOST_MOVES = 2 + (MOST_LUMPS + 2) * (MOST_KINKS + 1)  # from one level
EVERY_SLOT = (1 << SLOTS) - 1


@inline
def _list_lumps(stretch: Records, date: Records, kinks: Floats, landmarks: Floats, slack: float, out: Floats) -> int:
    """Lists every position that lies whole takes away from a kink. Between those the value is straight."""
    low, high, rate, count = landmarks[0], landmarks[-1], stretch["rate"], 0
    for landmark in landmarks:
        count = insert_sorted(out, count, landmark)
    for family in range(len(kinks) + stretch["curved"]):
        first, last = (kinks[family] - date["remaining"], kinks[family]) if family < len(kinks) else (0.0, high)
        position = first + max(np.ceil((low - first) / rate), 0.0) * rate
        while position < min(last, high):
            count = insert_sorted(out, count, max(position, low))
            position += rate
        count = drop_repeats(out, count, 100 * slack)
    return count


@inline
def _share(stretch: Records, date: Records, kinks: Floats, left: float, right: float) -> float:
    """Gives a segment's claim on the cells. It has none if the value is straight on it."""
    middle, share = (left + right) / 2, OUTSIDE_SHARE * stretch["curved"]
    for kink in kinks:
        if kink - date["remaining"] < middle < kink:
            share = 1.0
    return float(share * np.sqrt(right - left))


@inline
def _list_graded(stretch: Records, date: Records, kinks: Floats, edges: Floats, nodes: Floats, smooth: Flags) -> int:
    """Fills the segments between distinct landmarks with nodes, each whole takes from its segment's start."""
    whole, rate, count = 1e-300, stretch["rate"], 0
    for segment in range(len(edges) - 1):
        whole += _share(stretch, date, kinks, edges[segment], edges[segment + 1])
    for segment in range(len(edges)):
        left = edges[segment]
        right = edges[min(segment + 1, len(edges) - 1)]
        nodes[index(count)], smooth[index(count)] = left, False
        count += 1
        share = _share(stretch, date, kinks, left, right) / whole
        cells = max(round(share * stretch["cells"]), LONGEST - 1) if share else 1
        for cell in range(1, cells):
            graded = cell / cells - CROWDING * np.sin(2 * np.pi * cell / cells) / (2 * np.pi)
            position = max(left + np.rint(graded * (right - left) / rate) * rate, nodes[index(count - 1)] + rate)
            if position < right - rate / 2:
                nodes[index(count)], smooth[index(count)] = position, True
                count += 1
    return count


@kernel
def lay_out_levels(ledger: LedgerTables, memories: Floats, most_in_line: int, room: LedgerRoom, out: Levels) -> int:
    """Fills in each line's landmarks and levels. Gives the number of levels, or NO_ROOM. `memories` is by track."""
    used = 0
    for day in range(len(ledger.dates)):
        date = ledger.dates[day]
        stretch, limits = ledger.stretches[date["stretch"]], ledger.limits[date["stretch"]]
        stop = ledger.dates[day + 1]["first_line"] if day + 1 < len(ledger.dates) else date["first_line"] + 1
        for line in range(date["first_line"], stop):
            if used + most_in_line > len(out.nodes):
                return NO_ROOM
            ledger.line_firsts[line] = used
            memory = memories[stretch["first_track"] + line - date["first_line"]]
            kinks = room.kinks[: list_kinks(stretch, limits, memory, room.kinks)]
            landmarks = room.landmarks[: list_landmarks(kinks, date, room.landmarks)]
            for place in range(len(landmarks)):
                ledger.landmarks[line, place] = landmarks[place]
            if stretch["short"]:
                count = _list_lumps(stretch, date, kinks, landmarks, ledger.slack, out.nodes[used:])
                for level in range(used, used + count):
                    out.joined[level] = False
            else:
                edges = landmarks[: drop_repeats(landmarks, len(landmarks), 100 * ledger.slack)]
                count = _list_graded(stretch, date, kinks, edges, out.nodes[used:], out.joined[used:])
            used += count
    ledger.line_firsts[-1] = used
    return used


@kernel
def tabulate_ledger_moves(ledger: LedgerTables, memories: Floats, room: LedgerRoom, grid: LatticeTables) -> int:
    """Fills in the grid's moves, each of which ends on a stencil. Gives how many there are, or NO_ROOM."""
    used = entries = 0
    for day in range(len(ledger.dates) - 1):
        date, later = ledger.dates[day], ledger.dates[day + 1]
        stretch, limits = ledger.stretches[date["stretch"]], ledger.limits[date["stretch"]]
        for track in range(later["first_line"] - date["first_line"]):
            memory, line = memories[stretch["first_track"] + track], date["first_line"] + track
            kinks = room.kinks[: list_kinks(stretch, limits, memory, room.kinks)]
            for level in range(ledger.line_firsts[line], ledger.line_firsts[line + 1]):
                if used + MOST_MOVES > len(grid.moves):
                    return NO_ROOM
                grid.starts[level], position = used, grid.nodes[level]
                for end in room.positions[: list_ends(stretch, date, kinks, position, ledger.slack, room.positions)]:
                    if entries + len(room.tracks.levels) > len(grid.stencils.levels):
                        return NO_ROOM
                    cash, first_entry = 0.0, entries
                    if ends_stretch(ledger, day):  # The next stretch opens with one level on each track.
                        cash = settle(stretch, limits, memory, end, room.next_memory)
                        ranges, cubic = ledger.axis_ranges[later["stretch"]], whole(EVERY_SLOT)
                        for entry in range(
                            list_tracks(ranges, ledger.axes, room.next_memory, cubic, room.axis, room.tracks)
                        ):
                            grid.stencils.levels[entries] = room.tracks.levels[entry]
                            grid.stencils.weights[entries] = room.tracks.weights[entry]
                            entries += 1
                    else:
                        first = ledger.line_firsts[later["first_line"] + track]
                        stop = ledger.line_firsts[later["first_line"] + track + 1]
                        closing = Levels(grid.nodes[first:stop], grid.joined[first:stop])
                        offset = first - grid.firsts[day + 1]
                        entries = add_reading(closing, end, flag(True), offset, 1.0, grid.stencils, entries)
                    move = grid.moves[used]
                    move["side"], move["first"], move["count"] = 1, first_entry, first_entry - entries
                    move["weight"], move["volume"], move["cash"] = 0.0, date["least"] + end - position, cash
                    used += 1
    grid.starts[-1] = used
    return used
