"""A storage's inventory and cash, from its flows."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from hrr_wire import Ratchet, SoldAtPrice, SoldAtSpot, Storage, Target
from solver.arrays import Floats
from solver.contracts.carrying import Carrying, carrying
from solver.contracts.ratchets import NO_TABLE, tables_by_date
from solver.rolling.cycles import cycle_breaches
from solver.rolling.ledger import ROUNDING, Ledger


class StorageLedger(Ledger[Storage]):
    @cached_property
    def _carried(self) -> Carrying:
        return Carrying(*map(self._so_far, carrying(self.contract, self.timeline)))

    @cached_property
    def _inventories(self) -> Floats:
        """Opening each date, then closing the last."""
        inventories = [float(self.contract.initial_inventory)]
        for kept, volume in zip(self._carried.kept.tolist(), self.volumes.tolist(), strict=True):
            inventories.append(self._unrounded(kept * inventories[-1] + volume))
        return np.array(inventories)

    def _unrounded(self, inventory: float) -> float:
        """Gives exactly empty or full for what misses that by rounding alone."""
        capacity = self.contract.capacity
        within = min(max(inventory, 0.0), capacity)
        return within if abs(inventory - within) <= ROUNDING * capacity else inventory

    @property
    def levels(self) -> Floats:
        return self._inventories[1:]

    @property
    def _moved(self) -> Floats:
        """What passed the meter. A volume is what is left of that when its date closes."""
        return np.asarray(self.volumes / self._carried.arriving)

    def cash(self, prices: Floats, fixings: Mapping[str, float]) -> Floats:
        injected = np.maximum(self._moved, 0)
        withdrawn = np.maximum(-self._moved, 0)
        sold = withdrawn * (1 - self._term("withdrawal_fuel")) - injected * (1 + self._term("injection_fuel"))
        for_gas = sold * prices
        if self.has_ended:
            for_gas[-1] += self.levels[-1] * self._final_price(prices[-1])
        costs = injected * self._term("injection_cost") + withdrawn * self._term("withdrawal_cost")
        costs += self._inventories[:-1] * self._carried.opening_cost + self._moved * self._carried.volume_cost
        settled = self._so_far(self.timeline.discounts(self.contract.settlement))
        return np.asarray(settled * for_gas - self._so_far(self.timeline.discounts()) * costs + 0.0)

    def _final_price(self, last_price: float) -> float:
        terminal = self.contract.terminal
        if isinstance(terminal, SoldAtPrice):
            return terminal.price
        return last_price if isinstance(terminal, SoldAtSpot) else 0.0

    def position(self) -> dict[str, Any]:
        terms: dict[str, Any] = {"initial_inventory": float(self._inventories[-1])}
        limits = self.contract.cycle_limits
        if limits and limits.total is not None:
            used = limits.used + float(np.maximum(-self._moved, 0).sum()) / self.contract.capacity
            is_rounding = 0 < used - limits.total <= ROUNDING * max(limits.total, 1)
            terms["cycle_limits"] = limits.model_copy(update={"used": limits.total if is_rounding else used})
        return terms

    def breaches(self) -> Iterator[str]:
        near = ROUNDING * self.contract.capacity
        days = self._so_far(self.timeline.lengths).astype(float)
        for side, flows in (("injection", np.maximum(self._moved, 0)), ("withdrawal", np.maximum(-self._moved, 0))):
            least = days * self._floor(f"min_{side}")
            most = days * np.minimum(self._ceiling(f"max_{side}"), self._ratcheted(f"max_{side}", near))
            yield from self._named(flows < least - near, f"the {side}", flows, f"min_{side} asks for", least)
            yield from self._named(flows > most + near, f"the {side}", flows, f"max_{side} allows", most)
        levels = self.levels
        floors = self._floor("min_inventory").copy()
        ceilings = np.minimum(self._ceiling("max_inventory"), self.contract.capacity)
        if self.has_ended and isinstance(self.contract.terminal, Target):
            floors[-1] = self.contract.terminal.inventory
            ceilings[-1] = self.contract.terminal.inventory
        yield from self._named(levels < floors - near, "the closing inventory", levels, "it must be at least", floors)
        yield from self._named(levels > ceilings + near, "the closing inventory", levels, "it may be at most", ceilings)
        if limits := self.contract.cycle_limits:
            yield from cycle_breaches(limits, self.timeline, np.maximum(-self._moved, 0) / self.contract.capacity)

    def _ratcheted(self, rate: str, near: float) -> Floats:
        """The ratchets' rate at each opening inventory. On a step, the higher of its two sides counts."""
        tables = self._so_far(tables_by_date(self.contract, self.timeline))
        rates = np.full(len(tables), np.inf)
        for table in set(tables.tolist()) - {NO_TABLE}:
            opening = self._inventories[:-1][tables == table]
            ratchet = self.contract.ratchets[table]
            rates[tables == table] = np.maximum(
                _rate(ratchet, rate, opening - near), _rate(ratchet, rate, opening + near)
            )
        return rates


def _rate(ratchet: Ratchet, name: str, inventories: Floats) -> Floats:
    rows, rates = np.array(sorted((row.inventory, getattr(row, name)) for row in ratchet.table), dtype=float).T
    if ratchet.interpolation == "linear":
        return np.asarray(np.interp(inventories, rows, rates))
    return np.asarray(rates[(rows.searchsorted(inventories, "right") - 1).clip(0)])
