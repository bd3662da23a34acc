"""What one block of fresh paths gives: the policy's cash less a martingale, and the dual bound with the same one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run
from solver.bounds.dual import Hindsight
from solver.hrr.policy import RUN_NANOSECONDS, RUN_ROWS, Continuation, Policy
from solver.kernels.hindsight import Seen
from solver.kernels.policy import PRICE, RECORD_ROWS, add_held
from solver.kernels.tables import InnerDesign
from solver.models.paths import Simulated
from solver.models.process import Block
from solver.threads import runs


class PathBounds(NamedTuple):
    """Each is [tile, lane]."""

    cash: Floats
    lower: Floats  # the cash less the martingale
    upper: Floats | None = None
    allowance: Floats | None = None


class Martingale(NamedTuple):
    """The policy's values less their means one step before. Its increments have mean zero, however poor the fit."""

    policy: Policy
    design: InnerDesign
    path_cost: float


def bound_paths(
    martingale: Martingale, paths: Simulated, subdivisions: int, other: Continuation | None, tick: Callable[[], None]
) -> PathBounds:
    """Gives both bounds on each path, or the lower alone if `subdivisions` is 0. `tick` may raise to stop."""
    values, block = martingale.policy.values, paths.block
    work = block.work
    cash, states, records = _walk_forward(martingale.policy, paths, other, tick)
    hindsight = Hindsight(values, subdivisions, records[-1, :, PRICE], work) if subdivisions else None
    charged = np.zeros_like(cash)
    for dates in _runs_backward(martingale, block):
        first, stop = dates.start, dates.stop
        innovations = values.innovations(martingale.design, dates, states[first : stop + 1], block.tiles.start, work)
        add_held(values.fitted(work), first, innovations, records[first:stop], values.scratch(work), charged)
        if hindsight:
            hindsight.look_back(Seen(first, innovations, records[first + 1 : stop + 1, :, PRICE, None].copy()))
        tick()
    if hindsight:
        return PathBounds(cash, cash - charged, hindsight.upper, hindsight.allowance)
    return PathBounds(cash, cash - charged)


def _walk_forward(
    policy: Policy, paths: Simulated, other: Continuation | None, tick: Callable[[], None]
) -> tuple[Floats, Run, Run]:
    """Gives the cash, and the states and the records of today and of every date."""
    work, dates = paths.block.work, policy.lattice.rules.dates
    states = work.run("all states", dates + 1, paths.tiles, paths.rows)
    records = work.run("all records", dates + 1, paths.tiles, RECORD_ROWS)
    states[0] = paths.process.start(paths.block)
    records[0] = 0
    cash = np.zeros((paths.tiles, work.lanes))
    for walked in policy.walk(paths, work, other):
        kept = slice(walked.dates.start + 1, walked.dates.stop + 1)
        states[kept] = walked.states
        records[kept] = walked.records
        cash += walked.flows()[0].sum(axis=0)
        tick()
    return cash, states, records


def _runs_backward(martingale: Martingale, block: Block) -> Iterator[range]:
    values = martingale.policy.values
    dates = values.last + 1
    by_time = RUN_NANOSECONDS * dates / (block.work.lanes * martingale.path_cost)
    most = min(by_time, RUN_ROWS / values.summary_rows(range(dates))) / len(block.tiles)
    stop = dates
    for first in sorted({0, *values.lattice.rules.coarse_stations}, reverse=True):
        yield from (range(first + part.start, first + part.stop) for part in reversed(runs(stop - first, most)))
        stop = first
