"""Within a period of limits, a track remembers the total taken before it began. These totals are its stations.

Without refraction the value is concave in the total, and it bends only where a limit can be met exactly. While such
totals are few they are the stations, and nothing is lost. Earlier periods get as many stations as their levels allow.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hrr_wire import limits
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.contracts.periods import POINTER, gains
from solver.contracts.rules import usual
from solver.contracts.takes import Stretch

MOST_SUMS = 4000  # of the volumes of one period
MOST_BENDS, FEW_BENDS = 120, 20  # that are listed as stations; the second even if they have many remainders
MOST_REMAINDERS = 4  # of those totals, over the daily range: each gives every track before it a set of levels
PERIOD_LEVELS = 2400  # on a period's mean date, at fineness 1, where the bends are too many to list
FEWEST_STATIONS, MOST_STATIONS = 32, 128  # of such a period
LANDMARK_SHARE = 0.4  # of those stations, at most
ROOMY_DATES, LEAST_SHARE = 730, 0.1  # a longer schedule has fewer of all these, in proportion, down to this share


class Stations(NamedTuple):
    stretches: list[Stretch]  # with their totals
    coarse: frozenset[int]  # the first dates of those between whose stations the value may bend
    thinned: dict[int, Floats]  # the levels of the last dates of those that are followed by too many bends


def _ranges(stretches: Sequence[Stretch], room: Floats, final: tuple[float, float]) -> Floats:
    """[stretch, (lowest, highest)] x at its start that can be reached and can keep the final limits."""
    each = gains(stretches, room)
    before = np.cumsum(each, axis=0) - each
    after = each.sum(axis=0) - before
    low = np.clip(final[0] - after[:, 1], before[:, 0], before[:, 1])
    return np.column_stack([low, np.clip(final[1] - after[:, 0], low, before[:, 1])])


def _distinct(values: Floats, near: float) -> Floats:
    values = np.sort(values, axis=None)
    return values[np.diff(values, prepend=-np.inf) > near]


def _sums(stretch: Stretch, room: Floats, near: float) -> Floats | None:
    """The gains that a best plan can have: each date all or nothing, or a limit. None if they are too many."""
    sums = np.zeros(1)
    for volume in room[stretch.dates]:
        sums = _distinct(np.concatenate([sums, sums + volume]), near)
        if len(sums) > MOST_SUMS:
            return None
    return _distinct(np.append(np.clip(sums, stretch.least, stretch.most), stretch.kinks), near)


def _landmarks(stretches: Sequence[Stretch], room: Floats, knots: Floats, near: float, count: float) -> list[Floats]:
    """By stretch: the totals at its start from which meeting a limit in every later period meets a final one.

    Where prices stay high or low for months, these are where the value bends most.
    """
    ahead, found, side = np.zeros(1), [], max(int(count / 2 / max(len(knots), 1)), 1)
    for stretch, (least, most) in zip(stretches[::-1], gains(stretches, room)[::-1], strict=True):
        ahead = _distinct(np.add.outer(ahead, [least, most, *stretch.kinks]), near)
        if len(ahead) > 2 * side:  # keep those nearest to meeting the same limit every time
            ahead = np.delete(ahead, slice(side, -side))
        found.append(np.subtract.outer(knots, ahead).ravel())
    return found[::-1]


def _listed_bends(
    later: Floats, stretch: Stretch, room: Floats, ends: Floats, near: float, scale: float
) -> Floats | None:
    """The totals at the stretch's start at which the value can bend, or None if they are too many."""
    sums = _sums(stretch, room, near) if len(later) else later
    if sums is None:
        return None
    bends = _distinct(np.subtract.outer(later, sums), near)
    bends = bends[(bends > ends[0] - near) & (bends < ends[1] + near)]
    regular = len(_distinct((bends + near) % usual(room), 8 * near)) <= MOST_REMAINDERS
    return bends if len(bends) <= (MOST_BENDS if regular else FEW_BENDS) * scale else None


def _spaced(stretch: Stretch, room: Floats, ends: Floats, marks: Floats, scale: float) -> Floats:
    """The landmarks, and an even grid where they leave room for one."""
    whole, (low, high) = room[stretch.dates].sum(), ends
    width = min(stretch.most, whole) * (1 - stretch.least / whole) if whole else 0  # of a track, on the mean date
    per_track = (2 + len(stretch.kinks)) * width / usual(room[stretch.dates]) + 2
    count = scale * np.clip(PERIOD_LEVELS / per_track, FEWEST_STATIONS, MOST_STATIONS)
    even, step = np.linspace(low, high, math.ceil(count) + 1, retstep=True)
    apart = np.abs(np.subtract.outer(even, marks)).min(axis=1, initial=np.inf) > step / 2
    return np.concatenate([even[apart], marks])


