"""The levels of a contract whose positions lie on one line. A path's standing is its cell among them.

Going back from the end, a date's levels are all the positions at which its value can bend. Such levels are exact.
Once they grow too many, that date and the earlier ones get an even grid.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hrr_wire import SolverError, limits
from solver.arrays import Floats, Ints, Run, Tiles, end_to_end
from solver.contracts.landmarks import Landmarks, landmarks
from solver.contracts.lattice import Lattice
from solver.contracts.rules import Intervals, LineRules, Rules
from solver.contracts.spacing import even_counts, even_step
from solver.kernels.bands import MOVES_PER_BAND, NO_MOVE, NO_ROOM, list_bends, refine, tabulate_dates, tabulate_moves
from solver.kernels.evaluation import Fitted
from solver.kernels.policy import CELL, DEAD, decide_tiles, follow
from solver.kernels.tables import END, MOVE, NO_STENCILS, START, Choices, LatticeTables, Levels, Scratch

MOST_SEEDS = 10**6
MOST_MARKS = 4000  # on one date, in one direction
MOST_EXACT_LEVELS = 8000  # on one date
EXACT_ALLOWANCE = 3  # exact levels are worth this many times the even grid's number
HIDDEN_SHARE = 0.2  # of the gap, where the value is not concave and there is no allowance
MOST_LEVELS_IN_STEP = 16  # up to this many, trying each level on a whole tile beats looking up each path's own
SLOPE_STEP = 1e-3  # of a usual move: a slope is that of the cell which lies this far to the side
LOST_MOVE = "rounding left a level without a move; please report this contract"


@dataclass(frozen=True)
class LineLattice(Lattice):
    rules: LineRules
    levels: list[Levels]  # opening each date, then closing the last
    even_until: int  # the dates before this one have an even grid
    has_landmarks: bool = False  # among the levels of those dates

    @property
    def exact(self) -> bool:
        return self.even_until == 0 and (self.rules.concave or self.ends_on_nodes)

    @cached_property
    def counts(self) -> Ints:
        return np.array([len(levels.nodes) for levels in self.levels])

    @cached_property
    def grid(self) -> LatticeTables:
        rules, counts = self.rules, self.counts
        band_ranges, bands = end_to_end(rules.bands)
        grid = LatticeTables(
            terms=rules.cash.table,
            firsts=np.concatenate([[0], np.cumsum(counts)]),
            nodes=np.concatenate([levels.nodes for levels in self.levels]),
            joined=np.concatenate([levels.joined for levels in self.levels]),
            starts=np.empty(counts[:-1].sum() + 1, dtype=np.int64),
            moves=np.empty(2 * MOVES_PER_BAND * counts.sum(), dtype=MOVE),
            stencils=NO_STENCILS,
            band_ranges=band_ranges,
            bands=bands,
            on_nodes=np.zeros(rules.dates, dtype=bool),
            slack=float(rules.slack),
        )
        while (used := tabulate_dates(grid)) == NO_ROOM:
            grid = grid._replace(moves=np.empty(2 * len(grid.moves), dtype=MOVE))
        if used == NO_MOVE:
            raise SolverError(LOST_MOVE)
        few = (counts[:-1] <= MOST_LEVELS_IN_STEP) & grid.moves["count"][:used].all()
        return grid._replace(moves=grid.moves[:used], on_nodes=few | rules.discrete)

    @cached_property
    def ends_on_nodes(self) -> bool:
        return bool(self.grid.moves["count"].all())

    @cached_property
    def marks(self) -> Landmarks:
        """The landmarks that the levels lack."""
        return landmarks(self.rules, 0 if self.has_landmarks or not self.even_until else MOST_MARKS)

    @cached_property
    def mark_counts(self) -> Ints:
        return np.diff(self.marks.ranges).ravel() * (np.arange(len(self.levels)) < self.even_until)

    @cached_property
    def stride(self) -> float:
        """How many usual moves one cell of its first even grid spans; 0 if it has none."""
        return even_step(self.rules, 1) / self.rules.rate if self.even_until else 0.0

    @cached_property
    def reach(self) -> float:
        """About how many levels a path chooses among by itself; 0 if whole tiles choose."""
        return 0.0 if self.grid.on_nodes.all() else float(self.grid.moves["count"].sum() / self.counts.sum())

    @property
    def end_terms(self) -> tuple[Floats, Floats]:
        return self.rules.terminal(self.rules.within_track(self.levels[-1].nodes))

    @property
    def lacks_landmarks(self) -> bool:
        return self.even_until > 0 and not self.has_landmarks

    @property
    def hidden_share(self) -> float:
        """Lines between the levels lie above a value that is not concave, and no allowance measures what they add."""
        return 0.0 if self.exact or self.even_until else HIDDEN_SHARE

    def follow(self, fitted: Fitted, first_date: int, states: Run, scratch: Scratch, records: Run) -> None:
        follow(fitted, first_date, states, scratch, records)

    def decide(self, date: int, continuation: Tiles, scratch: Scratch, records: Run) -> None:
        decide_tiles(self.grid, date, continuation, scratch, records)

    def left_at_end(self, record: Tiles) -> tuple[Floats | float, Floats | float]:
        cells = np.arange(self.counts[-1])
        sold, due = (np.interp(record[:, CELL], cells, part, left=0) if part.any() else 0.0 for part in self.end_terms)
        return sold, due

    def levels_after(self, dates: range, records: Run) -> Floats:
        closing, cells = np.array(dates)[:, None, None] + 1, records[:, :, CELL]
        return np.where(cells == DEAD, np.nan, self.rules.levels(closing, self.positions(closing, cells.clip(0))))

    def named_levels(self, date: int) -> Floats:
        return self.rules.levels(date, self.levels[date].nodes)

    def record_at(self, date: int, level: float) -> Floats:
        """Nothing is locked."""
        rules, nodes = self.rules, self.levels[date].nodes
        nodes = nodes[rules.tracks(nodes) == rules.tracks(nodes[0])]
        position = nodes[0] + (level - rules.levels(date, nodes[0])) * (-1 if rules.is_option else 1)
        cell = float(np.interp(position, nodes, np.arange(len(nodes))))
        return self._record_in(round(cell) if self.grid.on_nodes[date] else cell)

    def typical_record(self, date: int, records: Floats) -> Floats:
        """An option's is among the levels from which a right can be used."""
        (nodes, joined), rules, cells = self.levels[date], self.rules, records[CELL]
        positions = self.positions(date, cells[cells != DEAD])
        mean = rules.within_track(positions).mean() if len(positions) else 0.0
        if rules.is_option:
            starts, moves = self.choices(date).starts, self.grid.moves
            stuck = np.add.reduceat(moves["count"][starts[0] : starts[-1]], starts[:-1] - starts[0]) < 2
            return self._record_in(float(np.argmin(abs(rules.within_track(nodes) - mean) + stuck * rules.span)))
        cell = float(np.interp(mean, nodes, np.arange(len(nodes))))
        if nodes[-1] < 0.75 * rules.span and joined[int(cell)] and not self.ends_on_nodes:
            return self._record_in(cell)
        locked = rules.tracks(positions) > 0 if not rules.discrete else 0
        return self._record_in(cells[np.argmin(abs(rules.within_track(positions) - mean) + locked * rules.span)])

    def closing_slope(self, date: int, continuation: Tiles, records: Run, toward: int) -> float | None:
        nodes, joined = self.levels[date + 1]
        values = continuation[0, :, 0]
        position = float(self.positions(date + 1, records[1, 0, CELL, 0]))
        for side in (toward, -toward):
            cell = int(nodes.searchsorted(position + side * SLOPE_STEP * self.rules.rate)) - 1
            if 0 <= cell < len(nodes) - 1 and joined[cell]:
                return float((values[cell + 1] - values[cell]) / (nodes[cell + 1] - nodes[cell]))
        return None

    def _record_in(self, cell: float) -> Floats:
        record = self.first_record
        record[CELL] = cell
        return record

    def positions(self, dates: Ints | int, cells: Floats) -> Floats:
        """Of cells among the levels that open these dates."""
        nodes, whole = self.grid.nodes, np.floor(cells)
        below = self.grid.firsts[dates] + whole.astype(np.int64)
        return np.asarray(nodes[below] + (cells - whole) * (nodes.take(below + 1, mode="clip") - nodes[below]))

    def with_rules(self, rules: Rules) -> Self:
        assert isinstance(rules, LineRules)
        other = replace(self, rules=rules)
        vars(other).update(
            grid=self.grid._replace(terms=rules.cash.table), ends_on_nodes=self.ends_on_nodes, marks=self.marks
        )
        return other


