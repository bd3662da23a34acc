"""The problem with one input changed, and the policy to run on it."""

from dataclasses import replace

from solver.analytics.priced import Priced
from solver.bounds.sample import Sampler, Sampling
from solver.contracts import build_lattice
from solver.control.trainer import Fitter
from solver.models.base import Model
from solver.models.curve_models import shifted
from solver.nomination.choice import engine_for
from solver.problem import build_problem


class Bumps:
    def __init__(self, priced: Priced) -> None:
        self._priced, self._problem = priced, priced.problem

    def model(self, model: Model) -> Sampler:
        """Keeps the trained policy: an optimal policy's own change is of second order."""
        lattice = self._priced.policy.lattice
        rules = lattice.rules.in_units(model.units / self._problem.model.units)
        return Sampler(self._priced.policy.with_cash(lattice.with_rules(rules)), model)

    def retrained(self, model: Model) -> Sampling:
        """With a policy that is trained for it, on the same random numbers."""
        problem = self._problem
        problem = replace(problem, model=model, rules=problem.rules.in_units(model.units / problem.model.units))
        trainer: Fitter = engine_for(problem).trainer(problem, self._priced.pool)
        trained = trainer.train(self._priced.solution.plan, lambda _: None)
        return trainer.sampler(trained.policy, model)

    def rate(self, shift: float) -> Sampler:
        request, plan = self._problem.request, self._priced.solution.plan
        market = request.market.model_copy(update={"rate": shifted(request.market.rate, shift)})
        problem = build_problem(request.model_copy(update={"market": market}))
        # The trained values are on the price's levels, and those depend on whether it is concave.
        rules = replace(problem.rules, concave=self._problem.rules.concave)
        lattice = build_lattice(rules, plan.fineness, plan.landmarks)
        return Sampler(self._priced.policy.with_cash(lattice), problem.model)
