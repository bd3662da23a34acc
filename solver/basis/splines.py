"""The automatic basis: splines in the main coordinate, times powers of the others, times the value's scale.

As in a sparse grid, the higher a product's order in the other coordinates, the fewer functions of the main one it has.
Every factor but the scale is bounded, so that a path far from the training paths gets no wild value.
"""

from solver.basis.coordinates import Coordinates
from solver.basis.program import ONE, UNDERLYING, Basis, Builder
from solver.kernels.features import EDGE, project
from solver.kernels.stages import Stage, table
from solver.models.description import Description

KNOTS = 8  # the main coordinate's functions at richness 0
REFINEMENT = 1.5  # their growth with each further step of richness
THINNING = 0.5  # with each order in the other coordinates
FEWEST_SPLINES = 5  # fewer functions than this are powers
RIDGE = 1e-8


def functions_of(builder: Builder, row: int | None, count: int, factor: int) -> list[int]:
    """That many functions of a clamped signal, each times the row `factor`."""
    if row is not None and count >= FEWEST_SPLINES:
        spacing = 2 * EDGE / (count - 3)
        return [builder.spline(row, -EDGE + (index - 1) * spacing, spacing, factor) for index in range(count)]
    powers = [factor]
    while row is not None and len(powers) < count:
        powers.append(builder.product(powers[-1], row))
    return powers


def spline_basis(coordinates: Coordinates, richness: float, model: Description, with_underlying: bool) -> Basis:
    """`with_underlying`: whether it must be a column, as for a value that moves with the date's own price."""
    builder = Builder(1 + len(coordinates.shapes))
    knots = KNOTS * REFINEMENT**richness
    scale = coordinates.growth[0] if coordinates.growth else ONE

    def expand(product: int, order: float, first: int) -> None:
        for function in functions_of(builder, coordinates.main, round(knots * THINNING**order), scale):
            builder.add(builder.product(function, product), RIDGE)
        for index, (row, cost) in enumerate(coordinates.others[first:], first):
            if knots * THINNING ** (order + cost) > 0.9:
                expand(builder.product(product, row), order + cost, index)

    for row in (*coordinates.growth, *coordinates.plain):
        builder.add(row)
    if with_underlying or not (coordinates.bounded or coordinates.growth):
        builder.add(UNDERLYING)
    if coordinates.tail is not None:
        for row in (scale, *coordinates.growth[1:2], *coordinates.plain):
            builder.add(builder.product(row, coordinates.tail), RIDGE)
        builder.add(builder.product(builder.product(scale, coordinates.tail), coordinates.tail), RIDGE)
    expand(ONE, 0, 0)
    for row in coordinates.ridges:
        for function in functions_of(builder, row, round(knots * coordinates.ridge_knots), scale):
            builder.add(function, RIDGE)
    layout = builder.build(False)
    signals = Stage(project, coordinates.matrices, table(coordinates.shapes))
    cost = model.feature_cost + len(coordinates.shapes) * (0.7 + 0.08 * model.feature_count)
    return Basis(model.features, model.feature_count, signals, layout, cost, model.spare_rows, max(scale - 1, 0))
