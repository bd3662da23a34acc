"""A basis as a straight-line program: each row is a product of earlier ones, or a spline of one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solver.arrays import Floats, Ints
from solver.kernels.stages import NO_CALL, Stage
from solver.kernels.tables import Program

ONE, UNDERLYING = 0, 1  # a builder's rows; signal s is row s + 1
ROW_COST = 0.25
SPLINE_COST = 0.4


class ProgramLayout(NamedTuple):
    """A builder's rows, renumbered so that the columns come first."""

    rows: int
    signal_rows: Ints
    operations: Ints
    knots: Floats
    columns: int  # first 1, then the other basis functions, then perhaps the underlying, which is not regressed on
    ridges: Floats  # one for each basis function, as a share of its own sum of squares


class Builder:
    def __init__(self, signals: int) -> None:
        self._first = signals + 1
        self._operations: dict[tuple[int, int, float, float], int] = {}
        self._columns: dict[int, float] = {ONE: 0.0}

    def _row(self, left: int, right: int, centre: float, sharpness: float) -> int:
        return self._operations.setdefault((left, right, centre, sharpness), self._first + len(self._operations))

    def product(self, left: int, right: int) -> int:
        return left + right if ONE in (left, right) else self._row(min(left, right), max(left, right), 0, 0)

    def spline(self, row: int, centre: float, spacing: float, factor: int) -> int:
        return self._row(row, factor, centre, 1 / spacing)

    def add(self, row: int, ridge: float = 0.0) -> None:
        self._columns.setdefault(row, ridge)

    def build(self, with_underlying: bool) -> ProgramLayout:
        """`with_underlying`: the value at the end needs it, whether or not it is a basis function."""
        listed = np.array(list(self._operations), dtype=float).reshape(-1, 4)
        operands = listed[:, :2].astype(np.int64)
        rows = self._first + len(listed)
        columns = list(dict.fromkeys([*self._columns, *([UNDERLYING] if with_underlying else [])]))
        places = np.argsort(list(dict.fromkeys([*columns, *range(rows)])))
        targets = np.arange(self._first, rows)
        return ProgramLayout(
            rows=rows,
            signal_rows=places[1 : self._first].copy(),
            operations=np.column_stack([places[operands], places[targets], np.isin(targets, operands)]),
            knots=np.ascontiguousarray(listed[:, 2:]),
            columns=len(columns),
            ridges=np.array(list(self._columns.values())),
        )


@dataclass(frozen=True)
class Basis:
    features: Stage | None  # from the state; None if they are the state
    feature_count: int
    signals: Stage  # from the features
    layout: ProgramLayout
    signal_cost: float  # in nominal nanoseconds, with the features
    spare_rows: int  # of the room that its stages may use
    scale: int = 0  # the signal that a path's equation is divided by in a regression, or 0 for none

    @property
    def size(self) -> int:
        """How many functions are regressed on."""
        return len(self.layout.ridges)

    @property
    def cost(self) -> float:
        """In nominal nanoseconds, of the columns from a state."""
        return self.signal_cost + ROW_COST * self.layout.rows + SPLINE_COST * np.count_nonzero(self.layout.knots[:, 1])

    def program(self, dtype: DTypeLike) -> Program:
        features = self.features.call(dtype) if self.features else NO_CALL
        layout = self.layout
        signals = self.signals.call(dtype)
        return Program(
            features, signals, layout.signal_rows, layout.operations, layout.knots, layout.columns, self.scale
        )
