"""Gas storage. The position is the inventory, and an injection is a positive volume."""

from typing import NamedTuple

import numpy as np

from hrr_wire import InvalidRequest, SoldAtPrice, SoldAtSpot, Storage, Target
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints
from solver.contracts.carrying import Carrying, carrying
from solver.contracts.cash import Cash, Gain
from solver.contracts.cycles import with_cycle_limits
from solver.contracts.feasible import Clash, feasible_positions
from solver.contracts.moves import Line, MoveBand, Range, Side, band_table
from solver.contracts.ratchets import NO_TABLE, Piece, allowing, pieces, table_warnings, tables_by_date
from solver.contracts.rules import RELATIVE_SLACK, Detail, LineRules, Measure, span_for, usual
from solver.market.timeline import Timeline

SIDES = "injection", "withdrawal"


class _Day(NamedTuple):
    """What a date's bands depend on, besides its rates."""

    min_injection: float
    min_withdrawal: float
    scale: float  # from a rate to the change in the closing inventory
    keep: float
    floor: float
    ceiling: float


def storage_rules(storage: Storage, timeline: Timeline, wanted: Detail) -> LineRules:
    capacity = storage.capacity
    slack = RELATIVE_SLACK * capacity
    if storage.initial_inventory > capacity:
        detail = f"initial_inventory is {figure(storage.initial_inventory)}, but capacity is {figure(capacity)}"
        raise invalid("/contract/initial_inventory", detail)
    tables = tables_by_date(storage, timeline)
    forced, caps = _flow_limits(storage, tables, timeline)
    floors, ceilings = _inventory_limits(storage, timeline)
    carried = carrying(storage, timeline)
    # From here on a volume is what is left of it when its date closes.
    scales = timeline.lengths * carried.arriving

    shapes: dict[tuple[float, ...], list[Piece]] = {}
    known: dict[tuple[float, ...], Floats] = {}
    keys = list(map(tuple, np.column_stack([tables, caps, forced, scales, carried.kept, floors, ceilings]).tolist()))
    for date, key in enumerate(keys):
        if key[:5] not in shapes:
            ratchet = None if tables[date] == NO_TABLE else storage.ratchets[tables[date]]
            shapes[key[:5]] = allowing(pieces(ratchet, caps[date], capacity, 4 * slack), forced[date])
            if not shapes[key[:5]]:
                raise _beyond_ratchet(timeline, date, forced[date], "at no inventory")
        if key not in known:
            known[key] = _bands(shapes[key[:5]], _Day(*key[3:]))
    bands = [known[key] for key in keys]
    try:
        positions = feasible_positions(float(storage.initial_inventory), bands, slack, wanted.reachable_only)
    except Clash as clash:
        raise _explain(storage, timeline, clash, (floors[clash.date], ceilings[clash.date]), forced) from None

    settled = timeline.discounts(storage.settlement)
    at_spot = settled[-1] if isinstance(storage.terminal, SoldAtSpot) else 0.0
    at_price = settled[-1] * storage.terminal.price if isinstance(storage.terminal, SoldAtPrice) else 0.0
    fastest = {key: _fastest(shape) for key, shape in shapes.items()}
    rates = np.array([fastest[key[:5]] for key in keys])
    rules = LineRules(
        measure=Measure.INVENTORY,
        on="single",
        bands=bands,
        cash=_cash(storage, timeline, carried),
        positions=positions,
        terminal=lambda inventory: (at_spot * inventory, at_price * inventory),
        knots=np.zeros(0),
        span=span_for(capacity),
        slack=slack,
        rate=min((usual(side) for side in rates.T if side.any()), default=capacity),
        volume=min(capacity, storage.initial_inventory + rates[:, 0] @ scales),
        level_offsets=np.zeros(len(timeline) + 1),
        concave=not storage.ratchets,
        delays=(timeline.delays(storage.settlement), 0.0),
        warnings=tuple(table_warnings(storage, min(floors.min(), storage.initial_inventory))),
    )
    if storage.cycle_limits is None:
        return rules
    return with_cycle_limits(rules, storage, timeline, rates * scales[:, None], (floors, ceilings))


def _cash(storage: Storage, timeline: Timeline, carried: Carrying) -> Cash:
    def term(name: str) -> Floats:
        return timeline.curve(getattr(storage, name), f"/contract/{name}")

    on_the_day = timeline.discounts()
    for_gas = timeline.discounts(storage.settlement) / carried.arriving
    for_costs = on_the_day / carried.arriving
    injecting = Gain(
        fixed=-for_costs * (term("injection_cost") + carried.volume_cost),
        per_price=-for_gas * (1 + term("injection_fuel")),
    )
    withdrawing = Gain(
        fixed=for_costs * (term("withdrawal_cost") - carried.volume_cost),
        per_price=-for_gas * (1 - term("withdrawal_fuel")),
    )
    return Cash(down=withdrawing, up=injecting, kept=carried.kept, holding=on_the_day * carried.opening_cost)


def _flow_limits(storage: Storage, tables: Ints, timeline: Timeline) -> tuple[Floats, Floats]:
    """The least and the most that may flow in one delivery, each as [date, side]."""
    least = np.column_stack(
        [timeline.highest(getattr(storage, f"min_{side}"), f"/contract/min_{side}") for side in SIDES]
    )
    most = np.column_stack([_rate(storage, f"max_{side}", tables, timeline) for side in SIDES])
    for date in np.flatnonzero(least.all(axis=1)).tolist():
        wanted = f"min_injection is {figure(least[date, 0])} and min_withdrawal is {figure(least[date, 1])}"
        raise invalid("/contract/min_withdrawal", f"{wanted} on {timeline.flow_name(date)}, but gas flows one way")
    for date, side in np.argwhere(least > most).tolist():
        name, other = f"min_{SIDES[side]}", "capacity" if most[date, side] == storage.capacity else f"max_{SIDES[side]}"
        wanted = f"{name} is {figure(least[date, side])} on {timeline.flow_name(date)}"
        raise invalid(f"/contract/{name}", f"{wanted}, but {other} is {figure(most[date, side])}")
    return least, most


