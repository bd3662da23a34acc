"""The plain lower bound of an option under a polynomial basis: one kernel, in single precision.

However its decisions round, a policy is still a policy, so the bound stays a bound. What is left to rule out is a
drift in the prices, and a policy made worse by weights that cancel. Where either could matter, there is no shortcut.
"""

import math

import numpy as np

from solver.arrays import LANES, Floats, Workspace
from solver.bounds.sample import Sampler, Shortcut
from solver.kernels.exercising import Paths, exercise
from solver.kernels.policy import CASH, DEAD
from solver.models.paths import Simulated
from solver.models.process import Block, Stream

FEWEST_PATHS = 65_536  # below this there is no time to win
SHARE_OF_ERROR = 0.1  # of the standard error: the most that all steps' rounding may add up to
TRIAL_PATHS, MOST_CHANGED = 1024, 0.005  # of the trial's paths, the share that may decide otherwise
CACHED_ROWS = 640


def _exercising(sampler: Sampler, paths: int, drops: bool) -> Shortcut:
    """Unless it `drops` the paths that have ended, each keeps its place."""
    model, values, lattice = sampler.process, sampler.policy.values, sampler.policy.lattice
    used_up = (
        np.flatnonzero(lattice.choices(date).nodes == lattice.rules.volume) for date in range(lattice.rules.dates)
    )
    spent = np.array([cells[0] if len(cells) else DEAD for cells in used_up], dtype=np.int64)
    rows = len(model.today), model.noise.rows, CASH + 1, int(lattice.counts.max())
    size = max(CACHED_ROWS // (sum(rows) + len(values.basis.layout.signal_rows)), 4)

    def cash(block: Block) -> Floats:
        out, single = np.empty(min(block.tiles.stop * LANES, paths) - block.tiles.start * LANES), block.work.single
        room = (single.tiles(f"exercise {index}", size, count) for index, count in enumerate(rows))
        simulated = Paths(
            model.step.call(np.float32), model.today, model.noise_of(block).key, model.noise.normals, drops, *room
        )
        # The kernel counts wider tiles from the block's first, so no two blocks share a number.
        exercise(values.fitted(single), simulated, block.tiles.start, spent, values.scratch(single, size), out)
        return out

    return cash


def _single_is_safe(sampler: Sampler, paths: int, trial: Stream, work: Workspace) -> bool:
    block, rules = Block(trial, range(TRIAL_PATHS // LANES), work), sampler.policy.lattice.rules
    double = sampler.policy.total_cash(Simulated(sampler.process, block), work).ravel()
    single = _exercising(sampler, TRIAL_PATHS, False)(block)
    drift = (
        sampler.process.single_error
        * rules.dates
        * (rules.volume * abs(rules.cash.up.per_price).max() + abs(double).mean())
    )
    changed = float(np.mean(~(abs(single - double) <= 20 * drift)))
    return changed <= MOST_CHANGED and bool(drift <= SHARE_OF_ERROR * double.std() / math.sqrt(paths))


def shortcut(sampler: Sampler, paths: int, trial: Stream, work: Workspace) -> Shortcut | None:
    """The basis must be a polynomial one."""
    possible = (
        sampler.process.single_error < np.inf and sampler.policy.lattice.rules.is_option and paths >= FEWEST_PATHS
    )
    return _exercising(sampler, paths, True) if possible and _single_is_safe(sampler, paths, trial, work) else None
