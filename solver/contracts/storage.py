"""Gas storage. The position is the inventory, and an injection is a positive volume."""

import numpy as np

from hrr_wire import InvalidRequest, SoldAtSpot, Storage, Target
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints
from solver.contracts.feasible import Clash, feasible_positions
from solver.contracts.ratchets import NO_TABLE, Piece, pieces, table_warnings, tables_by_date
from solver.contracts.rules import RELATIVE_SLACK, Rules, make_terms, span_for, usual
from solver.timeline import Timeline


def storage_rules(storage: Storage, timeline: Timeline, reachable_only: bool) -> Rules:
    capacity, slack = storage.capacity, RELATIVE_SLACK * storage.capacity
    if storage.initial_inventory > capacity:
        detail = f"initial_inventory is {figure(storage.initial_inventory)}, but capacity is {figure(capacity)}"
        raise invalid("/contract/initial_inventory", detail)
    tables = tables_by_date(storage, timeline)
    caps = np.column_stack([_rate(storage, name, tables, timeline) for name in ("max_injection", "max_withdrawal")])
    floors, ceilings = _inventory_limits(storage, timeline)

    shapes: dict[tuple[float, ...], list[Piece]] = {}
    known: dict[tuple[float, ...], Floats] = {}
    keys = [tuple(key) for key in np.column_stack([tables, caps, floors, ceilings]).tolist()]
    for date, key in enumerate(keys):
        if key[:3] not in shapes:
            ratchet = None if tables[date] == NO_TABLE else storage.ratchets[tables[date]]
            shapes[key[:3]] = pieces(ratchet, caps[date], capacity, 4 * slack)
        if key not in known:
            known[key] = _bands(shapes[key[:3]], 1 - storage.loss, floors[date], ceilings[date])
    bands = [known[key] for key in keys]
    try:
        positions = feasible_positions(float(storage.initial_inventory), bands, slack, reachable_only)
    except Clash as clash:
        raise _explain(storage, timeline, clash, floors[clash.date], ceilings[clash.date]) from None

    on_the_day, settled = timeline.discounts(), timeline.discounts(storage.settlement)
    costs = {
        name: on_the_day * timeline.curve(getattr(storage, name), f"/contract/{name}")
        for name in ("injection_cost", "withdrawal_cost", "holding_cost")
    }
    sale = settled[-1] if isinstance(storage.terminal, SoldAtSpot) else 0.0
    fastest = {key: np.max([piece.rates for piece in shape], axis=(0, 2)) for key, shape in shapes.items()}
    rates = np.array([fastest[key[:3]] for key in keys])
    return Rules(
        on="single",
        bands=bands,
        terms=make_terms(
            down=(-settled * (1 - storage.withdrawal_fuel), costs["withdrawal_cost"]),
            up=(-settled * (1 + storage.injection_fuel), -costs["injection_cost"]),
            keep=1 - storage.loss,
            holding=costs["holding_cost"],
        ),
        positions=positions,
        terminal=lambda inventory: (sale * inventory, 0 * inventory),
        knots=np.zeros(0),
        span=span_for(capacity),
        slack=slack,
        rate=min((usual(side) for side in rates.T if side.any()), default=capacity),
        volume=min(capacity, storage.initial_inventory + rates[:, 0].sum()),
        level_offsets=np.zeros(len(timeline) + 1),
        spreads=True,
        concave=not storage.ratchets and bool((costs["injection_cost"] + costs["withdrawal_cost"] >= 0).all()),
        jumps=any(ratchet.interpolation == "step" for ratchet in storage.ratchets),
        warnings=tuple(table_warnings(storage, min(floors.min(), storage.initial_inventory))),
    )


def _rate(storage: Storage, name: str, tables: Ints, timeline: Timeline) -> Floats:
    given = getattr(storage, name)
    if given is None and tables[0] == NO_TABLE:
        cause = f"no ratchet holds on {timeline.name(0)}" if storage.ratchets else "there are no ratchets"
        raise invalid(f"/contract/{name}", f"{name} is required, because {cause}")
    return np.minimum(timeline.curve(np.inf if given is None else given, f"/contract/{name}"), storage.capacity)


def _inventory_limits(storage: Storage, timeline: Timeline) -> tuple[Floats, Floats]:
    floors = timeline.curve(storage.min_inventory, "/contract/min_inventory")
    given = storage.capacity if storage.max_inventory is None else storage.max_inventory
    ceilings = np.minimum(timeline.curve(given, "/contract/max_inventory"), storage.capacity)

    def ceiling(date: int) -> str:
        return f"{'capacity' if ceilings[date] == storage.capacity else 'max_inventory'} is {figure(ceilings[date])}"

    for date in np.flatnonzero(floors > ceilings).tolist():
        detail = f"min_inventory is {figure(floors[date])} after {timeline.name(date)}, but {ceiling(date)}"
        raise invalid("/contract/min_inventory", detail)
    if isinstance(storage.terminal, Target):
        target = storage.terminal.inventory
        if not floors[-1] <= target <= ceilings[-1]:
            other = f"min_inventory is {figure(floors[-1])}" if target < floors[-1] else ceiling(-1)
            detail = f"inventory must be {figure(target)} after {timeline.name(len(timeline) - 1)}, but {other}"
            raise invalid("/contract/terminal/inventory", detail)
        floors[-1] = ceilings[-1] = target
    return floors, ceilings


def _bands(shape: list[Piece], keep: float, floor: float, ceiling: float) -> Floats:
    rows = []
    for (start, end), rates in shape:
        slopes = (rates[:, 1] - rates[:, 0]) / (end - start) if end > start else np.zeros(2)
        injection, withdrawal = rates[:, 0] - slopes * start
        rows.append((start, end, 0, -withdrawal, keep - slopes[1], 0, keep, floor, ceiling, 0))
        rows.append((start, end, 0, 0, keep, injection, keep + slopes[0], floor, ceiling, 1))
    return np.array(rows, dtype=float)


def _explain(storage: Storage, timeline: Timeline, clash: Clash, floor: float, ceiling: float) -> InvalidRequest:
    lowest, highest = max(clash.reach[0][0], 0), clash.reach[-1][1]
    too_low, day = highest < floor, timeline.name(clash.date)
    name = "min_inventory" if too_low else "max_inventory"
    pointer, wanted = f"/contract/{name}", f"{name} is {figure(floor if too_low else ceiling)} after {day}"
    if isinstance(storage.terminal, Target) and clash.date == len(timeline) - 1:
        pointer, wanted = "/contract/terminal/inventory", f"inventory must be {figure(floor)} after {day}"
    reached = f"at most {figure(highest)}" if too_low else f"at least {figure(lowest)}"
    rate = "max_injection" if too_low else "max_withdrawal"
    return invalid(pointer, f"{wanted}, but {rate}, within the earlier limits, leaves it {reached}")
