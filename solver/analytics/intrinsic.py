"""The best fixed plan on the expected prices, and the policy that solves it again on each date."""

import numpy as np

from hrr_wire import Estimate
from hrr_wire.outputs import Intrinsic
from solver.analytics.priced import Priced
from solver.analytics.sampling import Budget, draw_moments
from solver.arrays import Tiles, Workspace
from solver.bounds.estimates import Moments
from solver.bounds.fixed_plan import level_scratch, plan_on_levels
from solver.bounds.sample import Draw, Sampler
from solver.contracts.lattice import Lattice
from solver.contracts.line import LineLattice, line_lattice
from solver.control.sizing import target_width
from solver.hrr.costs import BEST_MOVE
from solver.hrr.policy import Continuation
from solver.kernels.bellman import plan_back
from solver.models.process import Block

SHARE, PATHS = 2.0, (32, 16_384)  # of the price's own work
ERROR, MOST_WORK = 0.1, 5e9  # the sample grows until that share of the price's tolerance, or this work, is reached
FORWARD_COST = 6.0  # of one price on one later date


def intrinsic(priced: Priced) -> Intrinsic:
    value, volumes = priced.solution.intrinsic.plan
    timeline = priced.problem.timeline
    return Intrinsic(
        value=value,
        volumes=volumes,
        times=timeline.times.tolist(),
        dates=list(timeline.days) if timeline.days else None,
        starts=list(map(timeline.name, range(len(timeline)))) if timeline.parts else None,
        extrinsic=priced.solution.bounds.measured.price - value,
    )


def _best_plans(priced: Priced, lattice: Lattice) -> Continuation:
    """Values the price's levels by the best fixed plan on each path's forward curve, solved on this lattice."""
    model, values = priced.problem.model, priced.policy.values

    def continuation(date: int, state: Tiles, work: Workspace) -> Tiles:
        if date == values.last:
            return values.lattice.end_values(model.underlyings(range(date, date + 1), state[None], work)[0])
        curves = np.ascontiguousarray(model.forwards(date, state))
        plans = work.tiles("plans", len(state), lattice.counts.max())
        plans[:, : lattice.counts[-1]] = lattice.end_values(curves[:, -1])
        for curve, plan in zip(curves, plans, strict=True):
            plan_back(lattice.grid, date + 1, curve, level_scratch(lattice, work), plan)
        if lattice is values.lattice:
            return np.ascontiguousarray(plans[:, : lattice.counts[date + 1]])
        nodes = lattice.choices(date).nodes
        cells = np.interp(values.lattice.choices(date).nodes, nodes, np.arange(len(nodes)))
        below, above = plans[:, np.floor(cells).astype(int)], plans[:, np.ceil(cells).astype(int)]
        return np.ascontiguousarray(below + (cells % 1)[:, None] * (above - below))

    return continuation


def rolling_intrinsic(priced: Priced) -> Estimate:
    """The trained values' martingale is a control variate for this policy too."""
    problem, policy = priced.problem, priced.policy
    lattice = line_lattice(policy.lattice.rules) if isinstance(policy.lattice, LineLattice) else policy.lattice
    by_date = BEST_MOVE * lattice.counts[:-1] + FORWARD_COST * problem.model.prices
    sampler = Sampler(policy, problem.model, _best_plans(priced, lattice), float(by_date @ np.arange(len(by_date))))
    draw = Draw(0, priced.stream(1), priced.control(2))
    outcomes, wanted = sampler.outcomes(draw), ERROR * target_width(problem, priced.solution.bounds.measured.price)

    def task(tiles: range, work: Workspace) -> Moments:
        return Moments.of(outcomes(Block(draw.stream, tiles, work), lambda: None).lower.ravel())

    budget = Budget(sampler.path_cost(draw.inner), SHARE, PATHS, MOST_WORK, sampler.most_tiles(draw, 0))
    found = draw_moments(priced, budget, task, lambda moments: float(moments.error / wanted))
    if not lattice.exact:  # add what the plans' grid loses on today's curve
        planner = priced.solution.intrinsic
        found.mean += planner.plan.value - plan_on_levels(lattice, planner.prices, priced.pool.workspace).value
    return found.estimate()
