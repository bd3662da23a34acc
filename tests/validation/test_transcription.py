"""The engine against a literal transcription of the paper, on the same paths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest

import solver
from solver.arrays import Workspace, as_tiles, by_path, tiles_for
from solver.control.first_plan import first_plan
from solver.control.trainer import Trainer
from solver.hrr.induction import SETTLED
from solver.hrr.values import Values
from solver.models.paths import Simulated
from solver.models.process import PRICING, TRAINING, Block, Stream
from solver.problem import build_problem
from solver.threads import thread_pool
from tests.validation.transcription import Control, Regressions, monomials

SEED, TRAINING_PATHS, PRICING_PATHS = 5, 1500, 1000  # neither fills its last tile
# On values near 100. The engine solves normal equations, which squares a basis's condition number.
ROUNDING, NEARLY_COLLINEAR = 1e-5, 2e-4


class Case(NamedTuple):
    request: dict
    control: Control
    psi: Callable
    unit: float  # of the request's levels: what y = 1 stands for
    first: int  # the paper's j on the first date of the schedule
    rounding: float = ROUNDING


def max_call(degree=1, payoff=False, today=False):
    def g(x):
        return np.maximum(x.max(axis=0) - 100, 0)

    schedule = {"maturity": 2, "steps": 6, "include_today": today}
    request = {
        "contract": {"type": "max_call", "strike": 100, "rights": 3, "schedule": schedule},
        "model": {"type": "gbm", "assets": 3, "spot": 105, "volatility": 0.2, "dividend": 0.1},
        "market": {"rate": 0.05},
        "method": {"basis": {"type": "polynomial", "degree": degree, "sorted": True, "payoff": payoff}},
    }
    control = Control(
        L=range(4),
        K=lambda j, y: [0, 1] if y and (j or today) else [0],
        phi=lambda a, y: y - a,
        H=lambda j, a, x: a * g(x) * np.exp(-0.05 * j / 3),
        y0=3,
    )
    return Case(request, control, lambda x: monomials(np.sort(x, 0) / 100, degree) + [g(x)] * payoff, 1, 1 - today)


def gas_storage(end="2027-03-11", degree=1, on=(0, 1), full=8, **model):
    """`full` is the capacity, in eighths."""
    rates = {"max_injection": 0.125, "max_withdrawal": 0.125}
    schedule = {"start": "2027-01-07", "end": end, "frequency": "weekly"}
    diffusion = {"spot": [100, 100], "oil_level": 45, "speed": [0.25, 0.5], "volatility": [0.2, 0.2]}
    jumps = {"jump_intensity": 2, "jump_mean": [100, 100], "jump_stdev": [30, 30], "jump_correlation": 0.6}
    request = {
        "contract": {
            "type": "storage",
            "capacity": full / 8,
            "initial_inventory": full // 2 / 8,
            **rates,
            "schedule": schedule,
        },
        "model": {"type": "oil_gas_jump", "correlation": 0.6, **diffusion, **jumps} | model,
        "market": {"valuation_date": "2026-12-31", "rate": 0.1},
        "method": {"basis": {"type": "polynomial", "degree": degree, "on": list(on)}},
    }
    control = Control(
        L=range(full + 1),
        K=lambda j, y: [a for a in (0, -1, 1) if 0 <= y + a <= full] if j else [0],
        phi=lambda a, y: y + a,
        H=lambda j, a, x: -a / 8 * x[1] * np.exp(-0.1 * j * 7 / 365),
        y0=full // 2,
    )
    return Case(request, control, lambda x: monomials(x[list(on)] / 100, degree), 0.125, 1)


def lively_storage(full=8):
    """The paper's gas falls so surely that all levels sell, and their value functions are collinear to within 1e-5.

    Rounding then decides a fit on several of them. This gas reverts quickly, so each level has a threshold of its own.
    """
    case = gas_storage("2027-02-25", full=full, oil_level=100, speed=[2, 30], volatility=[0.3, 1.5])
    return case._replace(rounding=NEARLY_COLLINEAR)


class Engine:
    """One run, opened up."""

    def __init__(self, case, **method):
        sizes = {"training_paths": TRAINING_PATHS, "pricing_paths": PRICING_PATHS, "seed": SEED}
        method |= case.request["method"] | sizes | {"upper_bound": False, "variance_reduction": False}
        self.case, self.request = case, solver.check(case.request | {"method": method})
        problem = build_problem(self.request)
        self.model, self.work = problem.model, Workspace()
        with thread_pool(1) as pool:
            trainer = Trainer(problem, pool)
            self.policy = trainer.train(first_plan(trainer), lambda share: None).policy

    def paths(self, stream, count):
        model, block = self.model, Block(stream, range(tiles_for(count)), self.work)
        today = model.start(block)
        model.advance(range(len(model.units)), today, block, later := np.empty((len(model.units), *today.shape)))
        prices = [
            by_path(state)[:, :count] * unit
            for state, unit in zip([today, *later], [model.units[0], *model.units], strict=True)
        ]
        return np.array(prices[1 - self.case.first :])

    def closing_levels(self, date):
        lattice = self.policy.lattice
        levels = lattice.rules.levels(date + 1, lattice.levels[date + 1].nodes)
        return np.rint(levels / self.case.unit).astype(int).tolist()

    def continuation(self, date, x):
        return by_path(self.policy.continuation(date, as_tiles(x / self.model.units[date]), self.work))[:, : x.shape[1]]

    def transcription(self):
        method, (L, K, phi, _, _) = self.request.method, self.case.control
        sets = {
            "own": lambda y: [y],
            "all": lambda y: L,
            "reachable": lambda y: [phi(a, y) for a in K(1, y)],
        }.get(method.reinforce_with, lambda y: [round(level / self.case.unit) for level in method.reinforce_with])
        X = self.paths(Stream.of(SEED, TRAINING), TRAINING_PATHS)
        return Regressions(self.case.control, X, self.case.psi, sets, (method.truncation or np.inf) * (len(X) - 1))


def assert_agreement(case, variant, depth, reinforce_with="own", **method):
    engine = Engine(case, variant=variant, depth=depth, reinforce_with=reinforce_with, **method)
    paper, result = engine.transcription(), solver.price(engine.request, threads=1)
    top = {"full": paper.J, "adaptive": result.method.depth}.get(depth, depth)
    (paper.algorithm_a if variant == "A" else paper.algorithm_b)(top)

    for date, x in enumerate(paper.X[case.first :]):
        c = paper.c(top, date + case.first, x)
        expected = [c[y] for y in engine.closing_levels(date)]
        np.testing.assert_allclose(
            engine.continuation(date, x), expected, rtol=0, atol=case.rounding, err_msg=f"{date=}"
        )
    assert result.regression_value == pytest.approx(paper.v0(top), abs=case.rounding)

    stream = Stream.of(SEED, PRICING, 1)
    cash = paper.cash(top, engine.paths(stream, PRICING_PATHS), case.request["contract"]["type"] == "max_call")
    found = engine.policy.total_cash(
        Simulated(engine.model, Block(stream, range(tiles_for(PRICING_PATHS)), engine.work)), engine.work
    )
    np.testing.assert_allclose(found.ravel()[:PRICING_PATHS], cash, rtol=0, atol=1e-9)
    assert result.lower.value == pytest.approx(cash.mean(), rel=1e-12)
    assert result.lower.standard_error == pytest.approx(cash.std(ddof=1) / PRICING_PATHS**0.5, rel=1e-9)
    return engine, paper, result


ALGORITHMS = [("A", 1), ("A", 3), ("B", 1), ("B", 3), ("B", "full"), ("A", "full")]


@pytest.mark.parametrize(
    "case",
    [max_call(), max_call(payoff=True), max_call(3), gas_storage(on=[1]), gas_storage(degree=2)],
    ids=["psi1", "psi1g", "psi3", "p1-gas", "p2-both"],
)
def test_standard_regression_follows_the_paper(case):
    assert_agreement(case, "B", 0)


@pytest.mark.parametrize("sets", ["own", "all", "reachable", [1, 3]], ids=str)
@pytest.mark.parametrize(("variant", "depth"), ALGORITHMS)
def test_a_max_call_with_three_rights_follows_the_paper(variant, depth, sets):
    assert_agreement(max_call(), variant, depth, sets)


@pytest.mark.parametrize("sets", ["own", [0.5]], ids=str)
@pytest.mark.parametrize(("variant", "depth"), [("A", 2), ("B", 2), ("B", "full")])
def test_gas_storage_follows_the_paper(variant, depth, sets):
    assert_agreement(gas_storage(), variant, depth, sets)


@pytest.mark.parametrize("sets", ["all", "reachable"])
@pytest.mark.parametrize(("variant", "depth"), [("A", 2), ("B", 2), ("B", "full")])
def test_a_small_storage_reinforced_with_several_levels_follows_the_paper(variant, depth, sets):
    assert_agreement(lively_storage(3), variant, depth, sets)


def test_reachable_follows_the_paper_on_dates_where_the_value_does_not_bend_at_every_level():
    assert_agreement(lively_storage(), "B", 1, "reachable")


def test_the_last_row_of_table_3_follows_the_paper_over_all_52_weeks():
    assert_agreement(gas_storage("2027-12-30"), "B", 1, [0.5])


@pytest.mark.parametrize(("variant", "depth"), [("A", 2), ("B", 2), ("B", "full")])
def test_a_decision_today_follows_the_paper(variant, depth):
    assert_agreement(max_call(2, today=True), variant, depth, "all")


@pytest.mark.parametrize(("variant", "depth"), [("B", 0), ("A", 2), ("B", 2), ("B", "full")])
@pytest.mark.parametrize(("case", "bound"), [(max_call(), 15), (lively_storage(3), 4)], ids=["max-call", "storage"])
def test_truncation_follows_the_paper(case, bound, variant, depth):
    engine, paper, _ = assert_agreement(case, variant, depth, "all", truncation=bound)
    assert max(engine.continuation(date, x).max() for date, x in enumerate(paper.X[1:])) == paper.W


def test_the_algorithms_differ_by_far_more_than_the_tolerance_of_these_tests():
    choices = [("B", 0, "own"), ("A", 1, "own"), ("B", 1, "own"), ("B", 2, "own"), ("B", 1, "all")]
    engines = [Engine(max_call(), variant=v, depth=depth, reinforce_with=sets) for v, depth, sets in choices]
    values = sorted(solver.price(engine.request).regression_value for engine in engines)
    assert min(np.diff(values)) > 100 * ROUNDING


def regressions_solved(monkeypatch, depth):
    """Each one's (j, i), with J = 6."""
    solved, store = [], Values.store
    solver.warm_up()
    monkeypatch.setattr(Values, "store", lambda self, *given: (solved.append(given[:2]), store(self, *given)))
    Engine(max_call(today=True), variant="B", depth=depth)
    return sorted((j, i) for j, i in solved if j < 6)  # the last date's is given, and not solved


