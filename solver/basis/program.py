"""A basis as a straight-line program: each row is a product of earlier ones, or a spline of one."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Tiles, Workspace

ONE, UNDERLYING = 0, 1  # rows; signal s is row s + 1


class Program(NamedTuple):
    rows: int
    operands: Ints
    knots: Floats
    columns: Ints  # the rows that are weighted: first 1, then the other basis functions, then perhaps the underlying
    ridges: Floats  # one for each basis function, as a share of its own sum of squares

    @property
    def code(self) -> tuple[Ints, Floats, Ints]:
        """As the kernels take it."""
        return self.operands, self.knots, self.columns

    @property
    def size(self) -> int:
        return len(self.ridges)


class Builder:
    def __init__(self, signals: int) -> None:
        self._first = signals + 1
        self._operations: dict[tuple[int, int, float, float], int] = {}
        self._columns: dict[int, float] = {ONE: 0.0}

    def _row(self, *operation: float) -> int:
        key = int(operation[0]), int(operation[1]), operation[2], operation[3]
        return self._operations.setdefault(key, self._first + len(self._operations))

    def product(self, left: int, right: int) -> int:
        return left + right if ONE in (left, right) else self._row(min(left, right), max(left, right), 0, 0)

    def spline(self, row: int, centre: float, spacing: float) -> int:
        return self._row(row, ONE, centre, 1 / spacing)

    def add(self, row: int, ridge: float = 0.0) -> None:
        self._columns.setdefault(row, ridge)

    def build(self, with_underlying: bool) -> Program:
        """`with_underlying`: the value at the end needs it, whether or not it is a basis function."""
        table = np.array(list(self._operations), dtype=float).reshape(-1, 4)
        extra = [UNDERLYING] if with_underlying and UNDERLYING not in self._columns else []
        return Program(
            self._first + len(table),
            np.column_stack([table[:, :2], np.isin(self._first + np.arange(len(table)), table[:, :2])]).astype(
                np.int64
            ),
            np.ascontiguousarray(table[:, 2:]),
            np.array([*self._columns, *extra], dtype=np.int64),
            np.array(list(self._columns.values())),
        )


class Basis(ABC):
    program: Program
    cost: float  # as `Model.cost`, of the signals and the program

    @abstractmethod
    def signals(self, date: int, state: Tiles, work: Workspace, name: str = "signals") -> Tiles:
        """Row 0 is the underlying. They are kept in the workspace under `name`."""

    def factors(self, signals: Tiles) -> Floats | float:
        """[tile, lane]: what each path's equation is multiplied by in a regression."""
        return 1.0
