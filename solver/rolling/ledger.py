"""What every kind of contract says of the flows that it has had."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from hrr_wire.errors import figure
from solver.arrays import Floats, Ints
from solver.market.timeline import Curve, Timeline

ROUNDING = 1e-9  # of the contract's size: by how much a flow may miss a limit

Terms = TypeVar("Terms")
ByDate = TypeVar("ByDate", Floats, Ints)


@dataclass(frozen=True)
class Ledger(ABC, Generic[Terms]):
    """It follows from the contract's terms alone, whoever chose the volumes. Each array is by date, as `volumes`."""

    contract: Terms
    timeline: Timeline
    volumes: Floats

    @property
    @abstractmethod
    def levels(self) -> Floats:
        """The closing inventory, or the volume taken so far."""

    @abstractmethod
    def cash(self, prices: Floats, fixings: Mapping[str, float]) -> Floats:
        """Gives what the flows earn at these prices and indexes, with the penalties and the final sale that fall due.

        It is discounted to the valuation date, so a market with no rate gives the amounts themselves.
        """

    @abstractmethod
    def position(self) -> dict[str, Any]:
        """Gives the fields of the contract that say where it stands after the flows."""

    @abstractmethod
    def breaches(self) -> Iterator[str]:
        """Names each flow that the contract's limits cannot explain, in a sentence."""

    @property
    def has_ended(self) -> bool:
        return len(self.volumes) == len(self.timeline)

    def _so_far(self, by_date: ByDate) -> ByDate:
        return by_date[: len(self.volumes)]

    def _term(self, name: str) -> Floats:
        return self._so_far(self.timeline.curve(getattr(self.contract, name), f"/contract/{name}"))

    def _floor(self, name: str) -> Floats:
        return self._so_far(self.timeline.highest(getattr(self.contract, name), f"/contract/{name}"))

    def _ceiling(self, name: str) -> Floats:
        given: Curve | None = getattr(self.contract, name)
        return self._so_far(self.timeline.lowest(np.inf if given is None else given, f"/contract/{name}"))

    def _named(self, wrong: Any, subject: str, amounts: Floats, limit: str, allowed: Floats) -> Iterator[str]:
        for date in np.flatnonzero(wrong).tolist():
            found = f"On {self.timeline.flow_name(date)} {subject} is {figure(amounts[date])}"
            yield f"{found}, but {limit} {figure(allowed[date])}."