def _rate(storage: Storage, name: str, tables: Ints, timeline: Timeline) -> Floats:
    given = getattr(storage, name)
    if given is None and tables[0] == NO_TABLE:
        cause = f"no ratchet holds on {timeline.name(0)}" if storage.ratchets else "there are no ratchets"
        raise invalid(f"/contract/{name}", f"{name} is required, because {cause}")
    return np.minimum(timeline.lowest(np.inf if given is None else given, f"/contract/{name}"), storage.capacity)


def _inventory_limits(storage: Storage, timeline: Timeline) -> tuple[Floats, Floats]:
    floors = timeline.highest(storage.min_inventory, "/contract/min_inventory")
    given = storage.capacity if storage.max_inventory is None else storage.max_inventory
    ceilings = np.minimum(timeline.lowest(given, "/contract/max_inventory"), storage.capacity)

    def ceiling(date: int) -> str:
        return f"{'capacity' if ceilings[date] == storage.capacity else 'max_inventory'} is {figure(ceilings[date])}"

    for date in np.flatnonzero(floors > ceilings).tolist():
        detail = f"min_inventory is {figure(floors[date])} after {timeline.last_name(date)}, but {ceiling(date)}"
        raise invalid("/contract/min_inventory", detail)
    if isinstance(storage.terminal, Target):
        target = storage.terminal.inventory
        if not floors[-1] <= target <= ceilings[-1]:
            other = f"min_inventory is {figure(floors[-1])}" if target < floors[-1] else ceiling(-1)
            detail = f"inventory must be {figure(target)} after {timeline.last_name(len(timeline) - 1)}, but {other}"
            raise invalid("/contract/terminal/inventory", detail)
        floors[-1] = ceilings[-1] = target
    return floors, ceilings


def _fastest(shape: list[Piece]) -> list[float]:
    """The highest rate of each side."""
    rates = [piece.rates.tolist() for piece in shape]
    return [max(max(each[side]) for each in rates) for side in range(len(SIDES))]


def _bands(shape: list[Piece], day: _Day) -> Floats:
    least_in = day.scale * day.min_injection
    least_out = day.scale * day.min_withdrawal
    closing = Range(day.floor, day.ceiling)
    bands = []
    for piece in shape:
        opening = Range(*piece.inventory.tolist())
        injection, withdrawal = (_line_through(opening, *rates) for rates in (day.scale * piece.rates).tolist())
        if not least_in:
            emptiest = Line(-withdrawal.offset, day.keep - withdrawal.slope)
            bands.append(MoveBand(opening, emptiest, Line(0 - least_out, day.keep), closing, Side.DOWN))
        if not least_out:
            fullest = Line(injection.offset, day.keep + injection.slope)
            bands.append(MoveBand(opening, Line(least_in, day.keep), fullest, closing, Side.UP))
    return band_table(bands)


def _line_through(ends: Range, first: float, last: float) -> Line:
    slope = (last - first) / (ends.high - ends.low) if ends.high > ends.low else 0.0
    return Line(first - slope * ends.low, slope)


def _beyond_ratchet(timeline: Timeline, date: int, forced: Floats, where: str) -> InvalidRequest:
    name = f"min_{SIDES[forced.argmax()]}"
    wanted = f"{name} is {figure(forced.max())} on {timeline.flow_name(date)}"
    return invalid(f"/contract/{name}", f"{wanted}, but the ratchets allow that {where}")


def _explain(
    storage: Storage, timeline: Timeline, clash: Clash, allowed: tuple[float, float], forced: Floats
) -> InvalidRequest:
    if not clash.reach:
        return _beyond_ratchet(timeline, clash.date, forced[clash.date], "at no inventory that can be reached by then")
    lowest, highest = clash.reach[0][0], clash.reach[-1][1]
    too_low, day = highest < allowed[0], timeline.last_name(clash.date)
    limit, (toward, away) = (allowed[0], SIDES) if too_low else (allowed[1], SIDES[::-1])
    pushed = forced[: clash.date + 1, SIDES.index(away)] > 0
    name = "min_inventory" if too_low else "max_inventory"
    pointer, wanted = f"/contract/{name}", f"{name} is {figure(limit)} after {day}"
    if isinstance(storage.terminal, Target) and clash.date == len(timeline) - 1:
        pointer, wanted = "/contract/terminal/inventory", f"inventory must be {figure(limit)} after {day}"
    elif pushed[-1] and limit == (0 if too_low else storage.capacity):
        pointer = f"/contract/min_{away}"
        wanted = f"inventory must be from 0 to the capacity of {figure(storage.capacity)} after {day}"
    reached = f"at most {figure(highest)}" if too_low else f"at least {figure(max(lowest, 0))}"
    if pushed[-1]:
        cause = f"min_{away} {figure(forced[clash.date].max())}"
    else:
        cause = f"max_{toward} with min_{away}" if pushed.any() else f"max_{toward}"
    return invalid(pointer, f"{wanted}, but {cause}, within the earlier limits, leaves it {reached}")