def line_lattice(rules: LineRules, fineness: int = 1, has_landmarks: bool = False) -> LineLattice:
    step = even_step(rules, fineness)
    lattice = _from_the_end(rules, step, has_landmarks)
    if fineness > 1 and not rules.concave and not lattice.ends_on_nodes:
        return _from_the_end(rules, step, has_landmarks, filled=True)
    # Between its bends a value is convex, so linear only if it is also concave. If it is not, and moves end between
    # the levels, each date gets every date's levels and every multiple of the rate, or failing that an even grid too.
    for spacing in (max(rules.rate, step), step):
        if lattice.even_until or rules.concave or lattice.ends_on_nodes or rules.span > MOST_SEEDS * spacing:
            break
        known = replace(rules, knots=np.unique(rules.within_track(lattice.grid.nodes)))
        lattice = _from_the_end(known.with_knots(spacing), step, has_landmarks)
    return lattice


def _from_the_end(rules: LineRules, step: float, has_landmarks: bool, filled: bool = False) -> LineLattice:
    """If `filled`, even the dates that have all their bends get an even grid between them."""
    most = min(limits.MAX_NODES / rules.dates, MOST_EXACT_LEVELS, EXACT_ALLOWANCE * even_counts(rules, step).max())
    tracks = np.unique(rules.tracks(np.array(rules.positions[-1])))
    levels, even_until = [levels_among(rules, rules.dates, np.add.outer(tracks * rules.span, rules.knots).ravel())], 0
    marks = landmarks(rules, MOST_MARKS if has_landmarks else 0)
    for date in reversed(range(rules.dates)):
        if _repeats(rules, marks, date) and (
            date + 1 < even_until or np.array_equal(levels[-1].nodes, levels[-2].nodes)
        ):
            levels.append(levels[-1])
        else:
            if not even_until:
                candidates = bends(rules, date, levels[-1].nodes)
                if filled:
                    candidates = np.concatenate([candidates, _even(rules, date, step)])
                exact = levels_among(rules, date, candidates)
                if rules.discrete or len(exact.nodes) <= most:
                    levels.append(exact)
                    continue
                even_until = date + 1
            levels.append(levels_among(rules, date, np.concatenate([_even(rules, date, step), marks.on(date)])))
    return LineLattice(rules, levels[::-1], even_until, has_landmarks)


