"""What one more cycle in all is worth."""

import numpy as np

from solver.analytics.priced import Priced
from solver.arrays import tiles_for
from solver.contracts.cycle_lattice import CycleLattice
from solver.models.paths import Simulated
from solver.models.process import Block
from solver.nomination.policy import DayPolicy

PATHS = 256


def cycle_value(priced: Priced) -> float | None:
    """It is read from the fitted values, so it is no bound. None unless a total of cycles binds."""
    if isinstance(priced.walker, DayPolicy):
        days = priced.walker.values.days
        return priced.walker.first_charge * days.cycles.volume if days.cycles and days.total < np.inf else None
    lattice = priced.walker.lattice
    if not isinstance(lattice, CycleLattice) or not lattice.rules.total_binds or priced.problem.model.paths:
        return None
    block = Block(priced.stream(7)._replace(mirrored=True), range(tiles_for(PATHS)), priced.pool.workspace)
    (states,) = Simulated(priced.problem.model, block).states([range(1)])
    continuation = priced.policy.continuation(0, states[0], block.work)
    return lattice.cycle_value(np.mean(continuation, axis=(0, 2), keepdims=True))
