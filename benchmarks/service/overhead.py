"""What the service adds to a small job: the time through HTTP, less the solver's own."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.service.figures import Figure, at_most, milliseconds, scaled
from testkit.harness import Owner, quick_request

JOBS = 100


def run(own: Owner, size: float) -> Iterator[Figure]:
    service = own.service()
    solves, trips = [], []
    for seed in range(scaled(JOBS, size, least=5)):
        started = time.perf_counter()
        job = service.submit(quick_request(seed=seed), Prefer="wait=60")
        trips.append(time.perf_counter() - started)
        solves.append(job["result"]["timings"]["total"])
    added = np.subtract(trips, solves)
    yield milliseconds("the solver, median", float(np.median(solves)))
    yield milliseconds("through HTTP, median", float(np.median(trips)))
    yield milliseconds("added to the first job", added[0])
    yield milliseconds("added, 95th percentile", float(np.quantile(added, 0.95)))
    yield at_most("added, median", 1000 * float(np.median(added)), 50, " ms")
