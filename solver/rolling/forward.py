"""A forward's cash, from its deliveries."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hrr_wire import Forward
from solver.arrays import Floats
from solver.rolling.ledger import ROUNDING, Ledger


class ForwardLedger(Ledger[Forward]):
    @property
    def levels(self) -> Floats:
        return np.cumsum(self.volumes)

    def cash(self, prices: Floats, fixings: Mapping[str, float]) -> Floats:
        discounts = self._so_far(self.timeline.discounts(self.contract.settlement))
        return np.asarray(self.volumes * (prices - self._term("price")) * discounts + 0.0)

    def position(self) -> dict[str, Any]:
        return {}

    def breaches(self) -> Iterator[str]:
        agreed = self._so_far(self.timeline.lengths) * self._term("volume")
        wrong = abs(self.volumes - agreed) > ROUNDING * agreed
        yield from self._named(wrong, "the delivery", self.volumes, "volume asks for", agreed)
