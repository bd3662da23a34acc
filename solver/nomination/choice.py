"""Which engine a problem gets."""

from typing import Any

from solver.control.engine import DATE_BY_DATE, Engine
from solver.nomination.engine import DAY_BY_DAY
from solver.problem import ControlProblem


def engine_for(problem: ControlProblem) -> Engine[Any]:
    return DATE_BY_DATE if problem.days is None else DAY_BY_DAY
