"""The levels on which values are fitted, and the moves between them.

Going back from the end, a date's levels are all the positions at which its value can bend. Such levels are exact.
Once they grow too many, that date and the earlier ones get an even grid.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hrr_wire import SolverError, limits
from solver.arrays import Flags, Floats, Ints, Records
from solver.contracts.rules import Rules
from solver.contracts.spacing import even_counts, even_step
from solver.kernels.bands import MOVE, MOVES_PER_BAND, list_bends, tabulate_moves
from solver.kernels.tables import CLOSING, CLOSING_COUNT, DATE, END, MOVES, OPENING_COUNT, START, STARTS

MOST_SEEDS = 10**6
EXACT_ALLOWANCE = 3  # exact levels are worth this many times the even grid's number


class Levels(NamedTuple):
    nodes: Floats
    joined: Flags  # whether the positions between a node and the next are feasible


class Moves(NamedTuple):
    starts: Ints  # level n's moves are moves[starts[n]:starts[n + 1]]
    moves: Records


class Tables(NamedTuple):
    """Every date's levels and moves end to end, for a kernel that works on many dates."""

    terms: Floats
    nodes: Floats
    starts: Ints
    moves: Records


@dataclass(frozen=True)
class Lattice:
    rules: Rules
    levels: list[Levels]  # opening each date, then closing the last
    moves: list[Moves]
    exact_from: int  # the levels of this date and the later ones lose nothing

    @property
    def exact(self) -> bool:
        return self.exact_from == 0 and not self.rules.coarse_stations and (self.rules.concave or self.ends_on_nodes)

    @cached_property
    def counts(self) -> Ints:
        return np.array([len(levels.nodes) for levels in self.levels])

    @cached_property
    def tables(self) -> Tables:
        return Tables(
            self.rules.terms,
            np.concatenate([levels.nodes for levels in self.levels]),
            np.concatenate([table.starts for table in self.moves]),
            np.concatenate([table.moves for table in self.moves], dtype=MOVE),
        )

    @cached_property
    def steps(self) -> Ints:
        """[date, column of a chain]: where each date lies in `tables`."""
        steps, counts = np.zeros((self.rules.dates, MOVES + 1), dtype=np.int64), self.counts
        steps[:, DATE], steps[:, CLOSING] = np.arange(len(steps)), np.cumsum(counts[:-1])
        steps[:, OPENING_COUNT], steps[:, CLOSING_COUNT] = counts[:-1], counts[1:]
        steps[1:, STARTS] = np.cumsum(counts[:-2] + 1)
        steps[1:, MOVES] = np.cumsum([len(table.moves) for table in self.moves[:-1]])
        return steps

    def with_rules(self, rules: Rules) -> "Lattice":
        """For rules that differ only in their gains and their barrier. The tables are shared."""
        other = replace(self, rules=rules)
        vars(other).update(
            tables=self.tables._replace(terms=rules.terms), steps=self.steps, ends_on_nodes=self.ends_on_nodes
        )
        return other

    @cached_property
    def ends_on_nodes(self) -> bool:
        return all(table.moves["count"].all() for table in self.moves)


def build_lattice(rules: Rules, fineness: int = 1) -> Lattice:
    step = even_step(rules, fineness)
    lattice = _from_the_end(rules, step)
    # Between its bends a value is convex, so linear only if it is also concave. If it is not, and moves end between
    # the levels, each date gets every date's levels and every multiple of the rate, or failing that an even grid too.
    for spacing in (max(rules.rate, step), step):
        if lattice.exact_from or rules.concave or lattice.ends_on_nodes or rules.span > MOST_SEEDS * spacing:
            break
        known = replace(rules, knots=np.unique(rules.within_row(lattice.tables.nodes)))
        lattice = _from_the_end(known.with_knots(spacing), step)
    return lattice


def _from_the_end(rules: Rules, step: float) -> Lattice:
    most = min(EXACT_ALLOWANCE * even_counts(rules, step).max(), limits.MAX_NODES / rules.dates, limits.MAX_LEVELS)
    rows = np.unique(rules.rows(np.array(rules.positions[-1])))
    levels, exact_from = [levels_among(rules, rules.dates, np.add.outer(rows * rules.span, rules.knots).ravel())], 0
    for date in reversed(range(rules.dates)):
        if date in rules.stations:
            levels.append(levels_among(rules, date, rules.stations[date]))
            continue
        if not exact_from:
            exact = levels_among(rules, date, bends(rules, date, levels[-1].nodes))
            if rules.discrete or len(exact.nodes) <= most:
                levels.append(exact)
                continue
            exact_from = date + 1
        levels.append(levels_among(rules, date, _even(rules, date, step)))
    levels.reverse()
    moves = [list_moves(rules, date, levels[date].nodes, levels[date + 1]) for date in range(rules.dates)]
    return Lattice(rules, levels, [Moves(starts, table.copy()) for starts, table in moves], exact_from)


def levels_among(rules: Rules, date: int, candidates: Floats) -> Levels:
    """The ends of the date's feasible ranges, and the distinct candidates that lie inside them."""
    lows, highs = np.array(rules.positions[date]).T
    candidates = np.sort(candidates)
    ranges = np.maximum(lows.searchsorted(candidates, "right") - 1, 0)
    inner = candidates[(candidates > lows[ranges] + rules.slack) & (candidates < highs[ranges] - rules.slack)]
    distinct = np.ones(len(inner), dtype=bool)
    distinct[1:] = inner[1:] - inner[:-1] > rules.slack
    nodes = np.sort(np.concatenate([lows, inner[distinct], highs[highs > lows + rules.slack / 2]]))
    ranges = lows.searchsorted(nodes, "right")
    return Levels(nodes, np.append(ranges[1:] == ranges[:-1], False))


def bends(rules: Rules, date: int, closing: Floats) -> Floats:
    """The opening positions between which the date's value is convex, if the next is linear between `closing`."""
    bands = rules.bands[date]
    found = np.empty(4 * (len(closing) + 2 * len(bands)))
    while (count := list_bends(bands, closing, rules.slack, found)) > len(found):
        found = np.empty(count)
    return np.concatenate([found[:count], bands[:, START], bands[:, END]])


def list_moves(rules: Rules, date: int, opening: Floats, closing: Levels) -> Moves:
    bands = rules.bands[date]
    spans = opening.searchsorted(bands[:, END] + 2 * rules.slack) - opening.searchsorted(
        bands[:, START] - 2 * rules.slack
    )
    starts, moves = np.empty(len(opening) + 1, dtype=np.int64), np.empty(MOVES_PER_BAND * spans.sum(), dtype=MOVE)
    tabulate_moves(opening, bands, rules.terms[date], closing.nodes, closing.joined, rules.slack, starts, moves)
    if (starts[1:] == starts[:-1]).any():
        raise SolverError(f"rounding left a level of date {date + 1} without a move; please report this contract")
    return Moves(starts, moves[: starts[-1]])


def _even(rules: Rules, date: int, step: float) -> Floats:
    points = [rules.bands[date][:, START], rules.bands[date][:, END]]
    for low, high in rules.positions[date]:
        row = rules.span * float(rules.rows(low))
        points.append(row + step * np.arange(np.ceil((low - row) / step), (high - row) / step))
    return np.concatenate(points)
