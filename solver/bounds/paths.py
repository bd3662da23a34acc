"""What one block of fresh paths gives: the policy's cash less a martingale, and the dual bound with the same one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Run
from solver.bounds.dual import Hindsight
from solver.bounds.policy import RUN_NANOSECONDS, RUN_ROWS, Outlook, walk
from solver.hrr.values import Values
from solver.kernels.hindsight import Seen
from solver.kernels.policy import PRICE, RECORD_ROWS, add_held
from solver.kernels.tables import Net
from solver.models.base import Block
from solver.threads import runs


class Outcomes(NamedTuple):
    """Each is [tile, lane]."""

    cash: Floats
    lower: Floats  # the cash less the martingale
    upper: Floats | None = None
    allowance: Floats | None = None


class Martingale(NamedTuple):
    """The trained values less their means one step before. Its increments have mean zero, however poor the fit."""

    values: Values
    net: Net
    path_cost: float


def bound_paths(
    martingale: Martingale, block: Block, subdivisions: int, outlook: Outlook | None, tick: Callable[[], None]
) -> Outcomes:
    """Both bounds on each path, or the lower alone if `subdivisions` is 0. `tick` may raise to stop."""
    values, work = martingale.values, block.work
    cash, states, records = _walk_forward(values, block, outlook, tick)
    hindsight = Hindsight(values, subdivisions, records[-1, :, PRICE], work) if subdivisions else None
    charged = np.zeros_like(cash)
    for dates in _runs_backward(martingale, block):
        first, stop = dates.start, dates.stop
        surprises = values.surprises(martingale.net, dates, states[first : stop + 1], block.tiles.start, work)
        add_held(values.fitted(work), first, surprises, records[first:stop], values.scratch(work), charged)
        if hindsight:
            hindsight.look_back(Seen(first, surprises, records[first + 1 : stop + 1, :, PRICE, None].copy()))
        tick()
    if hindsight:
        return Outcomes(cash, cash - charged, hindsight.upper, hindsight.allowance)
    return Outcomes(cash, cash - charged)


def _walk_forward(
    values: Values, block: Block, outlook: Outlook | None, tick: Callable[[], None]
) -> tuple[Floats, Run, Run]:
    """Gives the cash, and the states and the records of today and of every date."""
    model, work, dates, tiles = values.model, block.work, values.last + 1, len(block.tiles)
    states, records = (
        work.run("all states", dates + 1, tiles, len(model.today)),
        work.run("all records", dates + 1, tiles, RECORD_ROWS),
    )
    states[0], records[0], cash = model.start(block), 0, np.zeros((tiles, work.lanes))
    for walked in walk(values, block, outlook):
        kept = slice(walked.dates.start + 1, walked.dates.stop + 1)
        states[kept], records[kept] = walked.states, walked.records
        cash += walked.flows(values.lattice)[0].sum(axis=0)
        tick()
    return cash, states, records


def _runs_backward(martingale: Martingale, block: Block) -> Iterator[range]:
    values, dates = martingale.values, martingale.values.last + 1
    by_time = RUN_NANOSECONDS * dates / (block.work.lanes * martingale.path_cost)
    most = min(by_time, RUN_ROWS / values.summary_rows(range(dates))) / len(block.tiles)
    stop = dates
    for first in sorted({0, *values.lattice.rules.coarse_stations}, reverse=True):
        yield from (range(first + part.start, first + part.stop) for part in reversed(runs(stop - first, most)))
        stop = first
