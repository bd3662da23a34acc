"""The best fixed plan on the expected prices, and the policy that solves it again on each date."""

import numpy as np

from hrr_wire import Estimate
from hrr_wire.outputs import Intrinsic
from solver.analytics.fixed_plan import best_plan
from solver.analytics.priced import Priced
from solver.arrays import Tiles, Workspace, aligned
from solver.bounds.policy import end_value
from solver.bounds.sample import Draw, Sampler
from solver.control.bounding import CONTROL_PATHS
from solver.control.trainer import whole_tiles
from solver.hrr.expectation import Resampling
from solver.kernels import LANES
from solver.kernels.bellman import plan_back

ROLLING_SHARE, ROLLING_PATHS = 2.0, (64, 16_384)  # of the price's own work


def intrinsic(priced: Priced, value: float, volumes: list[float]) -> Intrinsic:
    timeline = priced.problem.timeline
    return Intrinsic(
        value=value,
        volumes=volumes,
        times=timeline.times.tolist(),
        dates=list(timeline.days) if timeline.days else None,
        starts=list(map(timeline.name, range(len(timeline)))) if timeline.parts else None,
        extrinsic=priced.outcome.bounds.reading.price - value,
    )


def rolling_intrinsic(priced: Priced, intrinsic_value: float) -> Estimate:
    """The trained values' martingale is a control variate for this policy too."""
    model, values, lattice = priced.problem.model, priced.values, priced.values.lattice

    def outlook(date: int, state: Tiles, work: Workspace) -> Tiles:
        if date == values.last:
            return values.continuation(date, values.basis.signals(date, state, work, "last signals"), work)
        curves = aligned(len(state), values.last - date, LANES)
        curves[:] = model.forwards(date, state)[:, ::-1]
        out = work.tiles("outlook", len(state), lattice.counts[date + 1])
        scratch = work.tiles("plans", 4, int(lattice.counts.max()) + 1)
        plan_back(end_value(lattice, curves), curves, lattice.steps[:date:-1].copy(), *lattice.tables, scratch, out)
        return out

    per_date = np.array([0.35 * len(table.moves) + 6 * model.prices for table in lattice.moves])
    sampler = Sampler(model, values, outlook, float(per_date @ np.arange(len(per_date))))
    affordable = ROLLING_SHARE * priced.outcome.work / sampler.path_cost(CONTROL_PATHS, False)
    paths = whole_tiles(min(max(affordable, ROLLING_PATHS[0]), ROLLING_PATHS[1]))
    draw, deadline = (
        Draw(paths, priced.stream(1), Resampling(CONTROL_PATHS, True, priced.stream(2), flexible=True), False),
        priced.deadline(1),
    )

    def going_on(share: float) -> bool:
        priced.clock.advance(share)
        return priced.clock.elapsed < deadline

    found = sampler.sample(draw, priced.pool, going_on).lower
    if not lattice.exact:  # the plans were solved on the price's grid: add what that loses on today's curve
        found.mean += intrinsic_value - best_plan(priced, lattice)[0]
    return found.estimate()
