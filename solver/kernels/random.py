"""Counter-based random numbers: each depends on a key, a row and a path's index alone, so threads cannot matter."""

import numpy as np

from solver.arrays import LANES, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, convert, lane_numbers, minimum, reinterpret, split, store, where
from solver.kernels.maths import SMALLEST_TAIL, normal_above, normal_pair

# The constants of SplitMix64 (Steele, Lea and Flood, 2014).
_GAMMA, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ALL_32 = 0xFFFFFFFF


@inline
def mix(bits: Lanes) -> Lanes:
    """SplitMix64's output function, of a uint64 or of lanes of them."""
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inline
def _row_start(key: int, row: int) -> Lanes:
    return lane_numbers() * _GAMMA + mix(mix(np.uint64(key) * _GAMMA) + np.uint64(row) * _GAMMA)


@inline
def _tile_bits(start: Lanes, tile: int) -> Lanes:
    return mix(start + np.uint64(tile * LANES) * _GAMMA)


@inline
def random_bits(key: int, row: int, tile: int) -> Lanes:
    return _tile_bits(_row_start(key, row), tile)


@inline
def further_bits(seed: Lanes, index: int) -> Lanes:
    """For a model that needs many minor numbers in one step: the `index`-th that follows from a uniform `seed`."""
    return mix(mix(reinterpret(seed, np.uint64)) + np.uint64(index + 1) * _GAMMA)


@inline
def halves(bits: Lanes) -> tuple[Lanes, Lanes]:
    return convert(bits, np.uint32), convert(bits >> 32, np.uint32)


@inline
def uniform(bits: Lanes) -> Lanes:
    """From 32 bits, in (0, 1)."""
    return reinterpret((convert(bits, np.uint64) << 20) | 0x3FF0000000080000, np.float64) - 1.0


@inline
def normal(bits: Lanes) -> Lanes:
    """From 32 bits, rising with them."""
    tail = convert(minimum(bits, bits ^ _ALL_32), np.float32) * 2.0**-32 + SMALLEST_TAIL
    size = normal_above(tail)
    return convert(where(bits < 0x80000000, 0.0 - size, size), np.float64)


@kernel
def draw(out: Tiles, normals: int, key: int, first_tile: int) -> None:
    """Independent numbers: `normals` rows of normals, then rows of uniforms."""
    runs = out.shape[2] // LANES  # a tile in single precision has the numbers of two in double
    for row in range(0, normals, 2):
        start = _row_start(key, row)
        for tile in range(len(out)):
            for run in range(runs):
                one, other = split(_tile_bits(start, (first_tile + tile) * runs + run))
                first, second = normal_pair(one, other)
                store(out[tile], row * runs + run, convert(first, out))
                if row + 1 < normals:
                    store(out[tile], (row + 1) * runs + run, convert(second, out))
    for row in range(normals, out.shape[1]):
        for tile in range(len(out)):
            for run in range(runs):
                bits, _ = halves(random_bits(key, row, (first_tile + tile) * runs + run))
                store(out[tile], row * runs + run, convert(uniform(bits), out))
