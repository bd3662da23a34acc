"""A desk's book, drawn at random and priced with no settings.

python -m benchmarks.book [--seed N]
"""

import click

import solver
from benchmarks.cases import Request
from benchmarks.children import Child, NoAnswer
from benchmarks.measuring import best, peak, scaled, width, yardstick_seconds
from benchmarks.memory import HEAVY_MIB
from benchmarks.report import Checked, Table, at_most, figure, holds
from hrr_wire import Result, SolverError
from testkit.families import FAMILIES, draw_book

SEED = 0


def _priced(request: Request, rounds: int) -> tuple[list[Result], float] | str:
    """Gives the results and this process' peak memory, or why there is no price. To be called in a fresh process."""
    solver.warm_up()
    try:
        results = [solver.price(request)]
    except SolverError as error:
        return str(error)
    memory = peak()
    if results[0].converged:  # or else it ran to its time limit, and would again
        results += [solver.price(request) for _ in range(rounds - 1)]
    return results, memory


def main(size: float, seed: int = SEED) -> bool:
    solver.warm_up()  # so that no child compiles
    book, y = draw_book(seed), yardstick_seconds(size)
    table = Table(
        f"A contract of each family, drawn with seed {seed}, each in a fresh process. Y is {figure(y)} s. "
        f"Targets: converged, within the family's budget, and a peak of at most {HEAVY_MIB:,} MiB.",
        *("contract", "seconds", "Y", "budget", "width", "converged", "MiB"),
    )
    for name, budget, _ in FAMILIES[: scaled(len(FAMILIES), size)]:
        try:
            with Child() as child:
                answer = child.call(_priced, book[name], scaled(2, size))
        except NoAnswer as failure:
            answer = str(failure)
        if isinstance(answer, str):
            table.row(name, "", "", f"{budget:g}", "", Checked(answer, False), "")
            continue
        results, memory = answer
        table.row(
            name,
            figure(best(results)),
            at_most(best(results) / y, budget),
            f"{budget:g}",
            f"{width(results[0]) / abs(results[0].price):.3%}" if results[0].interval else "none",
            holds(results[0].converged),
            at_most(memory, HEAVY_MIB),
        )
    return table.met


@click.command()
@click.option("--seed", type=int, default=SEED, show_default=True, help="Another seed draws other contracts.")
def command(seed: int) -> None:
    """Prices a book. The exit status is 1 if a contract misses a target."""
    raise SystemExit(int(not main(1, seed)))


if __name__ == "__main__":
    command()
