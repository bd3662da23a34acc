"""Short ways into the engine."""

import numpy as np

import solver
from hrr_wire import parse_request
from solver.bounds.policy import walk
from solver.control.first_plan import first_plan
from solver.control.trainer import Trainer
from solver.kernels.policy import PRICE, VOLUME
from solver.models.base import OUTER, Block, Stream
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


def holds(result, value, errors=4):
    """Whether the bounds hold `value`, each within this many standard errors and rounding."""
    rounding = 1e-7 * abs(value) + 1e-3 * result.method.absolute_tolerance
    low = result.lower.value - errors * result.lower.standard_error
    return low - rounding <= value <= result.upper.value + errors * result.upper.standard_error + rounding


def policy_on_paths(request, tiles=4):
    """The volumes and prices [date, path] and the total cash, of a quickly trained policy."""
    problem = build_problem(parse_request(changed(request, "method", training_paths=128)))
    with thread_pool(1) as pool:
        trainer = Trainer(problem, pool)
        values = trainer.train(first_plan(trainer), lambda _: None).values
        runs = [
            np.array([walked.records[:, :, VOLUME], walked.records[:, :, PRICE], walked.flows(values.lattice)[0]])
            for walked in walk(values, Block(Stream.of(0, OUTER), range(tiles), pool.workspace))
        ]
    volumes, prices, cash = np.concatenate(runs, axis=1).reshape(3, len(problem.timeline), -1)
    return volumes, prices * problem.model.units[:, None], cash.sum(axis=0)
