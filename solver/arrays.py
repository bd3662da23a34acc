"""Array types, and the layout that every kernel shares.

Paths are held in tiles of `LANES`: an array of `Tiles` has the axes [tile, row, lane], and path p is
lane p % LANES of tile p // LANES. One row of a tile is what a kernel holds in vector registers.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from solver.kernels import LANES, SINGLE_LANES

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Tiles = Floats  # [tile, row, lane]

CACHE_LINE = 64  # bytes


def tiles_for(paths: int, lanes: int = LANES) -> int:
    return -(-paths // lanes)


def aligned(*shape: int, dtype: DTypeLike = np.float64) -> Floats:
    """An uninitialised array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    raw = np.empty(size + CACHE_LINE, dtype)
    skip = -raw.ctypes.data % CACHE_LINE // raw.itemsize
    return raw[skip : skip + size].reshape(shape)


def by_path(tiles: Tiles) -> Floats:
    """A copy with the axes [row, path]."""
    return tiles.transpose(1, 0, 2).reshape(tiles.shape[1], -1)


def as_tiles(rows: Floats) -> Tiles:
    """The inverse of `by_path`. The last path is repeated to fill the last tile."""
    short = -rows.shape[1] % LANES
    padded = np.hstack([rows, rows[:, -1:].repeat(short, axis=1)]) if short else rows
    return np.array(padded.reshape(len(rows), -1, LANES).transpose(1, 0, 2), dtype=np.float64, order="C")


class Workspace:
    """One thread's scratch arrays, by name. Reusing them keeps page faults out of the inner loops."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self.dtype, self.lanes = dtype, LANES if dtype is np.float64 else SINGLE_LANES
        self._buffers: dict[str, Floats] = {}
        self._latest: dict[str, tuple[int, int, Tiles]] = {}

    @cached_property
    def single(self) -> "Workspace":
        """A kernel works in the precision of its tiles."""
        return Workspace(np.float32)

    @property
    def size(self) -> int:
        """In bytes, with its twin's."""
        return sum(buffer.nbytes for buffer in self._buffers.values()) + (
            self.single.size if self.dtype is np.float64 else 0
        )

    def tiles(self, name: str, tiles: int, rows: int) -> Tiles:
        """Valid until the same name is asked for again."""
        latest = self._latest.get(name)
        if latest is None or latest[0] != tiles or latest[1] != rows:
            size, buffer = tiles * rows * self.lanes, self._buffers.get(name)
            if buffer is None or len(buffer) < size:
                buffer = self._buffers[name] = aligned(size + size // 4, dtype=self.dtype)
            latest = self._latest[name] = tiles, rows, buffer[:size].reshape(tiles, rows, self.lanes)
        return latest[2]
