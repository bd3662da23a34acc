"""Array types, and the layout that every kernel shares.

Paths are held in tiles of `LANES`: an array of `Tiles` has the axes [tile, row, lane], and path p is
lane p % LANES of tile p // LANES. One row of a tile is what a kernel holds in vector registers.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.kernels import LANES

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Tiles = Floats  # [tile, row, lane]

CACHE_LINE = 8  # in doubles


def tiles_for(paths: int) -> int:
    return -(-paths // LANES)


def aligned(*shape: int) -> Floats:
    """An uninitialised array that starts on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    raw = np.empty(size + CACHE_LINE)
    skip = -(raw.ctypes.data // raw.itemsize) % CACHE_LINE
    return raw[skip : skip + size].reshape(shape)


def by_path(tiles: Tiles) -> Floats:
    """A copy with the axes [row, path]."""
    return tiles.transpose(1, 0, 2).reshape(tiles.shape[1], -1)


def as_tiles(rows: Floats) -> Tiles:
    """The inverse of `by_path`. The last path is repeated to fill the last tile."""
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % LANES)), mode="edge")
    return np.array(padded.reshape(len(rows), -1, LANES).transpose(1, 0, 2), dtype=np.float64, order="C")


class Workspace:
    """One thread's scratch arrays, by name. Reusing them keeps page faults out of the inner loops."""

    def __init__(self) -> None:
        self._buffers: dict[str, Floats] = {}

    def tiles(self, name: str, tiles: int, rows: int) -> Tiles:
        """Valid until the same name is asked for again."""
        size = tiles * rows * LANES
        buffer = self._buffers.get(name)
        if buffer is None or len(buffer) < size:
            buffer = self._buffers[name] = aligned(size)
        return buffer[:size].reshape(tiles, rows, LANES)
