"""Period limits under refraction. A track remembers the total taken before the period began, and there is one for
each multiple of the volumes' common step.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.contracts.limits import Limit
from solver.contracts.moves import Range
from solver.contracts.periods import POINTER
from solver.contracts.rules import usual
from solver.contracts.takes import Period, Zone


def tracked_periods(inner: Sequence[Limit], room: Floats, final: Range, knots: Floats) -> tuple[list[Period], float]:
    """Gives periods that cover every date, and the step."""
    periods = _covering(inner, len(room))
    gains = np.array([(period.least, min(period.most, room[period.dates].sum())) for period in periods])
    kinks = [kink for period in periods for kink in period.kinks]
    step = _common_step({*room.tolist(), *knots.tolist(), *final, *gains.ravel().tolist(), *kinks}, usual(room), final)
    before = np.cumsum(gains, axis=0) - gains
    after = gains.sum(axis=0) - before
    lows = np.clip(final.low - after[:, 1], before[:, 0], before[:, 1])
    highs = np.clip(final.high - after[:, 0], lows, before[:, 1])
    return [
        period if period.totals is None else period._replace(totals=step * np.arange(low, high + 1))
        for period, low, high in zip(periods, np.rint(lows / step), np.rint(highs / step), strict=True)
    ], step


def _covering(inner: Sequence[Limit], dates: int) -> list[Period]:
    periods, covered = [], 0
    for limit in inner:
        if limit.bank:
            raise invalid("/contract/refraction", "refraction cannot be mixed with make_up or carry_forward")
        if limit.inner:
            inside = f"{limit.inner[0].name} is in {limit.name}"
            raise invalid(
                "/contract/refraction", f"refraction cannot be mixed with periods inside periods, as {inside}"
            )
        periods.append(Period(range(covered, limit.dates.start)))
        periods.append(Period(limit.dates, *limit.reach, totals=np.zeros(1), zones=_zones(limit)))
        covered = limit.dates.stop
    periods.append(Period(range(covered, dates)))
    return [period for period in periods if period.dates]


def _zones(limit: Limit) -> tuple[Zone, ...]:
    low = limit.soft.low if limit.shortfall else -np.inf
    high = limit.soft.high if limit.excess else np.inf
    below = [Zone(-np.inf, low, limit.shortfall * low, -limit.shortfall)] if limit.shortfall else []
    above = [Zone(high, np.inf, -limit.excess * high, limit.excess)] if limit.excess else []
    return (*below, Zone(low, high), *above)


def _common_step(sizes: set[float], rate: float, final: Range) -> float:
    ratios = [(size / rate, Fraction(size / rate).limit_denominator(limits.MAX_LEVELS)) for size in sizes]
    parts = math.lcm(*(ratio.denominator for _, ratio in ratios))
    if parts * max(final.high / rate, 1) > limits.MAX_LEVELS or any(abs(a - b) > 1e-12 * max(a, 1) for a, b in ratios):
        raise invalid(
            POINTER,
            "with both refraction and period limits, all volumes and limits must be multiples of one step, and the "
            f"total at most {limits.MAX_LEVELS:,} such steps; round them",
        )
    return rate / parts
