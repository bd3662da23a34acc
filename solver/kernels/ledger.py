"""A swing's limits and banks, as functions of what it remembers. `solver.contracts.ledger` has the words.

Within a stretch the position is the volume taken in it, above the daily minimums. The *memory* has a slot for what
each open limit had when the stretch began, the outermost first, and a slot for each bank.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Records
from solver.kernels.compiling import index, inline, kernel, whole
from solver.kernels.stencils import add_reading, drop_repeats, insert_sorted
from solver.kernels.tables import Levels, Stencils

LIMIT_SLOTS = 4
MAKE_UP, CARRY_FORWARD, SLOTS = range(LIMIT_SLOTS, LIMIT_SLOTS + 3)
LATER_KINKS = 2  # of a bank, that a stretch looks ahead to
BANK_KINKS = 4 + 2 * LATER_KINKS
MOST_LUMPS = 8  # of one kink, that one move may end on
MOST_KINKS = 2 + 2 * LIMIT_SLOTS + BANK_KINKS

# One limit, as one stretch sees it. The rest is what its later dates can take, outside the limit in the next slot.
OPEN_LIMIT = np.dtype(
    [(name, "?") for name in ("open", "closes")]
    + [(name, "f8") for name in ("least", "most", "soft_least", "shortfall", "soft_most", "excess")]
    + [(name, "f8") for name in ("rest_least", "rest_most")],
    align=True,
)
# `curved`: the value at its end bends between its kinks too. `short`: it has a level at every whole number of takes.
# A bank's kinks are the banks after it at which the later value bends, or NaN.
STRETCH = np.dtype(
    [(name, "i8") for name in ("first_track", "cells")]
    + [(name, "f8") for name in ("room", "rate")]
    + [(name, "?") for name in ("curved", "short", "banked", "keeps_make_up", "keeps_carry_forward", "last_banked")]
    + [(name, "f8") for name in ("minimum", "base", "penalty", "refund", "final_refund", "most_free", "most_credit")]
    + [(name, "f8", LATER_KINKS) for name in ("make_up_kinks", "carry_forward_kinks")],
    align=True,
)
# `elapsed` and `remaining` are the room in its stretch before the date, and from it on.
LEDGER_DATE = np.dtype(
    [(name, "i8") for name in ("stretch", "first_line")]
    + [(name, "f8") for name in ("least", "room", "elapsed", "remaining")],
    align=True,
)


class LedgerTables(NamedTuple):
    """A *line* is one track's levels on one date. One more date, in a stretch of its own, closes the last."""

    dates: Records
    stretches: Records
    limits: Records  # [stretch, slot]
    axis_ranges: Ints  # [stretch, slot, (first, stop)], into `axes`
    axes: Levels  # each slot's values that have a track. The last slot's vary fastest among the tracks
    line_firsts: Ints  # the levels of line n are line_firsts[n]:line_firsts[n + 1]
    landmarks: Floats  # [line, landmark]
    slack: float


class LedgerRoom(NamedTuple):
    """One thread's room for one path."""

    memory: Floats
    next_memory: Floats
    kinks: Floats
    landmarks: Floats
    positions: Floats
    axis: Stencils
    tracks: Stencils
    levels: Stencils


@inline
def _add_bank_kinks(stretch: Records, make_up: float, carried: float, out: Floats, count: int) -> int:
    minimum = stretch["minimum"]
    all_free = minimum + min(make_up, stretch["most_free"])
    all_credit = minimum - min(carried, stretch["most_credit"])
    own = minimum, all_free, all_credit, stretch["base"]
    has_base = stretch["keeps_carry_forward"] and stretch["base"] > minimum
    wanted = True, stretch["keeps_make_up"], stretch["keeps_carry_forward"], has_base
    for place in range(len(own)):
        out[count] = own[place]
        count += int(wanted[place])
    for place in range(LATER_KINKS):  # the totals that leave a bank on one of its kinks
        added = stretch["make_up_kinks"][place] - make_up
        out[count] = all_credit - added if added > 0 else min(minimum - added, all_free)
        count += not np.isnan(added)
        added = stretch["carry_forward_kinks"][place] - carried
        out[count] = max(all_free, stretch["base"]) + added if added > 0 else max(minimum + added, all_credit)
        count += not np.isnan(added)
    return count


@kernel
def list_kinks(stretch: Records, limits: Records, memory: Floats, out: Floats) -> int:
    """Lists the stretch's totals at which its cash or its value bends, from the least to the most that it may take.

    Their number does not depend on the memory, so two tracks' kinks can be matched.
    """
    low, high, depth = -np.inf, np.inf, 0
    while depth < LIMIT_SLOTS and limits[depth]["open"]:
        limit = limits[depth]
        low = max(low, float(limit["least"] - memory[depth])) - float(limit["rest_most"])
        high = min(high, float(limit["most"] - memory[depth])) - float(limit["rest_least"])
        depth += 1
    low = min(max(low, 0.0), float(stretch["room"]))
    high = min(max(high, low), float(stretch["room"]))
    out[0], out[1] = low, high
    count, rest_least, rest_most = 2, 0.0, 0.0
    for slot in range(depth - 1, -1, -1):
        limit = limits[slot]
        rest_least += limit["rest_least"]
        rest_most += limit["rest_most"]
        if limit["shortfall"]:
            out[count] = limit["soft_least"] - memory[slot] - rest_most
            count += 1
        if limit["excess"]:
            out[count] = limit["soft_most"] - memory[slot] - rest_least
            count += 1
    if stretch["banked"]:
        count = _add_bank_kinks(stretch, memory[MAKE_UP], memory[CARRY_FORWARD], out, count)
    for place in range(2, count):
        insert_sorted(out, place, min(max(out[place], low), high))
    return count


