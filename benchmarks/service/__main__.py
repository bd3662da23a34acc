"""`python -m benchmarks.service [--size 0.1] [NAME ...]`"""

import os
import platform
import tempfile

import click

from benchmarks.service import backtests, books, chaos, listing, overhead, polling, reactions, risk, scaling, sharing
from testkit.harness import Owner

BENCHMARKS = {
    module.__name__.rpartition(".")[2]: module
    for module in (overhead, polling, listing, scaling, reactions, sharing, books, backtests, risk, chaos)
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--size", type=click.FloatRange(0, 10, min_open=True), default=1.0, help="Scales counts and durations.")
def main(names: tuple[str, ...], size: float) -> None:
    """Runs the named benchmarks, or all. The exit status is 1 if one misses its target."""
    click.echo(f"{platform.platform()}, {os.cpu_count()} cores, size {size:g}")
    missed = False
    for name in names or BENCHMARKS:
        click.echo(f"\n{name}: {(BENCHMARKS[name].__doc__ or '').splitlines()[0]}")
        with tempfile.TemporaryDirectory(prefix="hrr-bench-") as folder, Owner(folder) as own:
            for figure in BENCHMARKS[name].run(own, size):
                click.echo(figure)
                missed |= not figure.met
    raise SystemExit(int(missed))


if __name__ == "__main__":
    main()
