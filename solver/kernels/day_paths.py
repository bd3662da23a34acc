"""Whole days as inner samples, and the basis at their ends."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Run, Tiles
from solver.kernels.calling import routine
from solver.kernels.columns import expand
from solver.kernels.compiling import kernel
from solver.kernels.lanes import fill, load, store
from solver.kernels.random import draw, halves, normal, random_bits
from solver.kernels.stages import Call, apply
from solver.kernels.tables import Program

SHIFT_ROWS = 2**20  # the random shifts count their rows from here, past those of any step's noise


class DayDesign(NamedTuple):
    """One set of inner samples of a day. Its second half mirrors its first."""

    key: int  # date d's numbers have the key + d
    normals: int
    shapes: Floats  # [shape, period]: orthonormal. Along these the normals are a Sobol set under a random shift
    points: Ints  # [sample of the first half, shape, noise row]: that set, in 32 bits


@routine
def _stratify(design: DayDesign, key: int, tile: int, noise: Run) -> None:
    """Replaces the normals' part along each shape by another standard normal, so each sample keeps the model's law."""
    for shape in range(len(design.shapes)):
        weights = design.shapes[shape]
        for row in range(design.points.shape[2]):
            shift, _ = halves(random_bits(key, SHIFT_ROWS + shape * design.normals + row, tile))
            for sample in range(len(design.points)):
                along = fill(0.0)
                for period in range(len(weights)):
                    along += weights[period] * load(noise[period, sample], row)
                change = normal(shift ^ np.uint32(design.points[sample, shape, row])) - along
                for period in range(len(weights)):
                    numbers = noise[period, sample]
                    store(numbers, row, load(numbers, row) + weights[period] * change)


@kernel
def simulate_days(step: Call, design: DayDesign, first: tuple[int, int], before: Tiles, noise: Run, out: Run) -> None:
    """Fills `out` [period, tile * samples + sample] from the states `before`. `first` is the first date and tile."""
    half = len(design.points)
    for tile in range(len(before)):
        for period in range(len(out)):
            draw(noise[period][:half], design.normals, design.key + first[0] + period, (first[1] + tile) * half)
        _stratify(design, design.key + first[0], first[1] + tile, noise)
        state = before[tile : tile + 1]
        for period in range(len(out)):
            numbers = noise[period]
            for sample in range(half):
                for row in range(numbers.shape[1]):
                    middle = 0.0 if row < design.normals else 1.0
                    store(numbers[half + sample], row, middle - load(numbers[sample], row))
            after = out[period][2 * half * tile : 2 * half * (tile + 1)]
            apply(step, first[0] + period, state, numbers, after)
            state = after


@kernel
def list_columns(program: Program, signals: Tiles, rows: Floats, out: Tiles) -> None:
    """Fills `out` [tile, column, lane] with the basis functions, and last the underlying."""
    last = out.shape[1] - 1
    for tile in range(len(signals)):
        expand(program, signals[tile], rows)
        for column in range(last):
            store(out[tile], column, load(rows, column))
        store(out[tile], last, load(signals[tile], 0))
