"""The moves that are open on a date, from an opening to a closing position."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.kernels import tables


class Side(IntEnum):
    """Which of a date's two gains a move earns."""

    DOWN = 0
    UP = 1


class Range(NamedTuple):
    low: float
    high: float


class Line(NamedTuple):
    """Its value at a position is `offset` plus `slope` times that position."""

    offset: float
    slope: float = 1.0


NO_FEE = Line(0.0, 0.0)


class MoveBand(NamedTuple):
    """From each position in `opening`, the holder may go to any from `lowest` to `highest` that lies in `closing`.

    The move's volume is the closing position, less what is kept of the opening one, less `shift`.
    """

    opening: Range
    lowest: Line  # of the opening position
    highest: Line
    closing: Range
    side: Side
    shift: float = 0.0
    fee: Line = NO_FEE  # of the closing position


def band_table(bands: Iterable[MoveBand]) -> Floats:
    """Gives one date's bands as the kernels take them: [band, column], rising in both ends of `opening`."""
    rows = [_row(band) for band in sorted(bands, key=lambda band: band.opening)]
    return np.array(rows, dtype=float).reshape(-1, tables.BAND_COLUMNS)


def _row(band: MoveBand) -> list[float]:
    row = [0.0] * tables.BAND_COLUMNS
    row[tables.START], row[tables.END] = band.opening
    row[tables.LOW], row[tables.LOW_SLOPE] = band.lowest
    row[tables.HIGH], row[tables.HIGH_SLOPE] = band.highest
    row[tables.FLOOR], row[tables.CEILING] = band.closing
    row[tables.FEE], row[tables.FEE_SLOPE] = band.fee
    row[tables.SIDE] = band.side
    row[tables.SHIFT] = band.shift
    return row
