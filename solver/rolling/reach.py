"""Names a position that no flows within the contract's limits lead to, from where it stood on an earlier day."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from hrr_wire import PriceRequest, Storage, Swing
from hrr_wire.errors import figure
from solver.arrays import Floats
from solver.contracts.carrying import carrying
from solver.market.timeline import Curve, Timeline, build_timeline

SLACK = 1e-6  # of the position's size: by how much a typed figure may miss


def dates_between(earlier: PriceRequest, later: PriceRequest) -> int:
    """Counts the earlier request's dates that are past on the later one's valuation date."""
    day = later.market.valuation_date
    timeline = build_timeline(earlier.contract.schedule, earlier.market)
    return bisect_left(timeline.days, day) if day and timeline.days else 0


def unexplained_moves(earlier: PriceRequest, later: PriceRequest) -> Iterator[str]:
    """It goes by the fastest rates, so what it names is certainly out of reach. On one day, a change is a what-if."""
    first = earlier.market.valuation_date
    last = later.market.valuation_date
    old = earlier.contract
    new = later.contract
    if not (first and last and first < last):
        return
    timeline = build_timeline(old.schedule, earlier.market)
    dates = dates_between(earlier, later)
    if isinstance(old, Storage) and isinstance(new, Storage):
        name = "initial_inventory"
        least, most = _inventories(old, timeline, dates)
    elif isinstance(old, Swing) and isinstance(new, Swing):
        name = "volume_taken"
        least = old.volume_taken + float(_by_date(old.min_volume, timeline)[:dates].sum())
        most = old.volume_taken + float(_by_date(old.max_volume, timeline)[:dates].sum())
    else:
        return
    typed = getattr(new, name)
    if not least * (1 - SLACK) <= typed <= most * (1 + SLACK):
        moved = f"{name} went from {figure(getattr(old, name))} on {first} to {figure(typed)} on {last}"
        reach = figure(most) if least == most else f"{figure(least)} to {figure(most)}"
        yield f"{moved}, but the contract's limits allow only {reach}. The difference is counted as a change in value."


def _by_date(rate: Curve, timeline: Timeline) -> Floats:
    return np.asarray(timeline.lengths * timeline.curve(rate, "/contract"))


def _inventories(storage: Storage, timeline: Timeline, dates: int) -> tuple[float, float]:
    """Gives the lowest and the highest inventory after that many dates."""
    injections = _fastest(storage, "max_injection", timeline)
    withdrawals = _fastest(storage, "max_withdrawal", timeline)
    kept = carrying(storage, timeline).kept
    least = float(storage.initial_inventory)
    most = least
    for date in range(dates):
        least = max(float(kept[date] * least - withdrawals[date]), 0.0)
        most = min(float(kept[date] * most + injections[date]), storage.capacity)
    return least, most


def _fastest(storage: Storage, rate: str, timeline: Timeline) -> Floats:
    if (given := getattr(storage, rate)) is not None:
        return _by_date(given, timeline)
    rates = [getattr(row, rate) for ratchet in storage.ratchets for row in ratchet.table]
    return _by_date(max(rates, default=storage.capacity), timeline)
