"""The levels on which values are fitted, and the moves between them.

Going back from the end, a date's levels are all the positions at which its value can bend. Such levels are exact.
Once they grow too many, that date and the earlier ones get an even grid.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrr_wire import SolverError, limits
from solver.arrays import Floats, Ints, Tiles, end_to_end
from solver.contracts.landmarks import Landmarks, landmarks
from solver.contracts.rules import Intervals, Rules
from solver.contracts.spacing import even_counts, even_step
from solver.kernels.bands import MOVES_PER_BAND, NO_MOVE, NO_ROOM, list_bends, refine, tabulate_dates, tabulate_moves
from solver.kernels.tables import END, MOVE, START, Choices, LatticeTables, Levels

MOST_SEEDS = 10**6
MOST_MARKS = 4000  # on one date, in one direction
EXACT_ALLOWANCE = 3  # exact levels are worth this many times the even grid's number
STATION_ALLOWANCE = 2.5  # between stations the levels come and go, so one date may have this many times its share
MOST_LEVELS_IN_STEP = 16  # up to this many, trying each level on a whole tile beats looking up each path's own
LOST_MOVE = "rounding left a level without a move; please report this contract"


@dataclass(frozen=True)
class Lattice:
    rules: Rules
    levels: list[Levels]  # opening each date, then closing the last
    even_until: int  # the dates before this one have an even grid
    has_landmarks: bool = False  # among the levels of those dates

    @property
    def exact_from(self) -> int:
        """The levels of this date and the later ones lose nothing."""
        return max(self.even_until, max(self.rules.thinned, default=-1) + 1)

    @property
    def exact(self) -> bool:
        return self.exact_from == 0 and not self.rules.coarse_stations and (self.rules.concave or self.ends_on_nodes)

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
            band_ranges=band_ranges,
            bands=bands,
            stations=np.isin(np.arange(rules.dates), list(rules.stations)),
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
        return np.diff(self.marks.ranges).ravel() * (np.arange(len(self.levels)) < self.exact_from)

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
        """What each level that closes the last date is worth: per unit of the underlying, and fixed."""
        return self.rules.terminal(self.rules.within_track(self.levels[-1].nodes))

    def end_values(self, underlyings: Floats) -> Tiles:
        """Gives the same at the underlyings [tile, lane]."""
        per_price, fixed = self.end_terms
        return np.ascontiguousarray(per_price[:, None] * underlyings[:, None] + fixed[:, None])

    def choices(self, date: int) -> Choices:
        grid = self.grid
        starts = grid.starts[grid.firsts[date] : grid.firsts[date + 1] + 1]
        return Choices(grid.terms[date], self.levels[date + 1].nodes, starts, grid.moves)

    def positions(self, dates: Ints | int, cells: Floats) -> Floats:
        """Of cells among the levels that open these dates."""
        nodes, whole = self.grid.nodes, np.floor(cells)
        below = self.grid.firsts[dates] + whole.astype(np.int64)
        return np.asarray(nodes[below] + (cells - whole) * (nodes.take(below + 1, mode="clip") - nodes[below]))

    def with_rules(self, rules: Rules) -> "Lattice":
        """For rules that differ only in their gains and their barrier. The tables are shared."""
        other = replace(self, rules=rules)
        vars(other).update(
            grid=self.grid._replace(terms=rules.cash.table), ends_on_nodes=self.ends_on_nodes, marks=self.marks
        )
        return other


def build_lattice(rules: Rules, fineness: int = 1, has_landmarks: bool = False) -> Lattice:
    step = even_step(rules, fineness)
    lattice = _from_the_end(rules, step, has_landmarks)
    if fineness > 1 and not rules.concave and not lattice.ends_on_nodes:
        return _from_the_end(rules, step, has_landmarks, filled=True)
    # Between its bends a value is convex, so linear only if it is also concave. If it is not, and moves end between
    # the levels, each date gets every date's levels and every multiple of the rate, or failing that an even grid too.
    for spacing in (max(rules.rate, step), step):
        if lattice.exact_from or rules.concave or lattice.ends_on_nodes or rules.span > MOST_SEEDS * spacing:
            break
        known = replace(rules, knots=np.unique(rules.within_track(lattice.grid.nodes)))
        lattice = _from_the_end(known.with_knots(spacing), step, has_landmarks)
    return lattice


def _from_the_end(rules: Rules, step: float, has_landmarks: bool, filled: bool = False) -> Lattice:
    """If `filled`, even the dates that have all their bends get an even grid between them."""
    most = min(STATION_ALLOWANCE * limits.MAX_NODES / rules.dates, limits.MAX_LEVELS)
    if not rules.stations:
        most = min(most / STATION_ALLOWANCE, EXACT_ALLOWANCE * even_counts(rules, step).max())
    tracks = np.unique(rules.tracks(np.array(rules.positions[-1])))
    levels, even_until = [levels_among(rules, rules.dates, np.add.outer(tracks * rules.span, rules.knots).ravel())], 0
    marks = landmarks(rules, MOST_MARKS if has_landmarks else 0)
    for date in reversed(range(rules.dates)):
        if date in rules.stations:
            levels.append(levels_among(rules, date, rules.stations[date]))
        elif _repeats(rules, marks, date) and (
            date + 1 < even_until or np.array_equal(levels[-1].nodes, levels[-2].nodes)
        ):
            levels.append(levels[-1])
        else:
            if not even_until:
                given = rules.thinned.get(date)
                candidates = bends(rules, date, levels[-1].nodes) if given is None else given
                if filled:
                    candidates = np.concatenate([candidates, _even(rules, date, step)])
                exact = levels_among(rules, date, candidates)
                if rules.discrete or len(exact.nodes) <= most:
                    levels.append(exact)
                    continue
                even_until = date + 1
            levels.append(levels_among(rules, date, np.concatenate([_even(rules, date, step), marks.on(date)])))
    return Lattice(rules, levels[::-1], even_until, has_landmarks)


def _repeats(rules: Rules, marks: Landmarks, date: int) -> bool:
    """Whether the date has the moves, the landmarks and the feasible positions of the next."""
    alike = date + 1 < rules.dates and rules.bands[date] is rules.bands[date + 1] and date + 1 not in rules.stations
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


def levels_among(rules: Rules, date: int, candidates: Floats) -> Levels:
    """The ends of the date's feasible ranges, and the distinct candidates that lie inside them."""
    ends = _ends(rules.positions[date], rules.slack / 2)
    most = len(ends.nodes) + len(candidates)
    out, picks = Levels(np.empty(most), np.empty(most, dtype=bool)), np.empty(len(ends.nodes), dtype=np.int64)
    count = refine(ends, np.array(candidates, dtype=float), np.empty(most), float(rules.slack), out, picks)
    return Levels(out.nodes[:count].copy(), out.joined[:count])


