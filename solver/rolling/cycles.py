"""Names the withdrawals that break a storage's cycle limits."""

import math
from collections.abc import Iterator
from itertools import groupby

from hrr_wire.contracts import CycleLimits
from hrr_wire.errors import figure
from solver.arrays import Floats
from solver.market.timeline import Timeline
from solver.rolling.ledger import ROUNDING


def cycle_breaches(limits: CycleLimits, timeline: Timeline, cycles: Floats) -> Iterator[str]:
    """`cycles` is what each of the first dates withdrew, as a share of the capacity."""
    if limits.per_day is not None:
        dated = zip(timeline.calendar("cycle_limits"), cycles.tolist(), strict=False)
        for day, own in groupby(dated, key=lambda pair: pair[0]):
            count = math.fsum(share for _, share in own)
            if _passes(count, limits.per_day):
                yield f"On {day} it makes {figure(count)} cycles, but per_day allows {figure(limits.per_day)}."
    used = limits.used + math.fsum(cycles.tolist())
    if limits.total is not None and _passes(used, limits.total):
        yield f"It has used {figure(used)} cycles, but total allows {figure(limits.total)}."


def _passes(count: float, limit: float) -> bool:
    return count > limit + ROUNDING * max(limit, 1)
