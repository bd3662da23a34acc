"""A ledger's levels: a few positions on each of a few tracks, read between by cubics."""

from copy import copy
from itertools import product
from typing import Self

import numpy as np

from solver.arrays import Floats, Records, Run, Tiles
from solver.contracts.lattice import Lattice
from solver.contracts.ledger import MOST_AXES, POSITION_CELLS, SHORT_STRETCH, LedgerRules, Stretch
from solver.contracts.rules import Rules
from solver.kernels import ledger as columns
from solver.kernels.bands import NO_ROOM
from solver.kernels.evaluation import Fitted
from solver.kernels.ledger import MOST_KINKS, SLOTS, LedgerRoom, LedgerTables
from solver.kernels.ledger_levels import MOST_MOVES, lay_out_levels, tabulate_ledger_moves
from solver.kernels.ledger_policy import (
    LEDGER_ROWS,
    MEMORY,
    POSITION,
    TAKEN,
    decide_tiles_in_ledger,
    follow_ledger,
)
from solver.kernels.ledger_slopes import closing_slopes
from solver.kernels.stencils import LONGEST
from solver.kernels.tables import BAND_COLUMNS, MOVE, LatticeTables, Levels, Scratch, stencil_room

HIDDEN_SHARES = 0.2, 0.5  # of the gap that the levels make: as a rule, and where tracks are few
MOVES_PER_LEVEL = 3  # the room that is tried first


