"""The solver against plain NumPy, the cost of a step, and the gain from a second thread."""

from collections.abc import Callable
from functools import partial

from threadpoolctl import threadpool_limits

import solver
from benchmarks import cases, yardstick
from benchmarks.cases import Request
from benchmarks.children import Child
from benchmarks.measuring import Y_CHUNKS, Y_TRAINING_PATHS, best, in_turns, scaled, timed
from benchmarks.report import Table, at_least, figure, holds
from hrr_wire import Result
from solver.arrays import Workspace
from solver.kernels.random import draw
from solver.threads import usable_cores

TIMES_NUMPY, THREAD_GAIN = 25, 1.8
ASSETS = 5
DRAWN_TILES = 128  # in one call: they fit in cache, and the call itself costs little beside them


def main(size: float) -> bool:
    solver.warm_up()
    training, pricing = scaled(Y_TRAINING_PATHS, size, 10_000), scaled(Y_CHUNKS, size) * yardstick.CHUNK
    return _against_numpy(training, pricing, size) & _second_thread(cases.yardstick(training, pricing), size)


def _drawing(steps: int) -> float:
    """The seconds that the normals alone take for this many steps of paths, in the pricing pass' precision."""
    work = Workspace().single
    out = work.tiles("noise", DRAWN_TILES, ASSETS)
    firsts = range(0, steps // work.lanes, DRAWN_TILES)

    def draw_all() -> None:
        for first in firsts:
            draw(out, ASSETS, 1, first)

    return timed(draw_all) * steps / (len(firsts) * DRAWN_TILES * work.lanes)


def _against_numpy(training: int, pricing: int, size: float) -> bool:
    request, steps = cases.yardstick(training, pricing), pricing * yardstick.STEPS
    bounds: list[float] = []
    baseline, drawing = [], []
    ours: dict[int, list[Result]] = {threads: [] for threads in (1, usable_cores())}
    for _ in range(scaled(3, size)):
        with threadpool_limits(1):
            baseline.append(timed(lambda: bounds.append(yardstick.lower_bound(training, pricing))))
        for _ in range(5):
            drawing.append(_drawing(steps))
            for threads, results in ours.items():
                results.append(solver.price(request, threads=threads))

    table = Table(
        f"The five-asset max-call on {training:,} training and {pricing:,} pricing paths. "
        f"Target: {TIMES_NUMPY} times NumPy's speed on all cores.",
        *("work", "seconds", "ns per path and step", "times NumPy's speed", "lower bound", "agrees with NumPy"),
    )
    nanoseconds = 1e9 / ((training + pricing) * yardstick.STEPS)
    table.row(
        "NumPy, 1 thread", figure(min(baseline)), figure(min(baseline) * nanoseconds), "1", f"{bounds[0]:.3f}", ""
    )
    for threads, results in ours.items():
        seconds, lower = best(results), results[0].lower
        table.row(
            f"ours, {threads} thread{'s' * (threads > 1)}",
            figure(seconds),
            figure(seconds * nanoseconds),
            at_least(min(baseline) / seconds, TIMES_NUMPY if threads == usable_cores() else 0),
            f"{lower.value:.3f}",
            holds(abs(lower.value - bounds[0]) < 6 * lower.standard_error),  # both have that error
        )
    parts = Table("Its pricing pass, on one thread.", "work", "ns per path and step", "share")
    whole = best(ours[1], "bounds")
    for name, seconds in ("all of it", whole), (f"drawing {ASSETS} normals a step, alone", min(drawing)):
        parts.row(name, figure(1e9 * seconds / steps), f"{seconds / whole:.0%}")
    return table.met


def _seconds(request: Request, threads: int) -> float:
    return solver.price(request, threads=threads).timings["total"]


def _side_by_side(children: list[Child], request: Request) -> float:
    """The seconds per job, from the rates of processes that each run it on one thread at once."""
    for child in children:
        child.begin(_seconds, request, 1)
    return float(1 / sum(1 / child.answer() for child in children))


def _second_thread(plain: Request, size: float) -> bool:
    if usable_cores() < 2:
        print("\nThe gain from a second thread is skipped: there is one core.")
        return True
    table = Table(
        f"The gain from a second thread. Target: {THREAD_GAIN}. The control is two one-thread processes that share "
        "nothing: the most that the machine gives.",
        *("job", "seconds on 1 thread", "on 2", "gain", "control's gain"),
    )
    jobs = [
        ("the yardstick", plain, 15),
        ("four-right max-call", cases.FOUR_RIGHTS, 5),
        ("daily storage", cases.STORAGE_DAILY, 4),
    ]
    with Child() as one, Child() as other:
        _side_by_side([one, other], plain)  # loads their kernels
        for name, request, rounds in jobs:
            actions: dict[str, Callable[[], float]] = {
                "one": partial(_seconds, request, 1),
                "two": partial(_seconds, request, 2),
                "control": partial(_side_by_side, [one, other], request),
            }
            single, double, control = map(min, in_turns(actions, scaled(rounds, size)).values())
            gain = at_least(single / double, THREAD_GAIN)
            table.row(name, figure(single), figure(double), gain, figure(single / control))
    return table.met
