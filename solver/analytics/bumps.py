"""The problem with one input changed, and the policy to run on it."""

from dataclasses import replace

from solver.analytics.priced import Priced
from solver.bounds.sample import Sampler
from solver.contracts import build_lattice
from solver.control.trainer import Trainer
from solver.models.base import Model
from solver.models.curve_models import shifted
from solver.problem import build_problem


class Bumps:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem, self._policy = priced, priced.problem, priced.policy

    def model(self, model: Model) -> Sampler:
        """Keeps the trained policy: an optimal policy's own change is of second order."""
        lattice = self._policy.lattice
        rules = lattice.rules.in_units(model.units / self._problem.model.units)
        return Sampler(self._policy.with_cash(lattice.with_rules(rules)), model)

    def retrained(self, model: Model) -> Sampler:
        """With a policy that is trained for it, on the same random numbers."""
        problem = self._problem
        problem = replace(problem, model=model, rules=problem.rules.in_units(model.units / problem.model.units))
        trained = Trainer(problem, self._priced.pool).train(self._priced.solution.plan, lambda _: None)
        return Sampler(trained.policy, model)

    def rate(self, shift: float) -> Sampler:
        request, plan = self._problem.request, self._priced.solution.plan
        market = request.market.model_copy(update={"rate": shifted(request.market.rate, shift)})
        problem = build_problem(request.model_copy(update={"market": market}))
        # The trained values are on the price's levels, and those depend on whether it is concave.
        rules = replace(problem.rules, concave=self._problem.rules.concave)
        lattice = build_lattice(rules, plan.fineness, plan.landmarks)
        return Sampler(self._policy.with_cash(lattice), problem.model)
