"""Writes a study as Markdown."""

import os
import platform
from collections.abc import Iterable, Sequence

from benchmarks.paper import figures, published
from benchmarks.paper.claims import all_claims, margin
from benchmarks.paper.published import Figure, name
from benchmarks.paper.runs import Study

COMPARED = "paper", "ours", "difference"


def _table(head: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows))


def _shown(figure: Figure) -> str:
    return f"{figure.value:.3f} ({figure.error:.3f})"


def side(paper: Figure, ours: Figure) -> str:
    difference = ours.value - paper.value
    return "agree" if abs(difference) <= margin(paper, ours) else "higher" if difference > 0 else "lower"


def _compared(paper: Figure, ours: Figure) -> list[str]:
    difference = f"{ours.value - paper.value:+.3f}"
    return [_shown(paper), _shown(ours), difference if side(paper, ours) == "agree" else f"**{difference}**"]


def _agreement(study: Study) -> str:
    tables = {
        "1": [(published.TABLE_1[assets], runs) for assets, runs in study.table_1.items()],
        "2": [(published.TABLE_2, study.table_2)],
        "3": [(published.TABLE_3, study.table_3)],
    }
    rows = []
    for title, parts in tables.items():
        sides = [side(paper[method], run.lower) for paper, runs in parts for method, run in runs.items()]
        rows.append([title, len(sides), *map(sides.count, ("agree", "higher", "lower"))])
    return _table(["table", "lower bounds", "agree", "ours higher", "ours lower"], rows)


def _claims(study: Study) -> str:
    rows = (
        [topic, claim.text, claim.verdict, "; ".join(check.evidence for check in claim.checks if not check.holds)]
        for topic, claims in all_claims(study).items()
        for claim in claims
    )
    return _table(["experiment", "claim", "verdict", "comparisons that fail"], rows)


def render(study: Study) -> str:
    interval = {title: f"[{low:.3f}, {high:.3f}]" for title, (low, high) in study.intervals.items()}
    size = "the paper's numbers of paths" if study.size == 1 else f"{study.size:g} times the numbers of paths below"
    rows_1 = (
        [assets, *method, *_compared(published.TABLE_1[assets][method], run.lower)]
        for assets, runs in study.table_1.items()
        for method, run in runs.items()
    )
    rows_2 = ([*method, *_compared(published.TABLE_2[method], run.lower)] for method, run in study.table_2.items())
    rows_3 = (
        [
            *method,
            *_compared(published.TABLE_3[method], run.lower),
            f"{published.REGRESSION_VALUES_3[method]:.3f}",
            f"{run.result.regression_value:.3f}",
        ]
        for method, run in study.table_3.items()
    )
    rows_by_dates = (
        [name(method), *(_shown(runs[method].lower) for runs in study.by_dates.values())]
        for method in published.METHODS_BY_DATES
    )
    return f"""# The paper, rerun

The method comes from Bayer, Belomestny, Hager, Pigato, Schoenmakers and Spokoiny, "Reinforced optimal control".
`make paper` reruns its numerical section through `solver.price` and writes this page, verdicts included.
`python -m benchmarks.paper --size 0.01 --out DIR` does so on a hundredth of the paths.

This run has {size}, seed 0, algorithm B and the plain estimator (`"variance_reduction": false`).
A number in brackets is three standard errors, as in the paper. Two figures agree if they differ by no more than three
standard errors of the difference; a difference beyond that is in bold. The errors leave out the noise of training.

{_agreement(study)}

## Errors in the paper

The intervals here are our default method's, and hold the true value with 95% confidence.

| place | the paper has | correction |
| --- | --- | --- |
| Table 1 | maturity 1 | Its figures belong to maturity 3, which we use. Two assets are worth {interval["maturity 1"]} \
at maturity 1 and {interval["maturity 3"]} at 3. |
| Table 2 | a policy that may spend a right on a payoff of 0 | A poor fit does so and loses by it. \
Our policy never does, which raises the weakest rows. |
| Table 3 | a start at 4/8 full | Its figures belong to a start at 5/8, which we use. The storage is worth \
{interval["from 4/8"]} from 4/8 and {interval["from 5/8"]} from 5/8. |
| section 4.2, first remark | solve the regressions with j + i ≤ I - 1 | Those are the ones to skip. Algorithm B needs \
I - j ≤ i ≤ J - j. |
| section 4.2, second remark | full depth needs the diagonal i = j | It needs i = J - j. |
| section 7.1 | Ψ2 has 286 functions for 10 assets | It has {study.table_1[10]["Ψ2", 0].result.method.basis_size}, and \
Ψ3 has {study.table_1[10]["Ψ3", 0].result.method.basis_size}. |

## The paper's claims

"Beats" needs a lead of more than three standard errors of the difference, and "as good as" allows a loss of that much.
So a small true lead can fail to count, and a small true loss can pass. A cost is this engine's processor time, and
varies between runs.

{_claims(study)}

## Table 1: max-call with one right

9 dates over 3 years; 10⁶ training and 10⁷ pricing paths. Ψ1, Ψ2 and Ψ3 are the polynomials of that degree in the
sorted prices, and Ψ1g adds the payoff to Ψ1. I is `method.depth`; 0 is standard regression.

{_table(["assets", "basis", "I", *COMPARED], rows_1)}

![Table 1's lower bounds by method, ours beside the paper's](images/{figures.BOUNDS})

The processor time of each row, summed over threads, on {os.cpu_count()} {platform.machine()} cores:

![Processor time against the number of assets](images/{figures.TIMES})

## More exercise dates

4 assets and one right; 10⁶ training and 10⁷ pricing paths, where the paper prices on 10⁶. The paper plots this
experiment and prints no numbers, so we keep its stated maturity of 1 year.

{_table(["method", *(f"{dates} dates" for dates in study.by_dates)], rows_by_dates)}

![Lower bounds for 9, 18, 36 and 72 dates](images/{figures.DATES})

## Table 2: max-call with four rights

5 assets, 24 dates over 2 years; 10⁶ training and 10⁷ pricing paths; `"reinforce_with": [1, 2, 3, 4]`.

{_table(["basis", "I", *COMPARED], rows_2)}

The upper bound has Ψ2 at depth 3, and 10⁵ outer by 10³ inner paths. The paper cites its dual without describing it, so
ours need not be the same estimator. Our default method gives {interval["four rights"]}.

{_table(["", *COMPARED], [["upper bound", *_compared(published.UPPER_2, study.upper_2)]])}

## Table 3: gas storage

52 weekly dates from 5/8 full; 10⁵ training and 10⁶ pricing paths; `"reinforce_with": [0.5]`. Pn is the polynomials of
degree n in oil (X¹) and gas (X²). v₀ is `regression_value`, which is no bound. The start at 5/8 is our inference
from the paper's figures, and we know no cause for a difference that remains.

{_table(["basis", "I", *COMPARED, "paper's v₀", "our v₀"], rows_3)}
"""