def _thinned(stretch: Stretch, room: Floats, top: float, sharpest: Floats, span: float) -> Floats:
    """Levels for the stretch's last date: whole daily ranges away from its own limits, and the `sharpest` later bends.

    Each further remainder among them would give every earlier date of the stretch one more set of levels.
    """
    last, rooms = room[stretch.dates[-1]], room[stretch.dates]
    step, sharp = max(usual(rooms), rooms.mean() / 3), np.concatenate([sharpest, sharpest - last])
    if stretch.totals is None:
        return np.append(
            np.add.outer(np.append(sharpest, 0) % step, np.arange(0, top, max(step, top / MOST_SUMS))), sharp
        )
    own = np.array([stretch.least, stretch.most, *stretch.kinks])
    reach = np.arange(-math.ceil(rooms.sum() / step), math.ceil(rooms.sum() / step) + 1) * step
    gained = np.append(np.add.outer(own, reach), own - last)
    gained = gained[(gained > stretch.least - last) & (gained < stretch.most)]
    within = np.hstack([np.add.outer(stretch.totals, gained), np.tile(sharp.clip(0, top), (len(stretch.totals), 1))])
    return np.ravel(within.clip(0, top) + span * np.arange(len(stretch.totals))[:, None])


def with_stations(
    stretches: Sequence[Stretch], room: Floats, final: tuple[float, float], knots: Floats, span: float, fineness: int
) -> Stations:
    near, scale = 1e-8 * span, fineness * min(max(ROOMY_DATES / len(room), LEAST_SHARE), 1)
    landmarks = _landmarks(stretches, room, knots, near, LANDMARK_SHARE * FEWEST_STATIONS * scale)
    sharpest, ranges = _landmarks(stretches, room, knots, near, 0), _ranges(stretches, room, final)
    done, coarse, thinned = list(stretches), set(), {}
    bends: Floats | None = knots
    for index in reversed(range(len(stretches))):
        stretch, (low, high) = stretches[index], ranges[index]
        bends = None if bends is None else _listed_bends(bends, stretch, room, ranges[index], near, scale)
        if stretch.totals is not None:
            inner, apart = np.zeros(0) if bends is None else bends, high - low > 8 * near
            if bends is None and apart:
                inner = _distinct(_spaced(stretch, room, ranges[index], landmarks[index], scale), 8 * near)
                coarse.add(stretch.dates[0])
            inner = inner[(inner > low + 8 * near) & (inner < high - 8 * near)]
            done[index] = stretch._replace(totals=np.concatenate([[low], inner, [high] if apart else []]))
        if coarse and index + 1 < len(stretches):
            thinned[stretch.dates[-1]] = _thinned(done[index], room, final[1], sharpest[index + 1], span)
    return Stations(done, frozenset(coarse), thinned)


def with_every_total(
    stretches: Sequence[Stretch], room: Floats, final: tuple[float, float], knots: Floats
) -> tuple[list[Stretch], float]:
    """Under refraction two tracks cannot be blended, so there is one for each multiple of the volumes' common step."""
    sizes = {*room.tolist(), *knots.tolist(), *final, *gains(stretches, room).ravel().tolist()}
    sizes.update(kink for stretch in stretches for kink in stretch.kinks)
    rate = usual(room)
    ratios = [(size / rate, Fraction(size / rate).limit_denominator(limits.MAX_LEVELS)) for size in sizes]
    parts = math.lcm(*(ratio.denominator for _, ratio in ratios))
    if parts * max(final[1] / rate, 1) > limits.MAX_LEVELS or any(abs(a - b) > 1e-12 * max(a, 1) for a, b in ratios):
        raise invalid(
            POINTER,
            "with both refraction and period limits, all volumes and limits must be multiples of one step, and the "
            f"total at most {limits.MAX_LEVELS:,} such steps; round them",
        )
    step = rate / parts
    ranges = np.rint(_ranges(stretches, room, final) / step)
    return [
        stretch if stretch.totals is None else stretch._replace(totals=step * np.arange(low, high + 1))
        for stretch, (low, high) in zip(stretches, ranges, strict=True)
    ], step