def bends(rules: Rules, date: int, closing: Floats) -> Floats:
    """The opening positions between which the date's value is convex, if the next is linear between `closing`."""
    bands = rules.bands[date]
    found = np.empty(4 * (len(closing) + 2 * len(bands)))
    while (count := list_bends(bands, closing, float(rules.slack), found)) > len(found):
        found = np.empty(count)
    return found[:count]


def list_choices(rules: Rules, date: int, opening: Floats, closing: Levels) -> Choices:
    """From any rising positions."""
    starts, room = np.empty(len(opening) + 1, dtype=np.int64), 2 * MOVES_PER_BAND * len(opening)
    while True:
        choices = Choices(rules.cash.table[date], closing.nodes, starts, np.empty(room, dtype=MOVE))
        used = tabulate_moves(opening, rules.bands[date], closing, float(rules.slack), 0, choices)
        if used == NO_MOVE:
            raise SolverError(LOST_MOVE)
        if used != NO_ROOM:
            return choices
        room *= 2


def _even(rules: Rules, date: int, step: float) -> Floats:
    points = [rules.bands[date][:, START], rules.bands[date][:, END]]
    for low, high in rules.positions[date]:
        track = rules.span * math.floor(low / rules.span + 0.25)
        points.append(track + step * np.arange(-((track - low) // step), (high - track) / step))
    return np.concatenate(points)
