"""Short ways into the engine."""

import numpy as np

import solver
from hrr_wire import parse_request
from solver.arrays import Workspace
from solver.control.first_plan import first_plan
from solver.control.trainer import Trainer
from solver.models.paths import Simulated
from solver.models.process import OUTER, Block, Stream
from solver.problem import build_problem
from solver.threads import thread_pool


def price(request, outputs=(), **method):
    return solver.price({**request, "method": {**request.get("method", {}), **method}, "outputs": list(outputs)})


def changed(request, part, **fields):
    return {**request, part: {**request.get(part, {}), **fields}}


def is_accepted(request):
    try:
        solver.check(request)
    except solver.InvalidRequest:
        return False
    return True


def holds(result, value, errors=4, width=None):
    """Whether the bounds hold `value`, each within this many standard errors and rounding, in a narrow interval.

    Any value is inside an interval that is wide enough. So it may be no wider than the request's tolerance, or than
    the share `width` of the value, for a job that is not meant to converge.
    """
    rounding = 1e-7 * abs(value) + 1e-3 * result.method.absolute_tolerance
    low = result.lower.value - errors * result.lower.standard_error
    high = result.upper.value + errors * result.upper.standard_error
    allowed = result.method.tolerance * abs(result.price) if width is None else width * abs(value)
    is_narrow = result.interval[1] - result.interval[0] <= max(allowed, result.method.absolute_tolerance)
    return is_narrow and low - rounding <= value <= high + rounding


def trained(request):
    """The problem, and the policy of its first plan."""
    problem = build_problem(parse_request(request))
    with thread_pool(1) as pool:
        trainer = Trainer(problem, pool)
        return problem, trainer.train(first_plan(trainer), lambda _: None).policy


def policy_on_paths(request, tiles=4):
    """The volumes and prices [date, path] and the total cash, of a quickly trained policy."""
    problem, policy = trained(changed(request, "method", training_paths=128))
    block = Block(Stream.of(0, OUTER), range(tiles), Workspace())
    walks = policy.walk(Simulated(problem.model, block), block.work)
    runs = [np.array([walked.volumes, walked.underlyings, walked.flows()[0]]) for walked in walks]
    volumes, prices, cash = np.concatenate(runs, axis=1).reshape(3, len(problem.timeline), -1)
    return volumes, prices * problem.model.units[:, None], cash.sum(axis=0)
