"""The time that outputs add to a job."""

import solver
from benchmarks import cases
from benchmarks.measuring import best, priced_in_turns, scaled, yardstick_seconds
from benchmarks.report import Table, at_most, figure, holds

LEASE_Y, DEAR_Y = 0.6, 1

JOBS = {
    "lease with ratchets": cases.LEASE,
    "take-or-pay swing": cases.TAKE_OR_PAY,
    "daily storage": cases.STORAGE_DAILY,
    "max-call, 5 assets": cases.max_call(5),
}


def main(size: float) -> bool:
    solver.warm_up()
    y = yardstick_seconds(size)
    table = Table(
        f"Times in Y, which is {figure(y)} s. Targets: `greeks` and `rolling_intrinsic` add at most {DEAR_Y} each, and "
        f"the lease with all other outputs takes at most {LEASE_Y}, price included.",
        *("job", "the price", "with all others", *(f"`{name}` adds" for name in cases.DEAR_OUTPUTS), "same price"),
    )
    for name, request in list(JOBS.items())[: scaled(len(JOBS), size)]:
        requests = {"price": request | {"outputs": []}, "light": cases.with_light_outputs(request)}
        requests |= {output: request | {"outputs": [output]} for output in cases.DEAR_OUTPUTS}
        runs = priced_in_turns(requests, scaled(2, size))
        light = best(runs["light"]) / y
        table.row(
            name,
            figure(best(runs["price"]) / y),
            at_most(light, LEASE_Y) if request is cases.LEASE else figure(light),
            *(at_most(best(runs[output], "outputs") / y, DEAR_Y) for output in cases.DEAR_OUTPUTS),
            holds(len({result.price for results in runs.values() for result in results}) == 1),
        )
    return table.met
