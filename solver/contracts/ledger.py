"""A swing whose limits remember more than one line of positions can: sums inside sums, and banks.

The limits' edges cut the dates into *stretches*. Within one, only the volume taken in it changes. All else that the
contract remembers is its *memory*, which changes at the stretch's end. A *track* is a memory at which values are kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrr_wire.errors import invalid
from hrr_wire.limits import MAX_NODES
from solver.arrays import Floats
from solver.contracts.banks import Clause, Clauses
from solver.contracts.limits import Limit, reach_of
from solver.contracts.moves import Range
from solver.contracts.rules import Rules, usual
from solver.kernels.ledger import CARRY_FORWARD, LIMIT_SLOTS, MAKE_UP, SLOTS
from solver.kernels.ledger_levels import CROWDING
from solver.kernels.tables import Levels
from solver.market.curves import in_brief

MOST_AXES = 3  # of a memory: each multiplies the tracks
TRACK_CELLS = 0, 12, 5, 3  # along each axis at fineness 1, by how many axes there are
POSITION_CELLS = 24, 18, 14, 10  # along a track, in the same way
SHORT_STRETCH = 32  # takes, at fineness 1. A stretch with room for no more has a level at each
MOST_PARTS = 16  # of a take
SPARE_DATES, MOST_SPARE = 2500, 8
LEAST_THINNING = 1 / 32


class Axis(NamedTuple):
    """The values that one slot of the memory can have."""

    ends: Range
    kinks: tuple[float, ...] = ()
    curved: tuple[Range, ...] = ()  # outside these the value is straight in it
    crowds_low: bool = False  # a bank is mostly near empty

    @property
    def varies(self) -> bool:
        return bool(self.ends.high > self.ends.low)


class Stretch(NamedTuple):
    dates: range
    limits: tuple[Limit, ...]  # that it lies in, the outermost first
    rests: tuple[Range, ...]  # what each one's later dates can take, outside the next of those limits
    axes: tuple[Axis, ...]  # by slot

    @property
    def axis_count(self) -> int:
        return sum(axis.varies for axis in self.axes)


@dataclass(frozen=True, kw_only=True)
class LedgerRules(Rules):
    least: Floats  # by date: the volume that must be taken
    room: Floats  # by date: what may be taken above that
    limits: tuple[Limit, ...]  # the outermost ones
    clauses: Clauses

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Raises `InvalidRequest` if one would have to remember too much."""
        banks = self._bank_axes()
        stretches = []
        for dates, limits in _cut(range(self.dates), self.limits, ()):
            sums = self._sum_axes(dates.start, limits) if len(limits) <= LIMIT_SLOTS else ()
            unused = (Axis(Range(0.0, 0.0)),) * (LIMIT_SLOTS - len(limits))
            settled = sum(period.dates.stop <= dates.start for period in self.banked_periods)
            stretch = Stretch(dates, limits, self._rests(dates.stop, limits), (*sums, *unused, *banks[settled]))
            if len(limits) > LIMIT_SLOTS or stretch.axis_count > MOST_AXES:
                names = in_brief([limit.name for limit in limits])
                detail = f"at most {LIMIT_SLOTS} limits may lie inside each other, the contract's totals among them"
                raise invalid(f"{limits[-1].pointer}/period", f"{detail}, and here there are {len(limits)}: {names}")
            stretches.append(stretch)
        return stretches

    @cached_property
    def banked_periods(self) -> list[Limit]:
        return [limit for outer in self.limits for limit in outer.with_all_inside() if limit.bank]

    @property
    def opening_memory(self) -> Floats:
        memory = np.zeros(SLOTS)
        for slot, clause in ((MAKE_UP, self.clauses.make_up), (CARRY_FORWARD, self.clauses.carry_forward)):
            memory[slot] = clause.opening if clause else 0.0
        return memory

    @property
    def has_periods(self) -> bool:
        return len(self.stretches) > 1

    def level_counts(self) -> Floats:
        return self._level_counts(self._thinning)

    def refinement(self, stretch: Stretch, fineness: float) -> float:
        """Gives how many times as many cells each axis has, so that the levels grow as the fineness does."""
        return float((fineness * self._thinning) ** (1 / (1 + stretch.axis_count)))

    def parts(self, fineness: float) -> int:
        """Gives into how many parts a take is cut.

        Where periods hold few takes, the value also bends between whole takes: wherever later limits are just met.
        """
        if all(stretch.axis_count == 0 for stretch in self.stretches):
            return 1
        takes = max(self.room[stretch.dates].sum() for stretch in self.stretches) / self.rate
        most = int(np.clip(SHORT_STRETCH * np.sqrt(fineness) / max(takes, 1), 1, MOST_PARTS))
        return next((parts for parts in range(1, most) if self.is_round_in(parts)), most)

    def is_round_in(self, parts: int) -> bool:
        """Whether every limit is a whole number of these parts of a take."""
        limits = [limit for outer in self.limits for limit in outer.with_all_inside()]
        bounds = np.array([bound for limit in limits for bound in (*limit.reach, *limit.soft) if 0 < bound < np.inf])
        counted = bounds * parts / self.rate
        return bool((abs(counted - np.rint(counted)) * self.rate / parts <= self.slack).all())

    @cached_property
    def _thinning(self) -> float:
        """Below 1 if the usual levels would be too many over all dates."""
        thinning = 1.0
        while thinning > LEAST_THINNING and self._level_counts(thinning).sum() > MAX_NODES:
            thinning /= 2
        return thinning

    @property
    def spare_tracks(self) -> float:
        """How many times the usual tracks there are. Short periods bend sharply, and few dates leave room for more."""
        is_short = max(len(stretch.dates) for stretch in self.stretches) <= SHORT_STRETCH
        return float(np.clip(SPARE_DATES / self.dates, 1, MOST_SPARE)) if is_short else 1.0

    def _level_counts(self, thinning: float) -> Floats:
        counts, parts = np.ones(self.dates + 1), self.parts(1)
        for stretch in self.stretches:
            refinement = thinning ** (1 / (1 + stretch.axis_count))
            tracks = np.prod([len(self.axis_levels(stretch, slot, refinement, parts).nodes) for slot in range(SLOTS)])
            counts[stretch.dates] = tracks * min(
                parts * len(stretch.dates), refinement * POSITION_CELLS[stretch.axis_count]
            )
        return counts

    def rate_in(self, stretch: Stretch) -> float:
        return usual(self.room[stretch.dates.start : stretch.dates.stop])

    def axis_levels(self, stretch: Stretch, slot: int, refinement: float, parts: int) -> Levels:
        """Gives the slot's values that have a track, each with whether the value is smooth through it."""
        axis = stretch.axes[slot]
        edges = np.unique(np.clip([*axis.ends, *axis.kinks], *axis.ends))
        edges = edges[np.diff(edges, prepend=-np.inf) > 1e3 * self.slack]
        segments = [Range(*ends) for ends in pairwise(edges.tolist())]
        shares = [_share(axis, segment) for segment in segments]
        nodes, smooth = [edges[0]], [False]
        wanted = refinement * TRACK_CELLS[stretch.axis_count] * self.spare_tracks ** (1 / max(stretch.axis_count, 1))
        for segment, share in zip(segments, shares, strict=True):
            cells = max(round(wanted * share / sum(shares)), 2) if share else 1
            inner = _whole_takes(segment, cells, self.rate / parts, axis.crowds_low and segment == segments[0])
            nodes += [*inner, segment.high]
            smooth += [*[True] * len(inner), False]
        return Levels(np.array(nodes), np.array(smooth))

    def _rests(self, first: int, limits: tuple[Limit, ...]) -> tuple[Range, ...]:
        """Gives what each limit's dates from the `first` on can take, outside the next of the limits."""
        firsts = [*(limit.dates.stop for limit in limits[1:]), first]
        later = (range(start, limit.dates.stop) for start, limit in zip(firsts, limits, strict=False))
        return tuple(reach_of(dates, limit.inner, self.room) for dates, limit in zip(later, limits, strict=True))

    def _sum_axes(self, first: int, limits: tuple[Limit, ...]) -> list[Axis]:
        """Gives what each of the limits can have taken before the date `first`, from the innermost out."""
        axes: list[Axis] = []
        taken = left = Range(0.0, 0.0)  # in the limit that lies inside the one at hand
        stop = first
        for limit, rest in zip(limits[::-1], self._rests(first, limits)[::-1], strict=True):
            before = reach_of(range(limit.dates.start, stop), limit.inner, self.room)
            left = Range(left.low + rest.low, left.high + rest.high)
            low = max(taken.low + before.low, limit.firm.low - left.high)
            high = min(taken.high + before.high, limit.firm.high - left.low)
            taken = Range(min(low, high), high)
            bounds = [*limit.firm, *limit.penalised_bounds]
            curved = [Range(bound - left.high, bound - left.low) for bound in bounds if np.isfinite(bound)]
            axes.append(Axis(taken, tuple(end for ends in curved for end in ends), tuple(curved)))
            left = Range(max(left.low, limit.firm.low - taken.high), min(left.high, limit.firm.high - taken.low))
            stop = limit.dates.start
        return axes[::-1]

    def _bank_axes(self) -> list[tuple[Axis, Axis]]:
        """Gives the make-up and the carry-forward bank before each period, and after the last."""
        unders, overs, carried = [], [], []
        for period in self.banked_periods:
            assert period.bank
            unders.append(max(period.bank.minimum - period.reach.low, 0.0))
            overs.append(max(period.reach.high - period.bank.minimum, 0.0))
            carried.append(max(period.reach.high - max(period.bank.minimum, period.bank.base), 0.0))
        make_up = _bank_axes(self.clauses.make_up, unders, overs)
        return list(zip(make_up, _bank_axes(self.clauses.carry_forward, carried, unders), strict=True))


