"""A storage's rates as functions of its opening inventory."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire import Ratchet, Storage
from hrr_wire.errors import figure, invalid
from solver.arrays import Floats, Ints
from solver.market.timeline import Timeline

POINTER = "/contract/ratchets"
NO_TABLE = -1


class Piece(NamedTuple):
    """A range of inventories over which both rates are straight lines."""

    inventory: Floats  # at its two ends
    rates: Floats  # [(injection, withdrawal), end]


def tables_by_date(storage: Storage, timeline: Timeline) -> Ints:
    """The index of the ratchet that holds on each date."""
    tables = np.full(len(timeline), NO_TABLE)
    for index, ratchet in enumerate(storage.ratchets):
        pointer, before = f"{POINTER}/{index}", storage.ratchets[index - 1].from_ if index else None
        if index and ratchet.from_ is None:
            raise invalid(f"{pointer}/from", "from is required on every ratchet but the first")
        if before and ratchet.from_ and ratchet.from_ <= before:
            raise invalid(f"{pointer}/from", f"from must rise, but {ratchet.from_} follows {before}")
        seen = [row.inventory for row in ratchet.table]
        for row, inventory in enumerate(seen):
            if inventory in seen[:row]:
                detail = (
                    f'the table has two rows for inventory {figure(inventory)}; for a jump, use "step" interpolation'
                )
                raise invalid(f"{pointer}/table/{row}/inventory", detail)
        tables[bisect_left(timeline.calendar("a ratchet"), ratchet.from_) if ratchet.from_ else 0 :] = index
    return tables


def table_warnings(storage: Storage, lowest: float) -> list[str]:
    warnings = []
    for index, ratchet in enumerate(storage.ratchets):
        rows = [row.inventory for row in ratchet.table]
        short = max(rows) < storage.capacity and ratchet.interpolation == "linear"
        if len(rows) > 1 and (min(rows) > lowest or short):
            warnings.append(
                f"Ratchet {index} covers inventories from {figure(min(rows))} to {figure(max(rows))}; "
                "outside them the nearest row's rates hold."
            )
    return warnings


def allowing(shape: list[Piece], forced: Floats) -> list[Piece]:
    """The parts of the pieces whose rates allow the (injection, withdrawal) that must be made. One of those is 0."""
    side, parts = int(forced.argmax()), []
    least = forced[side]
    if not least:
        return shape
    for piece in shape:
        first, last = piece.rates[side]
        if min(first, last) >= least:
            parts.append(piece)
        elif max(first, last) >= least:
            crossing = (least - first) / (last - first)
            shares = np.array([0, crossing] if first > last else [crossing, 1])
            blend = np.array([1 - shares, shares])
            parts.append(Piece(piece.inventory @ blend, np.maximum(piece.rates @ blend, forced[:, None])))
    return parts


def pieces(ratchet: Ratchet | None, caps: Floats, capacity: float, gap: float) -> list[Piece]:
    """The smaller of the table's rates and `caps`. A step's piece stops `gap` short of the next row."""
    if ratchet is None:
        return [Piece(np.array([0, capacity]), np.array([caps, caps]).T)]
    rows = np.array(
        sorted((row.inventory, row.max_injection, row.max_withdrawal) for row in ratchet.table), dtype=float
    )
    inventory, rates = rows[:, 0], rows[:, 1:].T
    if ratchet.interpolation == "step":
        rates = np.minimum(rates, caps[:, None])
        changes = [row for row in range(1, len(rows)) if (rates[:, row] != rates[:, row - 1]).any()]
        changes = [0, *(row for row in changes if inventory[row] <= capacity)]
        starts = [0.0, *inventory[changes[1:]]]
        ends = [*(start - gap for start in starts[1:]), capacity]
        return [
            Piece(np.array([start, end]), rates[:, [row, row]])
            for row, start, end in zip(changes, starts, ends, strict=True)
            if start <= end
        ]
    points = [0, capacity, *inventory]
    for rate, cap in zip(rates, caps, strict=True):
        for row in np.flatnonzero((rate[:-1] > cap) != (rate[1:] > cap)):
            share = (cap - rate[row]) / (rate[row + 1] - rate[row])
            points.append(inventory[row] + share * (inventory[row + 1] - inventory[row]))
    inner = np.unique([point for point in points if gap < point < capacity - gap])
    edges = np.array([0, *inner[np.diff(inner, prepend=0) > gap], capacity])
    capped = np.minimum([np.interp(edges, inventory, rate) for rate in rates], caps[:, None])
    return [Piece(edges[[left, right]], capped[:, [left, right]]) for left, right in pairwise(range(len(edges)))]
