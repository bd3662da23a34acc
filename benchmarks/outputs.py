"""The time that outputs add to a job."""

from benchmarks import cases
from benchmarks.measuring import best, priced_in_turns, scaled
from benchmarks.report import Table, at_most, figure, holds

LIGHT_SHARE, DEAR_SHARE = 0.5, 3

JOBS = {
    "max-call, 5 assets": cases.max_call(5),
    "take-or-pay swing": cases.TAKE_OR_PAY,
    "daily storage": cases.STORAGE_DAILY,
    "lease with ratchets": cases.LEASE,
}


def main(size: float) -> bool:
    table = Table(
        f"The time that outputs add, as a multiple of the price's own. Targets: at most {DEAR_SHARE} for each of "
        f"`greeks` and `rolling_intrinsic`, and {LIGHT_SHARE} for all others together.",
        *("job", "seconds for the price", "all others", *(f"`{name}`" for name in cases.DEAR_OUTPUTS), "same price"),
    )
    for name, request in list(JOBS.items())[: scaled(len(JOBS), size)]:
        requests = {"light": cases.with_light_outputs(request)}
        requests |= {output: request | {"outputs": [output]} for output in cases.DEAR_OUTPUTS}
        runs = priced_in_turns(requests, scaled(2, size))
        every = [result for results in runs.values() for result in results]
        # As many runs stand behind the price's time as behind an output's, or the luckier would look cheaper.
        own = {key: min(run.timings["total"] - run.timings["outputs"] for run in runs[key]) for key in runs}
        table.row(
            name,
            figure(min(own.values())),
            *(
                at_most(best(runs[key], "outputs") / own[key], LIGHT_SHARE if key == "light" else DEAR_SHARE)
                for key in runs
            ),
            holds(len({result.price for result in every}) == 1),
        )
    return table.met
