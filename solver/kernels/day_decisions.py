"""The policy's plan for a day, from where each path stands. It shares what is left of a total with the later days."""

from solver.arrays import Floats, Tiles
from solver.kernels.calling import call_at, routine
from solver.kernels.compiling import index, inline, kernel, view
from solver.kernels.day_moves import (
    BASE,
    BEST,
    CHARGE,
    CLOSING,
    EXCESS,
    LEVELS,
    LIMIT,
    MULTIPLIER,
    OVER,
    TINY,
    TRIED,
    UNDER,
    WITHDRAWN,
    WORTH,
    Room,
    aim_at_rest,
    clip,
    follow,
    mix,
    quote,
    read_closing,
)
from solver.kernels.day_tables import (
    DayTable,
)
from solver.kernels.lanes import Lanes, absolute, any_lane, fill, load, maximum, minimum, store, where

# Rows of a standing: the position, the volume that may still be withdrawn, and the latest charge for that.
POSITION, LEFT, LATEST_CHARGE, STANDING_ROWS = range(4)
MOST_CHARGES = 4  # that are tried on one day


@inline
def _passed(charges: Floats, layer: int, charge: Lanes) -> Lanes:
    """Gives how much of the way from a layer's charge to the next one's this charge is."""
    return clip((charge - charges[index(layer)]) * (1 / (charges[index(layer + 1)] - charges[index(layer)])), 0.0, 1.0)


@routine
def _close_at(charges: Floats, layers: Floats, terms: Floats, out: Floats) -> None:
    """Gives the closing values under the BASE charge. `layers` has each charge's values, then its later withdrawals."""
    nodes = len(out)
    for node in range(nodes):
        store(out, node, load(layers, node))
    for layer in range(len(charges) - 1):
        share = _passed(charges, layer, load(terms, BASE))
        bend = (0.5 * (charges[index(layer + 1)] - charges[index(layer)])) * share * (1.0 - share)
        for node in range(nodes if any_lane(share > 0.0) else 0):
            row = 2 * nodes * layer + node
            rise = load(layers, row + 2 * nodes) - load(layers, row)
            saved = load(layers, row + nodes) - load(layers, row + 3 * nodes)
            store(out, node, load(out, node) + share * rise - bend * saved)


@routine
def _ration(day: DayTable, charges: Floats, layers: Floats, standing: Floats, room: Room, plan: Floats) -> None:
    """Sets the plan's EXCESS: what it and the later days would withdraw under the BASE charge, beyond what is left.

    Its CHARGE becomes the one under which the later days would use just what this plan leaves.
    """
    nodes = len(day.nodes)
    later = room.layers
    for layer in range(len(charges)):
        read_closing(day.nodes, layers[(2 * layer + 1) * nodes :], plan, later[layer:])
    left = load(standing, LEFT) - load(plan, WITHDRAWN)
    excess = load(later, 0) - left
    fitting = fill(0.0)
    for layer in range(len(charges) - 1):
        saved = load(later, layer) - load(later, layer + 1)
        excess -= _passed(charges, layer, load(room.terms, BASE)) * saved
        share = (load(later, layer) - left - day.slack) / maximum(saved, day.slack)
        fitting += clip(share, 0.0, 1.0) * (charges[index(layer + 1)] - charges[index(layer)])
    store(plan, EXCESS, excess)
    store(plan, CHARGE, fitting)


@view
def _solve_rationed(
    day: DayTable, charges: Floats, layers: Floats, standing: Floats, room: Room, closing: Floats
) -> None:
    """Seeks the charge under which today's withdrawals and the later days' add up to what is left of the total."""
    best = room.plans[BEST]
    over = room.charged[OVER]
    under = room.charged[UNDER]
    rows = len(best)
    for row in range(rows):
        store(over, row, fill(0.0))
        store(under, row, fill(0.0))
    has_over = has_under = fill(0.0) > 1.0
    for _ in range(MOST_CHARGES):
        charge = load(room.terms, BASE)
        _close_at(charges, layers, room.terms, closing)
        call_at(room.solver, (day, closing, standing[:1], room))
        _ration(day, charges, layers, standing, room, best)
        fitting = load(best, CHARGE)
        store(best, CHARGE, charge)
        too_much = load(best, EXCESS) > 0.0
        mix(over, best, where(too_much, 1.0, 0.0), rows, over)
        mix(under, best, where(too_much, 0.0, 1.0), rows, under)
        has_over |= too_much
        has_under |= load(best, EXCESS) <= 0.0
        between = load(over, EXCESS) / maximum(load(over, EXCESS) - load(under, EXCESS), TINY)
        mix(over, under, where(has_over, where(has_under, between, 0.0), 1.0), rows, best)
        store(room.terms, BASE, where(has_over & has_under, load(best, CHARGE), fitting))
        if not any_lane(absolute(load(room.terms, BASE) - charge) > day.charge_precision):
            break
    # Where the total is today's limit too, that limit's multiplier is part of what a unit of the total is worth.
    at_limit = minimum(load(best, CHARGE) + load(best, MULTIPLIER), charges[-1])
    binds = (load(standing, LEFT) < day.limit) & (load(best, MULTIPLIER) > 0.0)
    store(best, MULTIPLIER, where(binds, at_limit, load(room.terms, BASE)))
    _close_at(charges, layers, room.terms, closing)


@inline
def _committed(day: DayTable, plan: Floats) -> Lanes:
    """Gives a plan's withdrawals with those that later limits will force. It is convex, so a blend needs no more."""
    return load(plan, WITHDRAWN) + day.reserve + maximum(load(plan, CLOSING) - day.free_level, 0.0)


@kernel
def decide_days(
    day: DayTable, charges: Floats, prices: Tiles, layers: Tiles, standings: Tiles, room: Room, out: tuple[Tiles, Tiles]
) -> None:
    """Gives each tile's plan, and the closing values that it was made on. Consecutive tiles may share a standing.

    A plan's WORTH counts what is left of the total at its CHARGE, and its MULTIPLIER is its slope in the total.
    """
    plans, closings = out
    best = room.plans[BEST]
    resting = room.plans[TRIED]
    rationed = len(charges) > 1
    for tile in range(len(plans)):
        standing = standings[tile // (len(plans) // len(standings))]
        plan = plans[tile]
        closing = closings[tile]
        left = load(standing, LEFT)
        quote(day, prices, tile, room)
        store(room.terms, BASE, load(standing, LATEST_CHARGE))
        store(room.terms, LIMIT, clip(left, 0.0, day.limit) if rationed else fill(day.limit))
        if rationed:
            _solve_rationed(day, charges, layers[tile], standing, room, closing)
        else:
            _close_at(charges, layers[tile], room.terms, closing)
            call_at(room.solver, (day, closing, standing[:1], room))
        store(plan, MULTIPLIER, load(best, MULTIPLIER) if rationed else fill(0.0))
        if rationed and any_lane(_committed(day, best) > left + day.slack):
            aim_at_rest(day, room)
            follow(day, closing, standing, room, resting)
            least = _committed(day, resting)
            wanted = _committed(day, best)
            share = clip((left - least) / maximum(wanted - least, TINY), 0.0, 1.0)
            mix(resting, best, where(wanted > left + day.slack, share, 1.0), len(best), best)
        for key in range(2 * len(day.periods)):
            store(room.targets, key, load(best, LEVELS + key // 2))
        follow(day, closing, standing, room, plan)
        store(plan, CHARGE, load(room.terms, BASE))
        store(plan, WORTH, load(plan, WORTH) + load(room.terms, BASE) * left)
