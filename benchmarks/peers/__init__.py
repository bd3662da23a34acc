"""The time that other libraries take to come within 0.1% of the true value, beside ours."""

import math
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import solver
from benchmarks.cases import Request, with_method
from benchmarks.children import Child, NoAnswer
from benchmarks.measuring import scaled
from benchmarks.peers.races import OURS, RACES, Engine, Race
from benchmarks.report import Checked, Table, at_least, figure

ACCURACY, TIMES_FASTER = 0.001, 20
SEEDS = 4  # one run can be near by luck
RUN_SECONDS = 10  # the cap on one run
LOADING_SECONDS = 120


class Effort(NamedTuple):
    settings: dict[str, Any]
    error: float  # relative: the root mean square over the runs
    seconds: float  # of the fastest run

    @property
    def near(self) -> bool:
        return self.error <= ACCURACY


def ours(request: Request, seed: int, **method: Any) -> float:
    return solver.price(with_method(request, seed=seed, **method)).price


def _load(engine: Engine) -> None:
    import_module(engine.module)
    if engine == OURS:
        solver.warm_up()


def _run(engine: Engine, request: Request, seed: int, settings: dict[str, Any]) -> tuple[float, float]:
    function, started = getattr(import_module(engine.module), engine.function), time.perf_counter()
    return function(request, seed, **settings), time.perf_counter() - started


def _effort(child: Child, engine: Engine, race: Race, settings: dict[str, Any], cap: float) -> Effort:
    """Stops as soon as no further run could bring the error within the accuracy."""
    errors, times = [], []
    for seed in range(SEEDS if engine.random else 2):
        price, seconds = child.call(_run, engine, race.request, seed, settings, seconds=cap)
        errors.append(price / race.value - 1)
        times.append(seconds)
        if not math.hypot(*errors) <= ACCURACY * math.sqrt(SEEDS if engine.random else 1 + seed):
            break
    return Effort(settings, math.hypot(*errors) / math.sqrt(len(errors)), min(times))


def _climb(child: Child, engine: Engine, race: Race, cap: float) -> tuple[Effort | None, str]:
    """The first settings that are near enough, or else the nearest, and what ended the search."""
    efforts, ending = [], "no dearer settings are tried"
    try:
        for settings in race.ladders[engine]:
            efforts.append(_effort(child, engine, race, settings, cap))
            if efforts[-1].near:
                break
    except NoAnswer as failure:
        ending = f"{'the next' if efforts else 'the first'} run {failure}"
    return min(efforts, key=lambda effort: effort.error, default=None), ending


def _cells(effort: Effort | None) -> tuple[str, str, str]:
    if effort is None:
        return "", "", ""
    settings = ", ".join(f"{name} {value}" for name, value in effort.settings.items())
    return settings, f"{effort.error:.3%}", figure(effort.seconds)


def _verdict(race: Race, engine: Engine, ratio: float) -> str | Checked:
    if engine.simulates:
        return at_least(ratio, TIMES_FASTER)
    return at_least(ratio, 1) if race.level_with_differences else figure(ratio) + ": it wins" * (ratio < 1)


def _race(table: Table, us: Child, race: Race, cap: float) -> None:
    mine, ending = _climb(us, OURS, race, LOADING_SECONDS)
    if mine is None or not mine.near:
        table.row(race.name, OURS.name, *_cells(mine), Checked(f"never near enough: {ending}", False))
        return
    table.row(race.name, OURS.name, *_cells(mine), "1")
    for engine in race.ladders:
        if engine == OURS or not find_spec(engine.package):
            continue
        with Child() as child:
            try:
                child.call(_load, engine, seconds=LOADING_SECONDS)
                theirs, ending = _climb(child, engine, race, cap)
            except NoAnswer as failure:
                theirs, ending = None, f"loading {failure}"
        verdict: str | Checked = f"never within {ACCURACY:.1%}: {ending}"
        if theirs and theirs.near:
            # Ours once more, so that it is timed on both sides of the peer.
            ratio = theirs.seconds / min(mine.seconds, _effort(us, OURS, race, mine.settings, LOADING_SECONDS).seconds)
            verdict = _verdict(race, engine, ratio)
        table.row("", engine.name, *_cells(theirs), verdict)


def main(size: float) -> bool:
    packages = {engine.package for race in RACES for engine in race.ladders if engine != OURS}
    missing = sorted(package for package in packages if not find_spec(package))
    if missing:
        print(f"\nSkipped, as not installed: {', '.join(missing)}. To add them: pip install -e '.[peers]'")
    if len(missing) == len(packages):
        return True
    table = Table(
        f"The time to come within {ACCURACY:.1%} of the true value, at the cheapest settings that do; where prices "
        f"are random, in the root mean square of {SEEDS} seeds. Ours runs on every core, again after each peer. "
        f"Targets: {TIMES_FASTER} times faster than any Monte Carlo (MC) peer, and level with finite differences (FD) "
        "on daily storage.",
        *("problem", "engine", "settings", "error", "seconds", "times ours"),
    )
    solver.warm_up()  # so that no child compiles
    with Child() as us:
        us.call(_load, OURS)
        for race in RACES[: scaled(len(RACES), size)]:
            _race(table, us, race, RUN_SECONDS * size)
    return table.met
