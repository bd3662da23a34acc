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
    Net,
    Samples,
    Scratch,
)


@inline
def _list_directions(net: Net, stratum: Ints, row: int, samples: Samples) -> None:
    """Lists a noise row's Sobol directions in samples.ranks[1]. The rows after the main one get the best."""
    ranks, directions, bit = samples.ranks[0], samples.ranks[1], 0
    while 1 << bit < stratum[POINTS]:
        if net.ranks.address:
            for lane in range(LANES):
                directions[bit, lane] = net.directions[bit, int(ranks[row, lane])]
        else:
            store(directions, bit, fill(float(net.directions[bit, (row - stratum[MAIN] - 1) % samples.noise.shape[1]])))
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
    net: Net, stratum: Ints, timing: tuple[float, float], key: int, tile: int, first: int, samples: Samples
) -> int:
    """Adds a Sobol set for each path, under a random digital shift of its own, and gives the new count of samples."""
    noise, cells, copies = samples.noise, net.cells[stratum[FIRST_CELL] :], 1 + stratum[MIRRORED]
    for row in range(noise.shape[1]):
        _list_directions(net, stratum, row, samples)
        bits, _ = halves(random_bits(key, row, tile))
        for point in range(stratum[POINTS]):
            if point:
                bit = 0
                while not point >> bit & 1:
                    bit += 1
                # Gray-code order. Directions have 31 bits, so that they convert as signed numbers.
                bits ^= convert(load(samples.ranks[1], bit), np.uint32) << 1
            low, width = timing if row == net.normals else (0.0, 1.0)
            if row == stratum[MAIN]:
                low, width = cells[point, CELL_LOW], cells[point, CELL_WIDTH]
            number, opposite = _in_cell(bits, low, width, row < net.normals)
            store(noise[first + copies * point + copies - 1], row, opposite)
            store(noise[first + copies * point], row, number)
    for sample in range(copies * stratum[POINTS]):
        samples.shares[first + sample] = cells[sample // copies, CELL_SHARE] * timing[1]
    return int(first + copies * stratum[POINTS])


@kernel
def draw_set(net: Net, date: int, part: int, before: Tiles, tile: int, samples: Samples) -> int:
    """Draws one of the date's sets for the one tile of `before`, and gives its size. All sets' shares sum to 1."""
    key, chance, count = net.key + 2 * date + (part << 32), net.chances[date], 0
    if net.balanced:
        if net.ranks.address:
            apply(net.ranks, date, before, samples.ranks[1:], samples.ranks[:1])
        for jumps in range(2 if chance else 1):
            timing = (0.0, chance) if jumps else (chance, 1 - chance)
            count = _draw_stratum(net, net.strata[date, jumps], timing, key + jumps, tile, count, samples)
    else:
        count = net.strata[date, 0, POINTS]
        draw(samples.noise[:count], net.normals, key, tile * count)
    for sample in range(count):
        samples.shares[sample] = (samples.shares[sample] if net.balanced else 1 / count) / net.sets[date]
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
    fitted: Fitted, net: Net, first: tuple[int, int], before: Run, samples: Samples, scratch: Scratch, out: Run
) -> None:
    """Adds each date's mean from the states on the date before. `first` is the run's first date and tile."""
    for day in range(len(before)):
        date = first[0] + day
        for tile in range(before.shape[1]):
            start = before[day, tile : tile + 1]
            for part in range(net.sets[date]):
                count = draw_set(net, date, part, start, first[1] + tile, samples)
                for done in range(0, count, len(samples.states)):
                    states = samples.states[: min(len(samples.states), count - done)]
                    apply(net.step, date, start, samples.noise[done : done + len(states)], states)
                    _add(fitted, date, states, samples.shares[done:], scratch, out[day, tile : tile + 1])


@kernel
def add_reached(fitted: Fitted, first_date: int, states: Run, scratch: Scratch, out: Run) -> None:
    """Turns each mean in `out` into the surprise at these states: what it is the mean of, less itself."""
    whole = scratch.near[:1]
    whole[0] = 1.0
    for day in range(len(states)):
        for tile in range(states.shape[1]):
            sums = out[day, tile]
            for row in range(len(sums)):
                store(sums, row, 0.0 - load(sums, row))
            _add(fitted, first_date + day, states[day, tile : tile + 1], whole, scratch, out[day, tile : tile + 1])
