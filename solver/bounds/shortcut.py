"""The plain lower bound of an option on gbm under a polynomial basis: one kernel, in single precision.

However its decisions round, a policy is still a policy, so the bound stays a bound. What is left to rule out is a
drift in the prices, and a policy made worse by weights that cancel. Where either could matter, there is no shortcut.
"""

import math
from collections.abc import Callable

import numpy as np

from solver.arrays import Floats, Workspace
from solver.basis.polynomial import Polynomials
from solver.bounds.policy import total_cash
from solver.bounds.sample import Sampler
from solver.hrr.values import WHOLE
from solver.kernels import LANES
from solver.kernels.exercising import exercise
from solver.kernels.features import SPARE_RANKS
from solver.kernels.policy import CASH, DEAD
from solver.models.base import Stream
from solver.models.gbm import GbmModel

FEWEST_PATHS = 65_536  # below this there is no time to win
STEP_ERROR = 1e-7  # about the most that one step's rounding moves a price, relatively
SHARE_OF_ERROR = 0.1  # of the standard error: the most that all steps' rounding may add up to
TRIAL_PATHS, MOST_CHANGED = 1024, 0.005  # of the trial's paths, the share that may decide otherwise
CACHED_ROWS = 512


def _single_is_safe(sampler: Sampler, paths: int, trial: Stream, work: Workspace) -> bool:
    model, values, rules = sampler.model, sampler.values, sampler.values.lattice.rules
    double, single = (
        total_cash(model, values, trial, range(TRIAL_PATHS // each.lanes), each).ravel() for each in (work, work.single)
    )
    drift = STEP_ERROR * rules.dates * (rules.volume * abs(rules.terms[:, 2]).max() + abs(double).mean())
    changed = float(np.mean(~(abs(single - double) <= 20 * drift)))
    return changed <= MOST_CHANGED and bool(drift <= SHARE_OF_ERROR * double.std() / math.sqrt(paths))


def shortcut(
    sampler: Sampler, paths: int, trial: Stream, work: Workspace
) -> Callable[[Stream, range, Workspace], Floats] | None:
    model, values, basis, lattice = sampler.model, sampler.values, sampler.values.basis, sampler.values.lattice
    if not (isinstance(model, GbmModel) and isinstance(basis, Polynomials) and lattice.rules.is_option):
        return None
    if paths < FEWEST_PATHS or not _single_is_safe(sampler, paths, trial, work):
        return None
    chains = [values.chain(date, values.depth) for date in range(values.last + 1)]
    joined, chain_starts = np.concatenate(chains), np.cumsum([0, *map(len, chains)])
    used_up = (np.flatnonzero(levels.nodes == lattice.rules.volume) for levels in lattice.levels[1:])
    spent = np.array([cells[0] if len(cells) else DEAD for cells in used_up], dtype=np.int64)
    rows = model.prices, model.normals, basis.signal_count, int(lattice.counts.max()), CASH + 1
    size = max(CACHED_ROWS // sum(rows), 4)

    def cash(stream: Stream, tiles: range, work: Workspace) -> Floats:
        out, single = np.empty(min(tiles.stop * LANES, paths) - tiles.start * LANES), work.single
        scratch = (
            *(single.tiles(f"exercise {index}", size, count) for index, count in enumerate(rows)),
            single.tiles("ranked", 1, model.prices + SPARE_RANKS),
            *values.scratch(single),
        )
        exercise(
            stream.key,
            tiles.start,  # it counts wider tiles, so no two blocks share a number
            model.today,
            model.stepping,
            basis.picking,
            basis.program.code,
            joined,
            chain_starts,
            values.functions(single),
            spent,
            WHOLE,
            scratch,
            out,
        )
        return out

    return cash
