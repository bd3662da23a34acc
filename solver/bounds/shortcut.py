"""The plain lower bound of an option under a polynomial basis: one kernel, in single precision.

However its decisions round, a policy is still a policy, so the bound stays a bound. What is left to rule out is a
drift in the prices, and a policy made worse by weights that cancel. Where either could matter, there is no shortcut.
"""

import math

import numpy as np

from solver.arrays import LANES, Floats, Workspace
from solver.bounds.policy import total_cash
from solver.bounds.sample import Shortcut
from solver.hrr.values import Values
from solver.kernels.exercising import Paths, exercise
from solver.kernels.policy import CASH, DEAD
from solver.models.base import Block, Stream

FEWEST_PATHS = 65_536  # below this there is no time to win
SHARE_OF_ERROR = 0.1  # of the standard error: the most that all steps' rounding may add up to
TRIAL_PATHS, MOST_CHANGED = 1024, 0.005  # of the trial's paths, the share that may decide otherwise
CACHED_ROWS = 640


def _exercising(values: Values, paths: int, drops: bool) -> Shortcut:
    """Unless it `drops` the paths that have ended, each keeps its place."""
    model, lattice = values.model, values.lattice
    used_up = (np.flatnonzero(levels.nodes == lattice.rules.volume) for levels in lattice.levels[1:])
    spent = np.array([cells[0] if len(cells) else DEAD for cells in used_up], dtype=np.int64)
    rows = len(model.today), model.normals + model.uniforms, CASH + 1, int(lattice.counts.max())
    size = max(CACHED_ROWS // (sum(rows) + len(values.basis.layout.signal_rows)), 4)

    def cash(block: Block) -> Floats:
        out, single = np.empty(min(block.tiles.stop * LANES, paths) - block.tiles.start * LANES), block.work.single
        room = (single.tiles(f"exercise {index}", size, count) for index, count in enumerate(rows))
        simulated = Paths(model.step.call(np.float32), model.today, model.noise(block).key, model.normals, drops, *room)
        # The kernel counts wider tiles from the block's first, so no two blocks share a number.
        exercise(values.fitted(single), simulated, block.tiles.start, spent, values.scratch(single, size), out)
        return out

    return cash


def _single_is_safe(values: Values, paths: int, trial: Stream, work: Workspace) -> bool:
    block, rules = Block(trial, range(TRIAL_PATHS // LANES), work), values.lattice.rules
    double = total_cash(values, block).ravel()
    single = _exercising(values, TRIAL_PATHS, False)(block)
    drift = values.model.single_error * rules.dates * (rules.volume * abs(rules.terms[:, 2]).max() + abs(double).mean())
    changed = float(np.mean(~(abs(single - double) <= 20 * drift)))
    return changed <= MOST_CHANGED and bool(drift <= SHARE_OF_ERROR * double.std() / math.sqrt(paths))


def shortcut(values: Values, paths: int, trial: Stream, work: Workspace) -> Shortcut | None:
    """The basis must be a polynomial one."""
    possible = values.model.single_error < np.inf and values.lattice.rules.is_option and paths >= FEWEST_PATHS
    return _exercising(values, paths, True) if possible and _single_is_safe(values, paths, trial, work) else None
