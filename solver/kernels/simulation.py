"""Moves paths on through a run of dates."""

from typing import NamedTuple

from solver.arrays import Floats, Run, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import load, store
from solver.kernels.maths import exp, log
from solver.kernels.random import draw
from solver.kernels.stages import Call, apply

STRETCH, PUSH, MORE_OFTEN, FURTHER = range(4)  # columns of a dispersal


class Noise(NamedTuple):
    """Which random numbers a block of paths gets. What is special is done to the odd tiles."""

    key: int  # date d's numbers have the key + d
    first_tile: int
    normals: int  # the first rows; the rest are uniforms
    mirrored: bool  # an odd tile has the opposite numbers of the tile before
    rising: int  # the rows that a dispersal pushes
    dispersal: Floats  # [date, column]: how an odd tile moves more than the model says; empty if it does not


@inline
def _disperse(noise: Noise, how: Floats, numbers: Floats) -> None:
    for row in range(noise.normals):
        store(numbers, row, load(numbers, row) * how[STRETCH] + (how[PUSH] if row < noise.rising else 0.0))
    if len(numbers) > noise.normals:
        store(numbers, noise.normals, load(numbers, noise.normals) * (1 / how[MORE_OFTEN]))
        store(numbers, noise.normals + 1, exp(log(load(numbers, noise.normals + 1)) * how[FURTHER]))


@kernel
def fill_noise(noise: Noise, date: int, out: Tiles) -> None:
    draw(out, noise.normals, noise.key + date, noise.first_tile)
    for tile in range(1 - noise.first_tile % 2, len(out), 2):
        if len(noise.dispersal):
            _disperse(noise, noise.dispersal[date], out[tile])
        for row in range(out.shape[1] if noise.mirrored else 0):
            store(out[tile], row, (0.0 if row < noise.normals else 1.0) - load(out[tile - 1], row))


@kernel
def simulate(step: Call, noise: Noise, dates: tuple[int, int], before: Tiles, numbers: Tiles, out: Run) -> None:
    """Fills out[n] for the n-th of the range of `dates`. If `out` holds only one, it ends as the last date's."""
    for date in range(dates[0], dates[1]):
        after = out[min(date - dates[0], len(out) - 1)]
        fill_noise(noise, date, numbers)
        apply(step, date, before, numbers, after)
        before = after