class LedgerLattice(Lattice):
    rules: LedgerRules
    record_rows = LEDGER_ROWS

    def __init__(self, rules: LedgerRules, fineness: int = 1, has_landmarks: bool = True) -> None:
        """Its levels always have the landmarks."""
        self.rules = rules
        self._axis_count = max(stretch.axis_count for stretch in rules.stretches)
        self._fineness = fineness
        self.parts = rules.parts(fineness)
        self.tables, memories = self._ledger_tables()
        levels = self._laid_out(memories)
        self._grid = self._tabulated(levels, memories)

    @property
    def grid(self) -> LatticeTables:
        return self._grid

    @property
    def exact(self) -> bool:
        stretches, dates = self.tables.stretches[:-1], self.tables.dates[:-1]
        is_one_take = (dates["room"] == 0) | (dates["room"] == stretches["rate"][dates["stretch"]])
        return bool(stretches["short"].all() and not stretches["curved"].any() and is_one_take.all())

    @property
    def reach(self) -> float:
        return float(2 * LONGEST << self._axis_count)

    @property
    def hidden_share(self) -> float:
        return HIDDEN_SHARES[self._axis_count > 0 and self.rules.spare_tracks == 1]

    def with_rules(self, rules: Rules) -> Self:
        assert isinstance(rules, LedgerRules)
        other = copy(self)
        other.rules = rules
        other._grid = self._grid._replace(terms=rules.cash.table)
        return other

    def follow(self, fitted: Fitted, first_date: int, states: Run, scratch: Scratch, records: Run) -> None:
        follow_ledger(fitted, self.tables, first_date, states, scratch, ledger_room(), records)

    def decide(self, date: int, continuation: Tiles, scratch: Scratch, records: Run) -> None:
        decide_tiles_in_ledger(self.tables, self.grid, date, continuation, ledger_room(), records)

    @property
    def first_record(self) -> Floats:
        record = np.zeros(LEDGER_ROWS)
        record[MEMORY:] = self.rules.opening_memory
        return record

    def record_at(self, date: int, level: float) -> Floats:
        """The volume is taken to be spread evenly over the room of the dates before, and the banks to be today's."""
        rules, record = self.rules, self.first_record
        stretch = rules.stretches[self.tables.dates[date]["stretch"]]
        record[TAKEN] = np.clip(level - rules.level_offsets[date], 0, rules.room[:date].sum())
        share = record[TAKEN] / (rules.room[:date].sum() or 1)
        record[POSITION] = share * rules.room[stretch.dates.start : date].sum()
        for slot, limit in enumerate(stretch.limits):
            record[MEMORY + slot] = share * rules.room[limit.dates.start : stretch.dates.start].sum()
        return record

    def levels_after(self, dates: range, records: Run) -> Floats:
        return np.asarray(self.rules.level_offsets[dates.start + 1 : dates.stop + 1, None, None] + records[:, :, TAKEN])

    def named_levels(self, date: int) -> Floats:
        return np.asarray(self.rules.level_offsets[date] + self.grid.nodes[slice(*self.grid.firsts[date : date + 2])])

    def closing_slope(self, date: int, continuation: Tiles, records: Run, toward: int) -> float | None:
        slopes = closing_slopes(self.tables, self.grid, date, continuation[0], records[1, 0], ledger_room())[::-toward]
        return next((float(slope) for slope in slopes if not np.isnan(slope)), None)

    def remembered(self, dates: range, records: Run) -> dict[str, Floats]:
        clauses = self.rules.clauses
        banks = (
            ("make_up", clauses.make_up, columns.MAKE_UP),
            ("carry_forward", clauses.carry_forward, columns.CARRY_FORWARD),
        )
        return {name: records[:, :, MEMORY + slot] for name, clause, slot in banks if clause}

    def _ledger_tables(self) -> tuple[LedgerTables, Floats]:
        """Gives the tables, with the lines still to be filled in, and every track's memory as [track, slot]."""
        rules, count = self.rules, len(self.rules.stretches)
        stretches = np.zeros(count + 1, dtype=columns.STRETCH)
        limits = np.zeros((count + 1, columns.LIMIT_SLOTS), dtype=columns.OPEN_LIMIT)
        dates = np.zeros(rules.dates + 1, dtype=columns.LEDGER_DATE)
        axes: list[Levels] = []
        memories: list[tuple[float, ...]] = []
        for number, stretch in enumerate(rules.stretches):
            refinement = rules.refinement(stretch, self._fineness)
            own = [rules.axis_levels(stretch, slot, refinement, self.parts) for slot in range(SLOTS)]
            axes += own
            stretches[number]["first_track"] = len(memories)
            memories += product(*(axis.nodes.tolist() for axis in own))
            self._describe(number, stretches[number])
            _describe_limits(stretch, limits[number])
            _describe_dates(rules, number, dates[stretch.dates.start : stretch.dates.stop])
        axes += [Levels(np.zeros(1), np.zeros(1, dtype=bool))] * SLOTS
        stretches[count]["first_track"], stretches[count]["rate"], dates[-1]["stretch"] = len(memories), 1, count
        memories.append((0.0,) * SLOTS)
        tracks = np.diff(stretches["first_track"], append=len(memories))[dates["stretch"]]
        dates["first_line"] = np.cumsum(tracks) - tracks
        stops = np.cumsum([len(axis.nodes) for axis in axes])
        most_kinks = 2 + 2 * max(len(stretch.limits) for stretch in rules.stretches)
        most_kinks += columns.BANK_KINKS if rules.banked_periods else 0
        tables = LedgerTables(
            dates=dates,
            stretches=stretches,
            limits=limits,
            axis_ranges=np.column_stack([np.r_[0, stops[:-1]], stops]).reshape(count + 1, SLOTS, 2),
            axes=Levels(*map(np.concatenate, zip(*axes, strict=True))),
            line_firsts=np.empty(tracks.sum() + 1, dtype=np.int64),
            landmarks=np.empty((tracks.sum(), 2 * most_kinks)),
            slack=float(rules.slack),
        )
        return tables, np.array(memories)

    def _describe(self, number: int, row: Records) -> None:
        rules = self.rules
        stretch, later = rules.stretches[number], rules.stretches[number + 1 : number + 2]
        row["room"] = rules.room[stretch.dates.start : stretch.dates.stop].sum()
        row["rate"] = rules.rate_in(stretch) / self.parts
        row["cells"] = round(POSITION_CELLS[stretch.axis_count] * rules.refinement(stretch, self._fineness))
        row["short"] = row["room"] <= SHORT_STRETCH * rules.refinement(stretch, self._fineness) * row["rate"]
        row["curved"] = bool(stretch.limits and later and later[0].axis_count)
        if stretch.limits and (bank := stretch.limits[-1].bank):
            make_up, carry_forward, final_refund = rules.clauses
            row["banked"], row["last_banked"] = True, stretch.limits[-1] is rules.banked_periods[-1]
            row["minimum"], row["base"] = bank.minimum, bank.base
            row["penalty"], row["refund"], row["final_refund"] = bank.penalty, bank.refund, final_refund
            row["keeps_make_up"], row["keeps_carry_forward"] = bool(make_up), bool(carry_forward)
            row["most_free"] = make_up.most_used if make_up else 0.0
            row["most_credit"] = carry_forward.most_used if carry_forward else 0.0
            for name, slot in (("make_up_kinks", columns.MAKE_UP), ("carry_forward_kinks", columns.CARRY_FORWARD)):
                axis = later[0].axes[slot] if later else None
                kinks = sorted({kink for kink in axis.kinks if axis.ends.low < kink < axis.ends.high}) if axis else []
                row[name] = [*kinks, *[np.nan] * (columns.LATER_KINKS - len(kinks))]

    def _laid_out(self, memories: Floats) -> Levels:
        stretches = self.tables.stretches
        lumps = np.where(stretches["short"], stretches["room"] / stretches["rate"] + 3, 0) * (MOST_KINKS + 1)
        most_in_line = int(max(lumps.max(), stretches["cells"].max()) + 2 * MOST_KINKS * LONGEST)
        size = len(self.tables.landmarks) * int(stretches["cells"].max() + 2 * LONGEST) + most_in_line
        while True:
            levels = Levels(np.empty(size), np.empty(size, dtype=bool))
            used = lay_out_levels(self.tables, memories, most_in_line, ledger_room(), levels)
            if used != NO_ROOM:
                return Levels(levels.nodes[:used].copy(), levels.joined[:used].copy())
            size *= 2

    def _tabulated(self, levels: Levels, memories: Floats) -> LatticeTables:
        dates, tables = self.rules.dates, self.tables
        size = MOVES_PER_LEVEL * len(levels.nodes) + MOST_MOVES * LONGEST**MOST_AXES
        while True:
            grid = LatticeTables(
                terms=self.rules.cash.table,
                firsts=np.append(tables.line_firsts[tables.dates["first_line"]], len(levels.nodes)),
                nodes=levels.nodes,
                joined=levels.joined,
                starts=np.empty(len(levels.nodes), dtype=np.int64),
                moves=np.empty(size, dtype=MOVE),
                stencils=stencil_room(LONGEST * size),
                band_ranges=np.zeros((dates, 2), dtype=np.int64),
                bands=np.zeros((0, BAND_COLUMNS)),
                on_nodes=np.zeros(dates, dtype=bool),
                slack=tables.slack,
            )
            used = tabulate_ledger_moves(tables, memories, ledger_room(), grid)
            if used != NO_ROOM:
                return grid._replace(moves=grid.moves[:used])
            size *= 2


