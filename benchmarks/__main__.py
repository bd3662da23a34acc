"""`python -m benchmarks [--size 0.1] [SECTION ...]`"""

import platform
import subprocess
import sys
import time
from importlib import import_module

import click

from solver.threads import usable_cores

SECTIONS = [
    "speed",
    "start",
    "book",
    "growth",
    "memory",
    "brackets",
    "outputs",
    "depth",
    "peers",
    "honesty",
    "calibration",
    "backtest",
    "service",
]


def run_section(name: str, size: float) -> bool:
    if name == "service":
        return subprocess.run([sys.executable, "-m", "benchmarks.service", "--size", str(size)]).returncode == 0
    section = import_module(f"benchmarks.{name}")
    return bool(section.main() if name == "honesty" else section.main(size))


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option(
    "--size",
    type=click.FloatRange(0, 10, min_open=True),
    default=1.0,
    help="Scales the work of every section but honesty. The targets are meant for size 1.",
)
def main(sections: tuple[str, ...], size: float) -> None:
    """Runs the named sections, or all. The exit status is 1 if one misses a target."""
    click.echo(f"{platform.platform()}, Python {platform.python_version()}, {usable_cores()} cores, size {size:g}")
    missed = []
    for name in sections or SECTIONS:
        click.echo(f"\n## {name}")
        started = time.perf_counter()
        if not run_section(name, size):
            missed.append(name)
        click.echo(f"\n({name} took {time.perf_counter() - started:.0f} s)")
    click.echo(f"\nA target was missed in: {', '.join(missed)}." if missed else "\nNo target was missed.")
    raise SystemExit(int(bool(missed)))


if __name__ == "__main__":
    main()