@kernel
def settle(stretch: Records, limits: Records, memory: Floats, total: float, after: Floats) -> float:
    """Gives the penalties and refunds on the stretch's last date, and fills in the memory `after` it."""
    cash = 0.0
    for slot in range(LIMIT_SLOTS):
        limit, taken = limits[slot], memory[slot] + total
        after[slot] = taken if limit["open"] and not limit["closes"] else 0.0
        if limit["closes"]:
            cash -= limit["shortfall"] * max(limit["soft_least"] - taken, 0.0)
            cash -= limit["excess"] * max(taken - limit["soft_most"], 0.0)
    make_up, carried = memory[MAKE_UP], memory[CARRY_FORWARD]
    if stretch["banked"]:
        under = max(stretch["minimum"] - total, 0.0)
        credit = min(carried, stretch["most_credit"], under)
        free = min(make_up, stretch["most_free"], max(total - stretch["minimum"], 0.0))
        cash += free * stretch["refund"] - (under - credit) * stretch["penalty"]
        if stretch["keeps_make_up"]:
            make_up += under - credit - free
        if stretch["keeps_carry_forward"]:
            carried += max(total - max(stretch["minimum"] + free, stretch["base"]), 0.0) - credit
        if stretch["last_banked"]:
            cash += make_up * stretch["final_refund"]
    after[MAKE_UP], after[CARRY_FORWARD] = make_up, carried
    return cash


@inline
def list_landmarks(kinks: Floats, date: Records, out: Floats) -> int:
    """Lists the opening positions from which taking everything, or nothing more, ends on a kink.

    The first and the last are the ends of the feasible range.
    """
    low = max(kinks[0] - date["remaining"], 0.0)
    high = max(min(kinks[-1], date["elapsed"]), low)
    count = 0
    for place in range(2 * len(kinks)):
        position = kinks[place] - date["remaining"] if place < len(kinks) else kinks[place - len(kinks)]
        count = insert_sorted(out, count, float(min(max(position, low), high)))
    return count


@kernel
def list_ends(stretch: Records, date: Records, kinks: Floats, position: float, slack: float, out: Floats) -> int:
    """Lists the closing positions that can be best, in rising order: the two extremes, and the bends between them."""
    after = date["remaining"] - date["room"]
    low = min(max(position, kinks[0] - after), position + date["room"])
    high = max(min(position + date["room"], kinks[-1]), low)
    out[0], out[1] = low, high
    count = 2
    # Between its kinks the value bends at each whole take, which counts where there are few, or the move is a long one.
    lumpy = stretch["short"] or date["room"] > 1.5 * stretch["rate"]
    step = stretch["rate"] * max(np.ceil(date["room"] / stretch["rate"] / MOST_LUMPS - 1e-9), 1) if lumpy else np.inf
    end = np.ceil(low / step) * step if lumpy and stretch["curved"] else high  # Later stretches bend it anywhere.
    while end < high:
        count = insert_sorted(out, count, max(end, low))
        end += step
    for kink in kinks:
        flat_out = kink - after
        end = flat_out + np.ceil((low - flat_out) / step) * step if lumpy and flat_out < low else flat_out
        while end < min(high, kink):
            count = insert_sorted(out, count, max(end, low))
            end += step
        count = drop_repeats(out, insert_sorted(out, count, min(max(kink, low), high)), slack)
    return count


@kernel
def list_tracks(ranges: Ints, axes: Levels, memory: Floats, cubic_slots: int, axis: Stencils, out: Stencils) -> int:
    """Fills in the stencil of tracks that stands for a memory. `cubic_slots` has a bit for each slot that is cubic."""
    out.levels[0], out.weights[0] = 0, 1.0
    count = 1
    for slot in range(SLOTS):
        first, stop = ranges[slot, 0], ranges[slot, 1]
        if stop - first > 1:
            nodes = Levels(axes.nodes[first:stop], axes.joined[first:stop])
            width = add_reading(nodes, memory[slot], (cubic_slots >> slot) & 1 == 1, whole(0), 1.0, axis, whole(0))
            for old in range(count - 1, -1, -1):  # from the back, so that it can be done in place
                track, weight = out.levels[index(old)], out.weights[index(old)]
                for entry in range(width):
                    out.levels[index(old * width + entry)] = track * (stop - first) + axis.levels[entry]
                    out.weights[index(old * width + entry)] = weight * axis.weights[entry]
            count *= width
    return count


@inline
def ends_stretch(ledger: LedgerTables, date: int) -> bool:
    return bool(ledger.dates[index(date + 1)]["stretch"] != ledger.dates[index(date)]["stretch"])