def _describe_limits(stretch: Stretch, rows: Records) -> None:
    for row, limit, rest in zip(rows, stretch.limits, stretch.rests, strict=False):
        row["open"], row["closes"] = True, limit.dates.stop == stretch.dates.stop
        row["least"], row["most"] = limit.firm
        row["soft_least"], row["soft_most"] = limit.soft
        row["shortfall"], row["excess"] = limit.shortfall, limit.excess
        row["rest_least"], row["rest_most"] = rest


def _describe_dates(rules: LedgerRules, number: int, rows: Records) -> None:
    dates = rules.stretches[number].dates
    room = rules.room[dates.start : dates.stop]
    rows["stretch"] = number
    rows["least"] = rules.least[dates.start : dates.stop]
    rows["room"] = room
    rows["elapsed"] = np.r_[0, np.cumsum(room)[:-1]]
    rows["remaining"] = np.cumsum(room[::-1])[::-1]


def ledger_room() -> LedgerRoom:
    return LedgerRoom(
        memory=np.empty(SLOTS),
        next_memory=np.empty(SLOTS),
        kinks=np.empty(MOST_KINKS + 1),
        landmarks=np.empty(2 * MOST_KINKS),
        positions=np.empty(MOST_MOVES),
        axis=stencil_room(LONGEST),
        tracks=stencil_room(LONGEST**MOST_AXES),
        levels=stencil_room(2 * LONGEST),
    )
