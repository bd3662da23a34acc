"""Array types, and the layout that every kernel shares.

Paths are held in tiles of `LANES`: an array of `Tiles` has the axes [tile, row, lane], and path p is
lane p % LANES of tile p // LANES. One row of a tile is what a kernel holds in vector registers.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_features
from numpy.typing import DTypeLike, NDArray

REGISTER = 8 if get_host_cpu_features().get("avx512f") else 4  # the doubles in one vector register
LANES = 4 * REGISTER  # the paths that a kernel works on at once: enough to hide a multiplication's latency
SINGLE_LANES = 2 * LANES  # the same registers, in single precision

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Tiles = Floats  # [tile, row, lane]
Run = Floats  # [date, tile, row, lane], for consecutive dates

CACHE_LINE = 64  # bytes


def tiles_for(paths: int, lanes: int = LANES) -> int:
    return -(-paths // lanes)


def padded(count: int) -> int:
    """The least multiple of a register's doubles that holds `count`."""
    return -(-count // REGISTER) * REGISTER


def aligned(*shape: int, dtype: DTypeLike = np.float64) -> Floats:
    """An uninitialised array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    raw = np.empty(size + CACHE_LINE, dtype)
    skip = -raw.ctypes.data % CACHE_LINE // raw.itemsize
    return raw[skip : skip + size].reshape(shape)


def end_to_end(parts: Sequence[Floats]) -> tuple[Ints, Floats]:
    """Each part's first and stop, and all in one array. The same object is stored once."""
    distinct = {id(part): part for part in parts}
    stops = dict(zip(distinct, np.cumsum([len(part) for part in distinct.values()]).tolist(), strict=True))
    ranges = np.array([(stops[id(part)] - len(part), stops[id(part)]) for part in parts], dtype=np.int64)
    return ranges, np.concatenate(list(distinct.values()))


def by_path(tiles: Tiles) -> Floats:
    """A copy with the axes [row, path]."""
    return tiles.transpose(1, 0, 2).reshape(tiles.shape[1], -1)


def as_tiles(rows: Floats) -> Tiles:
    """The inverse of `by_path`. The last path is repeated to fill the last tile."""
    short = -rows.shape[1] % LANES
    whole = np.hstack([rows, rows[:, -1:].repeat(short, axis=1)]) if short else rows
    return np.array(whole.reshape(len(rows), -1, LANES).transpose(1, 0, 2), dtype=np.float64, order="C")


class Workspace:
    """One thread's scratch arrays, by name. Reusing them keeps page faults out of the inner loops."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self.dtype = dtype
        self.lanes = LANES if dtype is np.float64 else SINGLE_LANES
        self._buffers: dict[str, Floats] = {}
        self._latest: dict[str, tuple[int, int, Tiles]] = {}

    @cached_property
    def single(self) -> "Workspace":
        """A kernel works in the precision of its tiles."""
        return Workspace(np.float32)

    @property
    def size(self) -> int:
        """In bytes, with its twin's."""
        own = sum(buffer.nbytes for buffer in self._buffers.values())
        return own + self.single.size if self.dtype is np.float64 else own

    def tiles(self, name: str, tiles: int, rows: int) -> Tiles:
        """Valid until the same name is asked for again."""
        latest = self._latest.get(name)
        if latest is None or latest[0] != tiles or latest[1] != rows:
            size = tiles * rows * self.lanes
            buffer = self._buffers.get(name)
            if buffer is None or len(buffer) < size:
                buffer = aligned(size + size // 4, dtype=self.dtype)
                self._buffers[name] = buffer
            latest = tiles, rows, buffer[:size].reshape(tiles, rows, self.lanes)
            self._latest[name] = latest
        return latest[2]

    def run(self, name: str, dates: int, tiles: int, rows: int) -> Run:
        return self.tiles(name, dates * tiles, rows).reshape(dates, tiles, rows, self.lanes)

    def zeros(self, name: str, dates: int, tiles: int, rows: int) -> Run:
        run = self.run(name, dates, tiles, rows)
        run.fill(0)
        return run

    def numbers(self, name: str, count: int) -> Floats:
        """Doubles, whatever the precision of the tiles."""
        size = count * 8 // np.dtype(self.dtype).itemsize
        return self.tiles(name, 1, -(-size // self.lanes)).reshape(-1)[:size].view(np.float64)