def _repeats(rules: LineRules, marks: Landmarks, date: int) -> bool:
    """Whether the date has the moves, the landmarks and the feasible positions of the next."""
    alike = date + 1 < rules.dates and rules.bands[date] is rules.bands[date + 1]
    return (
        alike
        and rules.positions[date] == rules.positions[date + 1]
        and marks.ranges[date, 0] == marks.ranges[date + 1, 0]
    )


def _ends(positions: Intervals, slack: float) -> Levels:
    ends = [
        (end, end == low < high - slack)
        for low, high in positions
        for end in ((low, high) if high > low + slack else (low,))
    ]
    return Levels(np.array([end for end, _ in ends], dtype=float), np.array([joined for _, joined in ends]))


def levels_among(rules: LineRules, date: int, candidates: Floats) -> Levels:
    """The ends of the date's feasible ranges, and the distinct candidates that lie inside them."""
    ends = _ends(rules.positions[date], rules.slack / 2)
    most = len(ends.nodes) + len(candidates)
    out, picks = Levels(np.empty(most), np.empty(most, dtype=bool)), np.empty(len(ends.nodes), dtype=np.int64)
    count = refine(ends, np.array(candidates, dtype=float), np.empty(most), float(rules.slack), out, picks)
    return Levels(out.nodes[:count].copy(), out.joined[:count])


def bends(rules: LineRules, date: int, closing: Floats) -> Floats:
    """The opening positions between which the date's value is convex, if the next is linear between `closing`."""
    bands = rules.bands[date]
    found = np.empty(4 * (len(closing) + 2 * len(bands)))
    while (count := list_bends(bands, closing, float(rules.slack), found)) > len(found):
        found = np.empty(count)
    return found[:count]


def list_choices(rules: LineRules, date: int, opening: Floats, closing: Levels) -> Choices:
    """From any rising positions."""
    starts, room = np.empty(len(opening) + 1, dtype=np.int64), 2 * MOVES_PER_BAND * len(opening)
    while True:
        choices = Choices(rules.cash.table[date], closing.nodes, starts, np.empty(room, dtype=MOVE), NO_STENCILS)
        used = tabulate_moves(opening, rules.bands[date], closing, float(rules.slack), 0, choices)
        if used == NO_MOVE:
            raise SolverError(LOST_MOVE)
        if used != NO_ROOM:
            return choices
        room *= 2


def _even(rules: LineRules, date: int, step: float) -> Floats:
    points = [rules.bands[date][:, START], rules.bands[date][:, END]]
    for low, high in rules.positions[date]:
        track = rules.span * math.floor(low / rules.span + 0.25)
        points.append(track + step * np.arange(-((track - low) // step), (high - track) / step))
    return np.concatenate(points)