@pytest.mark.parametrize("depth", [0, 1, 2, 4])
def test_b_solves_just_the_regressions_that_its_top_level_is_built_on(monkeypatch, depth):
    # Function (j, i) is built on (j + 1, i - 1). A depth above J - j repeats that one.
    needed = {(j + link, min(depth, 6 - j) - link) for j in range(6) for link in range(min(depth, 6 - j) + 1)}
    assert regressions_solved(monkeypatch, depth) == sorted((j, i) for j, i in needed if j < 6)


def test_full_depth_solves_one_regression_for_each_of_the_j_dates(monkeypatch):
    assert regressions_solved(monkeypatch, "full") == [(j, 6 - j) for j in range(6)]


def test_adaptive_reports_the_papers_residuals_and_stops_at_the_first_depth_that_does_not_help():
    engine, paper, result = assert_agreement(gas_storage(), "A", "adaptive")
    fitted = [(j, y) for j in range(1, paper.J) for y in engine.closing_levels(j - 1)]
    depths = range(result.method.depth + 1)
    residuals = np.sqrt([np.mean([paper.squares[i, j, y] for j, y in fitted]) / TRAINING_PATHS for i in depths])
    np.testing.assert_allclose(result.method.residuals, residuals, rtol=1e-8)
    helped = (abs(np.diff(residuals)) > SETTLED * residuals[:-1]).tolist()
    assert helped == [True] * (result.method.depth - 1) + [False]
    assert 1 < result.method.depth < paper.J - 1
