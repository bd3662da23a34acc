"""How the underlying of a path moves with each spot price, for the same random numbers."""

from collections.abc import Callable

import numpy as np

from hrr_wire import MeanReverting
from solver.arrays import Floats, Tiles, Workspace, aligned
from solver.kernels import LANES
from solver.models.base import Stream
from solver.models.baskets import underlying_slopes
from solver.models.gbm import GbmModel
from solver.problem import Problem

Tangents = Callable[[int, Tiles], Floats]  # from each date in turn and its states, to [tile, spot, lane]


def spot_powers(problem: Problem) -> tuple[float, Floats]:
    """Of a mean-reverting model: its spot, and the power of it that each date's price is proportional to."""
    spec = problem.request.model
    assert isinstance(spec, MeanReverting) and spec.spot is not None
    return spec.spot, np.exp(-spec.speed * problem.timeline.times)


def spot_tangents(problem: Problem, stream: Stream, tiles: range, work: Workspace) -> Tangents:
    """In units of the underlying, for each unit of money on a spot."""
    model, on = problem.model, problem.rules.on
    if isinstance(model, GbmModel):
        spots = model.spots[:, None]
        return lambda _, state: underlying_slopes(state, on) * state / spots
    if isinstance(problem.request.model, MeanReverting):
        spot, powers = spot_powers(problem)
        return lambda date, state: state[:, :1] * powers[date] / spot

    # Oil and gas step linearly, so a path that starts one unit away stays exactly one tangent away.
    shadows = aligned(model.prices, len(tiles), model.prices, LANES)
    shadows[:] = (model.today + np.eye(model.prices))[:, None, :, None]

    def by_shadows(date: int, state: Tiles) -> Floats:
        for shadow in shadows:
            model.advance(date, shadow, stream, tiles, work, shadow)
        return np.asarray(np.einsum("tpl,stpl->tsl", underlying_slopes(state, on), shadows - state) / model.units[0])

    return by_shadows
