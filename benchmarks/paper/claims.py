"""The paper's claims, each as comparisons between our runs."""

import math
from itertools import pairwise
from typing import NamedTuple

from benchmarks.paper.published import DATES, Figure, Method, name
from benchmarks.paper.runs import Run, Runs, Study


class Check(NamedTuple):
    holds: bool
    evidence: str


class Claim(NamedTuple):
    text: str
    checks: list[Check]

    @property
    def verdict(self) -> str:
        held = sum(check.holds for check in self.checks)
        word = "borne out" if held == len(self.checks) else "in part" if held else "not borne out"
        return f"{word} ({held} of {len(self.checks)})"


def margin(one: Figure, other: Figure) -> float:
    return math.hypot(one.error, other.error)


def better(where: str, one: Run, other: Run) -> Check:
    lead = one.lower.value - other.lower.value
    return Check(lead > margin(one.lower, other.lower), f"{where}: {lead:+.3f}")


def as_good(where: str, one: Run, other: Run) -> Check:
    lead = one.lower.value - other.lower.value
    return Check(lead >= -margin(one.lower, other.lower), f"{where}: {lead:+.3f}")


def cheaper(where: str, one: Run, other: Run) -> Check:
    return Check(one.seconds < other.seconds, f"{where}: {one.seconds / other.seconds:.2f} times the cost")


def one_right(table: dict[int, Runs]) -> list[Claim]:
    every = [(f"d = {assets}, {basis}", runs, basis) for assets, runs in table.items() for basis in ("Ψ1", "Ψ2")]
    steps = [(assets, runs, low, high) for assets, runs in table.items() for low, high in pairwise(("Ψ1", "Ψ2", "Ψ3"))]
    larger = [(d, low, f"d = {d}, {low}", runs[low, 1], runs[high, 0]) for d, runs, low, high in steps]
    return [
        Claim(
            "Depth 1 beats standard regression on the same basis",
            [better(where, runs[basis, 1], runs[basis, 0]) for where, runs, basis in every],
        ),
        Claim(
            "Ψ1 at depth 1 beats adding the payoff to Ψ1",
            [better(f"d = {assets}", runs["Ψ1", 1], runs["Ψ1g", 0]) for assets, runs in table.items()],
        ),
        Claim(
            "Up to 5 assets, depth 1 is as good as one more degree",
            [as_good(where, one, other) for assets, _, where, one, other in larger if assets <= 5],
        ),
        Claim(
            "Depth 1 is as good as full depth",
            [as_good(where, runs[basis, 1], runs[basis, "full"]) for where, runs, basis in every],
        ),
        Claim(
            "Depth 1 costs less than full depth",
            [cheaper(where, runs[basis, 1], runs[basis, "full"]) for where, runs, basis in every],
        ),
        Claim(
            "Depth 1 costs less than one more degree, from 5 assets for Ψ1 and from 3 for Ψ2",
            [cheaper(where, one, other) for d, low, where, one, other in larger if d >= (5 if low == "Ψ1" else 3)],
        ),
    ]


def more_dates(table: dict[int, Runs]) -> list[Claim]:
    first, last = table[DATES[0]], table[DATES[-1]]

    def each(one: Method, other: Method) -> list[tuple[str, Run, Run]]:
        return [(f"J = {dates}", runs[one], runs[other]) for dates, runs in table.items()]

    def falls(method: Method) -> Check:
        best = max((table[dates][method] for dates in DATES[:-1]), key=lambda run: run.lower.value)
        return better(f"{name(method)}, best earlier less J = {DATES[-1]}", best, last[method])

    def gains(method: Method) -> Check:
        early, late = (runs["Ψ3", 0].lower.value - runs[method].lower.value for runs in (first, last))
        noise = math.hypot(*(margin(runs["Ψ3", 0].lower, runs[method].lower) for runs in (first, last)))
        return Check(early - late > noise, f"{name(method)}: {early:.3f} behind, then {late:.3f}")

    return [
        Claim("With enough dates, every method's lower bound falls", [falls(method) for method in first]),
        Claim("Ψ1 at depth 1 keeps up with Ψ2 at depth 0", [as_good(*pair) for pair in each(("Ψ1", 1), ("Ψ2", 0))]),
        Claim("From 9 dates to 72, Ψ1 at depths 2 and 9 gains on Ψ3", [gains(("Ψ1", 2)), gains(("Ψ1", 9))]),
        Claim("Depth 2 beats depth 1", [better(*pair) for pair in each(("Ψ1", 2), ("Ψ1", 1))]),
        Claim("Depth 2 is as good as depth 9", [as_good(*pair) for pair in each(("Ψ1", 2), ("Ψ1", 9))]),
        Claim("Ψ1 at depth 2 costs less than Ψ3", [cheaper(*pair) for pair in each(("Ψ1", 2), ("Ψ3", 0))]),
    ]


def four_rights(runs: Runs) -> list[Claim]:
    bases, degrees = ("Ψ1", "Ψ2"), (("Ψ1", "Ψ2"), ("Ψ2", "Ψ3"))
    return [
        Claim(
            "Depths 1 and 2 each beat the depth before",
            [better(name((basis, i)), runs[basis, i], runs[basis, i - 1]) for basis in bases for i in (1, 2)],
        ),
        Claim("Ψ1 at depth 1 beats adding the payoff to Ψ1", [better("Ψ1", runs["Ψ1", 1], runs["Ψ1g", 0])]),
        Claim(
            "From depth 2, a basis beats standard regression with one more degree",
            [better(name((low, i)), runs[low, i], runs[high, 0]) for low, high in degrees for i in (2, 3, 5)],
        ),
        Claim("Depth 3 is as good as depth 5", [as_good(basis, runs[basis, 3], runs[basis, 5]) for basis in bases]),
    ]


def storage(runs: Runs) -> list[Claim]:
    plain = {method[0]: run for method, run in runs.items() if method[1] == 0}
    return [
        Claim(
            "A basis in oil and gas beats one in gas alone",
            [better(f"degree {i}", plain[f"P{i}(X¹, X²)"], plain[f"P{i}(X²)"]) for i in (1, 2)],
        ),
        Claim(
            "Degree 1 at depth 1 is as good as standard regression up to degree 4",
            [as_good(basis, runs["P1(X¹, X²)", 1], run) for basis, run in plain.items()],
        ),
    ]


def all_claims(study: Study) -> dict[str, list[Claim]]:
    return {
        "one right": one_right(study.table_1),
        "more dates": more_dates(study.by_dates),
        "four rights": four_rights(study.table_2),
        "storage": storage(study.table_3),
    }
