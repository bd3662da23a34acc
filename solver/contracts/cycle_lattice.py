"""The levels of a storage under cycle limits: inventories, for each rest of the day's limit and of the total."""

import math
from copy import copy
from functools import cache
from itertools import pairwise
from typing import Self

import numpy as np

from hrr_wire.limits import MAX_NODES
from solver.arrays import Floats, Ints, Run, Tiles, end_to_end
from solver.contracts.cycles import CycleRules
from solver.contracts.lattice import Lattice
from solver.contracts.moves import Range
from solver.contracts.rules import Rules
from solver.kernels.bands import NO_ROOM
from solver.kernels.cycles import (
    AXES,
    BY_INVENTORY,
    CYCLE_ROWS,
    INVENTORY,
    LEFT_IN_ALL,
    LEFT_TODAY,
    LONGEST_STENCIL,
    CycleTables,
    cycle_room,
    decide_tiles_in_cycles,
    follow_cycles,
    list_stencil,
    tabulate_cycles,
)
from solver.kernels.evaluation import Fitted
from solver.kernels.tables import BAND_COLUMNS, MOVE, LatticeTables, Levels, Scratch, stencil_room

ALL_LEVELS, LEVELS_ON_A_DATE = 600_000, (180, 600)  # at fineness 1: what is aimed at, and its range on one date
TOTAL_CELLS = 11, 16  # along the total: the fewest, and the most at fineness 1
CROWDING = 0.25  # The total's nodes are about even this far, as a share, to each side of an even use of it.
HIDDEN_SHARE = 0.5
MOVES_PER_LEVEL, ENTRIES_PER_MOVE = 3, 3  # the room that is tried first
SLOPE_STEP = 1e-3  # of a usual move


class CycleLattice(Lattice):
    rules: CycleRules
    record_rows = CYCLE_ROWS

    def __init__(self, rules: CycleRules, fineness: int = 1, has_landmarks: bool = False) -> None:
        self.rules, self.fineness = rules, fineness
        self.tables = _cycle_tables(rules, fineness)
        self._grid = self._tabulated()

    @property
    def grid(self) -> LatticeTables:
        return self._grid

    @property
    def exact(self) -> bool:
        return False

    @property
    def reach(self) -> float:
        return 3.0 * LONGEST_STENCIL

    @property
    def hidden_share(self) -> float:
        return HIDDEN_SHARE

    def with_rules(self, rules: Rules) -> Self:
        assert isinstance(rules, CycleRules)
        other = copy(self)
        other.rules = rules
        other._grid = self._grid._replace(terms=rules.cash.table)
        return other

    def follow(self, fitted: Fitted, first_date: int, states: Run, scratch: Scratch, records: Run) -> None:
        follow_cycles(fitted, self.tables, first_date, states, scratch, cycle_room(self.tables), records)

    def decide(self, date: int, continuation: Tiles, scratch: Scratch, records: Run) -> None:
        decide_tiles_in_cycles(self.tables, date, self.grid.terms[date], continuation, cycle_room(self.tables), records)

    @property
    def first_record(self) -> Floats:
        return self.record_at(0, float(self.rules.limits["floor"][0]))

    def record_at(self, date: int, level: float) -> Floats:
        """The day's limit is taken to be whole, and the total to have been used evenly."""
        rules, limits, record = self.rules, self.rules.limits[date], np.zeros(CYCLE_ROWS)
        record[INVENTORY] = np.clip(level, limits["floor"], limits["ceiling"])
        record[LEFT_TODAY] = rules.allowances[rules.day_firsts.searchsorted(date, side="right") - 1]
        evenly = rules.total * (1 - rules.total_binds * date / rules.dates)
        record[LEFT_IN_ALL] = max(evenly, min(record[INVENTORY] - limits["last_ceiling"], rules.total))
        return record

    def levels_after(self, dates: range, records: Run) -> Floats:
        return records[:, :, INVENTORY]

    def named_levels(self, date: int) -> Floats:
        return self.grid.nodes[slice(*self.grid.firsts[date : date + 2])]

    @property
    def end_terms(self) -> tuple[Floats, Floats]:
        return self.rules.terminal(self.named_levels(self.rules.dates))

    def left_at_end(self, record: Tiles) -> tuple[Floats, Floats]:
        return self.rules.terminal(record[:, INVENTORY])

    def remembered(self, dates: range, records: Run) -> dict[str, Floats]:
        return {"cycles": self.rules.used + (self.rules.total - records[:, :, LEFT_IN_ALL]) / self.rules.cycle}

    def closing_slope(self, date: int, continuation: Tiles, records: Run, toward: int) -> float | None:
        later, standing = self.rules.limits[date + 1], records[1, 0, [INVENTORY, LEFT_TODAY, LEFT_IN_ALL], 0]
        for side in (toward, -toward):
            step = side * SLOPE_STEP * self.rules.rate
            if later["floor"] <= standing[BY_INVENTORY] + step <= later["ceiling"]:
                moved = self._value_at(date + 1, standing + step * np.eye(AXES)[BY_INVENTORY], continuation)
                return (moved - self._value_at(date + 1, standing, continuation)) / step
        return None

    def cycle_value(self, continuation: Tiles) -> float:
        """Gives what one more cycle in all adds to the first date's continuation, on the first path."""
        standing = self.first_record[[INVENTORY, LEFT_TODAY, LEFT_IN_ALL]]
        with_one_more = self._value_at(1, standing + np.array([0, 0, self.rules.cycle]), continuation)
        return max(with_one_more - self._value_at(1, standing, continuation), 0.0)

    def _value_at(self, date: int, standing: Floats, values: Tiles) -> float:
        """On the first path."""
        room, (inventory, today, total) = cycle_room(self.tables), standing.tolist()
        count = list_stencil(self.tables, date, (inventory, today, total), room)
        return float(room.stencil.weights[:count] @ values[0, room.stencil.levels[:count], 0])

    def _tabulated(self) -> LatticeTables:
        dates, counts = self.rules.dates, _counts(self.tables)
        size = MOVES_PER_LEVEL * int(counts.sum())
        while True:
            grid = LatticeTables(
                terms=self.rules.cash.table,
                firsts=np.r_[0, np.cumsum(counts)],
                nodes=np.empty(counts.sum()),
                joined=np.zeros(counts.sum(), dtype=bool),
                starts=np.empty(counts.sum(), dtype=np.int64),
                moves=np.empty(size, dtype=MOVE),
                stencils=stencil_room(ENTRIES_PER_MOVE * size + LONGEST_STENCIL),
                band_ranges=np.zeros((dates, 2), dtype=np.int64),
                bands=np.zeros((0, BAND_COLUMNS)),
                on_nodes=np.zeros(dates, dtype=bool),
                slack=self.tables.slack,
            )
            used = tabulate_cycles(self.tables, cycle_room(self.tables), grid)
            if used != NO_ROOM:
                return grid._replace(moves=grid.moves[:used])
            size *= 3