def _cut(
    dates: range, limits: tuple[Limit, ...], around: tuple[Limit, ...]
) -> Iterator[tuple[range, tuple[Limit, ...]]]:
    """Gives each stretch of these dates, with the limits that it lies in."""
    first = dates.start
    for limit in limits:
        if first < limit.dates.start:
            yield range(first, limit.dates.start), around
        yield from _cut(limit.dates, limit.inner, (*around, limit))
        first = limit.dates.stop
    if first < dates.stop:
        yield range(first, dates.stop), around


def _bank_axes(clause: Clause | None, added: list[float], wanted: list[float]) -> list[Axis]:
    """`added` and `wanted` are by period: the most that it can put in, and that it could take out but for the cap."""
    empty = Axis(Range(0.0, 0.0))
    if clause is None:
        return [empty] * (len(added) + 1)
    used = np.minimum(wanted, clause.most_used)
    axes = []
    for period in range(len(added)):
        ends = Range(max(clause.opening - used[:period].sum(), 0.0), clause.opening + sum(added[:period]))
        useful = float(used[period:].sum())
        axes.append(Axis(ends, (float(used[period]), useful), (Range(0.0, useful),), crowds_low=True))
    return [*axes, empty]  # Nothing depends on a bank after the last period.


def _share(axis: Axis, segment: Range) -> float:
    middle = (segment.low + segment.high) / 2
    return float(np.sqrt(segment.high - segment.low)) * any(low < middle < high for low, high in axis.curved)


def _whole_takes(segment: Range, cells: int, rate: float, crowds_low: bool) -> list[float]:
    """Gives the nodes inside a segment, each a whole number of takes from its start, and no two the same."""
    takes = (segment.high - segment.low) / rate
    shares = np.arange(1, cells) / cells
    graded = shares**1.5 if crowds_low else shares - CROWDING * np.sin(2 * np.pi * shares) / (2 * np.pi)
    counts = np.arange(1, cells) + np.maximum.accumulate(np.maximum(np.rint(takes * graded) - np.arange(1, cells), 0))
    return list(segment.low + rate * counts[counts < takes - 0.5])
