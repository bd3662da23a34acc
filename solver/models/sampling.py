"""Samples one step on from each path, with weights under which their mean is unbiased."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from solver.arrays import Floats, Ints, Tiles, Workspace
from solver.kernels import LANES
from solver.kernels.random import draw, draw_net
from solver.models.base import Model, Stream

BITS = 14
MOST_POINTS = 2**BITS  # in one set


class Stratum(NamedTuple):
    low: Floats  # [point, noise row]: with `width`, the point's cell
    width: Floats
    mirrored: bool
    shares: Floats
    dimensions: Tiles


@cache
def _directions(dimensions: int) -> Ints:
    """[bit, dimension]. In Gray-code order, points 2**b - 1 and 2**b differ by direction b."""
    from scipy.stats import qmc  # slow to import, and not needed to check a request

    sobol, directions = qmc.Sobol(dimensions, scramble=False, bits=31), []
    for bit in range(BITS):
        sobol.reset()
        if bit:
            sobol.fast_forward(2**bit - 1)
        before, after = (sobol.random(1)[0] * 2**31 for _ in range(2))
        directions.append(before.astype(np.int64) ^ after.astype(np.int64))
    return np.array(directions)


def _stratum(
    count: int, rows: tuple[int, int], main: int | None, stretch: float, timing: tuple[float, float]
) -> Stratum:
    """Row `main` has a cell for each point. Cells are narrower in the tails, where a value changes most."""
    normals, uniforms = rows
    mirrored = count % 2 == 0 and (main is None or main < normals)
    points = count // 2 if mirrored else count
    low, width = np.zeros((points, normals + uniforms)), np.ones((points, normals + uniforms))
    shares, order = np.full(points, 1 / count), np.arange(normals + uniforms, dtype=float)
    if main is not None:
        even = np.arange(points + 1) / count
        edges = ndtr(stretch * ndtri(even)) if main < normals else even**stretch
        low[:, main], shares = edges[:-1], np.diff(edges)
        width[:, main] = shares
        order = np.roll(order, main + 1)  # the rows that follow the main one get the best dimensions
    if uniforms:
        low[:, normals], width[:, normals] = timing[0], timing[1] - timing[0]
    shares = np.repeat(shares, 2 if mirrored else 1) * (timing[1] - timing[0])
    return Stratum(low, width, mirrored, shares, np.repeat(order, LANES).reshape(1, -1, LANES))


@lru_cache(maxsize=64)
def _design(
    count: int, rows: tuple[int, int], main: int | None, jump_main: tuple[int, float], chance: float
) -> tuple[list[Stratum], Floats]:
    stretch = 1.7 if rows[0] == 1 else 1.3
    if chance > 0 and count > 1:
        jumps = min(max(count // 8 * 2 if chance < 0.3 else count // 2, 2), count - 1)
        strata = [
            _stratum(count - jumps, rows, main, stretch, (chance, 1)),
            _stratum(jumps, rows, *jump_main, (0, chance)),
        ]
    else:
        strata = [_stratum(count, rows, main, stretch, (0, 1))]
    return strata, np.concatenate([stratum.shares for stratum in strata])


def resample(
    model: Model, date: int, before: Tiles, count: int, balanced: bool, stream: Stream, first_tile: int, work: Workspace
) -> tuple[Tiles, Floats]:
    """`count` consecutive tiles of states on `date` for each tile of `before`, and their weights."""
    rows = model.normals, model.uniforms
    noise, key = work.tiles("noise", len(before) * count, sum(rows)), stream.key + 2 * date
    if balanced:
        strata, shares = _design(
            count, rows, model.main_noise, (model.jump_noise, model.jump_stretch), model.jump_chance(date)
        )
        ranks, first = model.noise_ranks(date, before, work), 0
        for index, (low, width, mirrored, weights, dimensions) in enumerate(strata):
            draw_net(
                noise,
                count,
                first,
                mirrored,
                model.normals,
                key + index,
                first_tile,
                _directions(sum(rows))[: (len(low) - 1).bit_length()],
                dimensions if ranks is None else ranks,
                low,
                width,
                work.tiles("directions", 1, BITS),
            )
            first += len(weights)
    else:
        shares = np.full(count, 1 / count)
        draw(noise, model.normals, key, first_tile * count)
    after = work.tiles("resampled", len(noise), len(model.today))
    model.step(date, before, noise, after)
    return after, shares