def cycle_level_counts(rules: CycleRules) -> Floats:
    return _counts(_cycle_tables(rules, 1)).astype(float)


def _counts(tables: CycleTables) -> Ints:
    return np.asarray(np.diff(tables.axis_ranges)[:, :, 0].prod(axis=1))


def _cycle_tables(rules: CycleRules, fineness: int) -> CycleTables:
    levels = fineness * min(float(np.clip(ALL_LEVELS / rules.dates, *LEVELS_ON_A_DATE)), MAX_NODES / (rules.dates + 1))
    total_cells = round(np.clip(levels / 30, TOTAL_CELLS[0], TOTAL_CELLS[1] * fineness**0.5)) * rules.total_binds
    step, limits = rules.best_step(levels / (total_cells + 1)).volume, rules.limits

    @cache
    def multiples(low: float, high: float) -> Floats:
        inner = step * np.arange(math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6))
        return np.array([low, *inner, high] if high > low + 1e-6 * step else [high])

    inventories = list(map(multiples, limits["floor"].tolist(), limits["ceiling"].tolist()))
    todays: list[Floats] = []
    totals: list[Floats] = []
    later = np.cumsum(rules.allowances[::-1])[::-1]  # the most that each day and those after it may withdraw
    for day, (first, stop) in enumerate(pairwise(rules.day_firsts.tolist())):
        allowance, rates = float(rules.allowances[day]), limits["withdrawal"][first:stop]
        elapsed = np.cumsum(rates) - rates
        # What is left of a limit matters only as far as it can still be used.
        highs = np.minimum(allowance, rates.sum() - elapsed)
        todays += map(multiples, np.clip(allowance - elapsed, 0, highs).tolist(), highs.tolist())
        high = min(rules.total + rules.cycle, later[day])  # with room for one more cycle, to find its worth
        low = min(max(rules.total - (later[0] - later[day]) - allowance, 0), high)
        evenly = rules.total * later[day] / (later[0] or 1)
        totals += [_crowded(Range(low, high), evenly, total_cells, step)] * (stop - first)
    todays[0], totals[0] = rules.allowances[:1], np.array([rules.total])
    by_axis = inventories, [*todays, np.zeros(1)], [*totals, np.zeros(1)]

    ranges, nodes = end_to_end([axis for axes in by_axis for axis in axes])
    is_inner = np.ones(len(nodes), dtype=bool)
    is_inner[ranges[:, 0]] = is_inner[ranges[:, 1] - 1] = False
    ranges = np.ascontiguousarray(ranges.reshape(AXES, -1, 2).swapaxes(0, 1))
    return CycleTables(limits, ranges, Levels(nodes, is_inner), float(rules.slack))


def _crowded(ends: Range, centre: float, cells: int, step: float) -> Floats:
    """Gives the ends, and between them nodes that are whole steps from 0 and lie closest around the centre."""
    if not cells or ends.high <= ends.low + 1e-6 * step:
        return np.array([ends.high])
    width = CROWDING * centre + step
    low, high = np.arcsinh((np.array(ends) - centre) / width)
    inner = np.unique(step * np.rint((centre + width * np.sinh(np.linspace(low, high, cells + 1))) / step))
    return np.array([ends.low, *inner[(inner > ends.low + step / 2) & (inner < ends.high - step / 2)], ends.high])
