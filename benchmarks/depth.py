"""What reinforcement buys: the interval's width for equal time, by depth."""

from benchmarks import cases
from benchmarks.measuring import priced_in_turns, scaled, width
from benchmarks.report import Table, figure

DEPTHS = 0, 1, 2
SECONDS = 1.5  # much shorter, and what a job overruns its limit by would make the times unequal

JOBS = {
    "max-call, 5 assets": (cases.max_call(5), cases.polynomial(2, ordered=True)),
    "max-call, 4 rights": (cases.FOUR_RIGHTS, cases.polynomial(2, ordered=True)),
    "swing, a month": (cases.SWING_MONTH, cases.polynomial(2)),
    "the paper's gas storage": (cases.GAS_STORAGE, cases.polynomial(2)),
}


def main(size: float) -> bool:
    """It has no target."""
    seconds = SECONDS * max(size, 0.2)
    table = Table(
        f"The interval's width, as a share of the price, with no tolerance and a `time_limit` of {seconds:g} s. "
        "Under a fixed basis the solver stops early once more paths would gain little.",
        *("job", "basis", *(f"depth {depth}" for depth in DEPTHS)),
        *(*(f"{depth} against 0" for depth in DEPTHS[1:]), "seconds used"),
    )
    for name, (request, polynomial) in list(JOBS.items())[: scaled(len(JOBS), size)]:
        for label, basis in ("automatic", "auto"), ("quadratic", polynomial):
            method = {"tolerance": 0, "absolute_tolerance": 0, "time_limit": seconds, "basis": basis}
            requests = {depth: cases.with_method(request, depth=depth, **method) for depth in DEPTHS}
            narrowest = [min(results, key=width) for results in priced_in_turns(requests, scaled(2, size)).values()]
            table.row(
                name,
                label,
                *(f"{width(result) / result.price:.3%}" for result in narrowest),
                *(figure(width(result) / width(narrowest[0])) for result in narrowest[1:]),
                ", ".join(f"{result.timings['total']:.1f}" for result in narrowest),
            )
    return True
