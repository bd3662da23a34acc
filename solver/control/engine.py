"""A way to train and to bound, as the controller sees it."""

from collections.abc import Callable
from typing import Generic, NamedTuple

from solver.control.first_plan import first_plan
from solver.control.knobs import AnyFitter, Knobs, LatticeKnobs
from solver.control.plan import Plan
from solver.control.trainer import Trainer
from solver.problem import ControlProblem
from solver.threads import Pool


class Engine(NamedTuple, Generic[AnyFitter]):
    trainer: Callable[[ControlProblem, Pool], AnyFitter]
    first_plan: Callable[[AnyFitter], Plan]
    knobs: Callable[[AnyFitter], Knobs[AnyFitter]]


DATE_BY_DATE = Engine(Trainer, first_plan, LatticeKnobs)
