"""The dual bound's inner problem: each path's best plan with hindsight, charged the martingale's increments."""

from typing import NamedTuple

from solver.arrays import Floats, Ints, Records, Run, Tiles
from solver.kernels.bands import NO_ROOM, bands_on, list_bends, refine, tabulate_moves
from solver.kernels.bellman import between, choices_on, count_on, levels_on, step_back
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.envelope import cover
from solver.kernels.evaluation import Fitted
from solver.kernels.lanes import load, store
from solver.kernels.products import combine
from solver.kernels.tables import Choices, LatticeTables, Levels, Scratch


class Seen(NamedTuple):
    """What a block of paths saw on a run of dates."""

    first_date: int
    innovations: Run  # what was reached, less its mean from the date before: by column if projected, else by level
    prices: Run  # row 0 is the underlying


class Finer(NamedTuple):
    """A finer grid, which is built again on each date, and the room to do so."""

    parts: Ints  # by date: how many cells each of the grid's becomes; 0 where the grid loses nothing
    most_kept: int  # up to this many, it has every bend as a level, and so loses nothing
    closed: Ints  # [1]: how many closing levels there are
    mark_ranges: Ints  # [date, (first, stop)]: further positions for its levels, among the `marks`
    marks: Floats
    opening: Levels
    closing: Levels
    cells: Floats  # where each opening level lies among the grid's
    bends: Floats  # [3, bend]: the bends, and room to work
    points: Levels  # the opening levels and the bends: between two of these the date's value is convex
    picks: Ints
    starts: Ints
    moves: Records
    values: Floats  # [point, lane]
    memos: Tiles


class Plans(NamedTuple):
    """[tile, level, lane]: the value of each path's best plan from each level."""

    on_levels: Tiles
    lifted: Tiles  # on the finer grid, with values that hold for every position in between; empty if there is none


@kernel
def list_increments(fitted: Fitted, date: int, innovation: Floats, out: Floats) -> None:
    """[opening level, lane]. One matrix product serves all levels."""
    projections, first, levels = fitted.functions.projections, fitted.grid.firsts[date], count_on(fitted.grid, date)
    if len(projections):
        combine(innovation, fitted.program.columns, projections, first, levels, out)
    else:
        for level in range(levels):
            store(out, level, load(innovation, level))


@inline
def _first(levels: Levels, count: int) -> Levels:
    return Levels(levels.nodes[:count], levels.joined[:count])


@inline
def _list_candidates(levels: Levels, date: int, finer: Finer) -> int:
    """The date's landmarks, and the points that split its cells."""
    nodes, parts, candidates, used = levels.nodes, finer.parts[date], finer.bends[2], 0
    for mark in range(finer.mark_ranges[date, 0], finer.mark_ranges[date, 1] if parts else 0):
        candidates[index(used)] = finer.marks[mark]
        used += 1
    for level in range(len(nodes) - 1):
        width = nodes[level + 1] - nodes[level]
        for part in range(1, parts if width > 1e-7 * (nodes[-1] - nodes[0]) else 1):
            candidates[index(used)] = nodes[level] + part / parts * width
            used += 1
    return used


@inline
def _place(nodes: Floats, finer: Finer) -> None:
    """Finds the opening levels' `cells`, from the picks of the grid's `nodes` among them."""
    for level in range(len(nodes)):
        finer.cells[finer.picks[level]] = level
        for at in range(finer.picks[level] + 1, finer.picks[level + 1] if level + 1 < len(nodes) else 0):
            share = (finer.opening.nodes[index(at)] - nodes[level]) / (nodes[level + 1] - nodes[level])
            finer.cells[index(at)] = level + share


@kernel
def _tabulate(grid: LatticeTables, date: int, finer: Finer) -> tuple[int, int]:
    """Gives how many opening levels and points there are. The second is negative on a failure."""
    levels, bands, closing = levels_on(grid, date), bands_on(grid, date), _first(finer.closing, finer.closed[0])
    count = list_bends(bands, closing.nodes, grid.slack, finer.bends[0]) if finer.parts[date] else 0
    if count + len(finer.opening.nodes) > len(finer.points.nodes):
        return 0, NO_ROOM
    bends, spare, candidates = finer.bends[0, :count], finer.bends[1], finer.bends[0, :count]
    if not finer.most_kept or refine(levels, bends, spare, grid.slack, finer.points, finer.picks) > finer.most_kept:
        candidates = finer.bends[2, : _list_candidates(levels, date, finer)]
    opened = refine(levels, candidates, spare, grid.slack, finer.opening, finer.picks)
    _place(levels.nodes, finer)
    points = refine(_first(finer.opening, opened), bends, spare, grid.slack, finer.points, finer.picks)
    choices = Choices(grid.terms[date], closing.nodes, finer.starts, finer.moves, grid.stencils)
    used = tabulate_moves(finer.points.nodes[:points], bands, closing, grid.slack, 0, choices)
    return opened, used if used < 0 else points


@inline
def _to_slopes(values: Floats, nodes: Floats) -> None:
    for level in range(len(nodes) - 1):
        store(values, level, (load(values, level + 1) - load(values, level)) * (1 / (nodes[level + 1] - nodes[level])))


@inline
def _charge(increments: Floats, cells: Floats, values: Floats) -> None:
    for level in range(len(cells)):
        node = int(cells[level])
        increment = between(increments, node, cells[level] - node) if cells[level] > node else load(increments, node)
        store(values, level, load(values, level) - increment)


@kernel
def look_back(fitted: Fitted, seen: Seen, finer: Finer, scratch: Scratch, plans: Plans) -> int:
    """Steps the plans back through the run. Gives how many of its dates are left for want of room, or NO_MOVE."""
    grid, increments, best = fitted.grid, scratch.continuation, scratch.values
    for day in range(len(seen.innovations) - 1, -1, -1):
        date = seen.first_date + day
        opened, points = _tabulate(grid, date, finer) if len(plans.lifted) else (0, 0)
        if points < 0:
            return day + 1 if points == NO_ROOM else points
        fine = Choices(
            grid.terms[date],
            finer.closing.nodes[: finer.closed[0]],
            finer.starts[: points + 1],
            finer.moves,
            grid.stencils,
        )
        for tile in range(len(plans.on_levels)):
            price, on_levels = seen.prices[day, tile], plans.on_levels[tile]
            list_increments(fitted, date, seen.innovations[day, tile], increments)
            step_back(choices_on(grid, date), on_levels, price, scratch.memos, best)
            for level in range(count_on(grid, date)):
                store(on_levels, level, load(best, level) - load(increments, level))
            if points:
                lifted = plans.lifted[tile]
                step_back(fine, lifted, price, finer.memos, finer.values)
                _to_slopes(best, levels_on(grid, date).nodes)
                cover(finer.values, finer.points.nodes, finer.picks[:opened], finer.cells, best, lifted)
                _charge(increments, finer.cells[:opened], lifted)
        finer.closed[0] = opened
        for level in range(opened):
            finer.closing.nodes[level], finer.closing.joined[level] = (
                finer.opening.nodes[level],
                finer.opening.joined[level],
            )
    return 0
