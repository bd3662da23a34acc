"""The automatic basis: splines in the main coordinate, times powers of the others, times the value's scale.

As in a sparse grid, the higher a product's order in the other coordinates, the fewer functions of the main one it has.
Every factor but the scale is bounded, so that a path far from the training paths gets no wild value.
"""

from solver.arrays import Floats, Tiles, Workspace
from solver.basis.coordinates import Coordinates
from solver.basis.program import ONE, UNDERLYING, Basis, Builder, Program
from solver.contracts.rules import Rules
from solver.kernels.features import EDGE, project
from solver.models.base import Model

KNOTS, REFINEMENT = 8, 1.5  # the main coordinate's functions at richness 0, and their growth with each further step
THINNING = 0.5  # with each order in the other coordinates
FEWEST_SPLINES = 5  # fewer functions than this are powers
RIDGE = 1e-8


def _functions(builder: Builder, row: int | None, count: int) -> list[int]:
    if row is None:
        return [ONE]
    if count >= FEWEST_SPLINES:
        spacing = 2 * EDGE / (count - 3)
        return [builder.spline(row, -EDGE + (index - 1) * spacing, spacing) for index in range(count)]
    powers = [ONE]
    while len(powers) < count:
        powers.append(builder.product(powers[-1], row))
    return powers


def spline_program(coordinates: Coordinates, richness: float, with_underlying: bool) -> Program:
    builder, knots = Builder(1 + len(coordinates.shapes)), KNOTS * REFINEMENT**richness
    scale = coordinates.growth[0] if coordinates.growth else ONE

    def expand(product: int, order: float, first: int) -> None:
        for function in _functions(builder, coordinates.main, round(knots * THINNING**order)):
            builder.add(builder.product(function, product), RIDGE)
        for index, (row, cost) in enumerate(coordinates.others[first:], first):
            if knots * THINNING ** (order + cost) > 0.9:
                expand(builder.product(product, row), order + cost, index)

    for row in [
        *coordinates.growth,
        *coordinates.plain,
        *([] if coordinates.bounded or coordinates.growth else [UNDERLYING]),
    ]:
        builder.add(row)
    if coordinates.tail is not None:
        for row in (scale, *coordinates.growth[1:2], *coordinates.plain):
            builder.add(builder.product(row, coordinates.tail), RIDGE)
        builder.add(builder.product(builder.product(scale, coordinates.tail), coordinates.tail), RIDGE)
    expand(scale, 0, 0)
    for row in coordinates.ridges:
        for function in _functions(builder, row, round(knots * 0.75)):
            builder.add(builder.product(function, scale), RIDGE)
    return builder.build(with_underlying)


class Splines(Basis):
    def __init__(self, coordinates: Coordinates, richness: float, model: Model, rules: Rules) -> None:
        self._coordinates, self._model = coordinates, model
        self.program = spline_program(coordinates, richness, rules.ends_at_price)
        self.cost = 0.1 * self.program.rows + len(coordinates.shapes) * (0.5 + 0.03 * model.feature_count)

    def signals(self, date: int, state: Tiles, work: Workspace, name: str = "signals") -> Tiles:
        shapes = self._coordinates.shapes
        out = work.tiles(name, len(state), 1 + len(shapes))
        project(self._model.features(state, work), self._coordinates.matrices[date], shapes, out)
        return out

    def factors(self, signals: Tiles) -> Floats | float:
        """Errors grow with the scale, and a few high prices must not decide the fit for all."""
        growth = self._coordinates.growth
        return 1 / signals[:, growth[0] - 1] if growth else 1.0
