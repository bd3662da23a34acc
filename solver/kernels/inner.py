"""Means over inner samples: of the columns, or of the values themselves, one step on from each path."""

import numpy as np

from solver.arrays import LANES, Floats, Ints, Run, Tiles
from solver.kernels.columns import add_columns, signals_of
from solver.kernels.compiling import inline, kernel
from solver.kernels.evaluation import Fitted, added_to, chain_of, evaluate
from solver.kernels.lanes import Lanes, convert, fill, load, store
from solver.kernels.maths import normal_quantile
from solver.kernels.random import draw, halves, normal, random_bits, uniform
from solver.kernels.stages import apply
from solver.kernels.tables import (
    CELL_LOW,
    CELL_SHARE,
    CELL_WIDTH,
    FIRST_CELL,
    MAIN,
    MIRRORED,
    POINTS,
    InnerDesign,
    Samples,
    Scratch,
)


@inline
def _list_directions(design: InnerDesign, stratum: Ints, row: int, samples: Samples) -> None:
    """Lists a noise row's Sobol directions in samples.ranks[1]. The rows after the main one get the best."""
    ranks, directions, bit = samples.ranks[0], samples.ranks[1], 0
    while 1 << bit < stratum[POINTS]:
        if design.ranks.address:
            for lane in range(LANES):
                directions[bit, lane] = design.directions[bit, int(ranks[row, lane])]
        else:
            store(
                directions, bit, fill(float(design.directions[bit, (row - stratum[MAIN] - 1) % samples.noise.shape[1]]))
            )
        bit += 1


@inline
def _in_cell(bits: Lanes, low: float, width: float, is_normal: bool) -> tuple[Lanes, Lanes]:
    """A number that is uniform in its cell, or the normal of one, and its mirror image."""
    if is_normal:
        number = normal(bits) if width == 1 else normal_quantile(low + width * uniform(bits))
        return number, 0.0 - number
    number = low + width * uniform(bits)
    return number, 2 * low + width - number


@inline
def _draw_stratum(
    design: InnerDesign, stratum: Ints, timing: tuple[float, float], key: int, tile: int, first: int, samples: Samples
) -> int:
    """Adds a Sobol set for each path, under a random digital shift of its own, and gives the new count of samples."""
    noise, cells, copies = samples.noise, design.cells[stratum[FIRST_CELL] :], 1 + stratum[MIRRORED]
    for row in range(noise.shape[1]):
        _list_directions(design, stratum, row, samples)
        bits, _ = halves(random_bits(key, row, tile))
        for point in range(stratum[POINTS]):
            if point:
                bit = 0
                while not point >> bit & 1:
                    bit += 1
                # Gray-code order. Directions have 31 bits, so that they convert as signed numbers.
                bits ^= convert(load(samples.ranks[1], bit), np.uint32) << 1
            low, width = timing if row == design.normals else (0.0, 1.0)
            if row == stratum[MAIN]:
                low, width = cells[point, CELL_LOW], cells[point, CELL_WIDTH]
            number, opposite = _in_cell(bits, low, width, row < design.normals)
            store(noise[first + copies * point + copies - 1], row, opposite)
            store(noise[first + copies * point], row, number)
    for sample in range(copies * stratum[POINTS]):
        samples.shares[first + sample] = cells[sample // copies, CELL_SHARE] * timing[1]
    return int(first + copies * stratum[POINTS])


@kernel
def draw_set(design: InnerDesign, date: int, part: int, before: Tiles, tile: int, samples: Samples) -> int:
    """Draws one of the date's sets for the one tile of `before`, and gives its size. All sets' shares sum to 1."""
    key, chance, count = design.key + 2 * date + (part << 32), design.chances[date], 0
    if design.balanced:
        if design.ranks.address:
            apply(design.ranks, date, before, samples.ranks[1:], samples.ranks[:1])
        for jumps in range(2 if chance else 1):
            timing = (0.0, chance) if jumps else (chance, 1 - chance)
            count = _draw_stratum(design, design.strata[date, jumps], timing, key + jumps, tile, count, samples)
    else:
        count = design.strata[date, 0, POINTS]
        draw(samples.noise[:count], design.normals, key, tile * count)
    for sample in range(count):
        samples.shares[sample] = (samples.shares[sample] if design.balanced else 1 / count) / design.sets[date]
    return count


@kernel
def _add(fitted: Fitted, date: int, states: Tiles, shares: Floats, scratch: Scratch, sums: Tiles) -> None:
    """The seam between the two kinds of inner sample. Where values are projected, a sample never sees a level."""
    signals = signals_of(fitted.program, date, states, scratch)
    if len(fitted.functions.projections):
        for sample in range(len(signals)):
            add_columns(fitted.program, signals[sample], shares[sample], scratch.rows, sums[0])
    else:
        evaluate(
            fitted, chain_of(fitted, date, fitted.functions.depth, False), signals, scratch, added_to(shares, sums)
        )


@kernel
def add_expected(
    fitted: Fitted,
    design: InnerDesign,
    first: tuple[int, int],
    before: Run,
    samples: Samples,
    scratch: Scratch,
    out: Run,
) -> None:
    """Adds each date's mean from the states on the date before. `first` is the run's first date and tile."""
    for day in range(len(before)):
        date = first[0] + day
        for tile in range(before.shape[1]):
            start = before[day, tile : tile + 1]
            for part in range(design.sets[date]):
                count = draw_set(design, date, part, start, first[1] + tile, samples)
                for done in range(0, count, len(samples.states)):
                    states = samples.states[: min(len(samples.states), count - done)]
                    apply(design.step, date, start, samples.noise[done : done + len(states)], states)
                    _add(fitted, date, states, samples.shares[done:], scratch, out[day, tile : tile + 1])


@kernel
def add_reached(fitted: Fitted, first_date: int, states: Run, scratch: Scratch, out: Run) -> None:
    """Turns each mean in `out` into the innovation at these states: what it is the mean of, less itself."""
    whole = scratch.near[:1]
    whole[0] = 1.0
    for day in range(len(states)):
        for tile in range(states.shape[1]):
            sums = out[day, tile]
            for row in range(len(sums)):
                store(sums, row, 0.0 - load(sums, row))
            _add(fitted, first_date + day, states[day, tile : tile + 1], whole, scratch, out[day, tile : tile + 1])
